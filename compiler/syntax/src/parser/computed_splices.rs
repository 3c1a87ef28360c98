//! `$(expression)` in a quote.
//!
//! A splice can stand for a name, a type, a statement or nearly anything else, and the lookahead that tells these
//! apart treats it as one token. So each `$(...)` is folded into one token before parsing. When the parser consumes
//! that token, a parser of its own reads what is inside, and its events take the token's place.

use std::borrow::Cow;

use beskid_diagnostics::{Span, codes};
use rustc_hash::FxHashMap;

use super::{Event, Parser, lookahead};
use crate::Kind;
use crate::token::{T, Token};

/// Tokens in which each `$(...)` counts as one.
pub(super) struct FoldedTokens<'t> {
    pub(super) tokens: Cow<'t, [Token]>,
    /// The tokens of each `$(...)`, by the index of the token that stands for them.
    pub(super) contents: FxHashMap<usize, &'t [Token]>,
}

impl<'t> FoldedTokens<'t> {
    /// Folds the outermost splices that start at or after the token `first`. One that is never closed is left as it is.
    pub(super) fn new(tokens: &'t [Token], first: usize) -> FoldedTokens<'t> {
        let is_dollar = |token: &Token| token.kind == T::Splice && token.span.end - token.span.start == 1;
        let mut contents = FxHashMap::default();
        if !tokens[first..].iter().any(is_dollar) {
            return FoldedTokens { tokens: Cow::Borrowed(tokens), contents };
        }
        let (partners, _) = lookahead::match_brackets(tokens);
        let mut folded = tokens[..first].to_vec();
        let mut next = first;
        while let Some(&token) = tokens.get(next) {
            let is_closed_splice = is_dollar(&token) && partners[next + 1] != 0;
            let last = if is_closed_splice { partners[next + 1] as usize } else { next };
            if is_closed_splice {
                contents.insert(folded.len(), &tokens[next..=last]);
            }
            folded.push(Token { kind: token.kind, span: Span::new(token.span.start, tokens[last].span.end) });
            next = last + 1;
        }
        FoldedTokens { tokens: Cow::Owned(folded), contents }
    }
}

impl Parser<'_> {
    /// Consumes the current token, into which `contents` were folded.
    pub(super) fn computed_splice(&mut self, contents: &[Token]) {
        if !self.in_quote {
            let error = self.error_here(codes::E0101, "`$(...)` can stand only in a quote");
            self.report(error.with_help("a macro names its parameters as `$name`"));
        }
        let end = self.span_at(self.position).end;
        let tokens = [contents, &[Token { kind: T::End, span: Span::new(end, end) }]].concat();
        let folded = FoldedTokens::new(&tokens, 1);
        let mut inner = Parser { nesting: self.nesting, recursion: self.recursion, ..Parser::new(self.text, &folded) };
        inner.node(Kind::ComputedSplice, |p| {
            p.bump();
            p.group(T::OpenParen, |p, _| p.expression());
            p.skipping(|p| {
                while !p.at(T::End) {
                    p.bump();
                }
            });
        });
        if let Some(exceeded) = inner.exceeded {
            self.emit(Event::Absent, 0);
            return self.halt(exceeded);
        }
        for error in inner.errors {
            self.report(error);
        }
        self.events.append(&mut inner.events);
        self.elements += 1;
        self.position += 1;
    }
}
