//! Finds declarations that want the same name, and functions that get a body from two mods.
//!
//! Each clash is reported once, at the later of the two, in the verdict of the unit that holds that one.

use beskid_diagnostics::codes;
use beskid_syntax::Symbol;
use rustc_hash::FxHashMap;

use crate::finding::Report;
use crate::{Def, DefKind, Finding, Maker, NodeRef, Semantics, Sight, Ty};

pub(super) fn check(semantics: Semantics<'_>, def: Def, findings: &mut Vec<Finding>) {
    if matches!(def.kind, DefKind::Record | DefKind::Impl) {
        check_fields(semantics, def, findings);
    }
    let first = match (def.kind, def.owner) {
        // Each of these is compared with the others when its record or host is checked.
        (DefKind::FieldDefault | DefKind::StaticField | DefKind::Scope | DefKind::Hook, _) => None,
        (DefKind::Implementation, _) => earlier_implementation(semantics, def),
        (_, Some(owner)) if owner.kind == DefKind::Contract => {
            let mut earlier = semantics.type_info(owner).methods.iter().take_while(|&&other| other != def);
            if let Some(&first) = earlier.find(|other| other.name == def.name) {
                let message = format!("`{}` requires `{}` twice", owner.name, def.name);
                findings
                    .report(codes::E1003, semantics.place_of(def), message)
                    .related(semantics.place_of(first), "first here");
            }
            return;
        }
        (_, Some(owner)) => earlier_method(semantics, def, semantics.type_info(owner).ty),
        (_, None) => semantics.earlier_namesake(def),
    };
    if let Some(first) = first {
        let path = match def.kind {
            DefKind::Implementation => format!("the body of `{}`", def.path()),
            _ => format!("`{}`", def.path()),
        };
        let name = format!("the {} `{}`", def.kind.noun(), def.name);
        let clash = Clash { path, name, first: semantics.place_of(first), second: semantics.place_of(def) };
        clash.report(semantics, findings);
    }
}

/// Two declarations of one thing.
struct Clash {
    /// What the message calls it if mods generated both, and if not.
    path: String,
    name: String,
    first: NodeRef,
    second: NodeRef,
}

impl Clash {
    fn report(self, semantics: Semantics<'_>, findings: &mut Vec<Finding>) {
        let (Some((first, first_package)), Some((second, second_package))) =
            (generator(semantics, self.first), generator(semantics, self.second))
        else {
            let message = format!("{} is declared twice", self.name);
            findings.report(codes::E1102, self.second, message).related(self.first, "first declared here");
            return;
        };
        let makers = if first_package == second_package {
            format!("by {first} and by {second}")
        } else {
            format!("by {first} in the package `{first_package}` and by {second} in the package `{second_package}`")
        };
        let finding = findings.report(codes::E1836, self.second, format!("{} is generated twice: {makers}", self.path));
        finding.related(self.first, "first declared here").is_merge_conflict = true;
        if first.type_id == second.type_id && (first_package != second_package || first.target != second.target) {
            finding.help(
                "the mod makes this in each of its calls; ship it once, in a library that depends on the mod, or give \
                 each one a name from `Syntax.Fresh`",
            );
        }
    }
}

/// The invocation that generated the unit of `place`, and the package that it acted on.
fn generator(semantics: Semantics<'_>, place: NodeRef) -> Option<(&Maker, Symbol)> {
    let unit = semantics.unrewritten(semantics.unit(place.unit)?);
    let (_, maker) = semantics.origins(unit).makers.first()?;
    Some((maker, semantics.header(unit).package.id))
}

/// Checks the static and added fields that `holder`, a record or a block, declares. Two written fields of one name
/// were already reported with the record's declaration.
fn check_fields(semantics: Semantics<'_>, holder: Def, findings: &mut Vec<Finding>) {
    let own = semantics.written_type_info(holder);
    let adds_fields = holder.kind == DefKind::Impl && !own.fields.is_empty();
    let Some(record) = own.ty.def().filter(|_| adds_fields || !own.static_fields.is_empty()) else { return };
    let info = semantics.type_info(record);
    let fields = info.fields.iter();
    let fields = fields.map(|field| (field.name, NodeRef { unit: field.unit, node: field.node, in_skeleton: true }));
    let static_fields = info.static_fields.iter().map(|&field| (field.name, semantics.place_of(field)));
    let mut all: Vec<_> = fields.chain(static_fields).collect();
    // What is written counts as the first of two, so that the mod is blamed.
    all.sort_by_key(|(_, place)| place.unit != record.unit);

    let mut seen = FxHashMap::default();
    for (name, second) in all {
        let first = *seen.entry(name).or_insert(second);
        if first != second && second.unit == holder.unit {
            let (path, name) = (format!("`{}.{name}`", record.path()), format!("the field `{name}`"));
            Clash { path, name, first, second }.report(semantics, findings);
        }
    }
}

fn earlier_implementation(semantics: Semantics<'_>, implementation: Def) -> Option<Def> {
    let changes = semantics.changes(semantics.changed_declaration(implementation)?)?;
    changes.implementations.first().copied().filter(|&first| first != implementation)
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
