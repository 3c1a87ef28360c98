//! Comments, which the abstract tree leaves out. They are taken from the lossless tree when a file is parsed, so the
//! formatter, fixes and the editor all see them where the parser did.

use beskid_diagnostics::Span;
use rowan::{GreenNodeData, NodeOrToken};

use crate::Kind;
use crate::concrete::Label;
use crate::lexer::lex;
use crate::token::T;

/// The comments of one file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Comments {
    all: Vec<Span>,
    /// Each `///` comment after the offset of what it documents, sorted.
    docs: Vec<(u32, Span)>,
    first_token: Option<u32>,
}

impl Comments {
    pub(crate) fn of(root: &GreenNodeData) -> Comments {
        let mut collector = Collector::default();
        collector.node(root, 0, None);
        collector.comments.docs.sort();
        collector.comments
    }

    /// In the order of the text.
    pub fn all(&self) -> &[Span] {
        &self.all
    }

    pub fn within(&self, span: Span) -> &[Span] {
        spans_within(&self.all, span)
    }

    /// The `///` comments before a declaration and among its attributes.
    pub fn doc_spans(&self, declaration: Span) -> impl Iterator<Item = Span> {
        // Only the root's span starts before its first token.
        let start = declaration.start.max(self.first_token.unwrap_or(0));
        let later = &self.docs[self.docs.partition_point(|&(owner, _)| owner < start)..];
        later.iter().take_while(move |&&(owner, _)| owner == start).map(|&(_, span)| span)
    }

    /// The lines of a declaration's doc comments in the file's `text`, each without its `///` and one space.
    pub fn doc_text(&self, text: &str, declaration: Span) -> Option<String> {
        let lines: Vec<_> = self.doc_spans(declaration).filter_map(|span| doc_line(&text[span.range()])).collect();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }
}

/// Those of the sorted `spans` that lie inside `outer`.
pub(crate) fn spans_within(spans: &[Span], outer: Span) -> &[Span] {
    let later = &spans[spans.partition_point(|span| span.start < outer.start)..];
    &later[..later.iter().take_while(|span| span.end <= outer.end).count()]
}

fn doc_line(comment: &str) -> Option<&str> {
    let line = comment.strip_prefix("///").filter(|line| !line.starts_with('/'))?;
    Some(line.strip_prefix(' ').unwrap_or(line).trim_end())
}

#[derive(Default)]
struct Collector {
    comments: Comments,
    /// Doc comments that wait for the token that they stand before.
    pending: Vec<Span>,
}

impl Collector {
    /// `attributes_of` is the start of a declaration, if `node` is the list of its attributes.
    fn node(&mut self, node: &GreenNodeData, start: u32, attributes_of: Option<u32>) {
        // While this is set, a doc comment belongs to that declaration rather than to the next token.
        let mut head_of = attributes_of;
        let mut offset = start;
        for child in node.children() {
            let span = Span::new(offset, offset + u32::from(child.text_len()));
            offset = span.end;
            match child {
                _ if span.start == span.end => {}
                NodeOrToken::Node(list) if is_attribute_list(list) => {
                    head_of = Some(start);
                    self.node(list, span.start, head_of);
                }
                NodeOrToken::Node(child) => {
                    head_of = attributes_of;
                    self.node(child, span.start, None);
                }
                NodeOrToken::Token(token) => match Label::of(token.kind()) {
                    Label::Token(T::Space) => {}
                    Label::Token(T::Comment) => self.comment(span, token.text(), head_of),
                    _ => {
                        head_of = attributes_of;
                        self.comments.first_token.get_or_insert(span.start);
                        self.comments.docs.extend(self.pending.drain(..).map(|comment| (span.start, comment)));
                    }
                },
            }
        }
    }

    fn comment(&mut self, span: Span, text: &str, head_of: Option<u32>) {
        self.comments.all.push(span);
        match head_of {
            _ if doc_line(text).is_none() => {}
            Some(declaration) => self.comments.docs.push((declaration, span)),
            None => self.pending.push(span),
        }
    }
}

fn is_attribute_list(node: &GreenNodeData) -> bool {
    Label::of(node.kind()) == Label::Slot(Kind::List)
        && node.children().next().is_some_and(|first| Label::of(first.kind()) == Label::Slot(Kind::Attribute))
}

/// The comments of a piece of code that has no tree, such as the new text of an edit.
pub fn comments_of_fragment(text: &str) -> Vec<Span> {
    lex(text).comments
}

/// The tokens of a piece of code whose white space is a part of their value, as that of a string is.
pub fn literals(text: &str) -> Vec<Span> {
    let tokens = lex(text).tokens.into_iter();
    tokens
        .filter(|token| matches!(token.kind, T::String | T::StringText | T::Code | T::Clif))
        .map(|token| token.span)
        .collect()
}
