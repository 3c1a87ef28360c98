//! The sections of an executable. Every executable has the same ones, in the same order.

use std::ops::{Index, IndexMut};

use object::elf;

use crate::format::Contents;

pub(crate) const SYMBOL_SIZE: u64 = 24;
pub(crate) const LOADER_RELOCATION_SIZE: u64 = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Section {
    Interpreter,
    BuildId,
    SymbolHashes,
    SharedSymbols,
    SharedNames,
    SymbolVersions,
    NeededVersions,
    LoaderRelocations,
    Constants,
    Unwind,
    Code,
    Dynamic,
    Addresses,
    Variables,
    Zeros,
    DebugAbbreviations,
    DebugInfo,
    DebugLines,
    Symbols,
    SymbolNames,
    HeaderNames,
}

/// What a section's header says, apart from where it is.
pub(crate) struct Description {
    pub(crate) name: &'static str,
    pub(crate) kind: u32,
    pub(crate) flags: u32,
    pub(crate) alignment: u64,
    /// The size of a row, if it is a table.
    pub(crate) row_size: u64,
    /// The section that its rows refer to.
    pub(crate) link: Option<Section>,
}

impl Section {
    pub(crate) const ALL: [Section; 21] = [
        Section::Interpreter,
        Section::BuildId,
        Section::SymbolHashes,
        Section::SharedSymbols,
        Section::SharedNames,
        Section::SymbolVersions,
        Section::NeededVersions,
        Section::LoaderRelocations,
        Section::Constants,
        Section::Unwind,
        Section::Code,
        Section::Dynamic,
        Section::Addresses,
        Section::Variables,
        Section::Zeros,
        Section::DebugAbbreviations,
        Section::DebugInfo,
        Section::DebugLines,
        Section::Symbols,
        Section::SymbolNames,
        Section::HeaderNames,
    ];

    /// Where atoms with these contents go. A symbol of a shared library has no place.
    #[inline]
    pub(crate) fn holding(contents: Contents) -> Option<Section> {
        match contents {
            Contents::Code => Some(Section::Code),
            Contents::Constant => Some(Section::Constants),
            Contents::Unwind => Some(Section::Unwind),
            Contents::Addresses => Some(Section::Addresses),
            Contents::Variable => Some(Section::Variables),
            Contents::Zeros => Some(Section::Zeros),
            Contents::Shared => None,
        }
    }

    /// Its row in the table of section headers, which starts with an empty row.
    pub(crate) fn number(self) -> u16 {
        self as u16 + 1
    }

    /// Whether its memory is protected differently from that of the section before it.
    pub(crate) fn starts_page(self) -> bool {
        matches!(self, Section::Code | Section::Dynamic | Section::Variables)
    }

    pub(crate) fn description(self) -> Description {
        const READ: u32 = elf::SHF_ALLOC;
        const RUN: u32 = elf::SHF_ALLOC | elf::SHF_EXECINSTR;
        const WRITE: u32 = elf::SHF_ALLOC | elf::SHF_WRITE;
        let plain =
            |name, kind, flags, alignment| Description { name, kind, flags, alignment, row_size: 0, link: None };
        let table = |name, kind, flags, row_size, link| Description {
            row_size,
            link: Some(link),
            ..plain(name, kind, flags, 8)
        };
        match self {
            Section::Interpreter => plain(".interp", elf::SHT_PROGBITS, READ, 1),
            Section::BuildId => plain(".note.gnu.build-id", elf::SHT_NOTE, READ, 4),
            Section::SymbolHashes => table(".hash", elf::SHT_HASH, READ, 4, Section::SharedSymbols),
            Section::SharedSymbols => table(".dynsym", elf::SHT_DYNSYM, READ, SYMBOL_SIZE, Section::SharedNames),
            Section::SharedNames => plain(".dynstr", elf::SHT_STRTAB, READ, 1),
            Section::SymbolVersions => table(".gnu.version", elf::SHT_GNU_VERSYM, READ, 2, Section::SharedSymbols),
            Section::NeededVersions => table(".gnu.version_r", elf::SHT_GNU_VERNEED, READ, 0, Section::SharedNames),
            Section::LoaderRelocations => {
                table(".rela.dyn", elf::SHT_RELA, READ, LOADER_RELOCATION_SIZE, Section::SharedSymbols)
            }
            Section::Constants => plain(".rodata", elf::SHT_PROGBITS, READ, 1),
            Section::Unwind => plain(".eh_frame", elf::SHT_PROGBITS, READ, 8),
            Section::Code => plain(".text", elf::SHT_PROGBITS, RUN, 1),
            Section::Dynamic => table(".dynamic", elf::SHT_DYNAMIC, WRITE, 16, Section::SharedNames),
            Section::Addresses => plain(".data.rel.ro", elf::SHT_PROGBITS, WRITE, 1),
            Section::Variables => plain(".data", elf::SHT_PROGBITS, WRITE, 1),
            Section::Zeros => plain(".bss", elf::SHT_NOBITS, WRITE, 1),
            Section::DebugAbbreviations => plain(".debug_abbrev", elf::SHT_PROGBITS, 0, 1),
            Section::DebugInfo => plain(".debug_info", elf::SHT_PROGBITS, 0, 1),
            Section::DebugLines => plain(".debug_line", elf::SHT_PROGBITS, 0, 1),
            Section::Symbols => table(".symtab", elf::SHT_SYMTAB, 0, SYMBOL_SIZE, Section::SymbolNames),
            Section::SymbolNames => plain(".strtab", elf::SHT_STRTAB, 0, 1),
            Section::HeaderNames => plain(".shstrtab", elf::SHT_STRTAB, 0, 1),
        }
    }
}

/// A value for each section.
#[derive(Clone, Copy, Default)]
pub(crate) struct PerSection<T>([T; Section::ALL.len()]);

impl<T> Index<Section> for PerSection<T> {
    type Output = T;

    fn index(&self, section: Section) -> &T {
        &self.0[section as usize]
    }
}

impl<T> IndexMut<Section> for PerSection<T> {
    fn index_mut(&mut self, section: Section) -> &mut T {
        &mut self.0[section as usize]
    }
}
