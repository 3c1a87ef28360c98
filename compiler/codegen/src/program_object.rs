//! Writes pieces in the linker's own object format, which is what programs are linked from.

use beskid_linker::format::{self, Contents, Definition, Linkage, Relocation, RelocationKind, Target};
use cranelift_codegen::binemit::Reloc;
use rustc_hash::FxHashMap;

use crate::Error;
use crate::compiler::Piece;
use crate::item::{Item, Visibility};

pub(crate) fn write(pieces: &[Piece]) -> Result<Vec<u8>, Error> {
    let mut targets: FxHashMap<&Item, Target> =
        pieces.iter().enumerate().map(|(index, piece)| (&piece.item, Target::Definition(index))).collect();
    let mut imports = Vec::new();
    let mut definitions = Vec::with_capacity(pieces.len());
    for (index, piece) in pieces.iter().enumerate() {
        let resolve = |item| {
            *targets.entry(item).or_insert_with(|| {
                imports.push(item.symbol());
                Target::Import(imports.len() - 1)
            })
        };
        let references: Vec<_> = piece.references.iter().map(resolve).collect();
        let mut relocations = Vec::with_capacity(piece.relocations.len());
        for relocation in &piece.relocations {
            relocations.push(Relocation {
                offset: relocation.offset,
                kind: relocation_kind(relocation.kind)?,
                target: relocation.target.map_or(Target::Definition(index), |reference| references[reference]),
                addend: relocation.addend.try_into().map_err(Error::new)?,
            });
        }
        definitions.push(definition(piece, relocations));
    }
    Ok(format::encode(&definitions, &imports))
}

fn relocation_kind(kind: Reloc) -> Result<RelocationKind, Error> {
    match kind {
        Reloc::Abs8 => Ok(RelocationKind::Absolute),
        Reloc::X86PCRel4 | Reloc::X86CallPCRel4 => Ok(RelocationKind::Relative),
        Reloc::Arm64Call => Ok(RelocationKind::Branch),
        Reloc::Aarch64AdrPrelPgHi21 => Ok(RelocationKind::Page),
        Reloc::Aarch64AddAbsLo12Nc => Ok(RelocationKind::PageOffset),
        _ => Err(Error::new(format!("the linker does not know the relocation {kind}"))),
    }
}

fn definition(piece: &Piece, relocations: Vec<Relocation>) -> Definition<'_> {
    let (contents, size) = match &piece.item {
        item if item.is_writable() => (Contents::Variable, piece.bytes.len()),
        item if item.is_data() => (Contents::Addresses, piece.bytes.len()),
        _ => (Contents::Code, piece.code_len),
    };
    let linkage = match piece.item.visibility() {
        Visibility::Object => Linkage::Local,
        Visibility::Program | Visibility::Global => Linkage::Unique,
        Visibility::Merged => Linkage::Merged,
    };
    Definition {
        name: piece.item.symbol(),
        contents,
        linkage,
        alignment: piece.item.alignment(),
        bytes: piece.bytes.as_slice().into(),
        size: size as u32,
        relocations,
        lines: &piece.lines,
    }
}
