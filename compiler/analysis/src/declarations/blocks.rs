//! Resolves the blocks that add methods and contracts to a type: `impl` and `extend type`.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, TypeName, View};
use beskid_syntax::{Kind, Node};

use super::{Lowering, slot_list};
use crate::names::Name;
use crate::{Binder, Def, Generics, Ty, TyKind};

impl Lowering<'_> {
    pub(super) fn block(&mut self, def: Def, node: Node<'_>) {
        let mut generics = Generics::default();
        self.type_parameters(node, &mut generics);
        let target = node.named_slot("target").and_then(TypeName::cast);
        let ty = match target {
            Some(TypeName::NamedType(named)) if generics.parameters.is_empty() => {
                self.implicit_target(named, &mut generics)
            }
            _ => self.resolver.partial_type(target, &codes::E1201),
        };
        let ty = target.map_or(ty, |target| self.checked_target(node, target.node(), ty, &generics));
        self.resolver.this_type = Some(ty);
        self.bounds(node, &mut generics);
        self.members(def, node, generics, ty);
        self.out.blocks.push(def);
    }

    /// A target that declares the block's type parameters by using them: `Box<T>`, or just `Box`.
    fn implicit_target(&mut self, target: ast::NamedType<'_>, generics: &mut Generics) -> Ty {
        let Some(head) = self.resolver.type_head(target, &codes::E1201) else { return Ty::error() };
        let own_names: Vec<_> = match head.extensible().filter(|def| def.arity > 0) {
            Some(def) => {
                let declared =
                    slot_list::<ast::TypeParameter>(self.resolver.semantics.header_node(def), "typeParameters");
                declared.filter_map(|parameter| parameter.node().name()).collect()
            }
            None => Vec::new(),
        };
        if target.type_arguments().next().is_none() {
            generics.parameters.extend(own_names.iter().map(|&name| Binder { name, quoted_by: None }));
            self.resolver.type_parameters.clone_from(&generics.parameters);
            return self.resolver.apply(head, generics.identity(), target.node(), false);
        }
        for (index, argument) in target.type_arguments().enumerate() {
            if let TypeName::NamedType(argument) = argument
                && argument.qualifier().is_none()
                && argument.type_arguments().next().is_none()
                && let Some(name) = argument.name().map(Name::from)
                && !generics.parameters.contains(&name.binder())
                && (own_names.get(index) == Some(&name.text) || !self.resolver.names_a_type(name))
            {
                generics.parameters.push(name.binder());
            }
        }
        self.resolver.type_parameters.clone_from(&generics.parameters);
        let arguments = target.type_arguments().map(|argument| self.resolver.ty(Some(argument))).collect();
        self.resolver.apply(head, arguments, target.node(), false)
    }

    fn checked_target(&mut self, block: Node<'_>, target: Node<'_>, ty: Ty, generics: &Generics) -> Ty {
        let mut bindings = vec![Ty::unknown(); generics.parameters.len()];
        ty.matches(ty, &mut bindings);
        let unused = bindings.iter().position(|&binding| binding == Ty::unknown());
        let (code, message) = match (ty.kind(), unused) {
            _ if ty.has_error() => return Ty::error(),
            (TyKind::Contract(..) | TyKind::Function(..) | TyKind::Parameter(..) | TyKind::Never, _) => {
                let keyword = if block.kind() == Kind::ImplDeclaration { "impl" } else { "extend type" };
                (
                    codes::E1611,
                    format!("`{keyword}` applies to a record, an enum, a primitive or an array, not to `{ty}`"),
                )
            }
            _ if ty.has_unknown() => (codes::E1203, format!("`{ty}` needs its type arguments")),
            (_, Some(index)) => {
                (codes::E1203, format!("`{ty}` does not use the type parameter `{}`", generics.parameters[index].name))
            }
            _ => return ty,
        };
        self.resolver.report(code, target, message);
        Ty::error()
    }
}
