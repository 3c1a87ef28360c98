//! Programs far larger than people write: they compile, or are refused with a code.

use crate::support::Project;

const LINKS: usize = 10_000;

fn joined(separator: &str, link: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..LINKS).map(link)).join(separator)
}

/// Runs a program whose `Main` has `statements` and then prints `result`.
#[track_caller]
fn assert_prints(items: &str, statements: &str, result: &str, expected: impl std::fmt::Display) {
    let main = format!("{items}\nunit Main() {{\n{statements}\nCore.Output.Write(\"${{{result}}}\");\n}}\n");
    Project::program(&main).run("run").succeeds().prints(&expected.to_string());
}

#[track_caller]
fn assert_refused(main: &str, code: &str) {
    Project::program(main).json("check").reports(&[&format!("Src/Main.bd:1: {code}")]);
}

#[test]
fn a_long_chain_of_sums_runs() {
    assert_prints("", "let one = 1;", &joined(" + ", |_| "one".to_owned()), LINKS);
}

#[test]
fn a_long_chain_of_conditions_runs() {
    assert_prints("", "let n = 9999;", &joined(" || ", |link| format!("n == {link}")), true);
}

#[test]
fn a_long_chain_of_strings_runs() {
    assert_prints("", "let a = \"a\";", &joined(" + ", |_| "a".to_owned()), "a".repeat(LINKS));
}

#[test]
fn a_long_chain_of_calls_runs() {
    let counter = "type Counter { i64 n, pub Counter Next() => Counter { n: n + 1 }; }";
    assert_prints(counter, "let zero = Counter { n: 0 };", &format!("zero{}.n", ".Next()".repeat(LINKS)), LINKS);
}

#[test]
fn a_long_ladder_runs() {
    let ladder = joined(" else ", |link| format!("if n == {link} {{ found = {}; }}", link * 2));
    assert_prints("", &format!("let n = 9999; i64 found; {ladder} else {{ found = -1; }}"), "found", 19_998);
}

#[test]
fn many_locals_run() {
    let locals = joined("\n", |link| format!("let n{} = n{link} + 1;", link + 1));
    assert_prints("", &format!("let n0 = 0; {locals}"), &format!("n{LINKS}"), LINKS);
}

#[test]
fn many_locals_that_get_their_values_later_check() {
    let declarations = joined("", |link| format!("i64 n{link};"));
    let branches = joined("", |link| format!("if flag {{ n{link} = 1; }} else {{ n{link} = 2; }}"));
    let project = Project::program(&format!(
        "unit Main() {{ let flag = true; i64 last; {declarations} {branches}\nn9999;\nlast; }}"
    ));
    project.json("check").reports(&["Src/Main.bd:3: E1164"]);
}

#[test]
fn many_match_arms_run() {
    let arms = joined("\n", |link| format!("{link} => {},", link * 2));
    assert_prints("", "let n = 9999;", &format!("match n {{ {arms} _ => -1 }}"), 19_998);
}

#[test]
fn a_match_on_many_variants_runs() {
    let wide = format!("enum Wide {{ {} }}", joined(", ", |link| format!("V{link}")));
    let arms = joined("\n", |link| format!("Wide::V{link} => {link},"));
    assert_prints(&wide, "let last = Wide::V9999;", &format!("match last {{ {arms} }}"), 9999);
}

#[test]
fn each_field_of_a_wide_record_is_found_by_its_name() {
    let fields = String::from_iter((0..200).map(|index| format!("i64 f{index} = {index}, ")));
    let wide = format!("type Wide {{ {fields} pub i64 Last() => f199; }}");
    assert_prints(&wide, "let wide = Wide { f150: 1000 };", "wide.f0 + wide.f150 + wide.f70 + wide.Last()", 1269);
    assert_refused(&format!("{wide} i64 Main() {{ return Wide {{}}.Last() + Wide {{}}.f200; }}"), "E1211");
}

#[test]
fn many_array_elements_run() {
    let array = format!("let values = [{}];", joined(", ", |link| link.to_string()));
    assert_prints("", &array, "values[9999] + __array_len(values)", 19_999);
}

#[test]
fn nesting_just_below_the_limit_runs() {
    let nested = |open: &str, inner: &str, close: &str| format!("{}{inner}{}", open.repeat(900), close.repeat(900));
    let statements = format!("mut i64 n = 1; {}", nested("if n > 0 { ", "n += 1;", " }"));
    assert_prints("", &statements, &nested("(1 + ", "n", ")"), 902);
}

#[test]
fn deeper_nesting_is_refused() {
    let _provoked = crate::support::provokes(&["E0120"]);
    let shapes =
        [("(", "1", ")"), ("[", "1", "]"), ("{", "", "}"), ("!", "true", ""), ("\"${", "1", "}\""), ("x => ", "1", "")];
    for (open, inner, close) in shapes {
        let depth = 50_000;
        assert_refused(&format!("unit Main() {{ {}{inner}{}; }}", open.repeat(depth), close.repeat(depth)), "E0120");
    }
    assert_refused(&format!("unit Main({}i64{} deep) {{}}", "Option<".repeat(2000), ">".repeat(2000)), "E0120");
}

#[test]
fn a_longer_chain_is_refused() {
    assert_refused(&format!("unit Main() {{ 1{}; }}", "+1".repeat(100_000)), "E0120");
}

#[test]
fn a_huge_file_is_refused() {
    let _provoked = crate::support::provokes(&["E3012"]);
    let project = Project::program("");
    std::fs::File::create(project.path("Src/Main.bd")).unwrap().set_len(65 << 20).unwrap();
    project.json("check").reports(&["Src/Main.bd:1: E3012"]).says("64 MiB");
}

#[test]
fn generics_that_grow_are_refused() {
    let pair = "type Pair<A, B> { A a, B b }";
    let forking = "unit Fork<T>(T x) { Fork([x]); Fork(Option::Some(x)); } unit Main() { Fork(1); }";
    assert_refused(forking, "E1162");
    let doubling = "unit Double<T>(T x) { Double(Pair { a: x, b: x }); } unit Main() { Double(1); }";
    assert_refused(&format!("{pair} {doubling}"), "E1162");
    let locals: String = (0..64).map(|n| format!("let p{} = Pair {{ a: p{n}, b: p{n} }}; ", n + 1)).collect();
    assert_refused(&format!("{pair} unit Main() {{ let p0 = 1; {locals} }}"), "E1162");
}

#[test]
fn macros_that_multiply_are_refused() {
    let macros: String = (0..30).map(|n| format!("macro m{}() {{ m{n}!(); m{n}!(); }} ", n + 1)).collect();
    let bulky = format!("macro m0() {{ [Allow(code: \"W1103\", padding: [{}])] let n = 1; }}", "0,".repeat(500));
    assert_refused(&format!("{bulky} {macros} unit Main() {{ m30!(); }}"), "E1905");
}
