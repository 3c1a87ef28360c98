//! `test` items: one executable holds them all, and each runs in a process of its own.

use std::process::{Command, Stdio};

use beskid_analysis::Test;
use beskid_driver::{Checked, Compilation, Profile};
use beskid_syntax::Symbol;
use rayon::prelude::*;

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
    let defs = semantics.test_defs(Symbol::new(&compilation.plan().root().id));
    let tests = defs.iter().map(|&def| semantics.test(def)).enumerate().filter(|(_, test)| selection.takes(test));
    let tests: Vec<_> = tests
        .map(|(index, test)| (index, semantics.lines(test.def), test))
        .map(|(index, lines, test)| (index, lines.file(), lines.declaration_line(), test))
        .collect();
    if tests.is_empty() {
        return Some(Vec::new());
    }
    let executable = compilation.test_executable(checked, &defs, profile)?;
    let directory = compilation.plan().absolute(&compilation.plan().root().directory);
    let run = |index: usize| match Command::new(&executable.path)
        .arg(index.to_string())
        .current_dir(&directory)
        .stdin(Stdio::null())
        .output()
    {
        Ok(output) if output.status.success() => TestOutcome::Passed,
        Ok(output) if output.stderr.is_empty() => {
            TestOutcome::Failed(format!("{}it ended with {}\n", String::from_utf8_lossy(&output.stdout), output.status))
        }
        Ok(output) => {
            TestOutcome::Failed(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned())
        }
        Err(error) => TestOutcome::Failed(format!("it cannot be started: {error}\n")),
    };
    let result = |(index, file, line, test): (usize, Symbol, u32, Test)| TestResult {
        outcome: test.skip.map_or_else(|| run(index), TestOutcome::Skipped),
        name: test.name,
        file: file.to_string(),
        line,
    };
    Some(tests.into_par_iter().map(result).collect())
}
