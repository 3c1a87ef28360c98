//! Comments, which trees leave out. They are found again from the text and a node's span.

use beskid_diagnostics::Span;

use crate::lexer::{Lexed, lex};
use crate::token::T;

/// The comments inside the text of a node, or of a whole file.
pub fn comments(text: &str, node: Span) -> Vec<Span> {
    let inside = lex(text.get(node.range()).unwrap_or_default()).comments;
    inside.into_iter().map(|comment| Span::new(node.start + comment.start, node.start + comment.end)).collect()
}

/// The tokens of a text whose white space is a part of their value, as that of a string is.
pub fn literals(text: &str) -> Vec<Span> {
    let tokens = lex(text).tokens.into_iter();
    tokens
        .filter(|token| matches!(token.kind, T::String | T::StringText | T::Code | T::Clif))
        .map(|token| token.span)
        .collect()
}

/// The documentation of one declaration. To ask about many in a file, use [`DocComments`].
pub fn doc_comment(text: &str, declaration: Span) -> Option<String> {
    DocComments::new(text).text(declaration)
}

/// The `///` comments of a file.
pub struct DocComments<S> {
    text: S,
    lexed: Lexed,
}

impl<S: std::ops::Deref<Target = str>> DocComments<S> {
    pub fn new(text: S) -> DocComments<S> {
        DocComments { lexed: lex(&text), text }
    }

    /// The doc comments before a declaration and among its attributes.
    pub fn spans(&self, declaration: Span) -> Vec<Span> {
        let tokens = &self.lexed.tokens;
        let first = tokens.partition_point(|token| token.span.start < declaration.start);
        let start = first.checked_sub(1).map_or(0, |previous| tokens[previous].span.end);
        let mut depth = 0usize;
        let after_attributes = tokens[first..].iter().find(|token| {
            depth += usize::from(token.kind == T::OpenBracket);
            let is_outside = depth == 0 || token.kind == T::End;
            depth = depth.saturating_sub(usize::from(token.kind == T::CloseBracket));
            is_outside
        });
        let head = Span::new(start, after_attributes.map_or(start, |token| token.span.start));
        self.lexed.comments_in(head).iter().copied().filter(|&comment| self.line(comment).is_some()).collect()
    }

    /// The lines of a declaration's doc comments, each without its `///` and one space.
    pub fn text(&self, declaration: Span) -> Option<String> {
        let lines: Vec<_> = self.spans(declaration).into_iter().filter_map(|comment| self.line(comment)).collect();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    fn line(&self, comment: Span) -> Option<&str> {
        let line = self.text[comment.range()].strip_prefix("///").filter(|line| !line.starts_with('/'))?;
        Some(line.strip_prefix(' ').unwrap_or(line).trim_end())
    }
}
