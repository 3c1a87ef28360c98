//! Files that are derived from others, and committed.

mod grammar;
mod rust_views;
mod sdk_views;
mod semantics_api;

use std::fs;

use beskid_diagnostics::codes::REGISTRY;

use crate::{Result, repository_root};

struct Generated {
    /// Relative to the repository's root.
    path: &'static str,
    text: String,
}

fn generate() -> Result<Vec<Generated>> {
    let grammar =
        grammar::Grammar::parse(&fs::read_to_string(repository_root().join("compiler/syntax/beskid.ungram"))?)?;
    Ok(vec![
        Generated { path: "compiler/syntax/src/generated/kinds.rs", text: rust_views::kinds(&grammar)? },
        Generated { path: "compiler/syntax/src/generated/views.rs", text: rust_views::views(&grammar)? },
        Generated::ending("sdk/compiler-sdk/Src/Beskid/Syntax.bd", &sdk_views::views(&grammar)?)?,
        Generated::ending("spec/sdk.md", &sdk_views::table(&grammar)?)?,
        Generated::ending("spec/codes.md", &codes_table())?,
        Generated { path: "compiler/analysis/API.md", text: semantics_api::page()? },
    ])
}

fn codes_table() -> String {
    let rows = REGISTRY.iter().map(|entry| format!("| {} | {} |\n", entry.code, entry.title.replace('|', "\\|")));
    "\n| Code | Meaning |\n|---|---|\n".to_owned() + &String::from_iter(rows)
}

impl Generated {
    /// A file that is written by hand down to the line that says that the rest is not.
    fn ending(path: &'static str, ending: &str) -> Result<Generated> {
        let mut text = fs::read_to_string(repository_root().join(path))?;
        let marker = text.find("The rest of this file is made").ok_or_else(|| format!("{path} has no marker"))?;
        text.truncate(text[marker..].find('\n').map_or(text.len(), |end| marker + end + 1));
        Ok(Generated { path, text: text + ending })
    }

    fn is_current(&self) -> bool {
        fs::read_to_string(repository_root().join(self.path)).is_ok_and(|text| text == self.text)
    }
}

pub(crate) fn write_all() -> Result<()> {
    for file in generate()?.into_iter().filter(|file| !file.is_current()) {
        fs::write(repository_root().join(file.path), file.text)?;
        println!("wrote {}", file.path);
    }
    Ok(())
}

#[test]
fn generated_files_are_current() {
    let stale: Vec<_> = generate().unwrap().iter().filter(|file| !file.is_current()).map(|file| file.path).collect();
    assert!(stale.is_empty(), "run `cargo xtask codegen`: {stale:?}");
}
