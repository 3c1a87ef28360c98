//! The files in the `Tests/` of a mod or a library. Each is a program that depends on the project, and is tested for
//! its diagnostics, its snapshot and its `test` items.

use std::path::{Path, PathBuf};
use std::{fs, io};

use beskid_diagnostics::{Diagnostic, codes};
use beskid_driver::{Compiler, Profile, Purpose};
use beskid_pipeline::Pipeline;
use beskid_project::{CompilePlan, PackageKind, Request, Resolution, SourceFile, TargetKind, is_hidden, sources, text};

use super::expected_diagnostics::{self, ActualDiagnostic, ExpectedDiagnostic};
use super::{TestOutcome, TestResult, TestSelection, run_tests};
use crate::programs::{Program, Resolve};
use crate::recorder::{Recorded, Recorder};
use crate::{edit, expand, fix};

pub const TESTS_DIRECTORY: &str = "Tests";
const SNAPSHOT_EXTENSION: &str = "snap";
const NO_SNAPSHOT: &str = "//@ no-snapshot";

/// How tests are run.
#[derive(Clone, Debug)]
pub struct TestRun {
    pub selection: TestSelection,
    pub profile: Profile,
    /// Snapshots are written, not compared.
    pub bless: bool,
}

/// The integration tests of the plan's root, sorted. A `Tests/` among the sources, or with a manifest of its own, holds none.
pub fn integration_tests(plan: &CompilePlan) -> Result<Vec<PathBuf>, Box<Diagnostic>> {
    let root = plan.root();
    let directory = plan.absolute(&root.directory).join(TESTS_DIRECTORY);
    let source_root = plan.absolute(&root.source_root);
    let is_library = plan.target.as_ref().is_some_and(|target| target.kind != TargetKind::App);
    let is_apart = !directory.starts_with(&source_root) && !source_root.starts_with(&directory);
    if !(is_library || root.kind == PackageKind::Mod) || !is_apart || !directory.is_dir() {
        return Ok(Vec::new());
    }
    let list = || fs::read_dir(&directory)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>();
    let name = beskid_project::relative(&plan.workspace_root, &directory);
    let mut paths = list().map_err(|error| sources::unreadable_directory(&name, &error))?;
    let ends_in =
        |path: &Path, endings: &[&str]| path.extension().is_some_and(|own| endings.iter().any(|ending| own == *ending));
    if paths.iter().any(|path| ends_in(path, &["bproj", "proj"])) {
        return Ok(Vec::new());
    }
    paths.retain(|path| ends_in(path, &["bd"]) && !is_hidden(path));
    paths.sort();
    Ok(paths)
}

/// Runs the integration test that `request` resolved to. Its diagnostics are not reported, but compared with those
/// that it expects.
pub fn run_integration_test(
    compiler: &mut Compiler,
    request: &Request,
    resolution: &Resolution,
    resolve: &Resolve<'_>,
    pipeline: Pipeline<'_>,
    run: &TestRun,
) -> Vec<TestResult> {
    let Resolution { plan: Some(plan), files, .. } = resolution else { return Vec::new() };
    let Some(source) = plan.root().sources.first() else { return Vec::new() };
    let is_selected = run.selection.takes_file(&source.path);
    if !is_selected && run.selection.filter.as_ref().is_some_and(|filter| !source.text.contains(filter)) {
        return Vec::new();
    }
    let snapshot_file = plan.absolute(&source.path).with_extension(SNAPSHOT_EXTENSION);
    let may_get_snapshot = run.bless && source.text.lines().all(|line| line.trim() != NO_SNAPSHOT);
    let has_snapshot = is_selected && (snapshot_file.exists() || may_get_snapshot);

    let recorder = Recorder::new(pipeline);
    let (mut expansion, mut has_suggestions) = (String::new(), false);
    let tests = compiler.compile(plan, files, recorder.pipeline(), |compilation| {
        let attempt = compilation.attempt(Purpose::Test);
        if let Some(latest) = attempt.latest.filter(|_| has_snapshot) {
            let own = expand::expansion(compilation, &latest, None)
                .into_iter()
                .filter(|item| item.package == plan.root().id.as_str());
            expansion = Vec::from_iter(own.map(|item| item.to_string())).join("\n");
        }
        has_suggestions = attempt.checked.as_ref().is_some_and(|checked| !checked.suggestions.is_empty());
        run_tests(compilation, &attempt.checked.filter(|_| attempt.is_clean)?, run.profile, &run.selection)
    });

    let result = |aspect: &str, problem: Option<String>| TestResult {
        name: format!("{} ({aspect})", source.path),
        file: source.path.to_string(),
        line: 1,
        outcome: problem.map_or(TestOutcome::Passed, TestOutcome::Failed),
    };
    let mismatches = judge(source, &recorder.take());
    let mut results = Vec::new();
    if is_selected || mismatches.is_some() {
        results.push(result("diagnostics", mismatches.clone()));
    }
    if has_snapshot && mismatches.is_none() {
        let fixes = if has_suggestions {
            let program = &Program::new(request.clone(), format!("`{}`", source.path));
            let scope = fix::Scope::IntegrationTest { program, file: &source.path };
            fixes_as_text(compiler, scope, files.root(), resolve, pipeline)
        } else {
            Ok(String::new())
        };
        let actual = fixes.map(|fixes| [expansion, fixes].into_iter().filter(|part| !part.is_empty()));
        match actual.map(|parts| Vec::from_iter(parts).join("\n")) {
            Ok(actual) if actual.is_empty() && !snapshot_file.exists() => {}
            Ok(actual) => results.push(result("snapshot", compare(&snapshot_file, &actual, run.bless).err())),
            Err(problem) => results.push(result("snapshot", Some(problem))),
        }
    }
    results.extend(tests.into_iter().flatten());
    results
}

/// The diff that `fix` would make, and what it would leave out.
fn fixes_as_text(
    compiler: &mut Compiler,
    scope: fix::Scope<'_>,
    root: &Path,
    resolve: &Resolve<'_>,
    pipeline: Pipeline<'_>,
) -> Result<String, String> {
    let recorder = Recorder::new(pipeline);
    let fixed = fix::fix(compiler, scope, root, resolve, recorder.pipeline()).ok_or_else(|| {
        let errors = recorder.take().into_iter().map(|recorded| recorded.diagnostic);
        errors.map(|error| format!("{} {}\n", error.code, full_text(&error))).collect::<String>()
    })?;
    let withheld = fixed.withheld.iter().map(|note| format!("note: {note}\n"));
    Ok(fixed.changes.iter().map(|change| change.diff()).chain(withheld).collect())
}

/// How the diagnostics differ from the file's `//~` comments, if they do.
fn judge(source: &SourceFile, found: &[Recorded]) -> Option<String> {
    let actual = |Recorded { diagnostic, line }: &Recorded| {
        let place = diagnostic.location.as_ref().map(|location| location.file.to_string()).zip(*line);
        let (place, elsewhere) =
            if place.as_ref().is_some_and(|(file, _)| **file == *source.path) { (place, None) } else { (None, place) };
        let elsewhere = elsewhere.map(|(file, line)| format!("{file}:{line}: ")).unwrap_or_default();
        ActualDiagnostic { place, code: diagnostic.code.to_string(), text: elsewhere + &full_text(diagnostic) }
    };
    let actuals: Vec<_> = found.iter().map(actual).collect();
    // Much in a test is there only to be looked at, and the warnings of other files belong to their own project.
    let needs_mark = |index: usize| {
        let diagnostic = &found[index].diagnostic;
        diagnostic.is_error()
            || (actuals[index].place.is_some() && ![codes::W1503, codes::W1504].contains(&diagnostic.code))
    };
    let lines =
        expected_diagnostics::mismatches(ExpectedDiagnostic::all_in(&source.path, &source.text), &actuals, needs_mark);
    (!lines.is_empty()).then(|| lines.join("\n") + "\n")
}

fn full_text(diagnostic: &Diagnostic) -> String {
    let labels = diagnostic.related.iter().map(|related| &related.message);
    let parts = [&diagnostic.message].into_iter().chain(labels).chain(&diagnostic.notes).chain(&diagnostic.help);
    Vec::from_iter(parts.map(String::as_str)).join("\n")
}

fn compare(snapshot_file: &Path, actual: &str, bless: bool) -> Result<(), String> {
    match text::read(snapshot_file) {
        Ok(expected) if *expected == *actual => Ok(()),
        _ if bless => {
            text::write_output(snapshot_file, actual.as_bytes()).map_err(|error| format!("{}\n", error.message))
        }
        Ok(expected) => {
            let difference = edit::unified_diff("snapshot", "now", &expected, actual);
            Err(format!("{difference}if the change is right, run `beskid test --bless`\n"))
        }
        Err(error) => Err(format!("cannot read `{}`: {error}\n", snapshot_file.display())),
    }
}
