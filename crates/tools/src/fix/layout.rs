//! The text around the nodes of one source file: where lines start and end, and which comments belong to what.
//!
//! A tree holds no comments or punctuation, so an edit that must leave them in place finds them here.

use beskid_analysis::ParsedFile;
use beskid_diagnostics::Span;
use beskid_syntax::Node;

use crate::edit::{self, Edit};

pub(super) struct Layout<'db> {
    pub(super) file: &'db ParsedFile,
    comments: &'db [Span],
}

impl<'db> Layout<'db> {
    pub(super) fn new(file: &'db ParsedFile) -> Layout<'db> {
        Layout { file, comments: file.comments.all() }
    }

    pub(super) fn span(&self, node: Node<'_>) -> Span {
        self.file.spans[node.id().index()]
    }

    pub(super) fn edit(&self, start: u32, end: u32, text: impl Into<String>) -> Edit {
        Edit { file: self.file.path.clone(), span: Span::new(start, end), text: text.into() }
    }

    pub(super) fn before(&self, offset: u32) -> &'db str {
        &self.file.text[..offset as usize]
    }

    pub(super) fn after(&self, offset: u32) -> &'db str {
        &self.file.text[offset as usize..]
    }

    pub(super) fn comments(&self) -> &[Span] {
        self.comments
    }

    pub(super) fn comments_in(&self, span: Span) -> &[Span] {
        let later = &self.comments[self.comments.partition_point(|comment| comment.start < span.start)..];
        &later[..later.partition_point(|comment| comment.end <= span.end)]
    }

    fn comment_starting_at(&self, offset: u32) -> Option<Span> {
        self.comments.binary_search_by_key(&offset, |comment| comment.start).ok().map(|index| self.comments[index])
    }

    fn comment_ending_at(&self, offset: u32) -> Option<Span> {
        self.comments.binary_search_by_key(&offset, |comment| comment.end).ok().map(|index| self.comments[index])
    }

    /// The start of the line of `offset`, if only indentation comes before it there.
    pub(super) fn own_line_start(&self, offset: u32) -> Option<u32> {
        let before = edit::line_before(&self.file.text, offset);
        before.trim().is_empty().then(|| offset - before.len() as u32)
    }

    pub(super) fn skip_spaces(&self, offset: u32) -> u32 {
        (self.file.text.len() - self.after(offset).trim_start_matches([' ', '\t']).len()) as u32
    }

    pub(super) fn skip_spaces_backward(&self, offset: u32) -> u32 {
        self.before(offset).trim_end_matches([' ', '\t']).len() as u32
    }

    /// The start of the next line, if only spaces come between `offset` and that. The end of the file counts as one.
    pub(super) fn line_end(&self, offset: u32) -> Option<u32> {
        let end = self.skip_spaces(offset);
        match self.after(end).chars().next() {
            None => Some(end),
            Some('\n') => Some(end + 1),
            Some(_) => None,
        }
    }

    /// As [`Layout::line_end`], but comments may come between too.
    pub(super) fn line_end_after_comments(&self, mut offset: u32) -> Option<u32> {
        while let Some(comment) = self.comment_starting_at(self.skip_spaces(offset)) {
            offset = comment.end;
        }
        self.line_end(offset)
    }

    /// The start of the lines of comment that stand directly above the line that starts at `line`.
    pub(super) fn start_of_comments_above(&self, mut line: u32) -> u32 {
        while let Some(comment) = line
            .checked_sub(1)
            .and_then(|end| self.comment_ending_at(self.skip_spaces_backward(end)).or(self.comment_ending_at(end)))
            && let Some(start) = self.own_line_start(comment.start)
        {
            line = start;
        }
        line
    }

    /// The start of the first token at or after `offset`.
    pub(super) fn next_token(&self, mut offset: u32) -> u32 {
        loop {
            offset = (self.file.text.len() - self.after(offset).trim_start().len()) as u32;
            let Some(comment) = self.comment_starting_at(offset) else { return offset };
            offset = comment.end;
        }
    }

    /// The end of the last token before `offset`.
    pub(super) fn previous_token(&self, mut offset: u32) -> u32 {
        loop {
            let end = self.before(offset).trim_end().len() as u32;
            let earlier = &self.comments[..self.comments.partition_point(|comment| comment.start < end)];
            match earlier.last().filter(|comment| comment.end >= end) {
                Some(comment) => offset = comment.start,
                None => return end,
            }
        }
    }
}
