//! Maps a relocatable ELF object for this processor into this process. No page is ever both writable and executable.
//!
//! The image is laid out here, and patched with the linker's own relocations. The worker's functions may be anywhere
//! in the address space, so the object reaches each through a stub or a slot within the image.

mod relocate;

use std::ops::Range;
use std::{io, ptr, slice};

use beskid_linker::arch::HOST;
use beskid_linker::relocation::{BRANCH_REACH, VENEER_ALIGNMENT, VENEER_SIZE};
use object::elf::{self, FileHeader64, SectionHeader64};
use object::read::elf::{FileHeader, SectionHeader, SectionTable, Sym, SymbolTable};
use object::{LittleEndian as LE, SymbolIndex};
use rustc_hash::FxHashMap;

use crate::arch;

/// A mapping is aligned to this under every kernel.
const MAX_SECTION_ALIGNMENT: u64 = 4096;
/// Keeps every distance within an image inside 32 bits.
const MAX_IMAGE_BYTES: usize = 1 << 30;
const SLOT_BYTES: usize = size_of::<u64>();

/// The address of each exported function.
type Exports = FxHashMap<Box<str>, usize>;
type Header = FileHeader64<LE>;
type Result<T> = std::result::Result<T, Refusal>;

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("{0}")]
    Unreadable(#[from] object::Error),
    #[error("it is not a relocatable object for {}", HOST.name)]
    Foreign,
    #[error("its section `{0}` is of a kind that a mod cannot have")]
    Section(String),
    #[error("it is too large")]
    TooLarge,
    #[error("it imports `{0}`, which no worker provides")]
    Import(String),
    #[error("its symbol `{0}` lies outside its code and data")]
    Symbol(String),
    #[error("it has a relocation of the unsupported type {0}")]
    RelocationType(u32),
    #[error("it has a relocation that does not fit its place")]
    RelocationRange,
    #[error("it cannot be mapped: {0}")]
    Mapping(#[from] io::Error),
}

/// A loaded object. It stays mapped for the life of the process.
pub(crate) struct Image {
    exports: Exports,
    variables: *mut u8,
    initial_variables: Box<[u8]>,
}

impl Image {
    /// `import` gives the address of each symbol that the object may use.
    pub(crate) fn load(bytes: &[u8], import: fn(&str) -> Option<usize>) -> std::result::Result<Image, String> {
        Object::parse(bytes).and_then(|object| object.map(import)).map_err(|refusal| refusal.to_string())
    }

    /// The address of an exported function.
    pub(crate) fn export(&self, name: &str) -> Option<usize> {
        self.exports.get(name).copied()
    }

    /// Makes the object's variables as they were when it was loaded.
    pub(crate) fn reset(&self) {
        // SAFETY: the variables are mapped writable for this length, and no code of the object is running.
        unsafe { self.variables.copy_from(self.initial_variables.as_ptr(), self.initial_variables.len()) }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Segment {
    Code,
    Constants,
    Variables,
}

#[derive(Clone)]
struct Placement {
    segment: Segment,
    /// Within the image.
    range: Range<usize>,
    /// The room behind it for the veneers of its branches.
    veneers: Range<usize>,
}

/// Where everything goes. Each symbol has room for a stub and a slot; only the pages of those in use are touched.
struct Layout {
    /// By section index.
    sections: Vec<Option<Placement>>,
    stubs: usize,
    constants: usize,
    slots: usize,
    variables: Range<usize>,
}

struct Object<'a> {
    bytes: &'a [u8],
    sections: SectionTable<'a, Header>,
    symbols: SymbolTable<'a, Header>,
}

impl<'a> Object<'a> {
    fn parse(bytes: &'a [u8]) -> Result<Object<'a>> {
        let header = Header::parse(bytes)?;
        if !header.is_little_endian() || header.e_type(LE) != elf::ET_REL || header.e_machine(LE) != HOST.machine {
            return Err(Refusal::Foreign);
        }
        let sections = header.sections(LE, bytes)?;
        Ok(Object { bytes, sections, symbols: sections.symbols(LE, bytes, elf::SHT_SYMTAB)? })
    }

    fn segment_of(&self, section: &SectionHeader64<LE>) -> Result<Option<Segment>> {
        let has = |flag: u32| section.sh_flags(LE) & u64::from(flag) != 0;
        let name = self.sections.section_name(LE, section)?;
        let kind = section.sh_type(LE);
        if kind != elf::SHT_REL && !has(elf::SHF_ALLOC) {
            return Ok(None);
        }
        let alignment = section.sh_addralign(LE).max(1);
        if !matches!(kind, elf::SHT_PROGBITS | elf::SHT_NOBITS | elf::SHT_X86_64_UNWIND | elf::SHT_NOTE)
            || has(elf::SHF_TLS)
            || (has(elf::SHF_EXECINSTR) && has(elf::SHF_WRITE))
            || !alignment.is_power_of_two()
            || alignment > MAX_SECTION_ALIGNMENT
        {
            return Err(Refusal::Section(String::from_utf8_lossy(name).into_owned()));
        }
        Ok(Some(match () {
            () if has(elf::SHF_EXECINSTR) => Segment::Code,
            () if has(elf::SHF_WRITE) && !name.starts_with(b".data.rel.ro") => Segment::Variables,
            () => Segment::Constants,
        }))
    }

    /// Sections get room for veneers only if a branch might not reach across the code.
    fn layout(&self) -> Result<Layout> {
        let mut veneer_counts = vec![0; self.sections.len()];
        let compact = self.arrange(&veneer_counts)?;
        if compact.constants as u64 <= BRANCH_REACH {
            return Ok(compact);
        }
        for section in self.sections.iter() {
            if let Some((relocations, _)) = section.rela(LE, self.bytes)?
                && let Some(count) = veneer_counts.get_mut(section.sh_info(LE) as usize)
            {
                *count += relocations.len() as u64;
            }
        }
        self.arrange(&veneer_counts)
    }

    /// `veneer_counts` goes by section index.
    fn arrange(&self, veneer_counts: &[u64]) -> Result<Layout> {
        let segments = self.sections.iter().map(|section| self.segment_of(section)).collect::<Result<Vec<_>>>()?;
        let mut sections = vec![None; segments.len()];
        let mut end = 0usize;
        let mut reserve = |size: u64, alignment: u64| {
            let start = end.next_multiple_of(alignment as usize);
            end = start.saturating_add(size as usize);
            if end > MAX_IMAGE_BYTES { Err(Refusal::TooLarge) } else { Ok(start..end) }
        };
        // Gives where the segment starts, and where a table of `table_bytes` follows its sections.
        let mut place = |segment, table_bytes: usize| -> Result<(usize, usize)> {
            let start = reserve(0, HOST.max_page_size)?.start;
            for (index, section) in
                self.sections.iter().enumerate().filter(|&(index, _)| segments[index] == Some(segment))
            {
                let range = reserve(section.sh_size(LE), section.sh_addralign(LE).max(1))?;
                let veneers = reserve(veneer_counts[index] * VENEER_SIZE, VENEER_ALIGNMENT)?;
                sections[index] = Some(Placement { segment, range, veneers });
            }
            Ok((start, reserve(table_bytes as u64, SLOT_BYTES as u64)?.start))
        };
        let (_, stubs) = place(Segment::Code, self.symbols.len() * HOST.stub.code.len())?;
        let (constants, slots) = place(Segment::Constants, self.symbols.len() * SLOT_BYTES)?;
        let (variables, variables_end) = place(Segment::Variables, 0)?;
        Ok(Layout { sections, stubs, constants, slots, variables: variables..variables_end })
    }

    fn map(&self, import: fn(&str) -> Option<usize>) -> Result<Image> {
        let layout = self.layout()?;
        let memory = allocate(layout.variables.end + 1)?;
        for (section, placement) in self.sections.iter().zip(&layout.sections) {
            if let Some(placement) = placement {
                let content = section.data(LE, self.bytes)?;
                memory[placement.range.start..][..content.len()].copy_from_slice(content);
            }
        }
        let base = memory.as_ptr().addr();
        let (targets, exports) = self.resolve_symbols(&layout, base, import)?;
        self.relocate(&layout, &targets, memory)?;

        let (code, rest) = memory.split_at_mut(layout.constants);
        let (constants, variables) = rest.split_at_mut(layout.variables.start - layout.constants);
        arch::make_code_visible(code);
        protect(code, libc::PROT_READ | libc::PROT_EXEC)?;
        protect(constants, libc::PROT_READ)?;
        let initial_variables = variables[..layout.variables.len()].into();
        Ok(Image { exports, variables: variables.as_mut_ptr(), initial_variables })
    }

    fn name(&self, index: SymbolIndex) -> Result<std::borrow::Cow<'a, str>> {
        Ok(String::from_utf8_lossy(self.symbols.symbol_name(LE, self.symbols.symbol(index)?)?))
    }

    fn resolve_symbols(
        &self,
        layout: &Layout,
        base: usize,
        import: fn(&str) -> Option<usize>,
    ) -> Result<(Vec<Target>, Exports)> {
        let (mut targets, mut exports) = (vec![Target::Unmapped], FxHashMap::default());
        for (index, symbol) in self.symbols.enumerate().skip(1) {
            if symbol.is_undefined(LE) {
                let name = self.name(index)?;
                targets.push(Target::Imported(import(&name).ok_or_else(|| Refusal::Import(name.into_owned()))?));
                continue;
            }
            let section = self.symbols.symbol_section(LE, symbol, index)?;
            let Some(placement) = section.and_then(|section| layout.sections.get(section.0)?.as_ref()) else {
                targets.push(Target::Unmapped);
                continue;
            };
            let offset = symbol.st_value(LE) as usize;
            if offset > placement.range.len() {
                return Err(Refusal::Symbol(self.name(index)?.into_owned()));
            }
            let address = base + placement.range.start + offset;
            if placement.segment == Segment::Code && symbol.st_bind() == elf::STB_GLOBAL {
                exports.insert(self.name(index)?.into(), address);
            }
            targets.push(Target::Defined(address));
        }
        Ok((targets, exports))
    }
}

#[derive(Clone, Copy)]
enum Target {
    Defined(usize),
    Imported(usize),
    Unmapped,
}

fn allocate(size: usize) -> io::Result<&'static mut [u8]> {
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: a new anonymous mapping is zeroed, aliases nothing, and is never unmapped.
    unsafe {
        match libc::mmap(ptr::null_mut(), size, access, flags, -1, 0) {
            libc::MAP_FAILED => Err(io::Error::last_os_error()),
            start => Ok(slice::from_raw_parts_mut(start.cast(), size)),
        }
    }
}

fn protect(pages: &'static mut [u8], access: libc::c_int) -> io::Result<()> {
    // SAFETY: these are whole pages from `allocate`, and the only reference to them ends here.
    match unsafe { libc::mprotect(pages.as_mut_ptr().cast(), pages.len(), access) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
