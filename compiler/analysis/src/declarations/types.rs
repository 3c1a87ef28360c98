//! Resolves the declarations of records, enums and contracts to a `TypeInfo`.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Member, View};
use beskid_syntax::{Node, Symbol};
use rustc_hash::FxHashSet;

use super::attributes::BuiltIn;
use super::{Lowering, named, slot_list};
use crate::{Binder, Def, DefKind, Generics, Ty, TypeInfo, Variant};

impl Lowering<'_> {
    pub(super) fn type_declaration(&mut self, def: Def, node: Node<'_>) {
        let mut generics = Generics::default();
        if def.kind == DefKind::Contract {
            generics.parameters.push(Binder { name: Symbol::new("This"), quoted_by: None });
        }
        self.type_parameters(node, &mut generics);
        let identity = generics.identity();
        let ty = Ty::named(def, &identity[identity.len() - def.arity.min(identity.len())..]);
        self.resolver.this_type = Some(if def.kind == DefKind::Contract { identity[0] } else { ty });
        self.bounds(node, &mut generics);
        self.members(def, node, generics, ty);
    }

    /// What stands after the head of a type or a block. Its methods add themselves afterwards.
    pub(super) fn members(&mut self, def: Def, node: Node<'_>, generics: Generics, ty: Ty) {
        let built_ins = self.attributes(node, Some(def));
        let has = |wanted| built_ins.iter().find(|&&(built_in, _)| built_in == wanted);
        let mut contracts: Vec<_> =
            slot_list(node, "contracts").filter_map(|listed| self.resolver.contract(listed)).collect();
        let mut fields = Vec::new();
        for member in slot_list(node, "members") {
            match member {
                Member::FieldDeclaration(_) | Member::EventDeclaration(_) | Member::InjectDeclaration(_) => {
                    fields.push(member);
                }
                Member::Embedding(embedding) => {
                    contracts.extend(embedding.embedded().and_then(|embedded| self.resolver.contract(embedded)));
                }
                Member::PropertyDeclaration(_) => self.resolver.refuse(named(member.node()), "properties"),
                Member::AssociatedType(_) => {
                    self.resolver.refuse(named(member.node()), "associated types");
                    self.resolver.refused_types.extend(member.node().name());
                }
                Member::MethodDeclaration(_) | Member::StaticFieldDeclaration(_) => {}
            }
        }
        let info = TypeInfo {
            ty,
            fields: self.fields(def, &generics, fields.into_iter()),
            static_fields: Vec::new(),
            has_added_fields: def.kind == DefKind::Record && self.resolver.semantics.changes(def).is_some(),
            variants: self.variants(def, &generics, node),
            generics,
            methods: Vec::new(),
            contracts,
            is_handle: has(BuiltIn::Handle).is_some(),
            is_non_exhaustive: has(BuiltIn::NonExhaustive).is_some(),
            library: has(BuiltIn::Extern)
                .filter(|_| def.kind == DefKind::Contract)
                .map(|&(_, attribute)| self.extern_library(attribute)),
        };
        self.out.types.insert(def, info);
    }

    fn variants(&mut self, def: Def, generics: &Generics, node: Node<'_>) -> Vec<Variant> {
        let mut seen = FxHashSet::default();
        let mut variants = Vec::new();
        for variant in slot_list::<ast::VariantDeclaration>(node, "variants") {
            self.attributes(variant.node(), None);
            let fields = self.fields(def, generics, variant.fields().map(Member::FieldDeclaration));
            let Some(name) = variant.name() else { continue };
            if seen.insert(name.text()) {
                variants.push(Variant { name: name.text(), fields, node: variant.node().id() });
            } else {
                self.resolver.report(
                    codes::E1002,
                    name.node(),
                    format!("the variant `{}` is declared twice", name.text()),
                );
            }
        }
        variants
    }
}
