//! A program to ask questions of, whatever state its text is in.
//!
//! It is the sources as they are now, with the code of the last generation that the mods finished. It has a database
//! of its own and runs no mod, so an answer never waits for one. An edit replaces only the segment of one package.

use std::collections::HashMap;
use std::sync::Arc;

use beskid_analysis::{Database, GeneratedCode, Generation, Segment, Semantics, Snapshot, UnitHeader};
use beskid_driver::source_texts;
use beskid_pipeline::Texts;
use beskid_project::{CompilePlan, SourceText};
use beskid_syntax::Symbol;

#[derive(Default)]
pub struct EditorProgram {
    database: Database,
    packages: Vec<PackageTexts>,
    /// By the key of each file: the index of its package, and its own index in that.
    positions: HashMap<Symbol, (usize, usize)>,
    generated: Arc<GeneratedCode>,
}

struct PackageTexts {
    texts: Vec<(UnitHeader, Arc<str>)>,
    /// Absent until it has been made from the current texts.
    segment: Option<Segment>,
}

impl EditorProgram {
    /// `plan` may be older than `texts`, as it is while a manifest is broken.
    pub fn set_sources(&mut self, plan: &CompilePlan, texts: Option<&dyn Texts>) {
        let current = |(header, text): (UnitHeader, &SourceText)| {
            let newer = texts.filter(|_| !header.package.is_sdk).and_then(|texts| texts.text(header.key.as_str()));
            (header, newer.unwrap_or_else(|| text.shared().clone()))
        };
        let packages = plan.packages.chunks(1).map(|package| Vec::from_iter(source_texts(package).map(current)));
        let packages = packages.filter(|texts| !texts.is_empty());
        self.packages = packages.map(|texts| PackageTexts { texts, segment: None }).collect();
        self.positions.clear();
        for (package, PackageTexts { texts, .. }) in self.packages.iter().enumerate() {
            self.positions.extend(texts.iter().enumerate().map(|(file, (header, _))| (header.key, (package, file))));
        }
    }

    pub fn set_generated(&mut self, generated: Arc<GeneratedCode>) {
        self.generated = generated;
    }

    /// Does nothing if the program has no file with this key.
    pub fn set_text(&mut self, key: Symbol, text: Arc<str>) {
        if let Some(&(package, file)) = self.positions.get(&key) {
            let package = &mut self.packages[package];
            (package.texts[file].1, package.segment) = (text, None);
        }
    }

    /// After a panic, what was derived cannot be trusted.
    pub fn forget_answers(&mut self) {
        self.database = Database::default();
    }

    /// It must be dropped before the program is changed or asked again.
    pub(crate) fn snapshot(&mut self) -> Snapshot {
        let segments = self.segments();
        self.snapshot_of(segments)
    }

    /// Asks a question of the program as it would be with `text` in the file with that key.
    pub(crate) fn with_text<T>(
        &mut self,
        key: Symbol,
        text: Arc<str>,
        question: impl FnOnce(Semantics<'_>) -> Option<T>,
    ) -> Option<T> {
        let &(package, file) = self.positions.get(&key)?;
        let (mut segments, mut texts) = (self.segments(), self.packages[package].texts.clone());
        texts[file].1 = text;
        segments[package] = Segment::of_texts(&self.database, &texts);
        question(self.snapshot_of(segments).semantics())
    }

    fn segments(&mut self) -> Vec<Segment> {
        let segment = |package: &mut PackageTexts| {
            package.segment.get_or_insert_with(|| Segment::of_texts(&self.database, &package.texts)).clone()
        };
        self.packages.iter_mut().map(segment).collect()
    }

    fn snapshot_of(&mut self, sources: Vec<Segment>) -> Snapshot {
        self.database.collect_garbage();
        let generation = Generation::with_code(&mut self.database, "editor", sources, &self.generated);
        self.database.snapshot(generation.program)
    }
}
