use crate::support::Project;

#[test]
fn each_kind_of_project_builds_and_passes_its_tests() {
    let project = Project::new(&[]);
    for (name, flag, summary) in
        [("shop", "", "1 passed"), ("tide-tables", "--lib", "2 passed"), ("x", "--mod", "3 passed")]
    {
        project.run(&format!("new {name} {flag}")).succeeds();
        project.beskid("build --deny warnings").within(name).run().succeeds();
        project.beskid("fmt --check").within(name).run().succeeds();
        project.beskid("test").within(name).run().succeeds().says(summary);
    }
    project.run("run shop").succeeds().prints("Hello, world!\n");
    assert!(project.exists("tide-tables/Src/TideTables.bd"));
}

#[test]
fn a_library_may_be_named_like_anything_else() {
    let project = Project::new(&[]);
    for name in ["core", "main", "2d", "Usage", "target", "żleb"] {
        project.run(&format!("new {name} --lib")).succeeds();
        project.beskid("test").within(name).run().succeeds().says("2 passed");
    }
}

#[test]
fn nothing_is_overwritten() {
    let project = Project::new(&[("shop/Src/Main.bd", "mine"), ("file", "mine")]);
    project.json("new shop").reports(&["E3015"]);
    project.json("new file").reports(&["E3015"]);
    assert_eq!(project.read("shop/Src/Main.bd"), "mine");
    assert!(!project.exists("shop/shop.bproj"));
    project.beskid("new").arguments(["two words"]).run().exits(2).says("cannot be the name");
    project.run("new both --lib --mod").exits(2);
}
