//! Generation 0: the plan's source files, as one segment for each package.
//!
//! A package whose files all have the texts of an earlier build costs one digest. In any other, only the files that are
//! new are parsed.

use std::sync::Arc;

use beskid_analysis::{Content, Generation, Module, Package, PackageGraph, ProgramSettings, Segment, UnitHeader};
use beskid_diagnostics::Diagnostic;
use beskid_digest::Digest;
use beskid_engine::Storage;
use beskid_pipeline::Phase;
use beskid_project::{PackageKind, SourceText};
use beskid_syntax::Symbol;
use rayon::prelude::*;

use crate::Compilation;

struct FileInput {
    header: UnitHeader,
    text: SourceText,
}

impl beskid_engine::SourceFile for FileInput {
    fn header(&self) -> UnitHeader {
        self.header
    }

    fn digest(&self) -> Digest {
        self.text.digest()
    }

    fn text(&self) -> Option<Arc<str>> {
        self.text.verified().cloned()
    }
}

/// The header and the text of each source file of these packages.
pub fn source_texts(packages: &[Arc<beskid_project::Package>]) -> impl Iterator<Item = (UnitHeader, &SourceText)> {
    packages.iter().flat_map(|planned| {
        let package = analyzed(planned);
        planned.sources.iter().map(move |source| {
            let (key, module) = (Symbol::new(&source.path), Module::new(&source.module));
            (UnitHeader { key, module, package, invocation: None, change: None }, &source.text)
        })
    })
}

fn analyzed(planned: &beskid_project::Package) -> Package {
    let is_sdk = planned.kind == PackageKind::Sdk;
    Package { id: Symbol::new(&planned.id), is_sdk, is_toolchain: is_sdk || planned.is_embedded() }
}

/// The texts of `sdk/` are covered by the compiler's version.
pub(crate) fn segment_id(package: &beskid_project::Package) -> Digest {
    Digest::of(&(analyzed(package), (package.kind != PackageKind::Sdk).then(|| package.sources_digest())))
}

fn segment(
    storage: &Storage,
    name: String,
    id: Digest,
    package: &Arc<beskid_project::Package>,
) -> (Segment, Vec<Diagnostic>) {
    let package = [package.clone()];
    if package[0].kind != PackageKind::Sdk {
        let source = |(header, text): (UnitHeader, &SourceText)| FileInput { header, text: text.clone() };
        return storage.source_segment(name, id, move || source_texts(&package).map(source).collect());
    }
    let unit = |(header, text): (UnitHeader, &SourceText)| {
        let text = text.shared().clone();
        let content = Content::source(header, Digest::default(), move || text.clone(), || None);
        (content.summary(), content)
    };
    (Segment::with_id(name, id, source_texts(&package).map(unit).collect()), Vec::new())
}

fn package_graph(packages: &[Arc<beskid_project::Package>]) -> PackageGraph {
    let outside_sdk = packages.iter().filter(|package| package.kind != PackageKind::Sdk);
    let dependencies =
        |package: &beskid_project::Package| package.dependencies.iter().map(|id| Symbol::new(id)).collect();
    outside_sdk.map(|package| (Symbol::new(&package.id), dependencies(package))).collect()
}

impl Compilation<'_> {
    /// The program of what could be parsed, and the syntax errors, which have been reported.
    pub(crate) fn parse(&mut self) -> (Generation, Vec<Diagnostic>) {
        let parsing = self.pipeline.enter(Phase::Parse);
        let (sources, errors) = self.sources();
        self.report(errors.iter().cloned());
        drop(parsing);
        // Macros were gathered with all other items, as the files were summarized. A call is expanded where its body
        // is checked.
        self.pipeline.phase(Phase::MacroExpand, || (sources, errors))
    }

    /// The program of the sources alone, and its syntax errors.
    fn sources(&mut self) -> (Generation, Vec<Diagnostic>) {
        let (database, storage) = (&mut self.memory.database, &self.build.storage);
        let planned = self.plan.packages.iter().map(|package| {
            let kind = if package.kind == PackageKind::Sdk { "library" } else { "package" };
            let (name, id) = (format!("the sources of the {kind} {}", package.id), segment_id(package));
            let known = database.segment(&name, id).filter(|segment| !segment.has_syntax_errors());
            (package, name, id, known)
        });
        let obtain = |(package, name, id, known): (_, _, _, Option<Segment>)| {
            known.map_or_else(|| segment(storage, name, id, package), |known| (known, Vec::new()))
        };
        let (segments, errors): (Vec<_>, Vec<_>) = Vec::from_iter(planned).into_par_iter().map(obtain).unzip();
        let target = self.plan.target.as_ref().map_or("", |target| &target.name);
        let name = format!("{} {target}", self.plan.root().id);
        let settings = ProgramSettings { packages: package_graph(&self.plan.packages), ..ProgramSettings::default() };
        (Generation::of_sources(database, name, segments, settings), errors.concat())
    }
}
