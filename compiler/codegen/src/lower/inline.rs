//! Lowering the body of a small function in place of a call.

use beskid_analysis::ir::{Body, ExprKind};
use beskid_analysis::{Def, Instance, Ty};
use beskid_runtime::abi::WORLD_MODULES;

use super::{Flow, Lowering, Words};

// Sizes count expressions.
const MAX_WRAPPER_SIZE: usize = 12;
const MAX_SIZE: usize = 48;
const MAX_SIZE_IN_LOOP: usize = 160;
/// For all that is inlined into one function.
const MAX_TOTAL_SIZE: usize = 1500;
const MAX_DEPTH: usize = 8;

/// Whether a body is no more work to compile than a call of it.
fn is_wrapper(body: &Body) -> bool {
    let is_free = |kind: &ExprKind| {
        use ExprKind::*;
        matches!(kind, Literal(_) | Local(_) | Field { .. } | Length(_) | Convert(_) | Block { .. } | Return(_))
    };
    let is_cheap = |kind: &ExprKind| matches!(kind, ExprKind::Call { .. } | ExprKind::Binary(..));
    let mut work = body.exprs.iter().map(|expr| &expr.kind).filter(|kind| !is_free(kind));
    body.exprs.len() <= MAX_WRAPPER_SIZE && work.next().is_none_or(is_cheap) && work.next().is_none()
}

impl Lowering<'_, '_> {
    /// Without optimisation only the library is inlined, so that an edit to one body changes only its own object.
    pub(super) fn should_inline(&mut self, def: Def) -> bool {
        let is_sdk = def.package.is_sdk;
        if !(is_sdk || self.options.optimize) || self.inlining.len() > MAX_DEPTH || self.inlining.contains(&def) {
            return false;
        }
        // A mod that reaches one of these is refused, and the message takes the function's name from its symbol.
        if self.options.metered && WORLD_MODULES.iter().any(|&(module, _)| def.module.path() == module) {
            return false;
        }
        let body = self.semantics.body(def);
        if is_wrapper(body) {
            return true;
        }
        let size = body.exprs.len();
        let is_worthwhile = self.options.optimize
            && size <= if self.loop_depth > 0 { MAX_SIZE_IN_LOOP } else { MAX_SIZE }
            && self.inlined_size + size <= MAX_TOTAL_SIZE
            && self.semantics.signature(def).result != Ty::never()
            // A lambda is compiled once, in the object of its function.
            && !body.exprs.iter().any(|expr| matches!(expr.kind, ExprKind::Lambda(_)));
        if is_worthwhile {
            self.inlined_size += size;
        }
        is_worthwhile
    }

    pub(super) fn inline(&mut self, instance: &Instance, arguments: Vec<Words>, result: Ty) -> Flow {
        let call = self.builder.srcloc();
        let scope = &mut self.open_scope(instance, None, Some(call).filter(|call| !call.is_default()));
        let result = self.layout(result);
        let exit = self.block(result);
        scope.exit = Some(exit);
        let outcome = self.run_body(scope, &scope.body.parameters, arguments, scope.body.root);
        self.inlining.pop();
        self.builder.set_srcloc(call);
        if !self.reached.contains(exit) {
            return outcome;
        }
        if let Ok(value) = outcome {
            self.jump(exit, &value);
        }
        self.enter(exit)
    }
}
