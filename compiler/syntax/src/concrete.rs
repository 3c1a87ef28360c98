//! The lossless tree, built on rowan from the parser's events.

use std::fmt::{self, Write};

use beskid_diagnostics::Span;
use rowan::{GreenNode, GreenNodeData, GreenToken, NodeOrToken, SyntaxKind};
use rustc_hash::FxHashMap;

use crate::error::{MAX_ERRORS, SyntaxError};
use crate::lexer::{Lexed, lex};
use crate::parser::{self, Event};
use crate::token::{T, Token};
use crate::{Comments, Kind, MAX_DEPTH, TextSyntax};

type Element = NodeOrToken<GreenNode, GreenToken>;

/// What an element of the concrete tree is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    /// A node or leaf that the abstract tree keeps.
    Slot(Kind),
    Token(T),
    /// A node of text that error recovery passed over.
    Skipped,
}

impl Label {
    const FIRST_TOKEN: u16 = 0x100;
    const SKIPPED: u16 = 0x200;

    fn raw(self) -> SyntaxKind {
        SyntaxKind(match self {
            Label::Slot(kind) => kind as u16,
            Label::Token(kind) => Label::FIRST_TOKEN + kind as u16,
            Label::Skipped => Label::SKIPPED,
        })
    }

    pub(crate) fn of(raw: SyntaxKind) -> Label {
        match raw.0 {
            Label::SKIPPED => Label::Skipped,
            Label::FIRST_TOKEN.. => Label::Token(T::ALL[usize::from(raw.0 - Label::FIRST_TOKEN)]),
            _ => Label::Slot(Kind::ALL[usize::from(raw.0)]),
        }
    }
}

/// Every byte of a file, in the shape of its syntax. It displays as the text that it was parsed from.
pub struct ConcreteTree {
    root: GreenNode,
    errors: Vec<SyntaxError>,
    has_comments: bool,
}

impl ConcreteTree {
    pub fn parse(text: &str) -> ConcreteTree {
        ConcreteTree::parse_as(text, TextSyntax::Items)
    }

    pub(crate) fn parse_as(text: &str, syntax: TextSyntax) -> ConcreteTree {
        let mut lexed = lex(text);
        let parsed = parser::parse(text, &lexed.tokens, syntax);
        match parsed.and_then(|(events, errors)| Ok((Builder::new(text, &lexed).build(&events)?, errors))) {
            Ok((root, mut errors)) => {
                errors.append(&mut lexed.errors);
                errors.sort_by_key(|error| error.span.start);
                errors.truncate(MAX_ERRORS);
                ConcreteTree { root, errors, has_comments: !lexed.comments.is_empty() }
            }
            Err(exceeded) => {
                let whole = GreenToken::new(Label::Token(T::Invalid).raw(), text);
                let root = GreenNode::new(Label::Slot(Kind::SourceFile).raw(), [whole.into()]);
                ConcreteTree { root, errors: vec![exceeded], has_comments: false }
            }
        }
    }

    /// In the order of their places.
    pub fn errors(&self) -> &[SyntaxError] {
        &self.errors
    }

    pub(crate) fn comments(&self) -> Comments {
        if self.has_comments { Comments::of(&self.root) } else { Comments::default() }
    }

    /// All that is neither space nor comment, in order, and then [`T::End`].
    pub(crate) fn tokens(&self) -> Vec<Token> {
        let mut tokens = Vec::new();
        let end = collect_tokens(&self.root, 0, &mut tokens);
        tokens.push(Token { kind: T::End, span: Span::new(end, end) });
        tokens
    }

    pub(crate) fn into_parts(self) -> (GreenNode, Vec<SyntaxError>) {
        (self.root, self.errors)
    }

    /// One line for each node, token and comment, with its byte range.
    pub fn dump(&self) -> String {
        let mut out = String::new();
        dump_node(&self.root, 0, 0, &mut out).expect("a string accepts any text");
        out
    }
}

/// Returns the offset at which `node` ends.
fn collect_tokens(node: &GreenNodeData, mut offset: u32, tokens: &mut Vec<Token>) -> u32 {
    for child in node.children() {
        let span = Span::new(offset, offset + u32::from(child.text_len()));
        match (child, Label::of(child.kind())) {
            (NodeOrToken::Node(child), _) => _ = collect_tokens(child, offset, tokens),
            (_, Label::Token(T::Space | T::Comment)) => {}
            (_, Label::Token(kind)) => tokens.push(Token { kind, span }),
            // A name or a literal is labelled with its kind of node. Only punctuation matters to the formatter.
            _ => tokens.push(Token { kind: T::Word, span }),
        }
        offset = span.end;
    }
    offset
}

fn dump_node(node: &GreenNodeData, mut offset: usize, mut depth: usize, out: &mut String) -> fmt::Result {
    /// Keeps the dump of a long chain linear in size.
    const DEEPEST_INDENT: usize = 60;
    let line = |depth: usize, label, offset, length: rowan::TextSize| {
        let (indent, end) = (depth.min(DEEPEST_INDENT) * 2, offset + usize::from(length));
        match label {
            Label::Slot(kind) => format!("{:indent$}{}@{offset}..{end}", "", kind.name()),
            Label::Token(kind) => format!("{:indent$}{kind:?}@{offset}..{end}", ""),
            Label::Skipped => format!("{:indent$}Skipped@{offset}..{end}", ""),
        }
    };
    let label = Label::of(node.kind());
    if depth == 0 || (label != Label::Slot(Kind::List) && node.text_len() > 0.into()) {
        writeln!(out, "{}", line(depth, label, offset, node.text_len()))?;
        depth += 1;
    }
    for child in node.children() {
        match child {
            NodeOrToken::Node(child) => dump_node(child, offset, depth, out)?,
            NodeOrToken::Token(token) => match Label::of(token.kind()) {
                Label::Token(T::Space) => {}
                label => writeln!(out, "{} {:?}", line(depth, label, offset, token.text_len()), token.text())?,
            },
        }
        offset += usize::from(child.text_len());
    }
    Ok(())
}

impl fmt::Display for ConcreteTree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.root.fmt(f)
    }
}

/// An element that has no parent yet. The space and comments before it join whichever node holds both their
/// neighbours, so no node starts or ends with them.
struct Part {
    element: Element,
    /// The space and comments before it, unless it holds no token.
    gap: Option<Span>,
    height: u32,
}

struct Builder<'s> {
    text: &'s str,
    lexed: &'s Lexed,
    position: usize,
    consumed: u32,
    parts: Vec<Part>,
    children: Vec<Element>,
    absent: GreenNode,
    space: GreenToken,
    fixed_tokens: Vec<Option<GreenToken>>,
    other_tokens: FxHashMap<(SyntaxKind, &'s str), GreenToken>,
}

impl<'s> Builder<'s> {
    fn new(text: &'s str, lexed: &'s Lexed) -> Builder<'s> {
        let fixed = |&kind: &T| Some(GreenToken::new(Label::Token(kind).raw(), kind.spelling()?));
        Builder {
            text,
            lexed,
            position: 0,
            consumed: 0,
            parts: Vec::new(),
            children: Vec::new(),
            absent: GreenNode::new(Label::Slot(Kind::Absent).raw(), []),
            space: GreenToken::new(Label::Token(T::Space).raw(), " "),
            fixed_tokens: T::ALL.iter().map(fixed).collect(),
            other_tokens: FxHashMap::default(),
        }
    }

    /// The last event makes the root.
    fn build(mut self, events: &[Event]) -> Result<GreenNode, SyntaxError> {
        for &event in &events[..events.len() - 1] {
            match event {
                Event::Token => self.token(Label::Token(self.lexed.tokens[self.position].kind), 1),
                Event::Joined(kind) => self.token(Label::Token(kind), 2),
                Event::Leaf(kind) => self.token(Label::Slot(kind), 1),
                Event::Absent => self.parts.push(Part { element: self.absent.clone().into(), gap: None, height: 1 }),
                Event::Node(kind, count) => self.node(Label::Slot(kind), count)?,
                Event::Skipped(count) => self.node(Label::Skipped, count)?,
            }
        }
        for part in std::mem::take(&mut self.parts) {
            part.gap.into_iter().for_each(|gap| self.trivia(gap));
            self.children.push(part.element);
        }
        self.trivia(Span::new(self.consumed, self.text.len() as u32));
        Ok(GreenNode::new(Label::Slot(Kind::SourceFile).raw(), self.children))
    }

    fn green_token(&mut self, label: Label, span: Span) -> Element {
        if let Label::Token(kind) = label
            && let Some(token) = &self.fixed_tokens[kind as usize]
        {
            return token.clone().into();
        }
        let (raw, text) = (label.raw(), &self.text[span.range()]);
        self.other_tokens.entry((raw, text)).or_insert_with(|| GreenToken::new(raw, text)).clone().into()
    }

    fn token(&mut self, label: Label, count: usize) {
        let tokens = &self.lexed.tokens[self.position..self.position + count];
        let span = Span::new(tokens[0].span.start, tokens[count - 1].span.end);
        let element = self.green_token(label, span);
        self.parts.push(Part { element, gap: Some(Span::new(self.consumed, span.start)), height: 1 });
        self.position += count;
        self.consumed = span.end;
    }

    fn node(&mut self, label: Label, count: u32) -> Result<(), SyntaxError> {
        let mut parts = std::mem::take(&mut self.parts);
        let (mut first_gap, mut height) = (None, 0);
        for part in parts.drain(parts.len() - count as usize..) {
            match (first_gap, part.gap) {
                (Some(_), Some(gap)) => self.trivia(gap),
                (None, gap) => first_gap = gap,
                (Some(_), None) => {}
            }
            height = height.max(part.height + 1);
            self.children.push(part.element);
        }
        // The root is one more.
        if height as usize >= MAX_DEPTH {
            return Err(parser::too_deep(self.lexed.tokens[self.position - 1].span));
        }
        let element = GreenNode::new(label.raw(), self.children.drain(..)).into();
        parts.push(Part { element, gap: first_gap, height });
        self.parts = parts;
        Ok(())
    }

    fn trivia(&mut self, gap: Span) {
        match &self.text.as_bytes()[gap.range()] {
            [] => {}
            [b' '] => self.children.push(self.space.clone().into()),
            _ => {
                let mut start = gap.start;
                for &comment in self.lexed.comments_in(gap) {
                    self.trivia_token(T::Space, Span::new(start, comment.start));
                    self.trivia_token(T::Comment, comment);
                    start = comment.end;
                }
                self.trivia_token(T::Space, Span::new(start, gap.end));
            }
        }
    }

    fn trivia_token(&mut self, kind: T, span: Span) {
        if span.start < span.end {
            let token = self.green_token(Label::Token(kind), span);
            self.children.push(token);
        }
    }
}
