//! Quotes, which become calls into the SDK: one to push each spliced value, and one to fill the template.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, View};
use beskid_syntax::splice::{self, Site, Value};
use beskid_syntax::{Class, Hygiene, Node, wire};

use super::Checker;
use crate::ir::{CallerInfo, ExprId, ExprKind, LocalId};
use crate::names::Name;
use crate::{IntTy, Namespace, Ty, TyKind};

const VIEWS: &str = "Beskid.Syntax";
const RESOLVED_TYPE: &str = "Beskid.Compiler.Types.ResolvedType";
const QUOTING: &str = "Beskid.Syntax.Quoting";

impl<'db> Checker<'db> {
    pub(super) fn quote(&mut self, quote: ast::QuoteExpression<'db>) -> ExprId {
        let node = quote.node();
        let Some(view) = self.semantics.sdk_item(VIEWS, Namespace::Type, quote.category().class().name()) else {
            return self.refuse(node, "quotes without the compiler SDK");
        };
        // A `$(...)` may hold a quote of its own, so every value is computed before the first is pushed.
        let mut statements = Vec::new();
        let mut values = Vec::new();
        for site in splice::sites(node) {
            let splice = node.tree().node(site.node);
            let Some(value) = self.spliced_value(splice) else { continue };
            if let Some(kind) = self.check_splice(site, splice, self.ty(value)) {
                values.push((self.temporary(value, &mut statements, splice), kind, splice));
            }
        }
        for (local, kind, splice) in values {
            self.push_splice(local, kind, splice, &mut statements);
        }
        let mut template = Vec::new();
        wire::encode(splice::template(node).root(), &mut template);
        let template = self.string(&template, node);
        let file = self.push(ExprKind::Caller(CallerInfo::File), Ty::string(), node);
        let [line, column] =
            [CallerInfo::Line, CallerInfo::Column].map(|info| self.push(ExprKind::Caller(info), Ty::i64(), node));
        let handle = self.library_call(QUOTING, "__quote_at", &[], vec![template, file, line, column], node);
        let result = self.reinterpret(handle, Ty::named(view, []), node);
        self.after(statements, result, node)
    }

    /// The local that `$name` names, or the value of `$(expression)`.
    fn spliced_value(&mut self, splice: Node<'db>) -> Option<ExprId> {
        if let Some(computed) = splice.cast::<ast::ComputedSplice>() {
            return Some(self.expr(computed.value()?, Ty::unknown()));
        }
        // A quote that a mod generated splices the locals that came from the same mod.
        let hygienes = [Hygiene::Landing].into_iter().chain(self.def.invocation.map(Hygiene::Quoted));
        let text = splice.text();
        let value =
            hygienes.into_iter().find_map(|hygiene| self.variable(Name { text, hygiene, node: splice }, splice));
        if value.is_none() {
            let locals: Vec<_> = self.variables.names(None).collect();
            self.report(codes::E1101, splice, format!("there is no local `{text}` to splice")).suggest(text, locals);
        }
        value
    }

    /// How a value of type `ty`, or each element of it, is spliced. Reports a value that does not fit its place.
    fn check_splice(&mut self, site: Site, splice: Node<'_>, ty: Ty) -> Option<Value> {
        let element = if let TyKind::Array(element) = ty.kind() { Some(*element) } else { None };
        let fits = |kind: &Value| site.accepts(*kind) && (site.in_list || element.is_none());
        let kind = self.splice_kind(element.unwrap_or(ty)).filter(fits);
        if kind.is_none() && !ty.has_error() {
            let (name, wanted) = (site.name, site.class.name());
            let or_array = if site.in_list { " or an array of them" } else { "" };
            let message = format!("`${name}` has the type `{ty}`, but this place takes `{wanted}`{or_array}");
            let finding = self.report(codes::E1206, splice, message);
            if ty == Ty::string() {
                finding.help("a string is spliced as a literal; `Syntax.Identifier(text)` makes a name");
            }
        }
        kind
    }

    /// Adds the statements that hand the value in `local` to the worker.
    fn push_splice(&mut self, local: LocalId, kind: Value, node: Node<'db>, statements: &mut Vec<ExprId>) {
        let value = self.read(local, node);
        if !matches!(self.ty(value).kind(), TyKind::Array(_)) {
            statements.push(self.push_value(value, kind, node));
            return;
        }
        statements.push(self.for_each(value, node, |this, element| this.push_value(element, kind, node)));
        let array = self.read(local, node);
        let count = self.push(ExprKind::Length(array), Ty::i64(), node);
        statements.push(self.library_call(QUOTING, "__quote_list", &[], vec![count], node));
    }

    fn splice_kind(&self, ty: Ty) -> Option<Value> {
        let view = |ty: Ty| {
            let def = ty.def().filter(|def| def.package.is_sdk && def.module.path() == VIEWS)?;
            if def.name == "Node" { Some(Value::AnyNode) } else { Class::named(def.name.as_str()).map(Value::Node) }
        };
        match ty.kind() {
            TyKind::String => Some(Value::String),
            TyKind::Int(_) => Some(Value::Integer),
            TyKind::Float(_) => Some(Value::Float),
            TyKind::Bool => Some(Value::Bool),
            TyKind::Char => Some(Value::Char),
            TyKind::Record(def, _) if def.package.is_sdk && def.path() == RESOLVED_TYPE => Some(Value::Type),
            TyKind::Parameter(..) => self.prover().promised(ty).into_iter().find_map(view),
            _ => view(ty),
        }
    }

    fn push_value(&mut self, value: ExprId, kind: Value, node: Node<'_>) -> ExprId {
        let (function, value) = match kind {
            Value::Node(_) | Value::AnyNode => ("__quote_node", self.reinterpret(value, Ty::i64(), node)),
            Value::Type => ("__quote_type", self.reinterpret(value, Ty::i64(), node)),
            Value::Integer if self.ty(value).as_int().is_some_and(IntTy::is_signed) => {
                ("__quote_integer", self.convert(value, Ty::i64(), node))
            }
            Value::Integer => ("__quote_unsigned", self.convert(value, Ty::u64(), node)),
            Value::Float => ("__quote_float", self.convert(value, Ty::f64(), node)),
            Value::String => ("__quote_string", value),
            Value::Bool => ("__quote_bool", value),
            Value::Char => ("__quote_char", value),
        };
        self.library_call(QUOTING, function, &[], vec![value], node)
    }

    fn reinterpret(&mut self, value: ExprId, to: Ty, node: Node<'_>) -> ExprId {
        self.library_call("Core.Intrinsics", "__reinterpret", &[self.ty(value), to], vec![value], node)
    }
}
