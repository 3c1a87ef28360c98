//! The compiler on a machine that limits it, and started in an unusual way.

use crate::support::{BESKID, Project, Run};

const TWO_GIB: &str = "-v 2097152";

fn limited(project: &Project, limit: &str, arguments: &str) -> Run {
    project.tool("sh").arguments(["-c", &format!("ulimit {limit} && exec \"$0\" {arguments} \"$@\""), BESKID])
}

/// A program whose mod keeps as many MiB alive as its option `megabytes` says.
fn with_hungry_mod(megabytes: u32) -> Project {
    let project = Project::program("i32 Main() { return Seven(); }\n");
    let options = format!("options {{ megabytes = \"{megabytes}\" }}");
    project
        .append("app.bproj", &format!("dependency \"hungry\" {{ source = path  path = \"../hungry\"  {options} }}\n"));
    project.copy("tests/e2e/resources/hungry", "../hungry");
    project
}

#[test]
fn a_program_with_a_mod_builds_and_runs_in_2_gib_with_any_number_of_jobs() {
    let project = with_hungry_mod(200);
    limited(&project, TWO_GIB, "run --jobs 500").run().exits(7);
    for (limit, jobs, megabytes) in [(TWO_GIB, 1, 199), ("-v 8388608", 16, 2), ("-d 2097152", 16, 3)] {
        project.write("app.bproj", with_hungry_mod(megabytes).read("app.bproj"));
        limited(&project, limit, &format!("check --jobs {jobs}")).json().reports(&[]);
    }
}

#[test]
fn a_mod_is_blamed_only_for_its_own_limit() {
    let _provoked = crate::support::provokes(&["E1842", "E9020"]);
    let project = with_hungry_mod(300);
    let outcome = limited(&project, "-v 786432", "check").json();
    outcome.reports(&["app.bproj:6: E9020"]).says("`ulimit -v` allows 768 MiB of address space");
    project.replace("app.bproj", "options", "limits { memoryMb = 64 }  options");
    limited(&project, TWO_GIB, "check").json().reports(&["app.bproj:6: E1842"]);
}

#[test]
fn a_deep_program_checks_in_2_gib_with_many_jobs() {
    let project = Project::program(&format!(
        "i64 Sum(i64 n) {{ return n{}; }}\nunit Main() {{ Sum(1); }}\n",
        " + n".repeat(10_000)
    ));
    limited(&project, TWO_GIB, "check --jobs 64").json().reports(&[]);
}

#[test]
fn the_compiler_says_so_when_its_own_memory_runs_out() {
    let project = Project::program("unit Main() {}\n");
    for file in 0..8 {
        project.write(&format!("Src/Big{file}.bd"), " ".repeat(30 << 20));
    }
    limited(&project, "-d 204800", "check").run().fails().says("error[E9020]: the compiler ran out of memory");
}

#[test]
fn mods_run_when_the_compiler_is_started_through_the_dynamic_loader() {
    for (options, megabytes) in [(&[][..], 1), (&["--library-path", "absent"], 2)] {
        let project = with_hungry_mod(megabytes);
        let loader = project.tool(beskid_linker::arch::HOST.interpreter).arguments(options);
        loader.arguments([BESKID, "check"]).json().reports(&[]);
    }
}
