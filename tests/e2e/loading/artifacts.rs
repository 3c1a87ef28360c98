//! Keys, policies, the `mod` commands, and every way in which an artifact can be wrong.

use beskid_mod_abi::HOST_TRIPLE;
use serde_json::json;

use super::*;

#[test]
fn an_artifact_is_built_without_other_tools_and_exports_its_entry_symbols() {
    let project = greeting();
    let outcome = project.beskid("check").env("PATH", "").json();
    assert_eq!(built(&outcome), ["greet"]);
    assert_eq!(artifacts_of(&project, "greet"), [outcome.artifacts()[0].path.clone()]);

    let descriptor = descriptor(&project, "greet");
    let [registration] = &descriptor["registrations"].as_array().unwrap()[..] else { panic!("{descriptor}") };
    assert_eq!(registration["contractId"], "Beskid.Compiler.Collect.Generator");
    assert_eq!(registration["typeId"], "greet.GreetingMaker");
    let symbols = project.tool("nm").arguments([artifact_file(&project, "greet", "mod.o")]).run();
    symbols.succeeds().says(&format!(" T {}\n", registration["entrySymbol"].as_str().unwrap()));
}

#[test]
fn the_key_follows_the_mod_and_its_library_and_nothing_else() {
    let project = app(&["Greeting"], &[dependency("greet", "")]);
    add_library(&project, "words", &[], "Words", "pub string Hello() { return \"hello\"; }");
    add_mod(&project, "greet", "emit_syntax", &[dependency("words", "")], &generator("Greeting", "Words.Hello()"));
    assert_eq!(built(&project.json("check")), ["greet"]);

    project.append("Src/Main.bd", "unit Unrelated() {}\n");
    set_blocks(&project, &[dependency("greet", "options { loud = true }")]);
    assert!(built(&project.json("check")).is_empty());

    project.replace("../words/Src/Words.bd", "hello", "howdy").run("run").prints("howdy\n");
    project.replace("../greet/Src/Mod.bd", "Hello()", "Hello() + \"!\"").run("run").prints("howdy!\n");
    assert_eq!(artifacts_of(&project, "greet").len(), 3);
}

#[test]
fn the_policy_says_when_to_build_unless_building_is_forbidden() {
    let _provoked = crate::support::provokes(&["E1821"]);
    let project = greeting();
    let forbidden = project.json("check --no-mod-build");
    assert_refused(&project, &forbidden, &[("E1821", "dependency \"greet\"", "--no-mod-build")]);

    project.replace("../greet/greet.bproj", "mod {", "mod { artifactPolicy = rebuild");
    assert_eq!([built(&project.json("check")), built(&project.json("check"))], [["greet"], ["greet"]]);
    assert!(built(&project.json("check --no-mod-build")).is_empty());

    let stale = artifacts_of(&project, "greet");
    project.replace("../greet/greet.bproj", "rebuild", "clean_rebuild").run("check").succeeds();
    assert_eq!(artifacts_of(&project, "greet").len(), 1);
    assert_ne!(artifacts_of(&project, "greet"), stale);
}

#[test]
fn mods_are_listed_cleaned_and_rebuilt_by_name() {
    let project = greeting();
    add_mod(&project, "idle", "", &[], "");
    set_blocks(&project, &[dependency("greet", ""), dependency("idle", "")]);
    project.run("mod list").succeeds().says("greet 1.0.0\n  artifact      missing").says("[emit_syntax]");
    assert!(!project.exists(".beskid"));

    assert_eq!(built(&project.json("mod rebuild")), ["greet", "idle"]);
    project.run("mod list").says("built, in .beskid/obj/mods/greet/").says("greet.GreetingMaker : Generator");
    project.json("mod list").says(r#"{"type":"mod","project":"app","package":"greet","#).says(r#""state":"built""#);

    edit_descriptor(&project, "greet", |descriptor| descriptor["lockHash"] = json!(""));
    project.run("mod list").succeeds().says("invalid; run `beskid mod rebuild greet`");
    assert_eq!(built(&project.json("mod rebuild greet")), ["greet"]);
    assert!(built(&project.json("check")).is_empty());

    project.run("mod clean gret").exits(2).says("did you mean `greet`?");
    project.run("mod clean idle").succeeds();
    assert_eq!([artifacts_of(&project, "greet").len(), artifacts_of(&project, "idle").len()], [1, 0]);
    project.run("mod clean").succeeds();
    assert!(artifacts_of(&project, "greet").is_empty());

    assert_eq!(built(&project.beskid("mod rebuild").within("../idle").json()), ["idle"]);
    assert!(project.exists("../idle/.beskid/obj/mods/idle"));
}

/// Tries each change on a fresh copy of a sound artifact, under a warm cache.
struct Tampering {
    project: Project,
    files: [(String, Vec<u8>); 2],
}

impl Tampering {
    fn new() -> Tampering {
        let project = greeting();
        project.run("check").succeeds();
        let paths = [DESCRIPTOR, "mod.o"].map(|file| artifact_file(&project, "greet", file));
        Tampering { files: paths.map(|path| (path.clone(), project.bytes(&path))), project }
    }

    fn restored(&self) -> &Project {
        self.files.iter().fold(&self.project, |project, (path, bytes)| project.write(path, bytes))
    }

    /// Sets the value at a JSON pointer.
    #[track_caller]
    fn refuses(&self, pointer: &str, value: Value, expected: (&str, &str, &str)) {
        edit_descriptor(self.restored(), "greet", |descriptor| *descriptor.pointer_mut(pointer).unwrap() = value);
        assert_check_refuses(&self.project, &[expected]);
    }
}

#[test]
fn each_wrong_field_has_its_code_and_its_place() {
    let _provoked =
        crate::support::provokes(&["E1824", "E1825", "E1826", "E1827", "E1828", "E1829", "E1830", "E1834", "E1853"]);
    let artifact = Tampering::new();
    let sound = descriptor(&artifact.project, "greet");
    let registration = &sound["registrations"][0];
    let rebuild = "beskid mod rebuild greet";

    artifact.refuses("/objectFile", json!("gone.o"), ("E1821", "objectFile", rebuild));
    artifact.refuses("/schemaVersion", json!(2), ("E1823", "schemaVersion", "this compiler reads 1"));
    artifact.refuses("/registrations", json!(7), ("E1823", "registrations", "must be a list"));
    for outside in ["../mod.o", "/mod.o", ""] {
        artifact.refuses("/objectFile", json!(outside), ("E1823", "objectFile", "outside"));
    }
    artifact.refuses("/modSourceHash", json!("0"), ("E1824", "modSourceHash", rebuild));
    artifact.refuses("/lockHash", json!("0"), ("E1824", "lockHash", rebuild));
    artifact.refuses(
        "/targetTriple",
        json!("wasm32"),
        ("E1825", "targetTriple", &format!("`wasm32`, not `{HOST_TRIPLE}`")),
    );
    let both_versions = format!("`0.0.1`, not `{}`", sound["compilerVersion"].as_str().unwrap());
    artifact.refuses("/compilerVersion", json!("0.0.1"), ("E1826", "compilerVersion", &both_versions));
    artifact.refuses("/objectHash", json!("0"), ("E1827", "objectHash", rebuild));
    artifact.refuses("/registrations/0/entrySymbol", json!(" "), ("E1828", "entrySymbol", "blank"));
    artifact.refuses("/registrations/0/entrySymbol", json!("main"), ("E1828", "entrySymbol", "does not export"));
    artifact.refuses("/registrations", json!([registration, registration]), ("E1829", "typeId", "twice"));
    artifact.refuses("/registrations", json!([]), ("E1830", "capabilities = [emit_syntax]", "`pub`"));
    artifact.refuses("/packageId", json!("other"), ("E1834", "packageId", "`other`, not `greet`"));
    let misspelt = json!("Beskid.Compiler.Collect.Generater");
    artifact.refuses("/registrations/0/contractId", misspelt, ("E1853", "contractId", "Collect.Generator`"));
    artifact.refuses("/registrations/0/typeId", json!(""), ("E1855", "typeId", "blank"));
}

#[test]
fn damaged_files_are_refused() {
    let _provoked = crate::support::provokes(&["E1822", "E1823"]);
    let artifact = Tampering::new();
    let [(descriptor_path, descriptor), (object_path, object)] = &artifact.files;

    assert_check_refuses(artifact.restored().remove(descriptor_path), &[("E1822", "dependency", "is missing")]);
    let cut = artifact.restored().write(descriptor_path, "{\n  \"schemaVersion\": 1,\n  \"packa");
    assert_check_refuses(cut, &[("E1822", "\"packa", "not JSON")]);
    let latin = artifact.restored().write(descriptor_path, [&descriptor[..], b"caf\xE9"].concat());
    assert_check_refuses(latin, &[("E1822", "caf", "not UTF-8")]);

    let cut = artifact.restored().write(object_path, &object[..object.len() / 2]);
    assert_check_refuses(cut, &[("E1827", "objectHash", "does not match")]);
    edit_descriptor(cut, "greet", |descriptor| descriptor["objectHash"] = Value::Null);
    assert_check_refuses(cut, &[("E1827", "objectFile", "cannot be loaded")]);

    let linked = artifact.restored().write("elsewhere.o", object).remove(object_path);
    std::os::unix::fs::symlink(linked.path("elsewhere.o"), linked.path(object_path)).unwrap();
    assert_check_refuses(linked, &[("E1823", "objectFile", "outside")]);
}

#[test]
fn a_descriptor_may_come_from_other_tools_and_decides_what_runs() {
    let project = greeting();
    project.append("../greet/Src/Mod.bd", &generator("Farewell", "\"bye\"")).run("check").succeeds();
    edit_descriptor(&project, "greet", |descriptor| {
        descriptor["registrations"].as_array_mut().unwrap().retain(|entry| entry["typeId"] == "greet.GreetingMaker");
        let fields = descriptor.as_object_mut().unwrap();
        fields.retain(|name, _| name != "objectHash" && name != "packageVersion");
        fields.insert("signedBy".into(), json!({ "name": "a tool" }));
    });
    let path = artifact_file(&project, "greet", DESCRIPTOR);
    project.write(&path, format!("\u{feff}{}", project.read(&path).replace('\n', "\r\n")));

    project.run("run").succeeds().prints("hello\n");
    project.write("Src/Main.bd", printing(&["Farewell"])).run("check").fails().says("Farewell");
}

#[test]
fn all_problems_come_in_one_run_sorted_by_code_and_message() {
    let _provoked = crate::support::provokes(&["E1851", "E1852"]);
    let project = app(&[], &[dependency("second", ""), dependency("first", "")]);
    add_mod(&project, "first", "emit_syntax", &[], &generator("One", "\"1\""));
    add_mod(&project, "second", "emit_syntax", &[], &generator("Two", "\"2\""));
    project.run("check").succeeds();

    let registrations = descriptor(&project, "first")["registrations"].clone();
    edit_descriptor(&project, "first", |descriptor| descriptor["targetTriple"] = json!("arm"));
    edit_descriptor(&project, "second", |descriptor| {
        descriptor["registrations"] = registrations;
        descriptor["targetTriple"] = json!("arm");
        descriptor.as_object_mut().unwrap().remove("lockHash");
    });
    let expected = [
        ("E1823", "{", "lacks the field `lockHash`"),
        ("E1825", "targetTriple", "`first`"),
        ("E1825", "targetTriple", "`second`"),
        ("E1828", "entrySymbol", "`second`"),
        ("E1851", "typeId", "`first` and `second`"),
        ("E1852", "entrySymbol", "`first` and `second`"),
    ];
    assert_check_refuses(&project, &expected);
    project.run("check").says("\"targetTriple\": \"arm\"");
}

#[test]
fn a_mod_that_could_never_run_is_refused() {
    let _provoked = crate::support::provokes(&["E1854"]);
    let project = greeting();
    project.replace("../greet/Src/Mod.bd", "pub type", "type");
    assert_check_refuses(&project, &[("E1830", "capabilities", "`pub`")]);

    let rewriter = "pub type Same : Rewriter<Expression, Expression> {
        pub Result<Expression, FixError> Rewrite(Expression node) { return Result::Ok(node); }
    }";
    add_mod(&project, "greet", "rewrite_syntax", &[], rewriter);
    assert_check_refuses(&project, &[("E1854", "Collect.Rewriter", "`greet.Same`")]);
}

#[test]
fn type_names_must_differ_within_a_mod_but_not_between_mods() {
    let project = app(&["Greeting", "Farewell"], &[dependency("greet", ""), dependency("part", "")]);
    let same_name = format!("{IMPORTS}{}", generator("Farewell", "\"bye\"").replace("FarewellMaker", "GreetingMaker"));
    add_mod(&project, "greet", "emit_syntax", &[], &generator("Greeting", "\"hello\""));
    add_mod(&project, "part", "emit_syntax", &[], "");
    project.write("../part/Src/Mod.bd", &same_name).run("run").prints("hello\nbye\n");

    project.write("../greet/Src/Other.bd", &same_name);
    assert_check_refuses(&project, &[("E1829", "GreetingMaker", "greet.GreetingMaker")]);
}
