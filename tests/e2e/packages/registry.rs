//! Fetching from a registry, and all that can go wrong on the way.

use beskid_archive::Entries;

use super::servers::{Fault, Server, answer};
use super::{at_dependency, entries, publish, shop, write_units};
use crate::support::{Nginx, Outcome, Project, files_below};

const ARCHIVE: &str = "../registry/api/packages/units/versions/2.0.0/download";
const VERSIONS: &str = "../registry/api/packages/units/versions/index.html";

#[test]
fn a_mod_behind_nginx_is_fetched_built_once_and_then_works_offline() {
    let project = Project::program("i32 Main() {\n    Core.Output.WriteLine(Greeting());\n    return 0;\n}\n");
    project.append("app.bproj", "dependency \"greeter\" { source = registry  version = \"*\" }\n");
    project.copy("fixtures/mods/greeter", "../greeter");
    project.run("package --project ../greeter --registry-dir ../registry").succeeds();
    let Some(nginx) = Nginx::from_manual(project.remove("../greeter")) else { return };
    let built = |outcome: Outcome| Vec::from_iter(outcome.reports(&[]).artifacts().iter().map(|found| found.built));
    let url = format!("https://{}@{}/registry", Nginx::LOGIN, nginx.address);
    let check = project.beskid("check").env("BESKID_PCKG_URL", url).env("SSL_CERT_FILE", &nginx.authority);
    assert_eq!(built(check.json()), [true]);
    drop(nginx);
    assert_eq!(built(project.json("check --frozen")), [false]);
    project.run("run --frozen").succeeds().prints("hello\n");
}

#[test]
fn a_star_is_the_highest_stable_version_that_is_not_yanked() {
    let project = shop("*");
    publish(&project, &["9.0.0", "10.0.0", "2.0.0", "11.0.0-rc.1"]);
    project.replace(VERSIONS, "[", "\u{FEFF}[{\"version\": \"12.0.0\", \"isYanked\": true}, {\"version\": \"../13\"},");
    Server::start(&project).json(&project, "fetch").reports(&[]).says("version 10.0.0");
}

#[test]
fn a_version_that_is_not_semantic_is_published_with_a_warning_and_ordered_by_its_numbers() {
    let _provoked = crate::support::provokes(&["W3010"]);
    let project = shop("*");
    publish(&project, &["1.9.0"]);
    let package = |version: &str, flags: &str| {
        write_units(&project, version);
        project.json(&format!("package --project ../units --registry-dir ../registry {flags}"))
    };
    package("2.0", "").reports(&["units.bproj:1: W3010"]).says("orders it by its numbers");
    package("nightly", "").reports(&["units.bproj:1: W3010"]).says("never choose it");
    package("3", "--deny warnings").reports(&["units.bproj:1: W3010"]).fails();
    Server::start(&project).json(&project, "fetch").reports(&[]).says("version 2.0");
}

#[test]
fn a_workspace_names_the_registry_and_overrides_versions() {
    let project = shop("1.0.0");
    publish(&project, &["1.0.0", "2.0.0"]);
    let blocks = format!(
        "registry \"main\" {{ url = \"{}/\" }}  override \"units\" {{ version = \"2.0.0\" }}",
        Server::start(&project).url
    );
    project.write("../all.bws", format!("workspace {{ name = all }}  member \"app\" {{ path = project }}  {blocks}"));
    project.json("fetch").reports(&[]).says("version 2.0.0");
    assert!(project.exists("../.beskid/packages/units") && project.exists("Project.lock"));
    project.replace("app.bproj", "source = registry", "source = registry  registry = mian");
    project.json("fetch").reports(&["project/app.bproj:6: E3004"]).says("did you mean `main`?");
}

#[test]
fn a_server_error_that_passes_is_retried() {
    let project = shop("*");
    publish(&project, &["1.0.0"]);
    let server = Server::start(&project);
    server.spoil_downloads(2, |stream, _| answer(stream, 503, Some(0), &[]));
    server.json(&project, "fetch").reports(&[]);
}

/// Has version 1 pinned and in the store, and wants version 2. After `spoil`, that must fail and change nothing.
#[track_caller]
fn upgrade_fails(code: &str, cause: &str, spoil: impl FnOnce(&Project, &Server)) {
    let project = shop("1.0.0");
    publish(&project, &["1.0.0", "2.0.0"]);
    let server = Server::start(&project);
    server.json(&project, "fetch").reports(&[]);
    project.replace("app.bproj", "\"1.0.0\"", "\"2.0.0\"");
    spoil(&project, &server);

    let state = || (project.read("Project.lock"), project.tool("find").arguments([".beskid"]).run().stdout);
    let before = state();
    server.json(&project, "check").reports(&[&at_dependency(code)]).says(cause);
    assert_eq!(state(), before);
}

#[track_caller]
fn download_fails(cause: &str, fault: Fault) {
    upgrade_fails("E3008", cause, |_, server| server.spoil_downloads(3, fault));
}

#[track_caller]
fn archive_is_refused(cause: &str, change: fn(&mut Entries)) {
    upgrade_fails("E1818", cause, |project, _| {
        let mut entries = entries(project, ARCHIVE);
        change(&mut entries);
        project.write(ARCHIVE, beskid_archive::write(&entries));
    });
}

#[test]
fn what_the_registry_lacks_is_named() {
    upgrade_fails("E3008", "has no such package (HTTP 404)", |project, _| _ = project.remove("../registry"));
    upgrade_fails("E3008", "no archive for version 2.0.0", |project, _| _ = project.remove(ARCHIVE));
    upgrade_fails("E3008", "no version 2.0.0; available: 1.0.0, 3.0.0", |project, _| {
        _ = project.replace(VERSIONS, "2.", "3.")
    });
    upgrade_fails("E3008", "not the JSON expected", |project, _| _ = project.write(VERSIONS, "<html>"));
}

#[test]
fn a_yanked_version_is_not_newly_pinned() {
    upgrade_fails("E3008", "version 2.0.0 is yanked", |project, _| _ = project.replace(VERSIONS, "false", "true"));
}

#[test]
fn a_lasting_server_error_is_given_up_on() {
    download_fails("HTTP 500 (tried 3 times)", |stream, _| answer(stream, 500, Some(0), &[]));
}

#[test]
fn a_download_that_is_cut_off_is_not_kept() {
    download_fails("cut off the download after 100 bytes", |stream, body| {
        answer(stream, 200, Some(body.len()), &body[..100])
    });
    upgrade_fails("E1818", "damaged", |_, server| {
        server.spoil_downloads(1, |stream, body| answer(stream, 200, None, &body[..100]))
    });
}

#[test]
fn an_oversized_archive_is_refused_whether_announced_or_not() {
    download_fails("limit of 64 MiB", |stream, _| answer(stream, 200, Some((64 << 20) + 1), &[]));
    download_fails("limit of 64 MiB", |stream, _| answer(stream, 200, None, &vec![0; (64 << 20) + 1]));
}

#[test]
fn an_archive_must_be_whole_and_the_one_asked_for() {
    archive_is_refused("`Src/Units.bd` does not match its checksum", |entries| {
        _ = entries.insert("Src/Units.bd".into(), vec![])
    });
    archive_is_refused("`Src/Extra.bd` has no checksum", |entries| _ = entries.insert("Src/Extra.bd".into(), vec![]));
    archive_is_refused("it has no `Src/Units.bd`", |entries| _ = entries.remove("Src/Units.bd"));
    archive_is_refused("`../Outside.bd` leaves its folder", |entries| {
        _ = entries.insert("../Outside.bd".into(), vec![])
    });
    upgrade_fails("E1818", "it holds `units` 1.0.0", |project, _| {
        _ = project.write(ARCHIVE, project.bytes(&ARCHIVE.replace("2.", "1.")))
    });
}

#[test]
fn an_archive_must_have_the_pinned_digest() {
    let project = shop("2.0.0");
    publish(&project, &["2.0.0"]);
    let server = Server::start(&project);
    server.json(&project, "fetch").reports(&[]);
    let lock = project.read("Project.lock");

    project.remove(".beskid").remove("../registry").write("../units/README.md", "new");
    publish(&project, &["2.0.0"]);
    server.json(&project, "fetch").reports(&[&at_dependency("E1818")]).says("beskid update units");
    assert_eq!((project.read("Project.lock"), files_below(&project.path(".beskid"))), (lock, vec![]));
    server.json(&project, "update units").reports(&[]);
}
