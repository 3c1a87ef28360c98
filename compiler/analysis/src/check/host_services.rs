//! Only a mod runs inside the compiler, so only a mod may reach the compiler SDK. A library may hold such code for
//! the mods that use it, as long as no program reaches it.

use beskid_diagnostics::codes;
use beskid_syntax::NodeId;
use rustc_hash::FxHashSet;

use super::Verdict;
use crate::ir::{Body, Callee, ExprKind};
use crate::{Def, Finding, Instance, NodeRef, Semantics};

impl Def {
    pub(crate) fn is_in_compiler_sdk(self) -> bool {
        self.package.is_sdk && self.module.path().starts_with("Beskid.")
    }
}

pub(super) fn first_use(body: &Body) -> Option<(NodeId, Def)> {
    body.exprs.iter().find_map(|expr| match &expr.kind {
        ExprKind::Function(instance)
        | ExprKind::Call { callee: Callee::Function(instance) | Callee::Requirement(instance), .. } => {
            instance.def.is_in_compiler_sdk().then_some((expr.node, instance.def))
        }
        _ => None,
    })
}

impl Semantics<'_> {
    /// Each function that a program reaches from `roots` and that calls into the compiler SDK. `verdict` covers the
    /// whole program, and has no errors.
    pub fn reached_host_services(self, roots: &[Def], verdict: &Verdict) -> Vec<Finding> {
        if verdict.calls_host { self.host_service_calls(roots) } else { Vec::new() }
    }

    /// Whether running a function or test may call into the compiler SDK. The program has no errors.
    pub fn reaches_host_services(self, root: Def) -> bool {
        !self.host_service_calls(&[root]).is_empty()
    }

    fn host_service_calls(self, roots: &[Def]) -> Vec<Finding> {
        let mut pending: Vec<_> = roots.iter().map(|&root| Instance::new(root, [])).collect();
        let mut seen: FxHashSet<_> = pending.iter().cloned().collect();
        let mut findings = Vec::new();
        while let Some(instance) = pending.pop() {
            if instance.def.is_in_compiler_sdk() || !self.signature(instance.def).has_body {
                continue;
            }
            let body = self.body(instance.def);
            if let Some((node, service)) = first_use(body) {
                let what = if service.name.as_str().starts_with("__") {
                    "a quote".to_owned()
                } else {
                    format!("`{}`", service.path())
                };
                let place = NodeRef { unit: self.executed(instance.def).unit, node, in_skeleton: false };
                let mut finding =
                    Finding::new(codes::E1806, place, format!("the program reaches {what}, which only a mod can use"));
                finding.help("move this code to a project with `type = Mod`");
                findings.push(finding);
            }
            let callees = body.exprs.iter().flat_map(|expr| self.callees(body, expr, &instance.arguments));
            pending.extend(callees.filter(|callee| seen.insert(callee.clone())));
        }
        findings
    }
}
