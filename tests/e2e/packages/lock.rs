//! `Project.lock`, and the flags that guard it.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use super::servers::Server;
use super::{at_dependency, publish, shop};
use crate::support::Project;

/// Wants any version, and has version 1 pinned although there is a version 2 by now.
fn pinned() -> (Project, Server) {
    let project = shop("*");
    let server = Server::start(&project);
    publish(&project, &["1.0.0"]);
    server.json(&project, "fetch").reports(&[]);
    publish(&project, &["2.0.0"]);
    (project, server)
}

#[test]
fn a_pin_holds_until_update() {
    let (project, server) = pinned();
    let requests = server.requests();
    server.json(&project, "check").reports(&[]);
    assert_eq!(server.requests(), requests);

    project.remove(".beskid").replace("../registry/api/packages/units/versions/index.html", "false", "true");
    server.json(&project, "fetch --locked").reports(&[]).says("version 1.0.0");
    publish(&project, &["3.0.0"]);
    server.json(&project, "update unit").reports(&["E3008"]);
    server.json(&project, "update --locked").reports(&["Project.lock:1: E3023"]);
    server.json(&project, "update").reports(&[]);
    let lock: serde_json::Value = serde_json::from_str(&project.read("Project.lock")).unwrap();
    assert_eq!((&lock["schema"], &lock["packages"]["units"]["version"]), (&"beskid.lock.v1".into(), &"3.0.0".into()));
}

#[test]
fn locked_refuses_every_change() {
    let _provoked = crate::support::provokes(&["E3022", "E3023"]);
    let (project, server) = pinned();
    let (lock, manifest) = (project.read("Project.lock"), project.read("app.bproj"));
    project.replace("app.bproj", "*", "2.0.0");
    server.json(&project, "fetch --locked").reports(&[&at_dependency("E3022")]);
    project.write("app.bproj", "app { name = app }");
    server.json(&project, "fetch --frozen").reports(&["Project.lock:1: E3023"]);
    assert_eq!(project.read("Project.lock"), lock);

    server.json(&project, "fetch").reports(&[]);
    assert!(!project.exists("Project.lock"));
    server.json(project.write("app.bproj", manifest), "fetch --locked").reports(&[&at_dependency("E3023")]);
}

#[test]
fn offline_never_asks_the_registry() {
    let (project, server) = pinned();
    let requests = server.requests();
    server.json(&project, "fetch --offline").reports(&[]);
    server.json(project.remove(".beskid"), "fetch --frozen").reports(&[&at_dependency("E3008")]).says("offline");
    assert_eq!(server.requests(), requests);
}

#[test]
fn one_targets_build_keeps_the_pins_of_another() {
    let (project, server) = pinned();
    let lock = project.read("Project.lock");
    project
        .replace("app.bproj", "source =", "targets = [app]  source =")
        .write("Src/Tool.bd", "i32 Main() { return 0; }\n");
    project.append("app.bproj", "target \"tool\" { kind = App  entry = \"Tool.bd\" }").remove(".beskid");
    server.json(&project, "check --target tool --frozen").reports(&[]);
    assert_eq!(project.read("Project.lock"), lock);
}

#[test]
fn a_project_has_one_version_of_a_package() {
    let (project, server) = pinned();
    project.append("app.bproj", "dependency \"lib\" { source = path  path = Lib }");
    project.write(
        "Lib/lib.bproj",
        "lib { name = lib  type = Aggregate }\ndependency \"units\" { source = registry  version = 2.0.0 }",
    );
    server.json(&project, "fetch").reports(&["Lib/lib.bproj:2: E3008"]).says("also needed as version 1.0.0");
}

#[test]
fn a_damaged_lock_file_is_refused_until_update() {
    let _provoked = crate::support::provokes(&["E3020"]);
    let (project, server) = pinned();
    let lock = project.read("Project.lock");
    let damages = [("  \"packages", "<<<<<<< HEAD\n", 3), ("lock.v1", "lock.v2", 1), ("1.0.0", "../..", 1)];
    for (old, new, line) in damages {
        project.write("Project.lock", lock.replace(old, new));
        server.json(&project, "check").reports(&[&format!("Project.lock:{line}: E3020")]);
    }
    server.json(&project, "update").reports(&[]);
    server.json(&project, "fetch --frozen").reports(&[]);
}

#[test]
fn a_read_only_lock_file_is_not_replaced() {
    let _provoked = crate::support::provokes(&["E3021"]);
    let (project, server) = pinned();
    fs::set_permissions(project.path("Project.lock"), fs::Permissions::from_mode(0o444)).unwrap();
    server.json(&project, "fetch").reports(&[]);
    server.json(&project, "update").reports(&["Project.lock:1: E3021"]);
}

#[test]
fn upstreams_lock_files_are_no_obstacle() {
    let foreign = "# Project.lock v2\nroot_manifest=/home/app/Project.proj\n";
    let plain = Project::program("i32 Main() { return 0; }\n");
    plain.write("Project.lock", foreign).json("check --frozen").reports(&[]);
    assert_eq!(plain.read("Project.lock"), foreign);

    let (project, server) = pinned();
    server.json(project.write("Project.lock", foreign.replace("v2", "v1")), "fetch").reports(&[]).says("version 2.0.0");
}

#[test]
fn update_keeps_the_lock_files_line_ends_and_byte_order_mark() {
    let (project, server) = pinned();
    project.write("Project.lock", format!("\u{FEFF}{}", project.read("Project.lock").replace('\n', "\r\n")));
    server.json(&project, "update").reports(&[]);
    let lock = project.read("Project.lock");
    assert!(lock.starts_with('\u{FEFF}') && lock.contains("2.0.0"), "{lock}");
    assert_eq!(lock.matches("\r\n").count(), lock.lines().count());
}

#[test]
fn a_pinned_version_that_is_gone_names_the_lock_file_and_update() {
    let (project, server) = pinned();
    project.remove(".beskid").remove("../registry/api/packages/units/versions/1.0.0");
    let outcome = server.json(&project, "fetch");
    outcome.reports(&[&at_dependency("E3008")]).says("`Project.lock` pins it").says("`beskid update units`");
}
