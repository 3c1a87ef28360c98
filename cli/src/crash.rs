//! Makes a diagnostic of a panic.

use std::panic::AssertUnwindSafe;
use std::sync::{Mutex, PoisonError};
use std::{env, panic};

use beskid_diagnostics::{Diagnostic, codes};
use beskid_pipeline::Phase;

/// The phases that have started and not ended, each with the mod whose build it is part of.
static OPEN_PHASES: Mutex<Vec<(Phase, Option<String>)>> = Mutex::new(Vec::new());
static LATEST_PANIC: Mutex<Option<Diagnostic>> = Mutex::new(None);

pub(crate) fn phase_started(phase: Phase, package: Option<&str>) {
    OPEN_PHASES.lock().unwrap_or_else(PoisonError::into_inner).push((phase, package.map(str::to_owned)));
}

pub(crate) fn phase_ended(phase: Phase, package: Option<&str>) {
    let mut open = OPEN_PHASES.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(index) = open.iter().rposition(|(known, owner)| *known == phase && owner.as_deref() == package) {
        open.remove(index);
    }
}

pub(crate) fn guard<T: Send>(jobs: Option<usize>, work: impl FnOnce() -> T + Send) -> Result<T, Box<Diagnostic>> {
    let default_hook = panic::take_hook();
    // The hook runs before unwinding ends the phases, so it can still tell which one it was.
    panic::set_hook(Box::new(move |panic| {
        *LATEST_PANIC.lock().unwrap_or_else(PoisonError::into_inner) = Some(describe(panic));
        if env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0") {
            default_hook(panic);
        }
    }));
    let outcome = beskid_driver::with_threads(jobs, || panic::catch_unwind(AssertUnwindSafe(work)))?;
    outcome.map_err(|_| {
        let panic = LATEST_PANIC.lock().unwrap_or_else(PoisonError::into_inner).take();
        let panic = panic.unwrap_or_else(|| Diagnostic::new(codes::E9001, "internal compiler error"));
        let file = beskid_driver::take_file_at_fault();
        Box::new(file.into_iter().fold(panic, |panic, file| panic.with_note(format!("while working on {file}"))))
    })
}

fn describe(panic: &panic::PanicHookInfo<'_>) -> Diagnostic {
    let during = match OPEN_PHASES.lock().unwrap_or_else(PoisonError::into_inner).last() {
        Some((phase, Some(package))) => format!(" in the phase `{}` of the mod `{package}`", phase.id()),
        Some((phase, None)) => format!(" in the phase `{}`", phase.id()),
        None => String::new(),
    };
    let cause = panic.payload_as_str().unwrap_or("no cause was given");
    let place = panic.location().map(|location| format!(", at {location}")).unwrap_or_default();
    Diagnostic::new(codes::E9001, format!("internal compiler error{during}: {cause}"))
        .with_note(format!("beskid {}{place}", env!("CARGO_PKG_VERSION")))
        .with_help("this is a fault of the compiler; please report it")
}

#[test]
fn a_panic_becomes_e9001_and_names_its_phase() {
    let report = guard::<()>(None, || {
        phase_started(Phase::ModLoad, None);
        phase_started(Phase::Semantic, Some("describe"));
        phase_started(Phase::Parse, Some("describe"));
        phase_ended(Phase::Parse, Some("describe"));
        panic!("lost {}", "track")
    });
    let report = report.unwrap_err();
    assert_eq!(report.code, codes::E9001);
    assert_eq!(report.message, "internal compiler error in the phase `semantic` of the mod `describe`: lost track");
}
