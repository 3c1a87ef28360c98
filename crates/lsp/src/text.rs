//! Converts between byte offsets and the protocol's positions.
//!
//! A position means the same in a buffer with CRLF as in the compiler's text with LF, so each is converted by itself.

use beskid_diagnostics::Span;
use line_index::{LineIndex, TextRange, TextSize, WideEncoding, WideLineCol};
use lsp_types::{Position, Range};

/// What a position's column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

pub(crate) struct Lines<'t> {
    text: &'t str,
    index: LineIndex,
    encoding: Encoding,
}

impl<'t> Lines<'t> {
    pub(crate) fn new(text: &'t str, encoding: Encoding) -> Lines<'t> {
        // Unlike the index, the protocol also ends a line at a lone CR.
        let index = if text.contains('\r') {
            LineIndex::new(&Vec::from_iter(text.split("\r\n").map(|part| part.replace('\r', "\n"))).join("\r\n"))
        } else {
            LineIndex::new(text)
        };
        Lines { text, index, encoding }
    }

    pub(crate) fn position(&self, offset: usize) -> Position {
        let bytes = self.index.line_col(TextSize::new(self.text.floor_char_boundary(offset) as u32));
        let wide = self.index.to_wide(WideEncoding::Utf16, bytes).filter(|_| self.encoding == Encoding::Utf16);
        Position::new(bytes.line, wide.map_or(bytes.col, |wide| wide.col))
    }

    pub(crate) fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start as usize), self.position(span.end as usize))
    }

    /// One range for each line of `span`, without the line ends.
    pub(crate) fn ranges_by_line(&self, span: Span) -> impl Iterator<Item = Range> {
        self.index.lines(TextRange::new(span.start.into(), span.end.into())).map(|line| {
            let start = u32::from(line.start());
            self.range(Span::new(start, start + self.text[line].trim_end_matches(['\r', '\n']).len() as u32))
        })
    }

    /// A position beyond its line, or beyond the text, means the end of it.
    pub(crate) fn offset(&self, Position { line, character }: Position) -> u32 {
        let Some(range) = self.index.line(line) else { return self.text.len() as u32 };
        let column = match self.encoding {
            Encoding::Utf8 => Some(character),
            Encoding::Utf16 => {
                self.index.to_utf8(WideEncoding::Utf16, WideLineCol { line, col: character }).map(|bytes| bytes.col)
            }
        };
        let content = self.text[range].trim_end_matches(['\r', '\n']);
        u32::from(range.start()) + content.floor_char_boundary(column.unwrap_or(u32::MAX) as usize) as u32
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
