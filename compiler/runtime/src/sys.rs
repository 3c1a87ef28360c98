//! The part of the C library that the runtime uses, as it is on Linux.

use core::ffi::{c_char, c_int, c_ulong, c_void};

pub(crate) use crate::arch::O_DIRECTORY;

pub(crate) const EINTR: c_int = 4;
pub(crate) const EBADF: c_int = 9;
pub(crate) const EAGAIN: c_int = 11;
pub(crate) const EINVAL: c_int = 22;
pub(crate) const EPIPE: c_int = 32;

pub(crate) const PROT_NONE: c_int = 0;
pub(crate) const PROT_READ_WRITE: c_int = 3;
pub(crate) const MAP_PRIVATE_ANONYMOUS_NORESERVE: c_int = 0x4022;
pub(crate) const MADV_DONTNEED: c_int = 4;
pub(crate) const MADV_HUGEPAGE: c_int = 14;
pub(crate) const MADV_NOHUGEPAGE: c_int = 15;
pub(crate) const MADV_GUARD_INSTALL: c_int = 102;

pub(crate) const O_RDONLY: c_int = 0;
pub(crate) const O_WRONLY: c_int = 0o1;
pub(crate) const O_CREAT: c_int = 0o100;
pub(crate) const O_TRUNC: c_int = 0o1000;
pub(crate) const O_APPEND: c_int = 0o2000;
pub(crate) const O_CLOEXEC: c_int = 0o2_000_000;
pub(crate) const O_PATH: c_int = 0o10_000_000;

pub(crate) const POLLIN: i16 = 1;
pub(crate) const POLLOUT: i16 = 4;
/// A pipe that is ready for writing takes this many bytes without blocking.
pub(crate) const PIPE_BUF: usize = 4096;
pub(crate) const SEEK_CUR: c_int = 1;

pub(crate) const TIOCGWINSZ: c_ulong = 0x5413;

pub(crate) const SIGBUS: c_int = 7;
pub(crate) const SIGSEGV: c_int = 11;
pub(crate) const SIGPIPE: c_int = 13;
pub(crate) const SA_SIGINFO: c_int = 4;
pub(crate) const SA_ONSTACK: c_int = 1 << 27;
pub(crate) const SA_NODEFER: c_int = 1 << 30;
pub(crate) const SA_RESETHAND: c_int = 1 << 31;

pub(crate) const CLOCK_REALTIME: c_int = 0;
pub(crate) const CLOCK_MONOTONIC: c_int = 1;
pub(crate) const RTLD_LAZY: c_int = 1;
pub(crate) const WNOHANG: c_int = 1;
pub(crate) const SC_PAGESIZE: c_int = 30;
pub(crate) const SC_NPROCESSORS_ONLN: c_int = 84;

#[repr(C)]
pub(crate) struct Timespec {
    pub(crate) seconds: i64,
    pub(crate) nanoseconds: i64,
}

#[repr(C)]
pub(crate) struct PollRequest {
    pub(crate) fd: c_int,
    pub(crate) events: i16,
    pub(crate) ready: i16,
}

#[derive(Default)]
#[repr(C)]
pub(crate) struct WindowSize {
    pub(crate) rows: u16,
    pub(crate) columns: u16,
    pixels: [u16; 2],
}

#[repr(C)]
pub(crate) struct DirectoryEntry {
    header: [u8; 19],
    pub(crate) name: [c_char; 0],
}

#[repr(C)]
pub(crate) struct SignalInfo {
    header: [c_int; 4],
    pub(crate) address: usize,
}

#[repr(C)]
pub(crate) struct SignalAction {
    pub(crate) handler: unsafe extern "C" fn(c_int, *const SignalInfo, *const c_void),
    pub(crate) mask: [u64; 16],
    pub(crate) flags: c_int,
    pub(crate) restorer: usize,
}

#[repr(C)]
pub(crate) struct SignalStack {
    pub(crate) base: *mut u8,
    pub(crate) flags: c_int,
    pub(crate) size: usize,
}

unsafe extern "C" {
    pub(crate) static environ: *const *const c_char;

    fn __errno_location() -> *mut c_int;
    pub(crate) fn strerror(code: c_int) -> *const c_char;
    pub(crate) fn memchr(haystack: *const u8, byte: c_int, len: usize) -> *const u8;
    pub(crate) fn memmem(haystack: *const u8, len: usize, needle: *const u8, needle_len: usize) -> *const u8;

    pub(crate) fn mmap(at: *mut u8, len: usize, protection: c_int, flags: c_int, fd: c_int, offset: i64) -> *mut u8;
    pub(crate) fn munmap(at: *mut u8, len: usize) -> c_int;
    pub(crate) fn mprotect(at: *mut u8, len: usize, protection: c_int) -> c_int;
    pub(crate) fn madvise(at: *mut u8, len: usize, advice: c_int) -> c_int;

    pub(crate) fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    pub(crate) fn close(fd: c_int) -> c_int;
    pub(crate) fn read(fd: c_int, buffer: *mut u8, len: usize) -> isize;
    pub(crate) fn write(fd: c_int, buffer: *const u8, len: usize) -> isize;
    pub(crate) fn poll(requests: *mut PollRequest, count: u64, timeout: c_int) -> c_int;
    pub(crate) fn ioctl(fd: c_int, request: c_ulong, ...) -> c_int;
    pub(crate) fn ppoll(requests: *mut PollRequest, count: u64, timeout: *const Timespec, mask: *const c_void)
    -> c_int;
    pub(crate) fn lseek(fd: c_int, offset: i64, whence: c_int) -> i64;
    pub(crate) fn isatty(fd: c_int) -> c_int;
    pub(crate) fn fflush(stream: *mut c_void) -> c_int;

    pub(crate) fn access(path: *const c_char, mode: c_int) -> c_int;
    pub(crate) fn remove(path: *const c_char) -> c_int;
    pub(crate) fn rename(source: *const c_char, target: *const c_char) -> c_int;
    pub(crate) fn mkdir(path: *const c_char, mode: u32) -> c_int;
    pub(crate) fn opendir(path: *const c_char) -> *mut c_void;
    pub(crate) fn readdir(directory: *mut c_void) -> *const DirectoryEntry;
    pub(crate) fn closedir(directory: *mut c_void) -> c_int;

    pub(crate) fn getcwd(buffer: *mut c_char, len: usize) -> *mut c_char;
    pub(crate) fn getenv(name: *const c_char) -> *const c_char;
    pub(crate) fn setenv(name: *const c_char, value: *const c_char, overwrite: c_int) -> c_int;
    pub(crate) fn free(memory: *mut c_char);

    pub(crate) fn clock_gettime(clock: c_int, time: *mut Timespec) -> c_int;
    pub(crate) fn nanosleep(duration: *const Timespec, rest: *mut Timespec) -> c_int;

    pub(crate) fn sysconf(name: c_int) -> i64;
    pub(crate) fn getpid() -> c_int;
    pub(crate) fn exit(status: c_int) -> !;
    pub(crate) fn _exit(status: c_int) -> !;
    pub(crate) fn waitpid(child: c_int, status: *mut c_int, options: c_int) -> c_int;
    pub(crate) fn posix_spawnp(
        child: *mut c_int,
        program: *const c_char,
        actions: *const c_void,
        attributes: *const c_void,
        arguments: *const *const c_char,
        environment: *const *const c_char,
    ) -> c_int;

    pub(crate) fn sigaction(signal: c_int, action: *const SignalAction, previous: *mut SignalAction) -> c_int;
    pub(crate) fn sigaltstack(stack: *const SignalStack, previous: *mut SignalStack) -> c_int;
}

#[link(name = "dl")]
unsafe extern "C" {
    pub(crate) fn dlopen(library: *const c_char, flags: c_int) -> *mut c_void;
    pub(crate) fn dlsym(library: *mut c_void, name: *const c_char) -> *const u8;
    pub(crate) fn dlerror() -> *const c_char;
}

#[link(name = "m")]
unsafe extern "C" {
    pub(crate) fn floor(value: f64) -> f64;
    pub(crate) fn ceil(value: f64) -> f64;
    pub(crate) fn trunc(value: f64) -> f64;
    pub(crate) fn round(value: f64) -> f64;
    pub(crate) fn pow(base: f64, exponent: f64) -> f64;
    pub(crate) fn exp(value: f64) -> f64;
    pub(crate) fn log(value: f64) -> f64;
    pub(crate) fn log2(value: f64) -> f64;
    pub(crate) fn log10(value: f64) -> f64;
    pub(crate) fn sin(radians: f64) -> f64;
    pub(crate) fn cos(radians: f64) -> f64;
    pub(crate) fn tan(radians: f64) -> f64;
    pub(crate) fn atan2(y: f64, x: f64) -> f64;
}

pub(crate) unsafe fn errno() -> c_int {
    *__errno_location()
}
