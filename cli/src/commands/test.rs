//! `test`.

use std::path::Path;
use std::process::ExitCode;

use beskid_driver::{Purpose, TestOutcome, TestResult, TestSelection};
use beskid_project::TargetChoice;

use crate::args::TestFlags;
use crate::report::Ending;
use crate::session::Session;

pub(super) fn test(session: &Session, flags: &TestFlags) -> ExitCode {
    // One word is a filter, unless it names a file or a project.
    let names_subject = |word: &String| {
        word.ends_with(".bd") || word.ends_with("proj") || word.ends_with(".bws") || word.contains('/') || word == "."
    };
    let (path, filter) = match &flags.words[..] {
        [path, filter] => (Some(path), Some(filter)),
        [path] if names_subject(path) && Path::new(path).exists() => (Some(path), None),
        words => (None, words.first()),
    };
    let selection = TestSelection {
        filter: filter.cloned(),
        tags: flags.tag.clone(),
        excluded_tags: flags.exclude_tag.clone(),
        group: flags.group.clone(),
    };
    let mut compiler = session.compiler();
    let mut results = Vec::new();
    for resolution in session.resolve_members(path.map(Path::new), TargetChoice::Tests) {
        let found = session.compile(&mut compiler, &resolution, |compilation| {
            let checked = compilation.check(Purpose::Test)?;
            compilation.run_tests(&checked, flags.optimization.profile(), &selection)
        });
        session.reporter.tests(found.as_deref().unwrap_or_default());
        results.extend(found.into_iter().flatten());
    }
    compiler.shut_down();
    finish(session, &results)
}

fn finish(session: &Session, results: &[TestResult]) -> ExitCode {
    let count = |is: fn(&TestOutcome) -> bool| results.iter().filter(|result| is(&result.outcome)).count();
    let (passed, failed) =
        (count(|outcome| *outcome == TestOutcome::Passed), count(|outcome| matches!(outcome, TestOutcome::Failed(_))));
    let summary = format!("{passed} passed, {failed} failed, {} skipped", results.len() - passed - failed);
    session.reporter.finish(if failed > 0 { Ending::Failed(&summary) } else { Ending::Done(&summary) })
}
