//! Finds the parts of a file that its syntax errors make unreliable.

use beskid_analysis::ParsedFile;
use beskid_diagnostics::Span;
use beskid_syntax::{Kind, Node};

pub(super) struct BrokenPart {
    pub span: Span,
    /// Whether the error is in the body of a function, so that what the function declares is still whole.
    pub is_within_body: bool,
    /// If so, any name in the file may be unknown for the lack of it.
    pub may_be_import: bool,
}

/// For each error: the function whose body has it, or else the item that has it, or else the items on both sides.
pub(super) fn broken_parts(file: &ParsedFile, errors: impl Iterator<Item = Span>) -> Vec<BrokenPart> {
    let whole = Span::new(0, file.text.len() as u32);
    let mut parts: Vec<_> = errors.map(|error| part_around(file, file.tree.root(), whole, error.start)).collect();
    // A `{` that is missing has ended some declaration early. What was inside it is then read as something else.
    if file.text.matches('}').count() > file.text.matches('{').count()
        && let Some(first) = parts.first()
    {
        let mut items = file.tree.root().children().map(|item| file.spans[item.id().index()]);
        let start = items.find(|item| item.end >= first.span.start).map_or(0, |item| item.start.min(first.span.start));
        parts.push(BrokenPart { span: Span::new(start, whole.end), is_within_body: false, may_be_import: false });
    }
    parts
}

/// `module` is a file or an inline module, whose text is `extent`.
fn part_around(file: &ParsedFile, module: Node<'_>, extent: Span, error: u32) -> BrokenPart {
    let span_of = |node: Node<'_>| file.spans[node.id().index()];
    let holds = |node: Node<'_>| span_of(node).start < error && error < span_of(node).end;
    let items = || module.named_list("items");
    let (first, last) = match items().find(|&item| holds(item)) {
        Some(item) if item.kind() == Kind::ModuleDeclaration => return part_around(file, item, span_of(item), error),
        Some(item) => {
            // An error at the very `{` says that it is never closed.
            let is_in_body = |function: &Node<'_>| {
                function.named_slot("body").map(span_of).is_some_and(|body| body.start <= error && error < body.end)
            };
            if let Some(function) = item.named_list("members").chain([item]).find(is_in_body) {
                return BrokenPart { span: span_of(function), is_within_body: true, may_be_import: false };
            }
            (Some(item), Some(item))
        }
        None => (
            items().filter(|&item| span_of(item).end <= error).last(),
            items().find(|&item| span_of(item).start >= error),
        ),
    };
    let span =
        Span::new(first.map_or(extent.start, |it| span_of(it).start), last.map_or(extent.end, |it| span_of(it).end));
    let is_import = |item: Node<'_>| matches!(item.kind(), Kind::UseDeclaration | Kind::ModuleReference);
    // What stands between items could not be read at all. Among the imports, it may have been one.
    let is_among_imports = match (first, last) {
        (Some(first), _) => is_import(first),
        (None, last) => last.is_some_and(|last| is_import(last) || error < span_of(last).start),
    };
    BrokenPart { span, may_be_import: is_among_imports, is_within_body: false }
}
