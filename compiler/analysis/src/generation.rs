//! A program at one step of its compilation: first the sources alone, then with each round of generated code.

use std::sync::Arc;

use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

use crate::selector::Selector;
use crate::{Content, Database, HashedTree, Origins, Program, ProgramSettings, Segment, UnitHeader};

/// One state of the program: the sources, and the latest output of each generator.
#[derive(Clone)]
pub struct Generation {
    pub number: u32,
    pub program: Program,
    pub segments: Vec<Segment>,
    pub settings: Arc<ProgramSettings>,
    /// Tells this compilation's programs from others in the database.
    name: String,
}

/// All that mods added to a program, apart from any database.
#[derive(Default)]
pub struct GeneratedCode {
    segments: Vec<Segment>,
    settings: Arc<ProgramSettings>,
}

impl Generation {
    /// Generation 0.
    pub fn of_sources(
        database: &mut Database,
        name: String,
        segments: Vec<Segment>,
        settings: ProgramSettings,
    ) -> Generation {
        let settings = Arc::new(settings);
        Generation { number: 0, program: database.program(&name, &segments, &settings), segments, settings, name }
    }

    /// As [`Generation::with_code`], for texts that are all in memory. Those of one package must be next to each other.
    pub fn of_texts(
        database: &mut Database,
        name: &str,
        texts: &[(UnitHeader, Arc<str>)],
        code: &GeneratedCode,
    ) -> Generation {
        let packages = texts.chunk_by(|(left, _), (right, _)| left.package == right.package);
        let sources = packages.map(|texts| Segment::of_texts(database, texts)).collect();
        Generation::with_code(database, name, sources, code)
    }

    /// A program of `sources` followed by `code`, which may have been generated for other sources.
    pub fn with_code(database: &mut Database, name: &str, sources: Vec<Segment>, code: &GeneratedCode) -> Generation {
        let (segments, settings) = ([sources, code.segments.clone()].concat(), code.settings.clone());
        let program = database.program(name, &segments, &settings);
        Generation { number: 0, program, segments, settings, name: name.to_owned() }
    }

    /// `stage` must be the same in each build, so that what was derived for it the last time is found again.
    pub fn with(&self, database: &mut Database, stage: &str, segments: Vec<Segment>) -> Generation {
        let program = database.program(&format!("{} {stage}", self.name), &segments, &self.settings);
        Generation { number: self.number, program, segments, settings: self.settings.clone(), name: self.name.clone() }
    }

    /// As [`Generation::with`], with other trees for the units that have these keys.
    pub fn rewritten(
        &self,
        database: &mut Database,
        stage: &str,
        trees: &FxHashMap<Symbol, (HashedTree, Arc<Origins>)>,
    ) -> Generation {
        let keys: rustc_hash::FxHashSet<_> = trees.keys().map(|&key| Selector::Key(key).id()).collect();
        let rewrite = |segment: &Segment| {
            let is_affected = segment.index().selectors.iter().any(|id| keys.contains(id));
            if is_affected { segment.rewritten(trees) } else { segment.clone() }
        };
        self.with(database, stage, self.segments.iter().map(rewrite).collect())
    }

    /// As it was before any rewriting.
    pub fn generated_code(&self) -> GeneratedCode {
        let generated = self.segments.iter().filter(|segment| segment.index().is_generated);
        let segments = generated.map(|segment| segment.original().unwrap_or(segment).clone()).collect();
        GeneratedCode { segments, settings: self.settings.clone() }
    }
}

impl Segment {
    /// The sources of one package, from memory. Only the texts that differ from those of the last time are parsed.
    pub fn of_texts(database: &Database, texts: &[(UnitHeader, Arc<str>)]) -> Segment {
        let name = format!("the texts of {}", texts[0].0.package.id);
        let earlier = database.latest_segment(&name).into_iter().flat_map(Segment::units);
        let earlier: FxHashMap<_, _> = earlier.map(|unit| (unit.0.header, unit)).collect();
        let unit = |(header, text): &(UnitHeader, Arc<str>)| match earlier.get(header) {
            Some(&unit) if unit.1.text() == Some(text) => unit.clone(),
            _ => {
                let content = Content::as_typed(*header, text.clone());
                (content.summary(), content)
            }
        };
        Segment::new(name, texts.iter().map(unit).collect())
    }
}
