//! Converts byte offsets to the lines and columns that people read. Unlike those of the `line-index` crate, which does
//! the work, they count from 1.

use line_index::{LineCol, TextSize};

/// Both count from 1, the column in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineIndex(line_index::LineIndex);

impl LineIndex {
    pub fn new(text: &str) -> LineIndex {
        LineIndex(line_index::LineIndex::new(text))
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line(&self, offset: u32) -> u32 {
        self.locate(offset).line + 1
    }

    /// Where a line starts, if the text has that many.
    pub fn line_start(&self, line: u32) -> Option<u32> {
        self.0.line(line.checked_sub(1)?).map(|range| range.start().into())
    }

    /// `text` must be what this index was made from.
    pub fn position(&self, text: &str, offset: u32) -> Position {
        let end = text.floor_char_boundary(offset as usize);
        let LineCol { line, col: bytes } = self.locate(end as u32);
        Position { line: line + 1, column: text[end - bytes as usize..end].chars().count() as u32 + 1 }
    }

    /// An offset inside a character means that character, and one past the text means the end of the text.
    fn locate(&self, offset: u32) -> LineCol {
        let mut at_or_before = (0..=offset.min(self.0.len().into())).rev().map(TextSize::new);
        at_or_before.find_map(|offset| self.0.try_line_col(offset)).expect("a text has a start")
    }
}
