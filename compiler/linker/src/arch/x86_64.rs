//! The linker's table for x86-64.

use object::elf;

use super::{Arch, Route, Stub};
use crate::format::RelocationKind;

pub static X86_64: Arch = Arch {
    name: "x86-64",
    machine: elf::EM_X86_64,
    max_page_size: 4 << 10,
    classify,
    // This is `jmp *slot(%rip)`, and two `int3` as padding.
    stub: Stub { code: &[0xFF, 0x25, 0, 0, 0, 0, 0xCC, 0xCC], references: &[(2, RelocationKind::Relative, -4)] },
    interpreter: "/lib64/ld-linux-x86-64.so.2",
    load_own_address: elf::R_X86_64_RELATIVE,
    load_shared_address: elf::R_X86_64_64,
    symbol_version,
};

fn classify(elf_type: u32) -> Option<(RelocationKind, Route)> {
    Some(match elf_type {
        elf::R_X86_64_64 => (RelocationKind::Absolute, Route::Direct),
        elf::R_X86_64_PC32 => (RelocationKind::Relative, Route::Direct),
        elf::R_X86_64_PLT32 => (RelocationKind::Relative, Route::Call),
        elf::R_X86_64_GOTPCREL | elf::R_X86_64_GOTPCRELX | elf::R_X86_64_REX_GOTPCRELX => {
            (RelocationKind::Relative, Route::Slot)
        }
        _ => return None,
    })
}

fn symbol_version(name: &str) -> Option<&'static str> {
    match name {
        "memcpy" => Some("GLIBC_2.14"),
        "posix_spawnp" => Some("GLIBC_2.15"),
        "exp" | "exp2" | "log" | "log2" | "pow" => Some("GLIBC_2.29"),
        _ => None,
    }
}
