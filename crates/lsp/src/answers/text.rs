//! The answers that need only text: outlines, formatting and the search for symbols.

use beskid_ide::SymbolIndex;
use lsp_types::TextEdit;

use crate::context::Context;
use crate::convert;
use crate::documents::Document;
use crate::events::{Answer, answer};
use crate::placement::{Scope, resolve};
use crate::protocol::SymbolInformation;
use crate::questions::TextQuestion;

/// A search for symbols covers the workspaces of `scopes`.
pub(crate) fn to(question: &TextQuestion, index: &mut SymbolIndex, scopes: &[Scope], context: &Context) -> Answer {
    let source = |uri| context.documents.get(uri).filter(|document| document.is_source());
    match question {
        TextQuestion::Outline { uri } => source(uri).map_or(answer(()), |document| outline(document, context)),
        TextQuestion::Formatting { uri } => answer(source(uri).and_then(|document| formatting(document, context))),
        TextQuestion::WorkspaceSymbols { query } => {
            let resolver = context.resolver();
            let requests: Vec<_> = scopes.iter().map(|scope| resolver.request(scope)).collect();
            let symbols = index.search(&requests, &resolve, query).into_iter().map(|symbol| SymbolInformation {
                name: symbol.name,
                kind: convert::symbol_kind(symbol.kind),
                location: context.location(&symbol.path, &symbol.text, symbol.span),
                container_name: Some(symbol.container),
            });
            answer(Vec::from_iter(symbols))
        }
    }
}

fn outline(document: &Document, context: &Context) -> Answer {
    let source = document.source();
    let nested = convert::nested_symbols(beskid_ide::outline(&source), &context.lines(&source));
    if context.client.nests_symbols {
        answer(nested)
    } else {
        answer(convert::flat_symbols(nested, None, &document.uri))
    }
}

/// Returns `None` for a text with syntax errors, which its diagnostics show.
fn formatting(document: &Document, context: &Context) -> Option<Vec<TextEdit>> {
    let formatted = document.with_own_line_ends(&beskid_syntax::format(&document.source()).ok()?);
    let mark = if document.text.starts_with('\u{feff}') { "\u{feff}" } else { "" };
    Some(convert::line_edits(&document.text, &context.lines(&document.text), &format!("{mark}{formatted}")))
}
