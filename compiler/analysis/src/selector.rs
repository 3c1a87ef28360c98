//! The ways in which units are found, and the summary of a unit that says in which of them it is.
//!
//! A summary follows from the unit's own syntax. It is stored, so a build finds the few units that matter to a question
//! without loading any other. To find units in a new way, add a selector and its condition in `summarize`.

use std::collections::BTreeSet;

use beskid_digest::{Digest, fingerprint};
use beskid_syntax::ast::{self, View};
use beskid_syntax::{Hygiene, Kind, Symbol, Tree};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::fact::Subject;
use crate::{ChangeKind, Content, DefKind, Item, ItemTree, Module, Namespace, Ty, UnitHeader};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Selector {
    All,
    Key(Symbol),
    Package(Symbol),
    Invocation(Symbol),
    /// The units of an invocation that declare or import a name, which its quotes then see.
    Scoping(Symbol),
    /// The units that add fields, a body or a wrapper to a declaration of this module.
    Changing(Module),
    /// The units that put items into this very module.
    Module(Module),
    /// Those that do so with a `mod` block.
    Block(Module),
    /// The units with a module anywhere below this one.
    Below(Module),
    /// The units with this module, or one below it.
    Within(Module),
    /// The units of a package that have a `pub use` or a `pub mod`.
    ReExporting(Symbol),
    /// The units of a package that have an attribute outside any body.
    Marking(Symbol),
    /// The units of a package that call any macro.
    CallingMacros(Symbol),
    /// The units with an `impl` or `extend type` for a type of this name. The module is that of the type, where the
    /// syntax alone tells it. The name is empty for arrays and primitives.
    Extending(Option<Module>, Symbol),
    /// The units that import something of this name under another.
    Aliasing(Symbol),
    /// The units outside `sdk/` with a public item of this name, and all that have a module of this name in their path.
    /// There are many such names, so they are left out of a segment's index, and this is slow the first time.
    Naming(Symbol),
}

impl Selector {
    pub(crate) fn id(self) -> u64 {
        fingerprint(&self)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UnitSummary {
    pub header: UnitHeader,
    /// Of its text, or of its tree and origins.
    pub digest: Digest,
    pub(crate) is_rewritten: bool,
    /// That of its top-level items, and then those of its `mod` blocks.
    pub(crate) modules: Vec<Module>,
    /// The ids of the selectors that find it, without those in `names`.
    pub(crate) selectors: Vec<u64>,
    /// The ids of its [`Selector::Naming`]s.
    pub(crate) names: Vec<u64>,
}

pub(crate) fn summarize(content: &Content) -> UnitSummary {
    let header = content.header;
    let package = header.package.id;
    let mut selectors = vec![Selector::All, Selector::Key(header.key), Selector::Package(package)];
    selectors.extend(header.invocation.map(Selector::Invocation));
    let changes_declaration = header.change.is_some_and(|change| change.kind != ChangeKind::Expansion);
    selectors.extend(changes_declaration.then_some(Selector::Changing(header.module)));
    let (mut modules, mut names) = (vec![header.module], Vec::new());
    // Files of `sdk/` are not parsed until something in them is wanted.
    if !header.package.is_sdk {
        let tree = &*content.outline().items;
        modules = [tree.module].into_iter().chain(tree.inline_modules.iter().map(|block| block.module)).collect();
        selectors.extend(modules[1..].iter().map(|&module| Selector::Block(module)));
        for import in &tree.imports {
            selectors.extend(import.is_public.then_some(Selector::ReExporting(package)));
            selectors.extend(import.alias.and(import.path.last()).map(|&name| Selector::Aliasing(name)));
        }
        let has_names = modules.len() > 1
            || !tree.imports.is_empty()
            || tree.items.iter().any(|item| Namespace::of(item.def.kind).is_some());
        selectors.extend(header.invocation.filter(|_| has_names).map(Selector::Scoping));
        let has = |tree: &Tree, kind| tree.root().preorder().any(|node| node.kind() == kind);
        selectors.extend(has(&tree.skeleton, Kind::Attribute).then_some(Selector::Marking(package)));
        selectors
            .extend(has(content.hashed_tree().tree(), Kind::MacroCall).then_some(Selector::CallingMacros(package)));
        let types = tree.items.iter().map(|item| item.def).filter(|def| def.kind.is_type());
        let types: FxHashSet<_> = types.map(|def| (def.module, def.name)).collect();
        for item in &tree.items {
            selectors.extend((item.def.kind == DefKind::Impl).then(|| extending(tree, item, &types)));
            names.extend((item.is_public && item.def.owner.is_none()).then_some(item.def.name));
        }
    }
    for module in &modules {
        selectors.push(Selector::Module(*module));
        selectors.extend(module.and_ancestors().skip(1).map(Selector::Below));
        selectors.extend(module.and_ancestors().map(Selector::Within));
        names.extend(module.and_ancestors().map(|module| Symbol::new(module.name())));
    }
    UnitSummary {
        header,
        digest: content.digest,
        is_rewritten: content.is_rewritten,
        modules,
        selectors: ids(selectors),
        names: ids(names.into_iter().map(Selector::Naming)),
    }
}

fn ids(selectors: impl IntoIterator<Item = Selector>) -> Vec<u64> {
    let mut ids: Vec<_> = FxHashSet::from_iter(selectors).into_iter().map(Selector::id).collect();
    ids.sort_unstable();
    ids
}

/// `types` are those that the block's unit declares. Thousands of modules may each extend a type of their own that has
/// one and the same name, so the module of the type is worth telling where that is certain.
fn extending(tree: &ItemTree, block: &Item, types: &FxHashSet<(Module, Symbol)>) -> Selector {
    let target = tree.skeleton.node(block.node).named_slot("target").and_then(ast::NamedType::cast);
    let Some((target, identifier)) = target.and_then(|target| Some((target, target.name()?))) else {
        return Selector::Extending(None, Symbol::default());
    };
    let (name, module) = (identifier.text(), block.def.module);
    match identifier.hygiene() {
        _ if target.qualifier().is_some() => Selector::Extending(None, name),
        _ if Ty::primitive(name.as_str()).is_some() => Selector::Extending(None, Symbol::default()),
        Hygiene::Declared(home) => Selector::Extending(Some(Module(home)), name),
        Hygiene::Landing if types.contains(&(module, name)) => Selector::Extending(Some(module), name),
        _ => Selector::Extending(None, name),
    }
}

/// The ids of the inputs that differ between two versions of the same segments.
pub fn changed_subjects<'s>(old: &'s [UnitSummary], new: impl Iterator<Item = &'s UnitSummary>) -> Vec<u64> {
    let mut selected: FxHashMap<u64, [Vec<&UnitSummary>; 2]> = FxHashMap::default();
    let new: Vec<_> = new.collect();
    let [before, after] = [Vec::from_iter(old), new.clone()].map(|units| {
        units.into_iter().map(|unit| (unit.header, unit.digest, unit.is_rewritten)).collect::<FxHashSet<_>>()
    });
    let differing: FxHashSet<_> = before.symmetric_difference(&after).map(|(header, ..)| header.key).collect();
    // Only a selector that finds one of the differing units can have another answer.
    for unit in old.iter().chain(new.iter().copied()).filter(|unit| differing.contains(&unit.header.key)) {
        selected.extend(unit.selectors.iter().chain(&unit.names).map(|&id| (id, Default::default())));
    }
    for (version, unit) in old.iter().map(|unit| (0, unit)).chain(new.into_iter().map(|unit| (1, unit))) {
        for id in unit.selectors.iter().chain(&unit.names) {
            selected.get_mut(id).into_iter().for_each(|versions| versions[version].push(unit));
        }
    }

    let mut changed: BTreeSet<_> = differing.iter().map(|&key| Subject::Units(Selector::Key(key).id()).id()).collect();
    for (id, [old, new]) in selected {
        let listed = |unit: &&'s UnitSummary| (unit.header, unit.is_rewritten, &unit.modules);
        if !old.iter().map(listed).eq(new.iter().map(listed)) {
            changed.insert(Subject::Units(id).id());
        }
        let [old, new] = [old, new].map(|units| FxHashSet::from_iter(units.iter().map(|unit| unit.header.package)));
        if old != new {
            changed.insert(Subject::Packages(id).id());
        }
    }
    changed.into_iter().collect()
}
