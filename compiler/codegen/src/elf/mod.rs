//! Writes pieces as a relocatable ELF object, for mods and for `build --kind object`.
//!
//! Each piece has a section of its own, so the references between sections are the call graph.

mod dwarf;

use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_module::{DataDescription, FuncOrDataId, Linkage, Module, ModuleReloc, ModuleRelocTarget};
use cranelift_object::{ObjectBuilder, ObjectModule, ObjectProduct};
use object::write::{Symbol, SymbolId};
use object::{SymbolFlags, SymbolScope};
use rustc_hash::FxHashMap;

use crate::compiler::{Piece, Relocation};
use crate::item::{Item, Visibility};
use crate::{Error, Root};

pub(crate) fn write(pieces: &[Piece], roots: &[Root], isa: OwnedTargetIsa) -> Result<Vec<u8>, Error> {
    let libcalls = cranelift_module::default_libcall_names();
    let mut builder = ObjectBuilder::new(isa, "beskid", libcalls).map_err(Error::new)?;
    builder.per_function_section(true).per_data_object_section(true);
    let mut writer = Writer { module: ObjectModule::new(builder), ids: FxHashMap::default() };
    for piece in pieces {
        let linkage = match piece.item.visibility() {
            Visibility::Object => Linkage::Local,
            Visibility::Program | Visibility::Merged => Linkage::Hidden,
            Visibility::Global => Linkage::Export,
        };
        writer.declare(&piece.item, linkage)?;
    }
    for piece in pieces {
        writer.define(piece)?;
    }

    let mut product = writer.module.finish();
    let mut functions = Vec::new();
    for piece in pieces {
        let id = symbol_id(&product, writer.ids[&piece.item]);
        let symbol = product.object.symbol_mut(id);
        symbol.weak = piece.item.visibility() == Visibility::Merged;
        if !piece.item.is_data() {
            symbol.size = piece.code_len as u64;
        }
        if !piece.lines.is_empty() {
            functions.push((id, piece));
        }
    }
    for root in roots {
        if let Root::Export { instance, symbol } = root {
            let id = symbol_id(&product, writer.ids[&Item::Function(instance.clone())]);
            export(&mut product.object, id, symbol);
        }
    }
    dwarf::add_line_tables(&mut product.object, &functions)?;
    product.emit().map_err(Error::new)
}

fn symbol_id(product: &ObjectProduct, id: FuncOrDataId) -> SymbolId {
    match id {
        FuncOrDataId::Func(id) => product.function_symbol(id),
        FuncOrDataId::Data(id) => product.data_symbol(id),
    }
}

fn export(object: &mut object::write::Object<'_>, function: SymbolId, name: &str) {
    let &Symbol { value, size, kind, section, .. } = object.symbol(function);
    let (name, scope, flags) = (name.into(), SymbolScope::Dynamic, SymbolFlags::None);
    object.add_symbol(Symbol { name, value, size, kind, scope, weak: false, section, flags });
}

struct Writer<'a> {
    module: ObjectModule,
    ids: FxHashMap<&'a Item, FuncOrDataId>,
}

impl<'a> Writer<'a> {
    fn declare(&mut self, item: &'a Item, linkage: Linkage) -> Result<FuncOrDataId, Error> {
        if let Some(&id) = self.ids.get(item) {
            return Ok(id);
        }
        let name = item.symbol();
        let id = if item.is_data() {
            self.module.declare_data(&name, linkage, item.is_writable(), false).map(FuncOrDataId::Data)
        } else {
            // The code is compiled already, so its signature is of no more use.
            self.module.declare_function(&name, linkage, &Signature::new(CallConv::Tail)).map(FuncOrDataId::Func)
        };
        let id = id.map_err(Error::new)?;
        self.ids.insert(item, id);
        Ok(id)
    }

    fn define(&mut self, piece: &'a Piece) -> Result<(), Error> {
        let own = self.ids[&piece.item];
        let references = piece.references.iter().map(|item| self.declare(item, Linkage::Import));
        let references = references.collect::<Result<Vec<_>, _>>()?;
        let target =
            |relocation: &Relocation| ModuleRelocTarget::from(relocation.target.map_or(own, |at| references[at]));
        match own {
            FuncOrDataId::Func(id) => {
                let convert = |relocation @ &Relocation { offset, kind, addend, .. }| ModuleReloc {
                    offset,
                    kind,
                    name: target(relocation),
                    addend,
                };
                let relocations: Vec<_> = piece.relocations.iter().map(convert).collect();
                self.module.define_function_bytes(id, piece.item.alignment().into(), &piece.bytes, &relocations)
            }
            FuncOrDataId::Data(id) => {
                let mut data = DataDescription::new();
                data.define(piece.bytes.as_slice().into());
                data.set_align(piece.item.alignment().into());
                for relocation in &piece.relocations {
                    let address = data.import_global_value(target(relocation));
                    data.write_data_addr(relocation.offset, address, relocation.addend);
                }
                self.module.define_data(id, &data)
            }
        }
        .map_err(Error::new)
    }
}
