//! The object format that the code generator writes and the linker reads.
//!
//! An object is one run of bytes that needs no parsing and no alignment, so it can be used straight from the cache.
//! Names are hashed and line tables are encoded when it is written, which happens far less often than it is linked.
//! All numbers are little-endian 32-bit words. The parts are, in order:
//!
//! | Part | Holds |
//! |---|---|
//! | checksum | the hash of all that follows |
//! | header | the lengths of the three tables, and where the unit's name and line table header are in the blob |
//! | atoms | what the object defines |
//! | imports | the names that other objects must define |
//! | relocations | those of each atom, side by side |
//! | blob | names, contents and line tables |
//!
//! Objects come only from this very compiler and the cache verifies them, so a malformed one is an internal error.

mod read;
mod write;

use std::borrow::Cow;

pub(crate) use self::read::{Atom, Object};
pub use self::write::encode;
pub use crate::relocation::RelocationKind;

const CHECKSUM_SIZE: usize = 32;
const HEADER_WORDS: usize = 7;
const ATOM_WORDS: usize = 14;
const IMPORT_WORDS: usize = 6;
const RELOCATION_WORDS: usize = 3;

/// A relocation's kind takes the low bits of a word, and the number of its target the rest.
const KIND_BITS: u32 = 4;

/// What an atom holds, which decides where in the executable it goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    Code,
    /// Constants without addresses in them.
    Constant,
    /// Call frame information, as in `.eh_frame`.
    Unwind,
    /// Constants with addresses, which the loader fills in.
    Addresses,
    Variable,
    /// Variables that start as zeros, and take no room in the file.
    Zeros,
    /// Nothing: the atom stands for the symbol of its name in the C library.
    Shared,
}

impl Contents {
    const ALL: [Contents; 7] = [
        Contents::Code,
        Contents::Constant,
        Contents::Unwind,
        Contents::Addresses,
        Contents::Variable,
        Contents::Zeros,
        Contents::Shared,
    ];
}

/// Who can refer to an atom by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    /// Nobody: only its own object reaches it.
    Local,
    /// Every object, and only one may define it.
    Unique,
    /// Every object. Several may define it, and the first definition serves them all.
    Merged,
}

impl Linkage {
    const ALL: [Linkage; 3] = [Linkage::Local, Linkage::Unique, Linkage::Merged];
}

/// An atom that is yet to be encoded.
pub struct Definition<'a> {
    /// Empty for an atom that debuggers need not see.
    pub name: String,
    pub contents: Contents,
    pub linkage: Linkage,
    pub alignment: u16,
    pub bytes: Cow<'a, [u8]>,
    /// The size of its symbol. For a function, that leaves out the tables and literals behind its instructions.
    pub size: u32,
    pub relocations: Vec<Relocation>,
    /// In the order of their offsets.
    pub lines: &'a [LineRow],
}

impl<'a> Definition<'a> {
    /// A local atom that refers to nothing.
    pub fn new(name: impl Into<String>, contents: Contents, bytes: impl Into<Cow<'a, [u8]>>) -> Definition<'a> {
        let bytes = bytes.into();
        Definition {
            name: name.into(),
            contents,
            linkage: Linkage::Local,
            alignment: 1,
            size: bytes.len() as u32,
            bytes,
            relocations: Vec::new(),
            lines: &[],
        }
    }
}

/// A place in an atom that depends on the address of another.
#[derive(Clone, Copy, Debug)]
pub struct Relocation {
    pub offset: u32,
    pub kind: RelocationKind,
    pub target: Target,
    pub addend: i32,
}

/// An index into one of the two lists that [`encode`] is given.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Definition(usize),
    Import(usize),
}

/// From `offset` on, a function's code is for this line.
pub struct LineRow {
    pub offset: u32,
    pub file: &'static str,
    pub line: u32,
}

/// The hash that stands for a name. It is wide enough that two names never share one, so names are not compared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct NameHash([u32; 4]);

impl NameHash {
    pub(crate) fn of(name: &str) -> NameHash {
        NameHash(read::words(blake3::hash(name.as_bytes()).as_bytes(), 0))
    }
}
