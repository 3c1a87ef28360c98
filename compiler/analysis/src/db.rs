//! The inputs of analysis, and the database that remembers what was derived from them.

use std::sync::Arc;

use beskid_syntax::Symbol;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use salsa::{DatabaseImpl, Durability, Setter};

use crate::{Change, HashedTree, Module, Origins, Package, PackageGraph, Semantics};

pub(crate) use salsa::Database as Db;

/// What stays the same about a unit while its content changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UnitHeader {
    /// Unique in a program. A source file's is its path.
    pub key: Symbol,
    /// Where its items land, unless the file names another module.
    pub module: Module,
    pub package: Package,
    /// The mod invocation that generated it.
    pub invocation: Option<Symbol>,
    /// What it does to a declaration, if it holds a change instead of items.
    pub change: Option<Change>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// With its tree, if that is known and the text has no syntax error.
    Text(Arc<str>, Option<HashedTree>),
    Tree(HashedTree),
}

/// A source file, a contribution of a mod, or one of those after rewriting.
#[salsa::input(debug)]
pub struct Unit {
    #[returns(copy)]
    pub(crate) header: UnitHeader,
    /// The unit that this is a rewriting of.
    #[returns(copy)]
    pub(crate) original: Option<Unit>,
    pub(crate) content: Content,
    pub(crate) origins: Arc<Origins>,
}

/// One generation of one compilation.
#[salsa::input(debug)]
pub struct Program {
    pub(crate) units: Vec<Unit>,
    pub(crate) attribute_scopes: Vec<AttributeScope>,
    #[default]
    pub(crate) packages: Arc<PackageGraph>,
}

/// The attributes that a mod declared in `module` are in scope throughout `package`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AttributeScope {
    pub package: Symbol,
    pub module: Module,
}

/// All that mods added to a program, apart from any database.
#[derive(Default)]
pub struct GeneratedCode {
    units: Vec<(UnitHeader, HashedTree, Arc<Origins>)>,
    attribute_scopes: Vec<AttributeScope>,
    packages: Arc<PackageGraph>,
}

/// Setting an input to what it already is changes nothing, so a live process can describe each build in full and
/// pay only for the difference. A change waits until every [`Snapshot`] is dropped.
#[derive(Default)]
pub struct Database {
    db: DatabaseImpl,
    units: FxHashMap<(UnitHeader, Option<Unit>), Unit>,
    programs: FxHashMap<String, Program>,
    no_origins: Arc<Origins>,
}

impl Database {
    /// `tree` spares parsing `text`; it must be what that gives, without an error.
    pub fn source(&mut self, header: UnitHeader, text: Arc<str>, tree: Option<HashedTree>) -> Unit {
        if self.has_source(header, &text) {
            return self.units[&(header, None)];
        }
        self.unit(header, None, Content::Text(text, tree), self.no_origins.clone())
    }

    pub fn has_source(&self, header: UnitHeader, text: &Arc<str>) -> bool {
        let content = self.units.get(&(header, None)).map(|unit| unit.content(&self.db));
        matches!(content, Some(Content::Text(known, _)) if known == text)
    }

    /// `tree` is a `SourceFile`.
    pub fn generated(&mut self, header: UnitHeader, tree: HashedTree, origins: Arc<Origins>) -> Unit {
        self.unit(header, None, Content::Tree(tree), origins)
    }

    /// A unit to stand in place of `original`.
    pub fn rewritten(&mut self, original: Unit, tree: HashedTree, origins: Arc<Origins>) -> Unit {
        self.unit(original.header(&self.db), Some(original), Content::Tree(tree), origins)
    }

    fn unit(&mut self, header: UnitHeader, original: Option<Unit>, content: Content, origins: Arc<Origins>) -> Unit {
        let db = &mut self.db;
        let Some(&unit) = self.units.get(&(header, original)) else {
            let durability = if header.package.is_sdk { Durability::HIGH } else { Durability::LOW };
            let unit = Unit::builder(header, original, content, origins).durability(durability).new(db);
            self.units.insert((header, original), unit);
            return unit;
        };
        if *unit.content(db) != content {
            unit.set_content(db).to(content);
        }
        if *unit.origins(db) != origins {
            unit.set_origins(db).to(origins);
        }
        unit
    }

    /// What was derived for an earlier program of the same `name` is reused where it still holds.
    pub fn program(&mut self, name: &str, units: Vec<Unit>, attribute_scopes: Vec<AttributeScope>) -> Program {
        let db = &mut self.db;
        let Some(&program) = self.programs.get(name) else {
            let program = Program::new(db, units, attribute_scopes);
            self.programs.insert(name.to_owned(), program);
            return program;
        };
        if *program.units(db) != units {
            program.set_units(db).to(units);
        }
        if *program.attribute_scopes(db) != attribute_scopes {
            program.set_attribute_scopes(db).to(attribute_scopes);
        }
        program
    }

    /// Says which packages of a program depend on which. Until then, each sees all.
    pub fn set_packages(&mut self, program: Program, packages: &Arc<PackageGraph>) {
        if program.packages(&self.db) != packages {
            program.set_packages(&mut self.db).to(packages.clone());
        }
    }

    /// As it was before any rewriting.
    pub fn generated_code(&self, program: Program) -> GeneratedCode {
        let db = &self.db;
        let generated = |unit: Unit| match unit.content(db) {
            Content::Tree(tree) => Some((unit.header(db), tree.clone(), unit.origins(db).clone())),
            Content::Text(..) => None,
        };
        let units =
            program.units(db).iter().map(|&unit| unit.original(db).unwrap_or(unit)).filter_map(generated).collect();
        GeneratedCode {
            units,
            attribute_scopes: program.attribute_scopes(db).clone(),
            packages: program.packages(db).clone(),
        }
    }

    /// `code` may have been generated for other sources, and in another database.
    pub fn program_with(&mut self, name: &str, mut sources: Vec<Unit>, code: &GeneratedCode) -> Program {
        for (header, tree, origins) in &code.units {
            sources.push(self.generated(*header, tree.clone(), origins.clone()));
        }
        let program = self.program(name, sources, code.attribute_scopes.clone());
        self.set_packages(program, &code.packages);
        program
    }

    pub fn snapshot(&self, program: Program) -> Snapshot {
        Snapshot { db: self.db.clone(), program }
    }
}

/// A program to ask questions of. Each thread needs a clone of its own.
#[derive(Clone)]
pub struct Snapshot {
    db: DatabaseImpl,
    program: Program,
}

impl Snapshot {
    pub fn semantics(&self) -> Semantics<'_> {
        Semantics { db: &self.db, program: self.program }
    }

    /// [`Semantics::program_interface_hash`], worked out in parallel.
    pub fn interface_hash(&self) -> blake3::Hash {
        let units: Vec<_> = self.semantics().user_units().collect();
        self.par_map(&units, |semantics, &unit| semantics.interface_hash(unit));
        self.semantics().program_interface_hash()
    }

    /// Maps in parallel, and keeps the order.
    pub fn par_map<T: Sync, R: Send>(&self, items: &[T], f: impl Fn(Semantics<'_>, &T) -> R + Sync) -> Vec<R> {
        self.par_map_owned(items.iter().collect(), f)
    }

    pub fn par_map_owned<T: Send, R: Send>(&self, items: Vec<T>, f: impl Fn(Semantics<'_>, T) -> R + Sync) -> Vec<R> {
        if items.len() < 2 {
            return items.into_iter().map(|item| f(self.semantics(), item)).collect();
        }
        items.into_par_iter().map_with(self.clone(), |snapshot, item| f(snapshot.semantics(), item)).collect()
    }
}
