//! `spec/architecture.md` against the crates as they are.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::process::Command;

use crate::support::{files_below, repository};

/// A row of the page's table of crates.
struct Promise {
    uses: BTreeSet<String>,
    must_not_know: BTreeSet<String>,
}

fn names(cell: &str) -> BTreeSet<String> {
    cell.split('`').skip(1).step_by(2).map(str::to_owned).collect()
}

/// By directory.
fn promises() -> BTreeMap<String, Promise> {
    let page = fs::read_to_string(repository().join("spec/architecture.md")).unwrap();
    let rows =
        page.lines().skip_while(|line| !line.starts_with("| Crate |")).skip(2).take_while(|line| line.starts_with('|'));
    let promise = |row: &str| {
        let [_, directory, job, uses, must_not_know, _] = Vec::from_iter(row.split('|'))[..] else {
            panic!("odd row: {row}")
        };
        assert!(!job.trim().is_empty(), "{directory} has no job");
        (names(directory).pop_first().unwrap(), Promise { uses: names(uses), must_not_know: names(must_not_know) })
    };
    rows.map(promise).collect()
}

fn crate_directories() -> BTreeSet<String> {
    let below = |parent: &'static str| {
        fs::read_dir(repository().join(parent))
            .unwrap()
            .map(move |entry| format!("{parent}/{}", entry.unwrap().file_name().display()))
    };
    below("compiler").chain(below("crates")).chain(["cli".to_owned()]).collect()
}

/// Each package that the crate is built with, and whether it is a direct dependency.
fn dependencies(directory: &str) -> BTreeSet<(String, bool)> {
    let arguments = "tree --locked --edges normal --prefix depth --no-dedupe --depth 3 --format {p}".split(' ');
    let tree = Command::new(env!("CARGO")).args(arguments).current_dir(repository().join(directory)).output().unwrap();
    assert!(tree.status.success(), "{}", String::from_utf8_lossy(&tree.stderr));
    let package = |line: &str| (line[1..].split(' ').next().unwrap().to_owned(), line.starts_with('1'));
    String::from_utf8(tree.stdout).unwrap().lines().skip(1).map(package).collect()
}

#[test]
fn the_page_names_every_crate() {
    assert_eq!(BTreeSet::from_iter(promises().into_keys()), crate_directories());
}

#[test]
fn crates_depend_only_on_what_the_page_says() {
    for (directory, promise) in promises() {
        let all = dependencies(&directory);
        let direct = || all.iter().filter(|(_, is_direct)| *is_direct).map(|(name, _)| name.as_str());
        let own: BTreeSet<_> = direct().filter_map(|name| name.strip_prefix("beskid_")).map(str::to_owned).collect();
        assert_eq!(own, promise.uses, "what {directory} uses");
        for (name, _) in &all {
            assert!(!promise.must_not_know.contains(name.trim_start_matches("beskid_")), "{directory} reaches {name}");
        }
        for (library, owner) in [("rowan", "compiler/syntax"), ("salsa", "compiler/analysis")] {
            assert_eq!(direct().any(|name| name == library), directory == owner, "{directory} and {library}");
        }
    }
}

/// A plain salsa query would hide what it read from the engine, whenever salsa has its result already.
#[test]
fn only_the_inputs_of_analysis_have_queries_that_record_nothing() {
    let sources = repository().join("compiler/analysis/src");
    let has_plain_query = |file: &String| fs::read_to_string(sources.join(file)).unwrap().contains("#[salsa::tracked");
    assert_eq!(Vec::from_iter(files_below(&sources).into_iter().filter(has_plain_query)), ["source.rs"]);
}
