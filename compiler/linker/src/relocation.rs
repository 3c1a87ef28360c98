//! The ways in which an address is patched into code or data, for the linker and for the loader of mods.
//!
//! x86-64 needs only whole words. An instruction of aarch64 has 32 bits, so it holds a part of an address: `adrp`
//! finds the target's 4 KB page, whatever size the kernel's pages have, and the next instruction adds the offset in it.
//! A branch reaches 128 MB. One that must go further goes to a *veneer* behind its function, which jumps on.

/// Within code of this size, every [`RelocationKind::Branch`] reaches its target.
pub const BRANCH_REACH: u64 = 128 << 20;
pub const VENEER_SIZE: u64 = 12;
pub const VENEER_ALIGNMENT: u64 = 4;

// The ABI leaves `x16` free for use between a call and its callee.
pub(crate) const ADRP_X16: [u8; 4] = 0x9000_0010_u32.to_le_bytes();
const ADD_X16: [u8; 4] = 0x9100_0210_u32.to_le_bytes();
pub(crate) const LDR_X16: [u8; 4] = 0xF940_0210_u32.to_le_bytes();
pub(crate) const BR_X16: [u8; 4] = 0xD61F_0200_u32.to_le_bytes();

const PAGE_BITS: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelocationKind {
    /// Changes no bytes, and only keeps its target in the executable.
    Keep,
    /// The target's 64-bit address.
    Absolute,
    /// The 32-bit distance from this place to the target.
    Relative,
    /// In `b` or `bl`, the distance in instructions.
    Branch,
    /// In `adrp`, the distance in pages.
    Page,
    /// In `add`, or a load or store of a byte, the target's offset in its page.
    PageOffset,
    // A wider load or store counts that offset in units of its own size.
    PageOffset2,
    PageOffset4,
    PageOffset8,
    PageOffset16,
}

impl RelocationKind {
    pub(crate) const ALL: [RelocationKind; 10] = [
        RelocationKind::Keep,
        RelocationKind::Absolute,
        RelocationKind::Relative,
        RelocationKind::Branch,
        RelocationKind::Page,
        RelocationKind::PageOffset,
        RelocationKind::PageOffset2,
        RelocationKind::PageOffset4,
        RelocationKind::PageOffset8,
        RelocationKind::PageOffset16,
    ];

    /// Patches the start of `bytes`, which will be at the address `place`, to refer to the address `target`. Returns
    /// `None` if there are too few bytes, or if the target is out of reach or misaligned.
    #[inline]
    #[must_use]
    pub fn apply(self, bytes: &mut [u8], place: u64, target: u64) -> Option<()> {
        let distance = target.wrapping_sub(place).cast_signed();
        match self {
            RelocationKind::Keep => {}
            RelocationKind::Absolute => *bytes.first_chunk_mut()? = target.to_le_bytes(),
            RelocationKind::Relative => *bytes.first_chunk_mut()? = i32::try_from(distance).ok()?.to_le_bytes(),
            RelocationKind::Branch if distance % 4 != 0 => return None,
            RelocationKind::Branch => set_field(bytes, 0, 26, signed(distance / 4, 26)?)?,
            RelocationKind::Page => {
                let pages = signed((target >> PAGE_BITS).cast_signed() - (place >> PAGE_BITS).cast_signed(), 21)?;
                set_field(bytes, 29, 2, pages)?;
                set_field(bytes, 5, 19, pages >> 2)?;
            }
            RelocationKind::PageOffset => set_page_offset(bytes, target, 1)?,
            RelocationKind::PageOffset2 => set_page_offset(bytes, target, 2)?,
            RelocationKind::PageOffset4 => set_page_offset(bytes, target, 4)?,
            RelocationKind::PageOffset8 => set_page_offset(bytes, target, 8)?,
            RelocationKind::PageOffset16 => set_page_offset(bytes, target, 16)?,
        }
        Some(())
    }
}

/// Patches the branch at the offset `branch` of `code`, which will be at the address `start`. If the target is out of
/// its reach, it goes through a veneer, which is written at the offset `veneer`.
#[must_use]
pub fn apply_far_branch(code: &mut [u8], start: u64, branch: usize, veneer: usize, target: u64) -> Option<()> {
    let (branch_place, veneer_place) = (start.wrapping_add(branch as u64), start + veneer as u64);
    if RelocationKind::Branch.apply(code.get_mut(branch..)?, branch_place, target).is_some() {
        return Some(());
    }
    let [mut page, mut offset] = [ADRP_X16, ADD_X16];
    RelocationKind::Page.apply(&mut page, veneer_place, target)?;
    RelocationKind::PageOffset.apply(&mut offset, veneer_place + 4, target)?;
    code.get_mut(veneer..veneer + VENEER_SIZE as usize)?.copy_from_slice([page, offset, BR_X16].as_flattened());
    RelocationKind::Branch.apply(&mut code[branch..], branch_place, veneer_place)
}

/// The number in two's complement, if it fits in `width` bits.
fn signed(number: i64, width: u32) -> Option<u32> {
    let limit = 1 << (width - 1);
    (-limit..limit).contains(&number).then_some(number as u32)
}

fn set_page_offset(bytes: &mut [u8], target: u64, unit: u32) -> Option<()> {
    let offset = (target % (1 << PAGE_BITS)) as u32;
    if offset.is_multiple_of(unit) { set_field(bytes, 10, PAGE_BITS, offset / unit) } else { None }
}

/// Replaces `width` bits of the instruction at the start of `bytes` with the low bits of `value`.
fn set_field(bytes: &mut [u8], lowest_bit: u32, width: u32, value: u32) -> Option<()> {
    let instruction = bytes.first_chunk_mut()?;
    let mask = ((1 << width) - 1) << lowest_bit;
    *instruction = ((u32::from_le_bytes(*instruction) & !mask) | ((value << lowest_bit) & mask)).to_le_bytes();
    Some(())
}

#[cfg(test)]
mod tests {
    use super::RelocationKind::{Branch, Page, PageOffset, PageOffset8, PageOffset16};
    use super::*;

    const BL: u32 = 0x9400_0000;
    const PLACE: u64 = 0x1000_0ffc;

    #[test]
    fn instructions_are_patched_up_to_the_limits_of_their_reach() {
        for (kind, instruction, target, expected) in [
            (Branch, BL, PLACE + BRANCH_REACH - 4, Some(0x95ff_ffff)),
            (Branch, BL, PLACE - BRANCH_REACH, Some(0x9600_0000)),
            (Branch, BL, PLACE + BRANCH_REACH, None),
            (Branch, BL, PLACE + 2, None),
            (Page, 0x9000_0003, PLACE + 4, Some(0xb000_0003)),
            (Page, 0x9000_0003, PLACE - 0x1000, Some(0xf0ff_ffe3)),
            (Page, 0x9000_0003, PLACE + (4 << 30), None),
            (PageOffset, 0x9100_0063, 0x5abc, Some(0x912a_f063)),
            (PageOffset8, 0xf940_0063, 0x5ff8, Some(0xf947_fc63)),
            (PageOffset16, 0x3dc0_0060, 0x5ff8, None),
        ] {
            let mut bytes = instruction.to_le_bytes();
            let patched = kind.apply(&mut bytes, PLACE, target).map(|()| u32::from_le_bytes(bytes));
            assert_eq!(patched, expected, "{kind:?} to {target:#x}");
        }
    }

    #[test]
    fn a_branch_takes_its_veneer_only_if_it_must() {
        let patched = |target| {
            let mut code = [BL, 0, 0, 0].map(u32::to_le_bytes);
            apply_far_branch(code.as_flattened_mut(), 0x1000, 0, 4, target).unwrap();
            code.map(u32::from_le_bytes)
        };
        assert_eq!(patched(0x1010), [BL + 4, 0, 0, 0]);
        assert_eq!(patched(0x1000_1234), [BL + 1, 0x9008_0010, 0x9108_d210, 0xd61f_0200]);
    }
}
