//! Checks a lambda in a frame of its own, which collects what it captures and, if nothing says so, what it returns.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, View};

use super::{Checker, Frame};
use crate::finding::counted;
use crate::ir::{ExprId, ExprKind, Lambda, LocalId};
use crate::{Ty, TyKind};

impl<'db> Checker<'db> {
    pub(super) fn lambda(&mut self, syntax: ast::LambdaExpression<'db>, expected: Ty) -> ExprId {
        let node = syntax.node();
        for attribute in syntax.attributes() {
            self.resolver.attribute(node, attribute);
        }
        let count = syntax.parameters().count();
        let has_block = matches!(syntax.body(), Some(ast::Expression::Block(_)));
        let (hints, result) = match expected.kind() {
            TyKind::Function(parameters, result) if parameters.len() == count => (parameters.to_vec(), *result),
            TyKind::Function(parameters, _) => {
                let message = format!(
                    "expected a function of {}, but this lambda has {count}",
                    counted(parameters.len(), "parameter")
                );
                self.report(codes::E1204, node, message);
                (vec![Ty::error(); count], Ty::error())
            }
            TyKind::Error => (vec![Ty::error(); count], Ty::error()),
            _ => (vec![Ty::unknown(); count], if has_block { Ty::unit() } else { Ty::unknown() }),
        };

        let first_local = LocalId(self.locals.len() as u32);
        self.frames.push(Frame::new(result, first_local));
        let inside = self.flow.reentered();
        let outside = std::mem::replace(&mut self.flow, inside);
        let (parameters, body) = self.scoped(None, |this| {
            let parameters: Vec<_> = syntax
                .parameters()
                .zip(hints)
                .map(|(parameter, hint)| this.lambda_parameter(parameter, hint))
                .collect();
            (parameters, this.frame_body(syntax.body(), true, node))
        });
        self.flow = outside;
        let Frame { result, captures, early_failures, .. } =
            self.frames.pop().expect("the lambda's frame was just pushed");
        for failure in early_failures {
            self.complete_early_failure(failure, result, node);
        }

        let types = parameters.iter().map(|local| self.locals[local.0 as usize].ty).collect();
        let ty = Ty::new(TyKind::Function(types, if result.has_unknown() { Ty::error() } else { result }));
        self.push(ExprKind::Lambda(Box::new(Lambda { parameters, captures, body })), ty, node)
    }

    fn lambda_parameter(&mut self, syntax: ast::LambdaParameter<'db>, hint: Ty) -> LocalId {
        let ty = match syntax.ty() {
            Some(ty) => self.resolver.ty(Some(ty)),
            None if hint.has_unknown() => {
                let name = syntax.node().name().unwrap_or_default();
                let finding = self.report(codes::E1202, syntax.node(), format!("nothing says what type `{name}` has"));
                finding.help(format!("write it, as in `(i64 {name}) => ...`"));
                Ty::error()
            }
            None => hint,
        };
        self.declare(syntax.name(), ty, false)
    }
}
