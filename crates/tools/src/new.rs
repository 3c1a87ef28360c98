//! `new`: writes a project from a template. Each template builds and passes its tests as it is.

use std::path::Path;

use beskid_diagnostics::Diagnostic;
use beskid_driver::TOOLCHAIN;
use beskid_project::text;

use crate::expand::in_the_way;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Template {
    Program,
    Library,
    Mod,
}

macro_rules! files {
    ($directory:literal: $($path:literal),*) => {
        &[$(($path, include_str!(concat!("../templates/", $directory, "/", $path)))),*]
    };
}

impl Template {
    /// In paths and texts, `PACKAGE` stands for the project's name and `MODULE` for a module named after it.
    fn files(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Template::Program => files!("program": "PACKAGE.bproj", "Src/Main.bd"),
            Template::Library => files!("library": "PACKAGE.bproj", "Src/MODULE.bd", "Tests/Usage.bd"),
            Template::Mod => {
                files!("mod": "PACKAGE.bproj", "Src/Describer.bd", "Tests/Records.bd", "Tests/Records.snap")
            }
        }
    }

    /// `name` is a valid name for a package. `directory` must be empty, if it exists.
    pub fn create(self, directory: &Path, name: &str) -> Result<(), Box<Diagnostic>> {
        if !text::is_vacant(directory) {
            return Err(in_the_way(directory, "it is not an empty directory"));
        }
        let module = module_name(name);
        let fill = |template: &str| {
            Vec::from_iter(template.split("PACKAGE").map(|part| part.replace("MODULE", &module))).join(name)
        };
        self.files().iter().try_for_each(|(path, content)| text::write_new(&directory.join(fill(path)), fill(content)))
    }
}

/// `tide-tables` gives `TideTables`. All packages share one tree of modules, so it must not be one of the toolchain's.
fn module_name(package: &str) -> String {
    let capitalized = |word: &str| word[..1].to_ascii_uppercase() + &word[1..];
    let words = package.split(|character: char| !character.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let name: String = words.map(capitalized).collect();
    let sdk = TOOLCHAIN.files.iter().filter_map(|(path, _)| path.strip_prefix("sdk/")?.split(['/', '.']).nth(2));
    // The last are names that the template uses, or that mean something everywhere.
    let is_taken = sdk.chain(["Main", "Usage", "Assert", "Std", "This"]).any(|taken| taken == name);
    if is_taken || !beskid_syntax::is_name(&name) { format!("Lib{name}") } else { name }
}
