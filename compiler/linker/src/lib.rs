//! Links a program's objects and the runtime into an ELF executable, inside the compiler's process.
//!
//! A rebuild links everything again, so this is built for speed. The objects have a [format of our own](format) that
//! is used where it lies, and the executable is never held in memory as a whole. The steps are:
//!
//! 1. `symbols` finds the definition of each name, and the atoms that the entry point reaches.
//! 2. `layout` gives each of those atoms an address.
//! 3. `executable` relocates them and hands the file out piece by piece, on several threads.
//!
//! An *atom* is a function or a piece of data, which is kept or dropped as a whole. The output depends only on the
//! objects and their order. No file of the system is read: the C library is bound when the program starts.
//!
//! Internal to the toolchain: this API may change in any release.

pub mod arch;
mod dwarf;
mod dynamic;
mod executable;
pub mod format;
mod headers;
mod install;
mod layout;
pub mod relocation;
mod runtime;
mod sections;
mod symbols;

pub use crate::executable::Executable;
use crate::format::Object;
pub use crate::runtime::Runtime;
use crate::symbols::Symbols;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum LinkError {
    #[error("`{user}` needs `{name}`, which nothing defines")]
    Undefined { name: String, user: String },
    #[error("`{0}` is defined twice")]
    Duplicate(String),
    #[error("the executable would be larger than 2 GB")]
    TooLarge,
    #[error("`{0}` is too large for its calls to reach their targets")]
    FunctionTooLarge(String),
}

/// Links objects that [`format::encode`] made for the processor of `runtime`. One of them must define the C `main`.
pub fn link<'a>(
    runtime: &'a Runtime,
    objects: impl IntoIterator<Item = &'a [u8]>,
) -> Result<Executable<'a>, LinkError> {
    let runtime::Objects { code_start, library, code_end } = runtime.objects();
    let all = [&code_start[..], library].into_iter().chain(objects).chain([&code_end[..]]);
    Executable::new(runtime.arch, Symbols::resolve(all.map(Object::open).collect(), runtime::ENTRY_POINT)?)
}

#[cfg(test)]
mod tests;
