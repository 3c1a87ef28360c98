//! Converts the runtime from the ELF object that rustc made of it to our own format.
//!
//! Each section becomes an atom. The global offset table and the procedure linkage table become ordinary atoms too:
//! a slot for each address that is loaded, and a stub for each C function that is called. So the rest of the linker
//! needs no special case for them, and drops those that the program does not reach.

use std::error::Error;

use object::read::elf::{ElfFile64, ElfSection64};
use object::{
    LittleEndian, Object as _, ObjectSection, ObjectSymbol, RelocationFlags, RelocationTarget, SectionIndex,
    SectionKind, SymbolIndex, SymbolKind,
};
use rustc_hash::FxHashMap;

use super::{CODE_END, CODE_START};
use crate::arch::{Arch, Route};
use crate::format::{Contents, Definition, Linkage, Relocation, RelocationKind, Target, encode};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

struct Converter<'a> {
    arch: &'a Arch,
    file: &'a ElfFile64<'static, LittleEndian>,
    definitions: Vec<Definition<'static>>,
    imports: Vec<String>,
    /// The index of the definition that each section became.
    atoms: FxHashMap<SectionIndex, usize>,
    undefined: FxHashMap<SymbolIndex, Target>,
    slots: FxHashMap<SymbolIndex, Target>,
    stubs: FxHashMap<SymbolIndex, Target>,
}

pub(super) fn convert(arch: &Arch, elf: &'static [u8]) -> Result<Vec<u8>> {
    let file = ElfFile64::parse(elf)?;
    let mut converter = Converter {
        arch,
        file: &file,
        definitions: Vec::new(),
        imports: Vec::new(),
        atoms: FxHashMap::default(),
        undefined: FxHashMap::default(),
        slots: FxHashMap::default(),
        stubs: FxHashMap::default(),
    };
    converter.add_sections()?;
    converter.add_symbols()?;
    for section in file.sections() {
        if let Some(&atom) = converter.atoms.get(&section.index()) {
            converter.definitions[atom].relocations = converter.relocations(&section)?;
        }
    }
    if let Some(section) = file.section_by_name(".eh_frame") {
        converter.add_unwind_entries(&section)?;
    }
    Ok(encode(&converter.definitions, &converter.imports))
}

impl Converter<'_> {
    fn add(&mut self, definition: Definition<'static>) -> usize {
        self.definitions.push(definition);
        self.definitions.len() - 1
    }

    fn add_sections(&mut self) -> Result<()> {
        for section in self.file.sections() {
            let contents = match section.kind() {
                SectionKind::Text => Contents::Code,
                SectionKind::ReadOnlyData | SectionKind::ReadOnlyString if section.name()? != ".eh_frame" => {
                    Contents::Constant
                }
                SectionKind::Data if section.name()?.starts_with(".data.rel.ro") => Contents::Addresses,
                SectionKind::Data => Contents::Variable,
                SectionKind::UninitializedData => Contents::Zeros,
                _ => continue,
            };
            let atom = self.add(Definition {
                alignment: section.align().max(1).try_into()?,
                size: section.size().try_into()?,
                ..Definition::new("", contents, section.data()?)
            });
            self.atoms.insert(section.index(), atom);
        }
        Ok(())
    }

    /// Names each atom after the symbol at its start, and gives each undefined symbol a target.
    fn add_symbols(&mut self) -> Result<()> {
        for symbol in self.file.symbols() {
            let name = symbol.name()?;
            if symbol.is_undefined() {
                let target = if matches!(name, "main" | CODE_START | CODE_END) {
                    self.imports.push(name.to_owned());
                    Target::Import(self.imports.len() - 1)
                } else {
                    Target::Definition(self.add(Definition::new(name, Contents::Shared, &[][..])))
                };
                self.undefined.insert(symbol.index(), target);
            } else if let Some(&atom) = symbol.section_index().and_then(|section| self.atoms.get(&section))
                && matches!(symbol.kind(), SymbolKind::Text | SymbolKind::Data)
                && symbol.address() == 0
                && !name.starts_with(".L")
            {
                // Global symbols come last in the table, so one of them wins over a local name.
                self.definitions[atom].name = name.to_owned();
                self.definitions[atom].linkage = if symbol.is_global() { Linkage::Unique } else { Linkage::Local };
            }
        }
        Ok(())
    }

    /// The atom that holds a symbol, and the symbol's offset in it.
    fn locate(&self, index: SymbolIndex) -> Result<(Target, i32)> {
        if let Some(&target) = self.undefined.get(&index) {
            return Ok((target, 0));
        }
        let symbol = self.file.symbol_by_index(index)?;
        let atom = symbol.section_index().and_then(|section| self.atoms.get(&section));
        let atom = atom.ok_or_else(|| format!("{:?} is in a section of an unknown kind", symbol.name()))?;
        Ok((Target::Definition(*atom), symbol.address().try_into()?))
    }

    fn slot(&mut self, symbol: SymbolIndex) -> Result<Target> {
        if let Some(&slot) = self.slots.get(&symbol) {
            return Ok(slot);
        }
        let (target, addend) = self.locate(symbol)?;
        let slot = Target::Definition(self.add(Definition {
            alignment: 8,
            relocations: vec![Relocation { offset: 0, kind: RelocationKind::Absolute, target, addend }],
            ..Definition::new("", Contents::Addresses, vec![0; 8])
        }));
        self.slots.insert(symbol, slot);
        Ok(slot)
    }

    fn stub(&mut self, symbol: SymbolIndex) -> Result<Target> {
        if let Some(&stub) = self.stubs.get(&symbol) {
            return Ok(stub);
        }
        let (name, slot) = (self.file.symbol_by_index(symbol)?.name()?, self.slot(symbol)?);
        let stub = Target::Definition(self.add(self.arch.stub.definition(format!("{name}@plt"), slot)));
        self.stubs.insert(symbol, stub);
        Ok(stub)
    }

    fn relocations(&mut self, section: &ElfSection64<'static, '_, LittleEndian>) -> Result<Vec<Relocation>> {
        let mut converted = Vec::new();
        for (offset, relocation) in section.relocations() {
            let (RelocationFlags::Elf { r_type }, RelocationTarget::Symbol(symbol)) =
                (relocation.flags(), relocation.target())
            else {
                return Err("a relocation has no symbol".into());
            };
            let (kind, route) =
                (self.arch.classify)(r_type).ok_or_else(|| format!("relocation type {r_type} is unknown"))?;
            let (target, offset_in_target) = match route {
                Route::Slot => (self.slot(symbol)?, 0),
                Route::Call if self.undefined.contains_key(&symbol) => (self.stub(symbol)?, 0),
                Route::Call | Route::Direct => self.locate(symbol)?,
            };
            let addend = offset_in_target + i32::try_from(relocation.addend())?;
            converted.push(Relocation { offset: offset.try_into()?, kind, target, addend });
        }
        Ok(converted)
    }

    /// Splits `.eh_frame` into an atom for each function, which the function keeps alive. A debugger needs these to
    /// find the callers of code that has not set up its frame pointer.
    fn add_unwind_entries(&mut self, section: &ElfSection64<'static, '_, LittleEndian>) -> Result<()> {
        // An entry starts with its length, the distance back to the entry that it shares with others, and the address
        // of its function.
        const COMMON_ENTRY_FIELD: usize = 4;
        const FUNCTION_FIELD: usize = 8;
        let bytes = section.data()?;
        let word = |at: usize| u32::from_le_bytes(std::array::from_fn(|index| bytes[at + index])) as usize;
        let entry_at = |start: usize| &bytes[start..start + 4 + word(start)];
        for relocation in self.relocations(section)? {
            let Target::Definition(function) = relocation.target else {
                return Err("the runtime must not unwind through a personality routine".into());
            };
            let start = relocation.offset as usize - FUNCTION_FIELD;
            let common = entry_at(start + COMMON_ENTRY_FIELD - word(start + COMMON_ENTRY_FIELD));
            // Each atom has its own copy of the common entry, so that the distance to it is fixed.
            let mut entries = [common, entry_at(start)].concat();
            let distance = common.len() + COMMON_ENTRY_FIELD;
            entries[distance..][..4].copy_from_slice(&(distance as u32).to_le_bytes());
            let unwind = Target::Definition(self.add(Definition {
                relocations: vec![Relocation { offset: (common.len() + FUNCTION_FIELD) as u32, ..relocation }],
                ..Definition::new("", Contents::Unwind, entries)
            }));
            let keep = Relocation { offset: 0, kind: RelocationKind::Keep, target: unwind, addend: 0 };
            self.definitions[function].relocations.push(keep);
        }
        Ok(())
    }
}
