//! Lists the public methods of `Semantics` on one page, by subject.
//!
//! Each method is defined beside the query that answers it, so no one source file shows them all. The sources are
//! formatted by rustfmt, which makes their indentation enough to find the methods.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::{Result, repository_root};

const INTRODUCTION: &str = "# The API of `Semantics`

Every question that another crate can ask about a program. `cargo xtask codegen` makes this page from the sources, and
a test fails when it is out of date.
";

/// Each subject, with the modules of `analysis` that belong to it. A module that none lists comes last, under "Other".
const SUBJECTS: &[(&str, &[&str])] = &[
    ("Units, trees and declarations", &["semantics", "source", "item_tree", "groups", "index"]),
    ("Packages, modules and names", &["packages", "names"]),
    ("Signatures, members and contracts", &["declarations", "members", "conformance", "reflection"]),
    ("Bodies, and single nodes", &["infer", "node_queries"]),
    ("Checking", &["check"]),
    ("Entry points, tests and the types that a mod registers", &["entry_points", "registrations"]),
    ("Generated code and positions", &["origin", "unhygiene"]),
    ("Caching", &["dependencies", "fingerprint"]),
];

pub(super) fn page() -> Result<String> {
    let root = repository_root().join("compiler/analysis");
    let mut files = Vec::new();
    find_sources(&root, "src", &mut files)?;
    files.sort();
    let subject_of = |path: &str| {
        let module = path.split(['/', '.']).nth(1).unwrap_or_default();
        SUBJECTS.iter().find(|(_, modules)| modules.contains(&module)).map(|&(title, _)| title)
    };
    let mut page = INTRODUCTION.to_owned();
    for subject in SUBJECTS.iter().map(|&(title, _)| Some(title)).chain([None]) {
        let mut section = String::new();
        for path in files.iter().filter(|path| subject_of(path) == subject) {
            let methods = public_methods(&fs::read_to_string(root.join(path))?);
            if !methods.is_empty() {
                write!(section, "\n[{path}]({path})\n\n```rust\n{methods}```\n")?;
            }
        }
        if !section.is_empty() {
            write!(page, "\n## {}\n{section}", subject.unwrap_or("Other"))?;
        }
    }
    Ok(page)
}

fn find_sources(root: &Path, directory: &str, files: &mut Vec<String>) -> Result<()> {
    for entry in fs::read_dir(root.join(directory))? {
        let path = format!("{directory}/{}", entry?.file_name().to_string_lossy());
        if root.join(&path).is_dir() {
            find_sources(root, &path, files)?;
        } else if path.ends_with(".rs") {
            files.push(path);
        }
    }
    Ok(())
}

/// The documentation and the signature of each `pub fn` in the `impl` blocks of `Semantics`.
fn public_methods(source: &str) -> String {
    let (mut methods, mut documentation) = (String::new(), String::new());
    let (mut is_in_block, mut is_in_signature) = (false, false);
    for line in source.lines() {
        if line.starts_with("impl") {
            is_in_block = line.contains(" Semantics<");
        }
        let Some(line) = line.strip_prefix("    ").filter(|_| is_in_block) else {
            is_in_block &= line != "}";
            continue;
        };
        if line.starts_with("///") {
            documentation += &format!("{line}\n");
            continue;
        }
        if line.starts_with("pub fn ") {
            methods += &documentation;
            is_in_signature = true;
        }
        documentation.clear();
        if is_in_signature {
            is_in_signature = !line.ends_with('{');
            methods += &format!("{}\n", line.trim_end_matches([' ', '{']).replace("(mut self", "(self"));
        }
    }
    methods
}
