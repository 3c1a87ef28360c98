//! `fix`.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::ExitCode;

use beskid_driver::Purpose;
use beskid_pipeline::Event;
use beskid_project::TargetChoice;

use crate::session::Session;
use crate::terminal::count;

pub(super) fn fix(session: &Session, path: Option<&Path>, only_show: bool) -> ExitCode {
    let (mut applied, mut changed) = (0, BTreeSet::new());
    for mut resolution in session.resolve_members(path, TargetChoice::Default) {
        let Some(plan) = resolution.plan.clone() else { continue };
        let Some(fixed) = session
            .with_compiler(|compiler| beskid_tools::fix::fix(compiler, &plan, &resolution.files, session.pipeline()))
        else {
            continue;
        };
        if !only_show && !fixed.changes.is_empty() {
            if let Err(errors) = fixed.write(&resolution.files) {
                session.report(&errors, &resolution.files);
                continue;
            }
            // `--target` may name a member of a workspace, which means nothing in the member itself.
            let manifest = plan
                .root()
                .manifest
                .as_ref()
                .filter(|_| session.flags.target.is_none())
                .map(|manifest| plan.absolute(&manifest.file));
            resolution = session.resolve(&session.request(manifest.as_deref().or(path), TargetChoice::Default));
        }
        // What is left, and why.
        session.compile(&resolution, |compilation| compilation.check(Purpose::Check));
        fixed.withheld.iter().for_each(|text| session.pipeline().emit(Event::Note { text }));
        applied += fixed.applied;
        // The members of a workspace share libraries.
        for change in fixed.changes.iter().filter(|change| changed.insert(change.file.clone()) && only_show) {
            session.reporter.output(&change.diff());
        }
    }
    let verb = if only_show { "would make" } else { "made" };
    session.finish(&format!("{verb} {} in {}", count(applied, "change"), count(changed.len(), "file")))
}
