//! The two output streams, and text that is safe to put on them.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::OnceLock;

static STDOUT_FAILURE: OnceLock<io::Error> = OnceLock::new();

/// A reader that has gone away, as `head` does, is no fault. Any other failure is kept for `stdout_failure`.
pub(crate) fn write_stdout(bytes: impl AsRef<[u8]>) {
    let mut stdout = io::stdout().lock();
    if let Err(error) = stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush())
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        STDOUT_FAILURE.get_or_init(|| error);
    }
}

pub(crate) fn stdout_failure() -> Option<&'static io::Error> {
    STDOUT_FAILURE.get()
}

/// A failure here has nowhere to be reported.
pub(crate) fn write_stderr(bytes: impl AsRef<[u8]>) {
    _ = io::stderr().write_all(bytes.as_ref());
}

/// `text` with a visible stand-in for each character that a terminal would act on, other than line ends and tabs.
/// One character gives one, so columns stay as they were.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    if text.chars().all(|character| stand_in(character) == character) {
        return text.into();
    }
    text.chars().map(stand_in).collect()
}

/// As `printable`, and on one line.
pub(crate) fn one_line(text: &str) -> String {
    printable(text).replace('\n', " ")
}

fn stand_in(character: char) -> char {
    match character {
        '\n' | '\t' => character,
        '\0'..='\x1F' => char::from_u32(u32::from('␀') + u32::from(character)).unwrap_or(char::REPLACEMENT_CHARACTER),
        // The second set of controls, and those that reorder what follows them.
        '\x7F'..='\u{9F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

/// `1 error`, `2 errors`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
