//! Builds that share a store, are killed, or cannot write to it.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;
use std::thread;
use std::time::Instant;

use super::*;

fn run_at_once(project: &Project, builds: usize) {
    thread::scope(|scope| {
        for _ in 0..builds {
            scope.spawn(|| {
                project.run("run").succeeds().prints("hello\n");
            });
        }
    });
}

#[test]
fn eight_builds_share_a_cold_store() {
    let project = greeting();
    run_at_once(&project, 8);
    assert_eq!(artifacts_of(&project, "greet").len(), 1);
    assert!(built(&project.json("check")).is_empty());
    assert!(!files_below(&project.path(".beskid")).iter().any(|file| file.contains("tmp/")));
}

#[test]
fn builds_may_remove_the_artifact_under_each_other() {
    let project = greeting();
    project.replace("../greet/greet.bproj", "mod {", "mod { artifactPolicy = clean_rebuild");
    run_at_once(&project, 4);
}

#[test]
fn a_damaged_cache_entry_is_a_miss() {
    let project = greeting();
    project.run("build --output clean").succeeds();
    let damages: [fn(&mut Vec<u8>); 3] = [|bytes| bytes.truncate(bytes.len() / 2), Vec::clear, |bytes| bytes[0] ^= 1];
    for damage in damages {
        let entries = files_below(&project.path(".beskid/cache/entries"));
        assert!(!entries.is_empty());
        for path in entries.iter().map(|entry| format!(".beskid/cache/entries/{entry}")) {
            let mut bytes = project.bytes(&path);
            bytes.push(0);
            damage(&mut bytes);
            project.write(&path, bytes);
        }
        assert!(project.json("build --output again").succeeds().invocations().iter().any(|call| !call.cached));
        assert!(project.bytes("again") == project.bytes("clean"));
    }
    assert!(project.json("check").succeeds().invocations().iter().all(|call| call.cached));
}

#[test]
fn a_build_that_is_killed_at_any_moment_leaves_a_sound_store() {
    const KILLS: u32 = 6;
    let project = greeting();
    let started = Instant::now();
    project.run("build --output clean").succeeds();
    // The time only spreads the kills over a build. Every moment must give the same result.
    let whole = started.elapsed();

    for kill in 1..=KILLS {
        project.remove(".beskid");
        let mut build = project.beskid("build --output killed").into_command().stderr(Stdio::null()).spawn().unwrap();
        thread::sleep(whole * kill / (KILLS + 1));
        build.kill().and_then(|()| build.wait()).unwrap();
        project.json("build --output again").reports(&[]);
        assert!(project.bytes("again") == project.bytes("clean"));
    }
}

#[test]
fn a_store_that_cannot_be_written_only_costs_time() {
    // Permissions do not stop root, but a file in the folder's place stops everyone.
    let project = greeting();
    project.write(".beskid", "");
    project.run("run").succeeds().prints("hello\n");
    assert_eq!(built(project.json("build --output app").reports(&[])), ["greet"]);
    project.json("mod rebuild").reports(&["app.bproj:2: E3013"]);

    project.remove(".beskid").write(".beskid/.gitignore", "*\n");
    fs::set_permissions(project.path(".beskid"), Permissions::from_mode(0o555)).unwrap();
    let outcome = project.run("run");
    fs::set_permissions(project.path(".beskid"), Permissions::from_mode(0o755)).unwrap();
    outcome.succeeds().prints("hello\n");
}
