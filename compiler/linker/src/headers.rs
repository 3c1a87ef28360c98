//! The records of the ELF format: the file's header, its segments, its section headers and its symbols.

use std::ops::Range;

use object::elf;

use crate::layout::Layout;
use crate::sections::{SYMBOL_SIZE, Section};

const HEADER_SIZE: u16 = 64;
const SEGMENT_HEADER_SIZE: u16 = 56;
const SEGMENT_COUNT: u16 = 9;
const SECTION_HEADER_SIZE: u16 = 64;
const SECTION_COUNT: u16 = Section::ALL.len() as u16 + 1;
const BUILD_ID_SIZE: usize = 20;

/// The room that [`file_headers`] takes at the start of the file.
pub(crate) const FILE_HEADERS_SIZE: u64 = (HEADER_SIZE + SEGMENT_COUNT * SEGMENT_HEADER_SIZE) as u64;
/// The room that [`section_headers`] takes at its end.
pub(crate) const SECTION_HEADERS_SIZE: u64 = (SECTION_COUNT * SECTION_HEADER_SIZE) as u64;

/// Names that end in a zero byte, behind the empty name.
pub(crate) struct StringTable(Vec<u8>);

impl Default for StringTable {
    fn default() -> StringTable {
        StringTable(vec![0])
    }
}

impl StringTable {
    /// Returns the offset of the name.
    pub(crate) fn add(&mut self, name: &str) -> u32 {
        let offset = self.0.len() as u32;
        self.0.extend_from_slice(name.as_bytes());
        self.0.push(0);
        offset
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        self.0
    }
}

/// A row of a symbol table. The default is local and undefined.
#[derive(Default)]
pub(crate) struct Symbol {
    pub(crate) name: u32,
    pub(crate) binding: u8,
    pub(crate) kind: u8,
    pub(crate) section: u16,
    pub(crate) address: u64,
    pub(crate) size: u64,
}

impl Symbol {
    pub(crate) fn append_to(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.name.to_le_bytes());
        out.extend_from_slice(&[self.binding << 4 | self.kind, elf::STV_DEFAULT]);
        out.extend_from_slice(&self.section.to_le_bytes());
        out.extend_from_slice(&self.address.to_le_bytes());
        out.extend_from_slice(&self.size.to_le_bytes());
    }
}

/// The note by which profilers and debuggers tell one build of a program from another.
pub(crate) fn build_id_note(hash: blake3::Hash) -> Vec<u8> {
    const OWNER: &[u8] = b"GNU\0";
    let header = [OWNER.len() as u32, BUILD_ID_SIZE as u32, elf::NT_GNU_BUILD_ID].map(u32::to_le_bytes);
    [header.as_flattened(), OWNER, &hash.as_bytes()[..BUILD_ID_SIZE]].concat()
}

/// The ELF header of a position-independent executable, and its segments.
pub(crate) fn file_headers(layout: &Layout, entry_point: u64) -> Vec<u8> {
    let mut out = elf::ELFMAG.to_vec();
    out.extend([elf::ELFCLASS64, elf::ELFDATA2LSB, elf::EV_CURRENT]);
    out.resize(16, 0);
    out.extend([elf::ET_DYN, layout.arch.machine].map(u16::to_le_bytes).as_flattened());
    out.extend(u32::from(elf::EV_CURRENT).to_le_bytes());
    out.extend([entry_point, HEADER_SIZE.into(), layout.section_headers].map(u64::to_le_bytes).as_flattened());
    let processor_flags = 0_u32;
    out.extend(processor_flags.to_le_bytes());
    let names = Section::HeaderNames.number();
    let sizes = [HEADER_SIZE, SEGMENT_HEADER_SIZE, SEGMENT_COUNT, SECTION_HEADER_SIZE, SECTION_COUNT, names];
    out.extend(sizes.map(u16::to_le_bytes).as_flattened());

    for Segment { kind, flags, file, memory_end, alignment } in segments(layout) {
        out.extend([kind, flags].map(u32::to_le_bytes).as_flattened());
        let sizes = [file.end - file.start, memory_end - file.start];
        let numbers = [file.start, file.start, file.start, sizes[0], sizes[1], alignment];
        out.extend(numbers.map(u64::to_le_bytes).as_flattened());
    }
    out
}

struct Segment {
    kind: u32,
    flags: u32,
    file: Range<u64>,
    /// Memory past the end of the file's part starts as zeros.
    memory_end: u64,
    alignment: u64,
}

fn segments(layout: &Layout) -> [Segment; SEGMENT_COUNT as usize] {
    let (read, run, write) = (elf::PF_R, elf::PF_R | elf::PF_X, elf::PF_R | elf::PF_W);
    let segment =
        |kind, flags, file: Range<u64>, alignment| Segment { kind, flags, memory_end: file.end, file, alignment };
    let load = |flags, file| segment(elf::PT_LOAD, flags, file, layout.arch.max_page_size);
    let data = layout.starts[Section::Dynamic];
    [
        segment(elf::PT_PHDR, read, HEADER_SIZE.into()..FILE_HEADERS_SIZE, 8),
        segment(elf::PT_INTERP, read, layout.extent(Section::Interpreter), 1),
        load(read, 0..layout.extent(Section::Unwind).end),
        load(run, layout.extent(Section::Code)),
        Segment {
            memory_end: layout.extent(Section::Zeros).end,
            ..load(write, data..layout.extent(Section::Variables).end)
        },
        segment(elf::PT_DYNAMIC, write, layout.extent(Section::Dynamic), 8),
        segment(elf::PT_NOTE, read, layout.extent(Section::BuildId), 4),
        // Without this segment the stack would be executable.
        segment(elf::PT_GNU_STACK, write, 0..0, 16),
        // The loader makes the tables of addresses read-only once it has filled them in.
        segment(elf::PT_GNU_RELRO, read, data..layout.starts[Section::Variables], 1),
    ]
}

pub(crate) fn section_names() -> Vec<u8> {
    let mut names = StringTable::default();
    for section in Section::ALL {
        names.add(section.description().name);
    }
    names.into_bytes()
}

pub(crate) fn section_headers(layout: &Layout, versioned_libraries: usize) -> Vec<u8> {
    let mut out = vec![0; SECTION_HEADER_SIZE.into()];
    let mut names = StringTable::default();
    for section in Section::ALL {
        let description = section.description();
        let (start, size) = (layout.starts[section], layout.size(section));
        let address = if description.flags & elf::SHF_ALLOC == 0 { 0 } else { start };
        let info = match section {
            // For a symbol table this is the number of local symbols, which come first.
            Section::SharedSymbols => 1,
            Section::Symbols => (size / SYMBOL_SIZE) as u32,
            Section::NeededVersions => versioned_libraries as u32,
            _ => 0,
        };
        let link = description.link.map_or(0, Section::number).into();
        out.extend([names.add(description.name), description.kind].map(u32::to_le_bytes).as_flattened());
        out.extend([description.flags.into(), address, start, size].map(u64::to_le_bytes).as_flattened());
        out.extend([link, info].map(u32::to_le_bytes).as_flattened());
        out.extend([layout.alignments[section], description.row_size].map(u64::to_le_bytes).as_flattened());
    }
    out
}
