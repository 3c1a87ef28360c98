//! What the worker knows about the processor that it runs on. Relocations are the linker's subject.

pub(crate) use self::processor::{FILTER_ARCH, make_code_visible, system_call};

#[cfg(target_arch = "x86_64")]
mod processor {
    pub(crate) const FILTER_ARCH: seccompiler::TargetArch = seccompiler::TargetArch::x86_64;

    /// The number and the first argument of the system call that a signal has interrupted.
    pub(crate) fn system_call(context: &libc::mcontext_t) -> (i64, i64) {
        (context.gregs[libc::REG_RAX as usize], context.gregs[libc::REG_RDI as usize])
    }

    /// This processor keeps its instruction cache in step by itself.
    pub(crate) fn make_code_visible(_code: &[u8]) {}
}

#[cfg(target_arch = "aarch64")]
#[expect(unsafe_code, reason = "flushes the instruction cache")]
mod processor {
    pub(crate) const FILTER_ARCH: seccompiler::TargetArch = seccompiler::TargetArch::aarch64;

    /// The number and the first argument of the system call that a signal has interrupted.
    pub(crate) fn system_call(context: &libc::mcontext_t) -> (i64, i64) {
        (context.regs[8].cast_signed(), context.regs[0].cast_signed())
    }

    /// This processor fetches instructions through a cache of their own, which does not see what was written as data.
    pub(crate) fn make_code_visible(code: &[u8]) {
        unsafe extern "C" {
            fn __clear_cache(start: *const u8, end: *const u8);
        }
        let code = code.as_ptr_range();
        // SAFETY: the range is mapped and readable, and this changes none of its bytes.
        unsafe { __clear_cache(code.start, code.end) }
    }
}
