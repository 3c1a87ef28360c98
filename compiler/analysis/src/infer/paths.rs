//! Resolves names and dotted paths in expressions. In `A.B.c.d`, it decides which parts name modules and types, and
//! which are members of a value.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, TypeName, View};
use beskid_syntax::{Hygiene, Node};

use super::Checker;
use super::calls::Callable;
use crate::ir::ExprId;
use crate::names::{Entry, Name, Release, Selected, Target, TypeHead, keep_older};
use crate::{Def, DefKind, Instance, Module, Namespace, Ty};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Position {
    Value,
    Callee,
    /// Before a dot.
    Qualifier,
}

pub(super) enum Meaning {
    Value(ExprId),
    Callable(Callable),
    /// `Enum.Variant`, written with a dot.
    Variant(Ty, u32),
    Conversion(Ty),
    /// Only as a qualifier.
    Prefix(Prefix),
    /// It was reported.
    Error,
}

/// A module, a type, or both, since one name often means both.
pub(super) struct Prefix {
    module: Option<Module>,
    head: Option<TypeHead>,
    is_type_nearer: bool,
    arguments: Vec<Ty>,
}

impl<'db> Checker<'db> {
    pub(super) fn path_value(&mut self, syntax: Expression<'db>, expected: Ty) -> ExprId {
        let meaning = self.meaning(syntax, Position::Value, expected);
        self.value_of(meaning, syntax.node(), expected)
    }

    /// As [`Checker::path_value`], for the left side of an assignment, where an event may stand.
    pub(super) fn value_or_event(&mut self, syntax: Expression<'db>) -> ExprId {
        match self.meaning(syntax, Position::Value, Ty::unknown()) {
            Meaning::Value(value) => value,
            other => self.value_of(other, syntax.node(), Ty::unknown()),
        }
    }

    fn value_of(&mut self, meaning: Meaning, node: Node<'db>, expected: Ty) -> ExprId {
        match meaning {
            Meaning::Value(value) => self.refuse_event(value, node),
            Meaning::Callable(callable) => self.function_value(node, callable, expected),
            Meaning::Variant(ty, index) => self.variant(node, ty, index, Vec::new(), expected),
            Meaning::Conversion(_) | Meaning::Prefix(_) | Meaning::Error => self.error(node),
        }
    }

    pub(super) fn meaning(&mut self, syntax: Expression<'db>, position: Position, expected: Ty) -> Meaning {
        let meaning = match syntax {
            Expression::NameExpression(name) => self.name(name, position, expected),
            Expression::MemberExpression(member) => self.member(member, position),
            Expression::TypeExpression(ty) if position == Position::Qualifier => {
                let head = Some(TypeHead::Exact(self.resolver.partial_type(ty.ty(), &codes::E1201)));
                Meaning::Prefix(Prefix { module: None, head, is_type_nearer: true, arguments: Vec::new() })
            }
            Expression::TypeExpression(_) => {
                Meaning::Value(self.fail(codes::E1101, syntax.node(), "a type is not a value"))
            }
            Expression::Splice(splice) => self
                .with_macro_argument(splice, |this, argument| this.meaning(argument, position, expected))
                .unwrap_or(Meaning::Error),
            _ => return Meaning::Value(self.expr(syntax, Ty::unknown())),
        };
        if let Meaning::Value(value) = meaning {
            self.typed(syntax.node(), value);
        }
        meaning
    }

    fn type_arguments(&mut self, written: impl Iterator<Item = TypeName<'db>>) -> Vec<Ty> {
        written.map(|argument| self.resolver.ty(Some(argument))).collect()
    }

    /// Applies the type arguments written after the last name of a path.
    fn specialized(&mut self, meaning: Meaning, arguments: Vec<Ty>, name: Name<'_>) -> Meaning {
        match meaning {
            _ if arguments.is_empty() => meaning,
            Meaning::Callable(callable) => self.with_type_arguments(callable, arguments, name.node),
            Meaning::Prefix(prefix) => Meaning::Prefix(Prefix { arguments, ..prefix }),
            Meaning::Error => meaning,
            _ => Meaning::Value(self.fail(codes::E1204, name.node, format!("`{}` takes no type arguments", name.text))),
        }
    }

    fn name(&mut self, syntax: ast::NameExpression<'db>, position: Position, expected: Ty) -> Meaning {
        let Some(name) = syntax.name().map(Name::from) else { return Meaning::Error };
        let arguments = self.type_arguments(syntax.type_arguments());
        let meaning = self.bare_name(name, syntax.node(), position).unwrap_or_else(|| {
            self.report_unknown(name, position, expected);
            Meaning::Error
        });
        self.specialized(meaning, arguments, name)
    }

    fn bare_name(&mut self, name: Name<'db>, node: Node<'db>, position: Position) -> Option<Meaning> {
        let is_anchored = name.text == "global" && position == Position::Qualifier
            || matches!(name.hygiene, Hygiene::Declared(module) if self.is_declared_in(Module(module), name));
        if !is_anchored {
            if let Some(value) = self.variable(name, node) {
                return Some(Meaning::Value(value));
            }
            if let Some(receiver) = self.receiver.filter(|_| name.text == "this") {
                return Some(Meaning::Value(self.read(receiver, node)));
            }
            if let Some(member) = self.own_member(name, node, position) {
                return Some(member);
            }
        }
        if position == Position::Qualifier
            && let Some(prefix) = self.prefix(name)
        {
            return Some(Meaning::Prefix(prefix));
        }
        if let Some(def) = self.resolver.lookup(Namespace::Value, name) {
            return Some(self.item(def, node));
        }
        let target = if name.text == "byte" { Ty::u8() } else { Ty::primitive(name.text.as_str())? };
        (position == Position::Callee && (target.is_number() || target == Ty::char()))
            .then_some(Meaning::Conversion(target))
    }

    fn is_declared_in(&self, module: Module, name: Name<'_>) -> bool {
        [Namespace::Type, Namespace::Value]
            .into_iter()
            .any(|namespace| self.semantics.declared_in(module, namespace, name.text).is_some())
    }

    /// A field or method of the type that the current method belongs to. A quote sees only those that its own
    /// invocation declares.
    fn own_member(&mut self, name: Name<'db>, node: Node<'db>, position: Position) -> Option<Meaning> {
        let this = self.resolver.this_type?;
        let is_visible = |def: Def| name.binder().quoted_by.is_none_or(|invocation| def.invocation == Some(invocation));
        let mut methods = if position == Position::Callee { self.declared_methods(this, name) } else { Vec::new() };
        methods.retain(|method| {
            is_visible(method.def) && (self.receiver.is_some() || self.semantics.signature(method.def).is_static)
        });
        // A method that the library gained later does not take a name that a function or a constant had.
        let is_late = |method: &Instance| self.resolver.sight().release_of(method.def) > Release::FIRST;
        if methods.iter().any(is_late) && self.has_value_of_first_release(name) {
            methods.retain(|method| !is_late(method));
        }
        if methods.is_empty() {
            if let Some(field) = self.find_static_field(this, name) {
                let is_visible = self.sees_field(this.def()?, name);
                return is_visible.then(|| Meaning::Value(self.static_field(field, name, node)));
            }
            let (record, _) = self.find_field(this, name)?;
            let fits = position != Position::Callee || self.has_callable_field(this, name);
            let receiver = self.read(self.receiver.filter(|_| fits && self.sees_field(record, name))?, node);
            return Some(Meaning::Value(self.field(receiver, name, node)));
        }
        let Some(method) = self.choose(this, methods, name) else { return Some(Meaning::Error) };
        let receiver = self.receiver.filter(|_| !self.semantics.signature(method.def).is_static);
        Some(Meaning::Callable(Callable {
            receiver: receiver.map(|receiver| self.read(receiver, node)),
            ..method.into()
        }))
    }

    fn has_value_of_first_release(&self, name: Name<'_>) -> bool {
        self.resolver.find(Namespace::Value, name).is_some_and(|(_, entry)| entry.release == Release::FIRST)
    }

    fn item(&mut self, def: Def, node: Node<'_>) -> Meaning {
        match def.kind {
            DefKind::Const => Meaning::Value(self.constant(self.resolver.const_value(def), node)),
            _ => Meaning::Callable(self.function_named(def)),
        }
    }

    fn prefix(&mut self, name: Name<'_>) -> Option<Prefix> {
        if let Some(ty) = self.resolver.exact_type(name) {
            self.resolver.refer(name, Target::Type(ty));
            return Some(Prefix {
                module: None,
                head: Some(TypeHead::Exact(ty)),
                is_type_nearer: true,
                arguments: Vec::new(),
            });
        }
        let ty = self.resolver.find(Namespace::Type, name).filter(|_| name.text != "global");
        let is_exact = ty.is_some() && matches!(name.hygiene, Hygiene::Declared(_));
        let module = self.resolver.find_module(name).filter(|_| !is_exact);
        let is_type_nearer = ty.is_some_and(|(rank, _)| module.is_none_or(|(other, _)| rank < other));
        let (mut ty, mut module) = (ty.map(|(_, entry)| entry), module.map(|(_, entry)| entry));
        keep_older(&mut ty, &mut module);
        let release = ty.map(|entry| entry.release).or(module.map(|entry| entry.release))?;
        // A constant may have methods, so it too can stand before a dot.
        let is_older_constant = |entry: Entry<Def>| entry.target.kind == DefKind::Const && entry.release < release;
        if release > Release::FIRST
            && self.resolver.find(Namespace::Value, name).is_some_and(|(_, entry)| is_older_constant(entry))
        {
            return None;
        }
        let head = ty.map(|entry| TypeHead::Def(self.resolver.take(name, entry)));
        let module = module.map(|entry| self.resolver.take_module(name, entry));
        if let Some(entry) = ty.filter(|_| is_type_nearer) {
            self.resolver.refer(name, Target::Def(entry.target));
        }
        Some(Prefix { module, head, is_type_nearer, arguments: Vec::new() })
    }

    fn member(&mut self, syntax: ast::MemberExpression<'db>, position: Position) -> Meaning {
        let node = syntax.node();
        let Some(receiver) = syntax.receiver() else { return Meaning::Error };
        let qualifier = self.meaning(receiver, Position::Qualifier, Ty::unknown());
        let Some(name) = syntax.name().map(Name::from) else { return Meaning::Error };
        let arguments = self.type_arguments(syntax.type_arguments());
        let meaning = match qualifier {
            Meaning::Prefix(prefix) => self.select(prefix, name, node, position),
            qualifier => {
                let value = self.value_of(qualifier, receiver.node(), Ty::unknown());
                if position == Position::Callee {
                    self.method(value, name, node)
                } else {
                    Meaning::Value(self.field(value, name, node))
                }
            }
        };
        self.specialized(meaning, arguments, name)
    }

    fn select(&mut self, mut prefix: Prefix, name: Name<'db>, node: Node<'db>, position: Position) -> Meaning {
        if let Some(module) = prefix.module.filter(|_| position == Position::Qualifier) {
            match self.resolver.select_prefix(module, name) {
                (Selected::Missing, Selected::Missing) => {}
                (Selected::Refused, Selected::Missing) | (_, Selected::Refused) => return Meaning::Error,
                (ty, module) => {
                    let (module, head) = (module.found(), ty.found().map(TypeHead::Def));
                    return Meaning::Prefix(Prefix { module, head, is_type_nearer: false, arguments: Vec::new() });
                }
            }
        }
        if let Some(module) = prefix.module.filter(|_| prefix.head.is_none()) {
            prefix.head = self.resolver.namesake(module).map(TypeHead::Def);
        }
        let selected = if prefix.is_type_nearer || self.is_type_older(&prefix, name) {
            self.in_type(&prefix, name, node).or_else(|| self.in_module(prefix.module, &prefix.arguments, name, node))
        } else {
            self.in_module(prefix.module, &prefix.arguments, name, node).or_else(|| self.in_type(&prefix, name, node))
        };
        match (selected, prefix.module.filter(|_| !prefix.is_type_nearer), prefix.head) {
            (Selected::Found(meaning), ..) => return meaning,
            (Selected::Refused, ..) | (_, None, None) => {}
            (_, Some(module), _) if position == Position::Qualifier => self.resolver.missing_module_in(module, name),
            (_, Some(module), _) => self.resolver.missing_in(module, codes::E1101, Namespace::Value, name),
            (_, None, Some(head)) => {
                let ty = self.resolver.apply(head, prefix.arguments, node, true);
                self.report_no_static(ty, name, position);
            }
        }
        Meaning::Error
    }

    /// Whether `name` is a function that the toolchain added to a module in which a user has the type of the prefix.
    fn is_type_older(&self, prefix: &Prefix, name: Name<'_>) -> bool {
        let (Some(module), Some(TypeHead::Def(ty))) = (prefix.module, prefix.head) else { return false };
        let function = || self.resolver.peek(module, Namespace::Value, name);
        !ty.package.is_toolchain && function().is_some_and(|entry| entry.release > Release::FIRST)
    }

    /// The type arguments of the qualifier go to the function, as in `Channel<i64>.Create()`.
    fn in_module(
        &mut self,
        module: Option<Module>,
        arguments: &[Ty],
        name: Name<'db>,
        node: Node<'db>,
    ) -> Selected<Meaning> {
        let Some(module) = module else { return Selected::Missing };
        self.resolver.select(module, Namespace::Value, name).and_then(|def| {
            let meaning = self.item(def, node);
            Selected::Found(self.specialized(meaning, arguments.to_vec(), name))
        })
    }

    fn in_type(&mut self, prefix: &Prefix, name: Name<'db>, node: Node<'db>) -> Selected<Meaning> {
        let Some(head) = prefix.head else { return Selected::Missing };
        let ty = self.resolver.apply(head, prefix.arguments.clone(), node, true);
        if ty.has_error() {
            return Selected::Refused;
        }
        if let Some(field) = self.find_static_field(ty, name) {
            return Selected::Found(Meaning::Value(self.static_field(field, name, node)));
        }
        let is_extern = ty.def().is_some_and(|def| self.semantics.type_info(def).library.is_some());
        let mut methods = if ty.is_contract() && !is_extern { Vec::new() } else { self.declared_methods(ty, name) };
        methods.retain(|method| match is_extern {
            true => method.def.owner.is_some_and(|owner| self.semantics.type_info(owner).library.is_some()),
            false => self.semantics.signature(method.def).is_static,
        });
        if ty.has_unknown()
            && methods
                .windows(2)
                .any(|pair| self.semantics.signature(pair[0].def).owner != self.semantics.signature(pair[1].def).owner)
        {
            self.report(
                codes::E1203,
                name.node,
                format!("which `{}` this is depends on the type arguments of `{ty}`", name.text),
            )
            .help("write them");
            return Selected::Refused;
        }
        if !methods.is_empty() {
            let Some(method) = self.choose(ty, methods, name) else { return Selected::Refused };
            return Selected::Found(Meaning::Callable(method.into()));
        }
        if self.find_variant(ty, name.text).is_some() {
            return self
                .variant_index(ty, name)
                .map_or(Selected::Refused, |index| Selected::Found(Meaning::Variant(ty, index)));
        }
        self.in_module(ty.def().map(|def| def.module), &prefix.arguments, name, node)
    }
}
