//! Interned text: names, and the values of literals.

use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Mutex, PoisonError};

use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Text that compares and hashes as one word, and lives as long as the process.
///
/// It sorts and serializes by its text. Its hash differs between runs, so never let the order of a hash map
/// keyed by symbols reach the output.
#[derive(Clone, Copy)]
pub struct Symbol(&'static &'static str);

const SHARDS: usize = 32;
const RECENT_SLOTS: usize = 4096;

type Shard = Mutex<FxHashMap<&'static str, Symbol>>;

static TABLE: [Shard; SHARDS] = [const { Mutex::new(FxHashMap::with_hasher(FxBuildHasher)) }; SHARDS];
static EMPTY: &str = "";

thread_local! {
    /// Most names come again and again, and threads would otherwise take turns at the locks of the same few.
    static RECENT: [Cell<Symbol>; RECENT_SLOTS] = const { [const { Cell::new(Symbol(&EMPTY)) }; RECENT_SLOTS] };
}

impl Symbol {
    pub fn new(text: &str) -> Symbol {
        if text.is_empty() {
            return Symbol::default();
        }
        // The map consumes the lowest and highest bits of this same hash.
        let hash = (FxBuildHasher.hash_one(text) >> 32) as usize;
        RECENT.with(|recent| {
            let slot = &recent[hash % RECENT_SLOTS];
            if slot.get().as_str() != text {
                slot.set(Symbol::from_table(text, &TABLE[hash % SHARDS]));
            }
            slot.get()
        })
    }

    fn from_table(text: &str, shard: &Shard) -> Symbol {
        let mut shard = shard.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&symbol) = shard.get(text) {
            return symbol;
        }
        let text: &'static str = Box::leak(text.into());
        let symbol = Symbol(Box::leak(Box::new(text)));
        shard.insert(text, symbol);
        symbol
    }

    pub fn as_str(self) -> &'static str {
        self.0
    }
}

impl Default for Symbol {
    fn default() -> Symbol {
        Symbol(&EMPTY)
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Symbol) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Symbol {}

impl PartialEq<&str> for Symbol {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl Hash for Symbol {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Symbol) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Symbol) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

/// The symbols that have been spelled out so far, while [`sharing_symbols`] runs.
struct Spelled {
    written: FxHashMap<Symbol, u32>,
    read: Vec<Symbol>,
}

thread_local! {
    static SPELLED: RefCell<Option<Spelled>> = const { RefCell::new(None) };
}

/// While `code` serializes or deserializes one value, a symbol is spelled out only where it first occurs, and is a
/// number from then on. What is stored about a program names the same few files and modules again and again.
pub fn sharing_symbols<T>(code: impl FnOnce() -> T) -> T {
    struct Restore(Option<Spelled>);

    impl Drop for Restore {
        fn drop(&mut self) {
            SPELLED.set(self.0.take());
        }
    }

    // Most values have about this many, and growing the table step by step would cost more than filling it.
    let written = FxHashMap::with_capacity_and_hasher(100, FxBuildHasher);
    let _restore = Restore(SPELLED.replace(Some(Spelled { written, read: Vec::new() })));
    code()
}

#[derive(Serialize, Deserialize)]
enum Shared<'a> {
    First(&'a str),
    Again(u32),
}

impl Serialize for Symbol {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let shared = SPELLED.with_borrow_mut(|spelled| {
            let written = &mut spelled.as_mut()?.written;
            let next = written.len() as u32;
            let number = *written.entry(*self).or_insert(next);
            Some(if number == next { Shared::First(self.as_str()) } else { Shared::Again(number) })
        });
        match shared {
            Some(shared) => shared.serialize(serializer),
            None => serializer.serialize_str(self.as_str()),
        }
    }
}

impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Symbol, D::Error> {
        SPELLED.with_borrow_mut(|spelled| {
            let Some(Spelled { read, .. }) = spelled else {
                return String::deserialize(deserializer).map(|text| Symbol::new(&text));
            };
            match Shared::deserialize(deserializer)? {
                Shared::First(text) => Ok(*read.push_mut(Symbol::new(text))),
                Shared::Again(number) => {
                    read.get(number as usize).copied().ok_or_else(|| de::Error::custom("unknown symbol"))
                }
            }
        })
    }
}
