//! From text to tokens. Space is left out and comments are listed apart, so the parser sees neither.
//!
//! `>` is always a token of its own, because it may close type arguments; the parser joins `>>` and `>=`.

mod quoted;

use beskid_diagnostics::{Span, codes};

use crate::error::{MAX_ERRORS, SyntaxError};
use crate::escape::is_invisible;
use crate::literal::{self, is_word_byte};
use crate::token::{T, Token};

#[derive(Default)]
pub(crate) struct Lexed {
    /// Ends in [`T::End`].
    pub(crate) tokens: Vec<Token>,
    pub(crate) comments: Vec<Span>,
    pub(crate) errors: Vec<SyntaxError>,
}

impl Lexed {
    pub(crate) fn comments_in(&self, span: Span) -> &[Span] {
        crate::comments::spans_within(&self.comments, span)
    }
}

pub(crate) fn lex(text: &str) -> Lexed {
    // Strings may span lines, so a missing quote shows only at the end of the file. The second pass finds it.
    let (lexed, strings_closed) = Lexer::run(text, false);
    if strings_closed { lexed } else { Lexer::run(text, true).0 }
}

struct Lexer<'s> {
    text: &'s str,
    offset: usize,
    out: Lexed,
    holes: Vec<Hole>,
    distrusts_line_breaks: bool,
    strings_closed: bool,
}

/// An open `${`.
struct Hole {
    string_start: usize,
    open_braces: usize,
}

impl<'s> Lexer<'s> {
    fn run(text: &'s str, distrusts_line_breaks: bool) -> (Lexed, bool) {
        let out = Lexed { tokens: Vec::with_capacity(text.len() / 4 + 1), ..Lexed::default() };
        let mut lexer = Lexer { text, offset: 0, out, holes: Vec::new(), distrusts_line_breaks, strings_closed: true };
        while let Some(&byte) = text.as_bytes().get(lexer.offset) {
            lexer.step(byte);
        }
        if let Some(hole) = lexer.holes.pop() {
            lexer.unclosed_string(hole.string_start);
        }
        lexer.push(T::End, 0);
        (lexer.out, lexer.strings_closed)
    }

    fn rest(&self) -> &'s str {
        &self.text[self.offset..]
    }

    fn span(&self, length: usize) -> Span {
        Span::new(self.offset as u32, (self.offset + length) as u32)
    }

    fn push(&mut self, kind: T, length: usize) {
        self.out.tokens.push(Token { kind, span: self.span(length) });
        self.offset += length;
    }

    fn report(&mut self, error: SyntaxError) {
        if self.out.errors.len() < MAX_ERRORS {
            self.out.errors.push(error);
        }
    }

    fn step(&mut self, byte: u8) {
        match byte {
            b' ' | b'\t' | b'\r' | b'\n' => self.offset += 1,
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => self.word(),
            b'0'..=b'9' => self.number(),
            b'"' => self.string(),
            b'\'' => self.character(),
            b'/' if self.rest().starts_with("//") => self.comment(line_length(self.rest())),
            b'/' if self.rest().starts_with("/*") => self.block_comment(),
            b'$' if self.rest()[1..].starts_with(|next: char| next.is_ascii_alphabetic() || next == '_') => {
                self.push(T::Splice, 1 + word_length(&self.rest()[1..]));
            }
            b'$' if self.rest().starts_with("$(") => self.push(T::Splice, 1),
            b'{' | b'}' if !self.holes.is_empty() => self.brace_in_hole(byte),
            _ => match punctuation(&self.text.as_bytes()[self.offset..]) {
                Some((kind, length)) => self.push(kind, length),
                None => self.stray_character(),
            },
        }
    }

    fn comment(&mut self, length: usize) {
        self.out.comments.push(self.span(length));
        self.offset += length;
    }

    fn block_comment(&mut self) {
        if let Some(inside) = self.rest()[2..].find("*/") {
            return self.comment(inside + 4);
        }
        self.report(SyntaxError::new(codes::E0103, self.span(2), "this comment is never closed").with_help("add `*/`"));
        self.push(T::Invalid, self.rest().len());
    }

    fn word(&mut self) {
        let rest = self.rest();
        let (word, after) = rest.split_at(word_length(rest));
        match word {
            "code" if after.trim_ascii_start().starts_with("```") => self.code(after.trim_ascii_start()),
            "clif" if after.trim_ascii_start().starts_with('{') && !self.expects_name() => {
                self.clif(&after.trim_ascii_start()[1..]);
            }
            _ => self.push(T::of_word(word), word.len()),
        }
    }

    /// Whether a word followed by `{` is a name here, as in `mod clif {` and `if clif {`.
    fn expects_name(&self) -> bool {
        self.out.tokens.last().is_some_and(|token| match token.kind {
            T::Return | T::When => false,
            kind => kind.is_keyword() || matches!(kind, T::Dot | T::DoubleColon),
        })
    }

    fn code(&mut self, fenced: &str) {
        let before = self.rest().len() - fenced.len();
        if let Some(length) = literal::code_length(fenced) {
            return self.push(T::Code, before + length);
        }
        let help = "write a line break after the opening fence, no backtick inside, and three backticks at the end";
        self.report(SyntaxError::new(codes::E0101, self.span(before + 3), "malformed code literal").with_help(help));
        self.push(T::Invalid, before + fenced[3..].find("```").map_or(3, |inside| inside + 6));
    }

    fn clif(&mut self, inside: &str) {
        let before = self.rest().len() - inside.len();
        if let Some(length) = literal::clif_length(inside) {
            return self.push(T::Clif, before + length + 1);
        }
        self.report(SyntaxError::new(codes::E0103, self.span(before), "this `clif` block is never closed"));
        self.push(T::Invalid, self.rest().len());
    }

    fn number(&mut self) {
        let rest = self.rest();
        let digit_follows = |at: usize, marks: &[char]| {
            rest[at..].strip_prefix(marks).is_some_and(|after| after.starts_with(|next: char| next.is_ascii_digit()))
        };
        let mut length = word_length(rest);
        let is_float = digit_follows(length, &['.']);
        if is_float {
            length += 1 + word_length(&rest[length + 1..]);
            if rest[..length].ends_with(['e', 'E']) && digit_follows(length, &['+', '-']) {
                length += 1 + word_length(&rest[length + 1..]);
            }
        }
        let written = &rest[..length];
        if is_float && literal::float(written).is_some() {
            return self.push(T::Float, length);
        }
        if literal::is_integer(written) {
            return self.push(T::Integer, length);
        }
        let message = format!("`{}` is not a number", abbreviate(written));
        let help = "numbers look like `1_000`, `0xFF`, `8_i64`, `2.5`, `1.0e-3` or `0.5_f32`";
        self.report(SyntaxError::new(codes::E0101, self.span(length), message).with_help(help));
        self.push(T::Invalid, length);
    }

    fn stray_character(&mut self) {
        let Some(found) = self.rest().chars().next() else { return };
        let (length, number) = (found.len_utf8(), format!("U+{:04X}", u32::from(found)));
        let error = |message: String| SyntaxError::new(codes::E0101, self.span(length), message);
        let is_invisible = is_invisible(found);
        if found.is_whitespace() || is_invisible {
            let what = match found {
                '\u{a0}' | '\u{2007}' | '\u{202f}' => "a non-breaking space",
                _ if is_invisible => "an invisible character",
                _ => "an unusual space",
            };
            self.report(error(format!("{what} ({number}) cannot separate tokens")).with_help("type a plain space"));
            self.offset += self.rest().len() - self.rest().trim_start_matches(found).len();
            return;
        }
        let error = match found {
            '\u{2018}'..='\u{201f}' => return self.curly_quotes(found),
            '\u{2010}'..='\u{2015}' | '\u{2212}' => {
                error(format!("`{found}` ({number}) is a dash, not a minus sign")).with_help("type `-`")
            }
            '$' => error("expected a name after `$`".into()),
            '#' => error("unexpected character `#`".into()).with_help("comments start with `//`"),
            _ if found.is_alphanumeric() => error(format!("`{found}` ({number}) cannot be part of a name"))
                .with_help("names consist of ASCII letters, digits and `_`"),
            _ if found.is_ascii_graphic() => error(format!("unexpected character `{found}`")),
            _ => error(format!("unexpected character `{}` ({number})", found.escape_debug())),
        };
        self.report(error);
        let after = self.rest()[length..].trim_start_matches(|next: char| next == found || next.is_alphanumeric());
        self.push(T::Invalid, self.rest().len() - after.len());
    }
}

fn word_length(text: &str) -> usize {
    text.bytes().position(|byte| !is_word_byte(byte)).unwrap_or(text.len())
}

fn line_length(text: &str) -> usize {
    text.lines().next().map_or(0, str::len)
}

/// Keeps a message short, however long the token that it quotes.
pub(crate) fn abbreviate(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((cut, _)) => format!("{}...", &text[..cut]),
        None => text.to_owned(),
    }
}

fn punctuation(bytes: &[u8]) -> Option<(T, usize)> {
    Some(match bytes {
        [b'=', b'=', b'=', ..] => (T::Identical, 3),
        [b'!', b'=', b'=', ..] => (T::NotIdentical, 3),
        [b'=', b'=', ..] => (T::Equal, 2),
        [b'=', b'>', ..] => (T::Arrow, 2),
        [b'!', b'=', ..] => (T::NotEqual, 2),
        [b'<', b'=', ..] => (T::LessOrEqual, 2),
        [b'<', b'<', ..] => (T::ShiftLeft, 2),
        [b'+', b'=', ..] => (T::PlusAssign, 2),
        [b'-', b'=', ..] => (T::MinusAssign, 2),
        [b'*', b'=', ..] => (T::StarAssign, 2),
        [b'/', b'=', ..] => (T::SlashAssign, 2),
        [b'%', b'=', ..] => (T::PercentAssign, 2),
        [b':', b':', ..] => (T::DoubleColon, 2),
        [b'&', b'&', ..] => (T::And, 2),
        [b'|', b'|', ..] => (T::Or, 2),
        [b'(', ..] => (T::OpenParen, 1),
        [b')', ..] => (T::CloseParen, 1),
        [b'[', ..] => (T::OpenBracket, 1),
        [b']', ..] => (T::CloseBracket, 1),
        [b'{', ..] => (T::OpenBrace, 1),
        [b'}', ..] => (T::CloseBrace, 1),
        [b',', ..] => (T::Comma, 1),
        [b';', ..] => (T::Semicolon, 1),
        [b':', ..] => (T::Colon, 1),
        [b'.', ..] => (T::Dot, 1),
        [b'?', ..] => (T::Question, 1),
        [b'!', ..] => (T::Bang, 1),
        [b'~', ..] => (T::Tilde, 1),
        [b'=', ..] => (T::Assign, 1),
        [b'+', ..] => (T::Plus, 1),
        [b'-', ..] => (T::Minus, 1),
        [b'*', ..] => (T::Star, 1),
        [b'/', ..] => (T::Slash, 1),
        [b'%', ..] => (T::Percent, 1),
        [b'<', ..] => (T::Less, 1),
        [b'>', ..] => (T::Greater, 1),
        [b'&', ..] => (T::Ampersand, 1),
        [b'^', ..] => (T::Caret, 1),
        [b'|', ..] => (T::Pipe, 1),
        _ => return None,
    })
}
