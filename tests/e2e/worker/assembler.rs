//! Objects that no compiler would write, made of a few x86-64 instructions.

use beskid_mod_abi::protocol::{Reply, encode_frame};
use object::write::{Object, Relocation, StandardSection, Symbol, SymbolSection};
use object::{Architecture, BinaryFormat, Endianness, RelocationFlags, SymbolFlags, SymbolKind, SymbolScope, elf};

/// What goes into a register.
#[derive(Clone, Copy)]
pub(super) enum Argument<'a> {
    Number(i64),
    /// Their address.
    Bytes(&'a [u8]),
}

/// The registers of a system call's arguments: rdi, rsi, rdx, r10, r8, r9.
const ARGUMENT_REGISTERS: [u8; 6] = [7, 6, 2, 10, 8, 9];
const RAX: u8 = 0;
const TRAP: [u8; 2] = [0x0f, 0x0b];

#[derive(Default)]
pub(super) struct Code {
    text: Vec<u8>,
    data: Vec<u8>,
    /// An offset in the text, and the offset in the data that it refers to.
    data_references: Vec<(usize, usize)>,
    calls: Vec<(usize, &'static str)>,
}

impl Code {
    pub(super) fn system_call(mut self, number: i64, arguments: &[Argument<'_>]) -> Code {
        ARGUMENT_REGISTERS.into_iter().zip(arguments).for_each(|(register, &value)| self.load(register, value));
        self.load(RAX, Argument::Number(number));
        self.then(&[0x0f, 0x05])
    }

    /// Writes to the worker's channel behind its back.
    pub(super) fn send(self, bytes: &[u8]) -> Code {
        let arguments = [Argument::Number(0), Argument::Bytes(bytes), Argument::Number(bytes.len() as i64)];
        self.system_call(libc::SYS_write, &arguments)
    }

    pub(super) fn exit(self, status: i64) -> Code {
        self.system_call(libc::SYS_exit_group, &[Argument::Number(status)])
    }

    pub(super) fn trap(self) -> Code {
        self.then(&TRAP)
    }

    /// A loop that counts no steps.
    pub(super) fn spin(self) -> Code {
        self.then(&[0xeb, 0xfe])
    }

    /// Exits if the latest system call gave this small number.
    pub(super) fn exit_if_result(self, value: i32, status: i64) -> Code {
        let exit = Code::default().exit(status).text;
        self.then(&[0x48, 0x83, 0xf8, value as u8, 0x75, exit.len() as u8]).then(&exit)
    }

    /// Sets a variable, and traps if it was set already.
    pub(super) fn expect_first_run(mut self) -> Code {
        self.load(RAX, Argument::Bytes(&[0]));
        self.then(&[0x80, 0x38, 0, 0x74, 2]).trap().then(&[0xc6, 0x00, 1])
    }

    /// Calls an import with one number, on an aligned stack.
    pub(super) fn call(mut self, import: &'static str, argument: i64) -> Code {
        self.load(ARGUMENT_REGISTERS[0], Argument::Number(argument));
        self.calls.push((self.text.len() + 2, import));
        self.then(&[0x55, 0xe8, 0, 0, 0, 0, 0x5d])
    }

    fn then(mut self, instructions: &[u8]) -> Code {
        self.text.extend(instructions);
        self
    }

    fn load(&mut self, register: u8, value: Argument<'_>) {
        let (high, low) = (register >> 3, register & 7);
        match value {
            Argument::Number(number) => {
                self.text.extend([0x48 | high, 0xb8 | low]);
                self.text.extend(number.to_le_bytes());
            }
            Argument::Bytes(bytes) => {
                self.data_references.push((self.text.len() + 3, self.data.len()));
                self.text.extend([0x48 | (high << 2), 0x8d, (low << 3) | 5, 0, 0, 0, 0]);
                self.data.extend(bytes);
            }
        }
    }

    /// An object in which each of `entries` runs this code and returns.
    pub(super) fn object(self, entries: &[&str]) -> Object<'static> {
        let mut object = Object::new(BinaryFormat::Elf, Architecture::X86_64, Endianness::Little);
        let (text, data) = (object.section_id(StandardSection::Text), object.section_id(StandardSection::Data));
        object.append_section_data(text, &[&self.text[..], &[0xc3]].concat(), 16);
        object.append_section_data(data, &self.data, 1);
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
        for entry in entries {
            object.add_symbol(function(entry, SymbolSection::Section(text)));
        }
        let relative = |offset: usize, symbol, addend: usize, r_type| Relocation {
            offset: offset as u64,
            symbol,
            addend: addend as i64 - 4,
            flags: RelocationFlags::Elf { r_type },
        };
        for (offset, target) in self.data_references {
            let symbol = object.section_symbol(data);
            object.add_relocation(text, relative(offset, symbol, target, elf::R_X86_64_PC32)).unwrap();
        }
        for (offset, import) in self.calls {
            let symbol = object.add_symbol(function(import, SymbolSection::Undefined));
            object.add_relocation(text, relative(offset, symbol, 0, elf::R_X86_64_PLT32)).unwrap();
        }
        object
    }
}

/// The bytes that a worker would send.
pub(super) fn frame(reply: &Reply) -> Vec<u8> {
    encode_frame(reply, &mut [0; 1024]).unwrap().to_vec()
}
