//! The table that a contract value points to.
//!
//! After a fixed header come the tables of the embedded contracts, in the order of `supercontracts`, then the
//! contract's own requirements, then the name of the concrete type.

use std::hash::{DefaultHasher, Hasher};

use beskid_analysis::{Def, Dispatch, Instance, Semantics, Ty};

use crate::compiler::Piece;
use crate::item::Item;
use crate::layout::{Layouts, WORD_SIZE};

/// Tells concrete types apart; their tables cannot, since each object has its own.
pub(crate) const TYPE_ID: i32 = 0;
pub(crate) const NAME_OFFSET: i32 = WORD_SIZE;
pub(crate) const NAME_LEN: i32 = 2 * WORD_SIZE;
pub(crate) const EQUAL: i32 = 3 * WORD_SIZE;
pub(crate) const HASH: i32 = 4 * WORD_SIZE;
const HEADER_WORDS: usize = 5;

fn embedded(semantics: Semantics<'_>, contract: Ty) -> impl Iterator<Item = Ty> {
    semantics.supercontracts(contract).into_iter().skip(1)
}

fn requirements(semantics: Semantics<'_>, contract: Ty) -> &[Def] {
    contract.def().map_or(&[], |def| &semantics.type_info(def).methods)
}

pub(crate) fn embedded_offset(semantics: Semantics<'_>, contract: Ty, wanted: Ty) -> Option<i32> {
    let index = embedded(semantics, contract).position(|candidate| candidate == wanted)?;
    Some((HEADER_WORDS + index) as i32 * WORD_SIZE)
}

pub(crate) fn requirement_offset(semantics: Semantics<'_>, contract: Ty, requirement: Def) -> Option<i32> {
    let index = requirements(semantics, contract).iter().position(|&candidate| candidate == requirement)?;
    Some((HEADER_WORDS + embedded(semantics, contract).count() + index) as i32 * WORD_SIZE)
}

pub(crate) fn build(semantics: Semantics<'_>, layouts: &Layouts<'_>, concrete: Ty, contract: Ty) -> Piece {
    let is_reference = layouts.is_reference(concrete);
    let compared = layouts.for_comparison(concrete);
    let method = |&def: &Def| {
        let arguments: Vec<Ty> = std::iter::once(concrete).chain(contract.arguments().iter().copied()).collect();
        let requirement = Instance::new(def, arguments);
        let takes_held_word = |target: &Instance| {
            let signature = semantics.signature(target.def);
            let receiver = signature.inputs().next().map(|ty| ty.substitute(&target.arguments));
            is_reference && signature.has_body && receiver == Some(concrete)
        };
        match semantics.dispatch(&requirement) {
            Some(Dispatch::Static(target)) if takes_held_word(&target) => Item::Function(target),
            _ => Item::Method(requirement),
        }
    };
    let addresses: Vec<Item> = [Item::HeldEqual(compared), Item::HeldHash(compared)]
        .into_iter()
        .chain(embedded(semantics, contract).map(|contract| Item::MethodTable { concrete, contract }))
        .chain(requirements(semantics, contract).iter().map(method))
        .collect();

    let name = concrete.to_string();
    let mut type_id = DefaultHasher::new();
    type_id.write(concrete.symbol().as_bytes());
    let name_offset = EQUAL as usize + addresses.len() * WORD_SIZE as usize;
    let numbers = [type_id.finish(), name_offset as u64, name.len() as u64];
    let mut table = Piece::data(Item::MethodTable { concrete, contract }, &numbers, addresses);
    table.bytes.extend(name.bytes());
    table
}
