//! Evaluates literals and `const` items.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{Node, UnaryOp, literal};

use super::Lowering;
use crate::ir::Literal;
use crate::names::{Name, Namespace, Resolver};
use crate::{Def, DefKind, FloatTy, IntTy, Module, Ty, TyKind};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Constant {
    pub(crate) literal: Literal,
    pub(crate) ty: Ty,
    /// A number without a suffix, which takes the type that its place needs.
    pub(crate) is_flexible: bool,
    /// For a float without a suffix, the `f32` nearest to its text, which need not be the one nearest to its `f64`.
    pub(crate) as_f32: Option<f32>,
}

fn is_f32(ty: Ty) -> bool {
    *ty.kind() == TyKind::Float(FloatTy::F32)
}

impl Constant {
    fn exact(literal: Literal, ty: Ty) -> Constant {
        Constant { literal, ty, is_flexible: false, as_f32: None }
    }

    /// The same value as a literal of another type, if it is one.
    pub(crate) fn as_type(&self, ty: Ty) -> Option<Literal> {
        match self.literal {
            _ if self.ty == ty => Some(self.literal.clone()),
            Literal::Int(value) if is_f32(ty) => Some(Literal::Float(f64::from(value as f32).to_bits())),
            Literal::Int(value) if ty.is_float() => Some(Literal::Float((value as f64).to_bits())),
            Literal::Int(value) => ty.as_int()?.range().contains(&value).then_some(Literal::Int(value)),
            Literal::Float(bits) if is_f32(ty) => {
                let value = self.as_f32.unwrap_or(f64::from_bits(bits) as f32);
                value.is_finite().then(|| Literal::Float(f64::from(value).to_bits()))
            }
            Literal::Float(bits) => ty.is_float().then_some(Literal::Float(bits)),
            _ => None,
        }
    }

    /// A literal, after any minus sign. A number that fits no type comes with the reason, and an error type.
    fn read(syntax: Expression<'_>, negative: bool) -> Option<(Constant, Option<String>)> {
        let sign = if negative { "-" } else { "" };
        let out_of_range = |text, ty: &str| {
            (Constant::exact(Literal::Int(0), Ty::error()), Some(format!("`{sign}{text}` does not fit in {ty}")))
        };
        let constant = match syntax {
            Expression::IntegerLiteral(number) => {
                let text = number.text();
                let Some((magnitude, suffix)) =
                    literal::integer(text.as_str()).filter(|&(value, _)| value <= u64::MAX.into())
                else {
                    return Some(out_of_range(text, "any integer type"));
                };
                let value = if negative { -(magnitude as i128) } else { magnitude as i128 };
                let defaults = [(IntTy::I32, Ty::i32()), (IntTy::I64, Ty::i64()), (IntTy::U64, Ty::u64())];
                let Some(&(_, ty)) = defaults.iter().find(|(int, _)| int.range().contains(&value)) else {
                    return Some(out_of_range(text, "any integer type"));
                };
                let flexible = Constant { literal: Literal::Int(value), ty, is_flexible: true, as_f32: None };
                match suffix.and_then(Ty::primitive).map(|ty| (ty, flexible.as_type(ty))) {
                    None => flexible,
                    Some((ty, Some(literal))) => Constant::exact(literal, ty),
                    Some((ty, None)) => return Some(out_of_range(text, &format!("`{ty}`"))),
                }
            }
            Expression::FloatLiteral(number) => {
                let text = number.text();
                let (wide, suffix) = literal::float(text.as_str()).unwrap_or_default();
                let (narrow, _) = literal::float_as::<f32>(text.as_str()).unwrap_or_default();
                let (wide, narrow) = if negative { (-wide, -narrow) } else { (wide, narrow) };
                let ty = suffix.and_then(Ty::primitive).unwrap_or_else(Ty::f64);
                let value = if is_f32(ty) { f64::from(narrow) } else { wide };
                if value.is_infinite() {
                    return Some(out_of_range(text, &format!("`{ty}`")));
                }
                let is_flexible = suffix.is_none();
                Constant {
                    literal: Literal::Float(value.to_bits()),
                    ty,
                    is_flexible,
                    as_f32: is_flexible.then_some(narrow),
                }
            }
            _ if negative => return None,
            Expression::UnaryExpression(unary) if unary.operator() == UnaryOp::Negate => {
                return Constant::read(unary.operand()?, true);
            }
            Expression::StringLiteral(text) => {
                Constant::exact(Literal::String(text.text().as_str().as_bytes().into()), Ty::string())
            }
            Expression::CharLiteral(text) => {
                Constant::exact(Literal::Char(text.text().as_str().chars().next().unwrap_or('\0')), Ty::char())
            }
            Expression::BoolLiteral(flag) => Constant::exact(Literal::Bool(flag.is_true()), Ty::bool()),
            Expression::UnitLiteral(_) => Constant::exact(Literal::Unit, Ty::unit()),
            _ => return None,
        };
        Some((constant, None))
    }

    /// Without reporting anything.
    pub(crate) fn peek(syntax: Expression<'_>) -> Option<Constant> {
        Constant::read(syntax, false).map(|(constant, _)| constant)
    }
}

impl Resolver<'_> {
    /// The value of `syntax` if it is a literal, with or without a minus sign.
    pub(crate) fn literal(&mut self, syntax: Expression<'_>, negative: bool) -> Option<Constant> {
        let (constant, problem) = Constant::read(syntax, negative)?;
        if let Some(message) = problem {
            self.report(codes::T0905, syntax.node(), message);
        }
        Some(constant)
    }

    /// A bad value is reported where the `const` is declared.
    pub(crate) fn const_value(&self, def: Def) -> Constant {
        let value = self.semantics.header_node(def).cast().and_then(ast::ConstDeclaration::value);
        value.and_then(Constant::peek).unwrap_or(Constant::exact(Literal::Int(0), Ty::error()))
    }

    /// The function or constant that a name or a dotted path refers to.
    pub(super) fn value_path(&mut self, syntax: Expression<'_>) -> Option<Def> {
        match syntax {
            Expression::NameExpression(name) => self.lookup(Namespace::Value, name.name()?.into()),
            Expression::MemberExpression(member) => {
                let module = self.module_expression(member.receiver()?)?;
                self.select(module, Namespace::Value, member.name()?.into()).found()
            }
            _ => None,
        }
    }

    fn module_expression(&mut self, syntax: Expression<'_>) -> Option<Module> {
        let name = Name::from(syntax.node().named_slot("name")?.cast::<ast::Identifier>()?);
        match syntax {
            Expression::NameExpression(_) => self.find_module(name).map(|(_, entry)| self.take_module(name, entry)),
            Expression::MemberExpression(member) => {
                let parent = self.module_expression(member.receiver()?)?;
                self.select_module(parent, name).found()
            }
            _ => None,
        }
    }
}

/// The value of a literal or of a path to a `const`.
pub(crate) fn constant(resolver: &mut Resolver<'_>, syntax: Expression<'_>) -> Option<Constant> {
    if !matches!(syntax, Expression::NameExpression(_) | Expression::MemberExpression(_)) {
        return resolver.literal(syntax, false);
    }
    let def = resolver.value_path(syntax)?;
    (def.kind == DefKind::Const).then(|| resolver.const_value(def))
}

impl Lowering<'_> {
    pub(super) fn const_declaration(&mut self, node: Node<'_>) {
        let Some(value) = node.cast().and_then(ast::ConstDeclaration::value) else { return };
        if self.resolver.literal(value, false).is_none_or(|constant| constant.literal == Literal::Unit) {
            let message =
                "a `const` takes an integer literal, a float, a string without holes, a character or a `bool`";
            self.resolver.report(codes::E1206, value.node(), message);
        }
    }
}
