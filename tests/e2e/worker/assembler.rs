//! Objects that no compiler would write, made of a few instructions of the processor that the tests run on.

#[cfg_attr(target_arch = "aarch64", path = "assembler/aarch64.rs")]
#[cfg_attr(target_arch = "x86_64", path = "assembler/x86_64.rs")]
pub(super) mod processor;

use beskid_mod_abi::protocol::{Reply, encode_frame};
use object::write::{Object, Relocation, SectionId, StandardSection, Symbol, SymbolSection};
use object::{BinaryFormat, Endianness, RelocationFlags, SymbolFlags, SymbolKind, SymbolScope};

/// What goes into a register.
#[derive(Clone, Copy)]
pub(crate) enum Argument<'a> {
    Number(i64),
    /// Their address.
    Bytes(&'a [u8]),
}

enum Referent {
    Data,
    /// An import, unless the object has a function of this name already.
    Function(&'static str),
}

struct Reference {
    offset: usize,
    r_type: u32,
    referent: Referent,
    addend: i64,
}

#[derive(Default)]
pub(crate) struct Code {
    text: Vec<u8>,
    data: Vec<u8>,
    references: Vec<Reference>,
}

impl Code {
    /// Writes to the worker's channel behind its back.
    pub(super) fn send(self, bytes: &[u8]) -> Code {
        let arguments = [Argument::Number(0), Argument::Bytes(bytes), Argument::Number(bytes.len() as i64)];
        self.system_call(libc::SYS_write, &arguments)
    }

    pub(super) fn exit(self, status: i64) -> Code {
        self.system_call(libc::SYS_exit_group, &[Argument::Number(status)])
    }

    pub(super) fn trap(self) -> Code {
        self.then(processor::TRAP)
    }

    /// A loop that counts no steps.
    pub(super) fn spin(self) -> Code {
        self.then(processor::SPIN)
    }

    fn then(mut self, instructions: &[u8]) -> Code {
        self.text.extend(instructions);
        self
    }

    /// Notes a relocation at this offset within the instructions that come next.
    fn refer(&mut self, offset: usize, r_type: u32, referent: Referent, addend: i64) {
        self.references.push(Reference { offset: self.text.len() + offset, r_type, referent, addend });
    }

    /// An object in which each of `entries` runs this code and returns.
    pub(super) fn object(self, entries: &[&str]) -> Object<'static> {
        let mut object = Object::new(BinaryFormat::Elf, processor::ARCHITECTURE, Endianness::Little);
        let text = object.section_id(StandardSection::Text);
        self.add_to(&mut object, text, entries);
        object
    }

    /// Fills the empty section `text` with this code, as a function that has each of `names`.
    pub(super) fn add_to(self, object: &mut Object<'_>, text: SectionId, names: &[&str]) {
        let data = object.section_id(StandardSection::Data);
        object.append_section_data(text, &[&self.text, processor::RETURN].concat(), 16);
        let data_start = object.append_section_data(data, &self.data, 1) as i64;
        let function = |name: &str, section| Symbol {
            name: name.into(),
            value: 0,
            size: 0,
            kind: SymbolKind::Text,
            scope: SymbolScope::Dynamic,
            weak: false,
            section,
            flags: SymbolFlags::None,
        };
        for name in names {
            object.add_symbol(function(name, SymbolSection::Section(text)));
        }
        for Reference { offset, r_type, referent, addend } in self.references {
            let (symbol, addend) = match referent {
                Referent::Data => (object.section_symbol(data), data_start + addend),
                Referent::Function(name) => {
                    let known = object.symbol_id(name.as_bytes());
                    (known.unwrap_or_else(|| object.add_symbol(function(name, SymbolSection::Undefined))), addend)
                }
            };
            let flags = RelocationFlags::Elf { r_type };
            object.add_relocation(text, Relocation { offset: offset as u64, symbol, addend, flags }).unwrap();
        }
    }
}

/// The bytes that a worker would send.
pub(super) fn frame(reply: &Reply) -> Vec<u8> {
    encode_frame(reply, &mut [0; 1024]).unwrap().to_vec()
}
