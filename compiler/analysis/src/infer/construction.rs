//! Checks the expressions that build a value: record literals, variants and arrays.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{Node, Symbol};

use super::Checker;
use super::generics::{Application, Readiness};
use crate::finding::{counted, quoted_list};
use crate::ir::{ExprId, ExprKind};
use crate::names::{Name, Target};
use crate::{Def, Semantics, Ty, TyKind};

impl Semantics<'_> {
    /// What a variant of the enum type `ty` holds.
    pub fn payload_types(self, ty: Ty, variant: u32) -> Vec<Ty> {
        let fields = ty.def().into_iter().flat_map(|def| &self.type_info(def).variants[variant as usize].fields);
        fields.map(|field| field.ty.substitute(ty.arguments())).collect()
    }
}

impl<'db> Checker<'db> {
    pub(super) fn payload_types(&self, ty: Ty, variant: u32) -> Vec<Ty> {
        self.semantics.payload_types(ty, variant)
    }

    pub(super) fn find_variant(&self, ty: Ty, name: Symbol) -> Option<u32> {
        let TyKind::Enum(def, _) = ty.kind() else { return None };
        self.semantics.variant_position(*def, name)
    }

    pub(super) fn variant_named(&self, ty: Ty, name: Symbol) -> Option<(u32, Vec<Ty>)> {
        self.find_variant(ty, name).map(|index| (index, self.payload_types(ty, index)))
    }

    /// Reports a type that is no enum, or has no such variant.
    pub(super) fn variant_index(&mut self, ty: Ty, name: Name<'_>) -> Option<u32> {
        let index = self.find_variant(ty, name.text);
        match (ty.kind(), index) {
            (TyKind::Enum(def, _), Some(index)) => self.resolver.refer(name, Target::Variant(*def, index)),
            (TyKind::Enum(def, _), None) => {
                let known = self.semantics.type_info(*def).variants.iter().map(|variant| variant.name.as_str());
                self.report(codes::E1301, name.node, format!("`{}` has no variant `{}`", def.name, name.text))
                    .suggest(name.text, known);
            }
            (TyKind::Error, _) => {}
            _ => {
                let finding = self.report(codes::E1301, name.node, format!("`{ty}` is not an enum"));
                finding.help("`::` names a variant; for anything else write `.`");
            }
        }
        index
    }

    pub(super) fn variant_expression(&mut self, syntax: ast::VariantExpression<'db>, expected: Ty) -> ExprId {
        let ty = self.resolver.partial_type(syntax.ty(), &codes::E1301);
        match syntax.name().and_then(|name| self.variant_index(ty, name.into())) {
            Some(index) => self.variant(syntax.node(), ty, index, syntax.arguments().collect(), expected),
            None => self.abandon(syntax.node(), syntax.arguments()),
        }
    }

    pub(super) fn variant(
        &mut self,
        node: Node<'db>,
        ty: Ty,
        index: u32,
        payload: Vec<Expression<'db>>,
        expected: Ty,
    ) -> ExprId {
        let Some(def) = ty.def() else { return self.abandon(node, payload) };
        let variant = &self.semantics.type_info(def).variants[index as usize];
        if payload.len() != variant.fields.len() {
            let holds = counted(variant.fields.len(), "value");
            self.report(
                codes::E1302,
                node,
                format!("`{}::{}` holds {holds}, not {}", def.name, variant.name, payload.len()),
            );
            return self.abandon(node, payload);
        }
        let operands: Vec<_> = variant.fields.iter().map(|field| field.ty).zip(payload).collect();
        match self.construct(node, def, ty, &operands, expected) {
            Some((ty, payload)) => self.push(ExprKind::Variant { index, payload: payload.into() }, ty, node),
            None => self.error(node),
        }
    }

    fn construct(
        &mut self,
        node: Node<'db>,
        def: Def,
        ty: Ty,
        operands: &[(Ty, Expression<'db>)],
        expected: Ty,
    ) -> Option<(Ty, Vec<ExprId>)> {
        let info = self.semantics.type_info(def);
        let application = Application {
            node,
            title: def.name,
            parameters: &info.generics.parameters,
            bounds: &info.generics.bounds,
            given: ty.arguments().to_vec(),
            operands,
            result: info.ty,
            mismatch: codes::E1206,
        };
        let (arguments, values) = self.apply(application, expected)?;
        Some((info.ty.substitute(&arguments), values))
    }

    pub(super) fn record(&mut self, syntax: ast::RecordExpression<'db>, expected: Ty) -> ExprId {
        let node = syntax.node();
        let blame = syntax.ty().map_or(node, View::node);
        let ty = self.resolver.partial_type(syntax.ty(), &codes::E1201);
        let Some(def) = self.constructible(ty, blame) else {
            return self.abandon(node, syntax.fields().filter_map(ast::NamedValue::value));
        };
        let declared = &self.semantics.type_info(def).fields;
        let (mut indices, mut operands) = (Vec::new(), Vec::new());
        let mut is_given = vec![false; declared.len()];
        let mut is_sound = true;
        for field in syntax.fields() {
            let index = field.name().and_then(|name| self.field_index(def, name.into()));
            let event = index.map(|index| &declared[index as usize]).filter(|field| field.event().is_some());
            if let Some(event) = event {
                self.event_as_value(event, field.node());
            }
            let index = index.filter(|_| event.is_none());
            if let Some(index) = index.filter(|&index| std::mem::replace(&mut is_given[index as usize], true)) {
                self.report(
                    codes::E1102,
                    field.node(),
                    format!("the field `{}` is given twice", declared[index as usize].name),
                );
            }
            is_sound &= index.is_some() && field.value().is_some();
            indices.extend(index);
            operands.extend(
                field.value().map(|value| (index.map_or_else(Ty::error, |index| declared[index as usize].ty), value)),
            );
        }
        let left_out = declared.iter().zip(&is_given).filter(|&(_, &given)| !given).map(|(field, _)| field);
        let missing: Vec<_> = left_out.filter(|field| field.must_be_given()).map(|field| field.name).collect();
        if !missing.is_empty() && is_sound {
            let noun = if missing.len() == 1 { "field" } else { "fields" };
            self.report(codes::E1212, blame, format!("this `{}` lacks the {noun} {}", def.name, quoted_list(&missing)));
        }
        let expected = if is_sound && missing.is_empty() { expected } else { Ty::error() };
        match self.construct(node, def, ty, &operands, expected) {
            Some((ty, values)) => self.completed_record(ty, indices.into_iter().zip(values).collect(), node),
            None => self.error(node),
        }
    }

    fn constructible(&mut self, ty: Ty, blame: Node<'_>) -> Option<Def> {
        let TyKind::Record(def, _) = *ty.kind() else {
            if !ty.has_error() {
                self.report(codes::E1206, blame, format!("`{ty}` is not a record, so it has no literal"));
            }
            return None;
        };
        let info = self.semantics.type_info(def);
        let is_sealed =
            info.is_non_exhaustive || (def.package.is_sdk && info.fields.iter().any(|field| !field.is_public));
        if info.is_handle || (is_sealed && !def.package.is_kin_of(self.def.package)) {
            self.report(
                codes::E1211,
                blame,
                format!("only the package `{}` can make a `{}`", def.package.id, def.name),
            );
            return None;
        }
        Some(def)
    }

    pub(super) fn array(&mut self, syntax: ast::ArrayExpression<'db>, expected: Ty) -> ExprId {
        let node = syntax.node();
        let expected = match expected.kind() {
            TyKind::Array(element) => *element,
            TyKind::Error => Ty::error(),
            _ => Ty::unknown(),
        };
        let written: Vec<_> = syntax.elements().collect();
        if written.is_empty() && expected.has_unknown() {
            self.report(codes::E1202, node, "nothing says what this empty array holds")
                .help("give it a declared type, as in `i64[] none = [];`");
            return self.error(node);
        }
        let mut order: Vec<_> = (0..written.len()).collect();
        if expected.has_unknown() {
            order.sort_by_key(|&index| Readiness::of(written[index]));
        }
        let (mut hint, mut values) = (expected, vec![ExprId(0); written.len()]);
        let mut turns = self.turns();
        for index in order {
            values[index] = self.in_turn(&mut turns, index, |this| this.expr(written[index], hint));
            if hint.has_unknown() && !self.ty(values[index]).is_number() {
                hint = self.ty(values[index]);
            }
        }
        let element = if expected.has_unknown() { self.common_type(&values, expected) } else { expected };
        let values = values
            .into_iter()
            .zip(written)
            .map(|(value, syntax)| self.require(value, element, syntax.node(), &codes::E1206));
        let values = values.collect();
        self.push(ExprKind::Array(values), Ty::array(element), node)
    }
}
