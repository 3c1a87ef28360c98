//! Dependencies on local git repositories.

use std::os::unix::fs::symlink;

use super::{at_dependency, shop, write_units};
use crate::support::Project;
use crate::support::http::{HttpServer, respond};

/// Needs the branch `main` of `../units`, a repository of one commit.
fn with_repository() -> Project {
    let project = shop("*");
    project.replace("app.bproj", "registry  version = \"*\"", "git  url = \"../units\"  rev = \"main\"");
    git(&project, "init --quiet --initial-branch main");
    commit(&project);
    project
}

fn git(project: &Project, arguments: &str) -> String {
    let git = project.tool("git").arguments(["-c", "user.name=test", "-c", "user.email=test@example.invalid"]);
    git.arguments(arguments.split(' ')).within("../units").run().succeeds().stdout.trim().to_owned()
}

/// Commits all that there is, and gives the commit's id.
fn commit(project: &Project) -> String {
    git(project, "add --all");
    git(project, "commit --quiet --allow-empty --message change");
    git(project, "rev-parse HEAD")
}

#[test]
fn a_branch_is_pinned_to_its_commit_until_update() {
    let project = with_repository();
    let first = commit(&project);
    project.run("run").exits(11);
    write_units(&project, "2.0.0");
    let second = commit(&project);

    project.remove(".beskid").json("fetch --locked").reports(&[]).says(&first[..12]);
    assert!(project.read(&format!(".beskid/packages/units/{first}/Src/Units.bd")).contains("return 1"));
    project.json("update").reports(&[]);
    assert!(project.read("Project.lock").contains(&second));
    project.remove("../units").run("run --frozen").exits(12);
}

#[test]
fn tags_and_short_ids_are_revisions() {
    let project = with_repository();
    let id = commit(&project);
    git(&project, "tag --annotate v1 --message release");
    commit(&project);
    let manifest = project.read("app.bproj");
    for rev in ["v1", &id[..8]] {
        project.write("app.bproj", manifest.replace("main", rev)).json("fetch").reports(&[]);
        assert!(project.read("Project.lock").contains(&id), "{rev}");
    }
}

#[test]
fn a_manifests_text_is_never_an_option_of_git() {
    let project = with_repository();
    let manifest = project.read("app.bproj");
    let cases = [
        ("main", "absent", "has no revision `absent`"),
        ("main", "--all", "has no revision `--all`"),
        ("../units", "--version", "repository '--version' does not exist"),
        ("../units", "ext::true", "transport 'ext' not allowed"),
    ];
    for (old, new, cause) in cases {
        project
            .write("app.bproj", manifest.replace(old, new))
            .json("fetch")
            .reports(&[&at_dependency("E3008")])
            .says(cause);
    }
    assert!(!project.exists("Project.lock") && !project.exists(".beskid"));
}

#[test]
fn a_missing_git_is_named() {
    with_repository()
        .beskid("fetch")
        .env("PATH", "/nonexistent")
        .json()
        .reports(&[&at_dependency("E3008")])
        .says("`git` cannot be run");
}

#[test]
fn a_fetched_package_cannot_reach_outside_itself() {
    let project = with_repository();
    project.append("../units/units.bproj", "dependency \"app\" { source = path  path = \"../../../..\" }");
    let id = commit(&project);
    project.json("fetch").reports(&[&format!(".beskid/packages/units/{id}/units.bproj:2: E1818")]);

    symlink("../..", project.path("../units/Src/Up")).unwrap();
    commit(&project);
    project.json("fetch").reports(&[&at_dependency("E1818")]).says("`Src/Up` is a link");
}

#[test]
fn the_files_are_the_commits_whatever_attributes_and_settings_say() {
    let project = with_repository();
    let source = "// $Format:%H$ $Id$\npub i32 Major() { return 1; }\n";
    project.write("../units/Src/Units.bd", source).write("../units/docs/a\\..\\..\\..\\b", "");
    project
        .write("../units/.gitattributes", "* text eol=crlf ident export-subst filter=shout\n*.bproj export-ignore\n");
    let id = commit(&project);
    project.write("../home/.config/git/attributes", "*.bd export-ignore\n");
    project.write("../home/.gitconfig", "[core]\neol = crlf\n[filter \"shout\"]\nsmudge = tr a-z A-Z\n");
    project.beskid("fetch").env("HOME", project.path("../home")).json().reports(&[]);
    assert_eq!(project.read(&format!(".beskid/packages/units/{id}/Src/Units.bd")), source);
}

#[test]
fn refs_and_commits_that_are_on_no_branch_are_revisions() {
    let project = with_repository();
    git(&project, "checkout --quiet --detach");
    write_units(&project, "2.0.0");
    let parent = commit(&project);
    let head = commit(&project);
    git(&project, "update-ref refs/pull/7/head HEAD");
    git(&project, "checkout --quiet main");
    let manifest = project.read("app.bproj");
    // The first version of git's protocol hands out only the commits that refs point at.
    project.write("../home/.gitconfig", "[protocol]\nversion = 0\n");
    for (rev, id) in [("refs/pull/7/head", &head), ("pull/7/head~1", &parent), (&parent, &parent), (&head[..8], &head)]
    {
        for home in ["../home", "../nobody"] {
            project.write("app.bproj", manifest.replace("main", rev));
            project.beskid("update").env("HOME", project.path(home)).json().reports(&[]);
            assert!(project.read("Project.lock").contains(id), "{rev}");
        }
    }
}

#[test]
fn a_repository_with_sha256_ids_is_fetched_and_fetched_again_by_its_pin() {
    let project = with_repository();
    git(project.remove("../units/.git"), "init --quiet --initial-branch main --object-format sha256");
    let id = commit(&project);
    project.json("fetch").reports(&[]);
    assert!(id.len() == 64 && project.read("Project.lock").contains(&id));
    project.remove(".beskid").json("fetch --locked").reports(&[]);
}

#[test]
fn a_pin_that_the_repository_has_lost_names_the_lock_file_and_update() {
    let project = with_repository();
    project.json("fetch").reports(&[]);
    git(project.remove("../units/.git"), "init --quiet --initial-branch main");
    write_units(&project, "2.0.0");
    commit(&project);
    let outcome = project.remove(".beskid").json("fetch");
    outcome.reports(&[&at_dependency("E3008")]).says("`Project.lock` pins it").says("`beskid update units`");
    project.json("update units").reports(&[]);
}

#[test]
fn all_that_git_says_is_shown() {
    let project = with_repository();
    project.replace("app.bproj", "../units", "ssh://127.0.0.1/units");
    // This script stands in for ssh, so nothing is contacted.
    project.write("../ssh", "echo 'Warning: a new host.' >&2; echo 'No key was accepted.' >&2; exit 255");
    let outcome = project.beskid("fetch").env("GIT_SSH_COMMAND", "sh ../ssh").json();
    outcome.reports(&[&at_dependency("E3008")]).says("git says: Warning: a new host. No key was accepted.");
}

#[test]
fn a_password_in_a_repositorys_url_is_neither_shown_nor_pinned() {
    let project = with_repository();
    let server = HttpServer::start(|_, stream| respond(stream, 404, &[], &[]));
    let url = format!("http://me:secret@{}/units", server.address);
    let refused = project.replace("app.bproj", "../units", &url).json("fetch");
    assert!(!refused.reports(&[&at_dependency("E3008")]).says("not found").stdout.contains("secret"));
    let for_people = project.run("fetch").stderr;
    assert!(for_people.contains("at app.bproj:") && !for_people.contains("secret"), "{for_people}");

    // From here on git reads the local repository in place of the URL.
    project.write("../home/.gitconfig", format!("[url \"../units\"]\ninsteadOf = {url}\n"));
    let run = |arguments| project.beskid(arguments).env("HOME", project.path("../home")).json();
    assert!(!run("fetch").reports(&[]).says(&server.url).stdout.contains("secret"));
    let lock = project.read("Project.lock");
    assert!(!lock.contains("secret"));

    project.replace("Project.lock", "http://", "http://me:secret@");
    run("fetch --frozen").reports(&[]);
    run("fetch").reports(&[]);
    assert_eq!(project.read("Project.lock"), lock);
}

/// Makes `../NAME` a repository with one file, and returns its commit.
fn other_repository(project: &Project, name: &str, file: &str, text: &str) -> String {
    project.write(&format!("../{name}/{file}"), text);
    for command in ["init --quiet", "add --all", "commit --quiet --message change"] {
        git(project, &format!("-C ../{name} {command}"));
    }
    git(project, &format!("-C ../{name} rev-parse HEAD"))
}

#[test]
fn submodules_come_at_their_commits_and_only_a_needed_one_must_be_there() {
    let project = with_repository();
    let add_submodule = |parent: &str, name: &str, path: &str| {
        git(&project, &format!("-C ../{parent} -c protocol.file.allow=always submodule --quiet add ../{name} {path}"));
    };
    other_repository(&project, "deep", "Deep.bd", "pub i32 Three() { return 3; }\n");
    other_repository(&project, "inner", "inner.bproj", "inner { name = inner }\n");
    add_submodule("inner", "deep", "Src");
    git(&project, "-C ../inner commit --quiet --message change");
    other_repository(&project, "samples", "sample.txt", "");
    add_submodule("units", "inner", "vendor/inner");
    add_submodule("units", "samples", "samples");
    project.append("../units/units.bproj", "dependency \"inner\" { source = path  path = \"vendor/inner\" }");
    project.write("../units/Src/Units.bd", "pub i32 Major() { return Deep.Three(); }\n");
    commit(&project);
    other_repository(&project, "deep", "Deep.bd", "pub i32 Three() { return 4; }\n");

    project.remove("../samples").run("run").exits(13).says("its submodule `samples` cannot be fetched");
    let outcome = project.remove("../deep").remove(".beskid").json("fetch");
    outcome.reports(&[&at_dependency("E3008")]).says("its submodule `vendor/inner/Src` cannot be fetched");
}

#[test]
fn a_link_is_a_copy_if_the_build_reads_it_and_is_otherwise_left_out() {
    let project = with_repository();
    let link = |path: &str, target: &str| symlink(target, project.path(&format!("../units/{path}"))).unwrap();
    project.write("../units/shared/Parts/Two.bd", "pub i32 Value() { return 2; }\n");
    project.write("../units/shared/Real.bd", "pub i32 Major() { return Parts.Two.Value() + Parts.Same.Value(); }\n");
    project.remove("../units/Src/Units.bd");
    link("alias", "shared");
    link("Src/Units.bd", "../alias/Real.bd");
    link("Src/Parts", "../shared/Parts");
    link("shared/Parts/Same.bd", "Two.bd");
    for unread in ["outside", "Src/.hidden", "Src/Notes.txt"] {
        link(unread, "../../project/app.bproj");
    }
    let id = commit(&project);
    project.run("run").exits(14);
    project.tool("find").arguments([".beskid/packages", "-type", "l"]).run().succeeds().prints("");
    assert!(!project.exists(&format!(".beskid/packages/units/{id}/Src/Notes.txt")));

    for (target, problem) in [("../outside", "does not lead to"), ("absent", "does not lead to"), (".", "leads back")] {
        link("Src/Bad.bd", target);
        commit(&project);
        project.json("update").reports(&[&at_dependency("E1818")]).says("`Src/Bad.bd` is a link").says(problem);
        std::fs::remove_file(project.path("../units/Src/Bad.bd")).unwrap();
    }
}
