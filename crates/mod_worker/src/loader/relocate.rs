//! Applies an object's relocations to its image, and writes the stubs, slots and veneers that they go through.

use beskid_linker::arch::{HOST, Route};
use beskid_linker::relocation::{RelocationKind, VENEER_SIZE, apply_far_branch};
use object::read::elf::SectionHeader;
use object::{LittleEndian as LE, SymbolIndex};

use super::{Layout, Object, Refusal, Result, SLOT_BYTES, Target};

impl Object<'_> {
    /// `targets` goes by symbol index.
    pub(super) fn relocate(&self, layout: &Layout, targets: &[Target], memory: &mut [u8]) -> Result<()> {
        let base = memory.as_ptr().addr();
        for section in self.sections.iter() {
            let Some((relocations, _)) = section.rela(LE, self.bytes)? else { continue };
            let Some(Some(placement)) = layout.sections.get(section.sh_info(LE) as usize) else { continue };
            let mut veneers = placement.veneers.clone().step_by(VENEER_SIZE as usize);
            for relocation in relocations {
                let (index, elf_type) = (relocation.r_sym(LE, false) as usize, relocation.r_type(LE, false));
                let (address, is_imported) = match targets.get(index) {
                    Some(&Target::Defined(address)) => (address, false),
                    Some(&Target::Imported(address)) => (address, true),
                    _ => return Err(Refusal::Symbol(self.name(SymbolIndex(index))?.into_owned())),
                };
                let (kind, route) = (HOST.classify)(elf_type).ok_or(Refusal::RelocationType(elf_type))?;
                let destination = match kind {
                    _ if route == Route::Slot => base + layout.slot(memory, index, address),
                    RelocationKind::Relative | RelocationKind::Branch if is_imported => {
                        base + layout.stub(memory, index, address)?
                    }
                    _ => address,
                };
                let target = (destination as u64).wrapping_add_signed(relocation.r_addend.get(LE));
                let offset = relocation.r_offset.get(LE) as usize;
                if offset >= placement.range.len() {
                    return Err(Refusal::RelocationRange);
                }
                let at = placement.range.start + offset;
                let applied = match veneers.next() {
                    Some(veneer) if kind == RelocationKind::Branch => {
                        apply_far_branch(memory, base as u64, at, veneer, target)
                    }
                    _ => kind.apply(&mut memory[at..placement.range.end], (base + at) as u64, target),
                };
                applied.ok_or(Refusal::RelocationRange)?;
            }
        }
        Ok(())
    }
}

impl Layout {
    /// The offset of a slot that holds the address of a symbol.
    fn slot(&self, memory: &mut [u8], symbol: usize, address: usize) -> usize {
        let slot = self.slots + symbol * SLOT_BYTES;
        memory[slot..][..SLOT_BYTES].copy_from_slice(&address.to_le_bytes());
        slot
    }

    /// The offset of code that jumps to a symbol, which may be too far away for a call.
    fn stub(&self, memory: &mut [u8], symbol: usize, address: usize) -> Result<usize> {
        let (base, code) = (memory.as_ptr().addr(), HOST.stub.code);
        let (slot, stub) = (self.slot(memory, symbol, address), self.stubs + symbol * code.len());
        memory[stub..][..code.len()].copy_from_slice(code);
        for &(offset, kind, addend) in HOST.stub.references {
            let (at, target) = (stub + offset as usize, ((base + slot) as u64).wrapping_add_signed(addend.into()));
            kind.apply(&mut memory[at..], (base + at) as u64, target).ok_or(Refusal::RelocationRange)?;
        }
        Ok(stub)
    }
}
