//! In a large project, an edit does not make the server look at the other files, and a stale check is given up.

use std::sync::Mutex;

use beskid_driver::{Compiler, Interrupt, Settings, TOOLCHAIN};
use beskid_fetch::{FetchOptions, PackageFetcher};
use beskid_pipeline::{Event, Phase, Pipeline, PipelineObserver};
use beskid_project::Request;

use super::client::Editor;
use super::{MAIN, program_with};
use crate::support::Project;

const SHOP: &str = "Src/Shop.bd";
const DESCRIBER: &str = "../describe/Src/Describer.bd";

#[test]
fn a_kept_plan_follows_edits_of_sources_and_mods_and_changes_on_disk() {
    let main = "[Describe]\ntype Point {}\n\nunit Main() {\n    Point {}.Describe();\n    Shop.Count();\n}\n";
    let project = program_with("describe", main);
    project.write(SHOP, "pub i32 Count() => 1;\n");
    (0..200).for_each(|number| _ = project.write(&format!("Src/Part{number}.bd"), ""));
    let mut editor = Editor::start(&project);
    editor.open(MAIN).open(SHOP).open(DESCRIBER).shows(MAIN, &[]).shows(DESCRIBER, &[]);
    editor.edit(SHOP, "Count", "Total").comes_to_show(MAIN, &["E1101"]);
    editor.edit(MAIN, "Count", "Total").shows(MAIN, &[]);
    editor.edit(DESCRIBER, "string Describe()", "string Show()").comes_to_show(MAIN, &["E1606"]);
    editor.edit(MAIN, ".Describe", ".Show").shows(MAIN, &[]);

    // The editor tells of none of these.
    project.write("Src/Bank.bd", "pub unit Pay() {}\n");
    editor.edit(MAIN, "Shop.Total", "Bank.Pay").comes_to_show(MAIN, &[]);
    project.write("Src/Bank.bd", "pub unit Lend() {}\n");
    editor.edit(MAIN, "Pay", "Lend").comes_to_show(MAIN, &[]);
    assert!(editor.hover(MAIN, "Le|nd").contains("unit Lend()"));
    project.replace("app.bproj", "App", "Application");
    editor.edit(MAIN, "Lend()", "Lend( )").comes_to_show("app.bproj", &["E3004"]);
}

/// Collects the codes of diagnostics, and raises its interrupt as the gate begins.
#[derive(Default)]
struct InterruptAtGate {
    interrupt: Interrupt,
    codes: Mutex<Vec<String>>,
}

impl PipelineObserver for InterruptAtGate {
    fn event(&self, event: Event<'_>) {
        match event {
            Event::Phase { phase: Phase::Semantic, .. } => self.interrupt.raise(),
            Event::Diagnostic { diagnostic, .. } => self.codes.lock().unwrap().push(diagnostic.code.to_string()),
            _ => {}
        }
    }
}

#[test]
fn an_interrupted_gate_checks_no_more_files_and_spoils_no_later_check() {
    let project = Project::program("unit Main() { i64 _count = \"three\"; }\n");
    let request = Request { path: Some(project.path("")), toolchain: TOOLCHAIN, ..Request::default() };
    let (quiet, bundles) = (Pipeline::new(&()), beskid_bundle::Bundles::WithInstalled);
    let mut fetcher = PackageFetcher::new(FetchOptions::default(), quiet);
    let resolution = beskid_project::resolve(&request, &mut fetcher, &bundles, quiet);
    let mut compiler = Compiler::new(Settings::default());
    for (is_heeded, expected) in [(true, &[][..]), (false, &["E1206"])] {
        let observer = InterruptAtGate::default();
        compiler.set_interrupt(if is_heeded { observer.interrupt.clone() } else { Interrupt::default() });
        let plan = resolution.plan.as_ref().unwrap();
        assert_eq!(compiler.compile(plan, &resolution.files, Pipeline::new(&observer), |it| it.verify()), None);
        assert_eq!(*observer.codes.lock().unwrap(), expected);
    }
}
