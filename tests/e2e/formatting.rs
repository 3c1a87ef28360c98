//! `beskid fmt` as a command. The style itself is tested with the printer.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{Project, files_below, repository};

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

/// The comments of a text, and the rest without space and separators.
fn substance(text: &str) -> (Vec<&str>, String) {
    let comments = beskid_syntax::comments_of_fragment(text);
    let mut code = text.to_owned();
    comments.iter().rev().for_each(|comment| code.replace_range(comment.range(), ""));
    code.retain(|character| !character.is_whitespace() && !matches!(character, ',' | ';'));
    (comments.iter().map(|comment| text[comment.range()].trim_end()).collect(), code)
}

#[test]
fn every_file_of_the_repository_keeps_its_tokens_and_comments_and_is_stable() {
    let folders = ["cli", "compiler", "crates", "fixtures", "mods", "sdk", "tests"];
    let paths = folders.into_iter().flat_map(|folder| {
        files_below(&repository().join(folder)).into_iter().map(move |file| format!("{folder}/{file}"))
    });
    let mut formatted = 0;
    for path in paths.filter(|path| path.ends_with(".bd") && !path.contains("/.beskid/")) {
        // Some fixtures are there for their errors of encoding or syntax.
        let Ok(before) = beskid_project::text::read(&repository().join(&path)) else { continue };
        let parsed = beskid_syntax::parse(&before);
        if !parsed.errors.is_empty() {
            continue;
        }
        let after = beskid_syntax::format(&before).unwrap_or_else(|errors| panic!("{path}: {errors:?}"));
        assert!(beskid_syntax::parse(&after).tree == parsed.tree, "{path} means something else");
        assert_eq!(substance(&after), substance(&before), "{path}");
        assert_eq!(beskid_syntax::format(&after).as_ref(), Ok(&after), "{path}");
        formatted += 1;
    }
    assert!(formatted > 100, "only {formatted} files were found");
}

/// The other fixtures hold odd layouts and aligned marks on purpose.
#[test]
fn our_own_sources_are_formatted() {
    let directories = [
        "sdk",
        "mods",
        "crates",
        "fixtures/mods",
        "fixtures/run/describe",
        "fixtures/run/programs",
        "fixtures/test/corelib",
    ];
    Project::new(&[])
        .beskid("fmt --check")
        .arguments(directories.map(|directory| repository().join(directory)))
        .run()
        .succeeds();
}
