//! Produces the bytes of a linked program.
//!
//! The file is made in pieces of a few hundred kilobytes, in buffers that are used again and stay in the processor's
//! cache. That is several times quicker than touching fresh memory for all of it.

use std::ops::Range;

use object::elf;
use rayon::prelude::*;

use crate::arch::Arch;
use crate::dynamic::SharedSymbols;
use crate::format::{Atom, Contents, RelocationKind};
use crate::layout::{Layout, extent_with_veneers};
use crate::relocation::{VENEER_SIZE, apply_far_branch};
use crate::sections::{PerSection, SYMBOL_SIZE, Section};
use crate::symbols::{AtomId, Symbols};
use crate::{LinkError, dwarf, headers, runtime};

/// Objects are written in runs that have about this much code.
const RUN_SIZE: u64 = 256 << 10;

/// A program that is laid out, and ready to be written.
pub struct Executable<'a> {
    symbols: Symbols<'a>,
    shared: SharedSymbols,
    preambles: PerSection<Vec<u8>>,
    layout: Layout,
}

impl<'a> Executable<'a> {
    pub(crate) fn new(arch: &'static Arch, symbols: Symbols<'a>) -> Result<Executable<'a>, LinkError> {
        let mut build_id = blake3::Hasher::new();
        for object in &symbols.objects {
            build_id.update(object.checksum);
        }
        let mut preambles = PerSection::default();
        let shared = SharedSymbols::collect(arch, &symbols, runtime::LIBRARY_POSITION, &mut preambles);
        preambles[Section::Interpreter] = [arch.interpreter.as_bytes(), b"\0"].concat();
        preambles[Section::BuildId] = headers::build_id_note(build_id.finalize());
        preambles[Section::Dynamic] = shared.dynamic_section(None);
        preambles[Section::DebugAbbreviations] = dwarf::abbreviations();
        preambles[Section::Symbols] = vec![0; SYMBOL_SIZE as usize];
        preambles[Section::SymbolNames] = vec![0];
        preambles[Section::HeaderNames] = headers::section_names();

        let layout = Layout::new(arch, &symbols, &preambles)?;
        preambles[Section::Dynamic] = shared.dynamic_section(Some(&layout));
        Ok(Executable { symbols, shared, preambles, layout })
    }

    /// The size of the file.
    pub(crate) fn size(&self) -> u64 {
        self.layout.section_headers + headers::SECTION_HEADERS_SIZE
    }

    /// Calls `sink` with an offset and the bytes there, until every byte of the file has been given once or it fails.
    /// The headers come first, and the rest in any order.
    pub(crate) fn for_each_piece<E: Send>(&self, sink: impl Fn(u64, &[u8]) -> Result<(), E> + Sync) -> Result<(), E> {
        let in_file = || Section::ALL.into_iter().filter(|&section| section != Section::Zeros);
        sink(0, &headers::file_headers(&self.layout, self.address(self.symbols.entry_point)))?;
        let pad_and_write = |from: u64, start: u64, bytes: &[u8]| {
            let padded = [&vec![0; (start - from) as usize], bytes].concat();
            if padded.is_empty() { Ok(()) } else { sink(from, &padded) }
        };
        let mut end = headers::FILE_HEADERS_SIZE;
        for section in in_file() {
            pad_and_write(end, self.layout.starts[section], &self.preambles[section])?;
            end = self.layout.extent(section).end;
        }
        let section_headers = headers::section_headers(&self.layout, self.shared.versioned_library_count());
        pad_and_write(end, self.layout.section_headers, &section_headers)?;

        self.runs().into_par_iter().try_for_each_init(Vec::new, |buffer, objects| {
            for section in in_file() {
                let extent = self.layout.contribution(section, objects.clone());
                if extent.is_empty() {
                    continue;
                }
                buffer.clear();
                for object in objects.clone() {
                    self.append_contribution(buffer, extent.start, section, object);
                }
                assert_eq!(buffer.len() as u64, extent.end - extent.start, "{section:?} differs from its layout");
                sink(extent.start, buffer)?;
            }
            Ok(())
        })
    }

    fn runs(&self) -> Vec<Range<usize>> {
        let count = self.symbols.objects.len();
        let mut runs = Vec::new();
        let mut start = 0;
        for end in 1..=count {
            let code = self.layout.contribution(Section::Code, start..end);
            if code.end - code.start >= RUN_SIZE || end == count {
                runs.push(start..end);
                start = end;
            }
        }
        runs
    }

    #[inline]
    fn address(&self, atom: AtomId) -> u64 {
        self.layout.addresses[self.symbols.slot(atom)].into()
    }

    /// Appends what an object adds to a section. The buffer starts at the offset `origin` of the file.
    fn append_contribution(&self, out: &mut Vec<u8>, origin: u64, section: Section, object: usize) {
        let filled = &self.layout.filled[object];
        if filled[section] == self.layout.filled[object + 1][section] {
            return;
        }
        let atoms = self.symbols.live_atoms(object).map(|(id, atom)| (self.address(id), atom));
        match section {
            Section::LoaderRelocations => {
                atoms.for_each(|(address, atom)| self.append_loader_relocations(out, object, address, &atom));
            }
            Section::Symbols => append_symbols(out, atoms, filled[Section::SymbolNames]),
            Section::SymbolNames => {
                for (_, atom) in atoms.filter(|(_, atom)| atom.has_symbol()) {
                    out.extend_from_slice(atom.name);
                    out.push(0);
                }
            }
            Section::DebugInfo => {
                let code = self.layout.contribution(Section::Code, object..object + 1);
                dwarf::append_unit(out, &self.symbols.objects[object], code, filled[Section::DebugLines]);
            }
            Section::DebugLines => dwarf::append_line_table(out, &self.symbols.objects[object], atoms),
            _ => {
                for (address, atom) in atoms.filter(|(_, atom)| Section::holding(atom.contents) == Some(section)) {
                    out.resize((address - origin) as usize, 0);
                    self.append_relocated(out, object, address, &atom);
                }
            }
        }
    }

    fn append_relocated(&self, out: &mut Vec<u8>, object: usize, address: u64, atom: &Atom<'_>) {
        let start = out.len();
        out.extend_from_slice(atom.bytes);
        let mut veneer = 0;
        if self.layout.has_veneers {
            let extent = extent_with_veneers(atom);
            out.resize(start + extent as usize, 0);
            veneer = (extent - atom.branch_count() * VENEER_SIZE) as usize;
        }
        let bytes = &mut out[start..];
        for reference in atom.references() {
            let target = self.address(self.symbols.definition(object, reference.symbol));
            let (offset, target) = (reference.offset, target.wrapping_add_signed(reference.addend));
            let applied = if self.layout.has_veneers && reference.kind == RelocationKind::Branch {
                let own_veneer = veneer;
                veneer += VENEER_SIZE as usize;
                apply_far_branch(bytes, address, offset, own_veneer, target)
            } else {
                reference.kind.apply(&mut bytes[offset..], address + offset as u64, target)
            };
            applied.expect("the layout keeps every target within reach");
        }
    }

    fn append_loader_relocations(&self, out: &mut Vec<u8>, object: usize, address: u64, atom: &Atom<'_>) {
        for reference in atom.absolute_references() {
            let target = self.symbols.definition(object, reference.symbol);
            let (symbol, kind, base) = match self.symbols.atom(target).contents {
                Contents::Shared => (self.shared.row(target), self.layout.arch.load_shared_address, 0),
                _ => (0, self.layout.arch.load_own_address, self.address(target)),
            };
            let (place, info) = (address + reference.offset as u64, u64::from(symbol) << 32 | u64::from(kind));
            out.extend([place, info, base.wrapping_add_signed(reference.addend)].map(u64::to_le_bytes).as_flattened());
        }
    }
}

/// Appends the rows of the symbol table for atoms whose names start at the offset `name` of the string table.
fn append_symbols<'a>(out: &mut Vec<u8>, atoms: impl Iterator<Item = (u64, Atom<'a>)>, mut name: u32) {
    for (address, atom) in atoms.filter(|(_, atom)| atom.has_symbol()) {
        let kind = if atom.contents == Contents::Code { elf::STT_FUNC } else { elf::STT_OBJECT };
        let section = Section::holding(atom.contents).map_or(elf::SHN_UNDEF, Section::number);
        headers::Symbol { name, binding: elf::STB_LOCAL, kind, section, address, size: atom.size }.append_to(out);
        name += atom.name.len() as u32 + 1;
    }
}
