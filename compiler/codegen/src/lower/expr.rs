//! Lowers expressions. This file dispatches on their kind, and holds those that need no file of their own.

use beskid_analysis::ir::{CallerInfo, ExprId, ExprKind, Literal};
use beskid_analysis::{Ty, TyKind};
use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::F32;

use super::locals::MAX_PENDING_OPERANDS;
use super::scope::Scope;
use super::{Flow, Lowering, Words, one};
use crate::item::Item;

impl<'db> Lowering<'_, 'db> {
    pub(super) fn expr(&mut self, scope: &mut Scope<'_, 'db>, id: ExprId) -> Flow {
        let ty = scope.ty(id);
        if ty.has_error() {
            return self.fail("it has an expression without a type");
        }
        let value = self.expr_of_type(scope, id, ty)?;
        if matches!(ty.kind(), TyKind::Never) { Err(self.unreachable()) } else { Ok(value) }
    }

    /// Evaluates the operands of `parent`, and goes back to its line.
    pub(super) fn operands(&mut self, scope: &mut Scope<'_, 'db>, parent: ExprId, ids: &[ExprId]) -> Flow<Vec<Words>> {
        if ids.len() > MAX_PENDING_OPERANDS {
            return self.operands_through_frame(scope, parent, ids);
        }
        let values = ids.iter().map(|&id| self.expr(scope, id)).collect::<Flow<_>>()?;
        self.locate(scope, parent);
        Ok(values)
    }

    fn operands_through_frame(
        &mut self,
        scope: &mut Scope<'_, 'db>,
        parent: ExprId,
        ids: &[ExprId],
    ) -> Flow<Vec<Words>> {
        let mut slots = Vec::with_capacity(ids.len());
        for &id in ids {
            let (value, layout) = (self.operand(scope, parent, id)?, self.layout(scope.ty(id)));
            let slot = self.frame_slot(layout);
            self.store_in_frame(slot, &value);
            slots.push(slot);
        }
        Ok(slots.into_iter().map(|slot| self.load_from_frame(slot)).collect())
    }

    pub(super) fn operand(&mut self, scope: &mut Scope<'_, 'db>, parent: ExprId, id: ExprId) -> Flow {
        let value = self.expr(scope, id)?;
        self.locate(scope, parent);
        Ok(value)
    }

    pub(super) fn statements(&mut self, scope: &mut Scope<'_, 'db>, statements: &[ExprId]) -> Flow<()> {
        statements.iter().try_for_each(|&statement| self.expr(scope, statement).map(drop))
    }

    fn expr_of_type(&mut self, scope: &mut Scope<'_, 'db>, id: ExprId, ty: Ty) -> Flow {
        match &scope.body[id].kind {
            ExprKind::Local(local) => self.read(scope, *local),
            ExprKind::Call { callee, arguments } => self.call(scope, id, callee, arguments, ty),
            &ExprKind::Binary(op, left, right) => {
                let (operand_ty, left) = (scope.ty(left), self.expr(scope, left)?);
                let right = self.operand(scope, id, right)?;
                self.binary(op, operand_ty, &left, &right).map(one)
            }
            ExprKind::Concat(parts) => self.concat(scope, id, parts),
            &ExprKind::Assign { target, value } => self.assign(scope, target, value),
            &ExprKind::Let { local, value } => {
                if let Some(value) = value {
                    let value = self.expr(scope, value)?;
                    self.bind(scope, local, value);
                }
                Ok(Words::new())
            }
            ExprKind::Block { statements, result } => {
                self.statements(scope, statements)?;
                result.map_or_else(|| Ok(Words::new()), |result| self.expr(scope, result))
            }
            ExprKind::If { .. } => self.conditional(scope, id, ty),
            &ExprKind::Loop { condition, body, step } => self.repeat(scope, id, condition, body, step),
            ExprKind::Match { scrutinee, arms } => self.matching(scope, id, *scrutinee, arms, ty),
            &ExprKind::Return(value) => self.return_value(scope, id, value),
            ExprKind::Break => self.leave_turn(scope, id, |targets| targets.exit),
            ExprKind::Continue => self.leave_turn(scope, id, |targets| targets.next_turn),
            _ => self.simple_expr(scope, id, ty),
        }
    }

    /// Apart from the kinds that form long chains, so that those recurse with small stack frames.
    #[inline(never)]
    fn simple_expr(&mut self, scope: &mut Scope<'_, 'db>, id: ExprId, ty: Ty) -> Flow {
        self.locate(scope, id);
        Ok(match &scope.body[id].kind {
            ExprKind::Literal(literal) => self.literal(literal, ty),
            ExprKind::Caller(info) => {
                let node = scope.body[id].node;
                let literal = match info {
                    CallerInfo::File => Literal::String(scope.lines.file().as_str().as_bytes().into()),
                    CallerInfo::Line => Literal::Int(scope.lines.line(node).into()),
                    CallerInfo::Column => Literal::Int(scope.lines.column(node).into()),
                };
                self.literal(&literal, ty)
            }
            ExprKind::Function(function) => {
                one(self.address(Item::Closure(function.substitute(&scope.instance.arguments))))
            }
            &ExprKind::StaticField(field) => {
                let (slot, member) = self.static_slot(field);
                self.load_member(slot, member)
            }
            ExprKind::Lambda(lambda) => self.make_closure(scope, id, lambda)?,
            ExprKind::Record(fields) => self.record_literal(scope, id, fields, ty)?,
            &ExprKind::Field { record, index } => {
                let member = self.layouts.record(scope.ty(record)).members[index as usize];
                let record = self.operand(scope, id, record)?;
                self.load_member(record[0], member)
            }
            ExprKind::Variant { index, payload } => {
                let payload = self.operands(scope, id, payload)?;
                self.make_variant(ty, *index, &payload)
            }
            ExprKind::Array(elements) => self.array_literal(scope, id, elements, ty)?,
            &ExprKind::Index { target, index } => {
                let (sequence, index) = (self.expr(scope, target)?, self.operand(scope, id, index)?[0]);
                match scope.ty(target).kind() {
                    TyKind::String => one(self.string_byte(&sequence, index)),
                    _ => self.read_element(sequence[0], index, ty)?,
                }
            }
            &ExprKind::Length(array) => {
                let array = self.operand(scope, id, array)?;
                one(self.array_len(array[0]))
            }
            &ExprKind::Unary(op, operand) => {
                let operand = self.operand(scope, id, operand)?;
                one(self.unary(op, operand[0]))
            }
            ExprKind::Text(_) => self.concat(scope, id, &[id])?,
            &ExprKind::Convert(operand) => {
                let value = self.operand(scope, id, operand)?;
                one(self.convert(value[0], scope.ty(operand), ty))
            }
            &ExprKind::Coerce(operand) => {
                let value = self.operand(scope, id, operand)?;
                self.coerce(value, scope.ty(operand), ty)
            }
            &ExprKind::Diverge(operand) => {
                self.expr(scope, operand)?;
                return Err(self.unreachable());
            }
            _ => return self.fail("it has an error"),
        })
    }

    fn record_literal(&mut self, scope: &mut Scope<'_, 'db>, id: ExprId, fields: &[(u32, ExprId)], ty: Ty) -> Flow {
        let record = self.layouts.record(ty);
        if fields.len() > MAX_PENDING_OPERANDS {
            // Nothing else can see the object before it is complete, so it can hold the values that are ready.
            let object = self.allocate(record.shape);
            for &(index, value) in fields {
                let value = self.operand(scope, id, value)?;
                self.store_member(object, record.members[index as usize], &value);
            }
            return Ok(one(object));
        }
        let mut values = vec![Words::new(); fields.len()];
        for &(index, value) in fields {
            values[index as usize] = self.operand(scope, id, value)?;
        }
        Ok(one(self.construct(&record, &values)))
    }

    pub(super) fn literal(&mut self, literal: &Literal, ty: Ty) -> Words {
        let word = self.layout(ty).word;
        one(match *literal {
            Literal::Unit => return Words::new(),
            Literal::String(ref bytes) => return self.string(bytes),
            Literal::Bool(value) => self.constant(word, value.into()),
            Literal::Char(value) => self.constant(word, u32::from(value).into()),
            Literal::Int(value) => self.constant(word, value as i64),
            Literal::Float(bits) if word == F32 => self.builder.ins().f32const(f64::from_bits(bits) as f32),
            Literal::Float(bits) => self.builder.ins().f64const(f64::from_bits(bits)),
        })
    }

    fn assign(&mut self, scope: &mut Scope<'_, 'db>, target: ExprId, value: ExprId) -> Flow {
        match scope.body[target].kind {
            ExprKind::Local(local) => {
                let value = self.expr(scope, value)?;
                self.bind(scope, local, value.clone());
                Ok(value)
            }
            ExprKind::Field { record, index } => {
                let member = self.layouts.record(scope.ty(record)).members[index as usize];
                let (record, value) = (self.expr(scope, record)?, self.operand(scope, target, value)?);
                self.store_member(record[0], member, &value);
                Ok(value)
            }
            ExprKind::StaticField(field) => {
                self.locate(scope, target);
                let (slot, member) = self.static_slot(field);
                let value = self.operand(scope, target, value)?;
                self.store_member(slot, member, &value);
                Ok(value)
            }
            ExprKind::Index { target: array, index } => {
                let (array, index) = (self.expr(scope, array)?, self.expr(scope, index)?);
                let value = self.operand(scope, target, value)?;
                self.write_element(array[0], index[0], scope.ty(target), &value);
                Ok(value)
            }
            _ => self.fail("it assigns to something that is not a place"),
        }
    }
}
