//! `beskid fmt` as a command. The style itself is tested with the printer.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::Project;

const UNTIDY: &str = "// żółw\ni32 Main(){return 0;}";
const TIDY: &str = "// żółw\ni32 Main() {\n    return 0;\n}\n";

#[test]
fn check_points_at_the_first_difference_and_changes_nothing() {
    let project = Project::program(UNTIDY);
    project.json("fmt --check").reports(&["Src/Main.bd:2: E3014"]).says("should be `i32 Main() {`");
    assert_eq!(project.read("Src/Main.bd"), UNTIDY);
    project
        .write("Src/Main.bd", TIDY.trim_end())
        .json("fmt --check")
        .reports(&["Src/Main.bd:4: E3014"])
        .says("line end");
    project.write("Src/Main.bd", TIDY.replace('\n', "\r\n")).json("fmt --check").reports(&[]);
}

#[test]
fn the_whole_project_is_formatted_but_for_what_is_generated_or_broken() {
    let project = Project::program(UNTIDY);
    project.write("Tests/A.bd", UNTIDY).write(".generated/T.g.bd", UNTIDY).write("Src/Broken.bd", "i32  F( {");
    project.beskid("fmt").within("Src").run().fails().says("Broken.bd:1:");
    let texts = ["Src/Main.bd", "Tests/A.bd", ".generated/T.g.bd", "Src/Broken.bd"].map(|path| project.read(path));
    assert_eq!(texts, [TIDY, TIDY, UNTIDY, "i32  F( {"]);
    project.remove("Src/Broken.bd").run("fmt").succeeds().says("formatted 0 of 2 files");
}

#[test]
fn a_file_keeps_its_encoding_line_ends_permissions_and_links() {
    let windows = |text: &str| -> Vec<u8> {
        format!("\u{FEFF}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let project = Project::new(&[]);
    project.write("Real.bd", windows(UNTIDY));
    fs::set_permissions(project.path("Real.bd"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("Real.bd", project.path("Link.bd")).unwrap();

    project.run("fmt Link.bd").succeeds().says("formatted 1 of 1 file");
    assert_eq!(project.bytes("Real.bd"), windows(TIDY));
    assert_eq!(fs::metadata(project.path("Real.bd")).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(project.path("Link.bd").is_symlink());
}

#[test]
fn a_read_only_file_is_left_as_it_is() {
    let project = Project::program(UNTIDY);
    fs::set_permissions(project.path("Src/Main.bd"), fs::Permissions::from_mode(0o444)).unwrap();
    project.json("fmt").reports(&["Src/Main.bd:1: E3013"]).says("read-only");
    assert_eq!(project.read("Src/Main.bd"), UNTIDY);
}
