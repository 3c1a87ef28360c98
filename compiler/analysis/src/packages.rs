//! Whose declarations the code of a package can see.
//!
//! All packages share one module tree, but a package sees only its own share of it, that of the packages it depends
//! on, directly or not, and that of `sdk/`. So a library means the same in every program that uses it.
//!
//! Code may still name a package that it does not depend on, as long as the program has it. That is tried only after
//! the code has failed to check without it, so it cannot change the meaning of a library that checks on its own.

use std::collections::BTreeMap;

use beskid_diagnostics::codes;
use beskid_query_macro::query;
use beskid_syntax::Symbol;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::db::Db;
use crate::{Finding, NodeRef, Package, Program, Semantics};

/// For each package outside `sdk/`, the packages and mods that its manifest names. One that is not listed sees all.
pub type PackageGraph = BTreeMap<Symbol, Vec<Symbol>>;

/// The packages that a lookup takes into account.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Sight {
    /// The package whose code asks.
    pub package: Package,
    /// Whether the packages that it does not depend on count too.
    pub sees_all: bool,
}

impl Sight {
    /// The package itself, its dependencies and `sdk/`.
    pub fn of(package: Package) -> Sight {
        Sight { package, sees_all: false }
    }

    /// For a question about the whole program, which no package asks.
    pub fn whole_program() -> Sight {
        Sight { package: Package { id: Symbol::default(), is_sdk: false, is_toolchain: false }, sees_all: true }
    }
}

#[derive(PartialEq)]
struct Reach {
    /// The package itself, and all that it depends on.
    ids: FxHashSet<Symbol>,
    is_whole_program: bool,
}

#[query]
fn reach(db: &dyn Db, program: Program, package: Symbol) -> Reach {
    let graph = &Semantics { db, program }.settings().packages;
    let (mut ids, mut pending) = (FxHashSet::default(), vec![package]);
    while let Some(next) = pending.pop() {
        if ids.insert(next) {
            pending.extend(graph.get(&next).into_iter().flatten());
        }
    }
    let is_whole_program = !graph.contains_key(&package) || graph.keys().all(|id| ids.contains(id));
    Reach { ids, is_whole_program }
}

impl Semantics<'_> {
    /// Whether the declarations of `other` are in sight.
    pub fn sees(self, sight: Sight, other: Package) -> bool {
        if other.is_sdk || other == sight.package || sight.sees_all {
            return true;
        }
        if sight.package.is_sdk {
            return false;
        }
        let reach = reach(self.db, self.program, sight.package.id);
        reach.is_whole_program || reach.ids.contains(&other.id)
    }

    /// A package and all that it depends on, directly or not, in no order.
    pub fn packages_reached(self, package: Symbol) -> Vec<Symbol> {
        reach(self.db, self.program, package).ids.iter().copied().collect()
    }

    /// Sorting packages by this puts each after all that it depends on.
    pub(crate) fn count_dependencies(self, package: Package) -> usize {
        reach(self.db, self.program, package.id).ids.len() - 1
    }

    /// What to try when code of `package` fails with its own sight. `None` if that would show nothing more.
    pub(crate) fn wider_sight(self, package: Package) -> Option<Sight> {
        let may_miss_some = !package.is_toolchain && !reach(self.db, self.program, package.id).is_whole_program;
        may_miss_some.then_some(Sight { package, sees_all: true })
    }

    /// Checks code of `package` with its own sight. If that finds errors which the sight of the whole program does not,
    /// gives the result of that instead, with a warning for code that a person wrote.
    pub(crate) fn check_in_sight<T>(
        self,
        package: Package,
        is_written: bool,
        check: impl Fn(Sight) -> T,
        findings_of: impl Fn(&mut T) -> &mut Vec<Finding>,
    ) -> T {
        let errors = |result: &mut T| -> Vec<NodeRef> {
            findings_of(result).iter().filter(|finding| finding.is_fatal()).map(|finding| finding.place).collect()
        };
        let mut narrow = check(Sight::of(package));
        let narrow_errors = errors(&mut narrow);
        if narrow_errors.is_empty() {
            return narrow;
        }
        let Some(mut wide) = self.wider_sight(package).map(&check) else { return narrow };
        let wide_errors: FxHashSet<_> = errors(&mut wide).into_iter().collect();
        let Some(&mended) = narrow_errors.iter().find(|place| !wide_errors.contains(place)) else { return narrow };
        if is_written {
            findings_of(&mut wide).push(undeclared_dependency(package, mended));
        }
        wide
    }
}

pub(crate) fn undeclared_dependency(package: Package, place: NodeRef) -> Finding {
    let message = format!("this needs a package that `{}` does not depend on", package.id);
    let mut finding = Finding::new(codes::W1110, place, message);
    finding.help(format!("add the `dependency`, or `{}` will not build in a program without it", package.id));
    finding
}
