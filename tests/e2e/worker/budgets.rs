//! Mods that fail or run away.

use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::time::Duration;
use std::{fs, thread};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use super::{depend, fails_with, generator, project};
use crate::support::{Event, Project};

/// One mod, built once, that does what its option `do` says.
fn switch(cases: &[(&str, &str)], helpers: &str) -> Project {
    let cases = cases
        .iter()
        .map(|(name, code)| format!("if request.context.Option(\"do\").Unwrap() == \"{name}\" {{ {code} }}"));
    project("emit_syntax", &(generator(&Vec::from_iter(cases).join("\n")) + helpers))
}

fn choose(project: &Project, case: &str, limits: &str) {
    depend(project, &format!("options {{ do = \"{case}\" }} limits {{ {limits} }}"));
}

#[test]
fn each_budget_stops_a_runaway() {
    let _provoked = crate::support::provokes(&["E1843", "E1844", "E1845"]);
    let project = switch(
        &[
            ("loop", "while true {}"),
            ("query", "for i in range(0, 10000) { Query.All<Node>(Query.TypesIn(request.targets)[0]); }"),
            ("recurse", "Deeper(0);"),
            ("allocate", "mut i64[][] kept = []; while true { kept = Array.Append(kept, Array.Filled(9999, 1_i64)); }"),
            ("quote", "mut Expression e = expression! { 1 }; while true { e = expression! { -$e }; }"),
            ("emit", "for i in range(0, 500) { items = Array.Append(items, item! { unit F() {} }); }"),
            (
                "double",
                "mut Expression e = expression! { 1 }; for i in range(0, 60) { e = expression! { $e + $e }; } \
                items = [item! { i64 F() { return $e; } }];",
            ),
            ("garbage", "for i in range(0, 2000) { Array.Filled(9999, 1_i64); }"),
        ],
        "i64 Deeper(i64 depth) { return Deeper(depth + 1) + 1; }",
    );
    for (case, limits, code, key) in [
        ("loop", "", "E1841", "steps"),
        // Its own calls and turns would stay far within this.
        ("query", "steps = 1000000", "E1841", "steps"),
        ("allocate", "memoryMb = 8", "E1842", "memoryMb"),
        ("quote", "memoryMb = 8", "E1842", "memoryMb"),
        ("recurse", "", "E1843", "depth"),
        ("emit", "outputNodes = 1000", "E1844", "outputNodes"),
        ("double", "outputNodes = 100000", "E1844", "outputNodes"),
        ("loop", "steps = 1000000000000000 seconds = 1", "E1845", "seconds"),
    ] {
        choose(&project, case, limits);
        fails_with(&project, code, &["odd.Odd", "Generator", "Main.Point", key]);
    }
    choose(&project, "garbage", "memoryMb = 8");
    project.json("check").reports(&[]);
}

#[test]
fn a_mistake_names_the_line_of_the_mod() {
    let project = switch(
        &[
            ("panic", "__panic_str(\"no luck\");"),
            ("index", "items[3];"),
            ("name", "Syntax.Identifier(\"two words\");"),
            ("splice", "Node node = pattern! { _ }; statement! { return $node; };"),
            ("fix", "Fixes.Always<Odd>(expression! { 1 });"),
        ],
        "",
    );
    let messages = [
        ("panic", "no luck"),
        ("index", "3"),
        ("name", "\"two words\" is not a name"),
        ("splice", "`$node`"),
        ("fix", "a fix needs"),
    ];
    for (line, (case, message)) in (4..).zip(messages) {
        choose(&project, case, "");
        let error = fails_with(&project, "E1840", &["odd.Odd", "Generator", "Main.Point", message]);
        let related = error.related.iter().map(|related| format!("{}:{}", related.file, related.line));
        let places = Vec::from_iter(related.chain([error.place_and_code(), error.text()])).join("\n");
        assert!(places.contains(&format!("Odd.bd:{line}")), "{places}");
    }
}

#[test]
fn a_misused_query_has_its_own_code() {
    let _provoked = crate::support::provokes(&["E1880", "E1881", "E1884"]);
    let point = "Query.TypesIn(request.targets)[0]";
    let project = switch(
        &[
            ("nodes", &format!("Query.Descendants({point}, QueryBounds {{ maxNodes: 2, maxDepth: 9 }});")),
            ("depth", &format!("Query.Descendants({point}, QueryBounds {{ maxNodes: 99, maxDepth: 1 }});")),
            ("span", "Syntax.Fresh(\"x\").Span();"),
            ("stale", &format!("NodeRef old = {point}.Ref(); old.syntaxGenerationId += 1; Query.NodeOf(old);")),
            ("tree", "Expression bad = IntegerLiteral.New(\"1x\"); items = [item! { i64 F() { return $bad; } }];"),
            (
                "deep",
                "mut Expression e = expression! { 1 }; for i in range(0, 50000) { e = expression! { $e + 1 }; } \
                items = [item! { i64 F() { return $e; } }];",
            ),
        ],
        "",
    );
    for (case, code) in [
        ("nodes", "E1880"),
        ("depth", "E1880"),
        ("span", "E1881"),
        ("stale", "E1884"),
        ("tree", "E1837"),
        ("deep", "E1837"),
    ] {
        choose(&project, case, "");
        fails_with(&project, code, &["odd.Odd"]);
    }
}

#[test]
fn what_a_mod_prints_is_a_bounded_log() {
    let statements = r#"Core.Output.WriteLine("out"); Core.Error.WriteLine("err ${__syscall_write(0, "x")}");
        Core.Output.Write(Core.String.Repeat("x", 3000000));"#;
    let events = project("emit_syntax", &generator(statements)).json("check").succeeds().events();
    let lines = events.iter().filter_map(|event| match event {
        Event::Log { package, text } if package == "odd" => Some(text.as_str()),
        _ => None,
    });
    let [out, err, long, cut] = lines.flat_map(str::lines).collect::<Vec<_>>()[..] else {
        panic!("expected four lines")
    };
    assert_eq!([out, err, cut], ["out", "err -1", "(the rest of this log is left out)"]);
    assert!(long.len() < 1 << 20);
}

/// The state and the parent of a process, and whether it is under a system-call filter of its own.
fn status(pid: &str) -> Option<(char, String, bool)> {
    let field = |pid: &str, name: &str| {
        let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
        Some(status.lines().find_map(|line| line.strip_prefix(name))?.trim().to_owned())
    };
    let is_filtered = field(pid, "Seccomp_filters:") != field("self", "Seccomp_filters:");
    Some((field(pid, "State:")?.chars().next()?, field(pid, "PPid:")?, is_filtered))
}

fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let attempts = (0..6000).inspect(|_| thread::sleep(Duration::from_millis(10)));
    attempts.filter_map(|_| probe()).next().unwrap_or_else(|| panic!("waited in vain for {what}"))
}

#[test]
fn a_worker_has_only_its_channel_and_dies_with_its_host() {
    let project = project("emit_syntax", &generator("while true {}"));
    depend(&project, "limits { steps = 1000000000000000 }");
    for (signal, whole_group) in [(Signal::KILL, false), (Signal::INT, false), (Signal::INT, true)] {
        let mut command = project.beskid("check").into_command();
        let mut host = command.process_group(0).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let worker = wait_for("a running worker", || {
            let mut pids =
                fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().into_string().ok());
            pids.find(|pid| status(pid) == Some(('R', host.id().to_string(), true)))
        });
        let environment = fs::read(format!("/proc/{worker}/environ"));
        let descriptors = fs::read_dir(format!("/proc/{worker}/fd")).map(Iterator::count);

        let pid = Pid::from_child(&host);
        if whole_group { kill_process_group(pid, signal) } else { kill_process(pid, signal) }.unwrap();
        host.wait().unwrap();
        wait_for("the worker's end", || status(&worker).is_none_or(|(state, ..)| state == 'Z').then_some(()));
        assert_eq!((environment.unwrap(), descriptors.unwrap()), (Vec::new(), 1));
    }
}
