//! What a `host` declares for dependency injection: services, scopes and hooks.
//!
//! A host and a scope have one shape, and each is a declaration of its own, as is each hook. A hook is compiled as a
//! plain function. This is only what is written; `wiring` works out who gets which service.

use beskid_syntax::Symbol;
use serde::Serialize;

use crate::{Def, DefKind, NodeRef, Parameter, Semantics, Ty};

/// A host, or a scope in one.
#[derive(Debug, PartialEq)]
pub(crate) struct HostInfo {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) base: Base,
    /// Its own, from all its registries, in written order.
    pub(crate) services: Vec<Service>,
    pub(crate) scopes: Vec<Def>,
    pub(crate) hooks: Vec<Hook>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Base {
    None,
    Host(Def, NodeRef),
    /// One is written, but it is no host.
    Error,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Service {
    pub(crate) implementation: Ty,
    /// The type by which it is requested.
    pub(crate) key: Ty,
    pub(crate) lifetime: Lifetime,
    pub(crate) place: NodeRef,
}

/// How long one object of a service is handed out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lifetime {
    /// For the whole container.
    Single,
    /// For one activation of its scope.
    Scoped,
    /// For one request.
    Transient,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Hook {
    pub(crate) def: Def,
    pub(crate) kind: HookKind,
    pub(crate) requests: Vec<Request>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HookKind {
    Startup,
    Init,
    Dispose,
}

impl HookKind {
    pub(crate) fn named(name: Symbol) -> HookKind {
        match name.as_str() {
            "startup" => HookKind::Startup,
            "init" => HookKind::Init,
            _ => HookKind::Dispose,
        }
    }
}

/// An `inject` field or a parameter of a hook.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Request {
    pub(crate) ty: Ty,
    pub(crate) search: Search,
    pub(crate) place: NodeRef,
}

/// The level at which the search for a request starts. It goes outward from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub(crate) enum Search {
    Nearest,
    /// `parent::`.
    Parent,
    /// `global::`.
    Global,
}

impl Search {
    pub(crate) fn qualified(is_global: bool, is_parent: bool) -> Search {
        match (is_global, is_parent) {
            (true, _) => Search::Global,
            (_, true) => Search::Parent,
            _ => Search::Nearest,
        }
    }
}

/// A host and the hosts that it derives from, itself first.
pub(crate) struct Lineage {
    pub(crate) hosts: Vec<Def>,
    /// False if a base is no host, or if the bases run in a circle.
    pub(crate) is_complete: bool,
}

impl<'db> Semantics<'db> {
    pub(crate) fn lineage_of_host(self, host: Def) -> Lineage {
        let mut hosts = vec![host];
        loop {
            match self.host_info(hosts[hosts.len() - 1]).base {
                Base::Host(base, _) if !hosts.contains(&base) => hosts.push(base),
                last => return Lineage { hosts, is_complete: last == Base::None },
            }
        }
    }

    /// All the scopes that a `with` can name once `host` is launched.
    pub fn scopes_of(self, host: Def) -> Vec<Def> {
        let all = self.lineage_of_host(host).hosts.into_iter().flat_map(|host| self.with_nested_scopes(host));
        all.filter(|def| def.kind == DefKind::Scope).collect()
    }

    /// A host or a scope and all the scopes in it, in written order.
    pub(crate) fn with_nested_scopes(self, holder: Def) -> Vec<Def> {
        let (mut all, mut pending) = (Vec::new(), vec![holder]);
        while let Some(next) = pending.pop() {
            all.push(next);
            pending.extend(self.host_info(next).scopes.iter().rev());
        }
        all
    }
}
