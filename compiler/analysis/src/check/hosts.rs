//! What can be wrong with a host whether or not it is launched: its bases, its entries and the types of its services.
//!
//! Whether each request can be met depends on which host is launched, so `wiring` checks that.

use beskid_diagnostics::codes;
use rustc_hash::FxHashMap;

use crate::finding::{Report, quoted_list};
use crate::hosts::{Base, HookKind, HostInfo, Lifetime, Service};
use crate::{Def, DefKind, Finding, Semantics, TyKind};

/// `def` is a host or a scope.
pub(super) fn check(semantics: Semantics<'_>, def: Def, findings: &mut Vec<Finding>) {
    let info = semantics.host_info(def);
    let mut seen = FxHashMap::default();
    for service in &info.services {
        check_service(semantics, service, findings);
        let first = *seen.entry((service.implementation, service.key)).or_insert(service.place);
        if first != service.place && !service.implementation.has_error() && !service.key.has_error() {
            let message = format!("`{}` is listed twice for `{}`", service.implementation, service.key);
            findings.report(codes::E1724, service.place, message).related(first, "first listed here");
        }
    }
    check_hooks(semantics, def, info, findings);
    if def.kind == DefKind::Host {
        check_bases(semantics, def, info, findings);
    }
}

fn check_service(semantics: Semantics<'_>, service: &Service, findings: &mut Vec<Finding>) {
    let Service { implementation: ty, key, place, .. } = *service;
    let record = match *ty.kind() {
        _ if ty.has_error() => return,
        TyKind::Record(def, _) if def.arity == 0 => def,
        TyKind::Contract(..) => {
            findings
                .report(codes::E1718, place, format!("`{ty}` is a contract, so the container cannot make one"))
                .help(format!("name a record that conforms to it, as in `single SomeRecord for {ty};`"));
            return;
        }
        TyKind::Record(def, _) => {
            findings.report(codes::E1719, place, format!("`{}` is generic, so it cannot be a service", def.name));
            return;
        }
        _ => {
            findings.report(codes::E1719, place, format!("`{ty}` is not a record, so it cannot be a service"));
            return;
        }
    };
    let info = semantics.type_info(record);
    let unfilled: Vec<_> =
        info.fields.iter().filter(|field| field.must_be_given() && field.injection().is_none()).collect();
    if info.is_handle {
        findings.report(codes::E1719, place, format!("only the compiler SDK can make a `{ty}`"));
    } else if !unfilled.is_empty() {
        let names = quoted_list(unfilled.iter().map(|field| field.name));
        findings
            .report(codes::E1719, place, format!("the container has no value for {names} of `{ty}`"))
            .help("each field of a service must be `inject` or have a default");
    }
    if key == ty || key.has_error() {
        return;
    }
    if !key.is_contract() {
        findings.report(codes::E1720, place, format!("`{ty}` cannot stand for `{key}`, which is not a contract"));
    } else if !semantics.prover(&[]).conforms(ty, key) {
        findings
            .report(codes::E1720, place, format!("`{ty}` does not conform to `{key}`"))
            .help(format!("declare it as `type {ty} : {key}`"));
    }
}

fn check_hooks(semantics: Semantics<'_>, holder: Def, info: &HostInfo, findings: &mut Vec<Finding>) {
    for hook in &info.hooks {
        let place = semantics.place_of(hook.def);
        let first = info.hooks.iter().find(|other| other.kind == hook.kind).map_or(hook.def, |first| first.def);
        match (holder.kind, hook.kind) {
            (DefKind::Scope, HookKind::Startup) => {
                findings.report(codes::E1717, place, "a scope cannot have a `startup` hook").help("write `init`");
            }
            (DefKind::Host, HookKind::Init) => {
                findings.report(codes::E1717, place, "a host cannot have an `init` hook").help("write `startup`");
            }
            _ if first != hook.def => {
                let message = format!("`{}` has a second `{}` hook", holder.name, hook.def.name);
                findings.report(codes::E1724, place, message).related(semantics.place_of(first), "the first is here");
            }
            _ => {}
        }
    }
}

fn check_bases(semantics: Semantics<'_>, host: Def, info: &HostInfo, findings: &mut Vec<Finding>) {
    let lineage = semantics.lineage_of_host(host).hosts;
    if let Base::Host(base, place) = info.base {
        let last_base = lineage.last().map(|&last| semantics.host_info(last).base);
        if matches!(last_base, Some(Base::Host(again, _)) if again == host) {
            let circle: Vec<_> = lineage.iter().chain([&host]).map(|host| host.name.as_str()).collect();
            let message = format!("the host `{}` derives from itself: {}", host.name, circle.join(" : "));
            findings.report(codes::E1715, place, message);
            return;
        }
        if !semantics.host_info(base).parameters.is_empty() {
            findings
                .report(codes::E1723, place, format!("`{}` has parameters, so it cannot be a base", base.name))
                .help("only the host that is launched gets arguments");
        }
    }
    check_scope_names(semantics, &lineage, findings);
    check_overrides(semantics, info, &lineage[1..], findings);
}

/// A `with` names a scope without a path, so the name must be unique in a host and its bases.
fn check_scope_names(semantics: Semantics<'_>, lineage: &[Def], findings: &mut Vec<Finding>) {
    let mut seen = FxHashMap::default();
    for &host in lineage.iter().rev() {
        for &scope in &semantics.with_nested_scopes(host)[1..] {
            let first = *seen.entry(scope.name).or_insert(scope);
            if first != scope && host == lineage[0] {
                findings
                    .report(codes::E1716, semantics.place_of(scope), format!("there are two scopes `{}`", scope.name))
                    .related(semantics.place_of(first), "the other is here");
            }
        }
    }
}

/// The services of a base were written for the lifetime that it gave a key, so an override must keep that.
fn check_overrides(semantics: Semantics<'_>, info: &HostInfo, bases: &[Def], findings: &mut Vec<Finding>) {
    let mut inherited = FxHashMap::default();
    for &base in bases.iter().rev() {
        let mut own: FxHashMap<_, Vec<&Service>> = FxHashMap::default();
        for service in &semantics.host_info(base).services {
            own.entry(service.key).or_default().push(service);
        }
        inherited.extend(own);
    }
    let word = |service: &Service| if service.lifetime == Lifetime::Transient { "transient" } else { "single" };
    for service in info.services.iter().filter(|service| !service.key.has_error()) {
        let Some(replaced) = inherited.get(&service.key) else { continue };
        if replaced.iter().all(|other| other.lifetime != service.lifetime) {
            let message =
                format!("`{}` is `{}` in the base, but `{}` here", service.key, word(replaced[0]), word(service));
            findings.report(codes::E1713, service.place, message).related(replaced[0].place, "this one is replaced");
        }
    }
}
