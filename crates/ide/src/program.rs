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
    texts: Vec<(UnitHeader, SourceText)>,
    /// Absent until it has been made from the current texts.
    segment: Option<Segment>,
}

impl EditorProgram {
    /// `texts` are given if they are newer than `plan`, as they are while a manifest is broken. The files of a package
    /// that has not changed are not read.
    pub fn set_sources(&mut self, plan: &CompilePlan, texts: Option<&dyn Texts>) {
        let current = |(header, text): (UnitHeader, &SourceText)| {
            let newer = texts.filter(|_| !header.package.is_sdk).and_then(|texts| texts.text(header.key.as_str()));
            (header, newer.map_or_else(|| text.clone(), SourceText::from))
        };
        let packages = plan.packages.chunks(1).map(|package| Vec::from_iter(source_texts(package).map(current)));
        let packages = packages.filter(|texts| !texts.is_empty());
        let earlier = std::mem::take(&mut self.packages).into_iter();
        let mut earlier: HashMap<_, _> = earlier.map(|package| (package.texts[0].0.package, package)).collect();
        for texts in packages {
            let same = earlier.remove(&texts[0].0.package).filter(|package| package.texts == texts);
            self.packages.push(same.unwrap_or(PackageTexts { texts, segment: None }));
        }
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
            (package.texts[file].1, package.segment) = (text.into(), None);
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
        texts[file].1 = text.into();
        segments[package] = segment_of(&self.database, &texts);
        question(self.snapshot_of(segments).semantics())
    }

    fn segments(&mut self) -> Vec<Segment> {
        let segment = |package: &mut PackageTexts| {
            package.segment.get_or_insert_with(|| segment_of(&self.database, &package.texts)).clone()
        };
        self.packages.iter_mut().map(segment).collect()
    }

    fn snapshot_of(&mut self, sources: Vec<Segment>) -> Snapshot {
        self.database.collect_garbage();
        let generation = Generation::with_code(&mut self.database, "editor", sources, &self.generated);
        self.database.snapshot(generation.program)
    }
}

fn segment_of(database: &Database, texts: &[(UnitHeader, SourceText)]) -> Segment {
    Segment::of_texts(database, &Vec::from_iter(texts.iter().map(|(header, text)| (*header, text.shared().clone()))))
}
