//! The `check` command, which finds every error that a build would, and writes nothing.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::ExitCode;

use beskid_project::TargetChoice;

use crate::report::Ending;
use crate::session::Session;

pub(super) fn check(session: &Session, path: Option<&Path>, expect: &[String]) -> ExitCode {
    let mut names = Vec::new();
    for resolution in session.resolve_members(path, TargetChoice::Default) {
        session.compile(&resolution, |compilation| compilation.verify());
        names.extend(resolution.plan.map(|plan| plan.root().id.clone()));
    }
    if expect.is_empty() { session.finish(&format!("checked {}", names.join(", "))) } else { compare(session, expect) }
}

/// Ends the command by whether the errors were those of `--expect`.
fn compare(session: &Session, expect: &[String]) -> ExitCode {
    let expected: BTreeSet<String> = expect.iter().map(|code| code.trim().to_owned()).collect();
    let found = session.reporter.error_codes();
    let list = |codes: &BTreeSet<String>| Vec::from_iter(codes.iter().map(String::as_str)).join(", ");
    if found == expected {
        return session.reporter.finish(Ending::Passed(&format!("found {}, as expected", list(&found))));
    }
    let found = if found.is_empty() { "no error".to_owned() } else { list(&found) };
    session.reporter.finish(Ending::Failed(&format!("expected {}, but found {found}", list(&expected))))
}
