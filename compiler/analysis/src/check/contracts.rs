//! Checks that each contract is well formed, and that each type has the methods that its contracts require.

use beskid_diagnostics::codes;
use rustc_hash::FxHashSet;

use crate::conformance::Unmet;
use crate::finding::Report;
use crate::{Def, DefKind, Finding, Instance, NodeRef, Semantics, Sight, Ty, TyKind};

/// A requirement or method as a message shows it.
fn written(semantics: Semantics<'_>, instance: &Instance) -> String {
    let signature = semantics.signature(instance.def);
    let parameters: Vec<_> =
        signature.parameters.iter().map(|parameter| parameter.ty.substitute(&instance.arguments).to_string()).collect();
    let prefix = if signature.is_static { "static " } else { "" };
    format!(
        "{prefix}{} {}({})",
        signature.result.substitute(&instance.arguments),
        instance.def.name,
        parameters.join(", ")
    )
}

pub(super) fn check_contract(semantics: Semantics<'_>, def: Def, findings: &mut Vec<Finding>) {
    let info = semantics.type_info(def);
    let this = info.generics.identity()[0];
    if info
        .contracts
        .iter()
        .flat_map(|&embedded| semantics.embedded(this, embedded))
        .any(|contract| contract.def() == Some(def))
    {
        findings.report(codes::E1004, semantics.place_of(def), format!("the contract `{}` embeds itself", def.name));
        return;
    }
    let mut requirements = semantics.requirements(this, info.ty);
    requirements.sort_by_key(|requirement| requirement.def.name);
    for pair in requirements.windows(2).filter(|pair| pair[0].def.name == pair[1].def.name) {
        let [first, second] = [&pair[0], &pair[1]].map(|requirement| written(semantics, requirement));
        if first != second && (pair[0].def == pair[1].def || pair[0].def.owner != pair[1].def.owner) {
            findings.report(
                codes::E1004,
                semantics.place_of(def),
                format!("`{}` requires both `{first}` and `{second}`", def.name),
            );
        }
    }
}

/// `holder` is a record, an enum or a block.
pub(super) fn check_conformances(semantics: Semantics<'_>, holder: Def, findings: &mut Vec<Finding>) {
    let info = semantics.type_info(holder);
    let is_foreign = info.ty.def().is_none() && !info.ty.has_error();
    if info.contracts.is_empty() || info.ty.has_error() {
        return;
    }
    let place = semantics.place_of(holder);
    let assumed = semantics.bounds_within(&info.generics.bounds, Some(info.ty));
    let prover = semantics.prover(&assumed);
    for &contract in &info.contracts {
        let Some(def) = contract.def() else { continue };
        if is_foreign && def.unit != holder.unit && (holder.invocation.is_none() || def.module != holder.module) {
            findings.report(
                codes::E1611,
                place,
                format!("only the file that declares `{}` can make `{}` conform to it", def.name, info.ty),
            );
            continue;
        }
        let is_closed = |contract: &Ty| {
            contract
                .def()
                .map(|def| semantics.type_info(def))
                .is_some_and(|info| info.library.is_some() || info.is_handle)
        };
        if let Some(closed) =
            semantics.embedded(info.ty, contract).iter().find(|contract| is_closed(contract) && !holder.package.is_sdk)
        {
            findings.report(codes::E1607, place, format!("no type of a program can conform to `{closed}`"));
            continue;
        }
        if let Some(earlier) = earlier_conformance(semantics, holder, contract) {
            let finding = findings.report(codes::E1102, place, format!("`{}` conforms to `{contract}` twice", info.ty));
            finding.related(semantics.place_of(earlier), "first here");
        }
        for requirement in semantics.requirements(info.ty, contract) {
            let wanted = || written(semantics, &requirement);
            match prover.implementation(&requirement) {
                Ok(found) => {
                    let signature = semantics.signature(found.def);
                    if let Some(bound) = prover.first_unmet(&signature.generics.bounds, &found.arguments) {
                        let message = format!(
                            "`{}` needs `{}: {}`, which this conformance does not promise",
                            found.def.name, bound.subject, bound.contract
                        );
                        findings.report(codes::E1610, place, message);
                    }
                    check_defaults(semantics, found.def, requirement.def, findings);
                }
                Err(Unmet::Missing) => {
                    findings.report(
                        codes::E1601,
                        place,
                        format!("`{}` lacks `{}`, which `{contract}` requires", info.ty, wanted()),
                    );
                }
                Err(Unmet::Differs(method)) => {
                    let own = Instance::new(method, semantics.signature(method).generics.identity());
                    let message = format!(
                        "`{contract}` requires `{}`, but `{}` has `{}`",
                        wanted(),
                        info.ty,
                        written(semantics, &own)
                    );
                    findings.report(
                        codes::E1602,
                        if method.unit == holder.unit { semantics.place_of(method) } else { place },
                        message,
                    );
                }
            }
        }
    }
}

/// Only where two blocks would leave open whose methods count.
fn earlier_conformance(semantics: Semantics<'_>, holder: Def, contract: Ty) -> Option<Def> {
    let own = semantics.type_info(holder);
    let earlier = semantics.conforming_holders(Sight::whole_program(), own.ty).take_while(|&other| other != holder);
    earlier.filter(|other| other.package != holder.package && holder.kind == DefKind::Impl).find(|&other| {
        let other = semantics.type_info(other);
        let mut arguments = vec![Ty::unknown(); other.generics.parameters.len()];
        other.ty.matches(own.ty, &mut arguments)
            && other.contracts.iter().any(|listed| listed.substitute(&arguments) == contract)
    })
}

fn check_defaults(semantics: Semantics<'_>, method: Def, requirement: Def, findings: &mut Vec<Finding>) {
    let [own, required] = [method, requirement].map(|def| semantics.signature(def).parameters.iter().rev());
    for (own, _) in own.zip(required).filter(|(own, required)| {
        own.default.is_some() && required.default.is_some() && own.default != required.default
    }) {
        let message = format!(
            "the default of `{}` differs from the contract's, so a call would depend on how it is made",
            own.name
        );
        findings.report(codes::E1612, semantics.place_of(method), message);
    }
}

impl Semantics<'_> {
    /// A value of a contract type has lost its own type, so nothing that needs that type can be asked of it.
    fn obstacle_to_values(self, contract: Ty) -> Option<String> {
        let def = contract.def()?;
        if self.type_info(def).library.is_some() {
            return Some("it is `[Extern]`".to_owned());
        }
        let this = Ty::new(TyKind::Parameter(u32::MAX, def.name));
        self.requirements(this, contract).into_iter().find_map(|requirement| {
            let (signature, name) = (self.signature(requirement.def), requirement.def.name);
            let types = signature.parameters.iter().map(|parameter| parameter.ty).chain([signature.result]);
            let mentions_this =
                types.flat_map(|ty| ty.substitute(&requirement.arguments).walk()).any(|part| part == this);
            let reason = if signature.is_static { "is static" } else { mentions_this.then_some("mentions `This`")? };
            Some(format!("its `{name}` {reason}"))
        })
    }

    pub(crate) fn has_values(self, contract: Ty) -> bool {
        self.obstacle_to_values(contract).is_none()
    }
}

pub(super) fn check_values(semantics: Semantics<'_>, uses: &[(NodeRef, Ty)], findings: &mut Vec<Finding>) {
    let mut seen = FxHashSet::default();
    for &(place, contract) in uses.iter().filter(|&&(_, contract)| seen.insert(contract)) {
        if let Some(obstacle) = semantics.obstacle_to_values(contract) {
            let message = format!("`{contract}` cannot be the type of a value, because {obstacle}");
            findings.report(codes::E1608, place, message).help(format!("use it as a bound: `where T: {contract}`"));
        }
    }
}
