//! From byte offsets to the lines and columns that people read.

/// Both count from 1, the column in characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LineIndex {
    starts: Vec<u32>,
}

impl LineIndex {
    pub fn new(text: &str) -> LineIndex {
        let later = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        LineIndex { starts: std::iter::once(0).chain(later).collect() }
    }

    /// The line that holds `offset`, counted from 1.
    pub fn line(&self, offset: u32) -> u32 {
        self.starts.partition_point(|&start| start <= offset) as u32
    }

    /// Where a line starts, if the text has that many.
    pub fn line_start(&self, line: u32) -> Option<u32> {
        self.starts.get((line as usize).checked_sub(1)?).copied()
    }

    /// `text` must be what this index was made from.
    pub fn position(&self, text: &str, offset: u32) -> Position {
        let end = text.floor_char_boundary(offset as usize);
        let line = self.line(end as u32);
        let start = self.starts[line as usize - 1] as usize;
        Position { line, column: text[start..end].chars().count() as u32 + 1 }
    }
}
