//! The one printer: for generated code, for fixes and for the formatter.
//!
//! A tree alone is printed with the parentheses it needs. With a [`SourceCursor`], the tokens are that text's own.

mod declarations;
mod expressions;
mod layout;
mod lists;
mod parentheses;
mod source;
mod statements;
mod types;

use std::borrow::Cow;

use beskid_diagnostics::Span;
use rustc_hash::FxHashMap;

use self::layout::{Group, Op, Page};
use self::parentheses::Surroundings;
pub(crate) use self::parentheses::binds_too_loosely;
pub(crate) use self::source::SourceCursor;
use crate::token::T;
use crate::{Category, Kind, Node, NodeId};

#[derive(Default)]
pub struct Options<'a> {
    /// Text to write in place of these nodes. It gets the parentheses that the node would get.
    pub verbatim: FxHashMap<NodeId, String>,
    /// The node, of any tree, whose place the text will take. It decides whether the whole needs parentheses.
    pub replaces: Option<Node<'a>>,
    /// The spaces that start the line on which the text will start.
    pub indent: usize,
    /// The characters before the text on that line.
    pub column: usize,
}

pub struct Printed {
    pub text: String,
    root: NodeId,
    spans: Vec<Span>,
}

impl Printed {
    /// Where a node stands in the text. Lists, empty slots and nodes inside verbatim text have no place.
    pub fn span(&self, node: NodeId) -> Option<Span> {
        self.spans.get(node.0.checked_sub(self.root.0)? as usize).copied().filter(|span| span.end > 0)
    }
}

/// The text of any node. Only a file's ends in a line break.
pub fn print(node: Node<'_>) -> String {
    Printer::new(node, &Options::default(), None, 0).run(node).text
}

pub fn print_with(node: Node<'_>, options: &Options<'_>) -> Printed {
    let page = Printer::new(node, options, None, node.size() as usize).run(node);
    Printed { text: page.text, root: node.id(), spans: page.spans }
}

pub(crate) fn print_source(file: Node<'_>, source: SourceCursor<'_>) -> String {
    Printer::new(file, &Options::default(), Some(source), 0).run(file).text
}

struct Printer<'a> {
    options: &'a Options<'a>,
    source: Option<SourceCursor<'a>>,
    root: NodeId,
    /// How many nodes have their spans recorded: all or none.
    tracked: usize,
    ops: Vec<Op<'a>>,
    in_quote: bool,
    in_variant: bool,
    /// Inside a string's hole, where lines do not break.
    in_hole: bool,
    /// Room for a `(` after each `<` that a later `>` could turn into the start of type arguments.
    open_comparisons: Vec<parentheses::Comparison>,
    /// The last group that may break in the stead of the one around it.
    huggable: Option<usize>,
}

impl<'a> Printer<'a> {
    fn new(root: Node<'_>, options: &'a Options<'a>, source: Option<SourceCursor<'a>>, tracked: usize) -> Printer<'a> {
        Printer {
            options,
            source,
            root: root.id(),
            tracked,
            ops: Vec::with_capacity(root.size() as usize * 2),
            in_quote: false,
            in_variant: false,
            in_hole: options
                .replaces
                .is_some_and(|node| node.enclosing().any(|holder| holder.kind() == Kind::StringHole)),
            open_comparisons: Vec::new(),
            huggable: None,
        }
    }

    fn run(mut self, root: Node<'_>) -> Page {
        self.node_at(root, self.options.replaces.map_or(Surroundings::FREE, Surroundings::of));
        self.catch_up();
        let mut page = Page::new(self.options.indent, self.options.column, self.tracked);
        page.render(&self.ops);
        if root.kind() == Kind::SourceFile && !page.text.is_empty() {
            page.text.push('\n');
        }
        page
    }

    fn node(&mut self, node: Node<'_>) {
        self.node_at(node, Surroundings::FREE);
    }

    fn node_at(&mut self, node: Node<'_>, place: Surroundings) {
        if self.needs_parentheses(node, place) {
            return self.parenthesized(node);
        }
        // The tree has no node for the parentheses around a type, so the formatter finds them in its source.
        let source = self.source.as_ref().filter(|_| !node.is_filler());
        let parentheses = source.map_or(0, |source| source.parentheses_before(node.id()));
        (0..parentheses).for_each(|_| self.token("("));
        self.doc_comment(node);
        self.spanning(node, |p| match node.kind() {
            Kind::Identifier => p.token(node.text().as_str()),
            Kind::Absent => {}
            Kind::List => p.lines(node.cells()),
            kind if Category::Expression.contains(kind) => p.expression(node, place),
            kind if Category::Statement.contains(kind) => p.statement(node),
            kind if Category::TypeName.contains(kind) => p.type_name(node, place),
            kind if Category::Pattern.contains(kind) => p.pattern(node),
            kind if Category::Item.contains(kind) => p.item(node),
            kind if Category::Member.contains(kind) => p.member(node),
            kind if Category::HostEntry.contains(kind) => p.host_entry(node),
            _ => p.part(node),
        });
        (0..parentheses).for_each(|_| self.token(")"));
    }

    fn parenthesized(&mut self, node: Node<'_>) {
        self.token("(");
        self.spanning(node, |p| p.expression(node, Surroundings::FREE));
        self.token(")");
    }

    /// Records the span of what `contents` prints, or prints the node's verbatim text.
    fn spanning(&mut self, node: Node<'_>, contents: impl FnOnce(&mut Self)) {
        self.enter(node);
        match self.verbatim(node) {
            Some(text) => self.ops.push(Op::Text(text.into())),
            None => contents(self),
        }
        self.leave(node);
    }

    fn verbatim(&self, node: Node<'_>) -> Option<&'a str> {
        self.options.verbatim.get(&node.id()).map(String::as_str)
    }

    fn enter(&mut self, node: Node<'_>) {
        self.ops.extend((self.tracked > 0).then(|| Op::Enter(node.id().index() - self.root.index())));
    }

    fn leave(&mut self, node: Node<'_>) {
        self.ops.extend((self.tracked > 0).then(|| Op::Leave(node.id().index() - self.root.index())));
    }

    fn catch_up(&mut self) {
        if let Some(source) = &mut self.source {
            source.catch_up(&mut self.ops);
        }
    }

    fn token(&mut self, text: impl Into<Cow<'a, str>>) {
        let text = text.into();
        self.catch_up();
        match &mut self.source {
            Some(source) => source.pass(&text),
            None => self.note_token(&text),
        }
        self.ops.push(Op::Text(text));
    }

    fn space(&mut self) {
        self.ops.push(Op::Space);
    }

    /// A token and a space.
    fn keyword(&mut self, text: &'static str) {
        self.token(text);
        self.space();
    }

    /// A token between spaces.
    fn infix(&mut self, text: &'static str) {
        self.space();
        self.keyword(text);
    }

    /// Those of these tokens that the node has as flags.
    fn flags(&mut self, node: Node<'_>, tokens: &[&'static str]) {
        tokens.iter().filter(|token| node.has_flag(token)).for_each(|token| self.keyword(token));
    }

    fn separator(&mut self, separator: Op<'a>) {
        if let Some(source) = &mut self.source {
            source.before_separator(&mut self.ops);
        }
        if !(self.in_hole && matches!(separator, Op::TrailingComma)) {
            self.ops.push(separator);
        }
    }

    fn comma(&mut self) {
        self.separator(Op::Text(",".into()));
    }

    fn semicolon(&mut self) {
        self.open_comparisons.clear();
        self.separator(Op::Text(";".into()));
    }

    /// Whether the text being formatted has this token next.
    fn written_next(&self, kind: T) -> bool {
        self.source.as_ref().is_some_and(|source| source.next_kind() == kind)
    }

    fn line(&mut self, line: Op<'a>) {
        if let Some(source) = &mut self.source {
            source.finish_line(&mut self.ops);
        }
        match line {
            Op::SoftLine if self.in_hole => {}
            _ if self.in_hole => self.space(),
            line => self.ops.push(line),
        }
    }

    /// Keeps an empty line that the text being formatted has here.
    fn keep_empty_line(&mut self) {
        self.ops.extend(self.source.as_ref().is_some_and(SourceCursor::empty_line_is_next).then_some(Op::Blank));
    }

    /// Gives the group's index.
    fn group(&mut self, contents: impl FnOnce(&mut Self)) -> usize {
        self.catch_up();
        let start = self.ops.len();
        self.ops.push(Op::Group(Group::default()));
        contents(self);
        self.ops[start] = Op::Group(Group { end: self.ops.len(), ..Group::default() });
        self.ops.push(Op::EndGroup);
        start
    }

    /// Lets the last huggable group break in the stead of the group at `outer`, if it starts at or after `from`.
    fn hug(&mut self, outer: usize, from: usize) {
        if let Op::Group(group) = &mut self.ops[outer] {
            group.hugged = self.huggable.filter(|&inner| inner >= from);
        }
    }

    fn indented(&mut self, contents: impl FnOnce(&mut Self)) {
        self.ops.push(Op::Indent);
        contents(self);
        self.ops.push(Op::Dedent);
    }

    fn slot(&mut self, node: Node<'_>, slot: &str) {
        self.operand(node, slot, Surroundings::FREE);
    }

    /// A slot of a node that stands in `place`.
    fn operand(&mut self, node: Node<'_>, slot: &str, place: Surroundings) {
        if let Some(child) = node.named_slot(slot) {
            self.node_at(child, place.inside(node, slot));
        }
    }

    /// An optional slot, after a token between spaces.
    fn slot_after(&mut self, token: &'static str, node: Node<'_>, slot: &str) {
        self.operand_after(token, node, slot, Surroundings::FREE);
    }

    fn operand_after(&mut self, token: &'static str, node: Node<'_>, slot: &str, place: Surroundings) {
        if node.named_slot(slot).is_none() {
            return;
        }
        self.infix(token);
        if self.has_line_comment_next() {
            self.indented(|p| p.operand(node, slot, place));
        } else {
            self.operand(node, slot, place);
        }
    }

    /// An optional value after `=` or `=>`.
    fn value_after(&mut self, token: &'static str, node: Node<'_>, slot: &str) {
        if let Some(value) = node.named_slot(slot) {
            self.lay_out_value(token, value, |p| p.slot(node, slot));
        }
    }

    /// `token`, and then what `contents` prints for `value`. That moves to the next line if it can stay whole there.
    fn lay_out_value(&mut self, token: &'static str, value: Node<'_>, contents: impl FnOnce(&mut Self)) {
        self.infix(token);
        if self.has_line_comment_next() {
            return self.indented(contents);
        }
        if expressions::ends_in_brackets(value) || value.kind() == Kind::Block {
            return contents(self);
        }
        let index = self.group(|p| {
            p.indented(|p| {
                p.line(Op::Line);
                contents(p);
            });
        });
        if let Op::Group(group) = &mut self.ops[index] {
            group.breaks_only_to_fit = true;
        }
    }

    fn has_line_comment_next(&self) -> bool {
        self.source.as_ref().is_some_and(SourceCursor::has_line_comment_next)
    }
}

const PARENTHESES: [&str; 2] = ["(", ")"];
const BRACKETS: [&str; 2] = ["[", "]"];
const BRACES: [&str; 2] = ["{", "}"];
