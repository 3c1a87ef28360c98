//! A generator that panics or goes over a limit silences only what follows from its missing output.

use super::{MAIN, add_mod, check_warm_and_clean, dependency, set_blocks};
use crate::support::Project;

/// It gives each marked record a method `first`, and fails on some names and on a record without fields.
const GENERATOR: &str = r#"
pub type Maker : AttributeGenerator, Collector, Generator {
    pub AttributeDeclarationSet Attributes(AttributeGenerationRequest request) =>
        AttributeDeclarationSet { declarations: [item! { pub attribute Mark {} }] };

    pub CollectTargetSet Collect(CollectRequest request) =>
        CollectTargetSet { targetIds: Query.WithAttribute("Mark") };

    pub GeneratedSyntaxContribution Generate(GenerationRequest request) {
        TypeDeclaration record = Query.TypesIn(request.targets)[0];
        while record.Name().Text() == "Endless" {}
        Identifier field = record.Fields()[0].Name();
        return GeneratedSyntaxContribution {
            items: [item! { extend type $record { pub i64 first() => this.$field; } }],
        };
    }
}"#;

const PROGRAM: &str = "\
[Mark] pub type Empty {}
[Mark] pub type Point { i64 x }
pub i64 OfEmpty(Empty empty) => empty.first();
pub string OfPoint(Point point) => point.first();
unit Main() { i64 _count = \"three\"; }
";

#[test]
fn the_rest_of_the_program_is_checked_with_the_output_of_the_other_calls() {
    let project = Project::new(&[(MAIN, PROGRAM)]);
    add_mod(&project, "maker", "emit_syntax", "", GENERATOR);
    set_blocks(&project, &[&dependency("maker", "limits { steps = 100000 }")]);
    let others = ["Src/Main.bd:4: E1207", "Src/Main.bd:5: E1206"];
    check_warm_and_clean(&project).reports(&["Src/Main.bd:1: E1840", others[0], others[1]]);

    // A second failure of the same generator is not reported, and neither are the uses of its target.
    project.append(MAIN, "[Mark] pub type Endless { i64 x }\npub i64 OfEndless(Endless it) => it.first();\n");
    project.json("check").reports(&["Src/Main.bd:1: E1840", others[0], others[1]]);
    project.replace(MAIN, "Empty {}", "Empty { i64 x }");
    project.json("check").reports(&[others[0], others[1], "Src/Main.bd:6: E1841"]);

    // After three failures it is not called again, so nothing is known of what `Point` would have got.
    let empty = (0..20).map(|number| format!("[Mark] pub type Hollow{number} {{}}\n"));
    project.append(MAIN, &String::from_iter(empty));
    let outcome = check_warm_and_clean(&project);
    outcome.reports(&[others[1], "Src/Main.bd:6: E1841"]);
    assert!(outcome.invocations().iter().all(|call| call.target.as_deref() != Some("Main.Hollow9")), "{outcome}");
}
