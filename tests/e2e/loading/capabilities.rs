//! What `mod.load` refuses from registrations and imports alone.

use super::*;

#[test]
fn a_contract_needs_its_capability_listed_and_not_denied() {
    let project = greeting();
    set_blocks(&project, &[dependency("greet", "deny = [emit_syntax]")]);
    assert_check_refuses(
        &project,
        &[("E1831", "deny = [emit_syntax]", "`greet.GreetingMaker` implements `Generator`")],
    );

    set_blocks(&project, &[dependency("greet", "")]);
    project.replace("../greet/greet.bproj", "emit_syntax", "diagnostics");
    assert_check_refuses(&project, &[("E1831", "capabilities = [diagnostics]", "add `emit_syntax`")]);
}

#[test]
fn a_host_service_needs_its_capability_if_it_can_be_reached() {
    let project = greeting();
    let services = "use Beskid.Compiler.Diagnostics;
        use Beskid.Compiler.Semantic;
        use Beskid.Compiler.Sources;
        string Everything() {
            Diagnostics.Report(Diagnostics.Warning(\"X001\", \"never\", expression! { 1 }));
            return Semantic.TypeOf(expression! { 1 }).Name() + Sources.List(\"Src\")[0];
        }";
    project.append("../greet/Src/Mod.bd", services).run("run").succeeds().prints("hello\n");

    project.replace("../greet/Src/Mod.bd", "\"hello\"", "Everything()");
    let lacks = ["`diagnostics`", "`query_semantic_snapshot`", "`read_project_sources`"];
    assert_check_refuses(&project, &lacks.map(|capability| ("E1831", "capabilities", capability)));
}

#[test]
fn a_mod_that_can_reach_the_outside_world_is_refused_and_the_function_named() {
    let _provoked = crate::support::provokes(&["E1833"]);
    let project = greeting();
    let reaching = "use Core.Environment;
        use Core.FS;
        use Core.Input;
        use Core.Process;
        use Core.Time;
        string Outside() {
            let text = FS.ReadAllText(\"schema.txt\");
            let line = Input.ReadLine();
            let now = Time.NowUtc();
            return \"${Environment.Has(\"HOME\")} ${Process.Id()} ${Time.IsLeapYear(2000)}\";
        }";
    project.append("../greet/Src/Mod.bd", reaching).replace("../greet/Src/Mod.bd", "\"hello\"", "Outside()");
    let functions = [
        "`Core.Environment.Has`",
        "`Core.FS.ReadAllText`",
        "`Core.Input.ReadLine`",
        "`Core.Process.Id`",
        "`Core.Time.NowUtc`",
    ];
    assert_check_refuses(&project, &functions.map(|function| ("E1833", "greet {", function)));
}

#[test]
fn a_mod_that_can_reach_spawn_is_refused() {
    let project = greeting();
    let spawning = "string Later() { spawn (() => 1); return \"later\"; }";
    project.append("../greet/Src/Mod.bd", spawning).run("run").succeeds().prints("hello\n");
    project.replace("../greet/Src/Mod.bd", "\"hello\"", "Later()");
    assert_check_refuses(&project, &[("E1833", "greet {", "can reach `spawn` from `Mod.Later`")]);
}

pub(super) const COSINE: &str = "
[Extern(Abi: \"C\", Library: \"libm.so.6\")]
contract Maths { f64 cos(f64 angle); }
";

#[test]
fn foreign_calls_must_be_listed_by_the_mod_and_allowed_by_the_root() {
    let project = greeting();
    project.append("../greet/Src/Mod.bd", COSINE).replace("../greet/Src/Mod.bd", "\"hello\"", "\"${Maths.cos(0.0)}\"");
    set_blocks(&project, &[dependency("greet", "allow = [extern_ffi]")]);
    assert_check_refuses(&project, &[("E1833", "capabilities", "without `extern_ffi`")]);

    project.replace("../greet/greet.bproj", "emit_syntax", "emit_syntax, extern_ffi");
    project.run("run").succeeds().prints("1\n");

    set_blocks(&project, &[dependency("greet", "")]);
    assert_check_refuses(&project, &[("E1831", "dependency \"greet\"", "allow = [extern_ffi]")]);
}
