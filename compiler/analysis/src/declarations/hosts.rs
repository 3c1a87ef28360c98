//! Resolves what hosts, scopes and hooks declare. Checks that need other declarations are in `check::hosts`.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::{self, HostEntry, View};

use super::{Lowering, slot_list};
use crate::hosts::{Base, Hook, HookKind, HostInfo, Lifetime, Request, Search, Service};
use crate::{Def, DefKind, Signature, Ty};

impl Lowering<'_> {
    /// Its scopes and hooks add themselves afterwards.
    pub(super) fn host_or_scope(&mut self, def: Def, node: Node<'_>) {
        self.attributes(node, Some(def));
        self.distinct_parameters(node, &codes::E1102);
        let parameters = self.parameters(node);
        let base = match node.named_slot("base").and_then(ast::TypeName::cast) {
            Some(written) => match self.resolver.host(written) {
                Some(host) => Base::Host(host, self.resolver.place(written.node())),
                None => Base::Error,
            },
            None => Base::None,
        };
        let unmarked = if def.kind == DefKind::Host { Lifetime::Single } else { Lifetime::Scoped };
        let mut services = Vec::new();
        self.services(node, unmarked, &mut services);
        if let Some(owner) = def.owner.and_then(|owner| self.out.hosts.get_mut(&owner)) {
            owner.scopes.push(def);
        }
        self.out.hosts.insert(def, HostInfo { parameters, base, services, scopes: Vec::new(), hooks: Vec::new() });
    }

    /// `unmarked` is the lifetime of a service that is neither `single` nor `transient`.
    fn services(&mut self, holder: Node<'_>, unmarked: Lifetime, services: &mut Vec<Service>) {
        for entry in slot_list(holder, "entries") {
            match entry {
                HostEntry::HostRegistry(registry) => self.services(registry.node(), unmarked, services),
                HostEntry::HostService(service) => services.push(self.service(service, unmarked)),
                HostEntry::HostScope(_) | HostEntry::HostHook(_) => {}
            }
        }
    }

    fn service(&mut self, syntax: ast::HostService<'_>, unmarked: Lifetime) -> Service {
        // A generic type without its arguments is refused later, as a service.
        let implementation = self.resolver.partial_type(syntax.implementation(), &codes::E1201);
        let key = syntax.key().map_or(implementation, |key| self.resolver.ty(Some(key)));
        let lifetime = match (syntax.is_single(), syntax.is_transient()) {
            (true, _) => Lifetime::Single,
            (_, true) => Lifetime::Transient,
            _ => unmarked,
        };
        let place = self.resolver.place(syntax.implementation().map_or(syntax.node(), View::node));
        Service { implementation, key, lifetime, place }
    }

    /// A hook is a function of the parameters of all that encloses it, and then of its requests.
    pub(super) fn hook(&mut self, def: Def, node: Node<'_>) {
        let mut parameters = Vec::new();
        for holder in def.owners().iter().filter_map(|holder| self.out.hosts.get(holder)) {
            parameters.extend_from_slice(&holder.parameters);
        }
        let own = self.parameters(node);
        let mut requests = Vec::new();
        for (parameter, syntax) in own.iter().zip(slot_list::<ast::ParameterDeclaration>(node, "parameters")) {
            let search = Search::qualified(syntax.is_global(), syntax.is_parent());
            requests.push(Request { ty: parameter.ty, search, place: self.resolver.place(syntax.node()) });
        }
        parameters.extend(own);
        if let Some(owner) = def.owner.and_then(|owner| self.out.hosts.get_mut(&owner)) {
            owner.hooks.push(Hook { def, kind: HookKind::named(def.name), requests });
        }
        self.out.signatures.insert(def, Signature { parameters, ..Signature::without_inputs(Ty::unit()) });
    }

    /// Only a hook's parameters are filled by the container.
    pub(super) fn refuse_request(&mut self, parameter: ast::ParameterDeclaration<'_>) {
        let node = parameter.node();
        if parameter.is_injected() {
            self.resolver
                .report(codes::E1712, node, "a parameter cannot be injected")
                .help("the container calls no constructor: declare an `inject` field in the service instead");
        } else if parameter.is_global() || parameter.is_parent() {
            let message = "only an `inject` field or a hook's parameter can have `global::` or `parent::`";
            self.resolver.report(codes::E1714, node, message);
        }
    }
}
