//! Seeded texts that a rule matches, or nearly does.

use pest_meta::optimizer::{OptimizedExpr, OptimizedRule};

/// Rules inside one another. Deeper ones are left out of the text.
const MAX_DEPTH: usize = 9;
const NOISE: &str = " \n\r0179aAfgZ_.,'\"(){}<>#*żŻωϊ😀";

pub(super) struct Texts<'a> {
    rules: &'a [OptimizedRule],
    random: fastrand::Rng,
    /// What a parser would have on its stack after the text so far.
    stack: Vec<String>,
}

impl<'a> Texts<'a> {
    pub(super) fn new(rules: &'a [OptimizedRule]) -> Texts<'a> {
        Texts { rules, random: fastrand::Rng::with_seed(1), stack: Vec::new() }
    }

    pub(super) fn near(&mut self, rule: &str) -> String {
        self.stack.clear();
        let mut text = Vec::from_iter(self.rule(rule, 0).chars());
        for _ in 0..self.below(4).saturating_sub(1) {
            let start = self.below(text.len() + 1);
            let end = text.len().min(start + self.below(2));
            text.splice(start..end, (self.below(3) > 0).then(|| self.one_of(NOISE)));
        }
        String::from_iter(text)
    }

    fn rule(&mut self, name: &str, depth: usize) -> String {
        let rules = self.rules;
        match (rules.iter().find(|rule| rule.name == name), name) {
            (Some(rule), _) if depth < MAX_DEPTH => self.expression(&rule.expr, depth + 1),
            (Some(_), _) | (_, "SOI" | "EOI" | "WHITESPACE" | "COMMENT") => String::new(),
            (_, "NEWLINE") => ["\n", "\r\n", "\r"][self.below(3)].to_owned(),
            (_, "ANY") => self.one_of(NOISE).into(),
            (_, "PEEK") => self.stack.last().cloned().unwrap_or_default(),
            (_, "POP") => self.stack.pop().unwrap_or_default(),
            (_, "PEEK_ALL") => self.stack.iter().rev().cloned().collect(),
            (_, "POP_ALL") => self.stack.drain(..).rev().collect(),
            (_, "DROP") => {
                self.stack.pop();
                String::new()
            }
            _ if name.ends_with("DIGIT") => self.one_of("0101010178f").into(),
            _ if name.starts_with("ASCII") => self.one_of("azAZ").into(),
            _ => self.one_of("azAZżŻω水").into(),
        }
    }

    fn expression(&mut self, expression: &OptimizedExpr, depth: usize) -> String {
        match expression {
            OptimizedExpr::Str(text) => text.clone(),
            OptimizedExpr::Insens(text) => {
                [text.to_lowercase(), text.to_uppercase(), text.clone()][self.below(3)].clone()
            }
            OptimizedExpr::Range(first, last) => [first, last][self.below(2)].clone(),
            OptimizedExpr::Ident(name) => self.rule(name, depth),
            OptimizedExpr::Seq(first, rest) => {
                self.expression(first, depth) + &self.trivia(depth) + &self.expression(rest, depth)
            }
            OptimizedExpr::Choice(first, rest) => {
                let takes_first = self.below(alternatives(expression)) == 0;
                self.expression(if takes_first { first } else { rest }, depth)
            }
            OptimizedExpr::Opt(element) if self.below(2) == 0 => self.expression(element, depth),
            OptimizedExpr::Rep(element) => {
                (0..self.below(3)).map(|_| self.expression(element, depth) + &self.trivia(depth)).collect()
            }
            OptimizedExpr::RestoreOnErr(inner) | OptimizedExpr::NodeTag(inner, _) => self.expression(inner, depth),
            OptimizedExpr::Push(inner) => {
                let text = self.expression(inner, depth);
                self.stack.push(text.clone());
                text
            }
            OptimizedExpr::PushLiteral(text) => {
                self.stack.push(text.clone());
                String::new()
            }
            OptimizedExpr::PeekSlice(start, end) => {
                let height = self.stack.len() as i32;
                let position = |index: i32| (if index < 0 { height + index } else { index }) as usize;
                self.stack.get(position(*start)..position(end.unwrap_or(height))).unwrap_or_default().concat()
            }
            _ => String::new(),
        }
    }

    /// It goes into atomic rules too, where it does not belong.
    fn trivia(&mut self, depth: usize) -> String {
        match self.below(12) {
            0 | 1 => self.rule("WHITESPACE", depth),
            2 => self.rule("COMMENT", depth),
            _ => String::new(),
        }
    }

    fn one_of(&mut self, characters: &str) -> char {
        characters.chars().nth(self.below(characters.chars().count())).unwrap()
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.usize(..limit)
    }
}

fn alternatives(expression: &OptimizedExpr) -> usize {
    match expression {
        OptimizedExpr::Choice(_, rest) => 1 + alternatives(rest),
        _ => 1,
    }
}
