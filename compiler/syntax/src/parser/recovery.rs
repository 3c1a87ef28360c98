//! Reporting errors, and finding a place to go on from. One mistake should give one error.

use beskid_diagnostics::{Code, Span, codes};

use super::{Event, Mark, Parser};
use crate::Kind;
use crate::error::{MAX_ERRORS, SyntaxError};
use crate::lexer::abbreviate;
use crate::token::T;

const CONTEXTUAL_STARTERS: [&str; 5] = ["const", "extend", "host", "macro", "static"];
const CONNECTIVES: [&str; 7] = ["as", "catch", "else", "in", "type", "when", "where"];

impl Parser<'_> {
    /// Reports an error after which the parser is still in step with the text.
    pub(super) fn report(&mut self, error: SyntaxError) {
        if self.may_report() {
            self.errors.push(error);
        }
    }

    fn may_report(&self) -> bool {
        self.recovering.is_none() && self.errors.len() < MAX_ERRORS
    }

    /// Reports an error, and no other until the next statement or declaration.
    pub(super) fn fail(&mut self, error: SyntaxError) {
        // The lexer has explained an invalid token.
        let is_invalid = |index| self.kind_at(index) == T::Invalid;
        if !is_invalid(self.position) && !is_invalid(self.position.saturating_sub(1)) && self.may_report() {
            let error = self.wrong_case().unwrap_or(error);
            self.report(error);
        }
        self.recovering = Some(self.position);
    }

    pub(super) fn error_here(&self, code: Code, message: impl Into<String>) -> SyntaxError {
        SyntaxError::new(code, self.span_at(self.position), message)
    }

    /// The error for a missing `;` or `,`. At the end of a line it points there, not at the next line.
    pub(super) fn missing_terminator(&self, what: &str) -> SyntaxError {
        if self.position > 0 && (self.at(T::End) || self.starts_line(self.position)) {
            let end = self.span_at(self.position - 1).end;
            return SyntaxError::new(codes::E0102, Span::new(end, end), format!("expected {what}"));
        }
        self.expectation(codes::E0102, what)
    }

    /// An error about something that is not there.
    pub(super) fn expectation(&self, code: Code, what: &str) -> SyntaxError {
        let found = match self.peek() {
            T::End => "the end of the file".to_owned(),
            T::String | T::OpenString => "a string".to_owned(),
            T::Char => "a character literal".to_owned(),
            T::Code | T::Clif => "a block of foreign code".to_owned(),
            _ => format!("`{}`", abbreviate(self.text_at(self.position))),
        };
        self.error_here(code, format!("expected {what}, found {found}"))
    }

    pub(super) fn expected(&mut self, what: &str) {
        self.fail(self.expectation(codes::E0101, what));
    }

    /// Leaves a required slot empty.
    pub(super) fn missing(&mut self, what: &str) {
        self.expected(what);
        if self.at(T::Invalid) {
            self.skipping(Self::bump);
        }
        self.absent();
    }

    pub(super) fn expect(&mut self, kind: T) -> bool {
        let found = self.eat(kind);
        if !found {
            self.expected(&format!("`{}`", kind.spelling().unwrap_or_default()));
        }
        found
    }

    pub(super) fn expect_semicolon(&mut self) {
        if !self.eat(T::Semicolon) {
            self.fail(self.missing_terminator("`;`"));
            self.skip_rest_of_line();
        }
    }

    fn wrong_case(&self) -> Option<SyntaxError> {
        let previous = self.position.saturating_sub(1);
        let leading = self.suspect.filter(|&index| {
            let word = self.text_at(index).to_ascii_lowercase();
            let is_plausible = match self.kind_at(index + 1) {
                T::OpenParen => matches!(T::of_word(&word), T::If | T::While | T::Match | T::Return),
                next => !matches!(next, T::Dot | T::DoubleColon | T::Assign),
            };
            let is_near = word == "else" || !(index + 1..=self.position).any(|later| self.starts_line(later));
            (T::of_word(&word).is_keyword() || CONTEXTUAL_STARTERS.contains(&word.as_str())) && is_plausible && is_near
        });
        let is_like = |index, words: &[&str]| words.iter().any(|word| self.text_at(index).eq_ignore_ascii_case(word));
        let candidates = [
            leading,
            Some(self.position).filter(|&index| is_like(index, &CONNECTIVES) && !self.starts_line(index)),
            Some(previous).filter(|&index| is_like(index, &["match"])),
        ];
        let index = candidates.into_iter().flatten().find(|&index| self.text_at(index).contains(char::is_uppercase))?;
        let (written, keyword) = (self.text_at(index), self.text_at(index).to_ascii_lowercase());
        let message = format!("`{written}` is not a keyword: keywords are lower case");
        Some(SyntaxError::new(codes::E0101, self.span_at(index), message).with_help(format!("write `{keyword}`")))
    }

    /// Whether a reserved word stands at `index` as if it were a name, and does not start something else.
    pub(super) fn is_keyword_as_name(&self, index: usize) -> bool {
        use T::*;
        let next = self.kind_at(index + 1);
        self.kind_at(index).is_keyword()
            && (matches!(next, Assign | Colon | Comma | Dot | In)
                || (!self.starts_line(index) && !matches!(next, Word | Mut | Integer | String)))
    }

    pub(super) fn keyword_as_name(&mut self) {
        let word = self.text_at(self.position);
        let error = self.error_here(codes::E0107, format!("`{word}` is a keyword, and cannot be used as a name"));
        // Its uses are the same mistake as its declaration.
        if !self.errors.iter().any(|earlier| earlier.message == error.message) {
            self.report(error.with_help(format!("choose another name, such as `_{word}`")));
        }
        self.leaf(Kind::Identifier);
    }

    /// Sets aside whatever `inside` consumes.
    pub(super) fn skipping(&mut self, inside: impl FnOnce(&mut Self)) {
        let mark = self.mark();
        inside(self);
        self.abandon(mark);
    }

    /// Sets aside everything since `mark`.
    pub(super) fn abandon(&mut self, mark: Mark) {
        let skipped = std::mem::replace(&mut self.elements, mark.0) - mark.0;
        if skipped > 0 {
            self.emit(Event::Skipped(skipped), 0);
        }
    }

    /// Skips tokens, and whole bracketed groups, until `stop` holds or the enclosing braces end.
    pub(super) fn skip_until(&mut self, stop: impl Fn(&Self) -> bool) {
        self.skipping(|p| {
            while !matches!(p.peek(), T::CloseBrace | T::CloseHole | T::End) && !stop(p) {
                let last = p.partner(p.position).unwrap_or(p.position);
                (p.position..=last).for_each(|_| p.bump());
            }
        });
    }

    pub(super) fn skip_rest_of_line(&mut self) {
        self.skip_until(|p| p.at(T::Semicolon) || (p.starts_line(p.position) && !p.continues_line()));
        self.eat(T::Semicolon);
    }

    fn continues_line(&self) -> bool {
        matches!(self.peek(), T::Dot | T::And | T::Or | T::Plus | T::OpenBrace | T::CloseParen | T::CloseBracket)
    }

    /// Parses one statement or declaration, and always makes progress.
    pub(super) fn element(&mut self, element: impl FnOnce(&mut Self)) {
        let start = self.position;
        self.resume();
        self.suspect_word();
        element(self);
        self.suspect = None;
        if self.position == start && !self.at(T::End) {
            self.skipping(|p| (start..=p.partner(start).unwrap_or(start)).for_each(|_| p.bump()));
            self.skip_rest_of_line();
        }
    }

    /// Lets errors through again, once the parser has moved on from the last one.
    pub(super) fn resume(&mut self) {
        if self.recovering.is_some_and(|at| at < self.position || self.starts_line(at)) {
            self.recovering = None;
        }
    }

    pub(super) fn suspect_word(&mut self) {
        self.suspect = self.at(T::Word).then_some(self.position);
    }

    /// Recovers where a list has no comma after the element that began at `start`. Says whether another follows.
    pub(super) fn find_next_element(&mut self, open: usize, start: usize) -> bool {
        if self.peek().is_closer() || self.partner(open).is_none_or(|close| close < self.position) {
            return false;
        }
        let only_lacks_comma = self.recovering.is_none() && self.position > start && self.starts_line(self.position);
        let closer = self.kind_at(open).closer().and_then(T::spelling).unwrap_or_default();
        self.expected(&format!("`,` or `{closer}`"));
        if only_lacks_comma {
            return true;
        }
        self.skip_until(|p| p.at(T::Comma) || p.peek().is_closer());
        self.eat(T::Comma)
    }

    /// Consumes the partner of the bracket at `open`.
    pub(super) fn close(&mut self, open: usize) {
        let Some(closer) = self.kind_at(open).closer() else { return };
        if self.eat(closer) {
            return;
        }
        match self.partner(open).filter(|&close| close > self.position) {
            Some(close) => {
                self.expect(closer);
                self.skipping(|p| (p.position..close).for_each(|_| p.bump()));
                self.bump();
            }
            // The lexer has reported the string.
            None if matches!(closer, T::CloseString | T::CloseHole) => self.recovering = Some(self.position),
            None => self.unclosed(open),
        }
    }

    pub(super) fn unclosed(&mut self, open: usize) {
        let closer = self.kind_at(open).closer().and_then(T::spelling).unwrap_or_default();
        let message = format!("this `{}` is never closed", self.text_at(open));
        let error = SyntaxError::new(codes::E0103, self.span_at(open), message);
        self.fail(error.with_help(format!("add the missing `{closer}`")));
    }

    /// Moves to the `{` of a body, if the line has one.
    pub(super) fn find_body(&mut self) -> bool {
        if !self.at(T::OpenBrace) {
            self.expected("`{`");
            self.skip_until(|p| matches!(p.peek(), T::OpenBrace | T::Semicolon) || p.starts_line(p.position));
            if self.eat(T::Semicolon) {
                return false;
            }
        }
        self.at(T::OpenBrace)
    }

    pub(super) fn at_end_of_list(&mut self, open: usize) -> bool {
        self.peek().is_closer()
            || self.at(T::End)
            || (self.kind_at(open) == T::OpenBrace && self.lacks_closing_brace(open))
    }

    /// In a file that lacks a `}`, guesses from the indentation that the one for `open` belonged before this token.
    pub(super) fn lacks_closing_brace(&mut self, open: usize) -> bool {
        let ends_here = self.missing_braces > 0
            && self.starts_line(self.position)
            && self.indentation(self.position) <= self.indentation(open)
            && (!self.starts_line(open + 1) || self.indentation(open + 1) > self.indentation(open));
        if ends_here {
            self.missing_braces -= 1;
            self.partners[open] = 0;
        }
        ends_here
    }

    fn indentation(&self, index: usize) -> usize {
        const LONGEST_LINE: usize = 1_000;
        let before = &self.text.as_bytes()[..self.span_at(index).start as usize];
        let length = before.iter().rev().take(LONGEST_LINE).take_while(|&&byte| byte != b'\n').count();
        before[before.len() - length..].iter().take_while(|byte| byte.is_ascii_whitespace()).count()
    }
}
