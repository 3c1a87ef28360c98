//! The commands `explain` and `completions`, which need no project.

use std::process::ExitCode;

use beskid_diagnostics::Code;
use clap::CommandFactory;

use crate::args::{Arguments, usage_error};
use crate::terminal;

pub(super) fn explain(written: &str) -> ExitCode {
    let Some(entry) = Code::custom(written.to_uppercase()).entry() else {
        usage_error(format!("`{written}` is not a code of the compiler; if a mod reported it, see that mod's manual"))
            .exit()
    };
    print(format!("{}: {}\n\n{}\n", entry.code, entry.title, entry.explanation))
}

pub(super) fn completions(shell: clap_complete::Shell) -> ExitCode {
    // Into memory first, since `generate` panics if its writer fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "beskid", &mut script);
    print(script)
}

fn print(text: impl AsRef<[u8]>) -> ExitCode {
    terminal::write_stdout(text);
    let Some(error) = terminal::stdout_failure() else { return ExitCode::SUCCESS };
    terminal::write_stderr(format!("error: cannot write to standard output: {error}\n"));
    ExitCode::FAILURE
}
