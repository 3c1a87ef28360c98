//! Adds a `use` to the text of a file, among the others and in their order.

use std::collections::BTreeSet;

use beskid_analysis::ParsedFile;
use beskid_syntax::{Kind, Node};

use super::layout::Layout;
use crate::edit::Edit;

/// The edits that import a module, or none if the file imports it already.
pub fn add_import(file: &ParsedFile, path: &str) -> Vec<Edit> {
    import_edits(&Layout::new(file), BTreeSet::from([path]))
}

/// The edits that import those of `paths` that the file does not import yet. Each adds whole lines.
pub(super) fn import_edits(layout: &Layout<'_>, mut paths: BTreeSet<&str>) -> Vec<Edit> {
    let items: Vec<_> = layout.file.tree.root().list(0).collect();
    for &import in items.iter().filter(|item| item.kind() == Kind::UseDeclaration && item.named_slot("alias").is_none())
    {
        paths.remove(path_of(import).as_str());
    }
    let is_preamble = |item: &&Node<'_>| matches!(item.kind(), Kind::UseDeclaration | Kind::ModuleReference);
    let preamble: Vec<_> = items.iter().take_while(is_preamble).copied().collect();
    let imports: Vec<_> = preamble.iter().copied().filter(|item| item.kind() == Kind::UseDeclaration).collect();
    let Some(&first_import) = imports.first() else {
        let lines = String::from_iter(paths.iter().map(|path| format!("use {path};\n")));
        return match (preamble.last(), items.first()) {
            _ if lines.is_empty() => Vec::new(),
            (Some(&module), _) => vec![insert_after(layout, module, &format!("\n{lines}"))],
            (None, Some(&first)) => {
                let start = layout.start_of_comments_above(line_or_node_start(layout, first));
                vec![layout.edit(start, start, lines + "\n")]
            }
            (None, None) => vec![layout.edit(0, 0, lines)],
        };
    };
    let edit = |path: &str| {
        let line = format!("use {path};\n");
        match imports.iter().rfind(|&&import| *path_of(import) < *path) {
            Some(&earlier) => insert_after(layout, earlier, &line),
            // A comment above the first import is most likely about the whole file.
            None => {
                let start = line_or_node_start(layout, first_import);
                layout.edit(start, start, line)
            }
        }
    };
    paths.into_iter().map(edit).collect()
}

fn path_of(import: Node<'_>) -> String {
    let segments = import.named_slot("path").into_iter().flat_map(|path| path.list(0));
    Vec::from_iter(segments.map(|segment| segment.text().as_str())).join(".")
}

fn line_or_node_start(layout: &Layout<'_>, item: Node<'_>) -> u32 {
    let start = layout.span(item).start;
    layout.own_line_start(start).unwrap_or(start)
}

fn insert_after(layout: &Layout<'_>, item: Node<'_>, lines: &str) -> Edit {
    let end = layout.span(item).end;
    let at = layout.line_end_after_comments(end).unwrap_or(end);
    let line_break = if layout.before(at).ends_with('\n') { "" } else { "\n" };
    layout.edit(at, at, format!("{line_break}{lines}"))
}
