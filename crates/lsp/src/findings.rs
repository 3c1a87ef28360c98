//! Gathers the diagnostics of one check, and sorts them into the files in which an editor shows them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use beskid_diagnostics::{Diagnostic, Location};
use beskid_pipeline::{Event, PipelineObserver};
use beskid_project::Resolution;
use lsp_types::Range;

use crate::context::Context;
use crate::convert;
use crate::placement::Scope;
use crate::protocol::{self, RelatedInformation};

pub(crate) type Findings = BTreeMap<PathBuf, Vec<protocol::Diagnostic>>;

#[derive(Default)]
pub(crate) struct Collector(Mutex<Collected>);

#[derive(Default)]
struct Collected {
    diagnostics: Vec<Diagnostic>,
    /// The text of each file that they point into, as it was checked.
    texts: BTreeMap<Arc<str>, Arc<str>>,
}

impl PipelineObserver for Collector {
    fn wants_invocations(&self) -> bool {
        Event::are_logged()
    }

    fn event(&self, event: Event<'_>) {
        let Event::Diagnostic { diagnostic, texts } = event else { return };
        let mut collected = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let related = diagnostic.related.iter().map(|label| &label.location);
        for Location { file, .. } in diagnostic.location.iter().chain(related) {
            if !collected.texts.contains_key(file) {
                collected.texts.extend(texts.text(file).map(|text| (file.clone(), text)));
            }
        }
        collected.diagnostics.push(diagnostic.clone());
    }
}

impl Collector {
    pub(crate) fn into_findings(self, resolution: &Resolution, scope: &Scope, context: &Context) -> Findings {
        let Collected { diagnostics, texts } = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let documents = &context.documents;
        let files = texts.iter().map(|(name, text)| (name, resolution.files.absolute(name), text));
        let files = files.filter(|(_, path, _)| documents.exists(path));
        let files: BTreeMap<_, _> = files.map(|(name, path, text)| (name, (path, context.lines(text)))).collect();
        let place = |at: &Location| files.get(&at.file).map(|(path, lines)| (path.clone(), lines.range(at.span)));

        // What has no place in a file on disk goes to the top of the manifest, or else of an open file.
        let manifest = resolution.plan.as_ref().and_then(|plan| plan.root().manifest.as_ref());
        let top = manifest.map(|manifest| resolution.files.absolute(&manifest.file));
        let top = top.or_else(|| documents.paths_in(scope).next().cloned());
        let mut findings = Findings::new();
        for diagnostic in &diagnostics {
            let (path, main) = match (diagnostic.location.as_ref().and_then(place), &top) {
                (Some((path, range)), _) => (path, convert::diagnostic(diagnostic, range)),
                (None, Some(top)) => (top.clone(), convert::diagnostic(&displaced(diagnostic), Range::default())),
                (None, None) => continue,
            };
            let related = diagnostic.related.iter().filter_map(|label| {
                let (path, range) = place(&label.location)?;
                let location = protocol::Location { uri: documents.uri_of(&path), range };
                Some(RelatedInformation { location, message: label.message.clone() })
            });
            findings
                .entry(path)
                .or_default()
                .push(protocol::Diagnostic { main, related_information: related.collect() });
        }
        findings
    }
}

/// A diagnostic that is shown away from its place says where that is.
fn displaced(diagnostic: &Diagnostic) -> Diagnostic {
    let mut displaced = diagnostic.clone();
    displaced.notes.extend(diagnostic.location.as_ref().map(|location| format!("in {}", location.file)));
    displaced
}
