//! Compiles typed bodies to objects, through Cranelift: in the linker's format for programs, and in ELF for the rest.
//!
//! An object is a set of [`item::Item`]s. Each is compiled on its own into a piece that names the items it refers
//! to, and pieces are laid out in the order in which they are first reached. So the bytes do not depend on how the
//! work was shared out.
//!
//! Internal to the toolchain: this API may change in any release.

mod compiler;
mod elf;
mod item;
mod layout;
mod line_table;
mod local_uses;
mod lower;
mod method_table;
mod program_object;
mod target;

use beskid_analysis::{Def, Instance, Snapshot};
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use crate::compiler::{Compiler, Piece};
use crate::item::{Entry, Item};
use crate::target::Effort;
pub use crate::target::Target;

/// Enough to share out the cost of a [`Compiler`]'s caches, and few enough to keep all threads busy.
const ITEMS_PER_JOB: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Options {
    pub target: Target,
    pub optimize: bool,
    /// For a mod: count steps and depth, and expect the runtime anywhere in the address space.
    pub metered: bool,
    /// DWARF line tables, for debuggers and profilers. Panics find their lines without them.
    pub debug_info: bool,
}

/// A way into an object from outside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Root {
    /// Defines the instance and gives it a global name. One without parameters or result can be called from C; any
    /// other through `__call_address`.
    Export { instance: Instance, symbol: String },
    /// A C `main` that runs this function.
    Main(Instance),
    /// A C `main` that runs the test whose index is its argument.
    Tests(Vec<Instance>),
}

pub struct Request<'a> {
    pub instances: &'a [Instance],
    pub roots: &'a [Root],
    /// Whether to define a further instance that the object turns out to need.
    pub follow: &'a (dyn Fn(&Instance) -> bool + Sync),
}

pub struct Object {
    pub bytes: Vec<u8>,
    /// What other objects must define.
    pub undefined: Vec<Instance>,
}

/// A fault of the compiler, not of the program.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub message: String,
    /// The function that was being compiled.
    pub def: Option<Def>,
}

impl Error {
    fn new(message: impl ToString) -> Error {
        Error { message: message.to_string(), def: None }
    }
}

fn compile_wave(snapshot: &Snapshot, options: Options, items: &[Item]) -> Result<Vec<Piece>, Error> {
    let jobs: Vec<_> = items.chunks(ITEMS_PER_JOB).collect();
    let pieces = snapshot.par_map(&jobs, |semantics, items| {
        let mut compiler = Compiler::new(semantics, options);
        items.iter().map(|item| compiler.compile(item)).collect::<Vec<_>>()
    });
    pieces.into_iter().flatten().collect()
}

/// Compiles an object for [`beskid_linker::link`].
pub fn compile_parallel(snapshot: &Snapshot, request: &Request<'_>, options: Options) -> Result<Object, Error> {
    let (pieces, undefined) = compile_pieces(snapshot, request, options)?;
    Ok(Object { bytes: program_object::write(&pieces)?, undefined })
}

/// Compiles a relocatable ELF object. Only this format has [`Root::Export`].
pub fn compile_to_elf(snapshot: &Snapshot, request: &Request<'_>, options: Options) -> Result<Object, Error> {
    let (pieces, undefined) = compile_pieces(snapshot, request, options)?;
    Ok(Object {
        bytes: elf::write(&pieces, request.roots, target::isa(options.target, Effort::Quick)?.clone())?,
        undefined,
    })
}

/// Compiles what is asked for, then in waves what that refers to. Also returns the instances that were not followed.
fn compile_pieces(
    snapshot: &Snapshot,
    request: &Request<'_>,
    options: Options,
) -> Result<(Vec<Piece>, Vec<Instance>), Error> {
    let roots = request.roots.iter().map(|root| match root {
        Root::Export { instance, .. } => Item::Function(instance.clone()),
        Root::Main(main) => Item::Start(Entry::Main(main.clone())),
        Root::Tests(tests) => Item::Start(Entry::Tests(tests.as_slice().into())),
    });
    let mut seen = FxHashSet::default();
    let mut wave: Vec<Item> = request.instances.iter().cloned().map(Item::Function).chain(roots).collect();
    wave.retain(|item| seen.insert(item.clone()));

    let (mut pieces, mut undefined) = (Vec::new(), Vec::new());
    while !wave.is_empty() {
        for piece in compile_wave(snapshot, options, &std::mem::take(&mut wave))? {
            for reference in &piece.references {
                if seen.contains(reference) {
                    continue;
                }
                seen.insert(reference.clone());
                match reference {
                    Item::Function(instance) if !(request.follow)(instance) => undefined.push(instance.clone()),
                    Item::Import(_) => {}
                    _ => wave.push(reference.clone()),
                }
            }
            pieces.push(piece);
        }
    }
    Ok((pieces, undefined))
}
