//! The loader against a builder that assembles objects, for what cannot be seen from outside the compiler. Its codes are
//! tested through the real binary.

use std::collections::BTreeSet;
use std::fs;
use std::sync::{Arc, Mutex};

use beskid_diagnostics::Diagnostic;
use beskid_mod_abi::{Capability, Component, Contract, Dependency, HOST_TRIPLE, Registration, symbols};
use beskid_mod_host::load::{BuiltMod, LoadedMod, Loader, ModBuilder};
use beskid_pipeline::Pipeline;
use beskid_project::{CompilePlan, Fetched, Fetcher, Options, RemoteDependency, Request, Site, resolve};
use beskid_store::Store;
use object::write::{Object, Relocation, Symbol, SymbolSection};
use object::{Architecture, BinaryFormat, Endianness, RelocationFlags, SectionKind};
use object::{SymbolFlags, SymbolKind, SymbolScope};
use tempfile::TempDir;

const IS_AARCH64: bool = cfg!(target_arch = "aarch64");
const ARCHITECTURE: Architecture = if IS_AARCH64 { Architecture::Aarch64 } else { Architecture::X86_64 };
const CALL: u32 = if IS_AARCH64 { object::elf::R_AARCH64_CALL26 } else { object::elf::R_X86_64_PLT32 };

/// Each line of a mod's source is a type: `Generator` or `Component`, its name, then the slots and imports it uses.
#[derive(Default)]
struct Assembler {
    built: Mutex<Vec<String>>,
}

impl ModBuilder for Assembler {
    fn build(&self, loader: &Loader<'_>, plan: &Arc<CompilePlan>, _: &str) -> Result<BuiltMod, Vec<Diagnostic>> {
        loader.load(plan)?;
        self.built.lock().unwrap().push(plan.root().id.clone());
        let mut object = Object::new(BinaryFormat::Elf, ARCHITECTURE, Endianness::Little);
        let mut built = BuiltMod::default();
        for line in plan.root().sources[0].text.lines() {
            let words: Vec<_> = line.split(' ').collect();
            let type_id = symbols::type_id(&plan.root().id, words[1]);
            let (imports, slots): (Vec<&str>, _) = words[2..].iter().partition(|word| word.starts_with("beskid_"));
            let need = |slot: &&str| Dependency { role: "Roles.Naming".into(), slot: slot.to_string() };
            let dependencies = slots.iter().map(need).collect();
            if words[0] == "Generator" {
                let registration = Registration { dependencies, ..Registration::new(Contract::Generator, type_id) };
                define(&mut object, &registration.entry_symbol, &imports);
                built.registrations.push(registration);
            } else {
                let entry_symbol = symbols::component_symbol(&type_id);
                let component = Component { type_id, roles: vec!["Roles.Naming".into()], entry_symbol, dependencies };
                component.symbols().for_each(|symbol| define(&mut object, &symbol, &imports));
                built.components.push(component);
            }
        }
        Ok(BuiltMod { object: object.write().unwrap(), ..built })
    }
}

fn define(object: &mut Object<'_>, name: &str, imports: &[&str]) {
    let symbol = |name: &str, section| Symbol {
        name: name.into(),
        value: 0,
        size: 0,
        kind: SymbolKind::Text,
        scope: SymbolScope::Dynamic,
        weak: false,
        section,
        flags: SymbolFlags::None,
    };
    let section = object.add_section(Vec::new(), format!(".text.{name}").into(), SectionKind::Text);
    object.append_section_data(section, &[0; 8], 1);
    object.add_symbol(symbol(name, SymbolSection::Section(section)));
    for import in imports {
        let symbol = object.add_symbol(symbol(import, SymbolSection::Undefined));
        let flags = RelocationFlags::Elf { r_type: CALL };
        object.add_relocation(section, Relocation { offset: 0, symbol, addend: 0, flags }).unwrap();
    }
}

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

struct NoFetching;

impl Fetcher for NoFetching {
    fn fetch(&mut self, _: Site<'_>, _: RemoteDependency<'_>) -> Result<Fetched, Box<Diagnostic>> {
        unreachable!("these projects have path dependencies only")
    }

    fn finish(&mut self, _: Site<'_>, _: bool) -> Result<(), Box<Diagnostic>> {
        Ok(())
    }
}

struct Workspace {
    folder: TempDir,
    assembler: Assembler,
}

fn dependency(name: &str, extra: &str) -> String {
    format!("dependency \"{name}\" {{ source = path  path = \"../{name}\"  {extra} }}\n")
}

fn bind(slot: &str, component: &str) -> String {
    format!("bind \"{slot}\" {{ component = \"{component}\" }}\n")
}

impl Workspace {
    fn new() -> Workspace {
        Workspace { folder: TempDir::new().unwrap(), assembler: Assembler::default() }
    }

    fn package(&self, name: &str, settings: &str, blocks: &str, source: &str) {
        let folder = self.folder.path().join(name);
        fs::create_dir_all(folder.join("Src")).unwrap();
        fs::write(folder.join(format!("{name}.bproj")), format!("{name} {{ name = \"{name}\" {settings} }}\n{blocks}"))
            .unwrap();
        fs::write(folder.join("Src/Main.bd"), source).unwrap();
    }

    fn add_mod(&self, name: &str, capabilities: &str, blocks: &str, source: &str) {
        self.package(name, &format!("type = Mod mod {{ capabilities = [{capabilities}] }}"), blocks, source);
    }

    fn load(&self, blocks: &[String]) -> Result<Vec<LoadedMod>, Vec<Diagnostic>> {
        self.package("app", "", &blocks.concat(), "");
        let request = Request { path: Some(self.folder.path().join("app")), ..Request::default() };
        let resolution = resolve(&request, &mut NoFetching, &NoBundles, Pipeline::new(&()));
        let plan = resolution.plan.ok_or(resolution.diagnostics)?;
        Loader::new(&Store::new(&plan.workspace_root), "1.0", &self.assembler, Pipeline::new(&())).load(&plan)
    }

    fn take_built(&self) -> Vec<String> {
        std::mem::take(&mut self.assembler.built.lock().unwrap())
    }
}

#[test]
fn the_key_is_the_hash_of_the_canonical_json_of_the_four_inputs() {
    let workspace = Workspace::new();
    workspace.add_mod("emit", "emit_syntax", "", "Generator A");
    let plan = Arc::clone(&workspace.load(&[dependency("emit", "")]).unwrap()[0].planned.plan);
    let json = format!(
        r#"{{"compiler_version":"1.0","lock_hash":"{}","mod_source_hash":"{}","target_triple":"{HOST_TRIPLE}"}}"#,
        plan.lock_hash(),
        plan.source_hash()
    );
    let folder = format!(".beskid/obj/mods/emit/{}/{HOST_TRIPLE}", blake3::hash(json.as_bytes()));
    assert!(plan.absolute(&folder).join("mod.o").is_file());
}

#[test]
fn a_mod_that_others_are_built_with_is_built_once_whatever_its_policy() {
    let workspace = Workspace::new();
    workspace.package(
        "base",
        "type = Mod mod { capabilities = [emit_syntax] artifactPolicy = rebuild }",
        "",
        "Generator A",
    );
    workspace.add_mod("above", "emit_syntax", &dependency("base", ""), "Generator A");
    let blocks = [dependency("above", ""), dependency("base", "")];
    workspace.load(&blocks).unwrap();
    assert_eq!(workspace.take_built(), ["base", "above"]);
    workspace.load(&blocks).unwrap();
    assert_eq!(workspace.take_built(), ["base"]);
}

#[test]
fn a_registration_gets_the_components_it_reaches_each_after_its_own() {
    let workspace = Workspace::new();
    workspace.add_mod("emit", "emit_syntax", "", "Generator A types fields\nComponent Own");
    workspace.add_mod("casing", "", "", "Component Prefixed inner");
    let blocks = [
        dependency("emit", ""),
        dependency("casing", "options { prefix = x }"),
        bind("fields", "casing.Prefixed"),
        bind("types", "emit.Own"),
        bind("inner", "emit.Own"),
    ];
    let emit = workspace.load(&blocks).unwrap().remove(1);
    let registration = &emit.registrations[0];
    assert_eq!(emit.image.objects.len(), 2);
    assert_eq!(registration.settings(&Options::new()).slots, [("fields".into(), 1), ("types".into(), 0)]);
    assert_eq!(registration.stamps, [("beskid.dep.Naming".into(), "fields,types".into())]);

    let [own, prefixed] = &registration.components[..] else { panic!("{:?}", registration.components) };
    assert_eq!((own.object, prefixed.object), (0, 1));
    assert_eq!(prefixed.settings.slots, [("inner".into(), 0)]);
    assert_eq!(prefixed.settings.options, [("prefix".into(), "x".into())]);
}

#[test]
fn a_fingerprint_changes_with_what_the_registration_reaches_and_nothing_else() {
    let workspace = Workspace::new();
    workspace.add_mod("emit", "emit_syntax, diagnostics", "", "Generator A first\nGenerator B second");
    workspace.add_mod("one", "", "", "Component X");
    workspace.add_mod("two", "", "", "Component X");
    let fingerprints = |emit: &str, one: &str, first: &str| {
        let blocks = [
            dependency("emit", emit),
            dependency("one", one),
            dependency("two", ""),
            bind("first", first),
            bind("second", "two.X"),
        ];
        let emit = workspace.load(&blocks).unwrap().remove(0);
        [0, 1].map(|index| emit.registrations[index].fingerprint(&emit.planned.acts_on[0].options))
    };
    let before = fingerprints("", "", "one.X");
    let changed = |after: [beskid_digest::Digest; 2]| [after[0] != before[0], after[1] != before[1]];

    assert_eq!(changed(fingerprints("", "", "one.X")), [false, false]);
    assert_eq!(changed(fingerprints("", "", "two.X")), [true, false]);
    assert_eq!(changed(fingerprints("", "options { a = b }", "one.X")), [true, false]);
    for setting in ["options { a = b }", "limits { steps = 5 }", "deny = [diagnostics]"] {
        assert_eq!(changed(fingerprints(setting, "", "one.X")), [true, true], "{setting}");
    }
    workspace.add_mod("one", "", "", "Component X\nComponent Y");
    assert_eq!(changed(fingerprints("", "", "one.X")), [true, false]);
}

#[test]
fn only_what_a_component_reaches_is_asked_of_its_consumer() {
    let workspace = Workspace::new();
    workspace.add_mod("emit", "emit_syntax", "", "Generator A fields");
    workspace.add_mod("casing", "read_project_sources", "", "Component Pure\nComponent Reader beskid_sources_read");
    let load =
        |component| workspace.load(&[dependency("emit", ""), dependency("casing", ""), bind("fields", component)]);

    assert!(!load("casing.Pure").unwrap()[1].grant.allows(Capability::ReadProjectSources));
    let codes: BTreeSet<_> =
        load("casing.Reader").unwrap_err().iter().map(|problem| problem.code.to_string()).collect();
    assert_eq!(codes, ["E1831".to_owned()].into());
}
