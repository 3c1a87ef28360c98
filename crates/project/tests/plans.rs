//! What goes into a plan, and whose word counts.

use std::fs;
use std::sync::Arc;

use beskid_diagnostics::Diagnostic;
use beskid_mod_abi::Capability;
use beskid_pipeline::Pipeline;
use beskid_project::{
    CompilePlan, Fetched, Fetcher, PlannedMod, RemoteDependency, Request, Resolution, Site, TargetChoice, Toolchain,
    resolve,
};
use tempfile::TempDir;

struct NoBundles;

impl beskid_project::BundleOpener for NoBundles {
    fn open(
        &self,
        plan: CompilePlan,
        _: &mut beskid_project::Files,
        _: Pipeline<'_>,
    ) -> Result<CompilePlan, Vec<Diagnostic>> {
        Ok(plan)
    }
}

struct NothingRemote;

impl Fetcher for NothingRemote {
    fn fetch(&mut self, _: Site<'_>, dependency: RemoteDependency<'_>) -> Result<Fetched, Box<Diagnostic>> {
        panic!("`{}` is remote", dependency.name)
    }

    fn finish(&mut self, _: Site<'_>, _: bool) -> Result<(), Box<Diagnostic>> {
        Ok(())
    }
}

/// Packages side by side, of which `app` is the root.
struct Packages(TempDir);

impl Packages {
    fn new() -> Packages {
        Packages(tempfile::tempdir().unwrap())
    }

    fn file(self, path: &str, text: &str) -> Packages {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
        self
    }

    fn package(self, name: &str, keys: &str, blocks: &[&str]) -> Packages {
        let manifest = format!("{name} {{ name = {name} {keys} }}\n{}", blocks.join("\n"));
        self.file(&format!("{name}/{name}.bproj"), &manifest).file(&format!("{name}/Src/{name}.bd"), "")
    }

    fn library(self, name: &str, blocks: &[&str]) -> Packages {
        self.package(name, "", blocks)
    }

    fn a_mod(self, name: &str, blocks: &[&str]) -> Packages {
        self.package(name, "type = Mod  mod { capabilities = [diagnostics, emit_syntax, extern_ffi] }", blocks)
    }

    fn resolve(&self, request: Request) -> Resolution {
        let request = Request { path: Some(self.0.path().join("app")), ..request };
        resolve(&request, &mut NothingRemote, &NoBundles, Pipeline::new(&()))
    }

    fn plan_with(&self, request: Request) -> Arc<CompilePlan> {
        let resolution = self.resolve(request);
        assert_eq!(resolution.diagnostics, []);
        resolution.plan.unwrap()
    }

    fn plan(&self) -> Arc<CompilePlan> {
        self.plan_with(Request::default())
    }

    fn target(&self, name: &str) -> Arc<CompilePlan> {
        self.plan_with(Request { target: TargetChoice::Named(name.into()), ..Request::default() })
    }
}

fn on(name: &str, keys: &str) -> String {
    format!("dependency \"{name}\" {{ source = path  path = \"../{name}\" {keys} }}")
}

fn bind(slot: &str, component: &str) -> String {
    format!("bind \"{slot}\" {{ component = \"{component}\" }}")
}

fn packages(plan: &CompilePlan) -> Vec<&str> {
    plan.packages.iter().skip(2).map(|package| &*package.id).collect()
}

fn mods(plan: &CompilePlan) -> Vec<&str> {
    plan.mods.iter().map(PlannedMod::id).collect()
}

fn modules(plan: &CompilePlan) -> Vec<&str> {
    plan.root().sources.iter().map(|source| &*source.module).collect()
}

fn bindings(plan: &CompilePlan) -> Vec<String> {
    plan.bindings.iter().map(|binding| format!("{}={}", binding.slot, binding.component)).collect()
}

/// Each package that the first mod acts on, with its options there.
fn uses(plan: &CompilePlan) -> Vec<String> {
    plan.mods[0].acts_on.iter().map(|used| format!("{} {:?}", plan.packages[used.package].id, used.options)).collect()
}

#[test]
fn a_files_place_gives_its_module() {
    let files = [
        "Src/Shop/Cart/Cart.bd",
        "Src/Shop/my line.bd",
        ".generated/Shop/Tables.g.bd",
        "Src/.#Lock.bd",
        "Src/Notes.txt",
    ];
    let tree =
        files.iter().fold(Packages::new().library("app", &[]), |tree, file| tree.file(&format!("app/{file}"), ""));
    let plan = tree.file("app/Src/Other/other.bproj", "").file("app/Src/Other/Src/Other.bd", "").plan();
    assert_eq!(modules(&plan), ["Shop.Tables", "Shop.Cart", "Shop.my line", "app"]);
    assert_eq!(&*plan.root().sources[1].path, "Src/Shop/Cart/Cart.bd");
}

#[test]
fn order_is_by_dependency_then_name_and_not_by_manifest() {
    for order in [["b", "a", "m", "n"], ["n", "m", "a", "b"]] {
        let blocks = order.map(|name| on(name, ""));
        let tree = Packages::new().library("app", &blocks.each_ref().map(String::as_str));
        let plan = tree
            .library("a", &[&on("z", "")])
            .library("b", &[])
            .library("z", &[])
            .a_mod("m", &[&on("n", "")])
            .a_mod("n", &[])
            .plan();
        assert_eq!((packages(&plan), mods(&plan)), (vec!["b", "z", "a", "app"], vec!["n", "m"]));
    }
}

#[test]
fn a_mod_acts_through_libraries_but_not_through_mods() {
    let tree = Packages::new().library("app", &[&on("json", ""), &on("plain", "")]).library("plain", &[]);
    let plan = tree
        .library("json", &[&on("m", "")])
        .a_mod("m", &[&on("helper", ""), &on("inner", "")])
        .library("helper", &[])
        .a_mod("inner", &[])
        .plan();
    assert_eq!((packages(&plan), mods(&plan)), (vec!["json", "plain", "app"], vec!["m"]));
    assert_eq!(uses(&plan), ["json {}", "app {}"]);
    assert_eq!((packages(&plan.mods[0].plan), mods(&plan.mods[0].plan)), (vec!["helper", "m"], vec!["inner"]));
}

#[test]
fn options_and_limits_pass_down_and_the_root_wins() {
    let plan = Packages::new()
        .library("app", &[&on("a", "options { x = root }  limits { steps = 7 }"), &on("b", "")])
        .library("a", &[&on("m", "options { x = a  y = a }  limits { steps = 1  depth = 2 }")])
        .library("b", &[&on("m", "options = { y = 3 }")])
        .a_mod("m", &[])
        .plan();
    assert_eq!(uses(&plan), [r#"a {"x": "root", "y": "a"}"#, r#"b {"y": "3"}"#, r#"app {"x": "root", "y": "3"}"#]);
    let limits = plan.mods[0].limits;
    assert_eq!((limits.steps, limits.depth, limits.seconds), (7, 2, 60));
}

#[test]
fn the_roots_options_on_a_shared_dependency_hold_for_all_its_users() {
    for shared in ["m", "json"] {
        let plan = Packages::new()
            .library("app", &[&on("a", ""), &on(shared, "options { x = root }")])
            .library("a", &[&on("json", "options { x = a }")])
            .library("json", &[&on("m", "")])
            .a_mod("m", &[])
            .plan();
        assert_eq!(uses(&plan), [r#"json {"x": "root"}"#, r#"a {"x": "root"}"#, r#"app {"x": "root"}"#]);
    }
}

#[test]
fn anyone_may_deny_but_only_the_root_may_allow() {
    let plan = |root: &str| {
        let tree = Packages::new().library("app", &[&on("a", root)]).a_mod("inner", &[]);
        tree.library("a", &[&on("m", "allow = [extern_ffi]  deny = [emit_syntax]")])
            .a_mod("m", &[&on("inner", "allow = [extern_ffi]")])
            .plan()
    };
    let ffi = |planned: &PlannedMod| planned.allowed.contains(Capability::ExternFfi);
    let silent = &plan("").mods[0];
    assert_eq!(silent.capabilities.to_string(), "[diagnostics, extern_ffi]");
    assert!(!ffi(silent) && !ffi(&silent.plan.mods[0]));

    let decided = &plan("allow = [extern_ffi, emit_syntax, diagnostics]  deny = [diagnostics]").mods[0];
    assert_eq!(decided.capabilities.to_string(), "[emit_syntax, extern_ffi]");
    assert!(ffi(decided) && ffi(&decided.plan.mods[0]));
}

#[test]
fn each_target_has_its_own_entry_dependencies_and_bindings() {
    let server = format!("target \"server\" {{ kind = App  entry = \"Server.bd\"  {} }}", bind("s", "m.Server"));
    let others = "target \"client\" { kind = App  entry = \"Client.bd\" }  target \"tests\" { kind = Test }";
    let tree = Packages::new().library("app", &[&server, others, &bind("s", "x.All"), &on("m", "targets = [server]")]);
    let tree = tree.a_mod("m", &[]).file("app/Src/Server.bd", "").file("app/Src/Client.bd", "");

    let server = tree.plan();
    assert_eq!(
        (modules(&server), mods(&server), bindings(&server)),
        (vec!["Server", "app"], vec!["m"], vec!["s=m.Server".into()])
    );
    let client = tree.target("client");
    assert_eq!(
        (modules(&client), mods(&client), bindings(&client)),
        (vec!["Client", "app"], vec![], vec!["s=x.All".into()])
    );
    assert_eq!(modules(&tree.target("tests")), ["Client", "app"]);
}

#[test]
fn a_package_overrides_the_bindings_below_it_and_siblings_conflict() {
    let plan = Packages::new()
        .library("app", &[&on("a", ""), &on("b", ""), &bind("mine", "m.App")])
        .library("a", &[&on("m", ""), &bind("mine", "m.A"), &bind("chain", "m.A"), &bind("split", "m.A")])
        .library("b", &[&bind("split", "m.B")])
        .a_mod("m", &[&bind("chain", "m.Default"), &bind("own", "m.Default")])
        .plan();
    assert_eq!(bindings(&plan), ["chain=m.A", "mine=m.App", "own=m.Default", "split=m.A", "split=m.B"]);
    assert_eq!(plan.mods[0].plan.bindings, []);
}

#[test]
fn a_mods_own_dependency_joins_the_plan_only_as_a_provider() {
    let tree = Packages::new().library("app", &[&on("m", "")]).a_mod("casing", &[]).a_mod("unbound", &[]);
    let plan =
        tree.a_mod("m", &[&on("casing", "options { x = 1 }"), &on("unbound", ""), &bind("s", "casing.Snake")]).plan();
    assert_eq!(mods(&plan), ["casing", "m"]);
    assert_eq!((uses(&plan), &*plan.mods[0].options["x"]), (vec![], "1"));
}

#[test]
fn the_source_hash_follows_all_that_goes_into_a_mod_and_nothing_else() {
    let tree = || {
        let tree = Packages::new().library("app", &[&on("m", "")]).library("helper", &[]).a_mod("inner", &[]);
        tree.a_mod("m", &[&on("helper", ""), &on("inner", "")])
    };
    let hash = |tree: Packages| tree.plan().mods[0].plan.source_hash();
    let original = hash(tree());
    for file in ["m/Src/m.bd", "m/Src/New.bd", "helper/Src/helper.bd", "inner/Src/inner.bd"] {
        assert_ne!(hash(tree().file(file, " ")), original, "{file}");
    }
    assert_ne!(hash(tree().library("helper", &["# a comment"])), original);
    assert_eq!(hash(tree().library("app", &[&on("m", "options { x = 1 }")]).file("app/Src/app.bd", " ")), original);
}

#[test]
fn toolchain_packages_come_from_the_embedded_files_and_stay_there() {
    let files = &[
        ("sdk/corelib/Src/Core/String.bd", "text"),
        (
            "mods/json/json.bproj",
            "json { name = json  type = Aggregate }  dependency \"m\" { source = path  path = mod }",
        ),
        ("mods/json/mod/m.bproj", "m { name = m  type = Mod }"),
        ("mods/json/mod/Src/M.bd", ""),
        ("mods/out/out.bproj", "out { name = out  root = \"../../..\" }"),
    ];
    let request = || Request { toolchain: Toolchain { files }, ..Request::default() };
    let app =
        |name: &str| Packages::new().library("app", &[&format!("dependency \"{name}\" {{ source = toolchain }}")]);
    let plan = app("json").plan_with(request());
    assert_eq!(&*plan.mods[0].package().sources[0].path, "<toolchain>/mods/json/mod/Src/M.bd");
    let string = &plan.packages[0].sources[0];
    assert_eq!((&*string.path, &*string.module), ("<toolchain>/sdk/corelib/Src/Core/String.bd", "Core.String"));
    assert_eq!(app("out").resolve(request()).diagnostics[0].code.as_str(), "E1818");
}

#[test]
fn unsaved_texts_count_and_all_that_was_read_is_listed() {
    let tree = Packages::new().library("app", &[]);
    let app = tree.0.path().canonicalize().unwrap().join("app");
    let overlay =
        [("Src/app.bd", "edited\r\n"), ("Src/New.bd", "new")].map(|(path, text)| (app.join(path), text.into()));
    let resolution = tree.resolve(Request { overlay: overlay.into(), ..Request::default() });
    let plan = resolution.plan.unwrap();
    assert_eq!(Vec::from_iter(plan.root().sources.iter().map(|source| &*source.text)), ["new", "edited\n"]);
    for path in ["app.bproj", "Src", "Src/app.bd", ".generated"] {
        assert!(resolution.files.consulted().contains(&app.join(path)), "{path}");
    }
}

#[test]
fn a_client_file_is_a_program_that_depends_on_the_project() {
    let tree = Packages::new().a_mod("app", &[]).file("app/Tests/app.bd", "");
    let plan = tree.plan_with(Request { client: Some(tree.0.path().join("app/Tests/app.bd")), ..Request::default() });
    assert_eq!((&*plan.root().sources[0].path, uses(&plan)), ("Tests/app.bd", vec!["app {}".into()]));
}
