//! Dispatches on the kind of an expression, and checks those kinds that need no file of their own.

use beskid_diagnostics::{Code, codes};
use beskid_syntax::Node;
use beskid_syntax::ast::{self, Expression, StringPart, View};

use super::Checker;
use super::branches::Wanted;
use crate::ir::{ExprId, ExprKind, Literal};
use crate::{Ty, TyKind};

impl<'db> Checker<'db> {
    /// `expected` guides literals, lambdas and generics; the result may have any type.
    pub(super) fn expr(&mut self, syntax: Expression<'db>, expected: Ty) -> ExprId {
        let expr = self.dispatch(syntax, expected);
        self.typed(syntax.node(), expr)
    }

    pub(super) fn typed(&mut self, node: Node<'_>, expr: ExprId) -> ExprId {
        if let Some(node) = self.resolver.written_node(node) {
            self.typed_nodes.push((node, expr));
        }
        if let Some(code) = self.resolver.macro_node(node) {
            self.expansions.typed_nodes.push((code, expr));
        }
        expr
    }

    /// A child of `parent` that a syntax error may have left out.
    pub(super) fn operand(&mut self, parent: Node<'_>, syntax: Option<Expression<'db>>, expected: Ty) -> ExprId {
        match syntax {
            Some(syntax) => self.expr(syntax, expected),
            None => self.error(parent),
        }
    }

    /// An operand that must have the type `ty`, or convert to it.
    pub(super) fn operand_as(
        &mut self,
        parent: Node<'_>,
        syntax: Option<Expression<'db>>,
        ty: Ty,
        mismatch: &Code,
    ) -> ExprId {
        let expr = self.operand(parent, syntax, ty);
        self.require(expr, ty, syntax.map_or(parent, View::node), mismatch)
    }

    pub(super) fn condition(&mut self, parent: Node<'_>, syntax: Option<Expression<'db>>) -> ExprId {
        self.operand_as(parent, syntax, Ty::bool(), &codes::E1208)
    }

    /// An expression whose value nobody takes.
    pub(super) fn discarded(&mut self, syntax: Expression<'db>) -> ExprId {
        let expr = match syntax {
            Expression::MatchExpression(matching) => self.match_expression(matching, Wanted::Nothing),
            Expression::MacroCall(call) => self.macro_call(call, Wanted::Nothing),
            Expression::AssignmentExpression(assignment) => self.assignment(assignment, true),
            Expression::Splice(splice) => self.macro_argument(splice, Checker::discarded),
            _ => self.dispatch(syntax, Ty::unknown()),
        };
        let expr = self.keep_result(expr, syntax.node());
        self.typed(syntax.node(), expr)
    }

    fn dispatch(&mut self, syntax: Expression<'db>, expected: Ty) -> ExprId {
        let node = syntax.node();
        if let Some(constant) = self.resolver.literal(syntax, false) {
            return self.constant(constant, node);
        }
        match syntax {
            Expression::NameExpression(_) | Expression::MemberExpression(_) | Expression::TypeExpression(_) => {
                self.path_value(syntax, expected)
            }
            Expression::InterpolatedString(string) => self.interpolation(string),
            Expression::CallExpression(call) => self.call(call, expected),
            Expression::IndexExpression(index) => self.index(index),
            Expression::PropagateExpression(propagate) => self.propagate(propagate),
            Expression::LetExpression(test) => self.misplaced_pattern_test(test),
            Expression::UnaryExpression(unary) => self.unary(unary, expected),
            Expression::BinaryExpression(binary) => self.binary(binary),
            Expression::AssignmentExpression(assignment) => self.assignment(assignment, false),
            Expression::ConditionalExpression(conditional) => self.conditional(conditional, expected),
            Expression::ParenthesizedExpression(inner) => self.operand(node, inner.inner(), expected),
            Expression::ArrayExpression(array) => self.array(array, expected),
            Expression::RecordExpression(record) => self.record(record, expected),
            Expression::VariantExpression(variant) => self.variant_expression(variant, expected),
            Expression::LambdaExpression(lambda) => self.lambda(lambda, expected),
            Expression::MatchExpression(matching) => self.match_expression(matching, Wanted::Value(expected)),
            Expression::Block(block) => self.block(node, Some(block)),
            Expression::MacroCall(call) => self.macro_call(call, Wanted::Value(expected)),
            Expression::Splice(splice) => self.macro_argument(splice, |this, argument| this.expr(argument, expected)),
            Expression::QuoteExpression(quote) => self.quote(quote),
            Expression::CodeLiteral(_) => self.refuse(node, "`code` literals"),
            Expression::TryExpression(_) => self.refuse(node, "`try` and `catch`"),
            Expression::ClifExpression(_) => self.refuse(node, "`clif` blocks"),
            Expression::IntegerLiteral(_)
            | Expression::FloatLiteral(_)
            | Expression::StringLiteral(_)
            | Expression::CharLiteral(_)
            | Expression::BoolLiteral(_)
            | Expression::UnitLiteral(_) => unreachable!("literals are constants"),
        }
    }

    pub(super) fn string(&mut self, text: &[u8], node: Node<'_>) -> ExprId {
        self.literal(Literal::String(text.into()), Ty::string(), node)
    }

    fn interpolation(&mut self, string: ast::InterpolatedString<'db>) -> ExprId {
        let mut parts = Vec::new();
        for part in string.parts() {
            parts.push(match part {
                StringPart::StringText(text) => self.string(text.text().as_str().as_bytes(), string.node()),
                StringPart::StringHole(hole) => {
                    let value = self.operand(hole.node(), hole.value(), Ty::unknown());
                    self.text(value, hole.value().map_or(hole.node(), View::node))
                }
            });
        }
        match parts[..] {
            [] => self.string(b"", string.node()),
            [only] => only,
            _ => self.push(ExprKind::Concat(parts.into()), Ty::string(), string.node()),
        }
    }

    /// Whether a type parameter has a text form is checked for each instance.
    pub(super) fn text(&mut self, value: ExprId, node: Node<'_>) -> ExprId {
        let ty = self.ty(value);
        match ty.kind() {
            TyKind::String => value,
            TyKind::Never => self.push(ExprKind::Diverge(value), Ty::string(), node),
            _ if ty.has_text() || matches!(ty.kind(), TyKind::Parameter(..)) => {
                self.push(ExprKind::Text(value), Ty::string(), node)
            }
            _ => {
                if !ty.has_error() {
                    let finding =
                        self.report(codes::E1209, node, format!("a value of type `{ty}` cannot be turned into text"));
                    finding.help("only strings, numbers, `bool` and `char` can");
                }
                self.push(ExprKind::Error, Ty::string(), node)
            }
        }
    }

    fn index(&mut self, syntax: ast::IndexExpression<'db>) -> ExprId {
        let node = syntax.node();
        let target = self.operand(node, syntax.receiver(), Ty::unknown());
        let index = self.operand_as(node, syntax.index(), Ty::i64(), &codes::E1206);
        let element = match self.ty(target).kind() {
            TyKind::Array(element) => *element,
            TyKind::String => Ty::u8(),
            TyKind::Error => Ty::error(),
            _ => {
                return self.fail(
                    codes::E1209,
                    node,
                    format!("a value of type `{}` cannot be indexed", self.ty(target)),
                );
            }
        };
        self.push(ExprKind::Index { target, index }, element, node)
    }
}
