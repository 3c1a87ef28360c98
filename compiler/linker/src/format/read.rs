//! Views of an encoded object. Nothing is decoded before it is asked for.

use super::{
    ATOM_WORDS, CHECKSUM_SIZE, Contents, HEADER_WORDS, IMPORT_WORDS, KIND_BITS, Linkage, NameHash, RELOCATION_WORDS,
    RelocationKind,
};

/// An object's *symbols* are numbered: first its atoms, then its imports.
pub(crate) struct Object<'a> {
    pub(crate) checksum: &'a [u8],
    /// The source file that debuggers know the object by.
    pub(crate) unit_name: &'a [u8],
    pub(crate) line_table_header: &'a [u8],
    atoms: &'a [u8],
    imports: &'a [u8],
    relocations: &'a [u8],
    blob: &'a [u8],
}

pub(crate) struct Atom<'a> {
    pub(crate) name: &'a [u8],
    /// Meaningless for a local atom.
    pub(crate) name_hash: NameHash,
    pub(crate) contents: Contents,
    pub(crate) linkage: Linkage,
    pub(crate) alignment: u64,
    pub(crate) bytes: &'a [u8],
    pub(crate) size: u64,
    /// Its part of the DWARF line program, without the address at which that starts.
    pub(crate) line_sequence: &'a [u8],
    relocations: &'a [u8],
}

pub(crate) struct Reference {
    pub(crate) offset: usize,
    pub(crate) kind: RelocationKind,
    /// The number of one of the object's symbols.
    pub(crate) symbol: usize,
    pub(crate) addend: i64,
}

/// The row of this index in a table whose rows have `N` words.
#[inline]
pub(super) fn words<const N: usize>(table: &[u8], index: usize) -> [u32; N] {
    let (row, _) = table[index * N * 4..][..N * 4].as_chunks();
    std::array::from_fn(|column| u32::from_le_bytes(row[column]))
}

#[inline]
fn part(bytes: &[u8], start: u32, len: u32) -> &[u8] {
    &bytes[start as usize..][..len as usize]
}

impl<'a> Object<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Object<'a> {
        let (checksum, rest) = bytes.split_at(CHECKSUM_SIZE);
        let (header, rest) = rest.split_at(HEADER_WORDS * 4);
        let [atom_count, import_count, relocation_count, name, name_len, lines, lines_len] = words(header, 0);
        let (atoms, rest) = rest.split_at(atom_count as usize * ATOM_WORDS * 4);
        let (imports, rest) = rest.split_at(import_count as usize * IMPORT_WORDS * 4);
        let (relocations, blob) = rest.split_at(relocation_count as usize * RELOCATION_WORDS * 4);
        let (unit_name, line_table_header) = (part(blob, name, name_len), part(blob, lines, lines_len));
        Object { checksum, unit_name, line_table_header, atoms, imports, relocations, blob }
    }

    pub(crate) fn atom_count(&self) -> usize {
        self.atoms.len() / (ATOM_WORDS * 4)
    }

    pub(crate) fn symbol_count(&self) -> usize {
        self.atom_count() + self.imports.len() / (IMPORT_WORDS * 4)
    }

    /// Inlining spares each caller the fields that it does not use.
    #[inline(always)]
    pub(crate) fn atom(&self, index: usize) -> Atom<'a> {
        const RELOCATION_SIZE: u32 = RELOCATION_WORDS as u32 * 4;
        let row: [u32; ATOM_WORDS] = words(self.atoms, index);
        let [a, b, c, d, flags, size, name, name_len, bytes, bytes_len, lines, lines_len, first, count] = row;
        Atom {
            name: part(self.blob, name, name_len),
            name_hash: NameHash([a, b, c, d]),
            contents: Contents::ALL[(flags & 0xFF) as usize],
            linkage: Linkage::ALL[(flags >> 8 & 0xFF) as usize],
            alignment: (flags >> 16).into(),
            bytes: part(self.blob, bytes, bytes_len),
            size: size.into(),
            line_sequence: part(self.blob, lines, lines_len),
            relocations: part(self.relocations, first * RELOCATION_SIZE, count * RELOCATION_SIZE),
        }
    }

    /// The name of a symbol that is an import, and its hash.
    #[inline]
    pub(crate) fn import(&self, symbol: usize) -> (&'a [u8], NameHash) {
        let [a, b, c, d, name, name_len] = words(self.imports, symbol - self.atom_count());
        (part(self.blob, name, name_len), NameHash([a, b, c, d]))
    }
}

impl<'a> Atom<'a> {
    #[inline]
    pub(crate) fn references(&self) -> impl Iterator<Item = Reference> + use<'a> {
        self.relocations.chunks_exact(RELOCATION_WORDS * 4).map(|row| {
            let [offset, kind_and_target, addend] = words(row, 0);
            Reference {
                offset: offset as usize,
                kind: RelocationKind::ALL[(kind_and_target & ((1 << KIND_BITS) - 1)) as usize],
                symbol: (kind_and_target >> KIND_BITS) as usize,
                addend: addend.cast_signed().into(),
            }
        })
    }

    /// The references that only the loader can fill in, since it chooses where the executable goes.
    pub(crate) fn absolute_references(&self) -> impl Iterator<Item = Reference> + use<'a> {
        let may_have_any = matches!(self.contents, Contents::Addresses | Contents::Variable);
        let references = may_have_any.then(|| self.references()).into_iter().flatten();
        references.filter(|reference| reference.kind == RelocationKind::Absolute)
    }

    pub(crate) fn branch_count(&self) -> u64 {
        self.references().filter(|reference| reference.kind == RelocationKind::Branch).count() as u64
    }

    /// How much memory it takes.
    pub(crate) fn extent(&self) -> u64 {
        self.size.max(self.bytes.len() as u64)
    }

    /// Whether the executable's symbol table lists it.
    pub(crate) fn has_symbol(&self) -> bool {
        !self.name.is_empty() && self.size > 0
    }
}
