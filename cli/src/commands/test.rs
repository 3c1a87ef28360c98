//! The `test` command, which runs a project's `test` items and then its integration tests.

use std::process::ExitCode;

use beskid_driver::Purpose;
use beskid_project::{Request, Resolution, TargetChoice};
use beskid_tools::test::{
    TestOutcome, TestResult, TestRun, TestSelection, integration_tests, run_integration_test, run_tests,
};

use crate::args::{TestFlags, path_and_word};
use crate::report::Ending;
use crate::session::Session;

pub(super) fn test(session: &Session, flags: &TestFlags) -> ExitCode {
    let (path, filter) = path_and_word(&flags.words);
    let selection = TestSelection {
        filter: filter.map(str::to_owned),
        tags: flags.tag.clone(),
        excluded_tags: flags.exclude_tag.clone(),
        group: flags.group.clone(),
    };
    let run = TestRun { selection, profile: flags.optimization.profile(), bless: flags.bless };
    let mut tester = Tester { session, run, results: Vec::new() };
    match path.and_then(|file| session.integration_test_request(file)) {
        Some(request) => tester.integration_test(&request),
        None => session.resolve_members(path, TargetChoice::Tests).for_each(|resolution| tester.project(&resolution)),
    }
    finish(session, &tester.results)
}

struct Tester<'a> {
    session: &'a Session,
    run: TestRun,
    results: Vec<TestResult>,
}

impl Tester<'_> {
    /// Its own tests, then its integration tests. If it does not compile, they would all say just that.
    fn project(&mut self, resolution: &Resolution) {
        let found = self.session.compile(resolution, |compilation| {
            let checked = compilation.check(Purpose::Test)?;
            run_tests(compilation, &checked, self.run.profile, &self.run.selection)
        });
        let Some((found, plan)) = found.zip(resolution.plan.as_ref()) else { return };
        self.record(found);
        match integration_tests(plan) {
            Ok(files) => {
                files.into_iter().for_each(|file| self.integration_test(&self.session.request_as_dependant(plan, file)))
            }
            Err(error) => self.session.report([&*error], &resolution.files),
        }
    }

    fn integration_test(&mut self, request: &Request) {
        let (session, resolution) = (self.session, self.session.resolve(request));
        let resolve = |request: &Request| session.resolve_quietly(request);
        let found = session.with_compiler(|compiler| {
            run_integration_test(compiler, request, &resolution, &resolve, session.pipeline(), &self.run)
        });
        self.record(found);
    }

    fn record(&mut self, results: Vec<TestResult>) {
        self.session.reporter.tests(&results);
        self.results.extend(results);
    }
}

fn finish(session: &Session, results: &[TestResult]) -> ExitCode {
    let count = |is: fn(&TestOutcome) -> bool| results.iter().filter(|result| is(&result.outcome)).count();
    let (passed, failed) =
        (count(|outcome| *outcome == TestOutcome::Passed), count(|outcome| matches!(outcome, TestOutcome::Failed(_))));
    let summary = format!("{passed} passed, {failed} failed, {} skipped", results.len() - passed - failed);
    session.reporter.finish(if failed > 0 { Ending::Failed(&summary) } else { Ending::Done(&summary) })
}
