//! Looking up the names in one piece of code. `lookup` gives the answers; this module adds hygiene and the prelude,
//! reports what is private, and records what each name referred to and which imports were needed.

use std::cell::Cell;
use std::cmp::Ordering;

use beskid_diagnostics::{Code, codes};
use beskid_syntax::ast::{self, View};
use beskid_syntax::{Hygiene, Node, NodeId, Symbol};
use serde::{Deserialize, Serialize};

use super::lookup::{Rank, Scope, Viewpoint};
use super::{Entry, Expanding, Namespace, Release};
use crate::finding::Report;
use crate::{Binder, CodeNode, Def, Finding, Module, NodeRef, Package, Referent, Semantics, Sight, Ty};

/// The items that need no import, each with its module in `sdk/`.
const PRELUDE: &[(Namespace, &str, &str)] = &[
    (Namespace::Type, "Option", "Core.Optional.Option"),
    (Namespace::Type, "Result", "Core.Results"),
    (Namespace::Value, "Panic", "Core.Intrinsics"),
];

/// An identifier in a tree.
#[derive(Clone, Copy)]
pub(crate) struct Name<'t> {
    pub(crate) text: Symbol,
    pub(crate) hygiene: Hygiene,
    pub(crate) node: Node<'t>,
}

impl<'t> From<ast::Identifier<'t>> for Name<'t> {
    fn from(identifier: ast::Identifier<'t>) -> Name<'t> {
        Name { text: identifier.text(), hygiene: identifier.hygiene(), node: identifier.node() }
    }
}

impl Name<'_> {
    pub(crate) fn binder(self) -> Binder {
        let quoted_by = if let Hygiene::Quoted(invocation) = self.hygiene { Some(invocation) } else { None };
        Binder { name: self.text, quoted_by }
    }
}

/// What an identifier refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Target {
    Def(Def),
    Module(Module),
    /// A primitive, a type parameter or `This`.
    Type(Ty),
    Field(Def, u32),
    Variant(Def, u32),
    /// By the identifier that declares it, in the whole tree of the same unit.
    Local(NodeId),
}

/// What some code needed, so that the rest can be called unused.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Usage {
    pub(crate) imports: Vec<NodeRef>,
    pub(crate) private_items: Vec<Def>,
    /// Those that a path went through or ended in.
    pub(crate) modules: Vec<Module>,
}

pub(crate) enum Selected<T> {
    Found(T),
    /// It was reported as private.
    Refused,
    Missing,
}

/// One name may mean both a type and a module. If one of them is of a later release, it does not count.
pub(crate) fn keep_older(ty: &mut Option<Entry<Def>>, module: &mut Option<Entry<Module>>) {
    match ty.zip(*module).map(|(ty, module)| ty.release.cmp(&module.release)) {
        Some(Ordering::Less) => *module = None,
        Some(Ordering::Greater) => *ty = None,
        Some(Ordering::Equal) | None => {}
    }
}

pub struct Resolver<'db> {
    pub(crate) semantics: Semantics<'db>,
    pub(crate) module: Module,
    pub(crate) package: Package,
    /// Where a name without hygiene is looked up.
    pub(super) scope: Scope<'db>,
    /// Where the latest quoted name was written, and where it was looked up. The next is mostly from the same quote.
    quote_scope: Cell<Option<(Viewpoint, Scope<'db>)>>,
    /// The unit and tree that nodes belong to; its `node` means nothing.
    pub(super) home: NodeRef,
    /// Set while the nodes of a macro are checked, which belong to another tree.
    pub(crate) expanding: Option<Expanding<'db>>,
    pub(crate) type_parameters: Vec<Binder>,
    pub(crate) this_type: Option<Ty>,
    /// Associated types, of whose uses nothing more is said.
    pub(crate) refused_types: Vec<Symbol>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) references: Vec<(NodeId, Target)>,
    /// The same for the names in macros, and for those that refer to a macro's local. A later entry replaces an earlier.
    pub(crate) macro_references: Vec<(CodeNode, Referent)>,
    pub(crate) usage: Usage,
    /// Each contract that is the type of a value, which not all may be.
    pub(crate) contract_values: Vec<(NodeRef, Ty)>,
}

impl<'db> Resolver<'db> {
    pub fn new(semantics: Semantics<'db>, module: Module, package: Package, home: NodeRef) -> Resolver<'db> {
        Resolver::with_sight(semantics, module, Sight::of(package), home)
    }

    pub(crate) fn with_sight(semantics: Semantics<'db>, module: Module, sight: Sight, home: NodeRef) -> Resolver<'db> {
        Resolver {
            semantics,
            module,
            package: sight.package,
            scope: semantics.scope(Viewpoint { sight, module, quoted_by: None }),
            quote_scope: Cell::new(None),
            home,
            expanding: None,
            type_parameters: Vec::new(),
            this_type: None,
            refused_types: Vec::new(),
            findings: Vec::new(),
            references: Vec::new(),
            macro_references: Vec::new(),
            usage: Usage::default(),
            contract_values: Vec::new(),
        }
    }

    pub(crate) fn enter(&mut self, module: Module) {
        if module != self.module {
            self.module = module;
            self.scope = self.semantics.scope(Viewpoint { module, ..self.scope.viewpoint });
        }
    }

    pub(crate) fn sight(&self) -> Sight {
        self.scope.viewpoint.sight
    }

    pub(crate) fn report(&mut self, code: Code, node: Node<'_>, message: impl Into<String>) -> &mut Finding {
        let place = self.place(node);
        self.findings.report(code, place, message)
    }

    pub(crate) fn refuse(&mut self, node: Node<'_>, feature: &str) {
        self.report(codes::E1160, node, format!("not supported: {feature}"));
    }

    pub(crate) fn refer(&mut self, name: Name<'_>, target: Target) {
        if let Some(node) = self.written_node(name.node) {
            self.references.push((node, target));
        }
        if let Some(code) = self.macro_node(name.node) {
            self.macro_references.push((code, Referent::Target(target)));
        }
    }

    /// From where a name of this hygiene selects something in a module, or reaches what is private.
    fn viewpoint(&self, hygiene: Hygiene) -> Viewpoint {
        let here = self.scope.viewpoint;
        match hygiene {
            Hygiene::Landing => here,
            Hygiene::Quoted(invocation) => Viewpoint { quoted_by: Some(invocation), ..here },
            Hygiene::Written(module) | Hygiene::Declared(module) => Viewpoint { module: Module(module), ..here },
        }
    }

    pub fn may_reach_private(&self, def: Def, hygiene: Hygiene) -> bool {
        self.viewpoint(hygiene).may_reach_private(def)
    }

    /// Where a bare name of this hygiene is looked up. Spliced code keeps the meaning that it had in its own package.
    pub(crate) fn scope_of(&self, hygiene: Hygiene) -> Scope<'db> {
        let viewpoint = self.viewpoint(hygiene);
        if let Some(invocation) = viewpoint.quoted_by {
            let known = self.quote_scope.get().filter(|&(other, _)| other == viewpoint);
            let scope = known.map_or_else(|| self.scope.quoted_by(invocation), |(_, scope)| scope);
            self.quote_scope.set(Some((viewpoint, scope)));
            return scope;
        }
        if viewpoint.module == self.module {
            return self.scope;
        }
        let package = self.semantics.writer_of(viewpoint.module, viewpoint.sight).unwrap_or(self.package);
        self.semantics.scope(Viewpoint { sight: Sight { package, ..viewpoint.sight }, ..viewpoint })
    }

    /// All that is in scope, hidden or not. This is slow in a large scope, so it is only for the help of an error.
    pub(crate) fn visible(&self, namespace: Namespace, hygiene: Hygiene) -> impl Iterator<Item = Def> + use<'db> {
        self.scope_of(hygiene).all_items(namespace).map(|entry| entry.target)
    }

    /// The values in scope that `is_wanted` holds for, in the order of their ids. Their imports count as used.
    pub(crate) fn take_values(&mut self, is_wanted: impl Fn(Def) -> bool) -> Vec<Def> {
        let mut found = Vec::new();
        for entry in self.scope.all_items(Namespace::Value) {
            let def = entry.target;
            if !(entry.is_public || self.may_reach_private(def, Hygiene::Landing)) || !is_wanted(def) {
                continue;
            }
            // A listing does not say which import of a whole module supplies an item, but looking up its name does.
            let by_name = self.scope.item(Namespace::Value, def.name).filter(|(_, named)| named.target == def);
            self.note_use(&by_name.map_or(entry, |(_, named)| named));
            self.note_module(def.module);
            found.push(def);
        }
        found.sort_by_key(|def| (def.id, def.unit));
        found.dedup();
        found
    }

    /// The list may have repeats, which the verdict of the unit drops.
    fn note_use<T>(&mut self, entry: &Entry<T>) {
        if let Some(import) = entry.import.filter(|import| self.usage.imports.last() != Some(import)) {
            self.usage.imports.push(import);
        }
    }

    /// A method that a file of `sdk/` gives to a type of another file is found through the imports of its contracts.
    pub(crate) fn note_contracts_beside(&mut self, method: Def, hygiene: Hygiene) {
        for entry in self.scope_of(hygiene).sdk_contracts().iter().filter(|entry| entry.target.unit == method.unit) {
            self.note_use(entry);
        }
    }

    fn note_module(&mut self, module: Module) {
        if self.usage.modules.last() != Some(&module) {
            self.usage.modules.push(module);
        }
    }

    /// Records that `name` refers to `entry`.
    pub(crate) fn take(&mut self, name: Name<'_>, entry: Entry<Def>) -> Def {
        self.note_use(&entry);
        self.note_module(entry.target.module);
        if !entry.is_public && !entry.target.package.is_sdk {
            self.usage.private_items.push(entry.target);
        }
        self.refer(name, Target::Def(entry.target));
        entry.target
    }

    pub(crate) fn take_module(&mut self, name: Name<'_>, entry: Entry<Module>) -> Module {
        self.note_use(&entry);
        self.note_module(entry.target);
        self.refer(name, Target::Module(entry.target));
        entry.target
    }

    /// The item that a name means by itself.
    pub(crate) fn find(&self, namespace: Namespace, name: Name<'_>) -> Option<(Rank, Entry<Def>)> {
        self.find_in(self.scope_of(name.hygiene), namespace, name.text)
    }

    pub(super) fn find_in(&self, scope: Scope<'_>, namespace: Namespace, name: Symbol) -> Option<(Rank, Entry<Def>)> {
        let in_scope = scope.item(namespace, name);
        if in_scope.is_some_and(|(_, entry)| entry.release == Release::FIRST) {
            return in_scope;
        }
        let everywhere = self.find_everywhere(namespace, name).map(|entry| (Rank::outermost(entry.release), entry));
        in_scope.into_iter().chain(everywhere).min_by_key(|&(rank, _)| rank)
    }

    pub(crate) fn lookup(&mut self, namespace: Namespace, name: Name<'_>) -> Option<Def> {
        self.find(namespace, name).map(|(_, entry)| self.take(name, entry))
    }

    pub(super) fn prelude_names(&self) -> impl Iterator<Item = Symbol> {
        PRELUDE.iter().map(|&(_, name, _)| Symbol::new(name))
    }

    /// Intrinsics, the prelude, and the attributes and macros of mods.
    pub(super) fn find_everywhere(&self, namespace: Namespace, name: Symbol) -> Option<Entry<Def>> {
        let semantics = self.semantics;
        if matches!(namespace, Namespace::Attribute | Namespace::Macro) {
            return self
                .attribute_modules()
                .find_map(|module| semantics.declarations_named(module, namespace, name).next());
        }
        let module = if namespace == Namespace::Value && name.as_str().starts_with("__") {
            "Core.Intrinsics"
        } else {
            PRELUDE.iter().find(|&&(own, text, _)| own == namespace && name == text)?.2
        };
        let entry = semantics.declared_by_sdk(module, namespace, name)?;
        (entry.is_public || self.package.is_sdk).then(|| entry.since(self.sight().release_of(entry.target)))
    }

    pub(crate) fn attribute_modules(&self) -> impl Iterator<Item = Module> {
        self.semantics.attribute_modules(self.package.id).iter().copied()
    }

    /// The module that a name means by itself.
    pub(crate) fn find_module(&self, name: Name<'_>) -> Option<(Rank, Entry<Module>)> {
        let root = (Rank::outermost(Release::FIRST), Entry::new(Module::default(), true));
        if name.text == "global" {
            return Some(root);
        }
        self.scope_of(name.hygiene).module(name.text).or((name.text == "Std").then_some(root))
    }

    /// `module.name` as an item, public or not, without recording or reporting anything.
    pub(crate) fn peek(&self, module: Module, namespace: Namespace, name: Name<'_>) -> Option<Entry<Def>> {
        self.semantics.item_in_module(self.viewpoint(name.hygiene), module, namespace, name.text)
    }

    /// `module.name`, as an item.
    pub(crate) fn select(&mut self, module: Module, namespace: Namespace, name: Name<'_>) -> Selected<Def> {
        let Some(entry) = self.peek(module, namespace, name) else { return Selected::Missing };
        if entry.is_public || self.may_reach_private(entry.target, name.hygiene) {
            return Selected::Found(self.take(name, entry));
        }
        self.report_private(name, entry.target);
        Selected::Refused
    }

    /// `module.name` before a dot, where it may be a type, a module or both.
    pub(crate) fn select_prefix(&mut self, module: Module, name: Name<'_>) -> (Selected<Def>, Selected<Module>) {
        let mut ty = self.peek(module, Namespace::Type, name);
        let mut child = self.semantics.module_in_module(self.sight(), module, name.text);
        // A private type of one package is no obstacle to a module of another.
        if child.is_some() {
            ty = ty.filter(|entry| entry.is_public || self.may_reach_private(entry.target, name.hygiene));
        }
        keep_older(&mut ty, &mut child);
        let ty = if ty.is_some() { self.select(module, Namespace::Type, name) } else { Selected::Missing };
        (ty, if child.is_some() { self.select_module(module, name) } else { Selected::Missing })
    }

    pub(crate) fn report_private(&mut self, name: Name<'_>, def: Def) {
        let message = format!("the {} `{}` is private to the module `{}`", def.kind.noun(), def.name, def.module);
        let finding = self.report(codes::E1107, name.node, message);
        if !def.package.is_sdk {
            finding.help("declare it `pub`");
        }
    }

    /// `module.name`, as a module.
    pub(crate) fn select_module(&mut self, module: Module, name: Name<'_>) -> Selected<Module> {
        let Some(entry) = self.semantics.module_in_module(self.sight(), module, name.text) else {
            return Selected::Missing;
        };
        if entry.is_public || module.encloses(self.viewpoint(name.hygiene).module) {
            return Selected::Found(self.take_module(name, entry));
        }
        let message = format!("the module `{}` is private to `{module}`", entry.target);
        self.report(codes::E1107, name.node, message).help("declare it `pub`");
        Selected::Refused
    }

    /// The public type that is named like `module`, without recording or reporting anything.
    pub fn namesake(&self, module: Module) -> Option<Def> {
        let name = Symbol::new(module.name());
        let found = self.semantics.item_in_module(self.scope.viewpoint, module, Namespace::Type, name);
        found.filter(|entry| entry.is_public).map(|entry| entry.target)
    }

    /// Whether `name`, as a type, means the namesake of a module although there is a type of that name. That is so if
    /// the type is of a later release, or is a user's that would take the toolchain's place in a quote. `parent` is the
    /// module before the dot, if there is one.
    pub(super) fn prefers_namesake(&self, parent: Option<Module>, name: Name<'_>) -> bool {
        let ty = match parent {
            Some(parent) => self.peek(parent, Namespace::Type, name),
            None => self.find(Namespace::Type, name).map(|(_, entry)| entry),
        };
        let Some(ty) = ty else { return false };
        let is_quoted = name.binder().quoted_by.is_some();
        let may_capture = is_quoted && ty.target.invocation.is_none() && !ty.target.package.is_toolchain;
        if ty.release == Release::FIRST && !may_capture {
            return false;
        }
        let module = match parent {
            Some(parent) => self.semantics.module_in_module(self.sight(), parent, name.text),
            None => self.find_module(name).map(|(_, entry)| entry),
        };
        let Some(module) = module else { return false };
        let own_name = Name { text: Symbol::new(module.target.name()), ..name };
        self.peek(module.target, Namespace::Type, own_name).is_some_and(|namesake| {
            let release = namesake.release.max(module.release);
            release < ty.release || (may_capture && release == ty.release && namesake.target.package.is_toolchain)
        })
    }

    /// The type that a path ending at `module` denotes: the one named like it.
    pub(crate) fn select_namesake(&mut self, module: Module, name: Name<'_>) -> Selected<Def> {
        self.select(module, Namespace::Type, Name { text: Symbol::new(module.name()), ..name })
    }
}

impl<T> Selected<T> {
    pub(crate) fn found(self) -> Option<T> {
        if let Selected::Found(found) = self { Some(found) } else { None }
    }

    pub(crate) fn or_else(self, other: impl FnOnce() -> Selected<T>) -> Selected<T> {
        if let Selected::Missing = self { other() } else { self }
    }

    pub(crate) fn and_then<U>(self, next: impl FnOnce(T) -> Selected<U>) -> Selected<U> {
        match self {
            Selected::Found(found) => next(found),
            Selected::Refused => Selected::Refused,
            Selected::Missing => Selected::Missing,
        }
    }
}
