//! The types of the protocol that hold a URI, and the names of our commands.
//!
//! Those of `lsp-types` refuse a URI with a character such as `[` or `|`, which Helix and Zed leave unescaped. Here a
//! URI is a string, so it can be given back exactly as the editor wrote it.

use std::collections::BTreeMap;

use lsp_types::{CodeActionKind, Range, SymbolKind, TextDocumentContentChangeEvent, TextEdit};
use serde::{Deserialize, Serialize};

/// Opens the code behind a lens. Its arguments are the URI of the document and the position of the lens.
pub(crate) const SHOW_GENERATED: &str = "beskid.showGenerated";
/// Applies its one argument, a [`WorkspaceEdit`].
pub(crate) const APPLY_EDIT: &str = "beskid.applyEdit";

#[derive(Clone, PartialEq, Serialize)]
pub(crate) struct Location {
    pub uri: String,
    pub range: Range,
}

#[derive(Clone, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Diagnostic {
    #[serde(flatten)]
    pub main: lsp_types::Diagnostic,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub related_information: Vec<RelatedInformation>,
}

#[derive(Clone, PartialEq, Serialize)]
pub(crate) struct RelatedInformation {
    pub location: Location,
    pub message: String,
}

#[derive(Clone, PartialEq, Serialize)]
pub(crate) struct PublishDiagnostics {
    pub uri: String,
    pub diagnostics: Vec<Diagnostic>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub version: Option<i32>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct WorkspaceEdit {
    pub changes: BTreeMap<String, Vec<TextEdit>>,
}

#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Action {
    Literal { title: String, kind: CodeActionKind, diagnostics: Vec<lsp_types::Diagnostic>, edit: WorkspaceEdit },
    Command { title: String, command: &'static str, arguments: [WorkspaceEdit; 1] },
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct SymbolInformation {
    pub name: String,
    pub kind: SymbolKind,
    pub location: Location,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub container_name: Option<String>,
}

/// Anything that names a file or a folder.
#[derive(Deserialize)]
pub(crate) struct Named {
    pub uri: String,
}

/// The parameters of anything that is about one document.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct AboutDocument<Document = Named> {
    pub text_document: Document,
}

#[derive(Deserialize)]
pub(crate) struct OpenedDocument {
    pub uri: String,
    pub version: i32,
    pub text: String,
}

#[derive(Deserialize)]
pub(crate) struct VersionedDocument {
    pub uri: String,
    pub version: i32,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct DocumentChanges {
    pub text_document: VersionedDocument,
    pub content_changes: Vec<TextDocumentContentChangeEvent>,
}

#[derive(Deserialize)]
pub(crate) struct FileChanges {
    pub changes: Vec<Named>,
}
