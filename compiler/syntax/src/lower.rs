//! Lowers the concrete tree to the abstract one and its spans. The parser gave both the same layout, so this only drops
//! punctuation and comments, and reads flags, operators and the values of literals from the tokens.

use std::borrow::Cow;

use beskid_diagnostics::Span;
use rowan::{GreenNodeData, GreenTokenData, NodeOrToken};

use crate::concrete::Label;
use crate::escape::{normalize_line_ends, unescape};
use crate::token::T;
use crate::{Comments, ConcreteTree, Detail, Hygiene, Kind, Shape, Symbol, SyntaxError, Tree, TreeBuilder};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parse {
    /// A SourceFile. Where the text has errors, required slots may be empty.
    pub tree: Tree,
    /// Indexed by [`crate::NodeId`]. Only the root's includes surrounding space and comments.
    pub spans: Vec<Span>,
    pub comments: Comments,
    /// In the order of their places.
    pub errors: Vec<SyntaxError>,
}

/// What a whole text holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextSyntax {
    Items,
    Expression,
    Type,
}

/// Parses any text. Past a limit, the result is an empty file with that one error.
///
/// Like every pass over a tree, this recurses as deep as the limits allow, so it needs a large stack.
pub fn parse(text: &str) -> Parse {
    parse_as(text, TextSyntax::Items)
}

/// As [`parse`]. The root is always a `SourceFile`, whose list holds the one expression or type if that is asked for.
pub fn parse_as(text: &str, syntax: TextSyntax) -> Parse {
    lower(ConcreteTree::parse_as(text, syntax), text)
}

pub(crate) fn lower(concrete: ConcreteTree, text: &str) -> Parse {
    let comments = concrete.comments();
    let (root, errors) = concrete.into_parts();
    let mut lowering = Lowering { text, comments, ..Lowering::default() };
    lowering.node(&root, Kind::SourceFile, 0);
    lowering.spans.shrink_to_fit();
    Parse { tree: lowering.builder.finish(), spans: lowering.spans, comments: lowering.comments, errors }
}

type Child<'g> = NodeOrToken<&'g GreenNodeData, &'g GreenTokenData>;

#[derive(Default)]
struct Lowering<'s> {
    text: &'s str,
    builder: TreeBuilder,
    spans: Vec<Span>,
    /// Where the last quote ends. A node that starts before this is inside a quote.
    quote_end: u32,
    comments: Comments,
}

impl Lowering<'_> {
    fn quoted_doc_comment(&self, kind: Kind, span: Span) -> Symbol {
        if span.start >= self.quote_end || !kind.takes_doc_comment() {
            return Symbol::default();
        }
        Symbol::new(&self.comments.doc_text(self.text, span).unwrap_or_default())
    }

    fn node(&mut self, node: &GreenNodeData, kind: Kind, start: u32) {
        let span = Span::new(start, start + u32::from(node.text_len()));
        if kind == Kind::QuoteExpression {
            self.quote_end = self.quote_end.max(span.end);
        }
        let doc_comment = self.quoted_doc_comment(kind, span);
        self.builder.open_documented(kind, detail(node, kind), doc_comment);
        self.spans.push(span);
        let mut offset = start;
        let children = node.children().map(|child| {
            let start = offset;
            offset += u32::from(child.text_len());
            (child, start)
        });
        if kind == Kind::FunctionType && !starts_with_parenthesis(node) {
            // `bool(i64)` has its slots in the other order.
            children.collect::<Vec<_>>().into_iter().rev().for_each(|(child, start)| self.child(child, start, kind));
        } else {
            children.for_each(|(child, start)| self.child(child, start, kind));
        }
        self.builder.close();
        self.spans.truncate(self.builder.next_id().index());
    }

    fn child(&mut self, child: Child<'_>, start: u32, parent: Kind) {
        let Label::Slot(kind) = Label::of(child.kind()) else { return };
        match child {
            _ if kind == Kind::Absent && parent == Kind::List => return,
            _ if kind == Kind::Absent => self.builder.absent(),
            NodeOrToken::Node(node) => return self.node(node, kind, start),
            NodeOrToken::Token(token) => {
                self.builder.leaf(kind, Symbol::new(&leaf_text(kind, token.text())), Hygiene::Landing);
            }
        }
        self.spans.push(Span::new(start, start + u32::from(child.text_len())));
    }
}

fn starts_with_parenthesis(node: &GreenNodeData) -> bool {
    node.children().next().is_some_and(|first| Label::of(first.kind()) == Label::Token(T::OpenParen))
}

/// Reads the flags or the operator from the node's own tokens.
fn detail(node: &GreenNodeData, kind: Kind) -> u8 {
    let Shape::Branch { detail, .. } = kind.shape() else { return 0 };
    if detail.tokens().is_empty() {
        return 0;
    }
    let mut indices = node
        .children()
        .filter_map(NodeOrToken::into_token)
        .filter(|token| matches!(Label::of(token.kind()), Label::Token(kind) if kind != T::Space))
        .filter_map(|token| detail.tokens().iter().position(|&spelling| spelling == token.text()));
    match detail {
        Detail::Flags(_) => indices.fold(0, |flags, index| flags | 1 << index),
        Detail::Operator(_) => indices.next().unwrap_or_default() as u8,
    }
}

fn leaf_text(kind: Kind, written: &str) -> Cow<'_, str> {
    let inside = |open: char| &written[written.find(open).map_or(0, |at| at + 1)..written.len() - 1];
    match kind {
        Kind::StringLiteral => unescape(inside('"'), '"'),
        Kind::CharLiteral => unescape(inside('\''), '\''),
        Kind::StringText => unescape(written, '"'),
        Kind::CodeLiteral => normalize_line_ends(written["code".len()..].trim_ascii_start()),
        Kind::ClifExpression => normalize_line_ends(inside('{')),
        Kind::Splice => written[1..].into(),
        _ => written.into(),
    }
}
