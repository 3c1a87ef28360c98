//! Splits a manifest's text into tokens. Curly quotes and odd spaces from a word processor get an error that names
//! them, and are then read as they were meant.

use beskid_diagnostics::Span;

use super::SyntaxError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Word,
    String,
    Symbol(char),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: TokenKind,
    /// Without quotes.
    pub text: &'a str,
    pub span: Span,
}

/// The last token is `End`.
pub(super) fn lex(text: &str) -> (Vec<Token<'_>>, Vec<SyntaxError>) {
    let mut lexer = Lexer::run(text, true);
    if lexer.unclosed {
        // One missing quote turns the rest of the file inside out. Ending strings with their lines finds it.
        lexer = Lexer::run(text, false);
    }
    (lexer.tokens, lexer.errors)
}

struct Lexer<'a> {
    text: &'a str,
    offset: usize,
    strings_span_lines: bool,
    unclosed: bool,
    tokens: Vec<Token<'a>>,
    errors: Vec<SyntaxError>,
}

const SYMBOLS: [char; 8] = ['{', '}', '[', ']', '=', ',', ';', ':'];
const DOUBLE_QUOTES: [char; 6] = ['"', '“', '”', '„', '«', '»'];
const SINGLE_QUOTES: [char; 3] = ['\'', '‘', '’'];

impl<'a> Lexer<'a> {
    fn run(text: &'a str, strings_span_lines: bool) -> Lexer<'a> {
        let mut lexer =
            Lexer { text, offset: 0, strings_span_lines, unclosed: false, tokens: Vec::new(), errors: Vec::new() };
        while let Some(first) = lexer.rest().chars().next() {
            lexer.token(first);
        }
        lexer.push(TokenKind::End, "", text.len());
        lexer
    }

    fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    fn token(&mut self, first: char) {
        let start = self.offset;
        if first.is_ascii_whitespace() {
            self.offset += 1;
        } else if first == '#' || self.rest().starts_with("//") {
            self.take_until(|character| character == '\n');
        } else if SYMBOLS.contains(&first) {
            self.offset += 1;
            self.push(TokenKind::Symbol(first), &self.text[start..self.offset], start);
        } else if DOUBLE_QUOTES.contains(&first) || SINGLE_QUOTES.contains(&first) {
            self.string(first);
        } else if is_invisible(first) {
            self.take_until(|character| !is_invisible(character));
            let (name, remedy) = match first {
                '\u{A0}' | '\u{202F}' => ("a non-breaking space", "type a plain space instead"),
                _ if first.is_whitespace() => ("an unusual space", "type a plain space instead"),
                _ => ("an invisible character", "remove it"),
            };
            self.error(start, format!("{name} (U+{:04X}) stands here; {remedy}", u32::from(first)));
        } else {
            self.word();
        }
    }

    fn word(&mut self) {
        let start = self.offset;
        let ends_word = |character: char| {
            character.is_ascii_whitespace()
                || is_invisible(character)
                || matches!(character, '"' | '#')
                || (character != ':' && SYMBOLS.contains(&character))
        };
        let mut word = self.take_until(ends_word);
        // In a URL, `:` and `//` are no symbol and no comment. It is refused below, but as a whole.
        if !word.contains("://") {
            word = &word[..word.find("//").into_iter().chain(word.find(':')).min().unwrap_or(word.len())];
            self.offset = start + word.len();
        }
        if !word.chars().all(|character| character.is_alphanumeric() || matches!(character, '_' | '-' | '.')) {
            self.error(start, format!("`{word}` is not a bare word; put it in double quotes"));
        }
        self.push(TokenKind::Word, word, start);
    }

    fn string(&mut self, opening: char) {
        let start = self.offset;
        self.offset += opening.len_utf8();
        let closers: &[char] = match opening {
            '"' => &['"'],
            _ if DOUBLE_QUOTES.contains(&opening) => &DOUBLE_QUOTES,
            _ => &SINGLE_QUOTES,
        };
        let ends_with_line = opening != '"' || !self.strings_span_lines;
        let text = self.take_until(|character| closers.contains(&character) || (ends_with_line && character == '\n'));
        let closing = self.rest().chars().next().filter(|&character| character != '\n');
        self.offset += closing.map_or(0, char::len_utf8);
        self.unclosed |= opening == '"' && closing.is_none();

        let curly = std::iter::once(opening).chain(text.chars()).find(|quote| DOUBLE_QUOTES[1..].contains(quote));
        match (opening, closing, curly) {
            ('"', Some(_), _) => {}
            ('"', None, None) => self.error(start, "this string is never closed".to_owned()),
            ('\'', ..) => self.error(start, "a string takes double quotes, not single ones".to_owned()),
            _ => self.error(start, format!("`{}` is a curly quote; type a plain `\"`", curly.unwrap_or(opening))),
        }
        self.push(TokenKind::String, text, start);
    }

    fn take_until(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let taken = &rest[..rest.find(ends).unwrap_or(rest.len())];
        self.offset += taken.len();
        taken
    }

    fn push(&mut self, kind: TokenKind, text: &'a str, start: usize) {
        self.tokens.push(Token { kind, text, span: Span::new(start as u32, self.offset as u32) });
    }

    fn error(&mut self, start: usize, message: String) {
        self.errors.push(SyntaxError { span: Span::new(start as u32, self.offset as u32), message });
    }
}

fn is_invisible(character: char) -> bool {
    let zero_width = matches!(character, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}');
    !character.is_ascii_whitespace() && (character.is_whitespace() || character.is_control() || zero_width)
}
