//! The linker's table for aarch64.

use object::elf;

use super::{Arch, Route, Stub};
use crate::format::RelocationKind;
use crate::relocation::{ADRP_X16, BR_X16, LDR_X16};

pub static AARCH64: Arch = Arch {
    name: "aarch64",
    machine: elf::EM_AARCH64,
    max_page_size: 64 << 10,
    classify,
    stub: Stub {
        code: [ADRP_X16, LDR_X16, BR_X16].as_flattened(),
        references: &[(0, RelocationKind::Page, 0), (4, RelocationKind::PageOffset8, 0)],
    },
    interpreter: "/lib/ld-linux-aarch64.so.1",
    load_own_address: elf::R_AARCH64_RELATIVE,
    load_shared_address: elf::R_AARCH64_ABS64,
    symbol_version,
};

fn classify(elf_type: u32) -> Option<(RelocationKind, Route)> {
    Some(match elf_type {
        elf::R_AARCH64_ABS64 => (RelocationKind::Absolute, Route::Direct),
        elf::R_AARCH64_PREL32 => (RelocationKind::Relative, Route::Direct),
        elf::R_AARCH64_CALL26 | elf::R_AARCH64_JUMP26 => (RelocationKind::Branch, Route::Call),
        elf::R_AARCH64_ADR_PREL_PG_HI21 => (RelocationKind::Page, Route::Direct),
        elf::R_AARCH64_ADD_ABS_LO12_NC | elf::R_AARCH64_LDST8_ABS_LO12_NC => {
            (RelocationKind::PageOffset, Route::Direct)
        }
        elf::R_AARCH64_LDST16_ABS_LO12_NC => (RelocationKind::PageOffset2, Route::Direct),
        elf::R_AARCH64_LDST32_ABS_LO12_NC => (RelocationKind::PageOffset4, Route::Direct),
        elf::R_AARCH64_LDST64_ABS_LO12_NC => (RelocationKind::PageOffset8, Route::Direct),
        elf::R_AARCH64_LDST128_ABS_LO12_NC => (RelocationKind::PageOffset16, Route::Direct),
        elf::R_AARCH64_ADR_GOT_PAGE => (RelocationKind::Page, Route::Slot),
        elf::R_AARCH64_LD64_GOT_LO12_NC => (RelocationKind::PageOffset8, Route::Slot),
        _ => return None,
    })
}

fn symbol_version(name: &str) -> Option<&'static str> {
    matches!(name, "exp" | "exp2" | "log" | "log2" | "pow").then_some("GLIBC_2.29")
}
