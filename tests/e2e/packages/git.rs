//! Dependencies on local git repositories.

use super::{at_dependency, shop, write_units};
use crate::support::Project;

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

    std::os::unix::fs::symlink("../..", project.path("../units/Src/Up")).unwrap();
    commit(&project);
    project.json("fetch").reports(&[&at_dependency("E1818")]).says("`Src/Up` is a link");
}
