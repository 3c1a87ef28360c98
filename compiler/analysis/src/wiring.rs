//! Settles, for one launched host, which service meets each request and in what order the services are made.
//!
//! It starts from the host and follows its bases, its entries and the fields of their types. Nothing else in the
//! program is looked at, so a host that is not launched may leave requests open for those that derive from it.
//!
//! A *level* is the host's registry or one scope. A request is met at the first level with a match, going outward.

mod order;

use beskid_diagnostics::codes;
use rustc_hash::FxHashMap;

use crate::finding::quoted_list;
use crate::hosts::{HookKind, Lifetime, Request, Search, Service};
use crate::{Def, Finding, NodeRef, Semantics, Ty, TyKind};

/// The module of the library's stack of `dispose` hooks, which the container itself provides.
pub(crate) const DISPOSALS: &str = "Core.Intrinsics.Disposals";

/// The index of the level that the launched host and its bases share.
pub(crate) const HOST_LEVEL: usize = 0;

pub(crate) struct Wiring<'db> {
    pub(crate) levels: Vec<Level>,
    pub(crate) services: Vec<WiredService<'db>>,
}

pub(crate) struct Level {
    /// The launched host, or a scope.
    pub(crate) def: Def,
    pub(crate) parent: Option<usize>,
    /// Those of a base come first.
    hooks: Vec<WiredHook>,
    /// The services that are made when it is entered, each after those that it needs.
    pub(crate) makes: Vec<usize>,
    by_key: FxHashMap<Ty, Vec<usize>>,
}

pub(crate) struct WiredService<'db> {
    pub(crate) declared: &'db Service,
    level: usize,
    /// Each `inject` field by its index.
    pub(crate) fields: Vec<(u32, Supply)>,
}

pub(crate) struct WiredHook {
    pub(crate) def: Def,
    kind: HookKind,
    pub(crate) requests: Vec<Supply>,
}

/// What a request gets. Numbers are indices of services.
pub(crate) enum Supply {
    One(usize),
    /// An array of this type.
    All(Ty, Vec<usize>),
    Disposals,
    /// Nothing does, which was reported.
    Error,
}

impl Supply {
    fn services(&self) -> &[usize] {
        match self {
            Supply::One(index) => std::slice::from_ref(index),
            Supply::All(_, indices) => indices,
            Supply::Disposals | Supply::Error => &[],
        }
    }
}

impl Level {
    pub(crate) fn hooks_of(&self, kind: HookKind) -> impl Iterator<Item = &WiredHook> {
        self.hooks.iter().filter(move |hook| hook.kind == kind)
    }
}

impl<'db> Wiring<'db> {
    /// `launch` is the place that launches `host`. Gives `None` if the host's bases have an error.
    pub(crate) fn new(
        semantics: Semantics<'db>,
        host: Def,
        launch: NodeRef,
        findings: &mut Vec<Finding>,
    ) -> Option<Wiring<'db>> {
        let mut lineage = semantics.lineage_of_host(host);
        if !lineage.is_complete {
            return None;
        }
        lineage.hosts.reverse();
        let wiring = Wiring { levels: Vec::new(), services: Vec::new() };
        let mut builder = Builder { semantics, wiring, holders: Vec::new(), launch, findings };
        builder.add_level(&lineage.hosts, host, None);
        builder.wire_services();
        builder.wire_hooks();
        builder.order_services();
        Some(builder.wiring)
    }

    /// A level, then each that encloses it.
    pub(crate) fn outward_from(&self, level: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(level), |&level| self.levels[level].parent)
    }

    /// Whether anything uses the stack of `dispose` hooks.
    pub(crate) fn needs_disposals(&self) -> bool {
        let mut supplies = self.services.iter().flat_map(|service| &service.fields);
        self.levels.iter().any(|level| level.hooks_of(HookKind::Dispose).next().is_some())
            || supplies.any(|(_, supply)| matches!(supply, Supply::Disposals))
    }
}

struct Builder<'a, 'db> {
    semantics: Semantics<'db>,
    wiring: Wiring<'db>,
    /// Each host and scope with its level.
    holders: Vec<(Def, usize)>,
    launch: NodeRef,
    findings: &'a mut Vec<Finding>,
}

impl<'db> Builder<'_, 'db> {
    /// `holders` share the level, and the entries of a later one replace those of an earlier one with the same key.
    fn add_level(&mut self, holders: &[Def], def: Def, parent: Option<usize>) {
        let (semantics, level) = (self.semantics, self.wiring.levels.len());
        let entries = holders
            .iter()
            .flat_map(|&holder| semantics.host_info(holder).services.iter().map(move |service| (holder, service)));
        let providers: FxHashMap<Ty, Def> = entries.clone().map(|(holder, service)| (service.key, holder)).collect();
        let mut by_key: FxHashMap<Ty, Vec<usize>> = FxHashMap::default();
        for (_, declared) in entries.filter(|(holder, service)| providers[&service.key] == *holder) {
            by_key.entry(declared.key).or_default().push(self.wiring.services.len());
            self.wiring.services.push(WiredService { declared, level, fields: Vec::new() });
        }
        self.wiring.levels.push(Level { def, parent, hooks: Vec::new(), makes: Vec::new(), by_key });
        for &holder in holders {
            self.holders.push((holder, level));
            for &scope in &semantics.host_info(holder).scopes {
                self.add_level(&[scope], scope, Some(level));
            }
        }
    }

    fn wire_services(&mut self) {
        for index in 0..self.wiring.services.len() {
            let WiredService { declared, level, .. } = self.wiring.services[index];
            // Any other type was refused where the service is listed.
            let TyKind::Record(record, arguments) = declared.implementation.kind() else { continue };
            if !arguments.is_empty() {
                continue;
            }
            for (position, field) in (0..).zip(&self.semantics.type_info(*record).fields) {
                let Some(search) = field.injection() else { continue };
                let place = NodeRef { unit: field.unit, node: field.node, in_skeleton: true };
                let supply = self.supply(Request { ty: field.ty, search, place }, level, Some(declared));
                self.wiring.services[index].fields.push((position, supply));
            }
        }
    }

    fn wire_hooks(&mut self) {
        for (holder, level) in std::mem::take(&mut self.holders) {
            for hook in &self.semantics.host_info(holder).hooks {
                let requests = hook.requests.iter().map(|&request| self.supply(request, level, None)).collect();
                self.wiring.levels[level].hooks.push(WiredHook { def: hook.def, kind: hook.kind, requests });
            }
        }
    }

    /// `requester` is the service whose field this is.
    fn supply(&mut self, request: Request, level: usize, requester: Option<&Service>) -> Supply {
        if request.ty.has_error() {
            return Supply::Error;
        }
        if request.ty.def().is_some_and(|def| def.package.is_sdk && def.module.path() == DISPOSALS) {
            return Supply::Disposals;
        }
        let start = match request.search {
            Search::Nearest => Some(level),
            Search::Parent => self.wiring.levels[level].parent,
            Search::Global => Some(HOST_LEVEL),
        };
        let Some(start) = start else {
            let message = "`parent::` is used at the level of the host, which has no parent";
            self.report(codes::E1714, request.place, message, requester).help("remove the qualifier");
            return Supply::Error;
        };
        let (key, wants_all) =
            if let TyKind::Array(key) = request.ty.kind() { (*key, true) } else { (request.ty, false) };
        let found = self.wiring.outward_from(start).find_map(|level| self.wiring.levels[level].by_key.get(&key));
        let found = found.cloned().unwrap_or_default();
        match found[..] {
            _ if wants_all => return Supply::All(request.ty, found),
            [only] => return Supply::One(only),
            [] => self.report_unprovided(request, requester),
            _ => self.report_ambiguous(request, &found, requester),
        }
        Supply::Error
    }

    fn report_unprovided(&mut self, request: Request, requester: Option<&Service>) {
        let (services, key) = (&self.wiring.services, request.ty);
        // An entry with an error may be the one that was meant.
        if services.iter().any(|service| service.declared.key.has_error()) {
            return;
        }
        let Some(&WiredService { declared, level, .. }) = services.iter().find(|service| service.declared.key == key)
        else {
            let listed = services.iter().map(|service| service.declared).find(|service| service.implementation == key);
            let help = match listed {
                Some(service) => format!("it is listed for `{}`, so request that instead", service.key),
                None if key.is_contract() => format!("add `single SomeRecord for {key};` to a registry"),
                None => format!("add `single {key};` to a registry"),
            };
            let host = self.wiring.levels[HOST_LEVEL].def.name;
            let message = format!("nothing in the host `{host}` provides `{key}`");
            self.report(codes::E1704, request.place, message, requester).help(help);
            return;
        };
        let scope = self.wiring.levels[level].def.name;
        let is_single = requester.is_some_and(|service| service.lifetime == Lifetime::Single);
        let (code, message) = if is_single && declared.lifetime == Lifetime::Scoped {
            (codes::E1725, format!("a `single` service would outlive `{key}`, which belongs to the scope `{scope}`"))
        } else {
            (codes::E1706, format!("`{key}` belongs to the scope `{scope}`, and is requested outside it"))
        };
        self.report(code, request.place, message, requester).related(declared.place, "it is provided here");
    }

    fn report_ambiguous(&mut self, request: Request, found: &[usize], requester: Option<&Service>) {
        let providers: Vec<_> = found.iter().map(|&index| self.wiring.services[index].declared).collect();
        // A repeated entry is reported where it stands.
        if providers.iter().all(|provider| provider.implementation == providers[0].implementation) {
            return;
        }
        let names = quoted_list(providers.iter().map(|provider| provider.implementation));
        let message = format!("each of {names} provides `{}`, but this takes one", request.ty);
        let finding = self.report(codes::E1705, request.place, message, requester);
        finding.help(format!("keep one of them, or request `{}[]` to get all", request.ty));
        for provider in providers {
            finding.related(provider.place, "provided here");
        }
    }

    fn report(
        &mut self,
        code: beskid_diagnostics::Code,
        place: NodeRef,
        message: impl Into<String>,
        requester: Option<&Service>,
    ) -> &mut Finding {
        let finding = self.findings.push_mut(Finding::new(code, place, message));
        if let Some(service) = requester {
            finding.related(service.place, "for this service");
        }
        finding.related(self.launch, "when this host is launched")
    }
}
