//! Live diagnostics. A file's list is always whole: all that the current checks say about it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use beskid_diagnostics::{Diagnostic, Location};
use lsp_types::notification::PublishDiagnostics;
use lsp_types::{DiagnosticRelatedInformation, PublishDiagnosticsParams, Range, Uri};

use crate::checker::Findings;
use crate::placement::Scope;
use crate::project::Project;
use crate::server::Server;
use crate::text::Lines;
use crate::{client, convert};

pub(crate) type ByFile = BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>>;

/// What the editor was last told, by URI.
#[derive(Default)]
pub(crate) struct Published(BTreeMap<String, PublishDiagnosticsParams>);

impl Published {
    pub(crate) fn send(&mut self, uri: Uri, version: Option<i32>, diagnostics: Vec<lsp_types::Diagnostic>) {
        let params = PublishDiagnosticsParams { uri, diagnostics, version };
        if self.0.insert(params.uri.to_string(), params.clone()).is_none_or(|earlier| earlier != params) {
            client::notify::<PublishDiagnostics>(params);
        }
    }

    /// Versions start over when a document is opened again.
    pub(crate) fn forget(&mut self, uri: &Uri) {
        self.0.remove(uri.as_str());
    }
}

impl Server {
    pub(crate) fn publish_findings(&mut self, scope: &Scope, findings: Findings) {
        let diagnostics = self.by_file(scope, &findings);
        let Some(project) = self.projects.get_mut(scope) else { return };
        let files = project.diagnostics.keys().chain(diagnostics.keys()).chain(self.documents.paths_in(scope));
        let files = files.cloned().collect();
        project.found(diagnostics, findings.fixable);
        self.publish(files);
    }

    /// An open document waits for its own project. Others may have something to say about it too.
    pub(crate) fn publish(&mut self, files: BTreeSet<PathBuf>) {
        for file in files {
            let document = self.documents.at(&file);
            let home = document.and_then(|document| self.projects.get(document.scope.as_ref()?));
            if home.is_some_and(|project| !project.has_current_diagnostics()) {
                continue;
            }
            let mut all = Vec::new();
            for project in self.projects.values().filter(|project| project.has_current_diagnostics()) {
                let new = project.diagnostics.get(&file).into_iter().flatten().filter(|found| !all.contains(*found));
                all.extend(Vec::from_iter(new.cloned()));
            }
            self.published.send(self.documents.uri_of(&file), document.map(|document| document.version), all);
        }
    }

    /// All that can be said of a document that is no file.
    pub(crate) fn publish_syntax_errors(&mut self, uri: &Uri) {
        let Some(document) = self.documents.get(uri).filter(|document| document.is_source()) else { return };
        let source = document.source();
        let lines = Lines::new(&source, self.client.encoding);
        let errors = beskid_syntax::parse(&source).errors.into_iter();
        let errors = errors.map(|error| convert::diagnostic(&error.to_diagnostic("".into()), lines.range(error.span)));
        self.published.send(uri.clone(), Some(document.version), errors.collect());
    }

    fn by_file(&self, scope: &Scope, findings: &Findings) -> ByFile {
        let mut by_file = ByFile::new();
        let Some(resolution) = self.projects.get(scope).map(Project::resolution) else { return by_file };
        let texts = findings.texts.iter().map(|(name, text)| (name, resolution.files.absolute(name), text));
        let texts = texts.filter(|(_, path, _)| self.documents.exists(path));
        let texts: BTreeMap<_, _> =
            texts.map(|(name, path, text)| (name, (path, Lines::new(text, self.client.encoding)))).collect();
        let place = |at: &Location| texts.get(&at.file).map(|(path, lines)| (path.clone(), lines.range(at.span)));

        // What has no place in a file on disk goes to the top of the manifest, or else of an open file.
        let manifest = resolution.plan.as_ref().and_then(|plan| plan.root().manifest.as_ref());
        let top = manifest.map(|manifest| resolution.files.absolute(&manifest.file));
        let top = top.or_else(|| self.documents.paths_in(scope).next().cloned());
        for diagnostic in &findings.diagnostics {
            let (path, mut converted) = match (diagnostic.location.as_ref().and_then(place), &top) {
                (Some((path, range)), _) => (path, convert::diagnostic(diagnostic, range)),
                (None, Some(top)) => (top.clone(), convert::diagnostic(&displaced(diagnostic), Range::default())),
                (None, None) => continue,
            };
            let related = diagnostic.related.iter().filter_map(|label| {
                let (path, range) = place(&label.location)?;
                let location = lsp_types::Location { uri: self.documents.uri_of(&path), range };
                Some(DiagnosticRelatedInformation { location, message: label.message.clone() })
            });
            converted.related_information = Some(Vec::from_iter(related)).filter(|related| !related.is_empty());
            by_file.entry(path).or_default().push(converted);
        }
        by_file
    }
}

fn displaced(diagnostic: &Diagnostic) -> Diagnostic {
    let mut displaced = diagnostic.clone();
    displaced.notes.extend(diagnostic.location.as_ref().map(|location| format!("in {}", location.file)));
    displaced
}
