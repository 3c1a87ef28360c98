//! Lays out a flat list of instructions within a width, in linear time.
//!
//! A group goes on one line if it fits, and otherwise breaks all of its own lines.

use std::borrow::Cow;

use beskid_diagnostics::Span;

const WIDTH: usize = 120;
const INDENT: usize = 4;
/// Keeps the text of a deeply nested tree linear in size.
const DEEPEST_INDENT: usize = 240;

pub(super) enum Op<'a> {
    Text(Cow<'a, str>),
    /// A comment that ends its line. It takes no room from the code before it.
    Remark(&'a str),
    /// Written only if the group breaks.
    TrailingComma,
    Space,
    /// A space, or a line break if the group breaks.
    Line,
    /// Nothing, or a line break if the group breaks.
    SoftLine,
    /// A line break, which breaks every group around it.
    HardLine,
    /// Turns a line break that is due here into an empty line.
    Blank,
    Group(Group),
    EndGroup,
    /// Takes effect if the group breaks.
    Indent,
    Dedent,
    /// The text of the node with this index starts.
    Enter(usize),
    Leave(usize),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    /// The index of its `EndGroup`.
    pub(super) end: usize,
    /// The index of a last inner group that may break in its stead, like the block of a final lambda argument.
    pub(super) hugged: Option<usize>,
    /// Whether it stays unbroken unless all of it fits on the next line.
    pub(super) breaks_only_to_fit: bool,
}

/// Running totals, so that measuring a group takes constant time.
#[derive(Clone, Copy, Default)]
struct Measure {
    width_before: usize,
    hard_lines_before: usize,
    /// The width from here to the next place where a line can end.
    unbreakable: usize,
}

fn first_line_width(text: &str) -> usize {
    text.chars().take_while(|&next| next != '\n').count()
}

fn measure(ops: &[Op<'_>]) -> Vec<Measure> {
    let mut measures = vec![Measure::default(); ops.len() + 1];
    let mut after_space = false;
    for (index, op) in ops.iter().enumerate() {
        let width = match op {
            Op::Text(text) if !text.is_empty() => {
                after_space = false;
                first_line_width(text)
            }
            Op::Space | Op::Line => usize::from(!std::mem::replace(&mut after_space, true)),
            _ => 0,
        };
        measures[index + 1].width_before = measures[index].width_before + width;
        measures[index + 1].hard_lines_before =
            measures[index].hard_lines_before + usize::from(matches!(op, Op::HardLine));
    }
    for (index, op) in ops.iter().enumerate().rev() {
        let (here, next) = (measures[index], measures[index + 1]);
        measures[index].unbreakable = match op {
            Op::Line | Op::SoftLine | Op::HardLine | Op::Remark(_) => 0,
            Op::TrailingComma => 1,
            Op::Text(text) if text.contains('\n') => first_line_width(text),
            _ => next.width_before - here.width_before + next.unbreakable,
        };
    }
    measures
}

fn has_hard_line(measures: &[Measure], from: usize, to: usize) -> bool {
    measures[to].hard_lines_before > measures[from].hard_lines_before
}

/// Whether these instructions, and what cannot be parted from them, fit on a line from `column`.
fn fits(measures: &[Measure], from: usize, to: usize, column: usize) -> bool {
    let width = measures[to].width_before - measures[from].width_before + measures[to].unbreakable;
    !has_hard_line(measures, from, to) && column + width <= WIDTH
}

/// What must come before the next text. Requests merge, so that none doubles another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    None,
    Space,
    Line,
    Blank,
}

pub(super) struct Page {
    pub(super) text: String,
    pub(super) spans: Vec<Span>,
    column: usize,
    indent: usize,
    gap: Gap,
    /// Nodes whose first text is still to come.
    entered: Vec<usize>,
}

impl Page {
    /// A page on which the text starts in `column` of a line indented by `indent`.
    pub(super) fn new(indent: usize, column: usize, nodes: usize) -> Page {
        let spans = vec![Span::default(); nodes];
        Page { text: String::new(), spans, column, indent, gap: Gap::None, entered: Vec::new() }
    }

    pub(super) fn render(&mut self, ops: &[Op<'_>]) {
        let measures = measure(ops);
        let (mut broken, mut indents) = (vec![true], Vec::new());
        let mut must_break = None;
        for (index, op) in ops.iter().enumerate() {
            let is_broken = broken.last() == Some(&true);
            match op {
                Op::Text(text) => self.write(text),
                Op::Remark(text) => {
                    self.request(Gap::Space);
                    self.write(text);
                }
                Op::TrailingComma if is_broken => self.write(","),
                Op::Line | Op::SoftLine if is_broken => self.request(Gap::Line),
                Op::HardLine => self.request(Gap::Line),
                Op::Space | Op::Line => self.request(Gap::Space),
                Op::Blank if self.gap == Gap::Line => self.request(Gap::Blank),
                Op::TrailingComma | Op::SoftLine | Op::Blank => {}
                Op::Group(group) => {
                    let fits_from = |column, end| fits(&measures, index, end, column);
                    let overflows = must_break == Some(index) || !fits_from(self.next_column(), group.end);
                    let hugged = group.hugged.filter(|&inner| {
                        let ends_cleanly =
                            matches!(ops[inner], Op::Group(inner) if !has_hard_line(&measures, inner.end, group.end));
                        overflows && ends_cleanly && fits_from(self.next_column(), inner)
                    });
                    must_break = hugged.or(must_break);
                    let helps = !group.breaks_only_to_fit || fits_from(self.indent + INDENT, group.end);
                    broken.push(overflows && hugged.is_none() && helps);
                }
                Op::EndGroup => _ = broken.pop(),
                Op::Indent => {
                    indents.push(self.indent);
                    self.indent += if is_broken && self.indent < DEEPEST_INDENT { INDENT } else { 0 };
                }
                Op::Dedent => self.indent = indents.pop().unwrap_or(self.indent),
                Op::Enter(node) => self.entered.push(*node),
                Op::Leave(node) => self.leave(*node),
            }
        }
    }

    fn request(&mut self, gap: Gap) {
        if !self.text.is_empty() {
            self.gap = self.gap.max(gap);
        }
    }

    fn next_column(&self) -> usize {
        match self.gap {
            Gap::None => self.column,
            Gap::Space => self.column + 1,
            Gap::Line | Gap::Blank => self.indent,
        }
    }

    fn write(&mut self, text: &str) {
        if text.is_empty() {
            return;
        }
        self.column = self.next_column();
        match std::mem::replace(&mut self.gap, Gap::None) {
            Gap::None => {}
            Gap::Space => self.text.push(' '),
            gap => {
                self.text.push_str(if gap == Gap::Blank { "\n\n" } else { "\n" });
                self.text.extend(std::iter::repeat_n(' ', self.indent));
            }
        }
        for node in self.entered.drain(..) {
            self.spans[node].start = self.text.len() as u32;
        }
        self.text.push_str(text);
        self.column = match text.rsplit_once('\n') {
            Some((_, last_line)) => last_line.chars().count(),
            None => self.column + text.chars().count(),
        };
    }

    fn leave(&mut self, node: usize) {
        let end = self.text.len() as u32;
        if self.entered.pop_if(|entered| *entered == node).is_some() {
            self.spans[node].start = end;
        }
        self.spans[node].end = end;
    }
}
