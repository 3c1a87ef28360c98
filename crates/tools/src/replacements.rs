//! Turns the nodes that Rewriters replaced into the smallest edits of the file's text, so that the layout and comments
//! around and inside them are kept.

use beskid_analysis::{Anchor, Maker, ParsedFile, Respellings, Semantics, Unit};
use beskid_diagnostics::Span;
use beskid_syntax::ast::FunctionDeclaration;
use beskid_syntax::{Category, Kind, Node, NodeId, Options};
use rustc_hash::FxHashMap;

use crate::edit::{self, Edit};

/// The printer's step of indentation.
const INDENT: &str = "    ";

/// One node that a mod replaced.
pub(crate) struct Replacement<'db> {
    pub(crate) maker: &'db Maker,
    /// In the file as it is written.
    pub(crate) original: Node<'db>,
    /// Whether it lies in an earlier replacement, whose `original` it has and whose edits cover it.
    pub(crate) is_nested: bool,
    pub(crate) edits: Vec<Edit>,
}

/// In the order of the text. `unit` is a source file, as it stands after rewriting.
pub(crate) fn replacements<'db>(
    semantics: Semantics<'db>,
    unit: Unit,
    respellings: &Respellings,
) -> Vec<Replacement<'db>> {
    let Some(file) = semantics.parsed(semantics.unrewritten(unit)) else { return Vec::new() };
    let comments = file.comments.all();
    let mut outermost: Option<Node<'_>> = None;
    let replacement = |(root, maker): &'db (NodeId, Maker)| {
        let Some(Anchor::Node { node, .. }) = maker.anchor else { return None };
        let original = file.tree.get(node)?;
        let mut writer = Writer::new(semantics, unit, respellings, file, comments);
        let is_nested = outermost.is_some_and(|outer| outer.contains(*root));
        if !is_nested {
            writer.change(original, *outermost.insert(semantics.tree(unit).node(*root)));
        }
        Some(Replacement { maker, original, is_nested, edits: writer.finish() })
    };
    semantics.origins(unit).makers.iter().filter_map(replacement).collect()
}

/// Turns the differences between written nodes and new ones into edits of one file.
pub(crate) struct Writer<'a, 'db> {
    semantics: Semantics<'db>,
    /// The rewritten one.
    unit: Unit,
    respellings: &'a Respellings,
    file: &'db ParsedFile,
    comments: &'a [Span],
    edits: Vec<Edit>,
}

/// A part of the new tree that is someone's text, node for node.
struct Copied {
    text: String,
    /// Of the line on which the text started.
    indentation: String,
    /// Whether it is a statement or a declaration that an empty line set apart from the one before.
    starts_paragraph: bool,
}

impl<'a, 'db> Writer<'a, 'db> {
    pub(crate) fn new(
        semantics: Semantics<'db>,
        unit: Unit,
        respellings: &'a Respellings,
        file: &'db ParsedFile,
        comments: &'a [Span],
    ) -> Writer<'a, 'db> {
        Writer { semantics, unit, respellings, file, comments, edits: Vec::new() }
    }

    pub(crate) fn finish(self) -> Vec<Edit> {
        self.edits
    }

    fn span(&self, old: Node<'_>) -> Span {
        self.file.spans[old.id().index()]
    }

    fn is_respelled(&self, new: Node<'_>) -> bool {
        new.preorder().any(|node| self.respellings.spellings.contains_key(&node.id()))
    }

    pub(crate) fn change(&mut self, old: Node<'_>, new: Node<'_>) {
        // A copy from elsewhere brings its own comments and layout, however alike the two are.
        let is_moved = self.source(new).is_some_and(|(file, node)| file.path != self.file.path || node != old.id());
        if old.same_syntax(new) && !self.is_respelled(new) {
            return;
        }
        let is_editable = !is_moved && have_one_layout(old, new);
        let Some(edits) = is_editable.then(|| self.changed_flags(old, new)).flatten() else {
            return self.replace(old, new);
        };
        self.edits.extend(edits);
        old.children().zip(new.children()).for_each(|(old, new)| self.change(old, new));
    }

    /// The edits for a word such as `pub` or `mut` that comes or goes. Nothing, for a changed operator, which may
    /// call for other parentheses.
    fn changed_flags(&self, old: Node<'_>, new: Node<'_>) -> Option<Vec<Edit>> {
        if old.detail() == new.detail() {
            return Some(Vec::new());
        }
        // A function's `=>` decides how its body is written too.
        let has_arrow = |node: Node<'_>| node.cast().is_some_and(FunctionDeclaration::is_arrow);
        if Category::Expression.contains(old.kind()) || has_arrow(old) != has_arrow(new) {
            return None;
        }
        let printed_gaps = |node: Node<'_>| {
            let printed = beskid_syntax::print_with(node, &Options::default());
            let gaps = gaps(node, |node| printed.span(node.id()))?;
            Some(Vec::from_iter(gaps.into_iter().map(|gap| printed.text[gap.range()].to_owned())))
        };
        let written = gaps(old, |node| Some(self.span(node)))?;
        let margin = edit::indentation(&self.file.text, self.span(old).start);
        let all = written.into_iter().zip(printed_gaps(old)?.into_iter().zip(printed_gaps(new)?));
        let changed = all.filter(|(_, (before, after))| before.split_whitespace().ne(after.split_whitespace()));
        let edit = |(span, (_, after)): (Span, (String, String))| Edit {
            file: self.file.path.clone(),
            span,
            text: after.replace('\n', &format!("\n{margin}")),
        };
        Some(changed.map(edit).collect())
    }

    fn replace(&mut self, old: Node<'_>, new: Node<'_>) {
        let (span, source) = (self.span(old), &*self.file.text);
        let mut text = self.print(old, new);
        if old.kind() != Kind::Block && is_implied_by_arrow(self.file, old.id()) {
            text = format!("{{ {text} }}");
        }
        let is_word = |character: char| character.is_alphanumeric() || character == '_';
        if source[..span.start as usize].ends_with(is_word) && text.starts_with(is_word) {
            text.insert(0, ' ');
        }
        if source[span.end as usize..].starts_with(is_word) && text.ends_with(is_word) {
            text.push(' ');
        }
        if !matches!(new.kind(), Kind::Block | Kind::MatchExpression) {
            text.push_str(self.separator_after(old));
        }
        self.edits.push(Edit { file: self.file.path.clone(), span, text });
    }

    /// What ends in a brace may do without the `;` or `,` that its replacement needs.
    fn separator_after(&self, old: Node<'_>) -> &'static str {
        let (span, source) = (self.span(old), &*self.file.text);
        let holder = old.enclosing().last().filter(|holder| self.span(*holder).end == span.end);
        let is_bare =
            source[span.range()].ends_with('}') && !source[span.end as usize..].trim_start().starts_with([',', ';']);
        match holder.filter(|_| is_bare) {
            Some(holder) if holder.kind() == Kind::Arm => ",",
            Some(holder) if holder.kind() == Kind::ExpressionStatement => ";",
            _ => "",
        }
    }

    /// The text of `new`, laid out for the place of `old`.
    pub(crate) fn print(&self, old: Node<'_>, new: Node<'_>) -> String {
        let span = self.span(old);
        let margin = edit::indentation(&self.file.text, span.start);
        let mut copies = FxHashMap::default();
        self.find_copies(new, span, new.id(), &mut copies);
        let spellings =
            new.preorder().filter_map(|node| Some((node.id(), self.respellings.spellings.get(&node.id())?.clone())));
        // Only the first line of a copy takes part in the layout. The others follow it wherever it goes.
        let first_lines =
            copies.iter().map(|(&node, copy)| (node, copy.text.lines().next().unwrap_or_default().to_owned()));
        let options = Options {
            verbatim: spellings.chain(first_lines).collect(),
            replaces: Some(old),
            indent: margin.len(),
            column: edit::line_before(&self.file.text, span.start).chars().count(),
        };
        let printed = beskid_syntax::print_with(new, &options);

        let uses_tabs = self.file.text.contains("\n\t");
        let in_users_style = |spaces: &str| {
            let deeper = spaces.get(margin.len()..).unwrap_or_default();
            format!("{margin}{}", if uses_tabs { deeper.replace(INDENT, "\t") } else { deeper.to_owned() })
        };
        let insertion = |span, text| Edit { file: self.file.path.clone(), span, text };
        let mut edits = Vec::new();
        for (&node, copy) in &copies {
            let Some(span) = printed.span(node) else { continue };
            let to = in_users_style(edit::indentation(&printed.text, span.start));
            let line = span.start - edit::line_before(&printed.text, span.start).len() as u32;
            if copy.starts_paragraph && !["{\n", "\n\n"].iter().any(|end| printed.text[..line as usize].ends_with(end))
            {
                edits.push(insertion(Span::new(line, line), "\n".to_owned()));
            }
            edits.push(insertion(span, edit::reindent(&copy.text, &copy.indentation, &to)));
        }
        let copied: Vec<_> = edits.iter().map(|edit| edit.span.range()).collect();
        for (end, _) in
            printed.text.match_indices('\n').filter(|(end, _)| !copied.iter().any(|range| range.contains(end)))
        {
            let rest = &printed.text[end + 1..];
            let spaces = &rest[..rest.len() - rest.trim_start_matches(' ').len()];
            let span = Span::new(end as u32 + 1, (end + 1 + spaces.len()) as u32);
            edits.extend((!rest.starts_with('\n')).then(|| insertion(span, in_users_style(spaces))));
        }
        edit::apply(&printed.text, edit::whole(&printed.text), &edits)
    }

    /// The written node of which `new` is an exact copy.
    fn source(&self, new: Node<'_>) -> Option<(&ParsedFile, NodeId)> {
        let origins = &self.semantics.origins(self.unit).nodes;
        let origin = origins[..origins.partition_point(|origin| origin.node <= new.id())].last()?;
        if !origin.is_copy || !new.tree().node(origin.node).contains(new.id()) {
            return None;
        }
        let (unit, root) = self.semantics.anchored(origin.source)?;
        Some((self.semantics.parsed(unit)?, NodeId(root.0 + (new.id().0 - origin.node.0))))
    }

    /// `replaced` is the text that goes, whose comments may come along with the statements that they stand beside.
    fn find_copies(&self, new: Node<'_>, replaced: Span, root: NodeId, copies: &mut FxHashMap<NodeId, Copied>) {
        // The text of a string's part means something else outside it, and a variant's field has another form.
        let is_portable = !new.is_filler() && !matches!(new.kind(), Kind::StringText | Kind::FieldDeclaration);
        let source = self.source(new).filter(|&(file, node)| is_portable && !is_implied_by_arrow(file, node));
        let Some((file, node)) = source else {
            return new.cells().for_each(|cell| self.find_copies(cell, replaced, root, copies));
        };
        let respelled = new.preorder().filter_map(|inner| {
            let (text, offset) = (self.respellings.spellings.get(&inner.id())?.clone(), inner.id().0 - new.id().0);
            Some(Edit { file: file.path.clone(), span: file.spans[(node.0 + offset) as usize], text })
        });
        let mut span = file.spans[node.index()];
        let has_own_line = new.kind() == Kind::MethodDeclaration
            || [Category::Statement, Category::Item].iter().any(|category| category.contains(new.kind()));
        let is_listed =
            || new.id() != root && new.enclosing().last().is_some_and(|holder| holder.kind() != Kind::IfStatement);
        let mut starts_paragraph = false;
        if has_own_line && file.path == self.file.path && edit::encloses(replaced, span) && is_listed() {
            span = self.with_comments(span, replaced);
            let before = &file.text[replaced.start as usize..span.start as usize];
            starts_paragraph = before[before.trim_end().len()..].matches('\n').count() > 1;
        }
        let text = edit::apply(&file.text, span, &Vec::from_iter(respelled));
        copies.insert(
            new.id(),
            Copied { text, indentation: edit::indentation(&file.text, span.start).to_owned(), starts_paragraph },
        );
    }

    /// Adds the lines of comment above a statement, and the comment that ends its line.
    fn with_comments(&self, mut span: Span, within: Span) -> Span {
        let text = &*self.file.text;
        let gap = |start: u32, end: u32| &text[start as usize..end as usize];
        let (before, after) =
            self.comments.split_at(self.comments.partition_point(|comment| comment.start < span.start));
        for &comment in before.iter().rev().take_while(|comment| comment.start >= within.start) {
            if !gap(comment.end, span.start).trim().is_empty()
                || !edit::line_before(text, comment.start).trim().is_empty()
            {
                break;
            }
            span.start = comment.start;
        }
        let next = after.iter().find(|comment| comment.start >= span.end).filter(|comment| comment.end <= within.end);
        if let Some(comment) = next.filter(|comment| gap(span.end, comment.start).trim_matches([' ', '\t']).is_empty())
        {
            span.end = comment.end;
        }
        span
    }
}

/// Whether this is the block or the statement that a function's `=> value;` stands for. Its text is only `value;`, which
/// means something else in any other place.
pub(crate) fn is_implied_by_arrow(file: &ParsedFile, node: NodeId) -> bool {
    let node = file.tree.node(node);
    let block = if Category::Statement.contains(node.kind()) { node.parent() } else { Some(node) };
    block.is_some_and(|block| {
        block.kind() == Kind::Block && !file.text[file.spans[block.id().index()].range()].starts_with('{')
    })
}

/// The text of a node before, between and after its children.
fn gaps(node: Node<'_>, span: impl Fn(Node<'_>) -> Option<Span>) -> Option<Vec<Span>> {
    let Span { mut start, end } = span(node)?;
    let mut gaps = Vec::new();
    for child in node.children() {
        let child = span(child).filter(|child| child.start >= start)?;
        gaps.push(Span::new(std::mem::replace(&mut start, child.end), child.start));
    }
    gaps.push(Span::new(start, end));
    Some(gaps)
}

/// Whether the two have children in the same places, so that those can be changed one by one.
fn have_one_layout(old: Node<'_>, new: Node<'_>) -> bool {
    let layout = |cell: Node<'_>| match cell.kind() {
        Kind::Absent => None,
        Kind::List => Some(cell.cells().count()),
        _ => Some(1),
    };
    // Members differ in what separates them.
    let are_peers =
        |(old, new): (Node<'_>, Node<'_>)| old.kind() == new.kind() || !Category::Member.contains(old.kind());
    old.kind() == new.kind()
        && old.size() > 1
        && old.cells().map(layout).eq(new.cells().map(layout))
        && old.children().zip(new.children()).all(are_peers)
}
