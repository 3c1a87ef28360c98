//! Turns a panic into a diagnostic, so that a fault of the compiler costs one answer and not the whole server.

use std::panic::{AssertUnwindSafe, catch_unwind};

use beskid_diagnostics::{Diagnostic, codes};

/// After an error, the caller must discard whatever `work` could have left half changed.
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Box<Diagnostic>> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let cause = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        let message = format!("internal compiler error: {}", cause.unwrap_or("no cause was given"));
        let mut error = Diagnostic::new(codes::E9001, message).with_help("please report it");
        error.notes.extend(beskid_driver::take_file_at_fault().map(|file| format!("while working on {file}")));
        Box::new(error)
    })
}

#[test]
fn a_panic_becomes_e9001() {
    let line = line!();
    let error = guarded(|| panic!("lost at {line}")).unwrap_err();
    assert_eq!((error.code, error.message), (codes::E9001, format!("internal compiler error: lost at {line}")));
}
