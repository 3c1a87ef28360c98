//! From a checked program to objects. Each file has one, which is cached; library code and instances of generics go
//! into one more, which holds only what the others reach.

use beskid_analysis::{DefKind, Instance, Semantics, Snapshot, Unit};
use beskid_codegen::{Options, Request, Root};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_pipeline::Phase;
use beskid_store::Cache;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::threads::working_on;
use crate::{Checked, Compilation};

struct Object {
    bytes: Vec<u8>,
    /// What it leaves to the shared object.
    needs: Vec<Instance>,
    /// Set until it is in the cache.
    unsaved: Option<[u8; 32]>,
}

impl Object {
    fn obtain(
        cache: &Cache,
        key: [u8; 32],
        compile: impl FnOnce() -> Result<beskid_codegen::Object, beskid_codegen::Error>,
    ) -> Result<Object, beskid_codegen::Error> {
        let cached = |stored: Vec<u8>| {
            let (needs, bytes) = postcard::take_from_bytes(&stored).ok()?;
            Some(Object { bytes: bytes.to_vec(), needs, unsaved: None })
        };
        if let Some(object) = cache.get(&key).and_then(cached) {
            return Ok(object);
        }
        let object = compile()?;
        Ok(Object {
            bytes: object.bytes,
            needs: object.undefined.into_iter().filter(is_shared).collect(),
            unsaved: Some(key),
        })
    }

    fn save(&self, cache: &Cache) {
        if let (Some(key), Ok(mut stored)) = (self.unsaved, postcard::to_stdvec(&self.needs)) {
            stored.extend_from_slice(&self.bytes);
            cache.put(&key, &stored);
        }
    }
}

fn is_shared(instance: &Instance) -> bool {
    instance.def.package.is_sdk || !instance.arguments.is_empty() || instance.def.kind == DefKind::Test
}

/// The functions of a unit that have one instance.
pub(crate) fn own_functions(semantics: Semantics<'_>, unit: Unit) -> impl Iterator<Item = Instance> {
    let defs = semantics.item_tree(unit).items.iter().map(|item| item.def).filter(|def| def.kind != DefKind::Test);
    defs.filter(move |&def| semantics.has_body(def) && semantics.signature(def).generics.parameters.is_empty())
        .map(|def| Instance::new(def, []))
}

/// Covers all that checking a group could see, and the lines that its code is reported at.
fn code_hash(semantics: Semantics<'_>, group: &[Unit], checked: &blake3::Hash) -> blake3::Hash {
    let mut hasher = blake3::Hasher::new();
    hasher.update(checked.as_bytes());
    for &unit in group {
        match semantics.text(semantics.unrewritten(unit)) {
            Some(text) => hasher.update(text.as_bytes()),
            // Finding the line means parsing, and the text of the group's own file says as much.
            None if semantics.written_target(unit).is_some_and(|file| file == semantics.unrewritten(group[0])) => {
                continue;
            }
            None => hasher.update(format!("{:?}", semantics.generated_position(unit)).as_bytes()),
        };
        // Rewriters can make one tree out of different nodes, whose lines it then has.
        if semantics.unrewritten(unit) != unit {
            hasher.update(&postcard::to_stdvec(&*semantics.origins(unit).nodes).expect("origins are plain data"));
        }
    }
    hasher.finalize()
}

fn internal_error(error: beskid_codegen::Error) -> [Diagnostic; 1] {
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

    /// The objects to link, in a fixed order.
    pub(crate) fn objects(&self, checked: &Checked, root: Root, options: Options) -> Option<Vec<Vec<u8>>> {
        let lowering = self.pipeline.enter(Phase::Lower);
        let snapshot = &self.snapshot(&checked.generation);
        let (groups, interface, cache) =
            (&snapshot.semantics().groups().all, snapshot.interface_hash(), &self.build.cache);
        let hashes =
            snapshot.par_map_owned(groups.iter().zip(&checked.group_hashes).collect(), |semantics, (group, hash)| {
                (code_hash(semantics, group, hash), group.iter().any(|&unit| semantics.has_templates(unit)))
            });
        let covering = |is_covered: &dyn Fn(bool) -> bool| {
            let mut hasher = blake3::Hasher::new();
            hasher.update(&postcard::to_stdvec(&options).expect("options are plain data"));
            for (hash, _) in hashes.iter().filter(|&&(_, has_templates)| is_covered(has_templates)) {
                hasher.update(hash.as_bytes());
            }
            hasher
        };
        // With optimization any function may be inlined into any other, and tests live in the shared object.
        let own_base = covering(&|_| options.optimize);
        let mut shared_key =
            covering(&|has_templates| has_templates || options.optimize || matches!(root, Root::Tests(_)));
        drop(lowering);

        let compiling = self.pipeline.enter(Phase::CodegenClif);
        let keyed = groups
            .iter()
            .zip(&hashes)
            .map(|(group, (hash, _))| (group, own_base.clone().update(hash.as_bytes()).finalize().into()));
        let own_object = |snapshot: &mut Snapshot, (group, key): (&Vec<Unit>, [u8; 32])| {
            Object::obtain(cache, key, || {
                let semantics = snapshot.semantics();
                let instances: Vec<_> = group.iter().flat_map(|&unit| own_functions(semantics, unit)).collect();
                let request = Request { instances: &instances, roots: &[], follow: &|_| false };
                working_on(semantics.header(group[0]).key, || {
                    beskid_codegen::compile_parallel(snapshot, &request, options)
                })
            })
        };
        let objects: Vec<_> =
            keyed.collect::<Vec<_>>().into_par_iter().map_with(snapshot.clone(), own_object).collect();
        let mut objects = self.reported(objects.into_iter().collect::<Result<Vec<_>, _>>().map_err(internal_error))?;

        let mut seen = FxHashSet::default();
        let mut needs: Vec<_> =
            objects.iter().flat_map(|object| &object.needs).filter(|&needed| seen.insert(needed)).cloned().collect();
        needs.sort_by_cached_key(|needed| (needed.def.id, format!("{:?}", needed.arguments)));
        shared_key.update(interface.as_bytes()).update(format!("shared {root:?} {needs:?}").as_bytes());
        let request = Request { instances: &needs, roots: &[root], follow: &is_shared };
        let shared = Object::obtain(cache, shared_key.finalize().into(), || {
            beskid_codegen::compile_parallel(snapshot, &request, options)
        });
        objects.push(self.reported(shared.map_err(internal_error))?);
        drop(compiling);

        self.pipeline.phase(Phase::AotEmitObject, || snapshot.par_map(&objects, |_, object| object.save(cache)));
        Some(objects.into_iter().map(|object| object.bytes).collect())
    }
}
