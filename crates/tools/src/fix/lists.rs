//! Removes elements of a list from the text of a file, and inserts new ones.
//!
//! All changes to one list are worked out together, since which element is the last decides where commas belong. The
//! rest of the list keeps its text, and no comment is ever removed.

use beskid_diagnostics::Span;
use beskid_syntax::{Category, Kind, Node, NodeId};
use rustc_hash::FxHashMap;

use super::layout::Layout;
use crate::edit::{self, Edit};
use crate::replacements::is_implied_by_arrow;

/// What happens at one element.
#[derive(Default)]
pub(super) struct ElementChange {
    pub(super) is_removed: bool,
    pub(super) before: Vec<Added>,
    pub(super) after: Vec<Added>,
}

pub(super) struct Added {
    pub(super) kind: Kind,
    /// Laid out for the indentation of its sibling.
    pub(super) text: String,
}

/// The list that holds an element, with the name of its slot.
#[derive(Clone, Copy)]
pub(super) struct List<'t> {
    pub(super) node: Node<'t>,
    slot: &'static str,
}

impl<'t> List<'t> {
    pub(super) fn holding(element: Node<'t>) -> Option<List<'t>> {
        let (slot, node) = element.slot_in_parent()?;
        (node.kind() == Kind::List).then_some(List { node, slot: slot.name })
    }

    /// Whether a comma stands between any two elements.
    fn has_commas(self) -> bool {
        !matches!(self.slot, "items" | "statements" | "attributes" | "entries" | "members")
    }

    fn separates(self, element: Kind) -> bool {
        self.has_commas() || element.is_written_as_field()
    }

    /// The text that a change at `element` may touch. The commas around an element are its neighbours' too.
    pub(super) fn reach(self, element: Node<'_>, layout: &Layout<'_>) -> Span {
        let span = layout.span(element);
        if !self.separates(element.kind()) {
            return span;
        }
        let previous = self.node.cells().take_while(|other| other.id() < element.id()).last();
        Span::new(previous.map_or(span.start, |previous| layout.span(previous).end - 1), span.end)
    }
}

/// The edits for `changes`, which are keyed by elements of `list`. They may overlap where both remove the same space.
pub(super) fn list_edits(layout: &Layout<'_>, list: List<'_>, changes: &FxHashMap<NodeId, ElementChange>) -> Vec<Edit> {
    let unchanged = ElementChange::default();
    let elements: Vec<_> =
        list.node.cells().map(|element| (element, changes.get(&element.id()).unwrap_or(&unchanged))).collect();
    let count = |change: &ElementChange| change.before.len() + usize::from(!change.is_removed) + change.after.len();
    let mut editor = ListEditor {
        layout,
        list,
        has_trailing_separator: false,
        remaining: elements.iter().map(|(_, change)| count(change)).sum(),
        edits: Vec::new(),
    };
    let (Some(&(first, _)), Some(&(last, _))) = (elements.first(), elements.last()) else { return Vec::new() };
    if is_implied_by_arrow(layout.file, first.id()) {
        editor.turn_arrow_into_block(first, elements[0].1);
        return editor.edits;
    }
    editor.has_trailing_separator = editor.separator_after(last).is_some();
    if editor.remaining == 0 {
        editor.remove_delimiters(first, last);
    }
    for (index, &(element, change)) in elements.iter().enumerate() {
        for added in &change.before {
            editor.insert_before(element, added);
        }
        if change.is_removed {
            editor.remove(element);
        } else {
            let next = elements.get(index + 1);
            let has_new_neighbour = !change.after.is_empty() || next.is_some_and(|(_, next)| !next.before.is_empty());
            editor.keep(element, next.is_none(), has_new_neighbour);
        }
        for added in &change.after {
            editor.insert_after(element, added, change.is_removed);
        }
    }
    editor.edits
}

/// Goes through the elements of the resulting list in order.
struct ListEditor<'a, 'db> {
    layout: &'a Layout<'db>,
    list: List<'a>,
    /// Whether the last element was followed by a separator. The new last one is then too.
    has_trailing_separator: bool,
    /// How many elements of the resulting list are still to come.
    remaining: usize,
    edits: Vec<Edit>,
}

impl ListEditor<'_, '_> {
    fn replace(&mut self, start: u32, end: u32, text: impl Into<String>) {
        self.edits.push(self.layout.edit(start, end, text));
    }

    fn separator_after(&self, element: Node<'_>) -> Option<Span> {
        let next = self.layout.next_token(self.layout.span(element).end);
        let separators: &[char] = if self.list.has_commas() { &[','] } else { &[',', ';'] };
        let is_separator = self.list.separates(element.kind()) && self.layout.after(next).starts_with(separators);
        is_separator.then(|| Span::new(next, next + 1))
    }

    fn span_with_separator(&self, element: Node<'_>) -> Span {
        let span = self.layout.span(element);
        Span::new(span.start, self.separator_after(element).unwrap_or(span).end)
    }

    /// Moves on to the next element of the resulting list, and returns whether it needs a separator after it.
    fn advance(&mut self, kind: Kind) -> bool {
        self.remaining -= 1;
        self.list.separates(kind) && (self.remaining > 0 || self.has_trailing_separator)
    }

    fn keep(&mut self, element: Node<'_>, was_last: bool, has_new_neighbour: bool) {
        let end = self.layout.span(element).end;
        match (self.advance(element.kind()), self.separator_after(element)) {
            (true, None) if has_new_neighbour => self.replace(end, end, ","),
            (false, Some(comma)) if !was_last && self.list.has_commas() => self.replace(comma.start, comma.end, ""),
            _ => {}
        }
    }

    fn with_separator(&mut self, added: &Added) -> String {
        format!("{}{}", added.text, if self.advance(added.kind) { "," } else { "" })
    }

    fn insert_before(&mut self, sibling: Node<'_>, added: &Added) {
        let (text, start) = (self.with_separator(added), self.layout.span(sibling).start);
        let Some(line) = self.layout.own_line_start(start) else { return self.replace(start, start, text + " ") };
        // The comments above an attribute are those of its declaration.
        let above = if sibling.kind() == Kind::Attribute { line } else { self.layout.start_of_comments_above(line) };
        let margin = edit::indentation(&self.layout.file.text, start);
        self.replace(above, above, format!("{margin}{text}\n{}", empty_line_between(sibling.kind(), added.kind)));
    }

    fn insert_after(&mut self, sibling: Node<'_>, added: &Added, is_removed: bool) {
        let (text, span) = (self.with_separator(added), self.span_with_separator(sibling));
        let next_line = self.layout.own_line_start(span.start).and(self.layout.line_end_after_comments(span.end));
        let Some(next_line) = next_line else { return self.replace(span.end, span.end, format!(" {text}")) };
        let margin = edit::indentation(&self.layout.file.text, span.start);
        let line_break = if self.layout.before(next_line).ends_with('\n') { "" } else { "\n" };
        let gap = if is_removed { "" } else { empty_line_between(sibling.kind(), added.kind) };
        self.replace(next_line, next_line, format!("{line_break}{gap}{margin}{text}\n"));
    }

    fn remove(&mut self, element: Node<'_>) {
        let (layout, span) = (self.layout, self.span_with_separator(element));
        // A doc comment would otherwise describe the next declaration, so it becomes a plain one.
        let above = layout.comments_in(Span::new(layout.previous_token(span.start), span.start));
        for comment in above.iter().filter(|_| element.kind().takes_doc_comment()) {
            if is_doc_comment(&layout.file.text[comment.range()]) {
                self.replace(comment.start, comment.start + 1, "");
            }
        }
        if !layout.comments_in(span).is_empty() {
            return self.replace_by_its_comments(span);
        }
        let rest = layout.skip_spaces(span.end);
        match (layout.own_line_start(span.start), layout.line_end(span.end)) {
            (Some(start), Some(end)) => self.remove_lines(start, end),
            (None, Some(_)) => self.replace(layout.skip_spaces_backward(span.start), rest, ""),
            // What is last between two brackets gives up the space before it, and anything else the space after it.
            (None, None) if layout.after(rest).starts_with([')', ']', '}', '>', '{']) => {
                self.replace(layout.skip_spaces_backward(span.start), span.end, "");
            }
            (_, None) => self.replace(span.start, rest, ""),
        }
    }

    /// A function's `=>` stands for exactly one statement, so any other number of them needs braces.
    fn turn_arrow_into_block(&mut self, statement: Node<'_>, change: &ElementChange) {
        let (layout, span) = (self.layout, self.layout.span(statement));
        let arrow_end = layout.previous_token(span.start);
        let margin = edit::indentation(&layout.file.text, arrow_end);
        let (old_margin, new_margin) = (edit::indentation(&layout.file.text, span.start), format!("{margin}    "));
        let lines = |added: &[Added]| -> String {
            let line =
                |added: &Added| format!("\n{new_margin}{}", edit::reindent(&added.text, old_margin, &new_margin));
            added.iter().map(line).collect()
        };
        let mut opening = lines(&change.before);
        if !change.is_removed || !layout.comments_in(span).is_empty() {
            let is_return = statement.kind() == Kind::ReturnStatement && !change.is_removed;
            opening += &format!("\n{new_margin}{}", if is_return { "return " } else { "" });
        }
        self.replace(arrow_end - "=>".len() as u32, arrow_end, "{");
        self.replace(layout.before(span.start).trim_end().len() as u32, span.start, opening);
        if change.is_removed {
            self.replace_by_its_comments(span);
        }
        self.replace(span.end, span.end, format!("{}\n{margin}}}", lines(&change.after)));
    }

    fn replace_by_its_comments(&mut self, span: Span) {
        let text = &self.layout.file.text;
        let line_break = format!("\n{}", edit::indentation(text, span.start));
        let comments = self.layout.comments_in(span).iter().map(|comment| &text[comment.range()]);
        let comments: Vec<_> = comments.map(|comment| &comment[usize::from(is_doc_comment(comment))..]).collect();
        let mut kept = comments.join(&line_break);
        if comments.last().is_some_and(|last| last.starts_with("//")) && self.layout.line_end(span.end).is_none() {
            kept.push_str(&line_break);
        }
        self.replace(span.start, span.end, kept);
    }

    /// Removes whole lines, and an empty line that would be left beside another, or at the edge of a block.
    fn remove_lines(&mut self, mut start: u32, mut end: u32) {
        let (before, after) = (self.layout.before(start), self.layout.after(end));
        let follows_empty_line = before.ends_with("\n\n");
        if after.starts_with('\n') && (follows_empty_line || before.is_empty() || before.ends_with("{\n")) {
            end += 1;
        } else if follows_empty_line && (after.is_empty() || after.trim_start_matches([' ', '\t']).starts_with('}')) {
            start -= 1;
        }
        self.replace(start, end, "");
    }

    /// Some lists cannot be written empty, so the tokens around them go with their last element.
    fn remove_delimiters(&mut self, first: Node<'_>, last: Node<'_>) {
        let (opener, closer) = match self.list.slot {
            "contracts" => (":", ""),
            "bounds" => ("where", ""),
            "typeParameters" | "typeArguments" => ("<", ">"),
            _ => return,
        };
        let opener_end = self.layout.previous_token(self.layout.span(first).start);
        let opener_start = opener_end - opener.len() as u32;
        self.replace(self.layout.skip_spaces_backward(opener_start), opener_end, "");
        let closer_start = self.layout.next_token(self.span_with_separator(last).end);
        self.replace(closer_start, closer_start + closer.len() as u32, "");
    }
}

fn is_doc_comment(comment: &str) -> bool {
    comment.starts_with("///") && !comment.starts_with("////")
}

/// Functions and types are set apart by an empty line, as generated code has them.
fn empty_line_between(first: Kind, second: Kind) -> &'static str {
    let is_large = |kind| match kind {
        Kind::UseDeclaration | Kind::ModuleReference | Kind::ConstDeclaration => false,
        kind => kind == Kind::MethodDeclaration || Category::Item.contains(kind),
    };
    if is_large(first) || is_large(second) { "\n" } else { "" }
}
