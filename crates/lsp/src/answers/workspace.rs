//! The answers that a project's checker gives, since they need other programs checked: references, rename and code
//! actions.

use beskid_diagnostics::Location;
use beskid_driver::Interrupt;
use beskid_ide::{CodeAction, FileRename, InFile, Refusal, Subject, Workspace};
use beskid_project::{Request, Resolution};
use beskid_syntax::Symbol;
use beskid_tools::fix::Trial;
use lsp_server::ErrorCode;
use lsp_types::CodeActionKind;
use serde_json::{Value, json};

use crate::checker::Checker;
use crate::context::Context;
use crate::convert;
use crate::documents::Document;
use crate::events::{Answer, answer};
use crate::placement::{Scope, resolve};
use crate::protocol::{self, APPLY_EDIT, Action, WorkspaceEdit};
use crate::questions::WorkspaceQuestion;

/// Where a question is asked.
pub(crate) struct Origin {
    pub document: Document,
    /// What the document shows, if it is a view.
    pub view: Option<Subject>,
    pub scope: Scope,
    /// Those of all programs that have an open file.
    pub open_scopes: Vec<Scope>,
}

/// The answer for a document that is in no program.
pub(crate) fn empty(question: &WorkspaceQuestion) -> Answer {
    match question {
        WorkspaceQuestion::References { .. } => answer(()),
        WorkspaceQuestion::Rename { .. } => Err((ErrorCode::RequestFailed, "the file is in no program".to_owned())),
        WorkspaceQuestion::CodeActions { .. } => answer([(); 0]),
    }
}

pub(crate) fn to(
    question: &WorkspaceQuestion,
    origin: &Origin,
    checker: &mut Checker,
    context: &Context,
    interrupt: &Interrupt,
) -> Answer {
    let resolver = context.resolver();
    let request = resolver.request(&origin.scope);
    let open: Vec<_> = origin.open_scopes.iter().map(|scope| resolver.request(scope)).collect();
    let (Some(root), Some(path)) = (checker.plans.root(), &origin.document.path) else { return empty(question) };
    let (file, source) = (beskid_project::relative(&root, path), origin.document.source());
    let (subject, lines) = (origin.view.unwrap_or(Subject::Unit(Symbol::new(&file))), context.lines(&source));
    let place = |range| Location { file: file.as_str().into(), span: lines.span(range) };

    let fixes_at = if let WorkspaceQuestion::CodeActions { range, .. } = question { Some(place(*range)) } else { None };
    // The next check waits for this thread. So once nobody wants the answer, no further program gets a plan.
    let resolve = |request: &Request| if interrupt.is_raised() { Resolution::default() } else { resolve(request) };
    let Some(trial) = Trial::start(&mut checker.compiler, &request, &open, &root, &resolve, fixes_at) else {
        return empty(question);
    };
    let mut workspace = Workspace::new(trial, &mut checker.scratch, interrupt.clone());
    match question {
        WorkspaceQuestion::References { position, with_declaration } => {
            let files = workspace.references(subject, lines.offset(*position), *with_declaration);
            answer(files.map(|files| locations(files, context)))
        }
        WorkspaceQuestion::Rename { position, new_name } => {
            match workspace.rename(subject, lines.offset(*position), new_name, context.client.renames_files) {
                Ok((edits, None)) => answer(context.workspace_edit(edits)),
                Ok((edits, Some(moved))) => answer(with_file_rename(context.workspace_edit(edits), &moved, context)),
                Err(Refusal(reason)) => Err((ErrorCode::RequestFailed, reason)),
            }
        }
        WorkspaceQuestion::CodeActions { range, .. } => {
            let action = |CodeAction { title, diagnostic, edits }| {
                let edit = context.workspace_edit(edits);
                if !context.client.takes_action_literals {
                    return Action::Command { title, command: APPLY_EDIT, arguments: [edit] };
                }
                let reported =
                    diagnostic.location.iter().map(|at| convert::diagnostic(&diagnostic, lines.range(at.span)));
                Action::Literal { title, kind: CodeActionKind::QUICKFIX, diagnostics: reported.collect(), edit }
            };
            answer(Vec::from_iter(workspace.code_actions(&place(*range)).into_iter().map(action)))
        }
    }
}

/// Only the ordered form of a workspace edit can rename a file.
fn with_file_rename(edit: WorkspaceEdit, FileRename { from, to }: &FileRename, context: &Context) -> Value {
    let of_document = |(uri, edits)| json!({ "textDocument": { "uri": uri, "version": null }, "edits": edits });
    let (from, to) = (context.documents.uri_of(from), context.documents.uri_of(to));
    let rename = json!({ "kind": "rename", "oldUri": from, "newUri": to });
    json!({ "documentChanges": Vec::from_iter(edit.changes.into_iter().map(of_document).chain([rename])) })
}

/// Leaves out the files that are only inside the compiler or a bundle.
fn locations(files: Vec<InFile<()>>, context: &Context) -> Vec<protocol::Location> {
    let mut locations = Vec::new();
    for InFile { path, text, items } in files.into_iter().filter(|file| context.documents.exists(&file.path)) {
        let (uri, lines) = (context.documents.uri_of(&path), context.lines(&text));
        let location = |(span, ())| protocol::Location { uri: uri.clone(), range: lines.range(span) };
        locations.extend(items.into_iter().map(location));
    }
    locations
}
