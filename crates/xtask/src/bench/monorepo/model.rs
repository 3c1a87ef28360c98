//! A layered program of many packages: its shape, its edits, and what it must print.
//!
//! Each module has a record, five small loops, and calls into three earlier modules of its own package or of the one
//! below. The edits are all made to the first module, which nearly everything reaches.

use std::path::{Path, PathBuf};

use super::sources;
use crate::Result;
use crate::bench::timing::write;

pub(super) const MODULES_PER_PACKAGE: usize = 50;
const LOOPS_PER_MODULE: usize = 5;
const USES_PER_MODULE: usize = 3;
/// Keeps the numbers small.
pub(super) const MODULUS: i64 = 1_000_003;

#[derive(Clone, Copy)]
pub(super) enum Edit {
    Body,
    Function,
    Field,
    File,
}

impl Edit {
    pub(super) const ALL: [Edit; 4] = [Edit::Body, Edit::Function, Edit::Field, Edit::File];

    pub(super) fn description(self) -> &'static str {
        match self {
            Edit::Body => "editing a body",
            Edit::Function => "adding a function",
            Edit::Field => "adding a field",
            Edit::File => "adding a file",
        }
    }
}

/// How often each edit was made. Edits add up, so that no cache has seen the result before.
#[derive(Default)]
pub(super) struct EditCounts {
    pub(super) bodies: usize,
    pub(super) functions: usize,
    pub(super) fields: usize,
    files: usize,
}

pub(super) struct Loop {
    pub(super) turns: i64,
    pub(super) factor: i64,
    pub(super) divisor: i64,
}

impl Loop {
    fn run(&self, seed: i64) -> i64 {
        (0..self.turns).fold(seed, |total, turn| {
            if total % self.divisor == 0 {
                total / self.divisor + turn
            } else if total % 2 == 0 {
                (total * self.factor + 1) % MODULUS
            } else {
                (total + turn * self.factor) % MODULUS
            }
        })
    }
}

pub(super) struct Module {
    pub(super) number: usize,
    pub(super) loops: [Loop; LOOPS_PER_MODULE],
    /// The numbers of the modules that it calls.
    pub(super) uses: Vec<usize>,
}

pub(super) fn package_of(module: usize) -> usize {
    module / MODULES_PER_PACKAGE
}

impl Module {
    fn random(number: usize, random: &mut fastrand::Rng) -> Module {
        let first_in_reach = package_of(number).saturating_sub(1) * MODULES_PER_PACKAGE;
        let random_loop = |_| Loop { turns: random.i64(3..9), factor: random.i64(3..99), divisor: random.i64(3..12) };
        let loops = std::array::from_fn(random_loop);
        Module { number, loops, uses: random.choose_multiple(first_in_reach..number, USES_PER_MODULE) }
    }
}

pub(super) struct Monorepo {
    directory: PathBuf,
    modules: Vec<Module>,
    edits: EditCounts,
}

impl Monorepo {
    /// Writes the program in both languages, with one file for each module.
    pub(super) fn write(directory: &Path, modules: usize) -> Result<Monorepo> {
        let mut random = fastrand::Rng::with_seed(1);
        let modules = (0..modules).map(|number| Module::random(number, &mut random)).collect();
        let monorepo = Monorepo { directory: directory.to_owned(), modules, edits: EditCounts::default() };
        for (package, modules) in monorepo.packages().enumerate() {
            monorepo.save(sources::package(package, modules))?;
        }
        monorepo.save(sources::application(monorepo.packages().count()))?;
        monorepo.save(sources::module(&monorepo.modules[0], Some(&monorepo.edits)))?;
        for module in &monorepo.modules[1..] {
            monorepo.save(sources::module(module, None))?;
        }
        Ok(monorepo)
    }

    fn packages(&self) -> impl Iterator<Item = &[Module]> {
        self.modules.chunks(MODULES_PER_PACKAGE)
    }

    fn save(&self, files: sources::Files) -> Result<()> {
        files.into_iter().try_for_each(|(path, text)| write(&self.directory.join(path), text))
    }

    pub(super) fn application(&self) -> PathBuf {
        self.directory.join("beskid/app")
    }

    /// The file of the last module, whose package depends on all the others.
    pub(super) fn last_file(&self) -> PathBuf {
        self.directory.join(sources::beskid_file(self.modules.len() - 1))
    }

    pub(super) fn go_module(&self) -> PathBuf {
        self.directory.join("go")
    }

    /// Makes the edit in both programs.
    pub(super) fn apply(&mut self, edit: Edit) -> Result<()> {
        match edit {
            Edit::Body => self.edits.bodies += 1,
            Edit::Function => self.edits.functions += 1,
            Edit::Field => self.edits.fields += 1,
            Edit::File => {
                self.edits.files += 1;
                return self.save(sources::added_file(self.edits.files));
            }
        }
        self.save(sources::module(&self.modules[0], Some(&self.edits)))
    }

    /// What a module's `Run` returns: the result of its loops and calls, plus the length of a record as JSON.
    fn result(&self, module: &Module) -> i64 {
        let number = module.number;
        let own = module.loops.iter().fold(number as i64, |total, own_loop| own_loop.run(total));
        let total =
            module.uses.iter().fold(own, |total, &used| (total + self.modules[used].loops[0].run(total)) % MODULUS);
        let added_fields = if number == 0 { self.edits.fields } else { 0 };
        let added: String = (0..added_fields).map(|index| format!(r#","extra{index}":0"#)).collect();
        let json = format!(r#"{{"id":{total},"name":"Part{number}","amounts":[{number},2],"open":true{added}}}"#);
        total + json.len() as i64
    }

    /// Fails unless `output` is what the program, with its edits so far, must print.
    pub(super) fn verify(&self, language: &str, output: &[u8]) -> Result<()> {
        let sums = self.packages().map(|modules| modules.iter().map(|module| self.result(module)).sum());
        let expected: String = sums.chain([self.edits.bodies as i64]).map(|number| format!("{number}\n")).collect();
        if output == expected.as_bytes() {
            Ok(())
        } else {
            Err(format!("the {language} program prints the wrong sums").into())
        }
    }
}
