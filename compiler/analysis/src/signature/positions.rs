//! Finds a field or a variant by its name.
//!
//! Most types have a few members, which are quickest to go through. A generated one may have thousands, and as many
//! uses, so it gets an index.

use beskid_query_macro::query;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

use super::Field;
use crate::db::Db;
use crate::{Def, Program, Semantics, TypeInfo};

const MAX_UNINDEXED: usize = 64;

/// The names of a record's fields, or of an enum's variants.
fn member_names(info: &TypeInfo) -> impl Iterator<Item = Symbol> {
    info.fields.iter().map(|field| field.name).chain(info.variants.iter().map(|variant| variant.name))
}

#[query]
fn member_positions(db: &dyn Db, program: Program, def: Def) -> FxHashMap<Symbol, u32> {
    let mut positions = FxHashMap::default();
    for (name, position) in member_names(Semantics { db, program }.type_info(def)).zip(0..) {
        positions.entry(name).or_insert(position);
    }
    positions
}

impl<'db> Semantics<'db> {
    /// The first field of that name, with its position.
    pub(crate) fn field_named(self, record: Def, name: Symbol) -> Option<(u32, &'db Field)> {
        let info = self.type_info(record);
        let position = self.member_position(record, info, name)?;
        Some((position, info.fields.get(position as usize)?))
    }

    pub(crate) fn variant_position(self, enumeration: Def, name: Symbol) -> Option<u32> {
        self.member_position(enumeration, self.type_info(enumeration), name)
    }

    fn member_position(self, def: Def, info: &TypeInfo, name: Symbol) -> Option<u32> {
        if info.fields.len() + info.variants.len() > MAX_UNINDEXED {
            return member_positions(self.db, self.program, def).get(&name).copied();
        }
        member_names(info).position(|member| member == name).map(|position| position as u32)
    }
}
