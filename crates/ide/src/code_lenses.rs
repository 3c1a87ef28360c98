//! Code lenses: a link to the generated code, on each declaration that mods worked on and on each macro call.

use std::collections::{BTreeMap, BTreeSet};

use beskid_analysis::named;
use beskid_diagnostics::Span;
use beskid_syntax::{NodeId, Symbol};

use crate::shown_text::{expansion, generated_units, macro_calls};
use crate::{EditorProgram, ShownText, Subject};

pub struct CodeLens {
    /// The name of the declaration or of the macro.
    pub span: Span,
    pub title: String,
    /// What it opens.
    pub subject: Subject,
}

impl EditorProgram {
    /// In the order of the text.
    pub fn code_lenses(&mut self, shown: &ShownText) -> Vec<CodeLens> {
        let snapshot = self.snapshot();
        let semantics = snapshot.semantics();
        let Subject::Unit(key) = shown.subject else { return Vec::new() };
        let Some(unit) = semantics.unit(key) else { return Vec::new() };
        let items = semantics.item_tree(unit);

        let mut makers: BTreeMap<Symbol, BTreeSet<&str>> = BTreeMap::new();
        for (target, generated) in generated_units(semantics, unit).filter(|&(target, _)| items.item(target).is_some())
        {
            let maker = semantics.maker(generated, NodeId(0)).map(|maker| maker.type_id.as_str());
            makers.entry(target).or_default().extend(maker);
        }
        let mut lenses = Vec::new();
        for def in items.items.iter().map(|item| item.def) {
            if let Some(makers) = makers.remove(&def.id) {
                lenses.push(CodeLens {
                    span: shown.span(key, named(semantics.whole_node(def))),
                    title: format!("Show code from {}", Vec::from_iter(makers).join(", ")),
                    subject: Subject::GeneratedFor(def.id),
                });
            }
            for (ordinal, call) in macro_calls(semantics, def).enumerate().filter(|_| semantics.has_body(def)) {
                if expansion(semantics, def, call).is_some() {
                    lenses.push(CodeLens {
                        span: shown.span(key, named(call)),
                        title: format!("Expand {}!", named(call).text()),
                        subject: Subject::Expansion { caller: def.id, ordinal },
                    });
                }
            }
        }
        lenses
    }
}
