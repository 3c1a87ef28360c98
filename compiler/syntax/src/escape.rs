//! Decodes and writes the escapes of string and character literals.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BadEscape {
    Unknown,
    Unicode,
}

/// The length and meaning of the escape that starts `text`, in a literal delimited by `quote`.
pub(crate) fn read_escape(text: &str, quote: char) -> (usize, Result<char, BadEscape>) {
    let Some(letter) = text[1..].chars().next() else { return (1, Err(BadEscape::Unknown)) };
    let meaning = match letter {
        'n' => '\n',
        't' => '\t',
        'r' => '\r',
        '0' => '\0',
        '"' | '\\' => letter,
        '\'' if quote == '\'' => letter,
        '$' if text[2..].starts_with('{') => letter,
        'u' => return read_unicode_escape(text),
        _ => return (1 + letter.len_utf8(), Err(BadEscape::Unknown)),
    };
    (2, Ok(meaning))
}

fn read_unicode_escape(text: &str) -> (usize, Result<char, BadEscape>) {
    let Some(inside) = text.strip_prefix("\\u{") else { return (2, Err(BadEscape::Unicode)) };
    let digits = &inside[..inside.bytes().take_while(u8::is_ascii_alphanumeric).count()];
    let is_closed = inside[digits.len()..].starts_with('}');
    let scalar = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32).filter(|_| is_closed);
    (3 + digits.len() + usize::from(is_closed), scalar.ok_or(BadEscape::Unicode))
}

pub(crate) fn normalize_line_ends(text: &str) -> Cow<'_, str> {
    if text.contains('\r') { text.replace("\r\n", "\n").into() } else { text.into() }
}

/// The value of what is written between the quotes. The lexer reports bad escapes.
pub(crate) fn unescape(written: &str, quote: char) -> Cow<'_, str> {
    if !written.contains('\\') {
        return normalize_line_ends(written);
    }
    let (mut value, mut rest) = (String::with_capacity(written.len()), written);
    while let Some(backslash) = rest.find('\\') {
        let (length, meaning) = read_escape(&rest[backslash..], quote);
        value.push_str(&normalize_line_ends(&rest[..backslash]));
        value.push(meaning.unwrap_or(char::REPLACEMENT_CHARACTER));
        rest = &rest[backslash + length..];
    }
    value.push_str(&normalize_line_ends(rest));
    value.into()
}

/// Where a byte of a string's value is in `written`, the text between its quotes. A byte within a character counts as
/// the next character, and one past the value as its end.
pub fn written_offset(written: &str, value_offset: usize) -> usize {
    let (mut position, mut value_length) = (0, 0);
    while let Some(first) = written[position..].chars().next().filter(|_| value_length < value_offset) {
        let rest = &written[position..];
        let (length, meaning) = match first {
            '\\' => read_escape(rest, '"'),
            '\r' if rest.starts_with("\r\n") => (2, Ok('\n')),
            _ => (first.len_utf8(), Ok(first)),
        };
        position += length;
        value_length += meaning.unwrap_or(char::REPLACEMENT_CHARACTER).len_utf8();
    }
    position
}

/// How to write a value between quotes so that it stays text, on one line, and shows what it holds.
pub(crate) fn escape(value: &str, quote: char) -> String {
    let mut written = String::with_capacity(value.len());
    for (index, character) in value.char_indices() {
        match character {
            '\n' => written.push_str("\\n"),
            '\t' => written.push_str("\\t"),
            '\r' => written.push_str("\\r"),
            '\0' => written.push_str("\\0"),
            '$' if value[index + 1..].starts_with('{') => written.push_str("\\$"),
            _ if character == '\\' || character == quote => written.extend(['\\', character]),
            _ if character.is_control() || is_invisible(character) => written.extend(character.escape_unicode()),
            _ => written.push(character),
        }
    }
    written
}

/// Characters that take no room, some of which reorder the text around them.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}
