//! The host by itself, with invokers that run no mod.

use std::sync::Arc;

use beskid_analysis::{Database, Generation};
use beskid_diagnostics::{Diagnostic, Severity};
use beskid_driver::{Compiler, Settings, TOOLCHAIN, source_texts};
use beskid_engine::{Engine, Storage};
use beskid_fetch::{FetchOptions, PackageFetcher, Refresh};
use beskid_mod_abi::protocol::{
    DiagnosticSite, EmittedItem, EmittedTree, Failure, Fix, FixAction, ModDiagnostic, NodeAddress, Origin, Outcome,
    Output, Provenance, Request, Subtree,
};
use beskid_mod_host::invoker::{ContractInvoker, ScriptedContractInvoker, StubContractInvoker};
use beskid_mod_host::load::LoadedMod;
use beskid_mod_host::{Generated, Host, Stopped};
use beskid_pipeline::Pipeline;
use beskid_project::CompilePlan;
use beskid_store::Store;
use beskid_syntax::{NodeId, Symbol, TreeBuilder};

use super::{dependency, faulty, faulty_dependency, set_blocks};
use crate::support::Project;

/// The mod `faulty` acts on the program, and `describe` on it and on its library.
struct Bench {
    project: Project,
    plan: Arc<CompilePlan>,
    mods: Vec<LoadedMod>,
}

impl Bench {
    fn new() -> Bench {
        let project = faulty("pub type Point { i64 x }\ni64 Main() { return 7; }\n");
        project.copy("fixtures/mods/describe", "library/describe").write("Src/Also.bd", "");
        project.write(
            "library/library.bproj",
            format!("library {{ name = \"library\" }}\n{}", dependency("describe", "")),
        );
        set_blocks(
            project.write("library/Src/Library.bd", ""),
            &[&faulty_dependency("none"), &dependency("library", "")],
        );
        // Building the mods here would take the test's own small stack.
        project.run("mod rebuild").succeeds();

        let pipeline = Pipeline::new(&());
        let request =
            beskid_project::Request { path: Some(project.path("")), toolchain: TOOLCHAIN, ..Default::default() };
        let options = FetchOptions { locked: false, offline: true, refresh: Refresh::Nothing };
        let resolution = beskid_project::resolve(
            &request,
            &mut PackageFetcher::new(options, pipeline),
            &beskid_bundle::Bundles::WithInstalled,
            pipeline,
        );
        let plan = resolution.plan.unwrap();
        let mut compiler = Compiler::new(Settings { no_mod_build: true, ..Settings::default() });
        let mods = compiler.with_loader(&plan, &resolution.files, pipeline, |loader| loader.load(&plan)).unwrap();
        Bench { project, plan, mods }
    }

    /// Runs all that the host does, with nothing cached. Gives how many units were generated, or the errors.
    fn run(&self, invoker: &dyn ContractInvoker) -> Result<usize, Vec<Diagnostic>> {
        let texts = source_texts(&self.plan.packages).map(|(header, text)| (header, text.shared().clone()));
        let (mut database, texts) = (Database::default(), Vec::from_iter(texts));
        let written = texts.len();
        let sources = Generation::of_texts(&mut database, "app", &texts, &Default::default());
        let cache = Store::new(self.project.path("")).cache("unsaved");
        let engine = Engine::new(Storage::new(Arc::new(cache)), Default::default());
        let host = Host::new(&self.plan, &self.mods, invoker, &engine, Pipeline::new(&()));
        let mut work = || {
            let Generated { generation, failures, .. } = host.generate(&mut database, &sources)?;
            if !failures.is_empty() {
                return Err(Stopped(failures));
            }
            let analysis = host.analyze(&database, &generation)?;
            let rewritten = host.rewrite(&mut database, &generation, &analysis.always)?;
            Ok(database.snapshot(rewritten.generation.program).semantics().units().len() - written)
        };
        work().map_err(|Stopped(errors)| errors)
    }

    /// The codes that come of these outcomes, when `faulty.Maker` has the target `Main.Point`.
    fn codes(&self, script: Vec<(&str, Outcome)>) -> Vec<String> {
        let invoker =
            script.into_iter().fold(targeting_point(), |invoker, (type_id, outcome)| invoker.with(type_id, outcome));
        self.run(&invoker).err().into_iter().flatten().map(|error| error.code.as_str().to_owned()).collect()
    }
}

fn targeting_point() -> ScriptedContractInvoker {
    ScriptedContractInvoker::default().with("faulty.Maker", Ok(Output::Targets(vec![Symbol::new("Main.Point")])))
}

/// The first item of `source`.
fn fragment(source: &str, origins: Vec<Origin>) -> EmittedTree {
    let mut builder = TreeBuilder::default();
    builder.copy(beskid_syntax::parse(source).tree.root().list(0).next().unwrap());
    EmittedTree { tree: builder.finish(), origins, quotes: Default::default() }
}

fn items(source: &str, origins: Vec<Origin>) -> Outcome {
    Ok(Output::Items(vec![EmittedItem { fragment: fragment(source, origins), module: None, change: None }])).into()
}

fn fixing(node: NodeAddress) -> Outcome {
    let fix = Fix { node, action: FixAction::Always { rewriter: Symbol::new("Other") } };
    Ok(Output::Analysis { diagnostics: Vec::new(), fixes: vec![fix] }).into()
}

fn copied(node: u32, source: NodeAddress) -> Vec<Origin> {
    vec![Origin { node: NodeId(node), source, provenance: Provenance::Copied }]
}

#[test]
fn calls_come_by_mod_then_type_then_package_and_none_is_made_without_a_target() {
    let stub = StubContractInvoker::default();
    // The jobs of one phase run side by side, so only one thread shows the order in which they are scheduled.
    assert_eq!(beskid_driver::with_threads(Some(1), || Bench::new().run(&stub)).unwrap(), Ok(0));
    let calls =
        stub.calls().into_iter().map(|call| (call.type_id.as_str(), call.context.package.clone(), call.request));
    let expected = [
        ("describe.Describer", "app", Request::Attributes),
        ("faulty.Maker", "app", Request::Attributes),
        ("describe.Describer", "library", Request::Collect),
        ("describe.Describer", "app", Request::Collect),
        ("faulty.Maker", "app", Request::Collect),
    ];
    assert_eq!(
        Vec::from_iter(calls),
        expected.map(|(type_id, package, request)| (type_id, package.to_owned(), request))
    );
}

#[test]
fn no_outcome_is_taken_on_trust() {
    let bench = Bench::new();
    let attribute = "pub attribute Made {}";
    assert_eq!(bench.run(&targeting_point().with("faulty.Maker", items(attribute, Vec::new()))), Ok(2));
    assert_eq!(bench.codes(vec![("faulty.Maker", items("pub type Made {}", Vec::new()))]), ["E1837", "E1839"]);
    assert_eq!(bench.codes(vec![("faulty.Maker", items("pub attribute {}", Vec::new()))]), ["E1837", "E1839"]);
    assert_eq!(bench.codes(vec![("faulty.Fixer", Err(Failure::Died("killed".to_owned())).into())]), ["E1840"]);

    let [point, main, file, nothing] = ["Main.Point", "Main.Main#fn", "Src/Main.bd", "Nothing"].map(Symbol::new);
    let good = NodeAddress { subtree: Subtree::Declaration(point), offset: 0 };
    let bad = [
        (Subtree::Declaration(point), u32::MAX),
        (Subtree::Declaration(nothing), 0),
        (Subtree::Body(point), 0),
        (Subtree::Body(main), 1000),
        (Subtree::File(file), 1),
        (Subtree::File(file), u32::MAX),
        (Subtree::File(nothing), 0),
    ];
    let rewritten = |origins| Outcome::from(Ok(Output::Rewritten(Ok(fragment("pub type Point {}", origins)))));
    for address in bad.map(|(subtree, offset)| NodeAddress { subtree, offset }) {
        let (code, message) = ("ODD001".to_owned(), "odd".to_owned());
        let report = ModDiagnostic {
            code,
            severity: Severity::Warning,
            message,
            place: DiagnosticSite::Node(address),
            notes: Vec::new(),
            help: None,
        };
        for script in [
            vec![("faulty.Maker", items(attribute, copied(0, address)))],
            vec![("faulty.Maker", Outcome { reported: vec![report], ..items(attribute, Vec::new()) })],
            vec![("faulty.Fixer", fixing(address))],
            vec![("faulty.Fixer", fixing(good)), ("faulty.Other", rewritten(copied(0, address)))],
        ] {
            assert_eq!(bench.codes(script), ["E1840"], "{address:?}");
        }
    }
    let rewriting =
        |node, origins| bench.codes(vec![("faulty.Fixer", fixing(node)), ("faulty.Other", rewritten(origins))]);
    assert_eq!(rewriting(good, copied(1000, good)), ["E1840"]);

    // Whatever node is replaced, and whatever the result claims to be a copy of, it fits or is refused.
    let subtrees = [Subtree::Declaration(point), Subtree::Declaration(main), Subtree::Body(main), Subtree::File(file)];
    let mut seen = std::collections::BTreeSet::new();
    for address in subtrees.into_iter().flat_map(|subtree| (0..24).map(move |offset| NodeAddress { subtree, offset })) {
        seen.insert(rewriting(address, copied(0, address)).join(" "));
    }
    assert_eq!(Vec::from_iter(seen), ["", "E1838", "E1838 E1839", "E1840"]);
}
