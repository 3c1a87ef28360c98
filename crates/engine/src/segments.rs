//! The segments of a program in the cache.
//!
//! A segment is the sources of one package, or what one generator made for it. A build needs only the index of each segment,
//! which says what can be found there. Its summaries, and then the trees of single units, are loaded on demand.

use std::sync::Arc;

use beskid_analysis::{Content, HashedTree, Origins, Segment, SegmentIndex, UnitHeader, UnitSummary};
use beskid_diagnostics::Diagnostic;
use beskid_digest::Digest;
use rayon::prelude::*;
use serde::Serialize;

use crate::{Blob, Key, Storage, Unavailable};

#[derive(Serialize)]
struct IndexOf(Digest);

impl Key for IndexOf {
    type Value = SegmentIndex;
}

#[derive(Serialize)]
struct SummariesOf(Digest);

impl Key for SummariesOf {
    type Value = Vec<UnitSummary>;
}

/// Stored only for a text that has no syntax error.
#[derive(Serialize)]
struct SummaryOfSource(UnitHeader, Digest);

impl Key for SummaryOfSource {
    type Value = UnitSummary;
}

#[derive(Serialize)]
struct TreeOfText(Digest);

impl Key for TreeOfText {
    type Value = HashedTree;
}

/// A source file whose text is read only if it is needed.
pub trait SourceFile: Send + Sync + 'static {
    fn header(&self) -> UnitHeader;

    /// The digest of its text.
    fn digest(&self) -> Digest;

    /// `None` if the file no longer holds that text.
    fn text(&self) -> Option<Arc<str>>;
}

impl Storage {
    /// The segment for the source files of a package, and their syntax errors. `id` covers their headers and texts.
    /// Only the files that were never seen before are parsed.
    pub fn source_segment<F: SourceFile>(
        &self,
        name: String,
        id: Digest,
        files: impl Fn() -> Vec<F> + Send + Sync + 'static,
    ) -> (Segment, Vec<Diagnostic>) {
        if let Some(index) = self.may_assume.then(|| self.load(&IndexOf(id))).flatten() {
            let storage = self.clone();
            let load = move || {
                let contents = files().into_iter().map(|file| storage.source(file));
                storage.summaries(id).into_iter().zip(contents).collect()
            };
            return (Segment::lazy(name, id, index, load), Vec::new());
        }
        let summarized: Vec<_> = files().into_par_iter().map(|file| self.summarize(file)).collect();
        let (units, errors): (Vec<_>, Vec<_>) = summarized.into_iter().unzip();
        let (segment, errors) = (Segment::with_id(name, id, units), errors.concat());
        // The stored index stands for a segment without syntax errors.
        if errors.is_empty() {
            self.save_segment(&segment);
            self.save(&IndexOf(id), segment.index());
        }
        (segment, errors)
    }

    fn source(&self, file: impl SourceFile) -> Arc<Content> {
        let (storage, header, digest) = (self.clone(), file.header(), file.digest());
        let text = move || file.text().unwrap_or_else(|| Unavailable::unwind(header.key));
        Content::source(header, digest, text, move || storage.load(&TreeOfText(digest)))
    }

    fn summarize(&self, file: impl SourceFile) -> ((UnitSummary, Arc<Content>), Vec<Diagnostic>) {
        let key = SummaryOfSource(file.header(), file.digest());
        let content = self.source(file);
        if let Some(summary) = self.load(&key) {
            return ((summary, content), Vec::new());
        }
        tracing::debug!(file = %key.0.key, "parsing a file");
        let errors = content.syntax_errors().to_vec();
        let summary = content.summary();
        if errors.is_empty() {
            self.save(&TreeOfText(key.1), content.hashed_tree());
            self.save(&key, &summary);
        }
        ((summary, content), errors)
    }

    /// Stores a unit that a mod made. The digest in its summary is the key of its entry.
    pub fn put_generated(&self, header: UnitHeader, tree: HashedTree, origins: Origins) -> (UnitSummary, Arc<Content>) {
        let unit = (tree, Arc::new(origins));
        let content = Content::generated(header, self.put(&unit).0, move || unit.clone());
        (content.summary(), content)
    }

    /// The content of a unit that [`Storage::put_generated`] stored.
    pub fn generated(&self, summary: &UnitSummary) -> Arc<Content> {
        let (storage, blob) = (self.clone(), Blob::new(summary.digest));
        Content::generated(summary.header, summary.digest, move || storage.require(blob))
    }

    /// Stores a segment of generated units, so that [`Storage::generated_segment`] finds it by its id.
    pub fn put_generated_segment(&self, segment: &Segment) {
        self.save_segment(segment);
        if self.cache().get(IndexOf(segment.id()).digest()).is_none() {
            self.save(&IndexOf(segment.id()), segment.index());
        }
    }

    pub fn generated_segment(&self, name: String, id: Digest) -> Segment {
        let index = self.load(&IndexOf(id)).unwrap_or_else(|| Unavailable::unwind(&name));
        let storage = self.clone();
        let load = move || {
            let with_content = |summary| {
                let content = storage.generated(&summary);
                (summary, content)
            };
            storage.summaries(id).into_iter().map(with_content).collect()
        };
        Segment::lazy(name, id, index, load)
    }

    /// Stores the summaries of a segment, by which a later build tells what has changed.
    pub(crate) fn save_segment(&self, segment: &Segment) {
        if self.cache().get(SummariesOf(segment.id()).digest()).is_none() {
            self.save(&SummariesOf(segment.id()), &segment.summaries().cloned().collect());
        }
    }

    pub(crate) fn summaries(&self, segment: Digest) -> Vec<UnitSummary> {
        self.load(&SummariesOf(segment)).unwrap_or_else(|| Unavailable::unwind(segment))
    }

    pub(crate) fn source_trees(&self, segment: Digest) -> Vec<Digest> {
        let units = self.load(&SummariesOf(segment)).unwrap_or_default();
        units.iter().map(|unit| TreeOfText(unit.digest).digest()).collect()
    }

    pub(crate) fn entries_of_segment(&self, segment: Digest) -> Vec<Digest> {
        let of_unit = |UnitSummary { header, digest, .. }: UnitSummary| {
            [digest, SummaryOfSource(header, digest).digest(), TreeOfText(digest).digest()]
        };
        let units = self.load(&SummariesOf(segment)).unwrap_or_default().into_iter().flat_map(of_unit);
        units.chain([IndexOf(segment).digest(), SummariesOf(segment).digest()]).collect()
    }
}
