//! Checks the instances of generics. A generic body is checked once, but a few errors show only with its type
//! arguments: a conversion to text, a bound that a type's methods take for granted, and instantiation without end.
//! Finding them here is what lets every program that passes `check` be built.

use beskid_diagnostics::codes;
use beskid_query_macro::query;
use beskid_syntax::NodeId;
use rustc_hash::FxHashSet;

use crate::db::Db;
use crate::finding::Report;
use crate::ir::{Body, Callee, Expr, ExprKind};
use crate::ty::MAX_TYPE_SIZE;
use crate::{Bound, Def, Dispatch, Finding, Instance, NodeRef, Program, Semantics, Ty};

/// Reached from one unit.
const MAX_INSTANCES: usize = 200_000;

impl Semantics<'_> {
    /// The functions that one expression of an instantiated body may run.
    pub(super) fn callees(self, body: &Body, expr: &Expr, arguments: &[Ty]) -> Vec<Instance> {
        let implementation = |requirement: Instance| match self.dispatch(&requirement) {
            Some(Dispatch::Static(instance)) => Some(instance),
            Some(Dispatch::Dynamic) | None => None,
        };
        match &expr.kind {
            ExprKind::Function(instance) | ExprKind::Call { callee: Callee::Function(instance), .. } => {
                vec![instance.substitute(arguments)]
            }
            &ExprKind::StaticField(field) => vec![Instance::new(field, [])],
            ExprKind::Call { callee: Callee::Requirement(requirement), .. } => {
                implementation(requirement.substitute(arguments)).into_iter().collect()
            }
            ExprKind::Coerce(value) => {
                let requirements =
                    self.requirements(body[*value].ty.substitute(arguments), expr.ty.substitute(arguments));
                requirements.into_iter().filter_map(implementation).collect()
            }
            _ => Vec::new(),
        }
    }
}

#[derive(Default, PartialEq)]
struct Needs {
    /// A type that is turned into text but has none.
    without_text: Option<Ty>,
    /// A method assumes the bounds of its type, which can be named, though not made, with arguments that break them.
    unmet: Option<Bound>,
    /// The generic functions that it uses.
    instances: Vec<(NodeId, Instance)>,
}

fn needs(semantics: Semantics<'_>, instance: &Instance) -> Needs {
    let mut needs = Needs::default();
    if !semantics.signature(instance.def).has_body {
        return needs;
    }
    let assumed = semantics.bounds_within(&[], semantics.signature(instance.def).owner);
    needs.unmet = semantics.prover(&[]).first_unmet(&assumed, &instance.arguments);
    let checked = semantics.checked_body(instance.def);
    if needs.unmet.is_some() || checked.findings.iter().any(Finding::is_fatal) {
        return needs;
    }
    for expr in &checked.body.exprs {
        match &expr.kind {
            ExprKind::Text(value) => {
                let ty = checked.body[*value].ty.substitute(&instance.arguments);
                needs.without_text = needs.without_text.or((!ty.has_text()).then_some(ty));
            }
            ExprKind::Call { callee: Callee::Function(callee), .. } if callee.arguments.is_empty() => {}
            _ => {
                let generic = semantics
                    .callees(&checked.body, expr, &instance.arguments)
                    .into_iter()
                    .filter(|callee| !callee.arguments.is_empty());
                needs.instances.extend(generic.map(|callee| (expr.node, callee)));
            }
        }
    }
    needs
}

#[query]
fn needs_of_generic(db: &dyn Db, program: Program, instance: Instance) -> Needs {
    let semantics = Semantics { db, program };
    needs(semantics, &Instance { def: semantics.executed(instance.def), ..instance })
}

/// Comparing or showing a value takes code for every type that it can hold, so there must be an end to those.
pub(super) fn check_growth(semantics: Semantics<'_>, def: Def, findings: &mut Vec<Finding>) {
    let mut seen = FxHashSet::default();
    let mut pending = vec![semantics.type_info(def).ty];
    while let Some(ty) = pending.pop() {
        let Some(info) = ty.def().filter(|_| ty.has_parameter() && seen.insert(ty)).map(|def| semantics.type_info(def))
        else {
            continue;
        };
        if ty.size() > MAX_TYPE_SIZE || seen.len() > MAX_INSTANCES {
            let message = format!("`{}` holds ever larger types", def.name);
            let finding = findings.report(codes::E1162, semantics.place_of(def), message);
            finding.help("a generic type must not hold itself with larger type arguments");
            return;
        }
        let fields = info.fields.iter().chain(info.variants.iter().flat_map(|variant| &variant.fields));
        pending.extend(fields.flat_map(|field| field.ty.walk()).map(|held| held.substitute(ty.arguments())));
    }
}

#[derive(Default)]
pub(super) struct Walk {
    seen: FxHashSet<Instance>,
    has_overflowed: bool,
}

impl Walk {
    /// Visits every instance that a function without type parameters leads to.
    pub(super) fn check(&mut self, semantics: Semantics<'_>, def: Def, findings: &mut Vec<Finding>) {
        if !semantics.signature(def).generics.parameters.is_empty() {
            return;
        }
        for (node, first) in needs(semantics, &Instance::new(def, [])).instances {
            let place = NodeRef { unit: def.unit, node, in_skeleton: false };
            let mut pending = vec![first];
            while let Some(instance) = pending.pop().filter(|_| !self.has_overflowed) {
                if !self.seen.insert(instance.clone()) {
                    continue;
                }
                let is_too_large = instance.arguments.iter().any(|ty| ty.size() > MAX_TYPE_SIZE);
                if is_too_large || self.seen.len() > MAX_INSTANCES {
                    self.has_overflowed = true;
                    let limit = if is_too_large {
                        format!("a type argument of over {MAX_TYPE_SIZE} parts")
                    } else {
                        format!("over {MAX_INSTANCES} instances")
                    };
                    let finding = findings.report(
                        codes::E1162,
                        place,
                        format!("instantiating `{}` leads to {limit}", instance.def.name),
                    );
                    finding.help("a generic function must not call itself with ever larger type arguments");
                    return;
                }
                let needs = needs_of_generic(semantics.db, semantics.program, instance.clone());
                if let Some(ty) = needs.without_text {
                    let message = format!(
                        "`{instance}` turns a value of type `{ty}` into text, but only strings, numbers, `bool` and `char` can be"
                    );
                    let finding = findings.report(codes::E1209, place, message);
                    finding.related(semantics.place_of(instance.def), "in this function");
                }
                if let Some(Bound { subject, contract }) = needs.unmet {
                    let message = format!("`{subject}` does not conform to `{contract}`, as `{instance}` requires");
                    findings.report(codes::E1610, place, message);
                }
                pending.extend(needs.instances.iter().map(|(_, callee)| callee.clone()));
            }
        }
    }
}
