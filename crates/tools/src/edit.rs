//! An edit of a source file's text, and the helpers that apply, indent and diff edits.

use std::sync::Arc;

use beskid_diagnostics::Span;

/// Replaces a span of a file's decoded text, whose line ends are LF.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edit {
    pub file: Arc<str>,
    pub span: Span,
    pub text: String,
}

/// The part `within` of `text`, with those of `edits` that lie in it. They must not overlap; insertions at one place
/// keep their order.
pub(crate) fn apply<'a>(text: &str, within: Span, edits: impl IntoIterator<Item = &'a Edit>) -> String {
    let mut edits: Vec<_> = edits.into_iter().filter(|edit| encloses(within, edit.span)).collect();
    edits.sort_by_key(|edit| edit.span);
    let (mut edited, mut done) = (String::new(), within.start as usize);
    for edit in edits {
        edited.extend([&text[done..edit.span.start as usize], &edit.text]);
        done = edit.span.end as usize;
    }
    edited + &text[done..within.end as usize]
}

/// Makes one edit of those that overlap or touch. All are in one file, and insertions at one place keep their order.
pub(crate) fn joined(mut edits: Vec<Edit>) -> Vec<Edit> {
    edits.sort_by_key(|edit| edit.span.start);
    let mut joined: Vec<Edit> = Vec::new();
    for edit in edits {
        match joined.last_mut().filter(|last| edit.span.start <= last.span.end) {
            Some(last) => {
                last.span.end = last.span.end.max(edit.span.end);
                last.text.push_str(&edit.text);
            }
            None => joined.push(edit),
        }
    }
    joined
}

pub(crate) fn whole(text: &str) -> Span {
    Span::new(0, text.len() as u32)
}

pub(crate) fn overlap(left: Span, right: Span) -> bool {
    left.start < right.end && right.start < left.end
}

pub(crate) fn encloses(outer: Span, inner: Span) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}

/// The part of its line that comes before `offset`.
pub(crate) fn line_before(text: &str, offset: u32) -> &str {
    text[..offset as usize].rsplit('\n').next().unwrap_or_default()
}

/// The spaces and tabs that start the line of `offset`.
pub(crate) fn indentation(text: &str, offset: u32) -> &str {
    let line = line_before(text, offset);
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// Moves all but the first line of some code from one indentation to another. Lines that continue a literal stay.
pub(crate) fn reindent(code: &str, from: &str, to: &str) -> String {
    if from == to || !code.contains('\n') {
        return code.to_owned();
    }
    let literals = beskid_syntax::literals(code);
    let mut moved = String::new();
    let mut offset = 0;
    for line in code.split_inclusive('\n') {
        let is_text = literals.iter().any(|literal| literal.start < offset && offset <= literal.end);
        match line.strip_prefix(from).filter(|_| offset > 0 && !is_text && line != "\n") {
            Some(rest) => moved.extend([to, rest]),
            None => moved.push_str(line),
        }
        offset += line.len() as u32;
    }
    moved
}

/// As `diff -u` and `git diff` write it.
pub(crate) fn unified_diff(old_name: &str, new_name: &str, old: &str, new: &str) -> String {
    similar::TextDiff::from_lines(old, new).unified_diff().header(old_name, new_name).to_string()
}
