//! From a checked program to objects, each of which the engine caches by what compiling it read.
//!
//! Each group of units has one object, with its functions. Library functions, tests and instances of generics are
//! compiled only if they are needed. Each of those has a *home*, which is the unit of the first type among its arguments
//! that is not of `sdk/`, or else its own. A group's object takes in what it needs of those that are at home there. The
//! rest gets an object for each home, so a change to a type compiles only the instances for that type again.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use beskid_analysis::{DefKind, Instance, Semantics, Snapshot, Ty, Unit};
use beskid_codegen::{Error, Options, Request, Root};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_digest::{Digest, fingerprint};
use beskid_engine::{Blob, Task, Tasks};
use beskid_pipeline::Phase;
use beskid_syntax::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::threads::working_on;
use crate::{Checked, Compilation};

/// An instance that is compiled on demand. Every build goes through all of these, so they are only digests.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct InstanceId {
    home: u64,
    instance: u64,
}

impl InstanceId {
    fn of(instance: &Instance) -> InstanceId {
        InstanceId { home: fingerprint(&home(instance)), instance: fingerprint(instance) }
    }
}

fn is_on_demand(instance: &Instance) -> bool {
    instance.def.package.is_sdk || !instance.arguments.is_empty() || instance.def.kind == DefKind::Test
}

fn home(instance: &Instance) -> Symbol {
    let mut types = instance.arguments.iter().flat_map(|argument| argument.walk()).filter_map(Ty::def);
    types.find(|def| !def.package.is_sdk).unwrap_or(instance.def).unit
}

/// Some objects, and what they define and need of the instances that are compiled on demand.
#[derive(Default, Serialize, Deserialize)]
struct Objects {
    /// The keys of their bytes in the cache.
    objects: Vec<Digest>,
    defined: Vec<InstanceId>,
    /// Each with the position in `lists` of a list that holds the instance itself.
    needed: Vec<(InstanceId, usize)>,
    lists: Vec<Blob<Vec<(InstanceId, Instance)>>>,
}

impl Objects {
    fn join(all: Vec<Result<Objects, Error>>) -> Result<Objects, Error> {
        let (mut joined, mut seen) = (Objects::default(), FxHashSet::default());
        for objects in all {
            let Objects { objects, defined, needed, lists } = objects?;
            let needed = needed.into_iter().filter(|&(id, _)| seen.insert(id));
            joined.needed.extend(needed.map(|(id, list)| (id, joined.lists.len() + list)));
            joined.objects.extend(objects);
            joined.defined.extend(defined);
            joined.lists.extend(lists);
        }
        Ok(joined)
    }

    fn entries(&self) -> Vec<Digest> {
        self.objects.iter().copied().chain(self.lists.iter().map(|list| list.0)).collect()
    }
}

#[derive(Debug, Serialize)]
enum Compile {
    Package(Symbol, Options),
    Group(Symbol, Options),
    Root {
        is_for_tests: bool,
        options: Options,
    },
    /// What the objects of the wave before need from one home.
    Home {
        home: u64,
        wave: usize,
        options: Options,
    },
    /// The work of one such task, which is named by the instances that are needed and those that are defined.
    Instances(Digest, Options),
}

impl Task for Compile {
    type Output = Objects;

    fn entries(output: &Objects) -> Vec<Digest> {
        output.entries()
    }
}

/// The functions of a unit that have one instance. An implementation is compiled as the function that it is for.
pub(crate) fn own_functions(semantics: Semantics<'_>, unit: Unit) -> impl Iterator<Item = Instance> {
    let defs = semantics.item_tree(unit).items.iter().map(|item| item.def);
    defs.filter(|def| !matches!(def.kind, DefKind::Test | DefKind::Implementation))
        .filter(move |&def| semantics.has_body(def) && semantics.signature(def).generics.parameters.is_empty())
        .map(|def| Instance::new(def, []))
}

#[derive(Clone, Copy)]
struct Backend<'a> {
    tasks: &'a Tasks,
    options: Options,
    /// The package that the program's entry point and the objects of homes count as part of.
    root: Symbol,
}

impl Backend<'_> {
    fn program(self, semantics: Semantics<'_>, root: &Root) -> Result<Vec<Digest>, Error> {
        let Backend { tasks, options, .. } = self;
        let mut wave = semantics.par_map(&Vec::from_iter(semantics.user_packages()), |semantics, &package| {
            let compile = || {
                Objects::join(
                    semantics.par_map(&semantics.leaders(package), |semantics, &leader| self.group(semantics, leader)),
                )
            };
            tasks.try_run(semantics, package, &Compile::Package(package, options), Digest::default(), compile)
        });
        let (task, entries) = match root {
            Root::Tests(tests) => (Compile::Root { is_for_tests: true, options }, &tests[..]),
            Root::Main(main) | Root::Export { instance: main, .. } => {
                (Compile::Root { is_for_tests: false, options }, std::slice::from_ref(main))
            }
        };
        let compile = || self.object(semantics, &[], std::slice::from_ref(root), |_| false);
        wave.push(tasks.try_run(semantics, self.root, &task, Digest::of(entries), compile));

        let mut all = Vec::new();
        let mut defined: FxHashMap<u64, FxHashSet<InstanceId>> = FxHashMap::default();
        for number in 0.. {
            let latest = Objects::join(wave)?;
            all.extend(&latest.objects);
            latest.defined.iter().for_each(|&id| _ = defined.entry(id.home).or_default().insert(id));
            let mut missing: BTreeMap<u64, BTreeMap<InstanceId, _>> = BTreeMap::new();
            for &(id, list) in &latest.needed {
                if !defined.get(&id.home).is_some_and(|defined| defined.contains(&id)) {
                    missing.entry(id.home).or_default().insert(id, latest.lists[list]);
                }
            }
            if missing.is_empty() {
                break;
            }
            let none = FxHashSet::default();
            wave = semantics.par_map(&Vec::from_iter(missing), |semantics, (home, missing)| {
                self.home(semantics, *home, number, missing, defined.get(home).unwrap_or(&none))
            });
        }
        Ok(all)
    }

    fn group(self, semantics: Semantics<'_>, leader: Symbol) -> Result<Objects, Error> {
        let compile = || {
            let group = semantics.group(leader);
            let keys: FxHashSet<_> = group.iter().map(|&unit| semantics.header(unit).key).collect();
            let instances: Vec<_> = group.iter().flat_map(|&unit| own_functions(semantics, unit)).collect();
            let is_own = |instance: &Instance| instance.def.kind != DefKind::Test && keys.contains(&home(instance));
            working_on(leader, || self.object(semantics, &instances, &[], is_own))
        };
        self.tasks.try_reuse(
            semantics,
            &Compile::Group(leader, self.options),
            || semantics.group_digest(leader),
            compile,
        )
    }

    /// Defines the missing instances of one home, and all of that home that they lead to and that is not `defined`.
    fn home(
        self,
        semantics: Semantics<'_>,
        home: u64,
        wave: usize,
        missing: &BTreeMap<InstanceId, Blob<Vec<(InstanceId, Instance)>>>,
        defined: &FxHashSet<InstanceId>,
    ) -> Result<Objects, Error> {
        let Backend { tasks, options, root } = self;
        let mut sorted = Vec::from_iter(defined);
        sorted.sort_unstable();
        let inputs = Digest::of(&(Vec::from_iter(missing.keys()), sorted));
        let compile = || {
            let mut listed = FxHashMap::default();
            for (id, &list) in missing {
                if !listed.contains_key(id) {
                    listed.extend(tasks.storage().require(list));
                }
            }
            let instances: Vec<_> = missing.keys().map(|id| listed[id].clone()).collect();
            let is_own = |instance: &Instance| {
                Some(InstanceId::of(instance)).is_some_and(|id| id.home == home && !defined.contains(&id))
            };
            self.object(semantics, &instances, &[], is_own)
        };
        tasks.try_run(semantics, root, &Compile::Home { home, wave, options }, inputs, || {
            tasks.try_reuse(semantics, &Compile::Instances(inputs, options), Digest::default, compile)
        })
    }

    /// One object with `instances` and `roots`, and with what they need of the on-demand instances that are `own`.
    fn object(
        self,
        semantics: Semantics<'_>,
        instances: &[Instance],
        roots: &[Root],
        is_own: impl Fn(&Instance) -> bool + Sync,
    ) -> Result<Objects, Error> {
        let defined = Mutex::new(Vec::from_iter(instances.iter().filter(|it| is_on_demand(it)).map(InstanceId::of)));
        let follow = |instance: &Instance| {
            let is_followed = is_on_demand(instance) && is_own(instance);
            if is_followed {
                defined.lock().unwrap_or_else(PoisonError::into_inner).push(InstanceId::of(instance));
            }
            is_followed
        };
        let request = Request { instances, roots, follow: &follow };
        let object =
            semantics.with_snapshot(|snapshot| beskid_codegen::compile_parallel(snapshot, &request, self.options))?;
        let needed = object.undefined.into_iter().filter(is_on_demand);
        let needed: Vec<_> = needed.map(|instance| (InstanceId::of(&instance), instance)).collect();
        let storage = self.tasks.storage();
        Ok(Objects {
            objects: vec![storage.cache().put_content(&object.bytes)],
            defined: defined.into_inner().unwrap_or_else(PoisonError::into_inner),
            lists: vec![storage.put(&needed)],
            needed: needed.into_iter().map(|(id, _)| (id, 0)).collect(),
        })
    }
}

fn internal_error(error: Error) -> [Diagnostic; 1] {
    let place = error.def.map(|def| format!(", in `{}` of {}", def.path(), def.unit)).unwrap_or_default();
    let message = format!("internal compiler error in the phase `{}`{place}: {error}", Phase::CodegenClif.id());
    [Diagnostic::new(codes::E9001, message).with_help("this is a fault of the compiler; please report it")]
}

impl Compilation<'_> {
    /// One object with all that `instances` and `roots` reach.
    pub(crate) fn whole_object(
        &self,
        snapshot: &Snapshot,
        instances: &[Instance],
        roots: &[Root],
        options: Options,
    ) -> Option<Vec<u8>> {
        let request = Request { instances, roots, follow: &|_| true };
        let object =
            self.pipeline.phase(Phase::CodegenClif, || beskid_codegen::compile_to_elf(snapshot, &request, options));
        let object = self.reported(object.map_err(internal_error))?;
        Some(self.pipeline.phase(Phase::AotEmitObject, || object.bytes))
    }

    /// The keys in the cache of the objects to link, in a fixed order.
    pub(crate) fn objects(&self, checked: &Checked, root: Root, options: Options) -> Option<Vec<Digest>> {
        let snapshot = self.pipeline.phase(Phase::Lower, || self.snapshot(&checked.generation));
        let (semantics, package) = (snapshot.semantics(), Symbol::new(&self.plan.root().id));
        let objects = self.pipeline.phase(Phase::CodegenClif, || {
            checked
                .engine
                .with_tasks(semantics, |tasks| Backend { tasks, options, root: package }.program(semantics, &root))
        });
        let objects = self.reported(objects.map_err(internal_error))?;
        self.pipeline.phase(Phase::AotEmitObject, || Some(objects))
    }
}
