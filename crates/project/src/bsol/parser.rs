//! From tokens to entries. After an error it picks up again at the next thing that looks like an entry.

use beskid_diagnostics::Span;

use super::lexer::{Token, TokenKind, lex};
use super::{Entry, SyntaxError, Text, Value, ValueKind};

const MAX_DEPTH: usize = 64;
/// A file with more is probably no manifest at all.
const MAX_ERRORS: usize = 20;

pub(crate) fn parse(text: &str) -> (Vec<Entry>, Vec<SyntaxError>) {
    let (tokens, errors) = lex(text);
    let lexical = errors.len();
    let mut parser = Parser { tokens, position: 0, depth: 0, errors };
    let mut blocks = Vec::new();
    while !parser.at(TokenKind::End) {
        let start = parser.position;
        match parser.entry() {
            Some(entry) if parser.tokens[start + 1].kind == TokenKind::Symbol('=') => {
                parser.error(entry.key.span, format!("`{} = ...` must stand inside a block", entry.key.text));
            }
            Some(entry) => blocks.push(entry),
            None if parser.position == start => _ = parser.bump(),
            None => {}
        }
    }
    let mut errors = parser.errors;
    // A broken token may have swallowed a bracket, so what the parser made of it is not to be trusted.
    errors.truncate(if lexical > 0 { lexical.min(MAX_ERRORS) } else { MAX_ERRORS });
    (blocks, errors)
}

struct Parser<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
    depth: usize,
    errors: Vec<SyntaxError>,
}

impl<'a> Parser<'a> {
    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    fn at(&self, kind: TokenKind) -> bool {
        self.peek(0).kind == kind
    }

    fn bump(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.position += usize::from(token.kind != TokenKind::End);
        token
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.at(TokenKind::Symbol(symbol)) && self.bump().kind != TokenKind::End
    }

    fn text(&mut self) -> Text {
        let token = self.bump();
        Text { text: token.text.to_owned(), span: token.span }
    }

    fn error(&mut self, span: Span, message: String) {
        if self.errors.last().is_none_or(|last| last.span != span) {
            self.errors.push(SyntaxError { span, message });
        }
    }

    fn expected(&mut self, wanted: &str) {
        let token = self.peek(0);
        let found = match token.kind {
            TokenKind::End => "the end of the file".to_owned(),
            TokenKind::String => "a string".to_owned(),
            TokenKind::Word | TokenKind::Symbol(_) => format!("`{}`", token.text),
        };
        self.error(token.span, format!("expected {wanted}, found {found}"));
    }

    fn at_entry(&self) -> bool {
        use TokenKind::{String, Symbol, Word};
        matches!(
            [0, 1, 2].map(|ahead| self.peek(ahead).kind),
            [Word | String, Symbol('='), _] | [Word, Symbol('{'), _] | [Word, String, Symbol('{')]
        )
    }

    /// `export settings { ... }`. Where a value may stand, the same tokens are a value and a block without a label.
    fn at_bare_label(&self) -> bool {
        use TokenKind::{Symbol, Word};
        matches!([0, 1, 2].map(|ahead| self.peek(ahead).kind), [Word, Word, Symbol('{')])
    }

    /// Skips to the next entry or to the end of the block.
    fn recover(&mut self) {
        let mut open = 0;
        while !self.at(TokenKind::End) && (open > 0 || !(self.at_entry() || self.at(TokenKind::Symbol('}')))) {
            match self.bump().kind {
                TokenKind::Symbol('{') => open += 1,
                TokenKind::Symbol('}') => open -= 1,
                _ => {}
            }
        }
    }

    fn entry(&mut self) -> Option<Entry> {
        let entry = if self.at_entry() || self.at_bare_label() {
            let key = self.text();
            let label = (self.at(TokenKind::String) || self.at(TokenKind::Word)).then(|| self.text());
            let value = if self.eat('=') { self.value(&key) } else { self.nested(Self::block) };
            value.map(|value| Entry { key, label, value })
        } else {
            self.malformed_entry();
            None
        };
        if entry.is_none() {
            self.recover();
        }
        entry
    }

    fn malformed_entry(&mut self) {
        if !self.at(TokenKind::Word) {
            return self.expected(if self.depth == 0 { "a block" } else { "a key or `}`" });
        }
        let key = self.bump();
        self.error(key.span, format!("expected `=` or `{{` after `{}`", key.text));
    }

    fn value(&mut self, key: &Text) -> Option<Value> {
        match self.peek(0).kind {
            TokenKind::Symbol('{') => self.nested(Self::map),
            TokenKind::Symbol('[') => self.nested(|parser| parser.list(key)),
            TokenKind::Word | TokenKind::String if !self.at_entry() => {
                let Text { text, span } = self.text();
                Some(Value { kind: ValueKind::Scalar(text), span })
            }
            _ => {
                self.error(key.span, format!("expected a value for `{}`", key.text));
                None
            }
        }
    }

    /// Parses what stands between an opening bracket and its partner.
    fn nested(&mut self, content: impl FnOnce(&mut Self) -> ValueKind) -> Option<Value> {
        let opening = self.bump();
        if self.depth == MAX_DEPTH {
            self.error(opening.span, format!("blocks and lists nest more than {MAX_DEPTH} deep"));
            self.position = self.tokens.len() - 1;
            return None;
        }
        self.depth += 1;
        let kind = content(self);
        self.depth -= 1;
        let end = self.peek(0).span.end;
        if !self.eat(if opening.text == "[" { ']' } else { '}' }) {
            self.error(opening.span, format!("this `{}` is never closed", opening.text));
        }
        Some(Value { kind, span: Span::new(opening.span.start, end) })
    }

    fn block(&mut self) -> ValueKind {
        self.entries(|parser| {
            let token = parser.peek(0);
            if parser.eat(',') || parser.eat(';') {
                parser.error(token.span, format!("a block takes no separators; remove this `{}`", token.text));
            }
        })
    }

    fn map(&mut self) -> ValueKind {
        self.entries(|parser| _ = parser.eat(','))
    }

    fn entries(&mut self, separator: impl Fn(&mut Self)) -> ValueKind {
        let mut entries = Vec::new();
        while !self.at(TokenKind::Symbol('}')) && !self.at(TokenKind::End) {
            entries.extend(self.entry());
            separator(self);
        }
        ValueKind::Map(entries)
    }

    fn list(&mut self, key: &Text) -> ValueKind {
        let ended = |parser: &Self| {
            matches!(parser.peek(0).kind, TokenKind::Symbol(']' | '}') | TokenKind::End) || parser.at_entry()
        };
        let mut items = Vec::new();
        while !ended(self) {
            match self.value(key) {
                Some(item) if self.eat(',') || ended(self) => items.push(item),
                Some(_) => self.expected("`,` or `]`"),
                None => _ = self.bump(),
            }
        }
        ValueKind::List(items)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::parse;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..ProptestConfig::default() })]

        #[test]
        fn any_text_parses_and_errors_point_into_it(text in "[a1 \n{}\\[\\]=,;:\"'#/“\u{A0}é]{0,40}") {
            for error in parse(&text).1 {
                prop_assert!(text.get(error.span.range()).is_some());
            }
        }
    }

    #[test]
    fn endless_nesting_is_refused() {
        let (_, errors) = parse(&format!("a {{ b = {}", "[".repeat(100_000)));
        assert_eq!(errors[0].message, "blocks and lists nest more than 64 deep");
    }
}
