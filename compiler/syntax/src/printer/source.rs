//! A cursor over the text that is being formatted. The printer moves it token by token, so that comments and empty
//! lines keep their places.

use beskid_diagnostics::Span;

use super::layout::Op;
use crate::token::{T, Token};
use crate::{NodeId, Parse};

pub(crate) struct SourceCursor<'a> {
    text: &'a str,
    /// The spans of the tree that is being printed.
    spans: &'a [Span],
    /// What has not been printed. Separators are passed over, as the printer writes its own.
    tokens: &'a [Token],
    comments: &'a [Span],
    /// The end of the last token or comment printed.
    offset: u32,
    after: Previous,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Previous {
    Opener,
    Comment,
    Other,
}

impl<'a> SourceCursor<'a> {
    pub(crate) fn new(text: &'a str, tokens: &'a [Token], parse: &'a Parse) -> SourceCursor<'a> {
        SourceCursor {
            text,
            spans: &parse.spans,
            tokens,
            comments: parse.comments.all(),
            offset: 0,
            after: Previous::Other,
        }
    }

    pub(super) fn spelling(&self, node: NodeId) -> &'a str {
        &self.text[self.spans[node.index()].range()]
    }

    /// The kind of the token after the last one printed, even if it is a separator.
    pub(super) fn next_kind(&self) -> T {
        self.tokens[0].kind
    }

    /// How many `(` come next and before the node.
    pub(super) fn parentheses_before(&self, node: NodeId) -> usize {
        let start = self.spans[node.index()].start;
        let before = self.tokens.iter().take_while(|token| token.span.start < start);
        before.filter(|token| token.kind == T::OpenParen).count()
    }

    fn next_token(&self) -> Token {
        *self.tokens.iter().find(|token| !token.kind.is_separator()).unwrap_or(&self.tokens[0])
    }

    fn between(&self, start: u32, end: u32) -> &'a str {
        self.text.get(start as usize..end as usize).unwrap_or_default()
    }

    /// The start of the next comment or token.
    fn next_start(&self) -> u32 {
        let token = self.next_token().span.start;
        self.comments.first().map_or(token, |comment| comment.start.min(token))
    }

    fn line_ends_next(&self) -> bool {
        self.between(self.offset, self.next_start()).contains('\n') || self.next_start() as usize == self.text.len()
    }

    pub(super) fn empty_line_is_next(&self) -> bool {
        let mut lines = self.between(self.offset, self.next_start()).split('\n').skip(1).peekable();
        std::iter::from_fn(|| lines.next().filter(|_| lines.peek().is_some())).any(|line| line.trim().is_empty())
    }

    /// How many of the comments before the next token share the line of the first, and whether they end it.
    fn comments_on_one_line(&self) -> (usize, bool) {
        let token = self.next_token();
        let mut count = 0;
        while let Some(comment) = self.comments.get(count).filter(|comment| comment.start < token.span.start) {
            count += 1;
            let next = self.comments.get(count).map_or(token.span.start, |next| next.start.min(token.span.start));
            if self.between(comment.end, next).contains('\n') {
                return (count, true);
            }
        }
        (count, token.kind == T::End)
    }

    pub(super) fn has_line_comment_next(&self) -> bool {
        matches!(self.comments_on_one_line(), (1.., true))
    }

    fn take_comments(&mut self, count: usize, end_line: bool, ops: &mut Vec<Op<'a>>) {
        for comment in self.comments.split_off(..count).unwrap_or_default() {
            let text = &self.text[comment.range()];
            if end_line {
                ops.push(Op::Remark(text));
            } else {
                ops.extend((self.after != Previous::Opener).then_some(Op::Space));
                ops.push(Op::Text(text.into()));
            }
            (self.offset, self.after) = (comment.end, Previous::Comment);
        }
        ops.extend(end_line.then_some(Op::HardLine));
    }

    /// Prints the comments that end the current line.
    pub(super) fn finish_line(&mut self, ops: &mut Vec<Op<'a>>) {
        if let (count @ 1.., true) = self.comments_on_one_line()
            && !self.line_ends_next()
        {
            self.take_comments(count, true, ops);
        }
    }

    /// Prints the comments that stand, with no line break, between the last token and a separator.
    pub(super) fn before_separator(&mut self, ops: &mut Vec<Op<'a>>) {
        let next = self.tokens[0];
        if (next.kind.is_separator() || next.kind.is_closer())
            && !self.between(self.offset, next.span.start).contains('\n')
        {
            self.take_comments(
                self.comments.iter().take_while(|comment| comment.start < next.span.start).count(),
                false,
                ops,
            );
        }
        self.after = Previous::Other;
    }

    /// Prints all comments before the next token.
    pub(super) fn catch_up(&mut self, ops: &mut Vec<Op<'a>>) {
        while let (count @ 1.., end_line) = self.comments_on_one_line() {
            if end_line && self.line_ends_next() {
                ops.push(Op::HardLine);
                ops.extend((self.after != Previous::Opener && self.empty_line_is_next()).then_some(Op::Blank));
            }
            self.take_comments(count, end_line, ops);
            let closes = self.next_start() == self.next_token().span.start && self.next_token().kind.is_closer();
            ops.extend((end_line && !closes && self.empty_line_is_next()).then_some(Op::Blank));
        }
        if self.after == Previous::Comment && !matches!(self.next_token().kind, T::CloseParen | T::CloseBracket) {
            ops.push(Op::Space);
            self.after = Previous::Other;
        }
    }

    /// Moves past the tokens that spell `text`.
    pub(super) fn pass(&mut self, text: &str) {
        let first = self.next_token();
        self.offset = first.span.start + text.len() as u32;
        self.after = if matches!(text, "(" | "[" | "{") { Previous::Opener } else { Previous::Other };
        let passed =
            self.tokens.iter().take_while(|token| token.span.start < self.offset && token.kind != T::End).count();
        self.tokens = &self.tokens[passed..];
        self.comments =
            &self.comments[self.comments.iter().take_while(|comment| comment.start < self.offset).count()..];
    }
}
