//! Turns the headings of `codes/*.md` into constants, so that only a registered code can be reported.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=codes");
    let mut entries = Vec::new();
    for page in fs::read_dir("codes")? {
        let text = fs::read_to_string(page?.path())?;
        for section in text.split("\n## ").skip(1) {
            let (heading, explanation) = section.split_once('\n').unwrap_or((section, ""));
            let (code, title) = heading.split_once(": ").ok_or(format!("`{heading}` is not `CODE: title`"))?;
            let (code, level) = match code.split_once(' ') {
                None => (code, "Error"),
                Some((code, "(lowerable)")) => (code, "LowerableError"),
                Some((code, "(warning)")) => (code, "Warning"),
                Some((_, other)) => return Err(format!("`{other}` is neither `(warning)` nor `(lowerable)`").into()),
            };
            entries.push((code.to_owned(), level, title.to_owned(), explanation.trim().to_owned()));
        }
    }
    entries.sort();

    let mut out = String::new();
    for (code, _, title, _) in &entries {
        writeln!(out, "#[doc = {title:?}]\npub const {code}: Code = Code::registered({code:?});")?;
    }
    writeln!(out, "/// Every code, in order.\npub static REGISTRY: &[Entry] = &[")?;
    for (code, level, title, explanation) in &entries {
        writeln!(
            out,
            "Entry {{ code: {code:?}, level: Level::{level}, title: {title:?}, explanation: {explanation:?} }},"
        )?;
    }
    writeln!(out, "];")?;
    fs::write(Path::new(&env::var("OUT_DIR")?).join("codes.rs"), out)?;
    Ok(())
}
