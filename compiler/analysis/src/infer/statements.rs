//! Checks blocks and statements, and follows which of them control can reach.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, Statement, View};
use beskid_syntax::{Kind, Node};

use super::Checker;
use crate::ir::{Callee, ExprId, ExprKind, Literal};
use crate::{DefKind, Ty};

impl<'db> Checker<'db> {
    pub(super) fn block(&mut self, parent: Node<'_>, block: Option<ast::Block<'db>>) -> ExprId {
        let Some(block) = block else { return self.error(parent) };
        self.scoped(Some(block), |this| {
            this.containing_launch(|this| this.with_cleanups(block.node(), |this| this.statements(block)))
        })
    }

    fn statements(&mut self, block: ast::Block<'db>) -> Vec<ExprId> {
        let mut warn_of_dead_code = self.flow.is_reachable();
        let mut statements = Vec::new();
        for statement in block.statements() {
            if warn_of_dead_code && !self.flow.is_reachable() {
                self.report(codes::W1403, statement.node(), "this code can never run");
                warn_of_dead_code = false;
            }
            let start = self.exprs.len();
            statements.extend(self.statement(statement));
            if warn_of_dead_code && !self.flow.is_reachable() && self.fails_assertion_since(start) {
                warn_of_dead_code = false;
            }
        }
        statements
    }

    /// `Assert.Fail` once returned `unit`, so correct programs have a `return` after it, which earns no warning.
    fn fails_assertion_since(&self, start: usize) -> bool {
        self.exprs[start..].iter().any(|expr| match &expr.kind {
            ExprKind::Call { callee: Callee::Function(callee), .. } if expr.ty == Ty::never() => {
                callee.def.package.is_sdk && callee.def.path() == "Testing.Assert.Fail"
            }
            _ => false,
        })
    }

    fn statement(&mut self, statement: Statement<'db>) -> Option<ExprId> {
        let node = statement.node();
        Some(match statement {
            Statement::LocalDeclaration(local) => self.local_declaration(local),
            Statement::ExpressionStatement(statement) => self.discarded(statement.expression()?),
            Statement::ReturnStatement(statement) => self.return_value(node, statement.value()),
            Statement::BreakStatement(_) => self.leave_loop(node, true),
            Statement::ContinueStatement(_) => self.leave_loop(node, false),
            Statement::IfStatement(statement) => self.if_statement(statement),
            Statement::WhileStatement(statement) => self.repeating(|this| this.while_statement(statement)),
            Statement::ForStatement(statement) => self.repeating(|this| this.for_statement(statement)),
            Statement::LaunchStatement(statement) => self.launch(statement),
            Statement::WithStatement(statement) => self.with_statement(statement),
            Statement::UseStatement(statement) => self.use_statement(statement),
            Statement::TestSection(_) if self.def.kind == DefKind::Test => return None,
            Statement::TestSection(_) => self.fail(codes::E1151, node, "`meta` and `skip` belong directly in a test"),
        })
    }

    fn local_declaration(&mut self, syntax: ast::LocalDeclaration<'db>) -> ExprId {
        let node = syntax.node();
        for attribute in syntax.attributes() {
            self.resolver.attribute(node, attribute);
        }
        let declared = syntax.ty().map(|ty| self.resolver.ty(Some(ty)));
        // `Return total;` reads as a declaration, whose unknown type was just reported.
        let type_name = syntax.ty().and_then(|ty| ty.node().name());
        if declared == Some(Ty::error())
            && type_name.is_some_and(|name| name.as_str().eq_ignore_ascii_case("return"))
            && syntax.value().is_none()
        {
            return self.push(ExprKind::Error, Ty::never(), node);
        }
        let value = syntax.value().map(|value| match declared {
            Some(ty) => self.operand_as(node, Some(value), ty, &codes::E1206),
            None => self.expr(value, Ty::unknown()),
        });
        let ty = declared.or(value.map(|value| self.ty(value))).unwrap_or_else(Ty::error);
        let local = self.declare(syntax.name(), ty, syntax.is_mutable());
        if value.is_none() && declared.is_some() {
            self.flow.declare_without_value(local);
        }
        self.push(ExprKind::Let { local, value }, Ty::unit(), node)
    }

    pub(super) fn return_value(&mut self, node: Node<'_>, syntax: Option<Expression<'db>>) -> ExprId {
        let expected = self.frame().result;
        let value = match syntax {
            Some(syntax) => self.expr(syntax, expected),
            None => self.literal(Literal::Unit, Ty::unit(), node),
        };
        if self.frame().result.has_unknown() {
            // Another `return` may yet say what the result is.
            if self.ty(value) == Ty::never() && node.kind() == Kind::ReturnStatement {
                return value;
            }
            self.frame().result = self.ty(value);
        }
        let (result, blame) = (self.frame().result, syntax.map_or(node, View::node));
        if self.frames.len() > 1 && result == Ty::unit() && !self.converts(self.ty(value), result) {
            self.report(codes::E1207, blame, format!("expected `unit`, found `{}`", self.ty(value)))
                .help("a lambda with a block returns `unit`, unless its place has a function type that says otherwise");
            return self.push(ExprKind::Error, Ty::never(), node);
        }
        let value = self.require(value, result, blame, &codes::E1207);
        self.return_with_cleanups(value, node)
    }

    fn if_statement(&mut self, syntax: ast::IfStatement<'db>) -> ExprId {
        let node = syntax.node();
        let (condition, before, then) = self.scoped(None, |this| {
            let condition = this.binding_condition(node, syntax.condition());
            (condition, this.flow.clone(), this.block(node, syntax.body()))
        });
        let after_then = std::mem::replace(&mut self.flow, before);
        let otherwise = match (syntax.else_if(), syntax.else_block()) {
            (Some(next), _) => Some(self.if_statement(next)),
            (_, block) => block.map(|block| self.block(node, Some(block))),
        };
        self.flow.merge(after_then);
        self.push(ExprKind::If { condition, then, otherwise }, self.statement_type(), node)
    }

    pub(super) fn test_sections(&mut self, body: ast::Block<'db>) {
        for section in body.statements().filter_map(|statement| statement.node().cast::<ast::TestSection>()) {
            let keys: &[(&str, Kind)] = if section.is_skipping() {
                &[("condition", Kind::BoolLiteral), ("reason", Kind::StringLiteral)]
            } else {
                &[("tags", Kind::StringLiteral), ("group", Kind::StringLiteral)]
            };
            for (name, value) in section.entries().filter_map(|entry| entry.name().zip(entry.value())) {
                let key = name.text();
                match keys.iter().find(|(known, _)| key == *known) {
                    Some(&(_, kind)) if value.node().kind() == kind => {}
                    Some(&(_, kind)) => {
                        let wanted = if kind == Kind::BoolLiteral { "`true` or `false`" } else { "a plain string" };
                        self.report(codes::E1151, value.node(), format!("`{key}` must be {wanted}"));
                    }
                    None => {
                        let finding =
                            self.report(codes::W1151, name.node(), format!("the key `{key}` means nothing here"));
                        finding.suggest(key, keys.iter().map(|&(known, _)| known));
                    }
                }
            }
        }
    }
}
