//! The `fix` command: applies or prints the fixes that mods suggest, then reports what is left as `check` does.

use std::path::Path;
use std::process::ExitCode;

use beskid_driver::Purpose;
use beskid_pipeline::Event;
use beskid_project::{Request, TargetChoice};
use beskid_tools::fix::Scope;
use beskid_tools::programs::requested_programs;

use crate::session::Session;
use crate::terminal::count;

pub(super) fn fix(session: &Session, path: Option<&Path>, only_show: bool) -> ExitCode {
    let request = session.request(path, TargetChoice::Default);
    let resolve = |request: &Request| session.resolve_quietly(request);
    let (files, programs) = (resolve(&request).files, requested_programs(&request, &resolve));
    let fixed = session.with_compiler(|compiler| {
        beskid_tools::fix::fix(compiler, Scope::Programs(&programs), files.root(), &resolve, session.pipeline())
    });
    let Some(fixed) = fixed else { return session.finish("") };
    if !only_show && let Err(errors) = fixed.write() {
        session.report(&errors, &files);
        return session.finish("");
    }

    for resolution in session.resolve_members(path, TargetChoice::Default) {
        session.compile(&resolution, |compilation| compilation.check(Purpose::Check));
    }
    fixed.withheld.iter().for_each(|text| session.pipeline().emit(Event::Note { text }));
    if only_show {
        fixed.changes.iter().for_each(|change| session.reporter.output(&change.diff()));
    }
    let verb = if only_show { "would make" } else { "made" };
    session.finish(&format!("{verb} {} in {}", count(fixed.applied, "change"), count(fixed.changes.len(), "file")))
}
