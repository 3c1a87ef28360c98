//! Resolves a location's byte offsets to lines and columns, for every message format.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use beskid_diagnostics::{LineIndex, Location, Position};
use beskid_pipeline::Texts;

pub(super) struct ResolvedLocation {
    pub file: Arc<str>,
    pub start: Position,
    /// Just after the last character.
    pub end: Position,
    /// Empty if the file cannot be read.
    pub text: Arc<str>,
    /// Within `text` and on character boundaries, whatever the location said.
    pub range: Range<usize>,
}

/// What the formats are given to find the place of a location.
pub(super) type Locate<'a> = &'a mut dyn FnMut(&Location) -> ResolvedLocation;

#[derive(Default)]
pub(super) struct Locations(HashMap<Arc<str>, (Arc<str>, LineIndex)>);

impl Locations {
    pub(super) fn locate(&mut self, location: &Location, texts: &dyn Texts) -> ResolvedLocation {
        let (file, text) = (Arc::clone(&location.file), texts.text(&location.file).unwrap_or_default());
        if self.0.get(&file).is_none_or(|(known, _)| !Arc::ptr_eq(known, &text)) {
            self.0.insert(Arc::clone(&file), (Arc::clone(&text), LineIndex::new(&text)));
        }
        let (_, lines) = &self.0[&file];
        let start = text.floor_char_boundary(location.span.start as usize);
        let range = start..text.floor_char_boundary(location.span.end as usize).max(start);
        let [start, end] = [range.start, range.end].map(|offset| lines.position(&text, offset as u32));
        ResolvedLocation { file, start, end, text, range }
    }
}
