//! Turns the edits that Analyzers suggest, such as removing a node or inserting one, into edits of text.
//!
//! The trees that they bring are hygienic, and text is not. So they are first put into the program, where their names
//! can be resolved, and are then printed with whatever spelling means the same at that place.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use beskid_analysis::{Respellings, Semantics, Unit};
use beskid_diagnostics::{Location, Span};
use beskid_mod_host::{EditAction, NodeEdit};
use beskid_syntax::{NodeId, Symbol};
use rustc_hash::FxHashMap;

use super::imports::import_edits;
use super::layout::Layout;
use super::lists::{Added, ElementChange, List, list_edits};
use crate::edit::{self, Edit};
use crate::replacements::Writer;

/// The files that edits are made in. Each is lexed once, however many fixes it has.
pub(super) struct EditedFiles<'db> {
    semantics: Semantics<'db>,
    layouts: FxHashMap<Symbol, Rc<Layout<'db>>>,
    respellings: FxHashMap<Unit, Respellings>,
}

/// The text edits of one fix.
#[derive(Default)]
pub(super) struct TextEdits {
    /// These may lose a comment that stood inside the replaced node.
    pub(super) replacements: Vec<Edit>,
    pub(super) others: Vec<Edit>,
}

impl<'db> EditedFiles<'db> {
    pub(super) fn new(semantics: Semantics<'db>) -> EditedFiles<'db> {
        EditedFiles { semantics, layouts: FxHashMap::default(), respellings: FxHashMap::default() }
    }

    fn layout(&mut self, key: Symbol) -> Option<Rc<Layout<'db>>> {
        let file = self.semantics.parsed(self.semantics.unrewritten(self.semantics.unit(key)?))?;
        Some(self.layouts.entry(key).or_insert_with(|| Rc::new(Layout::new(file))).clone())
    }

    /// The text that no other fix may change together with this edit. Imports can be added alongside anything.
    pub(super) fn reach(&mut self, edit: &NodeEdit) -> Option<Location> {
        let layout = self.layout(edit.unit)?;
        let node = layout.file.tree.node(edit.node);
        let span = match edit.action {
            EditAction::AddImport(_) => Span::default(),
            EditAction::Replace(_) => layout.span(node),
            _ => List::holding(node)?.reach(node, &layout),
        };
        Some(Location { file: layout.file.path.clone(), span })
    }

    /// `edits` are those of one fix, each with the root of its tree in the edited program, which this must be about.
    pub(super) fn text_edits(&mut self, edits: &[(&NodeEdit, Option<NodeId>)]) -> TextEdits {
        let mut by_file: BTreeMap<Symbol, Vec<_>> = BTreeMap::new();
        for &(edit, root) in edits {
            by_file.entry(edit.unit).or_default().push((edit, root));
        }
        let mut result = TextEdits::default();
        for (key, edits) in by_file {
            self.edit_file(key, &edits, &mut result);
        }
        result
    }

    fn edit_file(&mut self, key: Symbol, edits: &[(&NodeEdit, Option<NodeId>)], result: &mut TextEdits) {
        let semantics = self.semantics;
        let Some((edited, layout)) = semantics.unit(key).zip(self.layout(key)) else { return };
        let respellings = self.respellings.entry(edited).or_insert_with(|| semantics.respellings(edited));
        let mut writer = Writer::new(semantics, edited, respellings, layout.file, layout.comments());
        let mut lists: BTreeMap<NodeId, (List<'_>, FxHashMap<NodeId, ElementChange>)> = BTreeMap::new();
        let mut imports = BTreeSet::new();
        for &(edit, root) in edits {
            let old = layout.file.tree.node(edit.node);
            let new = root.map(|root| semantics.tree(edited).node(root));
            match (&edit.action, new) {
                (EditAction::AddImport(path), _) => _ = imports.insert(path.as_str()),
                (EditAction::Replace(_), Some(new)) => writer.change(old, new),
                (action, _) => {
                    let Some(list) = List::holding(old) else { continue };
                    let (_, changes) = lists.entry(list.node.id()).or_insert((list, FxHashMap::default()));
                    let change = changes.entry(old.id()).or_default();
                    let added = new.map(|new| Added { kind: new.kind(), text: writer.print(old, new) });
                    match action {
                        EditAction::InsertBefore(_) => change.before.extend(added),
                        EditAction::InsertAfter(_) => change.after.extend(added),
                        _ => change.is_removed = true,
                    }
                }
            }
        }
        result.replacements.extend(writer.finish());
        let in_lists = lists.values().flat_map(|(list, changes)| list_edits(&layout, *list, changes));
        result.others.extend(edit::joined(in_lists.collect()));
        result.others.extend(import_edits(&layout, imports));
    }
}
