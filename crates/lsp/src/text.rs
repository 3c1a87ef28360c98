//! Between byte offsets and the protocol's positions.
//!
//! A position means the same in a buffer with CRLF as in the compiler's text with LF, so each is converted by itself.

use beskid_diagnostics::Span;
use lsp_types::{Position, Range};

/// What a position's column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Encoding {
    fn width(self, character: char) -> usize {
        match self {
            Encoding::Utf8 => character.len_utf8(),
            Encoding::Utf16 => character.len_utf16(),
        }
    }
}

/// Unlike the compiler, the protocol also ends a line at a lone CR.
pub(crate) struct Lines<'t> {
    text: &'t str,
    starts: Vec<usize>,
    encoding: Encoding,
}

impl<'t> Lines<'t> {
    pub(crate) fn new(text: &'t str, encoding: Encoding) -> Lines<'t> {
        let ends = text.match_indices(['\n', '\r']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
        Lines { text, starts: [0].into_iter().chain(ends.map(|(at, _)| at + 1)).collect(), encoding }
    }

    pub(crate) fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let column: usize = self.text[self.starts[line]..offset].chars().map(|it| self.encoding.width(it)).sum();
        Position::new(line as u32, column as u32)
    }

    pub(crate) fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start as usize), self.position(span.end as usize))
    }

    /// A position beyond its line, or beyond the text, means the end of it.
    pub(crate) fn offset(&self, position: Position) -> u32 {
        let Some(&start) = self.starts.get(position.line as usize) else { return self.text.len() as u32 };
        let mut column = 0;
        let before = self.text[start..].chars().take_while(|&character| {
            column += self.encoding.width(character);
            column <= position.character as usize && !matches!(character, '\n' | '\r')
        });
        (start + before.map(char::len_utf8).sum::<usize>()) as u32
    }

    pub(crate) fn span(&self, range: Range) -> Span {
        let (start, end) = (self.offset(range.start), self.offset(range.end));
        Span::new(start.min(end), start.max(end))
    }
}

#[test]
fn positions_are_clamped_to_characters_and_lines() {
    let text = "a😀ż\r\nb\rc\n";
    let (wide, narrow) = (Lines::new(text, Encoding::Utf16), Lines::new(text, Encoding::Utf8));
    let offsets = |lines: &Lines<'_>, positions: [(u32, u32); 6]| {
        positions.map(|(line, column)| lines.offset(Position::new(line, column)))
    };
    assert_eq!(offsets(&wide, [(0, 2), (0, 3), (0, 99), (1, 1), (2, 0), (9, 0)]), [1, 5, 7, 10, 11, 13]);
    assert_eq!(offsets(&narrow, [(0, 3), (0, 5), (0, 99), (1, 1), (2, 0), (3, 1)]), [1, 5, 7, 10, 11, 13]);
    assert_eq!([wide.position(7), narrow.position(7)], [Position::new(0, 4), Position::new(0, 7)]);
    assert_eq!([wide.position(11), wide.position(99)], [Position::new(2, 0), Position::new(3, 0)]);
}
