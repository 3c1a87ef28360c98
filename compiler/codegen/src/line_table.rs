//! Tracks the source line of each instruction, through inlined calls.
//!
//! Two tables are made of that: rows for debuggers, and a compact one behind the code from which a panic makes its trace.

use beskid_analysis::Def;
use beskid_linker::format::LineRow;
use beskid_runtime::abi::LINE_TABLE_MAGIC;
use beskid_syntax::Symbol;
use cranelift_codegen::ir::SourceLoc;
use rustc_hash::FxHashMap;

/// A function whose text became part of one piece of code.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub(crate) def: Def,
    pub(crate) is_lambda: bool,
    pub(crate) file: Symbol,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub(crate) origin: usize,
    pub(crate) line: u32,
    /// The call that an inlined function stands in for.
    pub(crate) caller: Option<SourceLoc>,
}

/// Gives meaning to the [`SourceLoc`]s of one function. The first is that of the function as a whole.
#[derive(Default)]
pub(crate) struct Sites {
    origins: Vec<Origin>,
    origin_numbers: FxHashMap<Origin, usize>,
    sites: Vec<Site>,
    known: FxHashMap<Site, SourceLoc>,
}

impl Sites {
    pub(crate) fn add_origin(&mut self, origin: Origin) -> usize {
        *self.origin_numbers.entry(origin).or_insert_with(|| {
            self.origins.push(origin);
            self.origins.len() - 1
        })
    }

    pub(crate) fn locate(&mut self, site: Site) -> SourceLoc {
        *self.known.entry(site).or_insert_with(|| {
            self.sites.push(site);
            SourceLoc::new(self.sites.len() as u32 - 1)
        })
    }

    /// A site and the inlined calls that lead to it, innermost first.
    fn chain(&self, location: SourceLoc) -> impl Iterator<Item = &Site> + Clone {
        let get = |location: SourceLoc| self.sites.get(location.bits() as usize);
        std::iter::successors(get(location), move |site| get(site.caller?))
    }

    /// Rows for a debugger, given where each location starts. Inlined library code counts as its caller's line.
    pub(crate) fn rows(&self, starts: impl Iterator<Item = (u32, SourceLoc)>) -> Vec<LineRow> {
        let rows = std::iter::once((0, SourceLoc::new(0))).chain(starts).filter_map(|(offset, location)| {
            let is_shown = |site: &&Site| site.caller.is_none() || !self.origins[site.origin].def.package.is_sdk;
            let site = self.chain(location).find(is_shown)?;
            Some(LineRow { offset, file: self.origins[site.origin].file.as_str(), line: site.line })
        });
        let mut rows: Vec<_> = rows.collect();
        rows.dedup_by_key(|row| (row.file, row.line));
        rows
    }

    /// Appends the table that [`LINE_TABLE_MAGIC`] describes, given where each call returns to.
    pub(crate) fn append_table(&self, code: &mut Vec<u8>, calls: impl Iterator<Item = (u32, SourceLoc)>) {
        let code_len = code.len() as u32;
        code.extend(LINE_TABLE_MAGIC);
        code.extend([code_len, !code_len].map(u32::to_le_bytes).as_flattened());
        push_number(code, self.origins.len());
        for origin in &self.origins {
            push_number(code, origin.def.package.is_sdk.into());
            push_text(code, &[origin.def.path(), if origin.is_lambda { ".lambda" } else { "" }]);
            push_text(code, &[origin.file.as_str()]);
        }
        let mut rows = calls.chain([(u32::MAX, SourceLoc::new(0))]).peekable();
        while let Some((returns_to, location)) = rows.next() {
            // A lookup takes the first row at or after its address, so the last of equal rows serves for all.
            if rows.peek().is_some_and(|&(_, next)| next == location) {
                continue;
            }
            push_number(code, returns_to as usize);
            push_number(code, self.chain(location).count());
            for site in self.chain(location) {
                push_number(code, site.origin);
                push_number(code, site.line as usize);
            }
        }
    }
}

fn push_number(bytes: &mut Vec<u8>, number: usize) {
    bytes.extend(gimli::leb128::write::Leb128::unsigned(number as u64).bytes());
}

fn push_text(bytes: &mut Vec<u8>, parts: &[&str]) {
    push_number(bytes, parts.iter().map(|part| part.len()).sum());
    bytes.extend(parts.iter().flat_map(|part| part.bytes()));
}
