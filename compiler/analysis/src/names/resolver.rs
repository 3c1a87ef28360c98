//! Looking a name up from one place in the program.

use std::sync::Arc;

use beskid_diagnostics::{Code, codes};
use beskid_syntax::ast::{self, View};
use beskid_syntax::{Hygiene, Node, NodeId, Symbol};
use serde::{Deserialize, Serialize};

use super::modules::module_data;
use super::{Entry, Names, Namespace, exports, imported_names, invocation_names, module_scope};
use crate::db::Db;
use crate::finding::Report;
use crate::{Binder, Def, Finding, Module, NodeRef, Package, Program, Semantics, Ty};

/// An identifier in a tree.
#[derive(Clone, Copy)]
pub(crate) struct Name<'t> {
    pub(crate) text: Symbol,
    pub(crate) hygiene: Hygiene,
    pub(crate) node: Node<'t>,
}

impl<'t> From<ast::Identifier<'t>> for Name<'t> {
    fn from(identifier: ast::Identifier<'t>) -> Name<'t> {
        Name { text: identifier.text(), hygiene: identifier.hygiene(), node: identifier.node() }
    }
}

impl Name<'_> {
    pub(crate) fn binder(self) -> Binder {
        let quoted_by = if let Hygiene::Quoted(invocation) = self.hygiene { Some(invocation) } else { None };
        Binder { name: self.text, quoted_by }
    }
}

/// What an identifier refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Def(Def),
    Module(Module),
    /// A primitive, a type parameter or `This`.
    Type(Ty),
    Field(Def, u32),
    Variant(Def, u32),
    /// By the identifier that declares it, in the whole tree of the same unit.
    Local(NodeId),
}

/// What some code needed, so that the rest can be called unused.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Usage {
    pub(crate) imports: Vec<NodeRef>,
    pub(crate) private_items: Vec<Def>,
    /// Those that a path went through or ended in.
    pub(crate) modules: Vec<Module>,
}

pub(crate) enum Selected<T> {
    Found(T),
    /// It was reported as private.
    Refused,
    Missing,
}

/// The levels of lookup from inside a module, nearest first.
#[salsa::tracked]
fn levels(db: &dyn Db, program: Program, module: Module) -> Vec<Arc<Names>> {
    let mut levels = Vec::new();
    let mut sees_imports = true;
    for module in std::iter::successors(Some(module), |module| module.parent()) {
        levels.push(module_scope(db, program, module).names.clone());
        if sees_imports {
            levels.push(imported_names(db, program, module).names.clone());
        }
        // The imports of a file serve its inline modules too.
        sees_imports &= module_data(db, program, module).is_inline;
    }
    levels
}

pub struct Resolver<'db> {
    pub(crate) semantics: Semantics<'db>,
    pub(crate) module: Module,
    pub(crate) package: Package,
    levels: &'db [Arc<Names>],
    /// The unit and tree that nodes belong to; its `node` means nothing.
    home: NodeRef,
    /// The macro call that stands for nodes of a macro's body, which belong to another tree.
    pub(crate) expanding: Option<NodeId>,
    pub(crate) type_parameters: Vec<Binder>,
    pub(crate) this_type: Option<Ty>,
    /// Associated types, of whose uses nothing more is said.
    pub(crate) refused_types: Vec<Symbol>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) references: Vec<(NodeId, Target)>,
    pub(crate) usage: Usage,
    /// Each contract that is the type of a value, which not all may be.
    pub(crate) contract_values: Vec<(NodeRef, Ty)>,
}

impl<'db> Resolver<'db> {
    pub fn new(semantics: Semantics<'db>, module: Module, package: Package, home: NodeRef) -> Resolver<'db> {
        Resolver {
            semantics,
            module,
            package,
            levels: levels(semantics.db, semantics.program, module),
            home,
            expanding: None,
            type_parameters: Vec::new(),
            this_type: None,
            refused_types: Vec::new(),
            findings: Vec::new(),
            references: Vec::new(),
            usage: Usage::default(),
            contract_values: Vec::new(),
        }
    }

    pub(crate) fn enter(&mut self, module: Module) {
        if module != self.module {
            self.module = module;
            self.levels = levels(self.semantics.db, self.semantics.program, module);
        }
    }

    pub(crate) fn place(&self, node: Node<'_>) -> NodeRef {
        NodeRef { node: self.expanding.unwrap_or(node.id()), ..self.home }
    }

    pub(crate) fn report(&mut self, code: Code, node: Node<'_>, message: impl Into<String>) -> &mut Finding {
        let place = self.place(node);
        self.findings.report(code, place, message)
    }

    pub(crate) fn refuse(&mut self, node: Node<'_>, feature: &str) {
        self.report(codes::E1160, node, format!("not supported: {feature}"));
    }

    pub(crate) fn refer(&mut self, name: Name<'_>, target: Target) {
        if self.expanding.is_none() {
            self.references.push((name.node.id(), target));
        }
    }

    /// The module whose private items a name may reach.
    pub(crate) fn viewpoint(&self, hygiene: Hygiene) -> Module {
        match hygiene {
            Hygiene::Landing | Hygiene::Quoted(_) => self.module,
            Hygiene::Written(module) | Hygiene::Declared(module) => Module(module),
        }
    }

    pub fn may_reach_private(&self, def: Def, hygiene: Hygiene) -> bool {
        def.module.encloses(self.viewpoint(hygiene)) || (self.package.is_sdk && def.package.is_sdk)
    }

    /// The tables that a name of this hygiene is looked up in, nearest first.
    pub(super) fn levels(&self, hygiene: Hygiene) -> impl Iterator<Item = &'db Names> + use<'db> {
        let Semantics { db, program } = self.semantics;
        let (quoted, levels) = match hygiene {
            Hygiene::Quoted(invocation) => {
                (Some(&*invocation_names(db, program, invocation).names), &self.levels[self.levels.len() - 1..])
            }
            _ if self.viewpoint(hygiene) == self.module => (None, self.levels),
            _ => (None, &levels(db, program, self.viewpoint(hygiene))[..]),
        };
        quoted.into_iter().chain(levels.iter().map(|names| &**names))
    }

    /// All that is in scope, hidden or not, in no order.
    pub(crate) fn visible(&self, namespace: Namespace, hygiene: Hygiene) -> impl Iterator<Item = Def> + use<'db> {
        let entries = self.levels(hygiene).flat_map(|names| &names.items);
        entries.filter(move |(key, _)| key.0 == namespace).map(|(_, entry)| entry.target)
    }

    fn note_use<T>(&mut self, entry: &Entry<T>) {
        if let Some(import) = entry.import.filter(|import| !self.usage.imports.contains(import)) {
            self.usage.imports.push(import);
        }
    }

    /// A method that a file of `sdk/` gives to a type of another file is found through the imports of its contracts.
    pub(crate) fn note_contracts_beside(&mut self, method: Def, hygiene: Hygiene) {
        let entries = self.levels(hygiene).flat_map(|names| names.items.values());
        let is_beside = |def: Def| def.kind == crate::DefKind::Contract && def.unit == method.unit;
        let mut entries: Vec<_> = entries.filter(|entry| is_beside(entry.target)).collect();
        entries.sort_by_key(|entry| entry.import.map(|import| (import.unit, import.node)));
        entries.into_iter().for_each(|entry| self.note_use(entry));
    }

    fn note_module(&mut self, module: Module) {
        if !self.usage.modules.contains(&module) {
            self.usage.modules.push(module);
        }
    }

    /// Records that `name` refers to `entry`.
    pub(crate) fn take(&mut self, name: Name<'_>, entry: Entry<Def>) -> Def {
        self.note_use(&entry);
        self.note_module(entry.target.module);
        if !entry.is_public && !entry.target.package.is_sdk {
            self.usage.private_items.push(entry.target);
        }
        self.refer(name, Target::Def(entry.target));
        entry.target
    }

    pub(crate) fn take_module(&mut self, name: Name<'_>, entry: Entry<Module>) -> Module {
        self.note_use(&entry);
        self.note_module(entry.target);
        self.refer(name, Target::Module(entry.target));
        entry.target
    }

    /// The item that a name means by itself, and how many levels out it was found.
    pub(crate) fn find(&self, namespace: Namespace, name: Name<'_>) -> Option<(usize, Entry<Def>)> {
        let key = (namespace, name.text);
        if let Hygiene::Quoted(invocation) = name.hygiene {
            // An invocation may declare one name in several modules, and each means its own.
            let mut nearby = self.levels.iter().filter_map(|names| names.items.get(&key));
            if let Some(entry) =
                nearby.find(|entry| entry.import.is_none() && entry.target.invocation == Some(invocation))
            {
                return Some((0, *entry));
            }
        }
        let mut levels = self.levels(name.hygiene).enumerate();
        // A program's own `Collections.bd` encloses modules of `sdk/`, and must not change what their names mean.
        let is_ours = |entry: &&Entry<Def>| entry.target.package.is_sdk || !self.package.is_sdk;
        let found = levels.find_map(|(distance, names)| Some((distance, *names.items.get(&key).filter(is_ours)?)));
        found.or_else(|| Some((usize::MAX, self.find_everywhere(namespace, name.text)?)))
    }

    pub(crate) fn lookup(&mut self, namespace: Namespace, name: Name<'_>) -> Option<Def> {
        self.find(namespace, name).map(|(_, entry)| self.take(name, entry))
    }

    /// Intrinsics, the prelude, and the attributes of mods.
    pub(super) fn find_everywhere(&self, namespace: Namespace, name: Symbol) -> Option<Entry<Def>> {
        let Semantics { db, program } = self.semantics;
        let declared = |module| module_scope(db, program, module).names.items.get(&(namespace, name)).copied();
        match (namespace, name.as_str()) {
            (Namespace::Type, "Result") => declared(Module::new("Core.Results")),
            (Namespace::Type, "Option") => declared(Module::new("Core.Optional.Option")),
            (Namespace::Value, text) if text.starts_with("__") => {
                declared(Module::new("Core.Intrinsics")).filter(|entry| entry.is_public || self.package.is_sdk)
            }
            (Namespace::Attribute, _) => self.attribute_modules().find_map(declared),
            _ => None,
        }
    }

    pub(crate) fn attribute_modules(&self) -> impl Iterator<Item = Module> {
        let scopes = self.semantics.program.attribute_scopes(self.semantics.db).iter();
        scopes.filter(|scope| scope.package == self.package.id).map(|scope| scope.module)
    }

    /// The module that a name means by itself, and how many levels out it was found.
    pub(crate) fn find_module(&self, name: Name<'_>) -> Option<(usize, Entry<Module>)> {
        let root = Entry::new(Module::default(), true);
        if name.text == "global" {
            return Some((0, root));
        }
        let mut levels = self.levels(name.hygiene).enumerate();
        let found = levels.find_map(|(distance, names)| Some((distance, *names.modules.get(&name.text)?)));
        found.or((name.text == "Std").then_some((usize::MAX, root)))
    }

    /// `module.name`, as an item.
    pub(crate) fn select(&mut self, module: Module, namespace: Namespace, name: Name<'_>) -> Selected<Def> {
        let Semantics { db, program } = self.semantics;
        let key = (namespace, name.text);
        let own = module_scope(db, program, module).names.items.get(&key);
        let Some(&entry) = own.or_else(|| exports(db, program, module).items.get(&key)) else {
            return Selected::Missing;
        };
        if entry.is_public || self.may_reach_private(entry.target, name.hygiene) {
            return Selected::Found(self.take(name, entry));
        }
        self.report_private(name, entry.target);
        Selected::Refused
    }

    pub(crate) fn report_private(&mut self, name: Name<'_>, def: Def) {
        let message = format!("the {} `{}` is private to the module `{}`", def.kind.noun(), def.name, def.module);
        let finding = self.report(codes::E1107, name.node, message);
        if !def.package.is_sdk {
            finding.help("declare it `pub`");
        }
    }

    /// `module.name`, as a module.
    pub(crate) fn select_module(&mut self, module: Module, name: Name<'_>) -> Selected<Module> {
        let Semantics { db, program } = self.semantics;
        let own = module_scope(db, program, module).names.modules.get(&name.text);
        let Some(&entry) = own.or_else(|| exports(db, program, module).modules.get(&name.text)) else {
            return Selected::Missing;
        };
        if entry.is_public || module.encloses(self.viewpoint(name.hygiene)) {
            return Selected::Found(self.take_module(name, entry));
        }
        let message = format!("the module `{}` is private to `{module}`", entry.target);
        self.report(codes::E1107, name.node, message).help("declare it `pub`");
        Selected::Refused
    }

    /// The public type that is named like `module`, without recording or reporting anything.
    pub fn namesake(&self, module: Module) -> Option<Def> {
        let exported = &exports(self.semantics.db, self.semantics.program, module).items;
        exported
            .get(&(Namespace::Type, Symbol::new(module.name())))
            .filter(|entry| entry.is_public)
            .map(|entry| entry.target)
    }

    /// The type that a path ending at `module` denotes: the one named like it.
    pub(crate) fn select_namesake(&mut self, module: Module, name: Name<'_>) -> Selected<Def> {
        self.select(module, Namespace::Type, Name { text: Symbol::new(module.name()), ..name })
    }
}

impl<T> Selected<T> {
    pub(crate) fn found(self) -> Option<T> {
        if let Selected::Found(found) = self { Some(found) } else { None }
    }

    pub(crate) fn or_else(self, other: impl FnOnce() -> Selected<T>) -> Selected<T> {
        if let Selected::Missing = self { other() } else { self }
    }

    pub(crate) fn and_then<U>(self, next: impl FnOnce(T) -> Selected<U>) -> Selected<U> {
        match self {
            Selected::Found(found) => next(found),
            Selected::Refused => Selected::Refused,
            Selected::Missing => Selected::Missing,
        }
    }
}
