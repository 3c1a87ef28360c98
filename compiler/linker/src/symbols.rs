//! Symbol resolution and the removal of dead code: which atom each name means, and which atoms the program reaches.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::LinkError;
use crate::format::{Atom, Linkage, NameHash, Object};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct AtomId {
    object: u32,
    index: u32,
}

impl AtomId {
    fn new(object: usize, index: usize) -> AtomId {
        AtomId { object: object as u32, index: index as u32 }
    }
}

/// The symbols of all objects are numbered in one sequence, so that facts about them fit in flat arrays. A symbol's
/// number in that sequence is its *slot*.
pub(crate) struct Symbols<'a> {
    pub(crate) objects: Vec<Object<'a>>,
    pub(crate) entry_point: AtomId,
    /// For each object, the slot of its first symbol.
    first_slots: Vec<usize>,
    /// By slot, the atom that a symbol means.
    definitions: Vec<Option<AtomId>>,
    /// By slot, whether an atom is part of the executable.
    live: Vec<bool>,
}

fn text(name: &[u8]) -> String {
    String::from_utf8_lossy(name).into_owned()
}

/// The atoms that can be found by name.
fn global_atoms(objects: &[Object<'_>]) -> Result<FxHashMap<NameHash, AtomId>, LinkError> {
    let mut globals = FxHashMap::default();
    globals.reserve(objects.iter().map(Object::atom_count).sum());
    for (number, object) in objects.iter().enumerate() {
        for index in 0..object.atom_count() {
            let atom = object.atom(index);
            if atom.linkage == Linkage::Local {
                continue;
            }
            match globals.entry(atom.name_hash) {
                Entry::Vacant(entry) => _ = entry.insert(AtomId::new(number, index)),
                Entry::Occupied(_) if atom.linkage == Linkage::Merged => {}
                Entry::Occupied(_) => return Err(LinkError::Duplicate(text(atom.name))),
            }
        }
    }
    Ok(globals)
}

impl<'a> Symbols<'a> {
    pub(crate) fn resolve(objects: Vec<Object<'a>>, entry_name: &str) -> Result<Symbols<'a>, LinkError> {
        let globals = global_atoms(&objects)?;
        let mut first_slots = Vec::with_capacity(objects.len());
        let mut definitions = Vec::with_capacity(objects.iter().map(Object::symbol_count).sum());
        for (number, object) in objects.iter().enumerate() {
            first_slots.push(definitions.len());
            for index in 0..object.atom_count() {
                let atom = object.atom(index);
                let is_merged = atom.linkage == Linkage::Merged;
                definitions.push(Some(if is_merged { globals[&atom.name_hash] } else { AtomId::new(number, index) }));
            }
            for symbol in object.atom_count()..object.symbol_count() {
                let (_, name_hash) = object.import(symbol);
                definitions.push(globals.get(&name_hash).copied());
            }
        }
        let entry_point = globals[&NameHash::of(entry_name)];
        let live = vec![false; definitions.len()];
        let mut symbols = Symbols { objects, entry_point, first_slots, definitions, live };
        symbols.mark_live_atoms()?;
        Ok(symbols)
    }

    /// A name that only dead code uses need not be defined.
    fn mark_live_atoms(&mut self) -> Result<(), LinkError> {
        let entry_slot = self.slot(self.entry_point);
        self.live[entry_slot] = true;
        let mut pending = vec![self.entry_point];
        while let Some(user) = pending.pop() {
            let (object, atom) = (user.object as usize, self.atom(user));
            for reference in atom.references() {
                let Some(target) = self.definitions[self.first_slots[object] + reference.symbol] else {
                    let (name, _) = self.objects[object].import(reference.symbol);
                    return Err(LinkError::Undefined { name: text(name), user: text(atom.name) });
                };
                let slot = self.slot(target);
                if !std::mem::replace(&mut self.live[slot], true) {
                    pending.push(target);
                }
            }
        }
        Ok(())
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.definitions.len()
    }

    #[inline]
    pub(crate) fn slot(&self, atom: AtomId) -> usize {
        self.first_slots[atom.object as usize] + atom.index as usize
    }

    #[inline]
    pub(crate) fn atom(&self, atom: AtomId) -> Atom<'a> {
        self.objects[atom.object as usize].atom(atom.index as usize)
    }

    /// The atom that a live atom of `object` means by one of that object's symbols.
    #[inline]
    pub(crate) fn definition(&self, object: usize, symbol: usize) -> AtomId {
        self.definitions[self.first_slots[object] + symbol].expect("marking has refused undefined symbols")
    }

    /// The atoms of an object that are part of the executable, in the order in which the object defines them.
    pub(crate) fn live_atoms(&self, object: usize) -> impl Iterator<Item = (AtomId, Atom<'a>)> {
        let ids = (0..self.objects[object].atom_count()).map(move |index| AtomId::new(object, index));
        ids.filter(|&id| self.live[self.slot(id)]).map(|id| (id, self.atom(id)))
    }
}
