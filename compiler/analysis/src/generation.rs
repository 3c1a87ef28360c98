//! A program at one step of its compilation: first the sources alone, then with each round of generated code.

use std::sync::Arc;

use crate::{AttributeScope, Database, PackageGraph, Program, Unit};

/// One state of the program: the sources, and the latest output of each generator.
#[derive(Clone)]
pub struct Generation {
    pub number: u32,
    pub program: Program,
    pub units: Vec<Unit>,
    pub attribute_scopes: Vec<AttributeScope>,
    pub packages: Arc<PackageGraph>,
    /// Tells this compilation's programs from others in the database.
    pub name: String,
}

impl Generation {
    /// Generation 0.
    pub fn of_sources(database: &mut Database, name: String, units: Vec<Unit>, packages: PackageGraph) -> Generation {
        let (program, packages) = (database.program(&name, units.clone(), Vec::new()), Arc::new(packages));
        database.set_packages(program, &packages);
        Generation { number: 0, program, units, attribute_scopes: Vec::new(), packages, name }
    }

    /// `stage` must be the same in each build, so that a live process finds what it derived for it the last time.
    pub fn with(&self, database: &mut Database, stage: &str, units: Vec<Unit>) -> Generation {
        let program = database.program(&format!("{} {stage}", self.name), units.clone(), self.attribute_scopes.clone());
        database.set_packages(program, &self.packages);
        Generation { program, units, ..self.clone() }
    }
}
