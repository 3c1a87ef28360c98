//! Encodes definitions in the object format.

use super::{CHECKSUM_SIZE, Contents, Definition, KIND_BITS, Linkage, NameHash, RelocationKind, Target};
use crate::dwarf::LineTableEncoder;

#[derive(Default)]
struct Blob(Vec<u8>);

impl Blob {
    /// Returns the offset and the length of what `write` appends.
    fn add_with(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> [u32; 2] {
        let start = self.0.len();
        write(&mut self.0);
        [start as u32, (self.0.len() - start) as u32]
    }

    fn add(&mut self, bytes: &[u8]) -> [u32; 2] {
        self.add_with(|blob| blob.extend_from_slice(bytes))
    }
}

/// Makes an object of these atoms. `imports` are the names that they need from other objects.
pub fn encode(definitions: &[Definition<'_>], imports: &[String]) -> Vec<u8> {
    let mut blob = Blob::default();
    let mut line_table = LineTableEncoder::default();
    let mut tables: Vec<u32> = Vec::new();

    let mut relocation_count = 0;
    for definition in definitions {
        let is_local = definition.linkage == Linkage::Local;
        tables.extend(if is_local { [0; 4] } else { NameHash::of(&definition.name).0 });
        tables.push(
            definition.contents as u32 | (definition.linkage as u32) << 8 | u32::from(definition.alignment) << 16,
        );
        tables.push(definition.size);
        tables.extend(blob.add(definition.name.as_bytes()));
        tables.extend(blob.add(&definition.bytes));
        tables.extend(blob.add_with(|blob| line_table.append_sequence(blob, definition.lines, definition.size)));
        tables.extend([relocation_count, definition.relocations.len() as u32]);
        relocation_count += definition.relocations.len() as u32;
    }
    for name in imports {
        tables.extend(NameHash::of(name).0);
        tables.extend(blob.add(name.as_bytes()));
    }
    for definition in definitions {
        let is_loader_writable = matches!(definition.contents, Contents::Addresses | Contents::Variable);
        for relocation in &definition.relocations {
            assert!(
                is_loader_writable || relocation.kind != RelocationKind::Absolute,
                "`{}` is read-only, and cannot hold an absolute address",
                definition.name
            );
            let target = match relocation.target {
                Target::Definition(index) => index,
                Target::Import(index) => definitions.len() + index,
            };
            let kind_and_target = (target as u32) << KIND_BITS | relocation.kind as u32;
            tables.extend([relocation.offset, kind_and_target, relocation.addend.cast_unsigned()]);
        }
    }

    let mut header = vec![definitions.len() as u32, imports.len() as u32, relocation_count];
    header.extend(blob.add(line_table.unit_name().as_bytes()));
    header.extend(blob.add_with(|blob| line_table.append_header(blob)));

    let mut object = Vec::with_capacity(CHECKSUM_SIZE + 4 * (header.len() + tables.len()) + blob.0.len());
    object.resize(CHECKSUM_SIZE, 0);
    for word in header.into_iter().chain(tables) {
        object.extend_from_slice(&word.to_le_bytes());
    }
    object.extend_from_slice(&blob.0);
    let checksum = blake3::hash(&object[CHECKSUM_SIZE..]);
    object[..CHECKSUM_SIZE].copy_from_slice(checksum.as_bytes());
    object
}
