//! Declarations that want the same name.

use beskid_diagnostics::codes;

use crate::finding::Report;
use crate::{Def, DefKind, Finding, Semantics, Sight, Ty};

pub(super) fn check(semantics: Semantics<'_>, def: Def, findings: &mut Vec<Finding>) {
    let first = match def.owner {
        Some(owner) if owner.kind == DefKind::Contract => {
            let mut earlier = semantics.type_info(owner).methods.iter().take_while(|&&other| other != def);
            if let Some(&first) = earlier.find(|other| other.name == def.name) {
                let message = format!("`{}` requires `{}` twice", owner.name, def.name);
                findings
                    .report(codes::E1003, semantics.place_of(def), message)
                    .related(semantics.place_of(first), "first here");
            }
            return;
        }
        Some(owner) => earlier_method(semantics, def, semantics.type_info(owner).ty),
        None => semantics.earlier_namesake(def),
    };
    let Some(first) = first else { return };
    let maker = |def: Def| {
        semantics.origins(semantics.unrewritten(semantics.unit_of(def))).makers.first().map(|(_, maker)| maker)
    };
    let makers = first.invocation.and_then(|_| maker(first)).zip(def.invocation.and_then(|_| maker(def)));
    let (code, message) = match &makers {
        Some((first, second)) => {
            (codes::E1836, format!("`{}` is generated twice: by {first} and by {second}", def.path()))
        }
        _ => (codes::E1102, format!("the {} `{}` is declared twice", def.kind.noun(), def.name)),
    };
    findings
        .report(code, semantics.place_of(def), message)
        .related(semantics.place_of(first), "first declared here")
        .is_merge_conflict = makers.is_some();
}

fn earlier_method(semantics: Semantics<'_>, method: Def, ty: Ty) -> Option<Def> {
    let named = semantics.methods(Sight::of(method.package), ty, method.name);
    let clashes = |&other: &Def| {
        let Some(other_ty) = semantics.signature(other).owner else { return false };
        let overlap = semantics.method_of(ty, other).is_some() || semantics.method_of(other_ty, method).is_some();
        // Libraries that know nothing of each other may each give a foreign type a method for a contract of theirs.
        let serves = |method: Def| method.owner.map(|block| &semantics.type_info(block).contracts);
        let is_own = ty.def().is_some_and(|def| def.package == method.package && def.package == other.package);
        overlap && (is_own || (method.package == other.package && serves(method) == serves(other)))
    };
    named.take_while(|&other| other != method).find(clashes)
}
