//! All that the linker knows about the processor, which is x86-64, and about the GNU C library on it.

use object::elf;

use crate::format::{Contents, Definition, Relocation, Target};

pub(crate) const MACHINE: u16 = elf::EM_X86_64;
pub(crate) const PAGE_SIZE: u64 = 4096;
/// The dynamic loader, at the path that the platform's ABI fixes.
pub(crate) const INTERPRETER: &[u8] = b"/lib64/ld-linux-x86-64.so.2\0";

/// Tells the loader to store the executable's base address plus the addend.
pub(crate) const LOAD_OWN_ADDRESS: u32 = elf::R_X86_64_RELATIVE;
/// Tells the loader to store the address of a shared library's symbol plus the addend.
pub(crate) const LOAD_SHARED_ADDRESS: u32 = elf::R_X86_64_64;

/// The version to ask for, where the C library has several. Asking for none gives the oldest, which for these
/// functions is slower or behaves differently.
pub(crate) fn symbol_version(name: &str) -> Option<&'static str> {
    match name {
        "memcpy" => Some("GLIBC_2.14"),
        "posix_spawnp" => Some("GLIBC_2.15"),
        "exp" | "exp2" | "log" | "log2" | "pow" => Some("GLIBC_2.29"),
        _ => None,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelocationKind {
    /// Changes no bytes, and only keeps its target in the executable.
    Keep,
    /// The target's 64-bit address.
    Absolute,
    /// The 32-bit distance from this place to the target.
    Relative,
}

impl RelocationKind {
    pub(crate) const ALL: [RelocationKind; 3] =
        [RelocationKind::Keep, RelocationKind::Absolute, RelocationKind::Relative];

    /// Patches the start of `bytes`, which will be at the address `place`, to refer to the address `target`.
    #[inline]
    pub(crate) fn apply(self, bytes: &mut [u8], place: u64, target: u64) {
        match self {
            RelocationKind::Keep | RelocationKind::Absolute => {}
            // The limit on the executable's size keeps every distance within 32 bits.
            RelocationKind::Relative => bytes[..4].copy_from_slice(&(target.wrapping_sub(place) as u32).to_le_bytes()),
        }
    }
}

/// How an ELF relocation of the runtime reaches its symbol.
pub(crate) enum Route {
    Direct,
    /// Through a stub, if the symbol is in a shared library.
    Call,
    /// Through a slot that holds its address.
    Slot,
}

/// Translates the relocation types that rustc uses in position-independent code.
pub(crate) fn classify(elf_type: u32) -> Option<(RelocationKind, Route)> {
    match elf_type {
        elf::R_X86_64_64 => Some((RelocationKind::Absolute, Route::Direct)),
        elf::R_X86_64_PC32 => Some((RelocationKind::Relative, Route::Direct)),
        elf::R_X86_64_PLT32 => Some((RelocationKind::Relative, Route::Call)),
        elf::R_X86_64_GOTPCREL | elf::R_X86_64_GOTPCRELX | elf::R_X86_64_REX_GOTPCRELX => {
            Some((RelocationKind::Relative, Route::Slot))
        }
        _ => None,
    }
}

/// A function that jumps to the address in `slot`.
pub(crate) fn stub(name: String, slot: Target) -> Definition<'static> {
    const JUMP_THROUGH_MEMORY: &[u8] = &[0xFF, 0x25, 0, 0, 0, 0];
    Definition {
        alignment: 8,
        relocations: vec![Relocation { offset: 2, kind: RelocationKind::Relative, target: slot, addend: -4 }],
        ..Definition::new(name, Contents::Code, JUMP_THROUGH_MEMORY)
    }
}
