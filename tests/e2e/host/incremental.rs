//! Which queries, checks, objects and mod calls an edit makes necessary, in a new process and in a live one.
//!
//! The engine logs each piece of work that it runs, so these tests read `BESKID_LOG`.

use std::collections::BTreeSet;
use std::time::Duration;

use super::{MAIN, add_mod, check_warm_and_clean, dependency, describing, set_blocks};
use crate::support::{Outcome, Project, Watch, files_below};

const LOG: &str = "beskid_engine=debug,beskid_analysis=trace";
const BASE: &str = "Src/Base.bd";
const READER: &str = "Src/Reader.bd";
const FAR: &str = "Src/Far.bd";

/// The work of one run. Files are given by the names of their modules.
#[derive(Debug, Default, PartialEq)]
struct Work {
    parsed: BTreeSet<String>,
    checked: BTreeSet<String>,
    compiled: BTreeSet<String>,
    /// The targets of the mods' calls that ran.
    calls: BTreeSet<String>,
}

fn set(names: &str) -> BTreeSet<String> {
    names.split_whitespace().map(str::to_owned).collect()
}

fn work(parsed: &str, checked: &str, compiled: &str, calls: &str) -> Work {
    Work { parsed: set(parsed), checked: set(checked), compiled: set(compiled), calls: set(calls) }
}

/// What follows `start` in each line of the log that has it, up to `end`.
fn logged(outcome: &Outcome, start: &str, end: &str) -> BTreeSet<String> {
    let rests = outcome.stderr.lines().filter_map(|line| Some(line.split_once(start)?.1));
    rests.map(|rest| rest.split(end).next().unwrap().to_owned()).collect()
}

impl Work {
    fn of(outcome: &Outcome) -> Work {
        let ran = outcome.invocations().into_iter().filter(|call| !call.cached);
        Work {
            parsed: logged(outcome, "parsing a file file=Src/", ".bd"),
            checked: logged(outcome, "running a subtask subtask=CheckGroup(\"Src/", ".bd"),
            compiled: logged(outcome, "running a subtask subtask=Group(\"Src/", ".bd"),
            calls: ran.map(|call| call.target.unwrap_or_else(|| "collect".to_owned())).collect(),
        }
    }
}

/// Two copies of one project. One is built by a new process each time, and the other under `--watch`.
struct Builds {
    projects: [Project; 2],
    arguments: &'static str,
    watch: Watch,
}

impl Builds {
    /// `Main` calls `Far`, which calls `Reader`, which reads `Base`. `Other` has nothing to do with any of them.
    fn new(arguments: &'static str) -> Builds {
        let projects = [(); 2].map(|()| {
            let project = describing("unit Main() { Core.Output.Write(\"${Far.Get()}\"); }\n");
            project.write(BASE, "[Describe] pub type Point { i64 x }\npub Point Make() { return Point { x: 1 }; }\n");
            project.write(READER, "use Base;\npub i64 Read() { return Make().x; }\npub i64 Spare() { return 2; }\n");
            project.write(
                FAR,
                "pub i64 Get() { mut i64 sum = 0; for i in range(0, 2) { sum += Reader.Read(); } return sum; }\n",
            );
            project.write("Src/Other.bd", "[Describe] pub type Line { i64 length }\npub i64 Three() { return 3; }\n");
            project
        });
        projects[0].run(arguments).succeeds();
        let mut watch = projects[1].beskid(arguments).env("BESKID_LOG", LOG).watch();
        watch.next_run().succeeds();
        Builds { projects, arguments, watch }
    }

    /// Checks that both processes do just this work after an edit, and gives the bodies that the live one checked.
    #[track_caller]
    fn after(&mut self, edit: impl Fn(&Project) -> &Project, expected: Work) -> BTreeSet<String> {
        let outcome = edit(&self.projects[0]).beskid(self.arguments).env("BESKID_LOG", LOG).json();
        assert_eq!(Work::of(outcome.succeeds()), expected, "in a new process");
        edit(&self.projects[1]);
        let outcome = std::iter::repeat_with(|| self.watch.next_run()).find(|run| Work::of(run) != Work::default());
        let outcome = outcome.unwrap();
        assert_eq!(Work::of(outcome.succeeds()), expected, "in a live process");
        let bodies = logged(&outcome, "query=\"checked_body\" key=", "#");
        bodies.into_iter().filter(|body| !body.starts_with("Core.")).collect()
    }
}

#[test]
fn each_kind_of_edit_redoes_only_its_readers() {
    let mut builds = Builds::new("build");
    let bodies =
        builds.after(|it| it.replace(READER, "return 2;", "return 4;"), work("Reader", "Reader", "Reader", ""));
    assert_eq!(bodies, set("Reader.Read Reader.Spare"));

    // Only the lines of the code have changed.
    let bodies = builds.after(|it| it.replace(BASE, "[Describe]", "\n[Describe]"), work("Base", "", "Base", ""));
    assert_eq!(bodies, set(""));

    let bodies = builds.after(|it| it.write("Src/New.bd", "pub unit Idle() {}\n"), work("New", "New", "New", ""));
    assert_eq!(bodies, set("New.Idle"));

    let private = "i64 _Hidden() { return 1; }\n[Describe]";
    let bodies = builds.after(|it| it.replace(BASE, "[Describe]", private), work("Base", "Base", "Base", ""));
    assert!(bodies.contains("Base._Hidden") && bodies.iter().all(|body| body.starts_with("Base.")), "{bodies:?}");

    builds.after(|it| it.append(BASE, "pub i64 Unread() { return 1; }\n"), work("Base", "Base", "Base", ""));

    let importing = "use Other;\npub i64 Spare() { return Three(); }";
    let edit = work("Reader", "Reader", "Reader", "");
    builds.after(|it| it.replace(READER, "pub i64 Spare() { return 4; }", importing), edit);

    let block = "impl Base.Point { pub i64 Twice() => 2 * x; }\n";
    let bodies = builds.after(|it| it.write("Src/Blocks.bd", block), work("Blocks", "Blocks", "Blocks", ""));
    assert!(bodies.contains("Blocks.Point.Twice") && !bodies.contains("Far.Get"), "{bodies:?}");

    // `Far` calls a function that reads the record, but does not read it itself.
    let readers = "Base Blocks Reader";
    builds.after(|it| it.replace(BASE, "i64 x }", "i64 x, i64 y = 0 }"), work("Base", readers, readers, "Base.Point"));

    // `Far` has looked for a value of this name, and has found none.
    let shadow = "pub type Reader { pub static i64 Read() => 1; }\n";
    builds.after(|it| it.append(FAR, shadow), work("Far", "Far", "Far", ""));
}

#[test]
fn a_release_build_compiles_only_what_changed_and_what_may_inline_it() {
    let mut builds = Builds::new("build --release");
    builds.after(|it| it.replace("Src/Other.bd", "return 3;", "return 4;"), work("Other", "Other", "Other", ""));
    builds.after(|it| it.replace(FAR, "range(0, 2)", "range(0, 3)"), work("Far", "Far", "Far Main", ""));
    builds.projects[0].run("run --release").prints("3");
}

#[test]
fn going_back_to_another_branch_redoes_nothing() {
    let project = describing("unit Main() { Core.Output.Write(Base.Point { x: 1 }.Describe()); }\n");
    let branches = ["[Describe] pub type Point { i64 x }", "[Describe] pub type Point { i64 x, i64 y = 2 }"];
    for branch in branches {
        project.write(BASE, branch).run("build").succeeds();
    }
    for (branch, printed) in branches.into_iter().zip(["Point x=1", "Point x=1 y=2"]) {
        assert_eq!(
            Work::of(&project.write(BASE, branch).beskid("build").env("BESKID_LOG", LOG).json()),
            Work::default()
        );
        project.run("run").prints(printed);
    }
}

#[test]
fn an_unchanged_file_is_not_opened() {
    let project = Project::program("unit Main() { Core.Output.Write(\"one\"); }\n");
    project.write(BASE, "pub unit Idle() {}\n");
    // A file that was written just now is read again, since its times may not show a further edit.
    std::thread::sleep(Duration::from_millis(100));
    project.run("run").prints("one");

    let (sender, events) = std::sync::mpsc::channel();
    let mut watcher = notify::recommended_watcher(sender).unwrap();
    notify::Watcher::watch(&mut watcher, &project.path("Src"), notify::RecursiveMode::NonRecursive).unwrap();
    project.replace(MAIN, "one", "two").run("run").prints("two");
    project.write("Src/end", "");
    let paths = events.iter().flat_map(|event| event.unwrap().paths).take_while(|path| !path.ends_with("end"));
    let touched: BTreeSet<_> = paths.filter(|path| path.is_file()).collect();
    assert_eq!(touched, BTreeSet::from([project.path(MAIN)]));
}

#[test]
fn an_entry_that_is_found_damaged_in_the_middle_of_a_build_is_a_miss() {
    let project =
        describing("unit Main() { let unused = Base.Point { x: 1 }; Core.Output.Write(unused.Describe()); }\n");
    project.write(BASE, "[Describe] pub type Point { i64 x }\nunit Unused() {}\n").run("build").succeeds();
    let packs = files_below(&project.path(".beskid/cache/entries"));
    let packs: Vec<_> = packs.iter().map(|pack| format!(".beskid/cache/entries/{pack}")).collect();
    let whole: Vec<_> = packs.iter().map(|pack| project.bytes(pack)).collect();
    project.replace(MAIN, "x: 1", "x: 2");
    // Each of these texts is in entries of another kind: trees, summaries and records, objects, and diagnostics.
    for text in ["Describe", "Src/Base.bd", "Point", "nothing uses"] {
        project.remove(".beskid/cache/entries").remove(".beskid/bin");
        for (pack, bytes) in packs.iter().zip(&whole) {
            let mut damaged = bytes.clone();
            let starts = bytes.windows(text.len()).enumerate().filter(|(_, window)| *window == text.as_bytes());
            starts.for_each(|(start, _)| damaged[start] ^= 1);
            project.write(pack, damaged);
        }
        project.json("build").succeeds().reports(&["Src/Base.bd:2: W1504"]);
        project.run("run").prints("Point x=2");
    }
}

#[test]
fn an_item_that_newly_lands_in_another_module_is_seen_by_its_siblings() {
    let project = Project::new(&[
        (MAIN, "unit Main() { Core.Output.Write(Greeting()); }\n"),
        ("Src/Defaults.bd", "pub string Name() { return \"default\"; }\n"),
        ("Src/Custom.bd", "pub unit Other() {}\n"),
    ]);
    let source = r#"pub type Greeter : Generator {
        pub GeneratedSyntaxContribution Generate(GenerationRequest request) {
            Item import = item! { use Defaults; };
            Item greeting = item! { pub string Greeting() { return Name(); } };
            Item custom = Syntax.InModule("Custom", item! { pub string Name() { return "custom"; } });
            bool isCustom = request.context.Option("custom").HasValue() || Query.IsModule("Switch");
            return GeneratedSyntaxContribution { items: isCustom ? [import, greeting, custom] : [import, greeting] };
        }
    }"#;
    add_mod(&project, "greeter", "emit_syntax", "", source);
    for (options, printed) in [("", "default"), ("options { custom = \"1\" }", "custom"), ("", "default")] {
        set_blocks(&project, &[&dependency("greeter", options)]);
        project.run("run").prints(printed);
    }
    project.write("Src/Switch.bd", "").run("run").prints("custom");
    project.remove("Src/Switch.bd").run("run").prints("default");
}

#[test]
fn a_change_to_one_of_very_many_blocks_reaches_those_who_read_them_all() {
    let project = Project::program("unit Main() { Core.Output.Write(\"${Thing {}.Method7()}\"); }\n");
    project.write("Src/Thing.bd", "pub type Thing {}\n");
    for number in 0..250 {
        project
            .write(&format!("Src/M{number}.bd"), format!("impl Thing {{ pub i64 Method{number}() => {number}; }}\n"));
    }
    project.json("check").reports(&[]);
    let outcome = project.replace("Src/M9.bd", "Method9", "Renamed").beskid("check").env("BESKID_LOG", LOG).json();
    assert_eq!(Work::of(&outcome), work("M9", "M9", "", ""));
    project.replace("Src/M8.bd", "Method8", "Method7").json("check").reports(&["Src/M8.bd:1: E1102"]);
    check_warm_and_clean(project.replace("Src/M7.bd", "Method7", "Gone")).reports(&[]);
}

#[test]
fn a_module_that_gains_its_first_child_sees_it() {
    let project = Project::program("unit Main() { Core.Output.Write(Shop.Label()); }\n");
    project.write("Src/Shop.bd", "pub string Label() { return Names.First(); }\n");
    project.write("Src/Names.bd", "pub string First() { return \"outer\"; }\n").run("run").prints("outer");
    project.write("Src/Shop/Names.bd", "pub string First() { return \"inner\"; }\n").run("run").prints("inner");
    project.remove("Src/Shop").run("run").prints("outer");
}

#[test]
fn a_live_process_asks_salsa_whether_the_result_of_a_call_still_holds() {
    let project = describing("unit Main() {}\n");
    project.write(BASE, "[Describe] pub type Point { i64 x }\npub i64 One() { return 1; }\n");
    let mut watch = project.beskid("check").env("BESKID_LOG", LOG).watch();
    watch.next_run().succeeds();
    let mut asked_again_after = |old: &str, new: &str| {
        project.replace(BASE, old, new);
        let outcome = std::iter::repeat_with(|| watch.next_run()).find(|run| !Work::of(run).parsed.is_empty()).unwrap();
        assert_eq!(Work::of(&outcome).calls, set(""));
        logged(&outcome, "query=\"answer\" key=", "(")
    };
    // The call read the file's skeleton. After the first such edit, salsa knows that a body is no part of that.
    assert!(asked_again_after("return 1;", "return 2;").contains("Skeleton"));
    let facts = asked_again_after("return 2;", "return 3;");
    assert!(facts.contains("Tree") && !facts.contains("Skeleton"), "{facts:?}");
}
