//! `cargo xtask unicode` writes the Unicode classes of the `grammar` mod.
//!
//! They are read from pest, so that both know the same names and the same version of Unicode. pest can only be asked
//! about one character at a time, which takes too long for `codegen` and its test. The differential test of the mod
//! notices a stale table instead.

use std::fs;

use crate::{Result, repository_root};

const PATH: &str = "mods/grammar/Src/Grammar/UnicodeTable.bd";
const LINE_WIDTH: usize = 120;

const HEAD: &str = r#"// This file is made by `cargo xtask unicode`. Do not edit it.
// Its data is from the Unicode Character Database, © Unicode, Inc., under the Unicode License v3.

use Core.String;

/// The class with this name, as the lengths of runs of codes in base 36. The first run starts at code 0 and lies
/// outside the class, the second lies inside it, and so on.
pub Option<string> Runs(string name) {
    string heading = "\n${name}:";
    i64 at = String.IndexOf(Classes(), heading);
    if at < 0 {
        return Option::None;
    }
    string rest = String.SubSlice(Classes(), at + String.Len(heading));
    return Option::Some(String.SubSlice(rest, 0, String.IndexOf(rest, ";")));
}

string Classes() {
    return ""#;

pub(crate) fn write_table() -> Result<()> {
    let mut text = HEAD.to_owned();
    for name in pest::unicode::unicode_property_names() {
        let contains = pest::unicode::by_name(name).ok_or_else(|| format!("pest has no class {name}"))?;
        let mut line = format!("{name}:");
        for run in runs(contains).into_iter().map(base_36) {
            if line.len() + run.len() + 2 > LINE_WIDTH {
                text += &format!("\n{line}");
                line.clear();
            }
            line += &format!(" {run}");
        }
        text += &format!("\n{line};");
    }
    fs::write(repository_root().join(PATH), text + "\";\n}\n")?;
    println!("wrote {PATH}");
    Ok(())
}

/// The lengths of the runs of codes that lie outside and inside a class, in turn.
fn runs(contains: impl Fn(char) -> bool) -> Vec<u32> {
    let mut runs = Vec::new();
    let mut start = 0;
    // The code after the last character ends a run that is still open.
    for code in 0..=u32::from(char::MAX) + 1 {
        let in_run_inside = runs.len() % 2 == 1;
        if char::from_u32(code).is_some_and(&contains) != in_run_inside {
            runs.push(code - start);
            start = code;
        }
    }
    runs
}

fn base_36(number: u32) -> String {
    let mut digits = if number < 36 { String::new() } else { base_36(number / 36) };
    digits.extend(char::from_digit(number % 36, 36));
    digits
}
