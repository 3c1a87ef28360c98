//! A set of places in files, which finds in logarithmic time whether a further place meets one of them.
//!
//! A span that lies within another is not kept, since whatever meets it meets the outer one too. So the spans of a file
//! start and end in the same order, and only the last that starts before a place's end can reach into it.

use std::collections::BTreeMap;
use std::ops::RangeBounds;
use std::sync::Arc;

use beskid_diagnostics::Span;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct SpanSet {
    /// For each file, the end of each span by its start.
    files: FxHashMap<Arc<str>, BTreeMap<u32, u32>>,
}

impl SpanSet {
    pub(crate) fn insert(&mut self, file: &Arc<str>, span: Span) {
        if self.furthest_end(file, ..=span.start).is_some_and(|end| span.end <= end) {
            return;
        }
        let ends = self.files.entry(Arc::clone(file)).or_default();
        while let Some((&start, _)) = ends.range(span.start..).next().filter(|&(_, &end)| end <= span.end) {
            ends.remove(&start);
        }
        ends.insert(span.start, span.end);
    }

    pub(crate) fn overlaps(&self, file: &str, span: Span) -> bool {
        self.furthest_end(file, ..span.end).is_some_and(|end| span.start < end)
    }

    /// Whether a span overlaps this one, or ends where it starts, or starts where it ends.
    pub(crate) fn touches(&self, file: &str, span: Span) -> bool {
        self.furthest_end(file, ..=span.end).is_some_and(|end| span.start <= end)
    }

    fn furthest_end(&self, file: &str, starts: impl RangeBounds<u32>) -> Option<u32> {
        self.files.get(file)?.range(starts).next_back().map(|(_, &end)| end)
    }
}

#[test]
fn it_answers_as_a_comparison_with_each_span_does() {
    let all = Vec::from_iter((0..5).flat_map(|start| (start..5).map(move |end| Span::new(start, end))));
    for choice in 0..all.len().pow(3) {
        let spans = [0, 1, 2].map(|digit| all[choice / all.len().pow(digit) % all.len()]);
        let mut set = SpanSet::default();
        spans.iter().for_each(|&span| set.insert(&"file".into(), span));
        for &asked in &all {
            assert_eq!(set.overlaps("file", asked), spans.iter().any(|&span| crate::edit::overlap(span, asked)));
            assert_eq!(set.touches("file", asked), spans.iter().any(|span| span.touches(asked)));
            assert!(!set.touches("other", asked));
        }
    }
}
