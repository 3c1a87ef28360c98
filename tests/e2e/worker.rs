//! The worker process and the guards around it, with mods and objects that break the rules.

mod assembler;
mod budgets;
mod capabilities;
mod invoker;
mod objects;

use crate::support::{Diagnostic, Project};

const IMPORTS: &str = "use Beskid.Compiler.Collect; use Beskid.Compiler.Diagnostics; use Beskid.Compiler.Fixes; \
    use Beskid.Compiler.Query; use Beskid.Compiler.Semantic; use Beskid.Compiler.Sources; use Beskid.Syntax; \
    use Collections.Array;";

/// A program with the record `Main.Point`, and the mod `odd` in `odd/Src/Odd.bd`, whose lines are those of `source`.
fn project(capabilities: &str, source: &str) -> Project {
    let project = Project::program("pub type Point { i64 x }\nunit Main() { Core.Output.Write(\"${3 + 3}\"); }\n");
    let manifest =
        format!("odd {{ name = \"odd\" version = \"0.1.0\" type = Mod mod {{ capabilities = [{capabilities}] }} }}");
    project.write("odd/odd.bproj", manifest).write("odd/Src/Odd.bd", format!("{IMPORTS} {source}"));
    depend(&project, "");
    project
}

/// Sets what else the dependency on `odd` says. It is on line 3 of `app.bproj`.
fn depend(project: &Project, settings: &str) {
    let root = "app { name = \"app\" version = \"0.1.0\" }\ntarget \"app\" { kind = App }";
    project.write("app.bproj", format!("{root}\ndependency \"odd\" {{ source = path path = \"odd\" {settings} }}\n"));
}

/// The type `Odd`, which runs `statements` for the target `Main.Point`. They start on line 4, and may set `items`.
fn generator(statements: &str) -> String {
    format!(
        "pub type Odd : Collector, Generator {{
        pub CollectTargetSet Collect(CollectRequest request) => CollectTargetSet {{ targetIds: [\"Main.Point\"] }};
        pub GeneratedSyntaxContribution Generate(GenerationRequest request) {{ mut Item[] items = [];
            {statements}
            return GeneratedSyntaxContribution {{ items: items }};
        }} }}"
    )
}

/// `check` gives one diagnostic, an error of this code that holds each of `fragments`.
#[track_caller]
fn fails_with(project: &Project, code: &str, fragments: &[&str]) -> Diagnostic {
    let outcome = project.json("check");
    let mut diagnostics = outcome.fails().diagnostics();
    // An ill-formed tree fails the merge, not the invocation.
    diagnostics.pop_if(|last| code == "E1837" && last.code == "E1839");
    let Ok([diagnostic]) = <[_; 1]>::try_from(diagnostics) else {
        panic!("expected one diagnostic\n{outcome}");
    };
    assert!(diagnostic.code == code, "expected {code}\n{outcome}");
    assert!(diagnostic.file.is_some(), "expected a place\n{outcome}");
    for fragment in fragments {
        assert!(diagnostic.text().contains(fragment), "expected `{fragment}`\n{outcome}");
    }
    diagnostic
}
