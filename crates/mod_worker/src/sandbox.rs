//! Confines the worker before a mod runs: it sets resource limits, and installs a system-call filter that leaves only
//! the channel to the host.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::ptr;
use std::sync::OnceLock;

use beskid_mod_abi::protocol::{Confinement, Failure, Reply, Start, encode_frame};
use beskid_mod_abi::{Budget, MemoryLimit, MemoryUse};
use libc::{c_int, c_long, c_void};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule,
};

use crate::arch;
use crate::session::megabytes;

const CHANNEL: c_int = 0;

/// The limit that the user's shell has set, if it leaves less room than the worker's own caps would.
static TIGHTER_LIMIT: OnceLock<MemoryLimit> = OnceLock::new();

/// The worker's end of the channel.
pub(crate) struct HostSocket;

impl Read for HostSocket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: the buffer is writable for its whole length.
        byte_count(unsafe { libc::read(CHANNEL, buffer.as_mut_ptr().cast(), buffer.len()) })
    }
}

impl Write for HostSocket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the bytes are readable for their whole length.
        byte_count(unsafe { libc::write(CHANNEL, bytes.as_ptr().cast(), bytes.len()) })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn byte_count(result: isize) -> io::Result<usize> {
    usize::try_from(result).map_err(|_| io::Error::last_os_error())
}

/// Ties this process's life to the host's. Should the host be gone already, the first read of the channel says so.
pub(crate) fn detach() {
    // SAFETY: the only pointer is to a C string.
    unsafe {
        libc::prctl(libc::PR_SET_NAME, c"beskid-mod".as_ptr());
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        // The standard library's handlers make calls that the filter forbids: a crash would pass for a violation.
        libc::signal(libc::SIGSEGV, libc::SIG_DFL);
        libc::signal(libc::SIGBUS, libc::SIG_DFL);
    }
}

/// Ends the process without running any exit handler.
pub(crate) fn exit(status: c_int) -> ! {
    // SAFETY: `_exit` may be called at any time.
    unsafe { libc::_exit(status) }
}

/// Reports a failure and ends the process. It allocates nothing, so a signal handler may call it.
pub(crate) fn abandon(failure: Failure) -> ! {
    let mut buffer = [0; 1024];
    let reply = Reply::Ended(Err(failure).into());
    let sent = encode_frame(&reply, &mut buffer).is_some_and(|frame| HostSocket.write_all(frame).is_ok());
    exit(if sent { 0 } else { 1 })
}

pub(crate) fn confine(start: &Start) -> Result<(), Failure> {
    let cannot_start = |error: io::Error| Failure::CannotStart(error.to_string());
    limit_resources(start).map_err(cannot_start)?;
    // Foreign code expects the standard descriptors to be taken; they lead nowhere.
    close_descriptors(if start.confinement == Confinement::Foreign { 3 } else { CHANNEL + 1 });
    match start.confinement {
        Confinement::Required => install_filter().map_err(|error| Failure::NoSandbox(error.to_string())),
        Confinement::WhereAvailable => install_filter().or(Ok(())),
        Confinement::Foreign => Ok(()),
    }
}

fn close_descriptors(first: c_int) {
    // SAFETY: nothing in this process owns a descriptor.
    unsafe {
        if libc::syscall(libc::SYS_close_range, first, c_int::MAX, 0) != 0 {
            // Before Linux 5.9.
            let limit = libc::sysconf(libc::_SC_OPEN_MAX).clamp(0, 1 << 16) as c_int;
            (first..limit).for_each(|descriptor| _ = libc::close(descriptor));
        }
    }
}

/// Sets the outer caps, for an object that does not count its memory. They leave room for the collector's slack, the
/// machine's stack, and the nodes that the worker keeps for a mod.
fn limit_resources(start: &Start) -> io::Result<()> {
    lower_limit(libc::RLIMIT_CORE as c_int, 0)?;
    // Without `/proc` there is no telling what the allocator has reserved, so assume its most.
    let MemoryUse { mapped, writable } = MemoryUse::now().unwrap_or(MemoryUse { mapped: 2 << 30, writable: 2 << 30 });
    let heap = megabytes(start.memory_mb);
    let fixed = start.depth.saturating_mul(4 << 10).saturating_add(megabytes(384));
    let data = heap.saturating_mul(3).saturating_add(fixed);
    // Pages that are filled and then made read-only no longer count as data.
    let reserved = heap.saturating_mul(9).saturating_add(fixed).saturating_add(2 << 30);
    if let Some((inherited, room)) = MemoryLimit::tightest()
        && room < if matches!(inherited, MemoryLimit::Data(_)) { data } else { reserved }
    {
        TIGHTER_LIMIT.get_or_init(|| inherited);
    }

    lower_limit(libc::RLIMIT_DATA as c_int, data.saturating_add(writable))?;
    if start.confinement == Confinement::Foreign {
        return Ok(());
    }
    lower_limit(libc::RLIMIT_AS as c_int, reserved.saturating_add(mapped))
}

/// The failure for memory that the system has refused. The mod is to blame only if the cap was our own.
pub(crate) fn out_of_memory() -> Failure {
    TIGHTER_LIMIT.get().map_or(Failure::Budget(Budget::MemoryMb), |limit| Failure::OutOfMemory(*limit))
}

fn lower_limit(resource: c_int, value: u64) -> io::Result<()> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls are given a valid `rlimit`.
    let lowered = unsafe {
        libc::getrlimit(resource as _, &mut limit) == 0 && {
            let value = value.min(limit.rlim_cur);
            libc::setrlimit(resource as _, &libc::rlimit { rlim_cur: value, rlim_max: value }) == 0
        }
    };
    if lowered { Ok(()) } else { Err(io::Error::last_os_error()) }
}

type Rules = BTreeMap<c_long, Vec<SeccompRule>>;

fn install_filter() -> Result<(), seccompiler::Error> {
    // SAFETY: a zeroed `sigaction` is valid, and the handler has the signature that SA_SIGINFO calls for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_forbidden_call as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGSYS, &action, ptr::null_mut());
    }
    let install = |rules: Rules, otherwise, matched| {
        let filter = SeccompFilter::new(rules, otherwise, matched, arch::FILTER_ARCH)?;
        seccompiler::apply_filter(&BpfProgram::try_from(filter)?)
    };
    // Of two filters the stricter verdict holds, so the second must let pass what the first makes fail.
    install(declined_calls()?, SeccompAction::Allow, SeccompAction::Errno(libc::ENOSYS as u32))?;
    install(allowed_calls()?.into_iter().chain(declined_calls()?).collect(), SeccompAction::Trap, SeccompAction::Allow)
}

/// The channel, private memory that cannot be executed, and the way out.
fn allowed_calls() -> Result<Rules, seccompiler::BackendError> {
    let on_channel = || SeccompRule::new(vec![argument(0, !0, CHANNEL)?]);
    let not_executable = || argument(2, !(libc::PROT_READ | libc::PROT_WRITE), 0);
    let harmless = libc::MAP_NORESERVE | libc::MAP_FIXED | libc::MAP_FIXED_NOREPLACE | libc::MAP_STACK;
    let anonymous = argument(3, !harmless, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS)?;
    let advice = [libc::MADV_DONTNEED, libc::MADV_FREE, libc::MADV_HUGEPAGE, libc::MADV_NOHUGEPAGE]
        .map(|advice| SeccompRule::new(vec![argument(2, !0, advice)?]));
    Ok(Rules::from([
        (libc::SYS_read, vec![on_channel()?]),
        (libc::SYS_write, vec![on_channel()?]),
        (libc::SYS_mmap, vec![SeccompRule::new(vec![not_executable()?, anonymous])?]),
        (libc::SYS_mprotect, vec![SeccompRule::new(vec![not_executable()?])?]),
        (libc::SYS_madvise, advice.into_iter().collect::<Result<_, _>>()?),
        (libc::SYS_munmap, vec![]),
        (libc::SYS_mremap, vec![]),
        (libc::SYS_brk, vec![]),
        (libc::SYS_exit, vec![]),
        (libc::SYS_exit_group, vec![]),
    ]))
}

/// What the worker's own allocator tries, and does without.
fn declined_calls() -> Result<Rules, seccompiler::BackendError> {
    let naming_memory = SeccompRule::new(vec![argument(0, !0, libc::PR_SET_VMA)?])?;
    Ok(Rules::from([
        (libc::SYS_prctl, vec![naming_memory]),
        (libc::SYS_clock_gettime, vec![]),
        (libc::SYS_getcpu, vec![]),
    ]))
}

/// Holds when the bits of `mask` in an argument are those of `value`.
fn argument(index: u8, mask: c_int, value: c_int) -> Result<SeccompCondition, seccompiler::BackendError> {
    let bits = |number: c_int| u64::from(number.cast_unsigned());
    SeccompCondition::new(index, SeccompCmpArgLen::Dword, SeccompCmpOp::MaskedEq(bits(mask)), bits(value))
}

/// The kernel has refused the call already. This only tells the host which it was.
extern "C" fn on_forbidden_call(_: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: with SA_SIGINFO the third argument is the interrupted context.
    let (number, first_argument) = arch::system_call(unsafe { &(*context.cast::<libc::ucontext_t>()).uc_mcontext });
    // When an allocation fails, the allocator tries to say so on descriptor 2.
    let is_out_of_memory = number == libc::SYS_write
        && first_argument == c_long::from(libc::STDERR_FILENO)
        && io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
    abandon(if is_out_of_memory { out_of_memory() } else { Failure::SystemCall(Some(number as u32)) })
}
