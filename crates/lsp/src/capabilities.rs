//! What the editor can do, and what the server offers in return.
//!
//! Each capability is read by itself from plain JSON. A value from a newer version of the protocol then costs only that
//! one capability, where a typed reading would fail as a whole.

use lsp_types::{
    CodeActionKind, CodeActionOptions, CodeLensOptions, CompletionOptions, ExecuteCommandOptions, InitializeResult,
    MarkupKind, OneOf, PositionEncodingKind, RenameOptions, SemanticTokensFullOptions, SemanticTokensOptions,
    ServerCapabilities, ServerInfo, SignatureHelpOptions, TextDocumentSyncKind, TextDocumentSyncOptions,
};
use serde_json::Value;

use crate::convert::tokens;
use crate::protocol::{APPLY_EDIT, SHOW_GENERATED};
use crate::text::Encoding;

#[derive(Clone)]
pub(crate) struct Client {
    pub encoding: Encoding,
    pub hover_format: MarkupKind,
    pub completion_format: MarkupKind,
    pub nests_symbols: bool,
    /// Otherwise a code action is sent as a command.
    pub takes_action_literals: bool,
    /// Otherwise a parameter of a signature is named by its text.
    pub takes_label_offsets: bool,
    pub watches_files: bool,
    pub shows_documents: bool,
    pub renames_files: bool,
    /// The requests with which it can be told to ask again for what it shows.
    pub refresh_methods: Vec<String>,
    prepares_renames: bool,
}

impl Client {
    pub(crate) fn new(capabilities: &Value) -> Client {
        let has = |path: &str| capabilities.pointer(path).is_some_and(|value| !value.is_null() && value != false);
        let listed = |path: &str| capabilities.pointer(path).and_then(Value::as_array).into_iter().flatten();
        let format = |path: &str| match listed(path).find(|&format| format == "markdown" || format == "plaintext") {
            Some(preferred) if preferred == "plaintext" => MarkupKind::PlainText,
            _ => MarkupKind::Markdown,
        };
        let takes_utf8 = listed("/general/positionEncodings").any(|encoding| encoding == "utf-8");
        let refreshed = ["semanticTokens", "inlayHint", "codeLens"].into_iter();
        let refreshed = refreshed.filter(|feature| has(&format!("/workspace/{feature}/refreshSupport")));
        Client {
            encoding: if takes_utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            hover_format: format("/textDocument/hover/contentFormat"),
            completion_format: format("/textDocument/completion/completionItem/documentationFormat"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            // A client that says nothing at all is a script, which has no way to run a command.
            takes_action_literals: has("/textDocument/codeAction/codeActionLiteralSupport")
                || !(has("/textDocument") || has("/workspace/applyEdit")),
            takes_label_offsets: has(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            shows_documents: has("/window/showDocument/support"),
            renames_files: listed("/workspace/workspaceEdit/resourceOperations").any(|kind| kind == "rename"),
            refresh_methods: refreshed.map(|feature| format!("workspace/{feature}/refresh")).collect(),
            prepares_renames: has("/textDocument/rename/prepareSupport"),
        }
    }

    pub(crate) fn greeting(&self) -> InitializeResult {
        let strings = |all: &[&str]| Vec::from_iter(all.iter().map(|&each| each.to_owned()));
        let synchronization = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..TextDocumentSyncOptions::default()
        };
        let semantic_tokens = SemanticTokensOptions {
            legend: tokens::legend(),
            range: Some(true),
            full: Some(SemanticTokensFullOptions::Bool(true)),
            ..SemanticTokensOptions::default()
        };
        let quick_fixes =
            CodeActionOptions { code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]), ..Default::default() };
        let prepared = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
        let capabilities = ServerCapabilities {
            position_encoding: Some(match self.encoding {
                Encoding::Utf8 => PositionEncodingKind::UTF8,
                Encoding::Utf16 => PositionEncodingKind::UTF16,
            }),
            text_document_sync: Some(synchronization.into()),
            hover_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(strings(&[".", ":", "$"])),
                ..CompletionOptions::default()
            }),
            signature_help_provider: Some(SignatureHelpOptions {
                trigger_characters: Some(strings(&["(", ","])),
                ..SignatureHelpOptions::default()
            }),
            definition_provider: Some(OneOf::Left(true)),
            references_provider: Some(OneOf::Left(true)),
            document_highlight_provider: Some(OneOf::Left(true)),
            rename_provider: Some(if self.prepares_renames { OneOf::Right(prepared) } else { OneOf::Left(true) }),
            document_symbol_provider: Some(OneOf::Left(true)),
            workspace_symbol_provider: Some(OneOf::Left(true)),
            document_formatting_provider: Some(OneOf::Left(true)),
            code_action_provider: Some(if self.takes_action_literals { quick_fixes.into() } else { true.into() }),
            code_lens_provider: Some(CodeLensOptions { resolve_provider: None }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: strings(&[SHOW_GENERATED, APPLY_EDIT]),
                ..ExecuteCommandOptions::default()
            }),
            semantic_tokens_provider: Some(semantic_tokens.into()),
            inlay_hint_provider: Some(OneOf::Left(true)),
            ..ServerCapabilities::default()
        };
        let server = ServerInfo { name: "beskid".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
        InitializeResult { capabilities, server_info: Some(server) }
    }
}
