//! Encodes the assembler's instructions for x86-64.

use object::{Architecture, elf};

use super::{Argument, Code, Referent};

pub(crate) const ARCHITECTURE: Architecture = Architecture::X86_64;
pub(crate) const OTHER_ARCHITECTURE: Architecture = Architecture::Aarch64;
pub(crate) const ABSOLUTE: u32 = elf::R_X86_64_64;
pub(crate) const RELATIVE: u32 = elf::R_X86_64_PC32;
pub(crate) const INDIRECT: u32 = elf::R_X86_64_IRELATIVE;

pub(super) const TRAP: &[u8] = &[0x0f, 0x0b];
pub(super) const SPIN: &[u8] = &[0xeb, 0xfe];
pub(super) const RETURN: &[u8] = &[0xc3];

/// The registers of a system call's arguments: rdi, rsi, rdx, r10, r8, r9.
const ARGUMENT_REGISTERS: [u8; 6] = [7, 6, 2, 10, 8, 9];
const RAX: u8 = 0;

impl Code {
    pub(crate) fn system_call(mut self, number: i64, arguments: &[Argument<'_>]) -> Code {
        ARGUMENT_REGISTERS.into_iter().zip(arguments).for_each(|(register, &value)| self.load(register, value));
        self.load(RAX, Argument::Number(number));
        self.then(&[0x0f, 0x05])
    }

    /// Exits if the latest system call gave this small number.
    pub(crate) fn exit_if_result(self, value: i32, status: i64) -> Code {
        let exit = Code::default().exit(status).text;
        self.then(&[0x48, 0x83, 0xf8, value as u8, 0x75, exit.len() as u8]).then(&exit)
    }

    /// Sets a variable, and traps if it was set already.
    pub(crate) fn expect_first_run(mut self) -> Code {
        self.load(RAX, Argument::Bytes(&[0]));
        self.then(&[0x80, 0x38, 0, 0x74, 2]).trap().then(&[0xc6, 0x00, 1])
    }

    /// Calls a function with one number, on an aligned stack.
    pub(crate) fn call(mut self, function: &'static str, argument: i64) -> Code {
        self.load(ARGUMENT_REGISTERS[0], Argument::Number(argument));
        self.refer(2, elf::R_X86_64_PLT32, Referent::Function(function), -4);
        self.then(&[0x55, 0xe8, 0, 0, 0, 0, 0x5d])
    }

    fn load(&mut self, register: u8, value: Argument<'_>) {
        let (high, low) = (register >> 3, register & 7);
        match value {
            Argument::Number(number) => {
                self.text.extend([0x48 | high, 0xb8 | low]);
                self.text.extend(number.to_le_bytes());
            }
            Argument::Bytes(bytes) => {
                self.refer(3, elf::R_X86_64_PC32, Referent::Data, self.data.len() as i64 - 4);
                self.text.extend([0x48 | (high << 2), 0x8d, (low << 3) | 5, 0, 0, 0, 0]);
                self.data.extend(bytes);
            }
        }
    }
}
