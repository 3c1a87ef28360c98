//! Compiles `__debug_text`, which writes any value much as it would stand in source.
//!
//! Each record, enum and array type gets a function of its own, so a recursive type needs no more code than another.

use beskid_analysis::{Instance, Ty, TyKind};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::{BESKID, Flow, Lowering, Words};
use crate::item::Item;
use crate::layout::Layout;
use crate::method_table;

// Past any of these, the rest is left out.
const MAX_DEPTH: usize = 8;
const MAX_LEN: i64 = 2000;
const MAX_TYPE_SIZE: u32 = 16;
const OMITTED: &str = "...";

impl Lowering<'_, '_> {
    pub(super) fn debug_text(&mut self, ty: Ty, value: &[Value]) -> Words {
        let (text, depth) = (self.string(b""), self.number(MAX_DEPTH));
        self.show(&text, depth, ty, value)
    }

    /// Appends to `text`, going at most `depth` levels into the value.
    fn show(&mut self, text: &[Value], depth: Value, ty: Ty, value: &[Value]) -> Words {
        match ty.kind() {
            TyKind::String => self.runtime("str_append_quoted", &[text, value].concat(), Layout::PAIR),
            TyKind::Char => self.runtime("str_append_quoted_char", &[text, value].concat(), Layout::PAIR),
            TyKind::Bool | TyKind::Int(_) | TyKind::Float(_) => self.append_text(text, ty, value),
            TyKind::Function(..) => self.append_literal(text, "<function>"),
            _ if self.layouts.is_handle(ty) => self.show_handle(text, ty, value),
            TyKind::Contract(..) => {
                let offset = self.load_word(value[0], method_table::NAME_OFFSET);
                let name =
                    [self.builder.ins().iadd(value[0], offset), self.load_word(value[0], method_table::NAME_LEN)];
                let text = self.append_literal(text, "<");
                let text = self.append_text(&text, Ty::string(), &name);
                self.append_literal(&text, ">")
            }
            _ if ty.size() > MAX_TYPE_SIZE => self.append_literal(text, OMITTED),
            TyKind::Array(_) | TyKind::Record(..) | TyKind::Enum(..) => {
                self.call_item(Item::DebugText(ty), &[text, &[depth], value].concat(), Layout::PAIR)
            }
            _ => self.append_literal(text, "()"),
        }
    }

    /// A node is shown as its source, and a resolved type by its name. Only in a mod is there a worker to ask for those.
    fn show_handle(&mut self, text: &[Value], ty: Ty, value: &[Value]) -> Words {
        let printer = match ty.def() {
            Some(def) if def.name == "ResolvedType" => {
                self.semantics.type_info(def).methods.iter().copied().find(|method| method.name == "Name")
            }
            _ => self.semantics.sdk_function("Beskid.Syntax", "Print"),
        };
        let Some(printer) = printer.filter(|_| self.options.metered) else {
            return self.append_literal(text, &format!("<{ty}>"));
        };
        let printed = self.call_item(Item::Function(Instance::new(printer, [])), value, Layout::PAIR);
        self.append_text(text, Ty::string(), &printed)
    }

    pub(super) fn define_debug_text(&mut self, ty: Ty) -> Flow {
        let layout = self.layout(ty);
        let parameters = self.begin(BESKID, &[Layout::PAIR, Layout::INTEGER, layout], Layout::PAIR);
        let (text, depth, value) = (&parameters[0], parameters[1][0], &parameters[2]);
        self.omit_unless(depth, text, "");
        self.omit_if_long(text, "");
        let depth = self.builder.ins().iadd_imm_s(depth, -1);
        let Some(def) = ty.def() else { return self.show_elements(text, depth, ty, value[0]) };
        let info = self.semantics.type_info(def);

        if matches!(ty.kind(), TyKind::Record(..)) {
            let mut text = self.append_literal(text, &format!("{} {{", def.name));
            let record = self.layouts.record(ty);
            let shown: Vec<_> =
                info.fields.iter().zip(&record.members).filter(|(field, _)| field.event().is_none()).collect();
            for (index, &(field, &member)) in shown.iter().enumerate() {
                text = self.append_literal(&text, &format!("{} {}: ", if index == 0 { "" } else { "," }, field.name));
                let field = self.load_member(value[0], member);
                text = self.show(&text, depth, member.ty, &field);
            }
            return Ok(self.append_literal(&text, if shown.is_empty() { "}" } else { " }" }));
        }
        self.for_variant(ty, value, Layout::PAIR, |this, variant, fields| {
            let mut text =
                this.append_literal(text, &format!("{}::{}", def.name, info.variants[variant as usize].name));
            for field in 0..fields {
                text = this.append_literal(&text, if field == 0 { "(" } else { ", " });
                let (field_ty, field) = this.payload_field(ty, value, variant, field);
                text = this.show(&text, depth, field_ty, &field);
            }
            if fields == 0 { text } else { this.append_literal(&text, ")") }
        })
    }

    fn show_elements(&mut self, text: &[Value], depth: Value, ty: Ty, array: Value) -> Flow {
        let TyKind::Array(element) = *ty.kind() else { return self.fail("the type has no parts") };
        let (len, first) = (self.array_len(array), self.number(0));
        let text = self.append_literal(text, "[");
        let (header, end) = (self.block(Layout { words: 3, ..Layout::PAIR }), self.label());
        self.jump(header, &[text[0], text[1], first]);

        self.builder.switch_to_block(header);
        let state = Words::from(self.builder.block_params(header));
        let (so_far, index) = (&state[..2], state[2]);
        let has_more = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, len);
        self.require(has_more, end);
        let text = self.choose(index, Layout::PAIR, |this| this.append_literal(so_far, ", "), so_far);
        self.omit_if_long(&text, "]");
        let value = self.load_slot(array, index, element);
        let text = if self.layouts.must_be_written(element) {
            let is_unwritten = self.builder.ins().icmp_imm_u(IntCC::Equal, value[0], 0);
            let text = self.choose(is_unwritten, Layout::PAIR, |this| this.append_literal(&text, "_"), &text);
            self.choose(value[0], Layout::PAIR, |this| this.show(&text, depth, element, &value), &text)
        } else {
            self.show(&text, depth, element, &value)
        };
        let next = self.builder.ins().iadd_imm_u(index, 1);
        self.jump(header, &[text[0], text[1], next]);

        self.switch_to(end);
        Ok(self.append_literal(so_far, "]"))
    }

    fn omit_if_long(&mut self, text: &[Value], closing: &str) {
        let is_short = self.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, text[1], MAX_LEN);
        self.omit_unless(is_short, text, closing);
    }

    fn omit_unless(&mut self, condition: Value, text: &[Value], closing: &str) {
        self.check(condition, |this| {
            let text = this.append_literal(text, &[OMITTED, closing].concat());
            this.leave(&text);
            super::Diverged
        });
    }
}
