//! Decides where everything goes.
//!
//! A section starts with a *preamble* that the linker makes, and goes on with what each object contributes, in the
//! order of the objects. The start of each contribution is recorded, so that objects can be written independently.
//! An address is the same as its offset in the file; the loader adds a base to it.

use std::ops::Range;

use object::elf;

use crate::arch::Arch;
use crate::format::Atom;
use crate::relocation::{BRANCH_REACH, VENEER_ALIGNMENT, VENEER_SIZE};
use crate::sections::{LOADER_RELOCATION_SIZE, PerSection, SYMBOL_SIZE, Section};
use crate::symbols::Symbols;
use crate::{LinkError, dwarf, headers};

/// Code refers to its targets by signed 32-bit distances.
const MAX_SIZE: u64 = i32::MAX as u64;

pub(crate) struct Layout {
    pub(crate) arch: &'static Arch,
    /// Whether there is so much code that each branch has room for a veneer behind its function.
    pub(crate) has_veneers: bool,
    /// For each object, and once more for the end, how far each section is filled before it.
    pub(crate) filled: Vec<PerSection<u32>>,
    pub(crate) starts: PerSection<u64>,
    pub(crate) alignments: PerSection<u64>,
    /// By slot, the address of each live atom.
    pub(crate) addresses: Vec<u32>,
    /// Where in the file the table of section headers is, after all sections.
    pub(crate) section_headers: u64,
}

/// The size of an atom together with a veneer for each of its branches, which come last.
pub(crate) fn extent_with_veneers(atom: &Atom<'_>) -> u64 {
    match atom.branch_count() {
        0 => atom.extent(),
        branches => atom.extent().next_multiple_of(VENEER_ALIGNMENT) + branches * VENEER_SIZE,
    }
}

impl Layout {
    pub(crate) fn new(
        arch: &'static Arch,
        symbols: &Symbols<'_>,
        preambles: &PerSection<Vec<u8>>,
    ) -> Result<Layout, LinkError> {
        let layout = Layout::arrange(arch, symbols, preambles, false)?;
        if layout.size(Section::Code) <= BRANCH_REACH {
            return Ok(layout);
        }
        let mut atoms = (0..symbols.objects.len()).flat_map(|object| symbols.live_atoms(object));
        let is_too_large = |atom: &Atom<'_>| atom.branch_count() > 0 && extent_with_veneers(atom) > BRANCH_REACH;
        if let Some((_, atom)) = atoms.find(|(_, atom)| is_too_large(atom)) {
            return Err(LinkError::FunctionTooLarge(String::from_utf8_lossy(atom.name).into_owned()));
        }
        Layout::arrange(arch, symbols, preambles, true)
    }

    fn arrange(
        arch: &'static Arch,
        symbols: &Symbols<'_>,
        preambles: &PerSection<Vec<u8>>,
        has_veneers: bool,
    ) -> Result<Layout, LinkError> {
        let mut layout = Layout {
            arch,
            has_veneers,
            filled: Vec::with_capacity(symbols.objects.len() + 1),
            starts: PerSection::default(),
            alignments: PerSection::default(),
            addresses: vec![0; symbols.slot_count()],
            section_headers: 0,
        };
        let mut sizes = PerSection::default();
        for section in Section::ALL {
            sizes[section] = preambles[section].len() as u64;
            layout.alignments[section] = section.description().alignment;
        }
        // Until the sections are placed, an atom's address is only its offset in its section.
        let mut placed = Vec::new();
        for object in 0..symbols.objects.len() {
            layout.record_fill(&sizes);
            layout.add_object(symbols, object, &mut sizes, &mut placed);
        }
        layout.record_fill(&sizes);
        if layout.place_sections(&sizes) > MAX_SIZE {
            return Err(LinkError::TooLarge);
        }
        for (slot, section) in placed {
            layout.addresses[slot as usize] += layout.starts[section] as u32;
        }
        Ok(layout)
    }

    fn record_fill(&mut self, sizes: &PerSection<u64>) {
        let mut filled = PerSection::default();
        for section in Section::ALL {
            filled[section] = sizes[section] as u32;
        }
        self.filled.push(filled);
    }

    fn add_object(
        &mut self,
        symbols: &Symbols<'_>,
        object: usize,
        sizes: &mut PerSection<u64>,
        placed: &mut Vec<(u32, Section)>,
    ) {
        let mut sequences_size = 0;
        for (id, atom) in symbols.live_atoms(object) {
            let Some(section) = Section::holding(atom.contents) else { continue };
            let offset = sizes[section].next_multiple_of(atom.alignment);
            sizes[section] = offset + if self.has_veneers { extent_with_veneers(&atom) } else { atom.extent() };
            self.alignments[section] = self.alignments[section].max(atom.alignment);
            self.addresses[symbols.slot(id)] = offset as u32;
            placed.push((symbols.slot(id) as u32, section));

            sizes[Section::LoaderRelocations] += atom.absolute_references().count() as u64 * LOADER_RELOCATION_SIZE;
            if atom.has_symbol() {
                sizes[Section::Symbols] += SYMBOL_SIZE;
                sizes[Section::SymbolNames] += atom.name.len() as u64 + 1;
            }
            sequences_size += dwarf::sequence_size(&atom);
        }
        if sequences_size > 0 {
            let object = &symbols.objects[object];
            sizes[Section::DebugInfo] += dwarf::unit_size(object);
            sizes[Section::DebugLines] += dwarf::line_table_size(object, sequences_size);
        }
    }

    /// Returns the highest address or offset that is used.
    fn place_sections(&mut self, sizes: &PerSection<u64>) -> u64 {
        let mut end_of_file = headers::FILE_HEADERS_SIZE;
        let mut end_of_memory = 0;
        for section in Section::ALL {
            let alignment = if section.starts_page() { self.arch.max_page_size } else { self.alignments[section] };
            self.starts[section] = end_of_file.next_multiple_of(alignment);
            let end = self.starts[section] + sizes[section];
            if section.description().kind == elf::SHT_NOBITS {
                end_of_memory = end;
            } else {
                end_of_file = end;
            }
        }
        self.section_headers = end_of_file.next_multiple_of(8);
        self.section_headers.max(end_of_memory)
    }

    pub(crate) fn extent(&self, section: Section) -> Range<u64> {
        let size = self.filled.last().map_or(0, |filled| filled[section]);
        self.starts[section]..self.starts[section] + u64::from(size)
    }

    pub(crate) fn size(&self, section: Section) -> u64 {
        self.extent(section).end - self.starts[section]
    }

    /// The part of a section that these objects fill.
    pub(crate) fn contribution(&self, section: Section, objects: Range<usize>) -> Range<u64> {
        let position = |object: usize| self.starts[section] + u64::from(self.filled[object][section]);
        position(objects.start)..position(objects.end)
    }
}
