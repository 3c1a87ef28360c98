//! After any edits, a build that reuses earlier work gives what a clean one gives, byte for byte.

mod template;

use std::sync::Mutex;
use std::thread;

use self::template::{Files, Template};
use super::messages;
use crate::support::{Outcome, Project, Random, seeds};

const STEPS: usize = 8;
const BUILD: &str = "build --output program";

/// Writes what differs. The manifest comes last and is read first, so a run that sees it sees all the rest.
fn update(project: &Project, old: &Files, new: &Files) {
    for path in old.keys().filter(|&path| !new.contains_key(path)) {
        project.remove(path);
    }
    for (path, text) in new.iter().filter(|&(path, text)| path != "app.bproj" && old.get(path) != Some(text)) {
        project.write(path, text);
    }
    project.write("app.bproj", &new["app.bproj"]);
}

#[track_caller]
fn assert_same_text(what: &str, clean: &str, other: &str) {
    assert!(
        clean == other,
        "{what}\n{}",
        similar::TextDiff::from_lines(clean, other).unified_diff().header("clean", "reused")
    );
}

/// All but the warning about the manifest's `step`.
fn said(outcome: &Outcome) -> String {
    Vec::from_iter(messages(outcome).into_iter().filter(|line| !line.contains("unknown key `step"))).join("\n")
}

fn expansion(project: &Project) -> String {
    project.run("expand").stdout
}

fn compare_after_edits(seed: u64) {
    let mut random = Random(seed);
    let mut template = Template::parse(include_str!("random_edits/project.txt"), &mut random);
    let ([clean, warm, live], mut files) = ([(); 3].map(|()| Project::new(&[])), Files::new());
    let steps = std::env::var("BESKID_TEST_STEPS").map_or(STEPS, |count| count.parse().unwrap());
    let (mut watch, mut history, mut built) = (None, format!("seed {seed}"), 0);
    // Every other seed is for optimized builds, whose functions depend on the bodies of others.
    let build = if seed % 2 == 1 { format!("{BUILD} --release") } else { BUILD.to_owned() };
    for step in 0..steps {
        // The warning about this unknown key tells which edit a run under `--watch` has seen.
        // All markers are equally long, so that nothing else in the manifest moves and the live graphs stay in use.
        let marker = format!("step{step:06}_");
        let old = std::mem::replace(&mut files, template.files());
        let mut marked = files.clone();
        marked.insert("app.bproj".to_owned(), files["app.bproj"].replace("step =", &format!("{marker} =")));
        // A clean build keeps only the compiled mods, which have tests of their own and would take most of the time.
        for leftover in [".beskid/cache", "program"].into_iter().filter(|path| clean.exists(path)) {
            clean.remove(leftover);
        }
        update(&clean, &old, &files);
        update(&warm, &old, &files);

        let expected = clean.json(&format!("{build} --jobs {}", 1 + step % 3));
        assert!(
            expected.status.code().is_some_and(|status| status < 2) && !expected.stdout.contains("E9001"),
            "{history}\n{expected}"
        );
        // A live process keeps its plan while only the texts of known sources change, so such steps go unmarked.
        let edited = Vec::from_iter(files.iter().filter(|&(path, text)| old.get(path) != Some(text)));
        let is_in_place = matches!(edited[..], [(path, _)] if path.starts_with("Src/")) && old.keys().eq(files.keys());
        let is_unmarked = is_in_place && expected.status.success();
        if is_unmarked {
            live.write(edited[0].0, edited[0].1);
        } else {
            update(&live, &old, &marked);
        }
        // An `expand` in between brings a graph up to date, so most steps go without.
        let expanded = step.is_multiple_of(4).then(|| expansion(&clean));
        let is_whole = expanded.as_ref().is_none_or(|expanded| expanded.contains("PointDepth"));
        assert!(!expected.status.success() || is_whole, "{history}\n{expanded:?}");
        let compare = |name: &str, project: &Project, outcome: Outcome| {
            let what = |part: &str| format!("{history}\nthe {part} of the {name} build:");
            assert_same_text(&what("messages"), &said(&expected), &said(&outcome));
            assert_eq!(outcome.status, expected.status, "{}", what("status"));
            expanded.iter().for_each(|expanded| assert_same_text(&what("expansion"), expanded, &expansion(project)));
            assert!(
                !expected.status.success() || project.bytes("program") == clean.bytes("program"),
                "{} differs",
                what("executable")
            );
        };
        compare("warm", &warm, warm.json(&format!("{build} --jobs 4")));
        let watch = watch.get_or_insert_with(|| live.beskid(&build).watch());
        // Without a marker, a run that is still under way cannot be told from the one that has seen the edit.
        let is_alike = |run: &Outcome| {
            run.status.success() && said(run) == said(&expected) && live.bytes("program") == clean.bytes("program")
        };
        let run = if is_unmarked {
            std::iter::repeat_with(|| watch.next_run()).find(is_alike).unwrap()
        } else {
            watch.run_that_says(&marker)
        };
        compare("live", &live, run);
        built += usize::from(expected.status.success());
        history += &format!("\nstep {}: {}", step + 1, template.edit(&mut random));
    }
    assert!(built > 1, "too little was compared\n{history}");
}

#[test]
fn a_warm_or_live_build_equals_a_clean_one() {
    // A seed spends much of its time waiting for processes, so a long run takes a few at once.
    let seeds = Mutex::new(seeds(3));
    let next = || seeds.lock().unwrap().next();
    thread::scope(|scope| {
        (0..3).for_each(|_| _ = scope.spawn(|| std::iter::from_fn(next).for_each(compare_after_edits)))
    });
}
