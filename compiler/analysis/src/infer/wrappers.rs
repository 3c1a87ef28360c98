//! Checks the body that a mod puts around a function, and the `Syntax.Proceed()` in it.
//!
//! A wrapper is a function of its own with the signature of the wrapped one, and proceeding is an ordinary call. So a
//! `return` or `?` in either body leaves only that body.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::Expression;

use super::Checker;
use crate::ir::{Callee, ExprId, ExprKind, LocalId};
use crate::{DefKind, Instance};

impl<'db> Checker<'db> {
    pub(super) fn wrapper_body(
        &mut self,
        body: Option<Expression<'db>>,
        parameters: &[LocalId],
        name: Node<'_>,
    ) -> ExprId {
        // The wrapper may assign to a `mut` parameter, and must still pass on what the caller gave.
        let mut statements = Vec::new();
        let entry = self.flow.clone();
        for &parameter in parameters {
            self.variables.mark_read(parameter);
            let value = self.read(parameter, name);
            let copy = self.temporary(value, &mut statements, name);
            self.given_arguments.push(copy);
        }
        // Copying a parameter of type `never` does not make the code that the mod wrote unreachable.
        self.flow = entry;
        statements.push(self.frame_body(body, false, name));
        self.sequence(statements, name)
    }

    pub(super) fn proceed(&mut self, node: Node<'_>) -> ExprId {
        if self.def.kind != DefKind::Wrapper {
            self.report(codes::E1849, node, "`Syntax.Proceed()` stands outside a wrapper")
                .help("only the body that is given to `Syntax.Wrap` has something to proceed to");
            return self.error(node);
        }
        let signature = self.semantics.signature(self.def);
        let arguments = self.given_arguments.clone().into_iter().map(|local| self.read(local, node)).collect();
        // `Semantics::executed` says why the callee is the wrapper itself.
        let callee = Callee::Function(Instance::new(self.def, signature.generics.identity()));
        self.push(ExprKind::Call { callee, arguments }, signature.result, node)
    }
}
