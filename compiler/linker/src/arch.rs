//! What the linker knows about each processor, and about the GNU C library on it.
//!
//! These are tables rather than conditional code, since any compiler may link for either processor. The loader of
//! mods reads the table of its own.

mod aarch64;
mod x86_64;

pub use self::aarch64::AARCH64;
pub use self::x86_64::X86_64;
use crate::format::{Contents, Definition, Relocation, RelocationKind, Target};

pub struct Arch {
    pub name: &'static str,
    /// Its number in an ELF header.
    pub machine: u16,
    /// The largest page that a kernel may use on it. What is aligned to this is aligned under every kernel.
    pub max_page_size: u64,
    /// Translates the ELF relocation types that Cranelift emits, and rustc in position-independent code.
    pub classify: fn(elf_type: u32) -> Option<(RelocationKind, Route)>,
    pub stub: Stub,
    /// The dynamic loader, at the path that the platform's ABI fixes.
    pub interpreter: &'static str,
    /// Tells the dynamic loader to store the executable's base address plus the addend.
    pub(crate) load_own_address: u32,
    /// Tells the dynamic loader to store the address of a shared library's symbol plus the addend.
    pub(crate) load_shared_address: u32,
    /// The version to ask for, where the C library has several. Asking for none gives the oldest, which for these
    /// functions is slower or behaves differently.
    pub(crate) symbol_version: fn(name: &str) -> Option<&'static str>,
}

/// The processor that this compiler runs on.
pub static HOST: &Arch = if cfg!(target_arch = "aarch64") { &AARCH64 } else { &X86_64 };

/// How an ELF relocation reaches its symbol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    Direct,
    /// Through a stub, if the symbol is in a shared library.
    Call,
    /// Through a slot that holds its address.
    Slot,
}

/// The code of a function that jumps to the address in a slot.
pub struct Stub {
    pub code: &'static [u8],
    /// The offset, kind and addend of each of its references to the slot.
    pub references: &'static [(u32, RelocationKind, i32)],
}

impl Stub {
    pub fn definition(&self, name: String, slot: Target) -> Definition<'static> {
        let relocation = |&(offset, kind, addend)| Relocation { offset, kind, target: slot, addend };
        Definition {
            alignment: 8,
            relocations: self.references.iter().map(relocation).collect(),
            ..Definition::new(name, Contents::Code, self.code)
        }
    }
}
