//! Lowers string literals, interpolation, and the conversion of values to text.

use beskid_analysis::ir::{ExprId, ExprKind};
use beskid_analysis::{FloatTy, Ty, TyKind};
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::memory::Region;
use super::scope::Scope;
use super::{Flow, LITERALS, Lowering, Words};
use crate::layout::Layout;

impl<'db> Lowering<'_, 'db> {
    pub(super) fn string(&mut self, bytes: &[u8]) -> Words {
        let len = self.number(bytes.len());
        if bytes.is_empty() {
            return Words::from_slice(&[len, len]);
        }
        let offset = *self.literal_offsets.entry(bytes.into()).or_insert_with(|| {
            self.output.literals.extend(bytes);
            self.output.literals.len() - bytes.len()
        });
        Words::from_slice(&[self.symbol_address(LITERALS, offset, true), len])
    }

    pub(super) fn string_byte(&mut self, string: &[Value], index: Value) -> Value {
        self.check_index(index, string[1]);
        let address = self.builder.ins().iadd(string[0], index);
        self.load(Region::Elements, Layout::scalar(I8), address, 0)[0]
    }

    /// Appends part after part. The runtime grows a string in place, so this copies each part once.
    pub(super) fn concat(&mut self, scope: &mut Scope<'_, 'db>, id: ExprId, parts: &[ExprId]) -> Flow {
        let mut text: Option<Words> = None;
        for &part in parts {
            let part = if let ExprKind::Text(value) = scope.body[part].kind { value } else { part };
            let (ty, value) = (scope.ty(part), self.operand(scope, id, part)?);
            if !ty.has_text() {
                return self.fail(format!("{ty} has no text"));
            }
            text = Some(match text {
                None if ty == Ty::string() => value,
                earlier => {
                    let earlier = earlier.unwrap_or_else(|| self.string(b""));
                    self.append_text(&earlier, ty, &value)
                }
            });
        }
        Ok(text.unwrap_or_else(|| self.string(b"")))
    }

    /// `ty` is one that has a text.
    pub(super) fn append_text(&mut self, text: &[Value], ty: Ty, value: &[Value]) -> Words {
        let (function, word) = match ty.kind() {
            TyKind::Bool => ("str_append_bool", self.resize(value[0], I32, false)),
            TyKind::Char => ("str_append_char", value[0]),
            TyKind::Int(int) if int.is_signed() => ("str_append_signed", self.resize(value[0], I64, true)),
            TyKind::Int(_) => ("str_append_unsigned", self.resize(value[0], I64, false)),
            TyKind::Float(FloatTy::F32) => ("str_append_f32", value[0]),
            TyKind::Float(FloatTy::F64) => ("str_append_f64", value[0]),
            _ => return self.runtime("str_concat", &[text, value].concat(), Layout::PAIR),
        };
        self.runtime(function, &[text[0], text[1], word], Layout::PAIR)
    }

    pub(super) fn append_literal(&mut self, text: &[Value], literal: &str) -> Words {
        let literal = self.string(literal.as_bytes());
        self.append_text(text, Ty::string(), &literal)
    }
}
