//! The answer to each kind of request.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use beskid_diagnostics::{Location, Span};
use beskid_ide::{EditorProgram, QuickFix, UnitText, touches};
use beskid_pipeline::Texts;
use beskid_syntax::Symbol;
use lsp_types::{
    CodeAction, CodeActionKind, CompletionItem, DocumentSymbolResponse, Hover, HoverContents, Position, Range,
    TextEdit, Uri, WorkspaceEdit,
};

use crate::documents::Document;
use crate::placement::Scope;
use crate::project::Project;
use crate::server::Server;
use crate::text::Lines;
use crate::{client, convert};

/// A document as a part of its program.
struct DocumentInProgram<'a> {
    program: &'a mut EditorProgram,
    scope: Scope,
    root: PathBuf,
    unit_text: UnitText,
}

impl Server {
    pub(crate) fn scope_of<'a>(&'a self, document: &'a Document) -> Option<&'a Scope> {
        document.scope.as_ref().or_else(|| Some(&self.views.subject(document.path.as_ref()?)?.0))
    }

    /// Nothing, unless the program has this very text.
    fn in_program(&mut self, uri: &Uri) -> Option<DocumentInProgram<'_>> {
        let document = self.documents.get(uri)?;
        let (scope, path, mut resolver) = (self.scope_of(document)?.clone(), document.path.as_ref()?, self.resolver());
        let (program, root) = self.projects.get_mut(&scope)?.program(|| resolver.resolve(&Scope::of(path)))?;
        let shown = self.views.subject(path).map(|&(_, key)| key);
        let unit_text =
            program.unit_text(shown.unwrap_or_else(|| Symbol::new(&beskid_project::relative(&root, path))))?;
        (unit_text.text == document.source()).then_some(DocumentInProgram { program, scope, root, unit_text })
    }

    pub(crate) fn hover(&mut self, uri: &Uri, position: Position) -> Option<Hover> {
        let encoding = self.client.encoding;
        let DocumentInProgram { program, unit_text, .. } = self.in_program(uri)?;
        let lines = Lines::new(&unit_text.text, encoding);
        let (description, span) = program.hover(&unit_text, lines.offset(position))?;
        Some(Hover { contents: HoverContents::Markup(convert::hover(&description)), range: Some(lines.range(span)) })
    }

    pub(crate) fn completion(&mut self, uri: &Uri, position: Position) -> Option<Vec<CompletionItem>> {
        let encoding = self.client.encoding;
        let DocumentInProgram { program, unit_text, .. } = self.in_program(uri)?;
        let lines = Lines::new(&unit_text.text, encoding);
        let (candidates, typed) = program.complete(&unit_text, lines.offset(position))?;
        Some(candidates.into_iter().map(|candidate| convert::completion(candidate, lines.range(typed))).collect())
    }

    pub(crate) fn definition(&mut self, uri: &Uri, position: Position) -> Option<lsp_types::Location> {
        let encoding = self.client.encoding;
        let DocumentInProgram { program, scope, root, unit_text } = self.in_program(uri)?;
        let (unit_text, span) =
            program.definition(&unit_text, Lines::new(&unit_text.text, encoding).offset(position))?;
        let path = self.file_of(&scope, &root, &unit_text)?;
        Some(lsp_types::Location::new(self.documents.uri_of(&path), Lines::new(&unit_text.text, encoding).range(span)))
    }

    fn file_of(&mut self, scope: &Scope, root: &Path, unit_text: &UnitText) -> Option<PathBuf> {
        let path = beskid_project::normalize(&root.join(unit_text.key.as_str()));
        if !unit_text.is_generated && self.documents.exists(&path) {
            return Some(path);
        }
        let complain = |error| client::show_error(format!("cannot write a file to show `{}`: {error}", unit_text.key));
        self.views.write(scope, root, unit_text).map_err(complain).ok()
    }

    pub(crate) fn symbols(&self, uri: &Uri) -> Option<DocumentSymbolResponse> {
        let source = self.documents.get(uri).filter(|document| document.is_source())?.source();
        let lines = Lines::new(&source, self.client.encoding);
        let nested = convert::nested_symbols(beskid_ide::outline(&source), &lines);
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

    pub(crate) fn action(&self, project: &Project, fix: QuickFix) -> Option<CodeAction> {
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
