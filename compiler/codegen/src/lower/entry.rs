//! Generates the entry functions through which C code starts a program.

use beskid_analysis::Instance;
use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I32;

use super::{C, Flow, Lowering, Words, one};
use crate::item::{Entry, Item};
use crate::layout::Layout;

const C_INT: Layout = Layout::scalar(I32);

impl Lowering<'_, '_> {
    pub(super) fn define_start(&mut self, entry: &Entry) -> Flow {
        let command_line = self.begin(C, &[C_INT, Layout::INTEGER], C_INT);
        let run = self.address(Item::Run(entry.clone()));
        self.runtime("start", &[command_line[0][0], command_line[1][0], run], Layout::EMPTY);
        Err(self.unreachable())
    }

    /// Gives the exit status.
    pub(super) fn define_run(&mut self, entry: &Entry) -> Flow {
        self.begin(C, &[], C_INT);
        let tests = match entry {
            Entry::Main(main) => return Ok(one(self.run_for_status(main))),
            Entry::Tests(tests) => tests,
        };
        let count = self.number(tests.len());
        let chosen = self.runtime("chosen_test", &[count], Layout::INTEGER)[0];
        let cases: Vec<_> = (0..tests.len() as i128).map(|index| (index, self.label())).collect();
        let none = self.label();
        self.switch(chosen, &cases, none);
        for (test, (_, block)) in tests.iter().zip(cases) {
            self.switch_to(block);
            let status = self.run_for_status(test);
            self.leave(&[status]);
        }
        self.switch_to(none);
        Err(self.unreachable())
    }

    fn run_for_status(&mut self, function: &Instance) -> Value {
        let (inputs, result) = self.call_types(function);
        let arguments =
            if inputs.is_empty() { Words::new() } else { self.runtime("env_arguments", &[], Layout::REFERENCE) };
        let layout = self.layout(result);
        match *self.call_item(Item::Function(function.clone()), &arguments, layout) {
            [status] if result.as_int().is_some() => self.resize(status, I32, false),
            _ => self.constant(I32, 0),
        }
    }
}
