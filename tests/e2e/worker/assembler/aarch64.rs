//! Encodes the assembler's instructions for aarch64.

use object::{Architecture, elf};

use super::{Argument, Code, Referent};

pub(crate) const ARCHITECTURE: Architecture = Architecture::Aarch64;
pub(crate) const OTHER_ARCHITECTURE: Architecture = Architecture::X86_64;
pub(crate) const ABSOLUTE: u32 = elf::R_AARCH64_ABS64;
pub(crate) const RELATIVE: u32 = elf::R_AARCH64_PREL32;
pub(crate) const INDIRECT: u32 = elf::R_AARCH64_IRELATIVE;

pub(super) const TRAP: &[u8] = &[0; 4];
pub(super) const SPIN: &[u8] = &0x1400_0000_u32.to_le_bytes();
pub(super) const RETURN: &[u8] = &0xd65f_03c0_u32.to_le_bytes();

/// The register for a system call's number. Its arguments go into the first six.
const X8: u32 = 8;

impl Code {
    pub(crate) fn system_call(mut self, number: i64, arguments: &[Argument<'_>]) -> Code {
        (0..).zip(arguments).for_each(|(register, &value)| self.load(register, value));
        self.load(X8, Argument::Number(number));
        self.emit(0xd400_0001); // svc #0
        self
    }

    /// Exits if the latest system call gave this small negative number.
    pub(crate) fn exit_if_result(mut self, value: i32, status: i64) -> Code {
        let exit = Code::default().exit(status).text;
        self.emit(0xb100_001f | value.unsigned_abs() << 10); // cmn x0, #-value
        self.emit(0x5400_0001 | (1 + exit.len() as u32 / 4) << 5); // b.ne past the exit
        self.then(&exit)
    }

    /// Sets a variable, and traps if it was set already.
    pub(crate) fn expect_first_run(mut self) -> Code {
        self.load(0, Argument::Bytes(&[0]));
        self.emit(0x3940_0001); // ldrb w1, [x0]
        self.emit(0x3400_0041); // cbz w1, past the trap
        self = self.trap();
        self.load(1, Argument::Number(1));
        self.emit(0x3900_0001); // strb w1, [x0]
        self
    }

    /// Calls a function with one number.
    pub(crate) fn call(mut self, function: &'static str, argument: i64) -> Code {
        self.load(0, Argument::Number(argument));
        self.emit(0xa9bf_7bfd); // stp x29, x30, [sp, #-16]!
        self.refer(0, elf::R_AARCH64_CALL26, Referent::Function(function), 0);
        self.emit(0x9400_0000); // bl
        self.emit(0xa8c1_7bfd); // ldp x29, x30, [sp], #16
        self
    }

    fn load(&mut self, register: u32, value: Argument<'_>) {
        match value {
            Argument::Number(number) => {
                for quarter in 0..4 {
                    let bits = u32::from((number >> (16 * quarter)) as u16);
                    self.emit(0xf280_0000 | quarter << 21 | bits << 5 | register); // movk
                }
            }
            Argument::Bytes(bytes) => {
                self.refer(0, elf::R_AARCH64_ADR_PREL_PG_HI21, Referent::Data, self.data.len() as i64);
                self.emit(0x9000_0000 | register); // adrp
                self.refer(0, elf::R_AARCH64_ADD_ABS_LO12_NC, Referent::Data, self.data.len() as i64);
                self.emit(0x9100_0000 | register << 5 | register); // add
                self.data.extend(bytes);
            }
        }
    }

    fn emit(&mut self, instruction: u32) {
        self.text.extend(instruction.to_le_bytes());
    }
}
