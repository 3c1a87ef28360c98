//! A program to ask questions of, whatever state its text is in.
//!
//! It is the sources as they are now, with the code of the last generation that the mods finished. It has a database
//! of its own and runs no mod, so an answer never waits for one.

use std::sync::Arc;

use beskid_analysis::{Database, GeneratedCode, Generation, Semantics, Snapshot, Target, Unit, UnitHeader};
use beskid_diagnostics::Span;
use beskid_driver::source_texts;
use beskid_pipeline::Texts;
use beskid_project::{CompilePlan, SourceText};
use beskid_syntax::{Kind, NodeId, Symbol};

use crate::UnitText;

#[derive(Default)]
pub struct EditorProgram {
    database: Database,
    sources: Vec<(UnitHeader, Arc<str>)>,
    generated: GeneratedCode,
}

impl EditorProgram {
    /// `plan` may be older than `texts`, as it is while a manifest is broken.
    pub fn set_sources(&mut self, plan: &CompilePlan, texts: &dyn Texts) {
        let current = |(header, text): (UnitHeader, &SourceText)| {
            let newer = (!header.package.is_sdk).then(|| texts.text(header.key.as_str())).flatten();
            (header, newer.unwrap_or_else(|| text.shared().clone()))
        };
        self.sources = source_texts(&plan.packages).map(current).collect();
    }

    pub fn set_generated(&mut self, generated: GeneratedCode) {
        self.generated = generated;
    }

    /// After a panic, what was derived cannot be trusted.
    pub fn forget_answers(&mut self) {
        self.database = Database::default();
    }

    /// With `edited` as the text of the file with that key.
    pub(crate) fn snapshot(&mut self, edited: Option<(Symbol, &Arc<str>)>) -> Snapshot {
        let current = |(header, text): &(UnitHeader, Arc<str>)| {
            (*header, edited.filter(|&(key, _)| key == header.key).map_or(text, |(_, text)| text).clone())
        };
        let texts: Vec<_> = self.sources.iter().map(current).collect();
        self.database.collect_garbage();
        let generation = Generation::of_texts(&mut self.database, "editor", &texts, &self.generated);
        self.database.snapshot(generation.program)
    }

    pub fn unit_text(&mut self, key: Symbol) -> Option<UnitText> {
        let snapshot = self.snapshot(None);
        let semantics = snapshot.semantics();
        Some(UnitText::of(semantics, semantics.unit(key)?))
    }
}

/// The identifier that holds `offset` or ends at it.
pub(crate) fn name_at(semantics: Semantics<'_>, unit_text: &UnitText, offset: u32) -> Option<(Unit, NodeId)> {
    let unit = semantics.unit(unit_text.key)?;
    let mut names = semantics.tree(unit).root().preorder().filter(|node| node.kind() == Kind::Identifier);
    let holds = |span: &Span| span.start < span.end && (span.start..=span.end).contains(&offset);
    Some((unit, names.find(|name| unit_text.spans.get(name.id().index()).is_some_and(holds))?.id()))
}

/// `this` refers to nothing that is declared, so it stands for its type.
pub(crate) fn meaning(semantics: Semantics<'_>, unit: Unit, name: NodeId) -> Option<Target> {
    let this = || {
        let name = Some(semantics.tree(unit).node(name)).filter(|name| name.text() == "this")?;
        semantics.type_of(unit, name.enclosing().last()?.id()).map(Target::Type)
    };
    semantics.referent(unit, name).or_else(this)
}
