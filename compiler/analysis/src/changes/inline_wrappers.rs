//! Writes the wrappers of a function into its body, for `expand`.
//!
//! What a wrapper wraps becomes a lambda, so that a `return` or `?` in it leaves only that:
//!
//! ```text
//! () => i64 proceed = () => { ...the wrapped body... };
//! ...the wrapper's statements, with `proceed()`...
//! ```

use beskid_syntax::{Hygiene, Kind, Node, Symbol, ast};

use super::Changes;
use super::inline::{Frame, Inliner};
use crate::{Def, Ty};

type Name = (Symbol, Hygiene);

impl<'db> Inliner<'db> {
    /// Writes the body of `function` inside `wrappers`, of which the first is outermost.
    pub(super) fn body(&mut self, function: Def, changes: &Changes, wrappers: &[Def]) {
        let semantics = self.semantics;
        let Some((&wrapper, inner)) = wrappers.split_first() else {
            let owner = changes.implementations.first().copied().unwrap_or(function);
            return match semantics.code_of(owner) {
                Some(body) => self.copy(body, &Frame::of(semantics.unit_of(owner))),
                // The gate reports a function that has no body.
                None => self.node(Kind::Block, |_| {}),
            };
        };
        // Each wrapper's unit has a key of its own, so these names clash with nothing.
        let quoted = |text: &str| (Symbol::new(text), Hygiene::Quoted(wrapper.unit));
        let proceed = quoted("proceed");
        let header = semantics.whole_node(function);
        let is_mutable = |node: &Node<'_>| node.cast().is_some_and(ast::ParameterDeclaration::is_mutable);
        let names = header.named_list("parameters").filter(is_mutable).filter_map(|node| node.named_slot("name"));
        let mutable: Vec<(Name, Name)> = names
            .filter(|name| name.text() != "_")
            .map(|name| ((name.text(), name.hygiene()), quoted(&format!("{}Given", name.text()))))
            .collect();

        self.block(|this| {
            for &(parameter, given) in &mutable {
                this.local(false, given, parameter);
            }
            this.node(Kind::LocalDeclaration, |this| {
                this.tree.absent();
                this.node(Kind::FunctionType, |this| {
                    this.tree.absent();
                    let frame = Frame::of(semantics.unit_of(function));
                    header.named_slot("result").into_iter().for_each(|result| this.copy(result, &frame));
                });
                this.identifier(proceed);
                this.node(Kind::LambdaExpression, |this| {
                    this.tree.absent();
                    this.tree.absent();
                    this.lambda_body(function, changes, inner, &mutable);
                });
            });
            let mut frame = Frame::of(semantics.unit_of(wrapper));
            frame.proceed = Some(proceed);
            for statement in semantics.code_of(wrapper).into_iter().flat_map(|body| body.list(0)) {
                this.copy(statement, &frame);
            }
        });
    }

    /// A lambda cannot assign to what it captures, so it declares each `mut` parameter anew, with the given value.
    fn lambda_body(&mut self, function: Def, changes: &Changes, inner: &[Def], mutable: &[(Name, Name)]) {
        let is_arrow = self.semantics.code_of(function).is_some_and(|body| body.kind() != Kind::Block);
        let is_block = !inner.is_empty() || !is_arrow;
        if is_block && mutable.is_empty() {
            return self.body(function, changes, inner);
        }
        let is_result = !is_block && self.semantics.signature(function).result != Ty::unit();
        self.block(|this| {
            for &(parameter, given) in mutable {
                this.local(true, parameter, given);
            }
            let statement = if is_result { Kind::ReturnStatement } else { Kind::ExpressionStatement };
            this.node(statement, |this| this.body(function, changes, inner));
        });
    }

    /// Writes `let name = value;`. One that `hides_parameter` is `mut`, and says that it hides it on purpose.
    fn local(&mut self, hides_parameter: bool, name: Name, value: Name) {
        // `mut` is the only flag of a local.
        self.tree.open(Kind::LocalDeclaration, hides_parameter.into());
        self.node(Kind::List, |this| {
            if hides_parameter {
                this.allow("W1103");
            }
        });
        self.tree.absent();
        self.identifier(name);
        self.node(Kind::NameExpression, |this| this.identifier(value));
        self.tree.close();
    }

    fn allow(&mut self, code: &str) {
        self.node(Kind::Attribute, |this| {
            this.identifier((Symbol::new("Allow"), Hygiene::Landing));
            this.node(Kind::List, |this| {
                this.node(Kind::NamedValue, |this| {
                    this.identifier((Symbol::new("code"), Hygiene::Landing));
                    this.tree.leaf(Kind::StringLiteral, Symbol::new(code), Hygiene::Landing);
                });
            });
        });
    }

    pub(super) fn call_without_arguments(&mut self, name: Name) {
        self.node(Kind::CallExpression, |this| this.node(Kind::NameExpression, |this| this.identifier(name)));
    }

    pub(super) fn identifier(&mut self, (text, hygiene): Name) {
        self.tree.leaf(Kind::Identifier, text, hygiene);
    }

    fn block(&mut self, statements: impl FnOnce(&mut Self)) {
        self.node(Kind::Block, |this| this.node(Kind::List, statements));
    }

    fn node(&mut self, kind: Kind, slots: impl FnOnce(&mut Self)) {
        self.tree.open(kind, 0);
        slots(self);
        self.tree.close();
    }
}
