//! Lowers typed bodies to Cranelift IR. Each module below adds the methods for one subject to [`Lowering`].

mod array;
mod call;
mod compare;
mod contract;
mod control;
mod debug_text;
mod entry;
mod enums;
mod expr;
mod inline;
mod intrinsic;
mod locals;
mod memory;
mod meter;
mod number;
mod pattern;
mod scope;
mod static_field;
mod text;

use beskid_analysis::{Def, Semantics, Ty};
use beskid_runtime::abi::Trap;
use cranelift_codegen::entity::EntitySet;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, ExternalName, FuncRef, GlobalValueData, InstBuilder, Signature, TrapCode, Type,
    UserExternalName, Value,
};
use cranelift_codegen::isa::{CallConv, TargetFrontendConfig};
use cranelift_frontend::FunctionBuilder;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::Options;
use crate::item::Item;
use crate::layout::{Layout, Layouts};
use crate::line_table::Sites;

/// Stands for the start of the function's string literals. Any other name is an index into its references.
pub(crate) const LITERALS: UserExternalName = UserExternalName { namespace: 1, index: 0 };

/// Between Beskid functions. It returns up to eight words in registers, and saves the same registers as C.
const BESKID: CallConv = CallConv::Tail;
const C: CallConv = CallConv::SystemV;

/// The words of one value, or of a list of values.
type Words = SmallVec<[Value; 4]>;

/// Control does not get past the code that was just emitted, and its block is complete.
struct Diverged;

type Flow<T = Words> = Result<T, Diverged>;

/// What the function's IR refers to.
#[derive(Default)]
pub(crate) struct Lowered {
    pub(crate) references: Vec<Item>,
    pub(crate) literals: Vec<u8>,
    pub(crate) sites: Sites,
}

struct Lowering<'a, 'db> {
    semantics: Semantics<'db>,
    layouts: &'a mut Layouts<'db>,
    options: Options,
    builder: FunctionBuilder<'a>,
    output: Lowered,
    names: FxHashMap<Item, u32>,
    callees: FxHashMap<u32, FuncRef>,
    literal_offsets: FxHashMap<Box<[u8]>, usize>,
    /// The blocks that something jumps to.
    reached: EntitySet<Block>,
    /// The functions whose bodies are being lowered, outermost first.
    inlining: Vec<Def>,
    inlined_size: usize,
    loop_depth: usize,
    failure: Option<String>,
}

pub(crate) fn lower<'a, 'db>(
    item: &Item,
    semantics: Semantics<'db>,
    layouts: &'a mut Layouts<'db>,
    options: Options,
    builder: FunctionBuilder<'a>,
    config: TargetFrontendConfig,
) -> Result<Lowered, String> {
    let mut lowering = Lowering {
        semantics,
        layouts,
        options,
        builder,
        output: Lowered::default(),
        names: FxHashMap::default(),
        callees: FxHashMap::default(),
        literal_offsets: FxHashMap::default(),
        reached: EntitySet::new(),
        inlining: Vec::new(),
        inlined_size: 0,
        loop_depth: 0,
        failure: None,
    };
    if let Ok(result) = lowering.item(item) {
        lowering.leave(&result);
    }
    if let Some(failure) = lowering.failure {
        return Err(failure);
    }
    lowering.builder.seal_all_blocks();
    lowering.builder.finalize(config);
    Ok(lowering.output)
}

fn signature(convention: CallConv, parameters: impl IntoIterator<Item = Type>, result: Layout) -> Signature {
    let params = parameters.into_iter().map(AbiParam::new).collect();
    Signature { params, returns: result.types().map(AbiParam::new).collect(), call_conv: convention }
}

fn block_arguments(value: &[Value]) -> SmallVec<[BlockArg; 4]> {
    value.iter().map(|&word| word.into()).collect()
}

fn one(word: Value) -> Words {
    smallvec::smallvec![word]
}

impl Lowering<'_, '_> {
    fn item(&mut self, item: &Item) -> Flow {
        match item {
            Item::Function(instance) => self.define_function(instance),
            Item::Lambda(instance, lambda) => self.define_lambda(instance, *lambda),
            Item::Adapter(instance) => self.define_adapter(instance),
            Item::Method(requirement) => self.define_method(requirement),
            Item::Equal(ty) => self.define_equal(*ty),
            Item::Hash(ty) => self.define_hash(*ty),
            Item::HeldEqual(ty) => self.define_held_equal(*ty),
            Item::HeldHash(ty) => self.define_held_hash(*ty),
            Item::DebugText(ty) => self.define_debug_text(*ty),
            Item::Start(entry) => self.define_start(entry),
            Item::Run(entry) => self.define_run(entry),
            Item::Closure(_)
            | Item::MethodTable { .. }
            | Item::ExternSlot { .. }
            | Item::StaticSlot(_)
            | Item::Import(_) => {
                self.begin(BESKID, &[], Layout::EMPTY);
                self.fail("it is not code")
            }
        }
    }

    /// Opens the function, and gives its parameters.
    fn begin(&mut self, convention: CallConv, parameters: &[Layout], result: Layout) -> Vec<Words> {
        self.builder.func.signature =
            signature(convention, parameters.iter().flat_map(|layout| layout.types()), result);
        let entry = self.builder.create_block();
        self.builder.append_block_params_for_function_params(entry);
        self.switch_to(entry);
        let mut words = self.builder.block_params(entry).iter().copied();
        let parameters = parameters.iter().map(|layout| words.by_ref().take(layout.words).collect()).collect();
        self.count_call();
        parameters
    }

    fn leave(&mut self, result: &[Value]) {
        self.count_return();
        self.builder.ins().return_(result);
    }

    fn layout(&mut self, ty: Ty) -> Layout {
        self.layouts.of(ty)
    }

    /// Gives up on a function whose IR breaks its own rules.
    fn fail<T>(&mut self, reason: impl Into<String>) -> Flow<T> {
        self.failure.get_or_insert_with(|| reason.into());
        Err(self.unreachable())
    }

    fn type_of(&self, word: Value) -> Type {
        self.builder.func.dfg.value_type(word)
    }

    /// Keeps as many low bits as the type has.
    fn constant(&mut self, ty: Type, bits: i64) -> Value {
        self.builder.ins().iconst(ty, (bits as u64 & u64::MAX >> (64 - ty.bits())) as i64)
    }

    fn number(&mut self, number: usize) -> Value {
        self.constant(I64, number as i64)
    }

    fn name(&mut self, item: Item) -> u32 {
        *self.names.entry(item).or_insert_with_key(|item| {
            self.output.references.push(item.clone());
            self.output.references.len() as u32 - 1
        })
    }

    fn external_name(&mut self, name: UserExternalName) -> ExternalName {
        ExternalName::User(self.builder.func.declare_imported_user_function(name))
    }

    fn address(&mut self, item: Item) -> Value {
        // A loader may put a mod further from the runtime than a relative address reaches.
        let is_near = !(self.options.metered && matches!(item, Item::Import(_)));
        let name = UserExternalName::new(0, self.name(item));
        self.symbol_address(name, 0, is_near)
    }

    fn symbol_address(&mut self, name: UserExternalName, offset: usize, colocated: bool) -> Value {
        let (name, offset) = (self.external_name(name), (offset as i64).into());
        let symbol = self.builder.create_global_value(GlobalValueData::Symbol { name, offset, colocated, tls: false });
        self.builder.ins().symbol_value(I64, symbol)
    }

    /// A block that takes a value of this layout.
    fn block(&mut self, layout: Layout) -> Block {
        let block = self.builder.create_block();
        for ty in layout.types() {
            self.builder.append_block_param(block, ty);
        }
        block
    }

    fn label(&mut self) -> Block {
        self.builder.create_block()
    }

    fn cold_label(&mut self) -> Block {
        let block = self.label();
        self.builder.set_cold_block(block);
        block
    }

    fn jump(&mut self, target: Block, value: &[Value]) -> Diverged {
        self.reached.insert(target);
        self.builder.ins().jump(target, &block_arguments(value));
        Diverged
    }

    fn branch(&mut self, condition: Value, then: Block, otherwise: Block) -> Diverged {
        self.reached.insert(then);
        self.reached.insert(otherwise);
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        Diverged
    }

    /// Goes on only if the condition holds.
    fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.label();
        self.branch(condition, next, otherwise);
        self.switch_to(next);
    }

    /// Goes on in a block to which all jumps have been emitted.
    fn switch_to(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    /// As [`Self::switch_to`], unless nothing jumps there. Gives the value that the block takes.
    fn enter(&mut self, block: Block) -> Flow {
        if !self.reached.contains(block) {
            return Err(Diverged);
        }
        let value = self.builder.block_params(block).into();
        self.switch_to(block);
        Ok(value)
    }

    /// What `then` computes if the condition holds, and else a value that is at hand.
    fn choose(
        &mut self,
        condition: Value,
        layout: Layout,
        then: impl FnOnce(&mut Self) -> Words,
        otherwise: &[Value],
    ) -> Words {
        let (holds, end) = (self.label(), self.block(layout));
        self.builder.ins().brif(condition, holds, &[], end, &block_arguments(otherwise));
        self.switch_to(holds);
        let value = then(self);
        self.jump(end, &value);
        let value = self.builder.block_params(end).into();
        self.switch_to(end);
        value
    }

    /// Unless the condition holds, runs `report`, which does not return.
    fn check(&mut self, condition: Value, report: impl FnOnce(&mut Self) -> Diverged) {
        let (next, failed) = (self.label(), self.cold_label());
        self.branch(condition, next, failed);
        self.switch_to(failed);
        report(self);
        self.switch_to(next);
    }

    fn trap(&mut self, trap: Trap) -> Diverged {
        let trap = self.number(trap as usize);
        self.runtime("trap", &[trap], Layout::EMPTY);
        self.unreachable()
    }

    fn unreachable(&mut self) -> Diverged {
        self.builder.ins().trap(TrapCode::unwrap_user(1));
        Diverged
    }
}
