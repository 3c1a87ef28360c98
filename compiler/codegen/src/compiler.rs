//! Compiles one item to bytes and relocations, whatever object format they are for.

use std::cell::Cell;

use beskid_analysis::Semantics;
use beskid_linker::format::LineRow;
use beskid_runtime::abi::STATIC_HEADER_WORDS;
use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, SourceLoc};
use cranelift_codegen::{Context, FinalizedRelocTarget};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use crate::item::Item;
use crate::layout::{Layouts, WORD_SIZE};
use crate::lower::{self, LITERALS, Lowered};
use crate::target::{self, Effort};
use crate::{Error, Options, method_table};

/// A compiled item. For code, the bytes are the instructions, their line table, and their string literals.
pub(crate) struct Piece {
    pub(crate) item: Item,
    pub(crate) bytes: Vec<u8>,
    pub(crate) code_len: usize,
    pub(crate) references: Vec<Item>,
    pub(crate) relocations: Vec<Relocation>,
    pub(crate) lines: Vec<LineRow>,
}

pub(crate) struct Relocation {
    pub(crate) offset: u32,
    pub(crate) kind: Reloc,
    /// An index into the references; none for the piece itself.
    pub(crate) target: Option<usize>,
    pub(crate) addend: i64,
}

impl Piece {
    /// Words of data: some numbers, then some addresses.
    pub(crate) fn data(item: Item, numbers: &[u64], addresses: Vec<Item>) -> Piece {
        let mut bytes: Vec<u8> = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        let mut relocations = Vec::new();
        for index in 0..addresses.len() {
            relocations.push(Relocation {
                offset: bytes.len() as u32,
                kind: Reloc::Abs8,
                target: Some(index),
                addend: 0,
            });
            bytes.extend([0; WORD_SIZE as usize]);
        }
        Piece { item, bytes, code_len: 0, references: addresses, relocations, lines: Vec::new() }
    }
}

/// Cranelift's buffers. Each thread keeps one set, since most objects are too small to pay for growing their own.
struct Buffers {
    context: Context,
    builder_context: FunctionBuilderContext,
}

impl Default for Buffers {
    fn default() -> Buffers {
        Buffers { context: Context::new(), builder_context: FunctionBuilderContext::new() }
    }
}

thread_local! {
    static BUFFERS: Cell<Option<Box<Buffers>>> = const { Cell::new(None) };
}

/// After a function with more bytes than this, the buffers are too large to be worth their memory.
const MAX_SIZE_FOR_REUSE: usize = 64 << 10;

/// What one job keeps from item to item. None of it changes the result.
pub(crate) struct Compiler<'db> {
    semantics: Semantics<'db>,
    options: Options,
    layouts: Layouts<'db>,
}

impl<'db> Compiler<'db> {
    pub(crate) fn new(semantics: Semantics<'db>, options: Options) -> Self {
        Compiler { semantics, options, layouts: Layouts::new(semantics) }
    }

    pub(crate) fn compile(&mut self, item: &Item) -> Result<Piece, Error> {
        match item {
            Item::Closure(instance) => Ok(Piece::data(item.clone(), &[], vec![Item::Adapter(instance.clone())])),
            Item::ExternSlot { .. } => Ok(Piece::data(item.clone(), &[0], Vec::new())),
            &Item::StaticSlot(field) => {
                let words = self.layouts.of(self.semantics.signature(field).result).words;
                Ok(Piece::data(item.clone(), &vec![0; STATIC_HEADER_WORDS + words], Vec::new()))
            }
            &Item::MethodTable { concrete, contract } => {
                Ok(method_table::build(self.semantics, &self.layouts, concrete, contract))
            }
            _ => self.compile_code(item).map_err(|reason| {
                let def = item.source().map(|instance| instance.def);
                Error { message: format!("cannot compile `{item}`: {reason}"), def }
            }),
        }
    }

    fn compile_code(&mut self, item: &Item) -> Result<Piece, String> {
        // A failure leaves the buffers in no known state, and drops them.
        let mut buffers = BUFFERS.take().unwrap_or_default();
        let piece = self.compile_with(item, &mut buffers)?;
        if piece.code_len <= MAX_SIZE_FOR_REUSE {
            BUFFERS.set(Some(buffers));
        }
        Ok(piece)
    }

    fn compile_with(&mut self, item: &Item, buffers: &mut Buffers) -> Result<Piece, String> {
        let Buffers { context, builder_context } = buffers;
        context.clear();
        let builder = FunctionBuilder::new(&mut context.func, builder_context);
        let isa = |effort| target::isa(self.options.target, effort).map_err(|error| error.message);
        let config = isa(Effort::for_function(self.options, 0))?.frontend_config();
        let Lowered { references, literals, sites } =
            lower::lower(item, self.semantics, &mut self.layouts, self.options, builder, config)?;
        let isa = isa(Effort::for_function(self.options, context.func.dfg.num_blocks()))?;
        context.compile(&**isa, &mut ControlPlane::default()).map_err(|error| format!("{:?}", error.inner))?;
        let buffer = &context.compiled_code().ok_or("no code was produced")?.buffer;

        let locations = buffer.get_srclocs_sorted();
        let location_before = |offset: u32| {
            let covering = locations.get(locations.partition_point(|location| location.end < offset));
            covering.map_or(SourceLoc::new(0), |location| location.loc)
        };
        let mut bytes = buffer.data().to_vec();
        let code_len = bytes.len();
        sites.append_table(&mut bytes, buffer.call_sites().map(|call| (call.ret_addr, location_before(call.ret_addr))));
        let literals_at = bytes.len() as i64;
        bytes.extend(literals);

        let mut relocations = Vec::new();
        for reloc in buffer.relocs() {
            let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = reloc.target else {
                return Err(format!("unexpected reference to {}", reloc.target.display(None)));
            };
            let name = &context.func.params.user_named_funcs()[name];
            let (offset, kind) = (reloc.offset, reloc.kind);
            if *name != LITERALS {
                relocations.push(Relocation { offset, kind, target: Some(name.index as usize), addend: reloc.addend });
            } else if kind == Reloc::X86CallPCRel4 {
                // Literals are the most common reference, and this spares the linker all of them.
                let distance = literals_at + reloc.addend - i64::from(offset);
                bytes[offset as usize..][..4].copy_from_slice(&(distance as i32).to_le_bytes());
            } else {
                relocations.push(Relocation { offset, kind, target: None, addend: literals_at + reloc.addend });
            }
        }

        let starts = locations.iter().map(|location| (location.start, location.loc));
        let lines = if self.options.debug_info { sites.rows(starts) } else { Vec::new() };
        Ok(Piece { item: item.clone(), bytes, code_len, references, relocations, lines })
    }
}
