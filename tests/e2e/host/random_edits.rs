//! After any edits, a build that reuses earlier work gives what a clean one gives, byte for byte.

mod template;

use self::template::{Files, Template};
use super::messages;
use crate::support::{Outcome, Project, Random, seeds};

const STEPS: usize = 12;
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

fn expansion(project: &Project) -> String {
    project.run("expand").stdout
}

#[test]
fn a_warm_or_live_build_equals_a_clean_one() {
    for seed in seeds(1) {
        let (mut random, mut template) = (Random(seed), Template::parse(include_str!("random_edits/project.txt")));
        let (warm, live, mut files) = (Project::new(&[]), Project::new(&[]), Files::new());
        let (mut watch, mut history, mut built) = (None, format!("seed {seed}"), 0);
        // One seed in four is for optimized builds, whose keys are others.
        let build = if seed % 4 == 3 { format!("{BUILD} --release") } else { BUILD.to_owned() };
        for step in 0..STEPS {
            // The warning about this unknown key tells which edit a run has seen.
            let marker = format!("step{step}_");
            let old = std::mem::replace(&mut files, template.files());
            files.entry("app.bproj".to_owned()).and_modify(|text| *text = text.replace("STEP", &marker));
            let clean = Project::new(&[]);
            update(&clean, &Files::new(), &files);
            update(&warm, &old, &files);
            update(&live, &old, &files);

            let expected = clean.json(&format!("{build} --jobs {}", 1 + step % 3));
            assert!(
                expected.status.code().is_some_and(|status| status < 2) && !expected.stdout.contains("E9001"),
                "{history}\n{expected}"
            );
            let expanded = expansion(&clean);
            assert!(!expected.status.success() || expanded.contains("PointDepth"), "{history}\n{expanded}");
            let compare = |name: &str, project: &Project, outcome: Outcome| {
                let what = |part: &str| format!("{history}\nthe {part} of the {name} build:");
                assert_same_text(&what("messages"), &messages(&expected).join("\n"), &messages(&outcome).join("\n"));
                assert_eq!(outcome.status, expected.status, "{}", what("status"));
                assert_same_text(&what("expansion"), &expanded, &expansion(project));
                assert!(
                    !expected.status.success() || project.bytes("program") == clean.bytes("program"),
                    "{} differs",
                    what("executable")
                );
            };
            compare("warm", &warm, warm.json(&format!("{build} --jobs 4")));
            compare("live", &live, watch.get_or_insert_with(|| live.beskid(&build).watch()).run_that_says(&marker));
            built += usize::from(expected.status.success());
            history += &format!("\nstep {}: {}", step + 1, template.edit(&mut random));
        }
        assert!(built > 1, "too little was compared\n{history}");
    }
}
