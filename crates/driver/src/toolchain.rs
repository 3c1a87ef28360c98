//! What is built into the compiler.

use beskid_project::Toolchain;

/// Corelib, the SDK and the mods that ship with the compiler.
pub const TOOLCHAIN: Toolchain = Toolchain { files: include!(concat!(env!("OUT_DIR"), "/toolchain.rs")) };

/// Two compilers share artifacts and caches only if they were built from the same sources.
pub const COMPILER_VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("BESKID_FINGERPRINT"));

#[cfg(test)]
mod tests {
    use beskid_analysis::{Database, Module, Package, UnitHeader};
    use beskid_syntax::Symbol;

    use super::TOOLCHAIN;

    /// A build checks only what it reaches of `sdk/`, and reports nothing about it.
    #[test]
    fn all_of_the_sdk_checks_without_a_warning() {
        let mut database = Database::default();
        let mut units = Vec::new();
        for (path, text) in TOOLCHAIN.files.iter().filter(|(path, _)| path.starts_with("sdk/")) {
            let (package, _) = path.split_once("/Src/").unwrap();
            let module = Module::new(&beskid_project::sources::module_path(&format!("{package}/Src"), path, ".bd"));
            let package = Package { id: Symbol::new(package), is_sdk: true };
            units.push(database.source(
                UnitHeader { key: Symbol::new(path), module, package, invocation: None },
                (*text).into(),
                None,
            ));
        }
        let program = database.program("sdk", units.clone(), Vec::new());
        let snapshot = database.snapshot(program);
        let semantics = snapshot.semantics();
        let mut problems = Vec::new();
        for unit in units {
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
