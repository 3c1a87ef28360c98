//! Scoped `use`: a local that is disposed when its block is left.
//!
//! Disposal can fail, so this module works out how the enclosing function can return that failure. The code for each
//! way out is made in `cleanups`.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::{self, View};

use super::Checker;
use super::cleanups::{Action, Disposal};
use crate::finding::quoted_list;
use crate::ir::{ExprId, ExprKind};
use crate::{Def, DefKind, Namespace, Ty};

impl<'db> Checker<'db> {
    pub(super) fn use_statement(&mut self, syntax: ast::UseStatement<'db>) -> ExprId {
        let node = syntax.node();
        let Some(body) = syntax.body() else { return self.acquire(syntax) };
        self.scoped(None, |this| {
            this.with_cleanups(node, |this| vec![this.acquire(syntax), this.block(node, Some(body))])
        })
    }

    fn acquire(&mut self, syntax: ast::UseStatement<'db>) -> ExprId {
        let node = syntax.node();
        let ty = self.resolver.ty(syntax.ty());
        let value = self.operand_as(node, syntax.value(), ty, &codes::E1206);
        let local = self.declare(syntax.name(), ty, false);
        if let Some(disposal) = self.disposal(ty, syntax) {
            self.defer(Action::Dispose(local, disposal));
        }
        self.push(ExprKind::Let { local, value: Some(value) }, Ty::unit(), node)
    }

    /// Reports why a resource of the type `ty` cannot be disposed here, if it cannot.
    fn disposal(&mut self, ty: Ty, syntax: ast::UseStatement<'db>) -> Option<Disposal> {
        let contract = self.semantics.sdk_item("Core.Disposable", Namespace::Type, "Disposable")?;
        if !self.prover().conforms(ty, Ty::named(contract, [])) {
            let blame = syntax.ty().map_or(syntax.node(), View::node);
            self.report(codes::E1230, blame, format!("`{ty}` does not conform to `Core.Disposable`"))
                .help("`use` is for a value that must be disposed; for any other, declare a plain local");
            return None;
        }
        let requirement = *self.semantics.type_info(contract).methods.first()?;
        let disposed = self.outcomes(self.semantics.signature(requirement).result)?;

        let (blame, result) = (syntax.name().map_or(syntax.node(), View::node), self.frame().result);
        if result.has_error() || ty.has_error() {
            return None;
        }
        let returned = self.outcomes(result).filter(|_| !result.has_unknown());
        let Some((returned, error)) = returned.and_then(|returned| Some((returned, returned.error?))) else {
            let message = format!("disposing this can fail, but the result here is `{result}`, which has no error");
            self.report(codes::E1230, blame, message).help("return a `Result<T, DisposeError>`");
            return None;
        };
        let conversion = match disposed.error? {
            same if same == error => None,
            other => Some(self.cleanup_conversion(other, error, blame)?),
        };
        Some(Disposal { requirement, disposed, returned, conversion })
    }

    /// The one `[CleanupConversion]` function in scope that turns a `from` into a `to`.
    fn cleanup_conversion(&mut self, from: Ty, to: Ty, blame: Node<'_>) -> Option<Def> {
        let semantics = self.semantics;
        let converts = |def: Def| {
            // The library has no conversions, and asking for its signatures would only cost time.
            if def.kind != DefKind::Function || def.arity > 0 || def.package.is_sdk {
                return false;
            }
            let signature = semantics.signature(def);
            signature.is_cleanup_conversion && signature.inputs().eq([from]) && signature.result == to
        };
        let found = self.resolver.take_values(converts);
        match found[..] {
            [only] => return Some(only),
            [] => {
                self.report(codes::E1230, blame, format!("nothing in scope turns a `{from}` into a `{to}`"))
                    .help(format!("add a function `[CleanupConversion] {to} FromDisposal({from} error)`"));
            }
            _ => {
                let functions = quoted_list(found.iter().map(|def| def.path()));
                self.report(codes::E1230, blame, format!("each of {functions} turns a `{from}` into a `{to}`"))
                    .help("exactly one `[CleanupConversion]` function for these types may be in scope");
            }
        }
        None
    }
}
