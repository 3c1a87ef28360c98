//! Random integer programs print what an independent evaluator computes.

mod evaluate;
mod generate;
mod language;

use std::fmt::Write;

use self::generate::Generator;
use super::{Built, PROFILES};
use crate::support::seeds;

const FUNCTIONS: usize = 40;
const CALLS_PER_FUNCTION: usize = 4;

/// The text of a program, and what it must print.
fn sample(seed: u64) -> (String, String) {
    let mut generator = Generator::new(seed);
    let (mut source, mut main, mut expected) = (language::PRELUDE.to_owned(), String::new(), String::new());
    for index in 0..FUNCTIONS {
        generator.add_function();
        source += &generator.functions[index].text(index);
        let types: Vec<_> = generator.functions[index].variables.iter().map(|variable| variable.ty).collect();
        for _ in 0..CALLS_PER_FUNCTION {
            let arguments: Vec<_> = types.iter().map(|&ty| generator.number(ty)).collect();
            let written: Vec<_> = arguments.iter().zip(&types).map(|(value, ty)| format!("{value}_{ty}")).collect();
            let call = format!("F{index}({})", written.join(", "));
            writeln!(main, "Core.Output.WriteLine(\"{call} = ${{{call}}}\");").unwrap();
            writeln!(expected, "{call} = {}", evaluate::call(&generator.functions, index, arguments)).unwrap();
        }
    }
    (format!("{source}unit Main() {{\n{main}}}\n"), expected)
}

#[test]
fn integer_programs_agree_with_the_evaluator() {
    for seed in seeds(2) {
        let (source, expected) = sample(seed);
        for profile in PROFILES {
            let outcome = Built::new(&source, profile).with(&[]).run();
            let printed = &outcome.succeeds().stdout;
            let difference = printed.lines().zip(expected.lines()).find(|(printed, expected)| printed != expected);
            assert_eq!(difference, None, "seed {seed} {profile}:\n{source}");
            assert_eq!(printed.len(), expected.len());
        }
    }
}
