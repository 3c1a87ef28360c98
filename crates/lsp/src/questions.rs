//! Reads the parameters of a request, and sorts it by what its answer needs, which decides the thread that gives it.

use lsp_server::ErrorCode;
use lsp_types::request::{
    CodeActionRequest, CodeLensRequest, Completion, DocumentHighlightRequest, DocumentSymbolRequest, ExecuteCommand,
    Formatting, GotoDefinition, HoverRequest, InlayHintRequest, PrepareRenameRequest, References, Rename, Request as _,
    SemanticTokensFullRequest, SemanticTokensRangeRequest, SignatureHelpRequest, WorkspaceSymbolRequest,
};
use lsp_types::{CodeActionKind, Position, Range};
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::protocol::{APPLY_EDIT, SHOW_GENERATED, WorkspaceEdit};

/// Each `String` is the URI of the document that the question is about.
pub(crate) enum Question {
    Text(TextQuestion),
    Program(String, ProgramQuestion),
    Workspace(String, WorkspaceQuestion),
    ApplyEdit(WorkspaceEdit),
}

/// It needs no check, so it never waits for one.
pub(crate) enum TextQuestion {
    Outline { uri: String },
    Formatting { uri: String },
    WorkspaceSymbols { query: String },
}

/// It needs the document's program.
#[derive(Clone, Copy)]
pub(crate) enum ProgramQuestion {
    Hover(Position),
    Definition(Position),
    Completion(Position),
    SignatureHelp(Position),
    Highlights(Position),
    PrepareRename(Position),
    SemanticTokens(Option<Range>),
    InlayHints(Range),
    CodeLenses,
    /// Open the code behind the lens that starts here.
    ShowGenerated(Position),
}

/// It needs every program that shares a file with the document's.
pub(crate) enum WorkspaceQuestion {
    References { position: Position, with_declaration: bool },
    Rename { position: Position, new_name: String },
    CodeActions { range: Range, wants_quick_fixes: bool },
}

type Failure = (ErrorCode, String);

/// The value at a JSON pointer. One that is absent is read as null.
fn field<T: DeserializeOwned>(params: &Value, pointer: &str) -> Result<T, Failure> {
    T::deserialize(params.pointer(pointer).unwrap_or(&Value::Null))
        .map_err(|error| (ErrorCode::InvalidParams, format!("`{pointer}` is not valid: {error}")))
}

pub(crate) fn read(method: &str, params: &Value) -> Result<Question, Failure> {
    let uri = || field(params, "/textDocument/uri");
    let (position, range) = (|| field(params, "/position"), || field(params, "/range"));
    let of_program = |question| Ok(Question::Program(uri()?, question));
    let of_workspace = |question| Ok(Question::Workspace(uri()?, question));
    match method {
        DocumentSymbolRequest::METHOD => Ok(Question::Text(TextQuestion::Outline { uri: uri()? })),
        Formatting::METHOD => Ok(Question::Text(TextQuestion::Formatting { uri: uri()? })),
        WorkspaceSymbolRequest::METHOD => {
            Ok(Question::Text(TextQuestion::WorkspaceSymbols { query: field(params, "/query")? }))
        }
        HoverRequest::METHOD => of_program(ProgramQuestion::Hover(position()?)),
        GotoDefinition::METHOD => of_program(ProgramQuestion::Definition(position()?)),
        Completion::METHOD => of_program(ProgramQuestion::Completion(position()?)),
        SignatureHelpRequest::METHOD => of_program(ProgramQuestion::SignatureHelp(position()?)),
        DocumentHighlightRequest::METHOD => of_program(ProgramQuestion::Highlights(position()?)),
        PrepareRenameRequest::METHOD => of_program(ProgramQuestion::PrepareRename(position()?)),
        SemanticTokensFullRequest::METHOD => of_program(ProgramQuestion::SemanticTokens(None)),
        SemanticTokensRangeRequest::METHOD => of_program(ProgramQuestion::SemanticTokens(Some(range()?))),
        InlayHintRequest::METHOD => of_program(ProgramQuestion::InlayHints(range()?)),
        CodeLensRequest::METHOD => of_program(ProgramQuestion::CodeLenses),
        References::METHOD => of_workspace(WorkspaceQuestion::References {
            position: position()?,
            with_declaration: field::<Option<bool>>(params, "/context/includeDeclaration")?.unwrap_or(true),
        }),
        Rename::METHOD => {
            of_workspace(WorkspaceQuestion::Rename { position: position()?, new_name: field(params, "/newName")? })
        }
        CodeActionRequest::METHOD => {
            let only: Option<Vec<CodeActionKind>> = field(params, "/context/only")?;
            let covers_quick_fixes = |kind| [CodeActionKind::QUICKFIX, CodeActionKind::EMPTY].contains(kind);
            let wants_quick_fixes = only.as_ref().is_none_or(|kinds| kinds.iter().any(covers_quick_fixes));
            of_workspace(WorkspaceQuestion::CodeActions { range: range()?, wants_quick_fixes })
        }
        ExecuteCommand::METHOD => match &*field::<String>(params, "/command")? {
            SHOW_GENERATED => {
                let (uri, position) = field(params, "/arguments")?;
                Ok(Question::Program(uri, ProgramQuestion::ShowGenerated(position)))
            }
            APPLY_EDIT => Ok(Question::ApplyEdit(field(params, "/arguments/0")?)),
            other => Err((ErrorCode::InvalidParams, format!("there is no command `{other}`"))),
        },
        _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
    }
}
