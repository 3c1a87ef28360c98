//! Converts the results of the compiler and of the `ide` crate to the types of the protocol.

pub(crate) mod descriptions;
pub(crate) mod tokens;

use beskid_analysis::DefKind;
use beskid_diagnostics::{Diagnostic, Severity, Span};
use beskid_ide::{Candidate, NameKind, OutlineItem};
use lsp_types::{
    CompletionItem, CompletionItemKind, DiagnosticSeverity, DocumentSymbol, Documentation, MarkupContent, MarkupKind,
    NumberOrString, Range, SymbolKind, TextEdit,
};
use similar::{DiffTag, TextDiff};

use crate::protocol::{Location, SymbolInformation};
use crate::text::Lines;

pub(crate) fn diagnostic(diagnostic: &Diagnostic, range: Range) -> lsp_types::Diagnostic {
    let notes = diagnostic.notes.iter().map(|note| format!("\nnote: {note}"));
    let help = diagnostic.help.iter().map(|help| format!("\nhelp: {help}"));
    lsp_types::Diagnostic {
        range,
        severity: Some(match diagnostic.severity {
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Error => DiagnosticSeverity::ERROR,
        }),
        code: Some(NumberOrString::String(diagnostic.code.to_string())),
        source: Some("beskid".to_owned()),
        message: [diagnostic.message.clone()].into_iter().chain(notes).chain(help).collect(),
        ..lsp_types::Diagnostic::default()
    }
}

pub(crate) fn completion(
    Candidate { name, description }: Candidate,
    range: Range,
    format: &MarkupKind,
) -> CompletionItem {
    let documentation = descriptions::prose(&description).map(|value| MarkupContent { kind: format.clone(), value });
    // What is nearest to hand comes first.
    let rank = match description.kind {
        NameKind::Local | NameKind::Field | NameKind::Variant => 0,
        NameKind::Declaration(_) => 1,
        NameKind::Module | NameKind::Type | NameKind::Keyword => 2,
    };
    CompletionItem {
        label: name.to_string(),
        kind: Some(kinds(description.kind).0),
        documentation: documentation.map(Documentation::MarkupContent),
        detail: Some(description.header).filter(|header| header != name.as_str()),
        sort_text: Some(format!("{rank}{name}")),
        text_edit: Some(TextEdit::new(range, name.to_string()).into()),
        ..CompletionItem::default()
    }
}

pub(crate) fn symbol_kind(kind: NameKind) -> SymbolKind {
    kinds(kind).1
}

fn kinds(kind: NameKind) -> (CompletionItemKind, SymbolKind) {
    use {CompletionItemKind as C, SymbolKind as S};
    match kind {
        NameKind::Declaration(DefKind::Record) => (C::STRUCT, S::STRUCT),
        NameKind::Declaration(DefKind::Enum) => (C::ENUM, S::ENUM),
        NameKind::Declaration(DefKind::Contract) => (C::INTERFACE, S::INTERFACE),
        NameKind::Declaration(DefKind::Function | DefKind::Macro | DefKind::Test | DefKind::Hook) => {
            (C::FUNCTION, S::FUNCTION)
        }
        NameKind::Declaration(DefKind::Method) => (C::METHOD, S::METHOD),
        NameKind::Declaration(DefKind::Implementation | DefKind::Wrapper) => (C::FUNCTION, S::FUNCTION),
        NameKind::Declaration(DefKind::StaticField | DefKind::FieldDefault) => (C::FIELD, S::FIELD),
        NameKind::Declaration(DefKind::Const) => (C::CONSTANT, S::CONSTANT),
        NameKind::Declaration(DefKind::Attribute) => (C::PROPERTY, S::PROPERTY),
        NameKind::Declaration(DefKind::Impl | DefKind::Host | DefKind::Scope) => (C::CLASS, S::OBJECT),
        NameKind::Module => (C::MODULE, S::MODULE),
        NameKind::Field => (C::FIELD, S::FIELD),
        NameKind::Variant => (C::ENUM_MEMBER, S::ENUM_MEMBER),
        NameKind::Local => (C::VARIABLE, S::VARIABLE),
        NameKind::Type => (C::TYPE_PARAMETER, S::TYPE_PARAMETER),
        NameKind::Keyword => (C::KEYWORD, S::KEY),
    }
}

#[expect(deprecated, reason = "the struct cannot be made without its field `deprecated`")]
pub(crate) fn nested_symbols(headings: Vec<OutlineItem>, lines: &Lines<'_>) -> Vec<DocumentSymbol> {
    let symbol = |heading: OutlineItem| DocumentSymbol {
        name: heading.name,
        detail: None,
        kind: symbol_kind(heading.kind),
        tags: None,
        deprecated: None,
        range: lines.range(heading.span),
        selection_range: lines.range(heading.name_span),
        children: Some(nested_symbols(heading.children, lines)).filter(|children| !children.is_empty()),
    };
    headings.into_iter().map(symbol).collect()
}

pub(crate) fn flat_symbols(symbols: Vec<DocumentSymbol>, container: Option<&str>, uri: &str) -> Vec<SymbolInformation> {
    let mut flat = Vec::new();
    for DocumentSymbol { name, kind, range, children, .. } in symbols {
        let inner = flat_symbols(children.unwrap_or_default(), Some(&name), uri);
        let (location, container_name) = (Location { uri: uri.to_owned(), range }, container.map(str::to_owned));
        flat.push(SymbolInformation { name, kind, location, container_name });
        flat.extend(inner);
    }
    flat
}

/// Only the lines that differ are replaced, so cursors and marks on the others stay.
pub(crate) fn line_edits(old: &str, lines: &Lines<'_>, new: &str) -> Vec<TextEdit> {
    let diff = TextDiff::from_lines(old, new);
    let (mut edits, mut offset) = (Vec::new(), 0);
    for operation in diff.ops() {
        let start = offset;
        offset += diff.old_slices()[operation.old_range()].iter().map(|line| line.len() as u32).sum::<u32>();
        if operation.tag() != DiffTag::Equal {
            let text = diff.new_slices()[operation.new_range()].concat();
            edits.push(TextEdit::new(lines.range(Span::new(start, offset)), text));
        }
    }
    edits
}
