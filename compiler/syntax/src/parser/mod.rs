//! A recursive-descent parser that turns tokens into events, and never backtracks.
//!
//! Every grammar function fills exactly one slot of its caller: with a node, or with an absent marker when the text
//! has nothing there. So the concrete tree has the layout of the abstract one, and lowering needs no grammar.
//! Where the grammar is ambiguous, `lookahead` decides by scanning tokens.

mod attributes;
mod computed_splices;
mod expressions;
mod items;
mod lookahead;
mod members;
mod patterns;
mod primaries;
mod properties;
mod recovery;
mod statements;
mod types;

use beskid_diagnostics::{Span, codes};
use rustc_hash::FxHashMap;

use self::computed_splices::FoldedTokens;
use crate::error::SyntaxError;
use crate::token::{T, Token};
use crate::{Kind, MAX_DEPTH, MAX_NESTING, TextSyntax};

/// A step in building the tree, in postorder.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// The next token, as punctuation or a keyword.
    Token,
    /// The next two tokens as one operator.
    Joined(T),
    /// The next token, as a leaf of the abstract tree.
    Leaf(Kind),
    Absent,
    /// Makes a node of the last so many elements.
    Node(Kind, u32),
    /// Sets aside the last so many elements, which fill no slot.
    Skipped(u32),
}

/// The events and errors of a file, or the error of the limit that it exceeds.
pub(crate) fn parse(
    text: &str,
    tokens: &[Token],
    syntax: TextSyntax,
) -> Result<(Vec<Event>, Vec<SyntaxError>), SyntaxError> {
    let folded = FoldedTokens::new(tokens, 0);
    let mut parser = Parser::new(text, &folded);
    match syntax {
        TextSyntax::Items => parser.source_file(),
        TextSyntax::Expression => parser.whole_text(Parser::expression),
        TextSyntax::Type => parser.whole_text(Parser::type_name),
    }
    parser.exceeded.map_or(Ok((parser.events, parser.errors)), Err)
}

#[derive(Default)]
struct Parser<'s> {
    text: &'s str,
    tokens: &'s [Token],
    /// For each token that stands for a whole `$(...)`, the tokens of that.
    computed_splices: FxHashMap<usize, &'s [Token]>,
    /// For each opening bracket, the index of its closing one, or zero.
    partners: Vec<u32>,
    missing_braces: usize,
    /// For each `<` that has been scanned, the index after its `>` if it opens type arguments.
    type_arguments: FxHashMap<usize, Option<usize>>,
    /// For each ambiguous `?` that has been scanned, whether it starts a conditional.
    conditionals: FxHashMap<usize, bool>,

    position: usize,
    events: Vec<Event>,
    /// How many elements the events so far leave without a parent.
    elements: u32,
    context: Context,
    in_quote: bool,
    nesting: usize,
    recursion: usize,

    errors: Vec<SyntaxError>,
    exceeded: Option<SyntaxError>,
    /// Where the last error was found, while further ones would only follow from it.
    recovering: Option<usize>,
    /// The first word of the current statement or declaration, while it may be a keyword in the wrong case.
    suspect: Option<usize>,
    /// The `}` of the innermost match arm whose value is a block.
    arm_block_end: Option<usize>,
}

/// What surrounds an expression. Any bracket resets it.
#[derive(Clone, Copy, Default)]
struct Context {
    /// Before the body of `if`, `while`, `for` or `match`, where `{` ends the expression.
    in_head: bool,
    /// After `when`, where `=>` ends the expression.
    in_guard: bool,
    /// Conditionals that still wait for their `:`.
    open_conditionals: usize,
}

/// Where a node starts. One mark may start several nodes, each holding the one before.
#[derive(Clone, Copy)]
struct Mark(u32);

impl<'s> Parser<'s> {
    fn new(text: &'s str, folded: &'s FoldedTokens<'_>) -> Parser<'s> {
        let (partners, missing_braces) = lookahead::match_brackets(&folded.tokens);
        Parser {
            text,
            tokens: &folded.tokens,
            computed_splices: folded.contents.clone(),
            partners,
            missing_braces,
            events: Vec::with_capacity(folded.tokens.len() * 3),
            ..Parser::default()
        }
    }

    fn kind_at(&self, index: usize) -> T {
        self.tokens.get(index).map_or(T::End, |token| token.kind)
    }

    fn span_at(&self, index: usize) -> Span {
        self.tokens[index.min(self.tokens.len() - 1)].span
    }

    fn text_at(&self, index: usize) -> &'s str {
        &self.text[self.span_at(index).range()]
    }

    fn peek(&self) -> T {
        self.kind_at(self.position)
    }

    fn nth(&self, distance: usize) -> T {
        self.kind_at(self.position + distance)
    }

    fn at(&self, kind: T) -> bool {
        self.peek() == kind
    }

    /// The current token's text if it is a word, for contextual keywords.
    fn word(&self) -> &'s str {
        if self.at(T::Word) { self.text_at(self.position) } else { "" }
    }

    fn touches_next(&self, index: usize) -> bool {
        self.span_at(index).end == self.span_at(index + 1).start
    }

    fn starts_line(&self, index: usize) -> bool {
        index == 0 || self.text[self.span_at(index - 1).end as usize..self.span_at(index).start as usize].contains('\n')
    }

    fn emit(&mut self, event: Event, tokens: usize) {
        self.events.push(event);
        self.elements += 1;
        self.position += tokens;
    }

    fn bump(&mut self) {
        match self.peek() {
            T::End => {}
            T::Splice if self.computed_splices.contains_key(&self.position) => self.skipping(|p| p.leaf(Kind::Splice)),
            _ => self.emit(Event::Token, 1),
        }
    }

    fn eat(&mut self, kind: T) -> bool {
        let found = self.at(kind);
        if found {
            self.bump();
        }
        found
    }

    fn eat_word(&mut self, word: &str) -> bool {
        self.word() == word && self.eat(T::Word)
    }

    fn leaf(&mut self, kind: Kind) {
        match self.computed_splices.get(&self.position) {
            Some(&contents) => self.computed_splice(contents),
            None => self.emit(Event::Leaf(kind), 1),
        }
    }

    fn absent(&mut self) {
        self.emit(Event::Absent, 0);
    }

    fn mark(&self) -> Mark {
        Mark(self.elements)
    }

    fn finish(&mut self, mark: Mark, kind: Kind) {
        let children = std::mem::replace(&mut self.elements, mark.0) - mark.0;
        self.emit(if children == 0 { Event::Absent } else { Event::Node(kind, children) }, 0);
    }

    fn node(&mut self, kind: Kind, children: impl FnOnce(&mut Self)) {
        let mark = self.mark();
        children(self);
        self.finish(mark, kind);
    }

    /// An optional slot.
    fn slot_if(&mut self, present: bool, slot: impl FnOnce(&mut Self)) {
        if present { slot(self) } else { self.absent() }
    }

    /// An optional slot that `introducer` announces.
    fn slot_after(&mut self, introducer: T, slot: impl FnOnce(&mut Self)) {
        let present = self.eat(introducer);
        self.slot_if(present, slot);
    }

    fn name(&mut self) {
        match self.peek() {
            T::Word => self.leaf(Kind::Identifier),
            T::Splice if self.in_quote => self.leaf(Kind::Splice),
            _ if self.is_keyword_as_name(self.position) => self.keyword_as_name(),
            _ => self.missing("a name"),
        }
    }

    fn at_splice(&self) -> bool {
        self.in_quote && self.at(T::Splice)
    }

    fn with_context(&mut self, context: Context, inside: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.context, context);
        inside(self);
        self.context = outer;
    }

    /// Parses one level further inside brackets or prefix operators.
    fn nested(&mut self, inside: impl FnOnce(&mut Self)) {
        if self.nesting == MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            let error = SyntaxError::new(codes::E0120, self.span_at(self.position - 1), message);
            return self.halt(error.with_help("move the inner parts into variables or functions"));
        }
        self.nesting += 1;
        inside(self);
        self.nesting -= 1;
    }

    /// Guards the rules that recurse with no bracket between, such as `else if`.
    fn recurse(&mut self, inside: impl FnOnce(&mut Self)) {
        if self.recursion == MAX_DEPTH {
            return self.halt(too_deep(self.span_at(self.position)));
        }
        self.recursion += 1;
        inside(self);
        self.recursion -= 1;
    }

    fn halt(&mut self, error: SyntaxError) {
        self.exceeded.get_or_insert(error);
        self.position = self.tokens.len() - 1;
    }

    /// Parses a bracketed group that fills one slot.
    fn group(&mut self, opener: T, inside: impl FnOnce(&mut Self, usize)) {
        let open = self.position;
        if !self.expect(opener) {
            return self.absent();
        }
        self.nested(|p| p.with_context(Context::default(), |p| inside(p, open)));
        self.close(open);
    }

    /// A bracketed list with commas between its elements.
    fn list(&mut self, opener: T, mut element: impl FnMut(&mut Self)) {
        self.group(opener, |p, open| {
            let mark = p.mark();
            while !p.at_end_of_list(open) {
                let start = p.position;
                if p.at_splice() && (p.nth(1) == T::Comma || p.nth(1).is_closer()) {
                    p.leaf(Kind::Splice);
                } else {
                    element(p);
                }
                if !p.eat(T::Comma) && !p.find_next_element(open, start) {
                    break;
                }
            }
            p.finish(mark, Kind::List);
        });
    }

    fn optional_list(&mut self, opener: T, element: impl FnMut(&mut Self)) {
        self.slot_if(self.at(opener), |p| p.list(opener, element));
    }

    /// A braced list of statements or declarations, which need nothing between them.
    fn body(&mut self, mut element: impl FnMut(&mut Self)) {
        if !self.find_body() {
            return self.absent();
        }
        let open = self.position;
        self.bump();
        self.nested(|p| {
            p.with_context(Context::default(), |p| {
                p.node(Kind::List, |p| {
                    while !matches!(p.peek(), T::CloseBrace | T::CloseHole | T::End) && !p.lacks_closing_brace(open) {
                        p.element(&mut element);
                    }
                });
            });
        });
        if !self.eat(T::CloseBrace) {
            self.unclosed(open);
        }
    }
}

pub(crate) fn too_deep(span: Span) -> SyntaxError {
    SyntaxError::new(codes::E0120, span, format!("this chain makes a tree more than {MAX_DEPTH} nodes deep"))
        .with_help("split it into several statements")
}
