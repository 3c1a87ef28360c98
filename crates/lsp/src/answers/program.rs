//! The answers that a project's analyst gives, from the one program that a document is checked in.

use beskid_diagnostics::Span;
use beskid_ide::{CodeLens, Highlight, Refusal, ShownText};
use lsp_server::ErrorCode;
use lsp_types::{
    Command, DocumentHighlight, DocumentHighlightKind, Hover, HoverContents, InlayHint, InlayHintKind, InlayHintLabel,
};
use serde_json::json;

use crate::analyst::Analyst;
use crate::context::Context;
use crate::convert::{self, descriptions, tokens};
use crate::events::{Answer, answer};
use crate::protocol::SHOW_GENERATED;
use crate::questions::ProgramQuestion;

/// The answer for a document that is in no program.
pub(crate) fn empty(question: ProgramQuestion) -> Answer {
    match question {
        ProgramQuestion::Completion(_) => answer([(); 0]),
        _ => answer(()),
    }
}

pub(crate) fn to(question: ProgramQuestion, uri: &str, analyst: &mut Analyst, context: &Context) -> Answer {
    let Some(shown) = context.documents.get(uri).and_then(|document| analyst.show(document, context)) else {
        return empty(question);
    };
    let (program, client, lines) = (&mut analyst.program, &context.client, context.lines(&shown.text));
    match question {
        ProgramQuestion::Hover(at) => {
            answer(program.hover(&shown, lines.offset(at)).map(|(description, span)| Hover {
                contents: HoverContents::Markup(descriptions::hover(&description, &client.hover_format)),
                range: Some(lines.range(span)),
            }))
        }
        ProgramQuestion::Completion(at) => {
            let (candidates, typed) = program.complete(&shown, lines.offset(at)).unwrap_or_default();
            let item = |candidate| convert::completion(candidate, lines.range(typed), &client.completion_format);
            answer(Vec::from_iter(candidates.into_iter().map(item)))
        }
        ProgramQuestion::SignatureHelp(at) => {
            let help = program.signature_help(&shown, lines.offset(at));
            answer(help.map(|help| descriptions::signature_help(help, client.takes_label_offsets)))
        }
        ProgramQuestion::Highlights(at) => {
            let highlight = |Highlight { span, is_write }| DocumentHighlight {
                range: lines.range(span),
                kind: Some(if is_write { DocumentHighlightKind::WRITE } else { DocumentHighlightKind::READ }),
            };
            answer(
                program.highlights(&shown, lines.offset(at)).map(|all| Vec::from_iter(all.into_iter().map(highlight))),
            )
        }
        ProgramQuestion::PrepareRename(at) => {
            match program.prepare_rename(&shown, lines.offset(at), client.renames_files) {
                Ok(span) => answer(lines.range(span)),
                Err(Refusal(reason)) => Err((ErrorCode::RequestFailed, reason)),
            }
        }
        ProgramQuestion::SemanticTokens(range) => {
            let within = range.map_or(Span::new(0, shown.text.len() as u32), |range| lines.span(range));
            answer(tokens::encode(&program.semantic_tokens(&shown, within), &lines))
        }
        ProgramQuestion::InlayHints(range) => {
            let hints = program.inlay_hints(&shown, lines.span(range)).into_iter().map(|hint| InlayHint {
                position: lines.position(hint.offset as usize),
                label: InlayHintLabel::String(format!(": {}", hint.type_name)),
                kind: Some(InlayHintKind::TYPE),
                text_edits: None,
                tooltip: None,
                padding_left: None,
                padding_right: None,
                data: None,
            });
            answer(Vec::from_iter(hints))
        }
        ProgramQuestion::CodeLenses => {
            let lenses = program.code_lenses(&shown).into_iter().map(|CodeLens { span, title, .. }| {
                let range = lines.range(span);
                let command =
                    Command::new(title, SHOW_GENERATED.to_owned(), Some(vec![json!(uri), json!(range.start)]));
                lsp_types::CodeLens { range, command: Some(command), data: None }
            });
            answer(Vec::from_iter(lenses))
        }
        ProgramQuestion::ShowGenerated(at) => {
            let lens = program.code_lenses(&shown).into_iter().find(|lens| lens.span.start == lines.offset(at));
            let generated = lens.and_then(|lens| program.show(lens.subject));
            locate(generated.map(|generated| (generated, Span::default())), true, analyst, context)
        }
        ProgramQuestion::Definition(at) => {
            locate(program.definition(&shown, lines.offset(at)), false, analyst, context)
        }
    }
}

/// Answers with the location of a place in a text, for which a view may have to be written.
fn locate(place: Option<(ShownText, Span)>, open: bool, analyst: &mut Analyst, context: &Context) -> Answer {
    let Some((shown, span)) = place else { return answer(()) };
    match analyst.file_of(&shown, context, open) {
        Ok(path) => answer(context.location(&path, &shown.text, span)),
        Err(error) => Err((ErrorCode::RequestFailed, format!("cannot write a file to show the code: {error}"))),
    }
}
