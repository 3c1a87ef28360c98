//! Functions so large that the code generator keeps their values in the frame and gives up optimising them.

use super::{Built, PROFILES};

/// Enough for every threshold of the code generator: each local also has a branch, which makes two blocks.
const LOCALS: usize = 2100;
const OPERANDS: usize = 40;

fn joined(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(text)).join(separator)
}

/// A parameter or field of each layout in turn, as its type, a value, and the text of the value named `$`.
fn operand(index: usize) -> (&'static str, String, &'static str) {
    match index % 5 {
        0 => ("u8", format!("u8(Tick(clock) + {index})"), "${$}"),
        1 => ("f32", "f32(Tick(clock)) + 0.5".to_owned(), "${$}"),
        2 => ("string", "Tick(clock) > 0 ? \"s${clock.ticks}\" : \"\"".to_owned(), "${$}"),
        3 => ("Option<string>", "Option::Some(\"o${Tick(clock)}\")".to_owned(), "${$.Unwrap()}"),
        _ => ("unit", "Skip(clock)".to_owned(), "${$ == ()}"),
    }
}

fn expected_operands() -> String {
    joined(OPERANDS, " ", |index| match (index % 5, index + 1) {
        (0, tick) => (tick + index).to_string(),
        (1, tick) => format!("{tick}.5"),
        (2, tick) => format!("s{tick}"),
        (3, tick) => format!("o{tick}"),
        _ => "true".to_owned(),
    })
}

#[test]
fn thousands_of_live_locals_keep_their_values() {
    let target = |index: usize| (index * 7 + 1) % LOCALS;
    let source = format!(
        "unit Main() {{
            mut string text = \"\";
            {}
            for turn in range(0, 2) {{ {} }}
            string fixed = \"kept ${{v5}}\";
            () => string describe = () => \"${{fixed}} ${{v9}}\";
            text += describe();
            Core.Output.WriteLine(\"${{text}} ${{{}}}\");
        }}",
        joined(LOCALS, "\n", |index| format!("mut i64 v{index} = {index};")),
        joined(LOCALS, "\n", |index| format!("if (v{index} & 1) == turn {{ v{} += 3; }}", target(index))),
        joined(LOCALS, " + ", |index| format!("v{index}")),
    );
    let mut values = Vec::from_iter(0..LOCALS);
    for turn in 0..2 {
        for index in 0..LOCALS {
            if values[index] & 1 == turn {
                values[target(index)] += 3;
            }
        }
    }
    let expected = format!("kept {} {} {}\n", values[5], values[9], values.iter().sum::<usize>());
    for profile in PROFILES {
        Built::new(&source, profile).with(&[]).run().succeeds().prints(&expected);
    }
}

#[test]
fn long_lists_of_operands_are_evaluated_in_order_and_survive_collections() {
    let declarations = joined(OPERANDS, ", ", |index| format!("{} p{index}", operand(index).0));
    let text =
        |prefix: &str| joined(OPERANDS, " ", |index| operand(index).2.replace("{$", &format!("{{{prefix}p{index}")));
    let source = format!(
        "type Clock {{ i64 ticks }}
        i64 Tick(Clock clock) {{ clock.ticks += 1; return clock.ticks; }}
        unit Skip(Clock clock) {{ Tick(clock); }}
        type Wide {{ {declarations} }}
        string Describe({declarations}) {{ return \"{}\"; }}
        unit Main() {{
            Clock clock = Clock {{ ticks: 0 }};
            Core.Output.WriteLine(Describe({}));
            clock.ticks = 0;
            Wide wide = Wide {{ {} }};
            Core.Output.WriteLine(\"{}\");
        }}",
        text(""),
        joined(OPERANDS, ", ", |index| operand(index).1),
        joined(OPERANDS, ", ", |index| format!("p{index}: {}", operand(index).1)),
        text("wide."),
    );
    for profile in PROFILES {
        let run = Built::new(&source, profile).with(&[]).env("BESKID_GC_STRESS", "1").run();
        run.succeeds().prints(&format!("{0}\n{0}\n", expected_operands()));
    }
}
