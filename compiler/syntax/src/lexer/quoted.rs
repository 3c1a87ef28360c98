//! Lexes string literals, the `${...}` holes inside them, and character literals.

use beskid_diagnostics::{Span, codes};

use super::{Hole, Lexer, line_length};
use crate::error::{MAX_ERRORS, SyntaxError};
use crate::escape::{BadEscape, read_escape, unescape};
use crate::token::T;

/// How far to look for the end of a character literal that is already known to be wrong.
const LONGEST_MISQUOTED_TEXT: usize = 200;

/// What stops a run of string text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stop {
    Quote,
    Hole,
    Unclosed,
}

impl Lexer<'_> {
    pub(super) fn string(&mut self) {
        let start = self.offset;
        match self.scan_text(start + 1) {
            (length, Stop::Quote) => self.push(T::String, length + 2),
            (length, Stop::Unclosed) => {
                self.unclosed_string(start);
                self.push(T::Invalid, length + 1);
            }
            (length, Stop::Hole) => {
                self.push(T::OpenString, 1);
                self.string_part(start, length, Stop::Hole);
            }
        }
    }

    pub(super) fn brace_in_hole(&mut self, brace: u8) {
        let Some(hole) = self.holes.last_mut() else { return };
        if brace == b'{' {
            hole.open_braces += 1;
            self.push(T::OpenBrace, 1);
        } else if hole.open_braces > 0 {
            hole.open_braces -= 1;
            self.push(T::CloseBrace, 1);
        } else {
            let string_start = hole.string_start;
            self.holes.pop();
            self.push(T::CloseHole, 1);
            let (length, stop) = self.scan_text(self.offset);
            self.string_part(string_start, length, stop);
        }
    }

    fn string_part(&mut self, string_start: usize, length: usize, stop: Stop) {
        if length > 0 {
            self.push(T::StringText, length);
        }
        match stop {
            Stop::Quote => self.push(T::CloseString, 1),
            Stop::Hole => {
                self.push(T::OpenHole, 2);
                self.holes.push(Hole { string_start, open_braces: 0 });
            }
            Stop::Unclosed => {
                self.unclosed_string(string_start);
                self.push(T::Invalid, 0);
            }
        }
    }

    pub(super) fn unclosed_string(&mut self, start: usize) {
        self.strings_closed = false;
        // The quote that was meant to end a string has probably opened this one, inside a hole that lacks its `}`.
        let outer = self.holes.first().map(|hole| hole.string_start);
        self.holes.clear();
        let start = outer.unwrap_or(start) as u32;
        let help = if outer.is_some() { "end each `${` with `}`, or write `\\${` for the text" } else { "add `\"`" };
        let error = SyntaxError::new(codes::E0103, Span::new(start, start + 1), "this string is never closed");
        self.report(error.with_help(help));
    }

    /// Measures the string text at `start`, and reports its bad escapes.
    fn scan_text(&mut self, start: usize) -> (usize, Stop) {
        let rest = &self.text[start..];
        let (mut length, mut has_escapes) = (0, false);
        let mut stop = loop {
            match rest.as_bytes()[length..] {
                [] => break Stop::Unclosed,
                [b'"', ..] => break Stop::Quote,
                [b'$', b'{', ..] => break Stop::Hole,
                [b'\\', _, ..] => (length, has_escapes) = (length + 2, true),
                _ => length += 1,
            }
        };
        if self.distrusts_line_breaks && self.out.errors.len() < MAX_ERRORS && rest[..length].contains('\n') {
            let after = rest.get(length + 1..).unwrap_or_default().trim_start_matches(' ');
            if stop == Stop::Unclosed || (stop == Stop::Quote && !after.starts_with([';', ',', ')', ']', '}', '+'])) {
                (length, stop) = (line_length(rest), Stop::Unclosed);
            }
        }
        if has_escapes && stop != Stop::Unclosed {
            self.check_escapes(start, start + length, '"');
        }
        (length, stop)
    }

    fn check_escapes(&mut self, mut offset: usize, end: usize, quote: char) {
        while let Some(distance) = self.text[offset..end].find('\\') {
            let start = offset + distance;
            let (length, meaning) = read_escape(&self.text[start..end], quote);
            offset = start + length;
            let span = Span::new(start as u32, offset as u32);
            match meaning {
                Ok(_) => {}
                Err(BadEscape::Unknown) => {
                    let letter = self.text[start + 1..offset].replace(char::is_control, " ");
                    let error = SyntaxError::new(codes::E0109, span, format!("unknown escape `\\{letter}`"));
                    self.report(error.with_help(r#"the escapes are \n \t \r \0 \" \\ \${ and \u{HEX}"#));
                }
                Err(BadEscape::Unicode) => {
                    let error = SyntaxError::new(codes::E0110, span, "this escape names no Unicode character");
                    self.report(error.with_help(r"write it like `\u{17C}`: at most 10FFFF, and not D800 to DFFF"));
                }
            }
        }
    }

    pub(super) fn character(&mut self) {
        let inside = &self.rest()[1..];
        let mut escaped = false;
        let end = inside.bytes().take(LONGEST_MISQUOTED_TEXT).enumerate().find(|&(index, byte)| {
            let ends = (byte == b'\'' && !escaped) || (byte == b'\n' && index > 0);
            escaped = byte == b'\\' && !escaped;
            ends
        });
        let Some((length, b'\'')) = end else {
            let error = SyntaxError::new(codes::E0103, self.span(1), "this character literal is never closed");
            self.report(error.with_help(r"write it like `'x'`; a backslash is `'\\'`"));
            return self.push(T::Invalid, 1);
        };
        self.check_escapes(self.offset + 1, self.offset + 1 + length, '\'');
        let problem = match unescape(&inside[..length], '\'').chars().count() {
            0 => Some(("this character literal is empty", r"the quote itself is `'\''`")),
            1 => None,
            _ => Some(("a character literal holds exactly one character", "write a string with double quotes")),
        };
        if let Some((message, help)) = problem {
            self.report(SyntaxError::new(codes::E0114, self.span(length + 2), message).with_help(help));
        }
        self.push(if problem.is_some() { T::Invalid } else { T::Char }, length + 2);
    }

    /// Takes typographic quotes with the text between them as one mistake.
    pub(super) fn curly_quotes(&mut self, found: char) {
        let (family, plain) =
            if found >= '\u{201c}' { ('\u{201c}'..='\u{201f}', '"') } else { ('\u{2018}'..='\u{201b}', '\'') };
        let message = format!("`{found}` is a curly quote, which cannot delimit a literal");
        let error = SyntaxError::new(codes::E0101, self.span(found.len_utf8()), message);
        self.report(error.with_help(format!("type the straight quote `{plain}`")));
        let line = self.rest().char_indices().skip(1).take(LONGEST_MISQUOTED_TEXT);
        let (at, last) = line
            .take_while(|&(_, next)| next != '\n')
            .find(|(_, next)| family.contains(next) || *next == plain)
            .unwrap_or((0, found));
        self.push(T::Invalid, at + last.len_utf8());
    }
}
