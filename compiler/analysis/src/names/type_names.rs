//! Resolves a type as it is written, such as `Option<Point>[]`, to a `Ty`.

use beskid_diagnostics::{Code, codes};
use beskid_syntax::ast::{self, TypeName, View};
use beskid_syntax::{Hygiene, Node};

use super::{Name, Namespace, Release, Resolver, Selected, Target};
use crate::finding::counted;
use crate::{Def, DefKind, Module, Ty, TyKind};

/// What the name of a type means, before any type arguments.
#[derive(Clone, Copy)]
pub(crate) enum TypeHead {
    Def(Def),
    Exact(Ty),
}

impl Resolver<'_> {
    /// The type of a value. A missing node was reported by the parser.
    pub(crate) fn ty(&mut self, syntax: Option<TypeName<'_>>) -> Ty {
        self.ty_or(syntax, &codes::E1201)
    }

    /// As [`Resolver::ty`], with the code to report for a name that means nothing.
    pub(crate) fn ty_or(&mut self, syntax: Option<TypeName<'_>>, unknown: &Code) -> Ty {
        let Some(syntax) = syntax else { return Ty::error() };
        let ty = self.any_type(syntax, unknown, false);
        if ty.is_contract() {
            self.contract_values.push((self.place(syntax.node()), ty));
        }
        ty
    }

    /// The type of a literal or a pattern, whose type arguments may be left for inference.
    pub(crate) fn partial_type(&mut self, syntax: Option<TypeName<'_>>, unknown: &Code) -> Ty {
        syntax.map_or_else(Ty::error, |syntax| self.any_type(syntax, unknown, true))
    }

    /// A contract in a bound, a list of conformances or an embedding.
    pub(crate) fn contract(&mut self, syntax: TypeName<'_>) -> Option<Ty> {
        let ty = self.any_type(syntax, &codes::E1201, false);
        if !ty.is_contract() && !ty.has_error() {
            self.report(codes::E1607, syntax.node(), format!("`{ty}` is not a contract"));
        }
        ty.is_contract().then_some(ty)
    }

    fn any_type(&mut self, syntax: TypeName<'_>, unknown: &Code, may_infer: bool) -> Ty {
        match syntax {
            TypeName::ArrayType(array) => Ty::array(self.ty_or(array.element(), unknown)),
            TypeName::FunctionType(function) => {
                let parameters = function.parameters().map(|parameter| self.ty_or(Some(parameter), unknown)).collect();
                Ty::new(TyKind::Function(parameters, self.ty_or(function.result(), unknown)))
            }
            TypeName::ProjectedType(_) => {
                self.refuse(syntax.node(), "associated types");
                Ty::error()
            }
            TypeName::NamedType(named) => {
                let head = self.type_head(named, unknown);
                let arguments = named.type_arguments().map(|argument| self.ty_or(Some(argument), unknown)).collect();
                head.map_or_else(Ty::error, |head| self.apply(head, arguments, named.node(), may_infer))
            }
        }
    }

    pub(crate) fn apply(&mut self, head: TypeHead, arguments: Vec<Ty>, node: Node<'_>, may_infer: bool) -> Ty {
        let (name, arity) = match head {
            TypeHead::Exact(ty) if arguments.is_empty() => return ty,
            TypeHead::Def(def) if arguments.len() == def.arity => return Ty::named(def, arguments),
            TypeHead::Def(def) if arguments.is_empty() && may_infer => {
                return Ty::named(def, vec![Ty::unknown(); def.arity]);
            }
            TypeHead::Exact(ty) => (ty.to_string(), 0),
            TypeHead::Def(def) => (def.name.to_string(), def.arity),
        };
        let wanted = counted(arity, "type argument");
        match arguments.len() {
            0 => self.report(codes::E1203, node, format!("`{name}` needs {wanted}")),
            given => self.report(codes::E1204, node, format!("`{name}` takes {wanted}, not {given}")),
        };
        Ty::error()
    }

    /// A primitive, a type parameter or `This`.
    pub(crate) fn exact_type(&self, name: Name<'_>) -> Option<Ty> {
        if name.text == "This" {
            return self.this_type;
        }
        // Nothing can hide a name that refers to a declaration.
        if matches!(name.hygiene, Hygiene::Declared(_)) {
            return None;
        }
        let parameter = self.type_parameters.iter().rposition(|&parameter| parameter == name.binder());
        parameter
            .map(|index| Ty::new(TyKind::Parameter(index as u32, name.text)))
            .or_else(|| Ty::primitive(name.text.as_str()))
    }

    /// Reports a name that is no type.
    pub(crate) fn type_head(&mut self, named: ast::NamedType<'_>, unknown: &Code) -> Option<TypeHead> {
        let name = Name::from(named.name()?);
        let mut module = None;
        let selected = if let Some(qualifier) = named.qualifier() {
            let module = *module.insert(self.qualifier(qualifier)?);
            let means_namesake = self.prefers_namesake(Some(module), name);
            let own = if means_namesake { Selected::Missing } else { self.select(module, Namespace::Type, name) };
            own.or_else(|| self.select_module(module, name).and_then(|child| self.select_namesake(child, name)))
        } else if let Some(ty) = self.exact_type(name) {
            self.refer(name, Target::Type(ty));
            return Some(TypeHead::Exact(ty));
        } else if let Some((_, entry)) = self.find(Namespace::Type, name)
            && (entry.release == Release::FIRST || !self.prefers_namesake(None, name))
        {
            Selected::Found(self.take(name, entry))
        } else if let Some((_, entry)) = self.find_module(name) {
            let module = self.take_module(name, entry);
            self.select_namesake(module, name)
        } else {
            Selected::Missing
        };
        match (selected, module, name.text.as_str()) {
            (Selected::Found(def), ..) => return Some(TypeHead::Def(def)),
            (Selected::Refused, ..) => {}
            (_, Some(module), _) => self.missing_in(module, unknown.clone(), Namespace::Type, name),
            (_, _, "void") => return Some(TypeHead::Exact(Ty::unit())),
            _ if self.refused_types.contains(&name.text) => {}
            _ if self.find(Namespace::Host, name).is_some() => {
                self.report(unknown.clone(), name.node, format!("`{}` is a host, not a type", name.text));
            }
            (_, _, "This") => {
                self.report(codes::E1608, name.node, "`This` means nothing outside a type or a contract");
            }
            _ => {
                let nearby =
                    self.type_parameters.iter().map(|parameter| parameter.name.as_str()).chain(Ty::primitive_names());
                self.unresolved(unknown.clone(), Some(Namespace::Type), name, nearby.collect());
            }
        }
        None
    }

    pub(super) fn qualifier(&mut self, named: ast::NamedType<'_>) -> Option<Module> {
        let name = Name::from(named.name()?);
        if named.type_arguments().next().is_some() {
            self.report(codes::E1204, named.node(), "type arguments belong on the last name of a type's path");
        }
        let Some(qualifier) = named.qualifier() else {
            let found = self.find_module(name).map(|(_, entry)| self.take_module(name, entry));
            if found.is_none() {
                self.unresolved(codes::E1108, None, name, Vec::new());
            }
            return found;
        };
        let parent = self.qualifier(qualifier)?;
        match self.select_module(parent, name) {
            Selected::Found(module) => return Some(module),
            Selected::Refused => {}
            Selected::Missing => self.missing_module_in(parent, name),
        }
        None
    }

    /// Whether a bare name is a type here, without recording or reporting anything.
    pub(crate) fn names_a_type(&self, name: Name<'_>) -> bool {
        self.exact_type(name).is_some() || self.find(Namespace::Type, name).is_some()
    }
}

impl TypeHead {
    pub(crate) fn extensible(self) -> Option<Def> {
        match self {
            TypeHead::Def(def) if def.kind != DefKind::Contract => Some(def),
            _ => None,
        }
    }
}
