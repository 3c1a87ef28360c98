//! The tables from which the dynamic loader binds the runtime to the C library.
//!
//! Only the runtime refers to shared libraries, since `[Extern]` functions are looked up when they are first called.
//! All symbols are bound at the start, and a library is loaded only if the program reaches one of its functions.

use object::elf;

use crate::arch::Arch;
use crate::format::Contents;
use crate::headers::{self, StringTable};
use crate::layout::Layout;
use crate::sections::{LOADER_RELOCATION_SIZE, PerSection, SYMBOL_SIZE, Section};
use crate::symbols::{AtomId, Symbols};

const MATH_FUNCTIONS: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil cos cosh exp exp2 expm1 floor fma fmod \
    hypot log log10 log1p log2 pow rint round sin sinh sqrt tan tanh trunc";

fn library_of(symbol: &str) -> &'static str {
    if MATH_FUNCTIONS.split(' ').any(|function| function == symbol) {
        "libm.so.6"
    } else if matches!(symbol, "dlopen" | "dlsym" | "dlerror") {
        // Since glibc 2.34 this library is empty, but it still exists.
        "libdl.so.2"
    } else {
        "libc.so.6"
    }
}

struct Library {
    name: &'static str,
    /// The offset of its name in the string table.
    name_offset: u32,
    /// The versions that are needed of it, each with the number that symbols know it by.
    versions: Vec<(&'static str, u16)>,
}

pub(crate) struct SharedSymbols {
    /// In the order of the dynamic symbol table, which has an empty row before them.
    atoms: Vec<AtomId>,
    libraries: Vec<Library>,
}

impl SharedSymbols {
    /// Finds the live symbols of shared libraries, and writes the sections that describe them.
    pub(crate) fn collect(
        arch: &Arch,
        symbols: &Symbols<'_>,
        runtime: usize,
        sections: &mut PerSection<Vec<u8>>,
    ) -> SharedSymbols {
        let mut shared = SharedSymbols { atoms: Vec::new(), libraries: Vec::new() };
        let mut names = StringTable::default();
        sections[Section::SharedSymbols].extend([0; SYMBOL_SIZE as usize]);
        sections[Section::SymbolVersions].extend(elf::VER_NDX_LOCAL.to_le_bytes());
        for (id, atom) in symbols.live_atoms(runtime).filter(|(_, atom)| atom.contents == Contents::Shared) {
            let name = String::from_utf8_lossy(atom.name);
            let symbol = headers::Symbol { name: names.add(&name), binding: elf::STB_GLOBAL, ..Default::default() };
            symbol.append_to(&mut sections[Section::SharedSymbols]);
            sections[Section::SymbolVersions].extend(shared.require(arch, &name, &mut names).to_le_bytes());
            shared.atoms.push(id);
        }
        sections[Section::NeededVersions] = shared.needed_versions(&mut names);
        sections[Section::SharedNames] = names.into_bytes();

        // The executable exports nothing, so its hash table is one empty bucket and an empty chain for each symbol.
        let rows = shared.atoms.len() + 1;
        sections[Section::SymbolHashes] = [1, rows as u32].map(u32::to_le_bytes).concat();
        sections[Section::SymbolHashes].resize(4 * (3 + rows), 0);
        shared
    }

    /// Notes the library and the version that a symbol needs, and returns the number of that version.
    fn require(&mut self, arch: &Arch, symbol: &str, names: &mut StringTable) -> u16 {
        let version_count: usize = self.libraries.iter().map(|library| library.versions.len()).sum();
        let name = library_of(symbol);
        let index = self.libraries.iter().position(|library| library.name == name).unwrap_or_else(|| {
            self.libraries.push(Library { name, name_offset: names.add(name), versions: Vec::new() });
            self.libraries.len() - 1
        });
        let Some(version) = (arch.symbol_version)(symbol) else { return elf::VER_NDX_GLOBAL };
        let versions = &mut self.libraries[index].versions;
        if let Some(&(_, number)) = versions.iter().find(|&&(known, _)| known == version) {
            return number;
        }
        let number = elf::VER_NDX_GLOBAL + 1 + version_count as u16;
        versions.push((version, number));
        number
    }

    fn versioned_libraries(&self) -> impl Iterator<Item = &Library> {
        self.libraries.iter().filter(|library| !library.versions.is_empty())
    }

    pub(crate) fn versioned_library_count(&self) -> usize {
        self.versioned_libraries().count()
    }

    /// A linked list of libraries, each with a linked list of versions. A link is the distance to the next entry.
    fn needed_versions(&self, names: &mut StringTable) -> Vec<u8> {
        const ENTRY_SIZE: u32 = 16;
        let mut out = Vec::new();
        let mut libraries = self.versioned_libraries().peekable();
        while let Some(library) = libraries.next() {
            let count = library.versions.len();
            let next = if libraries.peek().is_some() { ENTRY_SIZE * (1 + count as u32) } else { 0 };
            out.extend([elf::VER_NEED_CURRENT, count as u16].map(u16::to_le_bytes).as_flattened());
            out.extend([library.name_offset, ENTRY_SIZE, next].map(u32::to_le_bytes).as_flattened());
            for (index, &(version, number)) in library.versions.iter().enumerate() {
                let (flags, next) = (0, if index + 1 < count { ENTRY_SIZE } else { 0 });
                out.extend(elf::hash(version.as_bytes()).to_le_bytes());
                out.extend([flags, number].map(u16::to_le_bytes).as_flattened());
                out.extend([names.add(version), next].map(u32::to_le_bytes).as_flattened());
            }
        }
        out
    }

    /// The row of an atom in the dynamic symbol table.
    pub(crate) fn row(&self, atom: AtomId) -> u32 {
        self.atoms.iter().position(|&known| known == atom).expect("every live shared symbol is listed") as u32 + 1
    }

    /// The contents of `.dynamic`. Without a layout its numbers are zeros, but its size is already right.
    pub(crate) fn dynamic_section(&self, layout: Option<&Layout>) -> Vec<u8> {
        let start = |section| layout.map_or(0, |layout| layout.starts[section]);
        let size = |section| layout.map_or(0, |layout| layout.size(section));
        let mut entries: Vec<_> =
            self.libraries.iter().map(|library| (elf::DT_NEEDED, u64::from(library.name_offset))).collect();
        entries.extend([
            (elf::DT_HASH, start(Section::SymbolHashes)),
            (elf::DT_SYMTAB, start(Section::SharedSymbols)),
            (elf::DT_SYMENT, SYMBOL_SIZE),
            (elf::DT_STRTAB, start(Section::SharedNames)),
            (elf::DT_STRSZ, size(Section::SharedNames)),
            (elf::DT_RELA, start(Section::LoaderRelocations)),
            (elf::DT_RELASZ, size(Section::LoaderRelocations)),
            (elf::DT_RELAENT, LOADER_RELOCATION_SIZE),
            (elf::DT_FLAGS_1, u64::from(elf::DF_1_NOW | elf::DF_1_PIE)),
            // The loader fills this in, so that a debugger can find the shared libraries.
            (elf::DT_DEBUG, 0),
        ]);
        if self.versioned_library_count() > 0 {
            entries.extend([
                (elf::DT_VERSYM, start(Section::SymbolVersions)),
                (elf::DT_VERNEED, start(Section::NeededVersions)),
                (elf::DT_VERNEEDNUM, self.versioned_library_count() as u64),
            ]);
        }
        entries.push((elf::DT_NULL, 0));
        entries.into_iter().flat_map(|(tag, value)| [tag as u64, value]).flat_map(u64::to_le_bytes).collect()
    }
}
