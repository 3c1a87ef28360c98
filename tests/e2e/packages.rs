//! Packages, registries, git dependencies and the lock file.

mod git;
mod lock;
mod network;
mod registry;
// The first release ran only on x86-64, and its bundle holds no other objects.
#[cfg(target_arch = "x86_64")]
mod released;
mod servers;

use beskid_archive::Entries;

use crate::support::Project;

/// A program that needs `units` from a registry, in this version, and exits with ten more than the major version that
/// it got. The sources of `units` are beside it.
fn shop(version: &str) -> Project {
    let project = Project::program("use Units;\n\ni32 Main() { return 10 + Units.Major(); }\n");
    project.append("app.bproj", &format!("dependency \"units\" {{ source = registry  version = \"{version}\" }}\n"));
    write_units(&project, "1.0.0");
    project
}

/// The place of the dependency in `shop`, with a code.
fn at_dependency(code: &str) -> String {
    format!("app.bproj:6: {code}")
}

/// `Units.Major()` gives the first number of `version`.
fn write_units(project: &Project, version: &str) {
    project.write("../units/units.bproj", format!("units {{ name = units  version = \"{version}\" }}\n"));
    project.write(
        "../units/Src/Units.bd",
        format!("pub i32 Major() {{ return {}; }}\n", version.split('.').next().unwrap()),
    );
}

/// Adds versions of `units` to the registry in `../registry`.
fn publish(project: &Project, versions: &[&str]) {
    for version in versions {
        write_units(project, version);
        project.run("package --project ../units --registry-dir ../registry").succeeds();
    }
}

fn entries(project: &Project, archive: &str) -> Entries {
    beskid_archive::read(&project.bytes(archive)).unwrap()
}

#[test]
fn a_package_holds_the_project_and_its_checksums_and_nothing_private() {
    let project = shop("*");
    project.append(
        "../units/units.bproj",
        "dependency \"inner\" { source = path  path = Inner }  grammar { roots = [Rules] }",
    );
    project
        .write("../units/Inner/inner.bproj", "inner { name = inner  type = Mod }")
        .write("../units/Inner/Src/Inner.bd", "");
    for file in ["README.md", "Rules/a.pest", ".generated/T.g.bd", ".env", "secrets.txt", "Src/Notes.txt", ".beskid/x"]
    {
        project.write(&format!("../units/{file}"), "");
    }
    project.beskid("package").within("../units").run().succeeds().says("units-1.0.0.bpk");

    let entries = entries(&project, "../units/units-1.0.0.bpk");
    let expected = ".generated/T.g.bd Inner/Src/Inner.bd Inner/inner.bproj README.md Rules/a.pest Src/Units.bd \
                    checksums.sha256 package.json units.bproj";
    assert_eq!(Vec::from_iter(entries.keys()), Vec::from_iter(expected.split(' ')));
    let metadata: serde_json::Value = serde_json::from_slice(&entries["package.json"]).unwrap();
    assert_eq!(metadata, serde_json::json!({ "schema": "beskid.package.v1", "id": "units", "version": "1.0.0" }));
    beskid_archive::unpack(&entries, &project.path("unpacked")).unwrap();
    project.tool("sha256sum").arguments(["--check", "checksums.sha256"]).within("unpacked").run().succeeds();
}

#[test]
fn packing_elsewhere_and_at_another_time_gives_the_same_bytes() {
    let [first, second] = [shop("*"), shop("*")];
    second.tool("touch").arguments(["-d", "2001-02-03", "../units/Src/Units.bd"]).run().succeeds();
    for project in [&first, &second] {
        project.run("package --project ../units --output units.bpk").succeeds();
    }
    assert_eq!(first.bytes("units.bpk"), second.bytes("units.bpk"));
}

#[test]
fn a_package_that_could_not_be_used_is_not_made() {
    let project = shop("*");
    project.write("../other/other.bproj", "other { name = other  type = Aggregate }");
    project.append("../units/units.bproj", "dependency \"other\" { source = path  path = \"../other\" }");
    project.json("package --project ../units").reports(&["units.bproj:1: E1818"]).says("../other/other.bproj");
    project.json("package --project ../other").reports(&["other.bproj:1: E3004"]).says("needs a `version`");
}

#[test]
fn a_published_version_never_changes() {
    let project = shop("*");
    publish(&project, &["1.0.0", "1.0.0"]);
    let listed: serde_json::Value =
        serde_json::from_str(&project.read("../registry/api/packages/units/versions/index.html")).unwrap();
    assert_eq!(listed, serde_json::json!([{ "version": "1.0.0", "isYanked": false }]));

    let archive = "../registry/api/packages/units/versions/1.0.0/download";
    let published = project.bytes(archive);
    project.append("../units/Src/Units.bd", "// changed\n");
    project.json("package --project ../units --registry-dir ../registry").reports(&["E3013"]).says("raise `version`");
    assert_eq!(project.bytes(archive), published);
}
