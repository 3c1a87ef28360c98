//! The programs of the suite `shapes`. Each function writes one, with `size` of the things that it is about.

/// The text of each module, by its path below the source root.
pub(super) type Modules = Vec<(String, String)>;

/// A mod that asks for the references of every function.
pub(super) const CALLERS_MOD: [(&str, &str); 2] = [
    (
        "callers.bproj",
        r#"callers { name = "callers"  type = Mod  mod { capabilities = [diagnostics, query_semantic_snapshot] } }"#,
    ),
    (
        "Src/Callers.bd",
        r#"use Beskid.Compiler.Collect;
use Beskid.Compiler.Diagnostics;
use Beskid.Compiler.Query;
use Beskid.Compiler.Semantic;
use Beskid.Syntax;

pub type Callers : Analyzer {
    pub AnalysisResult Analyze(AnalysisRequest request) {
        let popular = Query.All<FunctionDeclaration>(request.file).Filter(each => Semantic.References(each).Len() > 9);
        return AnalysisResult { diagnostics: popular.Map(each => Diagnostics.Warning("CAL001", "often called", each)) };
    }
}
"#,
    ),
];

fn lines(size: usize, line: impl Fn(usize) -> String) -> String {
    (0..size).map(|index| line(index) + "\n").collect()
}

fn module(path: &str, text: String) -> Modules {
    vec![(path.to_owned(), text)]
}

/// The modules `PREFIX0`, `PREFIX1` and so on.
fn numbered(prefix: &str, size: usize, text: impl Fn(usize) -> String) -> Modules {
    (0..size).map(|index| (format!("{prefix}{index}"), text(index))).collect()
}

fn summing(statements: &str) -> Modules {
    let sum = format!("i64 Sum(i64 n) {{\nmut i64 total = 0;\n{statements}return total;\n}}\n");
    module("Main", sum + "i32 Main() { return i32(Sum(3)); }\n")
}

/// Loops one after another, each with a local of its own.
pub(super) fn loops(size: usize) -> Modules {
    summing(&lines(size, |k| format!("for i in range(0, n) {{ mut i64 v = i; if v > {k} {{ v += 1; }} total += v; }}")))
}

/// As many branches as locals, with every local live across every branch.
pub(super) fn live_locals(size: usize) -> Modules {
    let declarations = lines(size, |k| format!("mut i64 v{k} = n + {k};"));
    let branches = lines(size, |k| format!("if v{k} % 3 == 0 {{ v{} += 1; }}", (k * 7 + 1) % size));
    summing(&[declarations, branches, lines(size, |k| format!("total += v{k};"))].concat())
}

/// One record, whose generated reader can return early at each field.
pub(super) fn record_fields(size: usize) -> Modules {
    let fields = lines(size, |k| format!("Option<string> field{k},"));
    let main = "unit Main() { Wide.FromJson(\"{}\").Unwrap(); }";
    module("Main", format!("[Serialize]\ntype Wide {{\n{fields}}}\n{main}\n"))
}

pub(super) fn used_members(size: usize) -> Modules {
    let fields = lines(size, |k| format!("i64 cell{k},"));
    let variants = lines(size, |k| format!("Column{k}(i64 value),"));
    let uses = lines(size, |k| format!("pub Cell Pick{k}(Row row) => Cell::Column{k}(row.cell{k});"));
    module("Table", format!("pub type Row {{\n{fields}}}\npub enum Cell {{\n{variants}}}\n{uses}"))
}

pub(super) fn calling_modules(size: usize) -> Modules {
    numbered("Layer", size, |k| {
        let below = Vec::from_iter([1, 7, 40].into_iter().filter_map(|distance| k.checked_sub(distance)));
        let imports = String::from_iter(below.iter().map(|other| format!("use Layer{other};\n")));
        let calls = String::from_iter(below.iter().map(|other| format!(" + Depth{other}()")));
        format!("{imports}pub i64 Depth{k}() => 1{calls};\n")
    })
}

pub(super) fn extensions(size: usize) -> Modules {
    let blocks = numbered("Route", size, |k| format!("impl Server {{ pub i64 Serve{k}() => port + {k}; }}\n"));
    [module("Server", "pub type Server { i64 port }\n".to_owned()), blocks].concat()
}

pub(super) fn facade(size: usize) -> Modules {
    let parts = numbered("Shop/Aisle", size, |k| format!("pub i64 Price{k}() => {k};\n"));
    let clients = numbered("Client", size, |k| format!("use Shop.Price{k};\npub i64 Bill() => Price{k}();\n"));
    [module("Shop", lines(size, |k| format!("pub use Shop.Aisle{k};"))), parts, clients].concat()
}

/// Each module passes on the one before, and calls what the very first declares.
pub(super) fn re_export_chain(size: usize) -> Modules {
    numbered("Link", size, |k| match k.checked_sub(1) {
        Some(before) => format!("pub use Link{before};\npub i64 Pull{k}() => Pull{before}() + Pull0();\n"),
        None => "pub i64 Pull0() => 1;\n".to_owned(),
    })
}

pub(super) fn item_imports(size: usize) -> Modules {
    let offered = lines(size, |k| format!("pub i64 Price{k}() => {k};"));
    let imports = lines(size, |k| format!("use Shop.Price{k};"));
    let uses = lines(size, |k| format!("pub i64 Bill{k}() => Price{k}();"));
    [module("Shop", offered), module("Client", imports + &uses)].concat()
}

pub(super) fn module_imports(size: usize) -> Modules {
    let clients = numbered("Client", size, |k| format!("use Schema;\npub i64 Key(Row{k} row) => row.key;\n"));
    [module("Schema", lines(size, |k| format!("pub type Row{k} {{ i64 key }}"))), clients].concat()
}

pub(super) fn broken_files(size: usize) -> Modules {
    numbered("Client", size, |k| format!("pub i64 Bill() => Absent{k}();\n"))
}

/// Each unknown name is much like all the known ones, which is the worst case for suggesting one.
pub(super) fn broken_functions(size: usize) -> Modules {
    module("Client", lines(size, |k| format!("pub i64 Bill{k:06}() => Fill{k:06}();")))
}

pub(super) fn small_fixes(size: usize) -> Modules {
    module("Flags", lines(size, |k| format!("pub bool IsSet{k}(bool flag) => flag == true;")))
}
