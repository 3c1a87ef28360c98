//! `test` items: one executable holds them all, and each runs in a process of its own. Those of a mod that use the
//! compiler SDK run in a worker instead.

use std::path::Path;
use std::process::{Command, Stdio};

use beskid_analysis::{Def, Test};
use beskid_driver::{Checked, Compilation, Profile};
use beskid_project::PackageKind;
use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Which tests to run. An empty selection takes all.
#[derive(Clone, Debug, Default)]
pub struct TestSelection {
    /// A part of the test's name or of its file's path.
    pub filter: Option<String>,
    /// The test has one of them.
    pub tags: Vec<String>,
    /// The test has none of them.
    pub excluded_tags: Vec<String>,
    /// The test's group, or one that encloses it.
    pub group: Option<String>,
}

impl TestSelection {
    /// Whether it takes what is tested of a file as a whole, which has no tag and no group.
    pub(crate) fn takes_file(&self, path: &str) -> bool {
        self.filter.as_ref().is_none_or(|filter| path.contains(filter)) && self.tags.is_empty() && self.group.is_none()
    }

    fn takes(&self, test: &Test) -> bool {
        let has_any = |tags: &[String]| tags.iter().any(|tag| test.tags.contains(tag));
        let is_in = |group: &String| {
            test.group
                .as_ref()
                .and_then(|own| own.strip_prefix(group))
                .is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.filter.as_ref().is_none_or(|filter| test.name.contains(filter) || test.def.unit.as_str().contains(filter))
            && (self.tags.is_empty() || has_any(&self.tags))
            && !has_any(&self.excluded_tags)
            && self.group.as_ref().is_none_or(is_in)
    }
}

#[derive(Clone, Debug)]
pub struct TestResult {
    pub name: String,
    pub file: String,
    pub line: u32,
    pub outcome: TestOutcome,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TestOutcome {
    Passed,
    /// With all that it printed.
    Failed(String),
    /// With the reason.
    Skipped(String),
}

/// The tests of the root package, in the order in which they are written.
pub fn run_tests(
    compilation: &Compilation<'_>,
    checked: &Checked,
    profile: Profile,
    selection: &TestSelection,
) -> Option<Vec<TestResult>> {
    let snapshot = compilation.snapshot(&checked.generation);
    let semantics = snapshot.semantics();
    let root = compilation.plan().root();
    let defs = semantics.test_defs(Symbol::new(&root.id));
    let (in_worker, in_process): (Vec<Def>, Vec<Def>) =
        defs.iter().partition(|&&def| root.kind == PackageKind::Mod && semantics.reaches_host_services(def));
    let tests: Vec<_> = defs.iter().map(|&def| semantics.test(def)).filter(|test| selection.takes(test)).collect();

    let selected: FxHashSet<_> = tests.iter().map(|test| test.def).collect();
    let running: FxHashSet<_> = tests.iter().filter(|test| test.skip.is_none()).map(|test| test.def).collect();
    let mut outcomes = FxHashMap::default();
    if in_process.iter().any(|def| selected.contains(def)) {
        let executable = compilation.test_executable(checked, &in_process, profile)?;
        let directory = compilation.plan().absolute(&root.directory);
        let runs = in_process.par_iter().enumerate().filter(|(_, def)| running.contains(def));
        outcomes.par_extend(runs.map(|(index, &def)| (def, run_in_process(&executable.path, index, &directory))));
    }
    let in_worker: Vec<_> = in_worker.into_iter().filter(|def| running.contains(def)).collect();
    if !in_worker.is_empty() {
        let results = compilation.run_tests_in_worker(checked, &in_worker)?.into_iter();
        outcomes.extend(
            in_worker
                .into_iter()
                .zip(results.map(|result| result.err().map_or(TestOutcome::Passed, TestOutcome::Failed))),
        );
    }

    let result = |test: Test| {
        let lines = semantics.lines(test.def);
        let outcome = outcomes.remove(&test.def).unwrap_or_else(|| TestOutcome::Skipped(test.skip.unwrap_or_default()));
        TestResult { name: test.name, file: lines.file().to_string(), line: lines.declaration_line(), outcome }
    };
    Some(tests.into_iter().map(result).collect())
}

fn run_in_process(executable: &Path, index: usize, directory: &Path) -> TestOutcome {
    match Command::new(executable).arg(index.to_string()).current_dir(directory).stdin(Stdio::null()).output() {
        Ok(output) if output.status.success() => TestOutcome::Passed,
        Ok(output) if output.stderr.is_empty() => {
            TestOutcome::Failed(format!("{}it ended with {}\n", String::from_utf8_lossy(&output.stdout), output.status))
        }
        Ok(output) => {
            TestOutcome::Failed(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
        }
        Err(error) => TestOutcome::Failed(format!("it cannot be started: {error}\n")),
    }
}
