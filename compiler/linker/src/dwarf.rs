//! DWARF 5 debug information: one compilation unit with a line table for each object.
//!
//! Each function's rows are encoded on their own when the object is written. Linking then joins the sequences of the
//! functions that it keeps, so a dropped function leaves nothing behind. Paths are relative, which keeps the bytes the
//! same in any folder.

use std::ops::Range;

use gimli::constants as dw;
use gimli::leb128::write::Leb128;

use crate::format::{Atom, LineRow, Object};

const VERSION: u16 = 5;
const ADDRESS_SIZE: u8 = 8;
const PRODUCER: &[u8] = b"beskid\0";
const DIRECTORY: &[u8] = b".\0";

// One "special" opcode advances both the address and the line, if the line's step is in this range.
const LINE_BASE: i64 = -5;
const LINE_RANGE: i64 = 14;
/// How many operands each standard opcode takes.
const OPERAND_COUNTS: [u8; 12] = [0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1];
const FIRST_SPECIAL_OPCODE: i64 = OPERAND_COUNTS.len() as i64 + 1;

/// An extended opcode is a zero, its length with its operands, and its number.
const SET_ADDRESS: [u8; 3] = [0, 1 + ADDRESS_SIZE, dw::DW_LNE_set_address.0];
const END_SEQUENCE: [u8; 3] = [0, 1, dw::DW_LNE_end_sequence.0];

/// The attributes of a compilation unit, in the order in which [`append_unit`] writes them.
const UNIT_ATTRIBUTES: [(dw::DwAt, dw::DwForm); 6] = [
    (dw::DW_AT_producer, dw::DW_FORM_string),
    (dw::DW_AT_name, dw::DW_FORM_string),
    (dw::DW_AT_comp_dir, dw::DW_FORM_string),
    (dw::DW_AT_stmt_list, dw::DW_FORM_sec_offset),
    (dw::DW_AT_low_pc, dw::DW_FORM_addr),
    (dw::DW_AT_high_pc, dw::DW_FORM_data4),
];
const UNIT_ABBREVIATION: u8 = 1;

fn append_unsigned(out: &mut Vec<u8>, number: impl Into<u64>) {
    out.extend_from_slice(Leb128::unsigned(number.into()).bytes());
}

/// Appends what `write` appends, behind its 32-bit length.
fn append_with_length(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    out.extend([0; 4]);
    write(out);
    let length = (out.len() - start - 4) as u32;
    out[start..][..4].copy_from_slice(&length.to_le_bytes());
}

/// Encodes the line table of one object, and collects the files that it mentions.
#[derive(Default)]
pub(crate) struct LineTableEncoder {
    files: Vec<&'static str>,
    numbers: rustc_hash::FxHashMap<&'static str, u32>,
}

impl LineTableEncoder {
    pub(crate) fn unit_name(&self) -> &'static str {
        self.files.first().copied().unwrap_or_default()
    }

    /// Numbers start at 1, since some tools mishandle file 0.
    fn file_number(&mut self, file: &'static str) -> u32 {
        *self.numbers.entry(file).or_insert_with(|| {
            self.files.push(file);
            self.files.len() as u32
        })
    }

    /// Appends the rows of a function with `size` bytes of code, or nothing if it has no rows.
    pub(crate) fn append_sequence(&mut self, out: &mut Vec<u8>, rows: &[LineRow], size: u32) {
        if rows.is_empty() {
            return;
        }
        let (mut offset, mut file, mut line) = (0, None, 1);
        for row in rows {
            if file.replace(row.file) != Some(row.file) {
                out.push(dw::DW_LNS_set_file.0);
                append_unsigned(out, self.file_number(row.file));
            }
            let mut line_step = i64::from(row.line) - i64::from(line);
            if !(LINE_BASE..LINE_BASE + LINE_RANGE).contains(&line_step) {
                out.push(dw::DW_LNS_advance_line.0);
                out.extend_from_slice(Leb128::signed(line_step).bytes());
                line_step = 0;
            }
            let same_address = FIRST_SPECIAL_OPCODE + line_step - LINE_BASE;
            match u8::try_from(same_address + LINE_RANGE * i64::from(row.offset - offset)) {
                Ok(opcode) => out.push(opcode),
                Err(_) => {
                    out.push(dw::DW_LNS_advance_pc.0);
                    append_unsigned(out, row.offset - offset);
                    out.push(same_address as u8);
                }
            }
            (offset, line) = (row.offset, row.line);
        }
        out.push(dw::DW_LNS_advance_pc.0);
        append_unsigned(out, size - offset);
        out.extend(END_SEQUENCE);
    }

    /// Appends the table's header, without the length of the whole table that comes before it.
    pub(crate) fn append_header(&self, out: &mut Vec<u8>) {
        let (segment_size, instruction_size, operations_per_instruction, rows_are_statements) = (0, 1, 1, 1);
        let (path, string) = (dw::DW_LNCT_path.0 as u8, dw::DW_FORM_string.0 as u8);
        let (directory, byte) = (dw::DW_LNCT_directory_index.0 as u8, dw::DW_FORM_data1.0 as u8);
        out.extend(VERSION.to_le_bytes());
        out.extend([ADDRESS_SIZE, segment_size]);
        append_with_length(out, |out| {
            out.extend([instruction_size, operations_per_instruction, rows_are_statements]);
            out.extend([LINE_BASE as u8, LINE_RANGE as u8, FIRST_SPECIAL_OPCODE as u8]);
            out.extend(OPERAND_COUNTS);
            // Each of the two lists is a count of columns, their meanings and forms, a count of rows, and the rows.
            out.extend([1, path, string, 1]);
            out.extend(DIRECTORY);
            out.extend([2, path, string, directory, byte]);
            append_unsigned(out, self.files.len() as u64 + 1);
            for file in [self.unit_name()].iter().chain(&self.files) {
                let (terminator, directory_index) = (0, 0);
                out.extend_from_slice(file.as_bytes());
                out.extend([terminator, directory_index]);
            }
        });
    }
}

pub(crate) fn abbreviations() -> Vec<u8> {
    let mut out = vec![UNIT_ABBREVIATION, dw::DW_TAG_compile_unit.0 as u8, dw::DW_CHILDREN_no.0];
    for (attribute, form) in UNIT_ATTRIBUTES {
        out.extend([attribute.0 as u8, form.0 as u8]);
    }
    // Two zeros end the attributes, and one the table.
    out.extend([0; 3]);
    out
}

/// How many bytes [`append_unit`] appends.
pub(crate) fn unit_size(object: &Object<'_>) -> u64 {
    const HEADER_SIZE: usize = 13;
    const NUMBERS_SIZE: usize = 16;
    (HEADER_SIZE + PRODUCER.len() + object.unit_name.len() + 1 + DIRECTORY.len() + NUMBERS_SIZE) as u64
}

/// Appends an object's compilation unit, given the addresses of its code and the offset of its line table.
pub(crate) fn append_unit(out: &mut Vec<u8>, object: &Object<'_>, code: Range<u64>, line_table: u32) {
    let abbreviations_offset = 0_u32;
    append_with_length(out, |out| {
        out.extend(VERSION.to_le_bytes());
        out.extend([dw::DW_UT_compile.0, ADDRESS_SIZE]);
        out.extend(abbreviations_offset.to_le_bytes());
        out.push(UNIT_ABBREVIATION);
        for text in [PRODUCER, object.unit_name, b"\0", DIRECTORY] {
            out.extend_from_slice(text);
        }
        out.extend(line_table.to_le_bytes());
        out.extend(code.start.to_le_bytes());
        out.extend(((code.end - code.start) as u32).to_le_bytes());
    });
}

/// How many bytes an atom adds to the line table of its object.
pub(crate) fn sequence_size(atom: &Atom<'_>) -> u64 {
    match atom.line_sequence.len() {
        0 => 0,
        size => (SET_ADDRESS.len() + usize::from(ADDRESS_SIZE) + size) as u64,
    }
}

/// How many bytes [`append_line_table`] appends, given the sum of [`sequence_size`].
pub(crate) fn line_table_size(object: &Object<'_>, sequences_size: u64) -> u64 {
    4 + object.line_table_header.len() as u64 + sequences_size
}

/// Appends the line table of an object, given its live atoms with their addresses.
pub(crate) fn append_line_table<'a>(
    out: &mut Vec<u8>,
    object: &Object<'_>,
    atoms: impl Iterator<Item = (u64, Atom<'a>)>,
) {
    append_with_length(out, |out| {
        out.extend_from_slice(object.line_table_header);
        for (address, atom) in atoms.filter(|(_, atom)| !atom.line_sequence.is_empty()) {
            out.extend_from_slice(&SET_ADDRESS);
            out.extend_from_slice(&address.to_le_bytes());
            out.extend_from_slice(atom.line_sequence);
        }
    });
}
