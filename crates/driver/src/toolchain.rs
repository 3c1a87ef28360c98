//! The sources and the version that are embedded in the binary, so that an installed compiler needs no other files.

use beskid_project::Toolchain;

/// Corelib, the SDK and the mods that ship with the compiler.
pub const TOOLCHAIN: Toolchain = Toolchain { files: include!(concat!(env!("OUT_DIR"), "/toolchain.rs")) };

/// Two compilers share artifacts and caches only if they were built from the same sources.
pub const COMPILER_VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("BESKID_FINGERPRINT"));

#[cfg(test)]
mod tests {
    use beskid_analysis::{Database, GeneratedCode, Generation, Module, Package, Snapshot, UnitHeader};
    use beskid_syntax::Symbol;

    use super::TOOLCHAIN;

    const RELEASED_NAMES: &str =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../compiler/analysis/src/names/released_names.txt");
    /// The packages of the toolchain whose sources can be part of a program.
    const LIBRARIES: [&str; 5] =
        ["sdk/corelib", "sdk/compiler-sdk", "mods/derive", "mods/naming", "mods/serialization"];

    fn program_of(packages: &[&str]) -> Snapshot {
        let mut texts = Vec::new();
        for (path, text) in TOOLCHAIN.files {
            let Some((package, _)) = path.split_once("/Src/").filter(|(package, _)| packages.contains(package)) else {
                continue;
            };
            let module = Module::new(&beskid_project::sources::module_path(&format!("{package}/Src"), path, ".bd"));
            let package = Package { id: Symbol::new(package), is_sdk: path.starts_with("sdk/"), is_toolchain: true };
            let header = UnitHeader { key: Symbol::new(path), module, package, invocation: None, change: None };
            texts.push((header, (*text).into()));
        }
        let mut database = Database::default();
        let generation = Generation::of_texts(&mut database, "libraries", &texts, &GeneratedCode::default());
        database.snapshot(generation.program)
    }

    /// With `BESKID_RECORD_NAMES` set, this also lists the names that are new as one more release.
    #[test]
    fn all_released_names_are_still_there() {
        let mut unlisted = program_of(&LIBRARIES).semantics().library_names();
        let mut listing = std::fs::read_to_string(RELEASED_NAMES).unwrap();
        let mut gone = Vec::new();
        for (module, names) in
            listing.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.split_once(':'))
        {
            let listed = names.split_whitespace().map(|name| (Module::new(module), name.to_owned()));
            gone.extend(listed.filter(|name| !unlisted.remove(name)));
        }
        assert!(gone.is_empty(), "released programs may use these names: {gone:?}");

        if std::env::var_os("BESKID_RECORD_NAMES").is_some() && !unlisted.is_empty() {
            let number = listing.lines().filter(|line| line.starts_with("release ")).count() + 1;
            listing += &format!("\nrelease {number}\n");
            for names in Vec::from_iter(unlisted).chunk_by(|left, right| left.0 == right.0) {
                for line in names.chunks(6) {
                    let spelled: Vec<_> = line.iter().map(|(_, name)| name.as_str()).collect();
                    listing += &format!("{}: {}\n", line[0].0, spelled.join(" "));
                }
            }
            std::fs::write(RELEASED_NAMES, listing).unwrap();
        }
    }

    /// A build checks only what it reaches of `sdk/`, and reports nothing about it.
    #[test]
    fn all_of_the_sdk_checks_without_a_warning() {
        let snapshot = program_of(&LIBRARIES[..2]);
        let semantics = snapshot.semantics();
        let mut problems = Vec::new();
        for &unit in semantics.units() {
            let file = semantics.parsed(unit).unwrap();
            let findings = &semantics.verdict(semantics.header(unit).key).findings;
            for found in findings.iter().filter_map(|finding| semantics.diagnostic(finding)).chain(file.errors.clone())
            {
                let line = file.lines.line(found.location.unwrap().span.start);
                problems.push(format!("{}:{line}: {} {}", file.path, found.code, found.message));
            }
        }
        assert!(problems.is_empty(), "{}", problems.join("\n"));
    }
}
