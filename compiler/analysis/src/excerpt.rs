//! The generated code that is shown with a diagnostic, since no file holds it.

use beskid_syntax::{Node, Options};

use crate::origin::stands_alone;

/// How many lines are shown before the faulty one, and after it.
const CONTEXT_LINES: usize = 5;
const MARGIN: &str = "    ";

/// The lines around `node` in the statement or declaration that holds it, with carets under the node.
pub(crate) fn excerpt(node: Node<'_>) -> String {
    let outward = || std::iter::successors(Some(node), |inner| inner.parent());
    let holder = outward().find(|holder| stands_alone(holder.kind())).unwrap_or(node);
    let printed = beskid_syntax::print_with(holder, &Options::default());
    let text = printed.text.as_str();
    let span = outward().find_map(|node| printed.span(node.id())).unwrap_or_default();

    let (before, rest) = text.split_at(span.start as usize);
    let faulty = before.matches('\n').count();
    let column = before.rsplit('\n').next().unwrap_or_default().chars().count();
    let width = rest[..span.range().len()].lines().next().unwrap_or_default().chars().count();

    let first = faulty.saturating_sub(CONTEXT_LINES);
    let mut shown = Vec::new();
    if first > 0 {
        shown.push(format!("{MARGIN}..."));
    }
    for (index, line) in text.lines().enumerate().skip(first) {
        if index > faulty + CONTEXT_LINES {
            shown.push(format!("{MARGIN}..."));
            break;
        }
        shown.push(format!("{MARGIN}{line}"));
        if index == faulty {
            shown.push(format!("{MARGIN}{}{}", " ".repeat(column), "^".repeat(width.max(1))));
        }
    }
    shown.join("\n")
}
