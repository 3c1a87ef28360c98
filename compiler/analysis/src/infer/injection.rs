//! `launch` and `with`, which build the services of a host and run its hooks.
//!
//! A `with` stands in the same function as its `launch`, so the container is nothing but locals: one for each service,
//! which holds its object, or for a transient service a lambda that makes one. Who gets which service was settled in
//! `wiring`, and nothing is looked up at run time.

use beskid_diagnostics::codes;
use beskid_syntax::Node;
use beskid_syntax::ast::{self, View};

use super::arguments::Formals;
use super::cleanups::Action;
use super::{Checker, declared_parameters};
use crate::hosts::{HookKind, Lifetime};
use crate::ir::{Callee, ExprId, ExprKind, LocalId};
use crate::names::{Name, Target};
use crate::wiring::{DISPOSALS, HOST_LEVEL, Supply, WiredHook, Wiring};
use crate::{Def, DefKind, Instance, Ty, TyKind};

/// Whether a `with` can stand here.
#[derive(Default)]
pub(super) enum Launched<'db> {
    #[default]
    No,
    /// The `launch` has an error, so nothing is known about its scopes.
    Faulty,
    Yes(Box<Container<'db>>),
}

pub(super) struct Container<'db> {
    wiring: Wiring<'db>,
    /// For each service, its local. That of a scope's service is the one of its latest activation.
    services: Vec<Option<LocalId>>,
    /// The levels that are active, outermost first, each with the locals of its parameters.
    active: Vec<(usize, Vec<LocalId>)>,
    /// The stack of the `dispose` hooks that have yet to run, if anything needs one.
    disposals: Option<LocalId>,
}

impl Container<'_> {
    fn parameters_of(&self, level: usize) -> Option<&[LocalId]> {
        self.active.iter().rev().find(|(active, _)| *active == level).map(|(_, parameters)| &parameters[..])
    }
}

impl<'db> Checker<'db> {
    pub(super) fn launch(&mut self, syntax: ast::LaunchStatement<'db>) -> ExprId {
        let node = syntax.node();
        let blame = syntax.host().map_or(node, View::node);
        let place = self.resolver.place(blame);
        match self.first_launch {
            Some(first) => _ = self.resolver.findings.push_mut(crate::check::second_launch(place, first)),
            None => self.first_launch = Some(place),
        }
        self.frame().launched = Launched::Faulty;
        let Some(host) = syntax.host().and_then(|host| self.resolver.host(host)) else {
            return self.abandon(node, syntax.arguments());
        };
        let formals = self.formals_of(host);
        let values = self.plain_arguments(formals, syntax.arguments().collect(), blame, &codes::E1722, &codes::E1205);
        let wiring = Wiring::new(self.semantics, host, place, &mut self.resolver.findings);
        let (Some(values), Some(wiring)) = (values, wiring) else { return self.error(node) };

        let mut statements = Vec::new();
        let parameters = values.into_iter().map(|value| self.temporary(value, &mut statements, node)).collect();
        let disposals = wiring.needs_disposals().then(|| {
            let stack = self.library_call(DISPOSALS, "New", &[], Vec::new(), node);
            self.temporary(stack, &mut statements, node)
        });
        let services = vec![None; wiring.services.len()];
        let mut container = Container { wiring, services, active: vec![(HOST_LEVEL, parameters)], disposals };
        self.make_services(&mut container, HOST_LEVEL, &mut statements, node);
        self.defer_hooks(&container, HOST_LEVEL, &mut statements, node);
        self.run_hooks(&container, HOST_LEVEL, HookKind::Startup, &mut statements, node);
        self.frame().launched = Launched::Yes(Box::new(container));
        self.sequence(statements, node)
    }

    /// Checks a block. A host that is launched in it ends with it.
    pub(super) fn containing_launch<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let is_outside = matches!(self.frame().launched, Launched::No);
        let checked = check(self);
        if is_outside {
            self.frame().launched = Launched::No;
        }
        checked
    }

    /// Checks the arms of a `match`, where the language allows no `with` for an outer `launch`.
    pub(super) fn hiding_launch<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let launched = std::mem::take(&mut self.frame().launched);
        let checked = check(self);
        self.frame().launched = launched;
        checked
    }

    pub(super) fn with_statement(&mut self, syntax: ast::WithStatement<'db>) -> ExprId {
        let node = syntax.node();
        let mut container = match std::mem::take(&mut self.frame().launched) {
            Launched::Yes(container) => container,
            other => return self.with_no_container(syntax, other),
        };
        let (outer_services, outer_levels) = (container.services.clone(), container.active.len());
        let expr = self.with_cleanups(node, |this| {
            let mut statements = this.activate(&mut container, syntax);
            this.frame().launched = Launched::Yes(container);
            statements.push(this.block(node, syntax.body()));
            statements
        });
        if let Launched::Yes(container) = &mut self.frame().launched {
            container.services = outer_services;
            container.active.truncate(outer_levels);
        }
        expr
    }

    fn with_no_container(&mut self, syntax: ast::WithStatement<'db>, launched: Launched<'db>) -> ExprId {
        let node = syntax.node();
        if let Launched::No = launched {
            let blame = syntax.name().map_or(node, View::node);
            self.report(codes::E1721, blame, "this `with` is not under a `launch`").help(
                "it must follow the `launch` in its block or one inside it, and not in a lambda or a `match` arm",
            );
        }
        self.abandon(node, syntax.arguments());
        // The scopes nested in this one have the same fault.
        self.frame().launched = Launched::Faulty;
        let body = self.block(node, syntax.body());
        self.frame().launched = launched;
        body
    }

    /// The statements that make a scope's services and run its `init`.
    fn activate(&mut self, container: &mut Container<'db>, syntax: ast::WithStatement<'db>) -> Vec<ExprId> {
        let node = syntax.node();
        let Some((name, level)) = syntax.name().and_then(|name| self.scope_named(&container.wiring, name.into()))
        else {
            return vec![self.abandon(node, syntax.arguments())];
        };
        let scope = &container.wiring.levels[level];
        if let Some(parent) = scope.parent.filter(|&parent| container.parameters_of(parent).is_none()) {
            let parent = container.wiring.levels[parent].def.name;
            self.report(codes::E1707, name.node, format!("the scope `{}` is nested in `{parent}`", name.text))
                .help(format!("put this inside `with {parent}(...) {{ }}`"));
        }
        let formals = self.formals_of(scope.def);
        let values =
            self.plain_arguments(formals, syntax.arguments().collect(), name.node, &codes::E1708, &codes::E1708);

        let mut statements = Vec::new();
        let parameters = values.into_iter().flatten().map(|value| self.temporary(value, &mut statements, node));
        container.active.push((level, parameters.collect()));
        self.make_services(container, level, &mut statements, node);
        self.run_hooks(container, level, HookKind::Init, &mut statements, node);
        self.defer_hooks(container, level, &mut statements, node);
        statements
    }

    /// In a hook, declares the parameters of its host and of the scopes around it. An inner one hides an outer one.
    pub(super) fn declare_host_parameters(&mut self, hook: Node<'db>) -> Vec<LocalId> {
        if self.def.kind != DefKind::Hook {
            return Vec::new();
        }
        let semantics = self.semantics;
        let inherited: Vec<_> =
            self.def.owners().into_iter().flat_map(|owner| declared_parameters(semantics.whole_node(owner))).collect();
        let binder = |parameter: ast::ParameterDeclaration<'_>| parameter.name().map(|name| Name::from(name).binder());
        let mut locals = Vec::new();
        for (index, (&syntax, parameter)) in inherited.iter().zip(&semantics.signature(self.def).parameters).enumerate()
        {
            let mut later = inherited[index + 1..].iter().copied().chain(declared_parameters(hook));
            let is_hidden = later.any(|other| binder(other) == binder(syntax));
            locals.push(self.declare(syntax.name().filter(|_| !is_hidden), parameter.ty, syntax.is_mutable()));
        }
        locals
    }

    fn formals_of(&self, host_or_scope: Def) -> Formals<'db> {
        let parameters = &self.semantics.host_info(host_or_scope).parameters;
        Formals { title: host_or_scope.name, parameters, type_arguments: &[] }
    }

    fn scope_named(&mut self, wiring: &Wiring<'db>, name: Name<'db>) -> Option<(Name<'db>, usize)> {
        let scopes = || wiring.levels.iter().enumerate().skip(HOST_LEVEL + 1);
        if let Some((level, scope)) = scopes().find(|(_, scope)| scope.def.name == name.text) {
            self.resolver.refer(name, Target::Def(scope.def));
            return Some((name, level));
        }
        let host = wiring.levels[HOST_LEVEL].def.name;
        self.report(codes::E1708, name.node, format!("the host `{host}` has no scope `{}`", name.text))
            .suggest(name.text, scopes().map(|(_, scope)| scope.def.name.as_str()));
        None
    }

    /// Declares the locals of the services that come into being when `level` is entered.
    fn make_services(
        &mut self,
        container: &mut Container<'db>,
        level: usize,
        statements: &mut Vec<ExprId>,
        node: Node<'_>,
    ) {
        for &index in &container.wiring.levels[level].makes {
            let service = container.wiring.services[index].declared;
            let value = if service.lifetime == Lifetime::Transient {
                self.synthetic_lambda(&[], service.key, node, |this, _| this.new_service(container, index, node))
            } else {
                self.new_service(container, index, node)
            };
            container.services[index] = Some(self.temporary(value, statements, node));
        }
    }

    /// A new object of a service, as a value of its key's type.
    fn new_service(&mut self, container: &Container<'db>, index: usize, node: Node<'_>) -> ExprId {
        let service = &container.wiring.services[index];
        let (ty, key) = (service.declared.implementation, service.declared.key);
        let TyKind::Record(..) = ty.kind() else { return self.error(node) };
        let injected = service.fields.iter().map(|(field, supply)| (*field, self.supplied(container, supply, node)));
        let injected = injected.collect();
        let record = self.completed_record(ty, injected, node);
        if ty == key { record } else { self.push(ExprKind::Coerce(record), key, node) }
    }

    fn supplied(&mut self, container: &Container<'db>, supply: &Supply, node: Node<'_>) -> ExprId {
        match supply {
            Supply::One(index) => self.service_value(container, *index, node),
            Supply::All(ty, indices) => {
                let values = indices.iter().map(|&index| self.service_value(container, index, node)).collect();
                self.push(ExprKind::Array(values), *ty, node)
            }
            Supply::Disposals if let Some(stack) = container.disposals => self.read(stack, node),
            Supply::Disposals | Supply::Error => self.error(node),
        }
    }

    fn service_value(&mut self, container: &Container<'db>, index: usize, node: Node<'_>) -> ExprId {
        // A service lacks its local only after an error, such as a cycle.
        let Some(local) = container.services[index] else { return self.error(node) };
        let (service, held) = (container.wiring.services[index].declared, self.read(local, node));
        if service.lifetime != Lifetime::Transient {
            return held;
        }
        self.push(ExprKind::Call { callee: Callee::Value(held), arguments: [].into() }, service.key, node)
    }

    fn run_hooks(
        &mut self,
        container: &Container<'db>,
        level: usize,
        kind: HookKind,
        statements: &mut Vec<ExprId>,
        node: Node<'_>,
    ) {
        for hook in container.wiring.levels[level].hooks_of(kind) {
            statements.push(self.hook_call(container, level, hook, node));
        }
    }

    /// Puts the `dispose` hooks of a level on the stack, from which leaving the block takes them. `CommandLine.Exit`
    /// empties the same stack, so no hook runs twice.
    fn defer_hooks(&mut self, container: &Container<'db>, level: usize, statements: &mut Vec<ExprId>, node: Node<'_>) {
        let Some(stack) = container.disposals else { return };
        for hook in container.wiring.levels[level].hooks_of(HookKind::Dispose) {
            let call =
                self.synthetic_lambda(&[], Ty::unit(), node, |this, _| this.hook_call(container, level, hook, node));
            let arguments = vec![self.read(stack, node), call];
            statements.push(self.library_call(DISPOSALS, "Defer", &[], arguments, node));
            self.defer(Action::RunHook(stack));
        }
    }

    pub(super) fn run_latest_hook(&mut self, stack: LocalId, node: Node<'_>) -> ExprId {
        let arguments = vec![self.read(stack, node)];
        self.library_call(DISPOSALS, "RunLatest", &[], arguments, node)
    }

    /// A hook takes the parameters of its host and of each scope around it, outermost first, and then its requests.
    fn hook_call(&mut self, container: &Container<'db>, level: usize, hook: &WiredHook, node: Node<'_>) -> ExprId {
        let wiring = &container.wiring;
        let mut levels: Vec<_> = wiring.outward_from(level).collect();
        // A base host has no parameters, and its hooks do not see those of the host that was launched.
        if hook.def.owners().first() != Some(&wiring.levels[HOST_LEVEL].def) {
            levels.pop();
        }
        let inherited = levels.iter().rev().flat_map(|&level| container.parameters_of(level).unwrap_or_default());
        let mut arguments: Vec<_> = inherited.map(|&local| self.read(local, node)).collect();
        arguments.extend(hook.requests.iter().map(|supply| self.supplied(container, supply, node)));
        self.direct_call(Instance::new(hook.def, []), arguments, node)
    }
}
