//! Resolves the fields of records and variants, and static fields.
//!
//! A field's default and a static field's initial value each get the signature of a static method without
//! parameters. So they are checked once, where they are written, and compiled like any other function.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::{self, View};
use rustc_hash::FxHashSet;

use super::{Lowering, named};
use crate::{Def, Field, Generics, Signature, Ty};

impl Lowering<'_> {
    /// `generics` are those of `owner`, the type or block that holds the fields.
    pub(super) fn fields<'t>(
        &mut self,
        owner: Def,
        generics: &Generics,
        declared: impl Iterator<Item = ast::FieldDeclaration<'t>>,
    ) -> Vec<Field> {
        let mut seen = FxHashSet::default();
        let mut fields = Vec::new();
        for field in declared {
            let node = field.node();
            self.attributes(node, None);
            let ty = self.resolver.ty_or(field.ty(), &codes::E1005);
            let default =
                field.default().and_then(|value| self.items.enclosing(value.node().id())).map(|item| item.def);
            if let Some(default) = default {
                self.initializer(default, generics.clone(), ty);
            }
            let Some(name) = field.name() else { continue };
            if seen.insert(name.text()) {
                let is_public = field.is_public();
                fields.push(Field { name: name.text(), ty, is_public, default, unit: owner.unit, node: node.id() });
            } else {
                self.resolver.report(
                    codes::E1102,
                    name.node(),
                    format!("the field `{}` is declared twice", name.text()),
                );
            }
        }
        fields
    }

    /// `generics` are those of the record.
    pub(super) fn static_field(&mut self, def: Def, node: Node<'_>, generics: Generics) {
        self.attributes(node, None);
        let mut ty = self.resolver.ty_or(node.named_slot("type").and_then(View::cast), &codes::E1005);
        if !generics.parameters.is_empty() {
            self.resolver
                .report(codes::E1620, named(node), format!("the static field `{}` is in a generic type", def.name))
                .help("move it to a record without type parameters");
            ty = Ty::error();
        }
        self.initializer(def, generics, ty);
        if let Some(owner) = def.owner.and_then(|owner| self.out.types.get_mut(&owner)) {
            owner.static_fields.push(def);
        }
    }

    fn initializer(&mut self, def: Def, mut generics: Generics, result: Ty) {
        generics.inherited = generics.parameters.len();
        let signature = Signature { generics, owner: self.resolver.this_type, ..Signature::without_inputs(result) };
        self.out.signatures.insert(def, signature);
    }
}
