//! Adds relocatable DWARF line tables to an ELF object. Paths are relative, so the bytes are the same in any folder.

use gimli::write::{
    Address, AttributeValue, DwarfUnit, EndianVec, LineProgram, LineString, Range, RangeList, RelocateWriter,
    Relocation, RelocationTarget, Sections,
};
use gimli::{Encoding, Format, LineEncoding, LittleEndian};
use object::write::{Object, SymbolId};
use object::{RelocationEncoding, RelocationFlags, RelocationKind, SectionKind};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::compiler::Piece;

const ENCODING: Encoding = Encoding { format: Format::Dwarf32, version: 5, address_size: 8 };
const DIRECTORY: &str = ".";

#[derive(Clone)]
struct Section {
    bytes: EndianVec<LittleEndian>,
    relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

pub(super) fn add_line_tables(object: &mut Object<'_>, functions: &[(SymbolId, &Piece)]) -> Result<(), Error> {
    let Some(first_file) = functions.iter().find_map(|(_, piece)| Some(piece.lines.first()?.file)) else {
        return Ok(());
    };
    let mut sections = Sections::new(Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() });
    describe(first_file, functions).write(&mut sections).map_err(Error::new)?;

    let mut added = FxHashMap::default();
    sections.for_each(|id, section| {
        if !section.bytes.slice().is_empty() {
            let added_section = object.add_section(Vec::new(), id.name().into(), SectionKind::Debug);
            object.append_section_data(added_section, section.bytes.slice(), 1);
            added.insert(id, added_section);
        }
        Ok::<(), Error>(())
    })?;
    sections
        .for_each(|id, section| {
            section.relocations.iter().try_for_each(|relocation| {
                let symbol = match relocation.target {
                    RelocationTarget::Symbol(index) => functions[index].0,
                    RelocationTarget::Section(target) => object.section_symbol(added[&target]),
                };
                let (kind, encoding) = (RelocationKind::Absolute, RelocationEncoding::Generic);
                let flags = RelocationFlags::Generic { kind, encoding, size: relocation.size * 8 };
                let (offset, addend) = (relocation.offset as u64, relocation.addend);
                object.add_relocation(added[&id], object::write::Relocation { offset, symbol, addend, flags })
            })
        })
        .map_err(Error::new)
}

/// One compilation unit for the whole object. An address is relative to the function of that index.
fn describe(name: &str, functions: &[(SymbolId, &Piece)]) -> DwarfUnit {
    let text = |text: &str| LineString::String(text.into());
    let mut program = LineProgram::new(ENCODING, LineEncoding::default(), text(DIRECTORY), None, text(name), None);
    let mut files = FxHashMap::default();
    let mut ranges = Vec::new();
    for (symbol, (_, piece)) in functions.iter().enumerate() {
        let (begin, length) = (Address::Symbol { symbol, addend: 0 }, piece.code_len as u64);
        ranges.push(Range::StartLength { begin, length });
        program.begin_sequence(Some(begin));
        for row in &piece.lines {
            let add_file = || program.add_file(text(row.file), program.default_directory(), None);
            let file = *files.entry(row.file).or_insert_with(add_file);
            let state = program.row();
            (state.address_offset, state.file, state.line) = (row.offset.into(), file, row.line.into());
            program.generate_row();
        }
        program.end_sequence(length);
    }

    let mut dwarf = DwarfUnit::new(ENCODING);
    dwarf.unit.line_program = program;
    let ranges = dwarf.unit.ranges.add(RangeList(ranges));
    let root = dwarf.unit.root();
    let root = dwarf.unit.get_mut(root);
    root.set(gimli::DW_AT_producer, AttributeValue::String("beskid".into()));
    root.set(gimli::DW_AT_name, AttributeValue::String(name.into()));
    root.set(gimli::DW_AT_comp_dir, AttributeValue::String(DIRECTORY.into()));
    root.set(gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(0)));
    root.set(gimli::DW_AT_ranges, AttributeValue::RangeListRef(ranges));
    dwarf
}
