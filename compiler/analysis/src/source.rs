//! The only ways to the content of a unit. Each notes what was read, and is a salsa query where its answer can stay the
//! same while the content changes: an edit that only moves text goes no further than the positions.

use std::sync::Arc;

use beskid_digest::Digest;
use beskid_syntax::Tree;

use crate::db::Db;
use crate::item_tree::Outline;
use crate::{Fact, HashedTree, ItemTree, Origins, ParsedFile, Semantics, Unit};

#[salsa::tracked]
fn hashed_tree(db: &dyn Db, unit: Unit) -> HashedTree {
    unit.content(db).hashed_tree().clone()
}

#[salsa::tracked]
fn origins(db: &dyn Db, unit: Unit) -> Arc<Origins> {
    let content = unit.content(db);
    if content.is_text() { Arc::default() } else { content.tree_and_origins().1.clone() }
}

#[salsa::tracked]
fn outline(db: &dyn Db, unit: Unit) -> Arc<Outline> {
    unit.content(db).outline().clone()
}

#[salsa::tracked]
fn item_tree(db: &dyn Db, unit: Unit) -> Arc<ItemTree> {
    unit.content(db).outline().items.clone()
}

impl<'db> Semantics<'db> {
    /// Whether a unit is a source file that no mod has rewritten, and so has a text.
    pub fn has_text(self, unit: Unit) -> bool {
        self.header(unit).invocation.is_none() && self.unrewritten(unit) == unit
    }

    pub fn text(self, unit: Unit) -> Option<&'db Arc<str>> {
        self.has_text(unit).then(|| self.note_unit(unit, Fact::Text))?;
        unit.content(self.db).text()
    }

    /// Returns `None` for a unit that has no text.
    pub fn parsed(self, unit: Unit) -> Option<&'db ParsedFile> {
        self.text(unit)?;
        unit.content(self.db).parsed()
    }

    pub(crate) fn text_digest(self, unit: Unit) -> Digest {
        unit.content(self.db).digest
    }

    pub fn hashed_tree(self, unit: Unit) -> &'db HashedTree {
        self.note_unit(unit, Fact::Tree);
        hashed_tree(self.db, unit)
    }

    pub fn tree(self, unit: Unit) -> &'db Arc<Tree> {
        self.hashed_tree(unit).tree()
    }

    pub fn origins(self, unit: Unit) -> &'db Origins {
        self.note_unit(unit, Fact::Origins);
        origins(self.db, unit)
    }

    pub fn item_tree(self, unit: Unit) -> &'db ItemTree {
        self.note_unit(unit, Fact::Skeleton);
        item_tree(self.db, unit)
    }

    /// It says where the bodies were cut out, so it changes with them.
    pub(crate) fn outline(self, unit: Unit) -> &'db Outline {
        self.note_unit(unit, Fact::Tree);
        outline(self.db, unit)
    }
}
