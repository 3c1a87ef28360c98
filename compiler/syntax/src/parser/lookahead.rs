//! Deciding between rules by scanning ahead, in linear time overall.
//!
//! A `scan_` function takes a token index and returns the index after what it recognised.

use super::Parser;
use crate::MAX_DEPTH;
use crate::token::{T, Token};

/// Pairs up brackets, and counts the `{` that stay open.
pub(super) fn match_brackets(tokens: &[Token]) -> (Vec<u32>, usize) {
    /// How many unclosed brackets a closing one may look past.
    const REACH: usize = 8;
    let mut partners = vec![0; tokens.len()];
    let mut open: Vec<usize> = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        if token.kind.closer().is_some() {
            open.push(index);
        } else if token.kind.is_closer() {
            let closes = |at: usize| tokens[open[at]].kind.closer() == Some(token.kind);
            // A stray `)` must not close anything outside its braces.
            let found =
                (0..open.len()).rev().take(REACH).find(|&at| closes(at) || tokens[open[at]].kind == T::OpenBrace);
            if let Some(at) = found.filter(|&at| closes(at)) {
                partners[open[at]] = index as u32;
                open.truncate(at);
            }
        }
    }
    (partners, open.iter().filter(|&&index| tokens[index].kind == T::OpenBrace).count())
}

impl Parser<'_> {
    pub(super) fn partner(&self, open: usize) -> Option<usize> {
        self.partners.get(open).map(|&close| close as usize).filter(|&close| close != 0)
    }

    /// The index after the group that `opener` starts at `index`.
    pub(super) fn scan_group(&self, index: usize, opener: T) -> Option<usize> {
        self.partner(index).filter(|_| self.kind_at(index) == opener).map(|close| close + 1)
    }

    pub(super) fn is_name(&self, index: usize) -> bool {
        self.kind_at(index) == T::Word || (self.in_quote && self.kind_at(index) == T::Splice)
    }

    pub(super) fn starts_type(&self, index: usize) -> bool {
        self.is_name(index) || self.kind_at(index) == T::OpenParen
    }

    pub(super) fn is_array_suffix(&self, index: usize) -> bool {
        self.kind_at(index) == T::OpenBracket && self.kind_at(index + 1) == T::CloseBracket
    }

    pub(super) fn scan_type(&mut self, index: usize) -> Option<usize> {
        self.scan_type_within(index, MAX_DEPTH)
    }

    pub(super) fn scan_path(&mut self, index: usize) -> Option<usize> {
        self.scan_path_within(index, MAX_DEPTH)
    }

    pub(super) fn scan_type_arguments(&mut self, index: usize) -> Option<usize> {
        self.scan_type_arguments_within(index, MAX_DEPTH)
    }

    fn scan_type_within(&mut self, mut index: usize, depth: usize) -> Option<usize> {
        let depth = depth.checked_sub(1)?;
        while self.starts_function_type(index) {
            index = self.scan_types(index + 1, T::CloseParen, depth)? + 1;
        }
        index = match self.scan_group(index, T::OpenParen) {
            Some(after) => self.scan_type_within(index + 1, depth).filter(|&end| end == after - 1).map(|_| after)?,
            None => self.scan_path_within(index, depth)?,
        };
        loop {
            index = match self.kind_at(index) {
                T::OpenBracket if self.is_array_suffix(index) => index + 2,
                T::DoubleColon if self.is_name(index + 1) => index + 2,
                T::OpenParen => self.scan_types(index + 1, T::CloseParen, depth)?,
                _ => return Some(index),
            };
        }
    }

    pub(super) fn starts_function_type(&self, index: usize) -> bool {
        self.scan_group(index, T::OpenParen).is_some_and(|after| self.kind_at(after) == T::Arrow)
    }

    /// Whether parentheses that no type needs open at `index`. `a < (b) > (c)` compares, so such parentheses keep a
    /// list from being read as type arguments.
    fn is_needless_group(&self, index: usize) -> bool {
        self.scan_group(index, T::OpenParen).is_some_and(|after| {
            self.kind_at(after) != T::Arrow && !self.is_array_suffix(after) && !self.starts_function_type(index + 1)
        })
    }

    fn scan_path_within(&mut self, mut index: usize, depth: usize) -> Option<usize> {
        if !self.is_name(index) {
            return None;
        }
        loop {
            index = self.scan_type_arguments_within(index + 1, depth).unwrap_or(index + 1);
            if self.kind_at(index) != T::Dot || !self.is_name(index + 1) {
                return Some(index);
            }
            index += 1;
        }
    }

    fn scan_type_arguments_within(&mut self, index: usize, depth: usize) -> Option<usize> {
        if self.kind_at(index) != T::Less || !self.starts_type(index + 1) {
            return None;
        }
        if let Some(&known) = self.type_arguments.get(&index) {
            return known;
        }
        let end = self.scan_types(index + 1, T::Greater, depth);
        self.type_arguments.insert(index, end);
        end
    }

    fn scan_types(&mut self, mut index: usize, closer: T, depth: usize) -> Option<usize> {
        while self.kind_at(index) != closer {
            if self.is_needless_group(index) {
                return None;
            }
            index = self.scan_type_within(index, depth)?;
            match self.kind_at(index) {
                T::Comma => index += 1,
                next if next == closer => {}
                _ => return None,
            }
        }
        Some(index + 1)
    }

    /// Type arguments in an expression, where `<` may as well compare.
    pub(super) fn scan_expression_type_arguments(&mut self, index: usize) -> Option<usize> {
        use T::*;
        self.scan_type_arguments(index).filter(|&after| match self.kind_at(after) {
            OpenParen | Dot | DoubleColon | CloseParen | CloseBracket | CloseBrace | CloseHole | Comma | Semicolon => {
                true
            }
            OpenBrace => !self.context.in_head,
            _ => false,
        })
    }

    /// Passes any attributes.
    pub(super) fn scan_attributes(&self, mut index: usize) -> usize {
        while self.kind_at(index) == T::OpenBracket && self.is_name(index + 1) {
            let close = self.scan_group(index + 2, T::OpenParen).unwrap_or(index + 2);
            if self.kind_at(close) != T::CloseBracket {
                break;
            }
            index = close + 1;
        }
        index
    }

    /// A type and then a name; gives the index of the name.
    pub(super) fn scan_to_declared_name(&mut self, index: usize) -> Option<usize> {
        self.scan_type(index).filter(|&name| self.is_name(name))
    }

    /// Whether a function's result type, name and parameters start at `index`.
    pub(super) fn is_signature(&mut self, index: usize) -> bool {
        self.scan_to_declared_name(index).is_some_and(|name| {
            let after = self.scan_type_arguments(name + 1).unwrap_or(name + 1);
            self.kind_at(after) == T::OpenParen
                || (self.kind_at(after) == T::Less && self.kind_at(after + 1) == T::OpenBracket)
        })
    }

    /// Whether a lambda's parameters start at `index`.
    pub(super) fn is_lambda(&self, index: usize) -> bool {
        let after = if self.is_name(index) { Some(index + 1) } else { self.scan_group(index, T::OpenParen) };
        after.is_some_and(|after| self.kind_at(after) == T::Arrow)
    }

    pub(super) fn starts_expression(&self, index: usize) -> bool {
        use T::*;
        let kind = self.kind_at(index);
        self.is_plain_operand(index)
            || matches!(kind, OpenParen | OpenBracket | OpenBrace | Minus | Bang | Tilde | Match)
    }

    /// Whether the token at `index` starts an operand and could not continue one.
    pub(super) fn is_plain_operand(&self, index: usize) -> bool {
        use T::*;
        let kind = self.kind_at(index);
        matches!(
            kind,
            Word | Splice | Integer | Float | Char | String | OpenString | Code | Clif | True | False | Invalid
        )
    }

    /// Whether the current `?` starts a conditional, and does not propagate an error.
    pub(super) fn at_conditional(&mut self) -> bool {
        let next = self.position + 1;
        if !self.starts_expression(next) || (self.context.in_head && self.kind_at(next) == T::OpenBrace) {
            return false;
        }
        if !self.conditionals.contains_key(&self.position) {
            self.classify_question_marks();
        }
        self.conditionals[&self.position]
    }

    /// Shares out the `:` in the rest of this expression among its `?`. A `?` before `(`, `[`, `{` or `-` is complete
    /// without one, so it gets only those that no other `?` needs.
    fn classify_question_marks(&mut self) {
        use T::*;
        enum Seen {
            Question { index: usize, is_certain: bool, waiting_before: usize },
            Colon,
        }
        let (mut seen, mut waiting) = (Vec::new(), self.context.open_conditionals);
        let mut index = self.position;
        loop {
            match self.kind_at(index) {
                Question if self.starts_expression(index + 1) => {
                    let is_certain = !matches!(self.kind_at(index + 1), OpenParen | OpenBracket | OpenBrace | Minus);
                    seen.push(Seen::Question { index, is_certain, waiting_before: waiting });
                    waiting += usize::from(is_certain);
                }
                Colon => {
                    seen.push(Seen::Colon);
                    waiting = waiting.saturating_sub(1);
                }
                Less => index = self.scan_expression_type_arguments(index).map_or(index, |after| after - 1),
                Semicolon | Comma | End => break,
                OpenBrace if self.context.in_head => break,
                kind if kind.is_closer() || (kind.is_keyword() && !self.starts_expression(index)) => break,
                _ => index = self.partner(index).unwrap_or(index),
            }
            index += 1;
        }
        let mut colons = 0usize;
        for seen in seen.into_iter().rev() {
            let Seen::Question { index, is_certain, waiting_before } = seen else {
                colons += 1;
                continue;
            };
            // With no `:` in sight, a `?` that ends its line more likely lacks the `;` after it.
            let is_conditional =
                if is_certain { colons > 0 || !self.starts_line(index + 1) } else { colons > waiting_before };
            colons = colons.saturating_sub(usize::from(is_conditional));
            self.conditionals.insert(index, is_conditional);
        }
    }
}
