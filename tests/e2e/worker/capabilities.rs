//! Each capability, granted and denied.

use std::os::unix::fs::symlink;

use super::{depend, fails_with, generator, project};
use crate::support::Project;

/// The type `Odd`, which runs `statements` on each file. They may set `fixes`.
fn analyzer(statements: &str) -> String {
    format!(
        "pub type Odd : Analyzer {{ pub AnalysisResult Analyze(AnalysisRequest request) {{
            mut Fix[] fixes = [];
            BinaryExpression sum = Query.All<BinaryExpression>(request.file)[0];
            {statements}
            return AnalysisResult {{ diagnostics: [], fixes: fixes }};
        }} }}"
    )
}

/// With a warm cache, whether the root takes it away or the mod no longer lists it.
#[track_caller]
fn needs(project: &Project, capability: &str) {
    depend(project, &format!("deny = [{capability}]"));
    fails_with(project, "E1831", &["odd", capability]);
    depend(project, "");
    project.replace("odd/odd.bproj", capability, "").replace("odd/odd.bproj", "[, ", "[");
    fails_with(project, "E1831", &["odd", capability]);
}

#[test]
fn diagnostics() {
    let report = "Diagnostics.Report(Diagnostics.Warning(\"ODD001\", \"seen\", Query.TypesIn(request.targets)[0]));";
    let project = project("diagnostics, emit_syntax", &generator(report));
    project.json("check").reports(&["Src/Main.bd:1: ODD001"]);
    needs(&project, "diagnostics");
}

#[test]
fn emit_syntax() {
    let project = project("emit_syntax, diagnostics", &generator("items = [item! { pub unit Made() {} }];"));
    project.append("Src/Main.bd", "pub unit Uses() { Made(); }").json("check").reports(&[]);
    needs(&project, "emit_syntax");
}

#[test]
fn rewrite_syntax() {
    let rewriter = "pub type Product : Rewriter<BinaryExpression, Expression> {
        pub Result<Expression, FixError> Rewrite(BinaryExpression sum) {
            Expression product = sum.WithOperator(BinaryOp::Multiply);
            return Result::Ok(product);
        } }";
    let project =
        project("rewrite_syntax, diagnostics", &(analyzer("fixes = [Fixes.Always<Product>(sum)];") + rewriter));
    project.run("run").succeeds().prints("9");
    needs(&project, "rewrite_syntax");
}

#[test]
fn query_semantic_snapshot() {
    let report = "Diagnostics.Report(Diagnostics.Warning(\"ODD001\", \"an \" + Semantic.TypeOf(sum).Name(), sum));";
    let project = project("query_semantic_snapshot, diagnostics", &analyzer(report));
    project.json("check").reports(&["Src/Main.bd:2: ODD001"]).says("an i32");
    needs(&project, "query_semantic_snapshot");
}

#[test]
fn the_semantic_snapshot_comes_after_the_gate() {
    let _provoked = crate::support::provokes(&["E1846"]);
    let ask = "Semantic.TypeOf(Query.TypesIn(request.targets)[0].Fields()[0]);";
    fails_with(&project("query_semantic_snapshot, emit_syntax", &generator(ask)), "E1846", &["odd.Odd"]);
}

#[test]
fn read_project_sources() {
    let project = project("read_project_sources, diagnostics", "");
    let outside = project.write("private/notes.txt", "private").path("private/notes.txt");
    project.write("Src/data/open.txt", "open").write("Src/data/bytes.bin", [0xff, 0xfe, 0xfd]);
    symlink(&outside, project.path("Src/data/file.lnk")).unwrap();
    symlink("../../private", project.path("Src/data/folder.lnk")).unwrap();
    let refused = [
        "private/notes.txt",
        "Src/../private/notes.txt",
        "../project/Src/data/open.txt",
        "Src/data/file.lnk",
        "Src/data/folder.lnk/notes.txt",
        // Whether a file exists out there is not for the mod to know either.
        "Src/data/folder.lnk/absent.txt",
        outside.to_str().unwrap(),
    ];
    let statements = format!(
        r#"for path in {refused:?} {{
            Testing.Assert.Equal(Sources.Read(path), Result::Error(SourceError::OutsideRoots(path)));
        }}
        for directory in ["private", "Src/..", "Src/data/folder.lnk"] {{
            Testing.Assert.SequenceEqual(Sources.List(directory), [], directory);
        }}
        Testing.Assert.SequenceEqual(Sources.List("Src/data"), ["Src/data/bytes.bin", "Src/data/open.txt"]);
        Testing.Assert.Equal(Sources.Read("Src/data/bytes.bin"), Result::Error(SourceError::NotUtf8("Src/data/bytes.bin")));
        Testing.Assert.Equal(Sources.Read("Src/data/open.txt"), Result::Ok("open"));
        Diagnostics.Report(Diagnostics.ErrorInFile("ODD001", "read", "Src/data/open.txt", 1, 2));"#
    );
    project.append("odd/Src/Odd.bd", &analyzer(&statements));
    project.json("check").reports(&["Src/data/open.txt:1: ODD001"]);
    needs(&project, "read_project_sources");
}

#[test]
fn extern_ffi() {
    let maths = "[Extern(Abi: \"C\", Library: \"libm.so.6\")] contract Maths { f64 cbrt(f64 x); }";
    let project =
        project("extern_ffi, emit_syntax", &(generator("Core.Output.WriteLine(\"side ${Maths.cbrt(8.0)}\");") + maths));
    depend(&project, "allow = [extern_ffi]");
    for _ in 0..2 {
        let outcome = project.json("check --timings");
        assert!(outcome.reports(&[]).says("side 2").invocations().iter().all(|invocation| !invocation.cached));
    }
    depend(&project, "");
    project.json("check").fails().says("allow = [extern_ffi]");
    project.replace("odd/odd.bproj", "extern_ffi, ", "");
    fails_with(&project, "E1833", &["extern_ffi"]);
}

#[test]
fn no_capability_opens_the_operating_system() {
    let project = project("extern_ffi, emit_syntax", &generator("Core.FS.WriteAllText(\"made.txt\", \"\");"));
    depend(&project, "allow = [extern_ffi]");
    fails_with(&project, "E1833", &["Core.FS.WriteAllText"]);
    assert!(!project.exists("made.txt"));
}
