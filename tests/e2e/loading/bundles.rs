//! Packing mods on one machine, and using them on another.

use beskid_archive::Entries;
use serde_json::json;

use super::capabilities::COSINE;
use super::slots::{add_role_user, consumer, naming, two_targets};
use super::*;

const BUNDLE: &str = "team.bmod";
const INDEX: &str = "bundle.json";

fn pack(project: &Project, flags: &str) -> Vec<u8> {
    project.run(&format!("mod pack --output {BUNDLE} {flags}")).succeeds();
    project.bytes(BUNDLE)
}

fn bundle_dependency(settings: &str) -> String {
    format!("dependency \"team\" {{ source = bundle  path = \"{BUNDLE}\"\n  {settings}\n}}\n")
}

/// Another machine, which has only the program's own source and the bundle.
fn elsewhere(origin: &Project, bundle: &[u8], blocks: &[String]) -> Project {
    let project = app(&[], blocks);
    project.write("Src/Main.bd", origin.read("Src/Main.bd")).write(BUNDLE, bundle);
    project
}

fn edited(bundle: &[u8], edit: impl FnOnce(&mut Entries)) -> Vec<u8> {
    let mut files = beskid_archive::read(bundle).unwrap();
    edit(&mut files);
    beskid_archive::write(&files)
}

fn with_index(bundle: &[u8], edit: impl FnOnce(&mut Value)) -> Vec<u8> {
    edited(bundle, |files| {
        let mut index = serde_json::from_slice(&files[INDEX]).unwrap();
        edit(&mut index);
        files.insert(INDEX.to_owned(), index.to_string().into());
    })
}

fn of_another_abi(bundle: &[u8]) -> Vec<u8> {
    with_index(bundle, |index| index["passport"]["abiVersion"] = json!(0))
}

fn both_targets() -> [String; 2] {
    ["server", "client"].map(|name| format!("target \"{name}\" {{ kind = App  entry = \"Main.bd\" }}\n"))
}

#[test]
fn a_bundle_builds_the_same_programs_elsewhere_and_compiles_no_mod() {
    let origin = two_targets();
    let bundle = pack(&origin, "");
    assert!(bundle == pack(&origin, ""), "packing from a warm store gave other bytes");
    assert!(bundle == pack(&two_targets(), "--jobs 1"), "packing in another folder gave other bytes");
    let index: Value = serde_json::from_slice(&beskid_archive::read(&bundle).unwrap()[INDEX]).unwrap();
    assert_eq!(index["passport"]["beskid.compiled"], "v1");
    assert_eq!(
        index["targets"]["server"]["bindings"],
        json!({ "beskid.binding.server.backend": "Roles.Backend|sql.Sql" })
    );

    let [server, client] = both_targets();
    let project = elsewhere(&origin, &bundle, &[bundle_dependency(""), server, client]);
    assert!(built(&project.json("check --target server")).is_empty());
    assert!(artifacts_of(&project, "memory").is_empty());
    project.run("run --target server --no-mod-build").succeeds().prints("tables\n");
    project.run("run --target client --no-mod-build").succeeds().prints("maps\n");

    let installing = elsewhere(&origin, &bundle, &both_targets());
    assert!(built(&installing.json("mod install team.bmod --target client")).is_empty());
    installing.remove(BUNDLE).run("mod list --target client").says("memory 1.0.0\n  artifact      bundled");
    installing.run("mod clean --target client").succeeds();
    installing.run("run --target client --no-mod-build").succeeds().prints("maps\n");
    installing.run("check --target server").fails().says("Orders");

    let outdated = project.write(BUNDLE, of_another_abi(&bundle)).json("check --target server");
    assert_eq!(built(outdated.says("rebuilt from its sources")), ["emit", "sql"]);
    project.run("run --target server").succeeds().prints("tables\n");
}

#[test]
fn a_bundle_for_two_triples_holds_an_object_for_each() {
    let origin = greeting();
    let bundle = pack(&origin, "--target-triple aarch64-unknown-linux-gnu --target-triple x86_64-unknown-linux-gnu");
    let files = beskid_archive::read(&bundle).unwrap();
    origin.write("arm.o", &files["artifacts/0-greet/aarch64-unknown-linux-gnu/mod.o"]);
    let report = origin.tool("readelf").arguments(["--all", "--wide", "arm.o"]).run();
    assert_eq!(report.succeeds().says("AArch64").says("beskid.mod.greet.GreetingMaker.Generator").stderr, "");

    let project = elsewhere(&origin, &bundle, &[bundle_dependency("")]);
    project.run("run --no-mod-build").succeeds().prints("hello\n");
    let other = crate::support::OTHER_TARGET.triple();
    project.write(BUNDLE, pack(&origin, &format!("--target-triple {other}")));
    assert_check_refuses(&project, &[("E1816", "dependency \"team\"", &format!("it has `{other}`"))]);

    origin.run("mod pack --output other.bmod --target-triple nonsense").says("nonsense");
    assert!(!origin.exists("other.bmod"));
}

#[test]
fn a_bad_bundle_gives_its_code_and_installs_nothing() {
    let _provoked = crate::support::provokes(&["E1814", "E1815", "E1816", "E1817", "E1818"]);
    let origin = greeting();
    let sound = pack(&origin, "");
    let tied = origin.run("mod pack --output tied.bmod --no-sources");
    tied.succeeds().says("tied to ABI version");
    let object = &format!("artifacts/0-greet/{}/mod.o", beskid_mod_abi::HOST_TRIPLE);
    let missing = json!({ "beskid.binding.app.a": "Naming|one.Gone", "beskid.binding.app.b": "Naming|two.Gone" });
    let renamed = |index: &mut Value| index["targets"] = json!({ "server": index["targets"]["app"] });
    let escaping = edited(&sound, |files| drop(files.insert("../escaped".into(), Vec::new())));

    let cases = [
        (edited(&sound, |files| drop(files.remove(INDEX))), "E1814", "no passport"),
        (with_index(&sound, |index| index["passport"] = json!({})), "E1814", "no passport"),
        (
            with_index(&sound, |index| index["passport"] = json!({ "beskid.compiled": "v2" })),
            "E1815",
            "`v2`, and this compiler reads `v1`",
        ),
        (of_another_abi(&origin.bytes("tied.bmod")), "E1815", "ABI version 0"),
        (with_index(&sound, renamed), "E1816", "no target `app`; it has `server`"),
        (with_index(&sound, |index| index["targets"]["app"]["bindings"] = missing), "E1817", "`one.Gone`, `two.Gone`"),
        (sound[..sound.len() / 2].to_vec(), "E1818", "damaged"),
        (edited(&sound, |files| files.get_mut(object).unwrap()[99] ^= 1), "E1818", "checksum"),
        (edited(&sound, |files| drop(files.remove(object))), "E1818", "is missing"),
        (
            with_index(&sound, |index| index["targets"]["app"]["mods"][0]["package"] = json!(9)),
            "E1818",
            "does not hold",
        ),
        (
            with_index(&sound, |index| index["packages"][0]["grammarRoots"] = json!(["../.."])),
            "E1818",
            "leaves its folder",
        ),
        (escaping, "E1818", "leaves its folder"),
    ];
    for (bundle, code, text) in cases {
        let project = elsewhere(&origin, &bundle, &[]);
        project.json("mod install team.bmod --target app").reports(&[code]).says(text);
        set_blocks(&project, &[bundle_dependency("")]);
        assert_check_refuses(&project, &[(code, "dependency \"team\"", text)]);
        assert_eq!(files_below(&project.path("..")), ["project/Src/Main.bd", "project/app.bproj", "project/team.bmod"]);
    }

    let project = elsewhere(&origin, &origin.bytes("tied.bmod"), &[bundle_dependency("")]);
    assert!(!beskid_archive::read(&project.bytes(BUNDLE)).unwrap().keys().any(|path| path.ends_with(".bd")));
    project.run("run").succeeds().prints("hello\n");
    edit_descriptor(&project, "greet", |descriptor| descriptor["registrations"][0]["typeId"] = json!("greet.Other"));
    assert_check_refuses(&project, &[("E1818", "dependency \"team\"", "differs from the bundle's")]);
    assert!(built(&project.json("mod rebuild")).is_empty());
    project.run("run").succeeds().prints("hello\n");
}

#[test]
fn the_project_has_the_last_word_on_a_bundled_mod() {
    let settings = "options { mark = there }";
    let origin = app(&["Fields", "Mark"], &[dependency("emit", settings), bind("fields", "emit.Loud")]);
    let mark = "match request.context.Option(\"mark\") { Option::Some(mark) => mark, Option::None => \"\" }";
    let types =
        [consumer("Fields", "fields"), generator("Mark", mark), naming("Loud", "\"!\""), naming("Shy", "\"?\"")];
    add_role_user(&origin, "emit", "emit_syntax", &types);

    let project = elsewhere(&origin, &pack(&origin, ""), &[bundle_dependency("")]);
    project.run("run").succeeds().prints("!\nthere\n");
    set_blocks(&project, &[bundle_dependency("options { mark = here }"), bind("fields", "emit.Shy")]);
    project.run("run").succeeds().prints("?\nhere\n");
    set_blocks(&project, &[bundle_dependency("limits { steps = 1 }")]);
    project.run("check").fails().says("E1841");
    set_blocks(&project, &[bundle_dependency("deny = [emit_syntax]")]);
    assert_check_refuses(&project, &[("E1831", "deny", "`emit_syntax`")]);
}

#[test]
fn leave_to_make_foreign_calls_does_not_travel() {
    let origin = app(&["One"], &[dependency("maths", "allow = [extern_ffi]")]);
    add_mod(&origin, "maths", "emit_syntax, extern_ffi", &[], &(generator("One", "\"${Maths.cos(0.0)}\"") + COSINE));
    let project = elsewhere(&origin, &pack(&origin, ""), &[]);
    project.json("mod install team.bmod").reports(&["app.bproj:1: E1831"]);
    assert!(!project.exists(".beskid/installed") && artifacts_of(&project, "maths").is_empty());

    set_blocks(&project, &[bundle_dependency("")]);
    assert_check_refuses(&project, &[("E1831", "dependency \"team\"", "allow = [extern_ffi]")]);
    set_blocks(&project, &[bundle_dependency("allow = [extern_ffi]")]);
    project.run("run").succeeds().prints("1\n");
}

#[test]
fn a_mod_project_packs_itself_with_its_default_bindings_for_any_target() {
    let origin = app(&["Fields"], &[]);
    add_role_user(&origin, "emit", "emit_syntax", &[consumer("Fields", "fields"), naming("Loud", "name + \"!\"")]);
    origin.append("../emit/emit.bproj", &bind("fields", "emit.Loud"));
    let project = elsewhere(&origin, &pack(&origin, "--project ../emit"), &[]);
    project.run("mod install team.bmod").succeeds().says("installed 1 mod for `app`");
    project.run("run --no-mod-build").succeeds().prints("x!\n");
}

#[test]
fn a_bundle_carries_the_files_that_its_mods_read_and_the_mods_that_they_are_built_with() {
    let origin = app(&["texts.Content"], &[dependency("texts", "")]);
    add_mod(&origin, "greet", "emit_syntax", &[], &generator("Greeting", "\"hello \""));
    let reading = "use Beskid.Compiler.Sources;
        string FirstGrammar() {
            for root in Sources.GrammarRoots() {
                return match Sources.Read(Sources.List(root)[0]) { Result::Ok(text) => text, _ => \"unreadable\" };
            }
            return \"\";
        }\n";
    let source = reading.to_owned() + &generator("Content", "reader.Greeting() + FirstGrammar()");
    add_mod(&origin, "reader", "emit_syntax, read_project_sources", &[dependency("greet", "")], &source);
    add_library(&origin, "texts", &[dependency("reader", "")], "Empty", "");
    origin.replace("../texts/texts.bproj", "\"texts\"", "\"texts\" grammar { roots = [\"Data\"] }");
    origin.write("../texts/Data/name.txt", "world");

    let bundle = pack(&origin, "");
    let project = elsewhere(&origin, &bundle, &[bundle_dependency("")]);
    project.run("run --no-mod-build").succeeds().prints("hello world\n");
    assert_eq!(built(&project.write(BUNDLE, of_another_abi(&bundle)).json("check")), ["greet", "reader"]);
    project.run("run").succeeds().prints("hello world\n");
}

#[test]
fn two_bundles_may_share_a_mod_but_not_in_two_versions() {
    let origin = greeting();
    let second = bundle_dependency("").replace("team", "other");
    let project = elsewhere(&origin, &pack(&origin, ""), &[bundle_dependency(""), second]);
    project.write("other.bmod", pack(&origin, "--no-sources")).run("run").succeeds().prints("hello\n");

    origin.replace("../greet/Src/Mod.bd", "hello", "howdy");
    project.write("other.bmod", pack(&origin, ""));
    assert_check_refuses(&project, &[("E3004", "source = bundle", "different versions of `greet`")]);
}
