//! What can be learnt from `mod.o` without running it: what it exports, what it imports, and who refers to whom.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use object::read::elf::ElfFile64;
use object::{
    Architecture, LittleEndian, Object as _, ObjectKind, ObjectSection, ObjectSymbol, RelocationTarget, SectionKind,
    SymbolKind,
};

type Elf<'a> = ElfFile64<'a, LittleEndian>;

#[derive(Debug)]
pub(super) struct Object {
    pub(super) bytes: Arc<[u8]>,
    pub(super) hash: blake3::Hash,
    /// The global symbols that stand in code.
    pub(super) exports: BTreeSet<String>,
    pub(super) imports: BTreeSet<String>,
    /// Most loads never ask.
    references: OnceLock<Vec<Section>>,
}

/// Each function has a section of its own, so references between sections are the call graph.
#[derive(Debug, Default)]
struct Section {
    function: Option<String>,
    exports: Vec<String>,
    imports: BTreeSet<String>,
    refers_to: BTreeSet<usize>,
    referrers: BTreeSet<usize>,
}

/// How an object comes to use an import.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use<'a> {
    /// The outermost library function on the way to the import.
    pub(super) through: Option<&'a str>,
    /// The function outside the library that refers to it.
    pub(super) by: Option<&'a str>,
}

impl Object {
    pub(super) fn parse(bytes: Arc<[u8]>, hash: blake3::Hash, triple: &str) -> Result<Object, String> {
        let elf = Elf::parse(&*bytes).map_err(|error| format!("it is not a whole 64-bit ELF file ({error})"))?;
        if elf.kind() != ObjectKind::Relocatable {
            return Err("it is not a relocatable object".to_owned());
        }
        let processor = match elf.architecture() {
            Architecture::X86_64 => "x86_64",
            Architecture::Aarch64 => "aarch64",
            _ => "another processor",
        };
        if triple.split('-').next() != Some(processor) {
            return Err(format!("it holds code for {processor}, not for {triple}"));
        }
        if elf.sections().any(|section| section.data().is_err()) {
            return Err("a section lies outside the file".to_owned());
        }

        let (mut exports, mut imports) = (BTreeSet::new(), BTreeSet::new());
        for symbol in elf.symbols().filter(|symbol| symbol.is_undefined() || !symbol.is_local()) {
            let name = symbol.name().map_err(|error| format!("a symbol is damaged ({error})"))?;
            let section = symbol.section_index().and_then(|index| elf.section_by_index(index).ok());
            if symbol.is_undefined() {
                imports.insert(name.to_owned());
            } else if section.is_some_and(|section| section.kind() == SectionKind::Text) {
                exports.insert(name.to_owned());
            }
        }
        Ok(Object { bytes, hash, exports, imports, references: OnceLock::new() })
    }

    /// The imports that can be reached from the exports that `is_entry` picks.
    pub(super) fn imports_reached(&self, is_entry: impl Fn(&str) -> bool) -> BTreeSet<&str> {
        let sections = self.sections();
        let mut pending: Vec<_> =
            (0..sections.len()).filter(|&index| sections[index].exports.iter().any(|name| is_entry(name))).collect();
        let mut seen: BTreeSet<_> = pending.iter().copied().collect();
        while let Some(index) = pending.pop() {
            pending.extend(sections[index].refers_to.iter().filter(|&&next| seen.insert(next)));
        }
        seen.into_iter().flat_map(|index| &sections[index].imports).map(String::as_str).collect()
    }

    /// Walks from an import up through the functions that `in_library` picks, to where other code enters them.
    /// There is always at least one use.
    pub(super) fn uses(&self, import: &str, in_library: impl Fn(&str) -> bool) -> BTreeSet<Use<'_>> {
        let sections = self.sections();
        let mut pending: Vec<_> =
            (0..sections.len()).filter(|&index| sections[index].imports.contains(import)).map(|i| (i, None)).collect();
        let mut seen: BTreeSet<_> = pending.iter().copied().collect();
        let mut uses = BTreeSet::new();
        while let Some((index, through)) = pending.pop() {
            let function = sections[index].function.as_deref();
            if function.is_some_and(|function| !in_library(function)) {
                uses.insert(Use { through, by: function });
            } else {
                let onward = sections[index].referrers.iter().map(|&referrer| (referrer, function.or(through)));
                pending.extend(onward.filter(|&step| seen.insert(step)));
            }
        }
        if uses.is_empty() {
            uses.insert(Use { through: None, by: None });
        }
        uses
    }

    fn sections(&self) -> &[Section] {
        self.references.get_or_init(|| references(&Elf::parse(&*self.bytes).expect("the object was parsed before")))
    }
}

/// Indexed as the file's sections are.
fn references(elf: &Elf<'_>) -> Vec<Section> {
    let mut sections: Vec<Section> = (0..elf.elf_section_table().len()).map(|_| Section::default()).collect();
    for symbol in elf.symbols() {
        let section = symbol.section_index().and_then(|index| sections.get_mut(index.0));
        if let (Some(section), Ok(name)) = (section, symbol.name()) {
            if symbol.kind() == SymbolKind::Text && (section.function.is_none() || symbol.is_local()) {
                section.function = Some(name.to_owned());
            }
            if !symbol.is_local() {
                section.exports.push(name.to_owned());
            }
        }
    }
    for section in elf.sections() {
        let from = section.index().0;
        for (_, relocation) in section.relocations() {
            let RelocationTarget::Symbol(target) = relocation.target() else { continue };
            let Ok(target) = elf.symbol_by_index(target) else { continue };
            if target.is_undefined() {
                sections[from].imports.extend(target.name().ok().map(str::to_owned));
            } else if let Some(to) = target.section_index().map(|index| index.0).filter(|&to| to < sections.len()) {
                sections[from].refers_to.insert(to);
                sections[to].referrers.insert(from);
            }
        }
    }
    sections
}
