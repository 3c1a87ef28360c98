//! What `fmt` and `fix` keep of a file beside its text: owner, group, permissions and links.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use crate::support::{Project, files_below};

const MAIN: &str = "Src/Main.bd";
const UNTIDY: &str = "unit   Main( ){}";
const TIDY: &str = "unit Main() {}\n";

#[test]
fn a_file_keeps_its_owner_group_and_permissions() {
    let project = Project::program(UNTIDY);
    let path = project.path(MAIN);
    // Only root can give a file away. Anyone else may have a second group to give it to.
    if chown(&path, Some(1234), Some(4321)).is_err() {
        let group = rustix::process::getgroups().unwrap().last().map(|group| group.as_raw());
        chown(&path, None, group).unwrap();
    }
    fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
    let access = || fs::metadata(&path).map(|file| (file.uid(), file.gid(), file.mode())).unwrap();
    let before = access();
    project.run("fmt").succeeds();
    assert_eq!((project.read(MAIN).as_str(), access()), (TIDY, before));
}

#[test]
fn a_file_with_several_paths_is_formatted_once_and_keeps_them() {
    let _provoked = crate::support::provokes(&["E3014"]);
    let project = Project::program(UNTIDY);
    project.write("common/Util.bd", UNTIDY);
    symlink("../common/Util.bd", project.path("Src/Util.bd")).unwrap();
    fs::hard_link(project.path(MAIN), project.path("Src/Twin.bd")).unwrap();
    project.json("fmt --check").reports(&["Src/Main.bd:1: E3014", "common/Util.bd:1: E3014"]);
    project.run("fmt").succeeds().says("formatted 2 of 2 files");
    for file in [MAIN, "Src/Twin.bd", "Src/Util.bd", "common/Util.bd"] {
        assert_eq!(project.read(file), TIDY, "{file}");
    }
    assert!(project.path("Src/Util.bd").is_symlink());
}

#[test]
fn a_killed_run_leaves_nothing_among_the_sources_for_good() {
    let project = Project::program(UNTIDY);
    // The kernel kills the process in its first write to a file.
    let limited = project.tool("sh").arguments(["-c", "ulimit -f 0; exec \"$0\" fmt", crate::support::BESKID]);
    assert!(!limited.run().status.success());
    assert_eq!(project.read(MAIN), UNTIDY);
    let left = files_below(&project.path("Src"));
    assert!(left.iter().all(|file| file == "Main.bd" || file == ".beskid-write.tmp"), "{left:?}");

    project.write("Src/.beskid-write.tmp", "what a killed run left").run("fmt").succeeds();
    assert_eq!(files_below(&project.path("Src")), ["Main.bd"]);
    assert_eq!(project.read(MAIN), TIDY);
}
