//! The binary form in which trees are cached and cross to and from mods.
//!
//! After a version byte and the node count come the nodes in preorder, each starting with its kind. A leaf goes on
//! with its text, an identifier also with its hygiene, and a branch with its detail (if its kind has one) and the
//! number of its children. Numbers are LEB128. A text or a hygiene is spelled out where it is first used and is an
//! index from then on, so equal subtrees give equal bytes wherever they stand. A branch that has a doc comment is
//! preceded by a marker and that text.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::malformed::Problem;
use crate::tree::Cell;
use crate::{Arity, Hygiene, Kind, MAX_DEPTH, Malformed, Node, NodeId, Shape, Slot, Symbol, Tree, TreeBuilder};

const VERSION: u8 = 1;
/// Stands in the place of a kind, before a doc comment.
const DOCUMENTED: u8 = 0xff;
/// Hygiene numbers below this one name a variant; the others refer to an earlier hygiene.
const FIRST_KNOWN_HYGIENE: u32 = 4;

/// Appends the encoding of `node` and all below it.
pub fn encode(node: Node<'_>, out: &mut Vec<u8>) {
    out.push(VERSION);
    // Typical code takes this much room, and growing step by step would cost more than the writing.
    out.reserve(node.size() as usize * 3);
    let texts = FxHashMap::with_capacity_and_hasher(node.size() as usize / 8, Default::default());
    let mut writer = Writer { out, texts, hygienes: FxHashMap::default() };
    writer.number(node.size());
    node.preorder().for_each(|node| writer.node(node));
}

struct Writer<'a> {
    out: &'a mut Vec<u8>,
    texts: FxHashMap<Symbol, u32>,
    hygienes: FxHashMap<Hygiene, u32>,
}

impl Writer<'_> {
    fn node(&mut self, node: Node<'_>) {
        let kind = node.kind();
        if kind == Kind::Absent {
            return self.out.push(kind as u8);
        }
        if node.doc_comment() != Symbol::default() {
            self.out.push(DOCUMENTED);
            self.text(node.doc_comment());
        }
        self.out.push(kind as u8);
        match kind.shape() {
            Shape::Leaf => {
                self.text(node.text());
                if kind == Kind::Identifier {
                    self.hygiene(node.hygiene());
                }
            }
            Shape::Branch { detail, .. } => {
                if !detail.tokens().is_empty() {
                    self.out.push(node.detail());
                }
                self.number(node.cells().count() as u32);
            }
        }
    }

    fn number(&mut self, mut value: u32) {
        while value >= 0x80 {
            self.out.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.out.push(value as u8);
    }

    fn text(&mut self, text: Symbol) {
        if let Some(&index) = self.texts.get(&text) {
            return self.number(index + 1);
        }
        self.texts.insert(text, self.texts.len() as u32);
        self.number(0);
        self.number(text.as_str().len() as u32);
        self.out.extend_from_slice(text.as_str().as_bytes());
    }

    fn hygiene(&mut self, hygiene: Hygiene) {
        let (variant, place) = match hygiene {
            Hygiene::Landing => return self.number(0),
            Hygiene::Quoted(place) => (1, place),
            Hygiene::Written(place) => (2, place),
            Hygiene::Declared(place) => (3, place),
        };
        if let Some(&index) = self.hygienes.get(&hygiene) {
            return self.number(index + FIRST_KNOWN_HYGIENE);
        }
        self.hygienes.insert(hygiene, self.hygienes.len() as u32);
        self.number(variant);
        self.text(place);
    }
}

/// Reads exactly one tree from bytes of any origin. The result is canonical and within the depth limit, but only
/// [`crate::validate`] says whether it is a program.
pub fn decode(bytes: &[u8]) -> Result<Tree, Malformed> {
    decode_within(bytes, MAX_DEPTH)
}

/// Reads what this compiler has encoded itself. That may be deeper than the limit, as a file around a mod's item is.
pub fn decode_own(bytes: &[u8]) -> Tree {
    decode_within(bytes, usize::MAX).expect("an encoded tree can be decoded")
}

fn decode_within(bytes: &[u8], max_depth: usize) -> Result<Tree, Malformed> {
    let mut reader = Decoder { bytes, max_depth, ..Decoder::default() };
    match reader.tree() {
        Ok(()) => Ok(Tree::from_parts(reader.cells, reader.hygienes)),
        Err(problem) => Err(Malformed { node: NodeId(reader.cells.len() as u32), problem }),
    }
}

#[derive(Default)]
struct Decoder<'a> {
    bytes: &'a [u8],
    max_depth: usize,
    cells: Vec<Cell>,
    texts: Vec<Symbol>,
    hygienes: Vec<Hygiene>,
    known_hygienes: FxHashSet<Hygiene>,
}

/// A branch whose children are still being read.
struct Open {
    cell: usize,
    /// The slots still to come; none for a list.
    slots: &'static [Slot],
    remaining: u32,
}

const TRUNCATED: Problem = Problem::Encoding("it ends too early");

impl Decoder<'_> {
    fn tree(&mut self) -> Result<(), Problem> {
        match self.byte()? {
            VERSION => {}
            version => return Err(Problem::Version(version)),
        }
        let count = self.number()? as usize;
        // Every node takes a byte, so the input bounds the allocation.
        if count > self.bytes.len() {
            return Err(TRUNCATED);
        }
        self.cells.reserve_exact(count);
        let mut open = Vec::with_capacity(16);
        loop {
            self.node(&mut open)?;
            while let Some(done) = open.pop_if(|branch| branch.remaining == 0) {
                self.cells[done.cell].size = (self.cells.len() - done.cell) as u32;
            }
            if open.is_empty() || self.cells.len() >= count {
                break;
            }
        }
        if !open.is_empty() || self.cells.len() != count || !self.bytes.is_empty() {
            return Err(Problem::Encoding("its length is not that of its nodes"));
        }
        Ok(())
    }

    fn node(&mut self, open: &mut Vec<Open>) -> Result<(), Problem> {
        let (kind, doc_comment) = self.kind_and_doc_comment()?;
        if open.len() >= self.max_depth {
            return Err(Problem::TooDeep);
        }
        if let Some(parent) = open.last_mut() {
            parent.remaining -= 1;
            let fits = match parent.slots.split_off_first() {
                Some(_) if kind == Kind::Absent => parent.remaining > 0,
                Some(slot) => (slot.arity == Arity::List) == (kind == Kind::List),
                None => !matches!(kind, Kind::Absent | Kind::List),
            };
            if !fits {
                return Err(Problem::Layout(self.cells[parent.cell].kind));
            }
        }
        let mut cell = Cell { kind, detail: 0, hygiene: 0, size: 1, text: doc_comment };
        match kind.shape() {
            _ if kind == Kind::Absent => {}
            Shape::Leaf => {
                cell.text = self.text()?;
                if kind == Kind::Identifier {
                    cell.hygiene = self.hygiene()?;
                }
            }
            Shape::Branch { slots, detail } => {
                if !detail.tokens().is_empty() {
                    cell.detail = self.byte()?;
                }
                let remaining = self.number()?;
                let count_fits = if kind == Kind::List { remaining > 0 } else { remaining as usize <= slots.len() };
                if !count_fits || !detail.admits(cell.detail) {
                    return Err(Problem::Layout(kind));
                }
                open.push(Open { cell: self.cells.len(), slots, remaining });
            }
        }
        self.cells.push(cell);
        Ok(())
    }

    fn kind_and_doc_comment(&mut self) -> Result<(Kind, Symbol), Problem> {
        let is_documented = self.bytes.first() == Some(&DOCUMENTED);
        let doc_comment = if is_documented { self.byte().and_then(|_| self.text())? } else { Symbol::default() };
        let kind = *Kind::ALL.get(usize::from(self.byte()?)).ok_or(Problem::Encoding("unknown kind of node"))?;
        if is_documented && (doc_comment == Symbol::default() || !kind.takes_doc_comment()) {
            return Err(Problem::Encoding("a doc comment is empty or misplaced"));
        }
        Ok((kind, doc_comment))
    }

    fn byte(&mut self) -> Result<u8, Problem> {
        self.bytes.split_off_first().copied().ok_or(TRUNCATED)
    }

    fn number(&mut self) -> Result<u32, Problem> {
        let mut value = 0u64;
        for shift in [0, 7, 14, 21, 28] {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                let shortest = byte != 0 || shift == 0;
                return u32::try_from(value).ok().filter(|_| shortest).ok_or(Problem::Encoding("bad number"));
            }
        }
        Err(Problem::Encoding("bad number"))
    }

    fn text(&mut self) -> Result<Symbol, Problem> {
        if let Some(index) = self.number()?.checked_sub(1) {
            return self.texts.get(index as usize).copied().ok_or(Problem::Encoding("unknown text"));
        }
        let length = self.number()? as usize;
        let bytes = self.bytes.split_off(..length).ok_or(TRUNCATED)?;
        let text = Symbol::new(str::from_utf8(bytes).map_err(|_| Problem::Encoding("a text is not UTF-8"))?);
        self.texts.push(text);
        Ok(text)
    }

    fn hygiene(&mut self) -> Result<u16, Problem> {
        let hygiene = match self.number()? {
            0 => return Ok(0),
            1 => Hygiene::Quoted(self.text()?),
            2 => Hygiene::Written(self.text()?),
            3 => Hygiene::Declared(self.text()?),
            known => {
                let index = (known - FIRST_KNOWN_HYGIENE) as usize;
                let exists = index < self.hygienes.len();
                return exists.then(|| index as u16 + 1).ok_or(Problem::Encoding("unknown hygiene"));
            }
        };
        if self.hygienes.len() == TreeBuilder::MAX_HYGIENES {
            return Err(Problem::TooManyHygienes);
        }
        if !self.known_hygienes.insert(hygiene) {
            return Err(Problem::Encoding("a hygiene is spelled twice"));
        }
        self.hygienes.push(hygiene);
        Ok(self.hygienes.len() as u16)
    }
}

impl Serialize for Tree {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bytes = Vec::new();
        encode(self.root(), &mut bytes);
        serializer.serialize_bytes(&bytes)
    }
}

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Tree, D::Error> {
        deserializer.deserialize_bytes(TreeVisitor)
    }
}

struct TreeVisitor;

impl de::Visitor<'_> for TreeVisitor {
    type Value = Tree;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the bytes of a syntax tree")
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Tree, E> {
        decode(bytes).map_err(E::custom)
    }
}
