//! The answer to each kind of request.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use beskid_diagnostics::{Location, Span};
use beskid_driver::{Browser, Page};
use beskid_pipeline::Texts;
use beskid_syntax::Symbol;
use lsp_types::{
    CodeAction, CodeActionKind, CompletionItem, DocumentSymbolResponse, Hover, HoverContents, Position, Range,
    TextEdit, Uri, WorkspaceEdit,
};

use crate::checker::{Fix, touches};
use crate::documents::Document;
use crate::placement::Scope;
use crate::project::Project;
use crate::server::Server;
use crate::text::Lines;
use crate::{client, convert};

/// A document as a part of its program.
struct Browsing<'a> {
    browser: &'a mut Browser,
    scope: Scope,
    root: PathBuf,
    page: Page,
}

impl Server {
    pub(crate) fn scope_of<'a>(&'a self, document: &'a Document) -> Option<&'a Scope> {
        document.scope.as_ref().or_else(|| Some(&self.views.subject(document.path.as_ref()?)?.0))
    }

    /// Nothing, unless the program has this very text.
    fn browse(&mut self, uri: &Uri) -> Option<Browsing<'_>> {
        let document = self.documents.get(uri)?;
        let (scope, path, mut resolver) = (self.scope_of(document)?.clone(), document.path.as_ref()?, self.resolver());
        let (browser, root) = self.projects.get_mut(&scope)?.browser(|| resolver.resolve(&Scope::of(path)))?;
        let shown = self.views.subject(path).map(|&(_, key)| key);
        let page = browser.page(shown.unwrap_or_else(|| Symbol::new(&beskid_project::relative(&root, path))))?;
        (page.text == document.source()).then_some(Browsing { browser, scope, root, page })
    }

    pub(crate) fn hover(&mut self, uri: &Uri, position: Position) -> Option<Hover> {
        let encoding = self.client.encoding;
        let Browsing { browser, page, .. } = self.browse(uri)?;
        let lines = Lines::new(&page.text, encoding);
        let (description, span) = browser.describe(&page, lines.offset(position))?;
        Some(Hover { contents: HoverContents::Markup(convert::hover(&description)), range: Some(lines.range(span)) })
    }

    pub(crate) fn completion(&mut self, uri: &Uri, position: Position) -> Option<Vec<CompletionItem>> {
        let encoding = self.client.encoding;
        let Browsing { browser, page, .. } = self.browse(uri)?;
        let lines = Lines::new(&page.text, encoding);
        let (candidates, typed) = browser.complete(&page, lines.offset(position))?;
        Some(candidates.into_iter().map(|candidate| convert::completion(candidate, lines.range(typed))).collect())
    }

    pub(crate) fn definition(&mut self, uri: &Uri, position: Position) -> Option<lsp_types::Location> {
        let encoding = self.client.encoding;
        let Browsing { browser, scope, root, page } = self.browse(uri)?;
        let (page, span) = browser.definition(&page, Lines::new(&page.text, encoding).offset(position))?;
        let path = self.file_of(&scope, &root, &page)?;
        Some(lsp_types::Location::new(self.documents.uri_of(&path), Lines::new(&page.text, encoding).range(span)))
    }

    fn file_of(&mut self, scope: &Scope, root: &Path, page: &Page) -> Option<PathBuf> {
        let path = beskid_project::normalize(&root.join(page.key.as_str()));
        if !page.is_generated && self.documents.exists(&path) {
            return Some(path);
        }
        let complain = |error| client::show_error(format!("cannot write a file to show `{}`: {error}", page.key));
        self.views.write(scope, root, page).map_err(complain).ok()
    }

    pub(crate) fn symbols(&self, uri: &Uri) -> Option<DocumentSymbolResponse> {
        let source = self.documents.get(uri).filter(|document| document.is_source())?.source();
        let lines = Lines::new(&source, self.client.encoding);
        let nested = convert::nested_symbols(beskid_analysis::outline(&source), &lines);
        Some(if self.client.nests_symbols { nested.into() } else { convert::flat_symbols(nested, None, uri).into() })
    }

    /// Nothing, for a text with syntax errors, which its diagnostics show.
    pub(crate) fn formatting(&self, uri: &Uri) -> Option<Vec<TextEdit>> {
        let document = self.documents.get(uri).filter(|document| document.is_source())?;
        let formatted = document.with_own_line_ends(&beskid_syntax::format(&document.source()).ok()?);
        let mark = if document.text.starts_with('\u{feff}') { "\u{feff}" } else { "" };
        let lines = Lines::new(&document.text, self.client.encoding);
        Some(convert::line_edits(&document.text, &lines, &format!("{mark}{formatted}")))
    }

    /// Editors ask for actions at every move of the cursor, so a Rewriter is run only where there is something to fix.
    pub(crate) fn fixable_place(&self, uri: &Uri, range: Range) -> Option<(&Project, Location)> {
        let document = self.documents.get(uri)?;
        let project = self.projects.get(document.scope.as_ref()?).filter(|it| it.has_current_diagnostics())?;
        let file = beskid_project::relative(project.resolution().files.root(), document.path.as_ref()?).into();
        let place = Location { file, span: Lines::new(&document.source(), self.client.encoding).span(range) };
        project.fixable.iter().any(|fixable| touches(fixable, &place)).then_some((project, place))
    }

    pub(crate) fn action(&self, project: &Project, fix: Fix) -> Option<CodeAction> {
        let files = &project.resolution().files;
        let range = |file: &str, span: Span| Some(Lines::new(&files.text(file)?, self.client.encoding).range(span));
        let mut changes: BTreeMap<Arc<str>, Vec<TextEdit>> = BTreeMap::new();
        for edit in fix.edits {
            let document = self.documents.at(&files.absolute(&edit.file));
            let text = document.map(|document| document.with_own_line_ends(&edit.text)).unwrap_or(edit.text);
            changes.entry(edit.file.clone()).or_default().push(TextEdit::new(range(&edit.file, edit.span)?, text));
        }
        let changes = changes.into_iter().map(|(file, edits)| (self.documents.uri_of(&files.absolute(&file)), edits));
        let reported = fix.diagnostic.location.as_ref().and_then(|location| range(&location.file, location.span));
        Some(CodeAction {
            title: fix.title,
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: reported.map(|range| vec![convert::diagnostic(&fix.diagnostic, range)]),
            edit: Some(WorkspaceEdit::new(changes.collect())),
            ..CodeAction::default()
        })
    }
}
