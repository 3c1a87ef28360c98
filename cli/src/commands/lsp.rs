//! The `lsp` command, which serves an editor over standard input and output.

use std::process::ExitCode;

use beskid_driver::Settings;
use beskid_lsp::Options;

use crate::session::Session;

pub(super) fn serve(session: &Session) -> ExitCode {
    let jobs = session.flags.jobs.map(|jobs| jobs.get().into());
    let settings = Settings { is_one_shot: false, ..session.settings() };
    beskid_lsp::serve(Options { settings, severity: session.severity.clone(), jobs })
}
