//! Makes plans from the dependency graph. It decides which packages and mods are in a compilation, their order, and
//! which manifest wins where options or bindings disagree.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, Location, codes};
use beskid_mod_abi::{Capabilities, Limits};

use crate::graph::{Content, Edge, Node, NodeId};
use crate::{Binding, BindingPrecedence, BundleDependency, CompilePlan, ModUse, Overrides, Package, PlannedMod};

pub(crate) struct Planner<'a> {
    pub nodes: &'a [Node],
    pub sdk: [Arc<Package>; 2],
    pub overlay: Arc<crate::Overlay>,
    pub workspace_root: &'a Path,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    pub mod_plans: HashMap<(NodeId, Capabilities), Arc<CompilePlan>>,
}

/// The members of one compilation.
struct Scope {
    root: NodeId,
    /// The root and all that it reaches, each after those it depends on.
    order: Vec<NodeId>,
    /// Those of `order` whose sources make up the program.
    program: Vec<NodeId>,
    /// In the build of a mod: what the user's project allows that mod. Its own manifest can allow nothing.
    allowed: Option<Capabilities>,
}

impl<'a> Planner<'a> {
    /// A plan without a target.
    pub(crate) fn plan(&mut self, root: NodeId, allowed: Option<Capabilities>) -> CompilePlan {
        let nodes = self.nodes;
        let order = self.in_dependency_order(root);
        let brought = |id: &NodeId| nodes[root].brings.contains(id);
        let program = order.iter().copied().filter(|id| *id == root || (brought(id) && nodes[*id].is_library()));
        let scope = Scope { root, program: program.collect(), order, allowed };

        let (bindings, providers) = self.bindings(root);
        let mods =
            scope.order.iter().copied().filter(|id| nodes[*id].is_mod() && (brought(id) || providers.contains(id)));
        let mods: Vec<NodeId> = mods.collect();
        self.refuse_namesakes(scope.program.iter().chain(&mods));

        let packages = scope.program.iter().filter_map(|&id| nodes[id].package());
        CompilePlan {
            workspace_root: self.workspace_root.to_owned(),
            workspace_name: nodes[root].package().map(|package| package.id.clone()).unwrap_or_default(),
            packages: self.sdk.iter().chain(packages).cloned().collect(),
            target: None,
            target_names: Vec::new(),
            mods: mods.iter().map(|&id| self.planned_mod(&scope, id)).collect(),
            bindings,
            bundles: scope.order.iter().filter(|id| brought(id)).filter_map(|&id| self.bundle(&scope, id)).collect(),
            severity: nodes[root].severity.clone(),
            overlay: Arc::clone(&self.overlay),
        }
    }

    /// By dependency, then by name, so that the order of `dependency` blocks is of no account.
    fn in_dependency_order(&self, root: NodeId) -> Vec<NodeId> {
        let nodes = self.nodes;
        let mut waiting: Vec<NodeId> = nodes[root].reaches.iter().copied().chain([root]).collect();
        waiting.sort_by_key(|&id| nodes[id].name());
        let (mut order, mut placed) = (Vec::new(), vec![false; nodes.len()]);
        while let Some(next) = waiting.iter().position(|&id| nodes[id].edges.iter().all(|edge| placed[edge.to])) {
            placed[waiting[next]] = true;
            order.push(waiting.remove(next));
        }
        order
    }

    fn refuse_namesakes<'i>(&mut self, members: impl Iterator<Item = &'i NodeId>) {
        let mut seen: HashMap<&str, &Location> = HashMap::new();
        for package in members.filter_map(|&id| self.nodes[id].package()) {
            let Some(manifest) = &package.manifest else { continue };
            if let Some(first) = seen.insert(&package.id, manifest) {
                let clash = Diagnostic::new(codes::E3004, format!("two packages are named `{}`", package.id))
                    .at(manifest.clone())
                    .with_related(first.clone(), "the other one")
                    .with_help("rename one, or make every dependency on it lead to the same place");
                self.diagnostics.push(clash);
            }
        }
    }

    /// The bindings in force, and the mods that they name.
    fn bindings(&self, root: NodeId) -> (Vec<Binding>, BTreeSet<NodeId>) {
        let nodes = self.nodes;
        let provider = |binding: &Binding| {
            let (package, _) = binding.component.rsplit_once('.')?;
            let candidates = nodes[root].brings.iter().chain(&nodes[root].reaches);
            candidates.copied().find(|&id| nodes[id].is_mod() && nodes[id].name() == package)
        };
        // A provider's manifest may bind the slots of its own components, which may name further providers.
        let mut binders: BTreeSet<NodeId> = nodes[root].brings.iter().copied().chain([root]).collect();
        loop {
            let mut bindings = self.strongest_bindings(root, &binders, |binding| provider(binding).is_some());
            let providers: BTreeSet<NodeId> = bindings.iter().filter_map(provider).collect();
            if providers.is_subset(&binders) {
                bindings.sort_by(|left, right| (&left.slot, &left.package).cmp(&(&right.slot, &right.package)));
                return (bindings, providers);
            }
            binders.extend(providers);
        }
    }

    fn strongest_bindings(
        &self,
        root: NodeId,
        binders: &BTreeSet<NodeId>,
        has_provider: impl Fn(&Binding) -> bool,
    ) -> Vec<Binding> {
        let nodes = self.nodes;
        // A mod also binds slots for those who use it, often to its own components. That is nothing to its own build.
        let applies = |id: NodeId, binding: &Binding| id != root || !nodes[root].is_mod() || has_provider(binding);
        let all = binders.iter().flat_map(|&id| nodes[id].bindings.iter().map(move |binding| (id, binding)));
        let all: Vec<_> = all.filter(|&(id, binding)| applies(id, binding)).collect();
        // A package overrides what it depends on. But what a mod binds for its own build must not quietly rebind a
        // package that the program uses too: that stays a conflict.
        let overrides = |upper: NodeId, lower: NodeId| {
            nodes[upper].reaches.contains(&lower)
                && (upper == root || nodes[upper].is_library() || !nodes[root].brings.contains(&lower))
        };
        all.iter()
            .filter(|(id, binding)| {
                !all.iter().any(|(upper, other)| other.slot == binding.slot && overrides(*upper, *id))
            })
            .map(|&(id, binding)| {
                let precedence = if id == root { binding.precedence } else { BindingPrecedence::Dependency };
                Binding { precedence, ..binding.clone() }
            })
            .collect()
    }

    fn planned_mod(&mut self, scope: &Scope, id: NodeId) -> PlannedMod {
        let edges = self.edges_toward(scope, id);
        let Overrides { options, limits: limit_overrides, allow, deny } = merge(scope, &edges);
        let mut limits = Limits::default();
        limit_overrides.into_iter().for_each(|(budget, value)| limits.set(budget, value));

        let acts_on = self.dependants(scope, id).map(|(package, user)| {
            // Only the blocks on a way from the root through this package to the mod, or that bypass a part of one.
            let in_line = |other: NodeId| {
                other == user || self.nodes[other].brings.contains(&user) || self.nodes[user].brings.contains(&other)
            };
            let edges: Vec<_> =
                edges.iter().copied().filter(|(from, edge)| in_line(*from) && in_line(edge.to)).collect();
            ModUse { package, options: merge(scope, &edges).options }
        });
        let acts_on = acts_on.collect();

        let allowed: Capabilities = allow.into_iter().collect();
        let plan = self.mod_plan(id, allowed);
        let listed = plan.root().mod_settings.as_ref().map(|settings| settings.listed()).unwrap_or_default();
        PlannedMod {
            capabilities: listed.without(deny.iter().map(|(capability, _)| *capability).collect()),
            dependency: edges.last().and_then(|(_, edge)| edge.location.clone()),
            denied: deny,
            plan,
            acts_on,
            options,
            limits,
            allowed,
        }
    }

    fn mod_plan(&mut self, id: NodeId, allowed: Capabilities) -> Arc<CompilePlan> {
        if let Some(plan) = self.mod_plans.get(&(id, allowed)) {
            return Arc::clone(plan);
        }
        let plan = Arc::new(self.plan(id, Some(allowed)));
        self.mod_plans.insert((id, allowed), Arc::clone(&plan));
        plan
    }

    fn bundle(&mut self, scope: &Scope, id: NodeId) -> Option<BundleDependency> {
        let Content::Bundle { name, path } = &self.nodes[id].content else { return None };
        if self.nodes[scope.root].is_mod() {
            let message = format!("the mod `{}` cannot be built with a bundle", self.nodes[scope.root].name());
            let refusal = Diagnostic::new(codes::E3004, message).with_help("depend on the sources of the bundled mods");
            self.diagnostics.push(refusal.at(name.location.clone()));
        }
        Some(BundleDependency {
            name: name.text.clone(),
            path: path.clone(),
            location: name.location.clone(),
            acts_on: self.dependants(scope, id).map(|(package, _)| package).collect(),
            overrides: merge(scope, &self.edges_toward(scope, id)),
        })
    }

    /// The packages of the program that bring in `id`, each with its index in the plan.
    fn dependants(&self, scope: &Scope, id: NodeId) -> impl Iterator<Item = (usize, NodeId)> {
        (self.sdk.len()..)
            .zip(scope.program.iter().copied())
            .filter(move |&(_, user)| self.nodes[user].brings.contains(&id))
    }

    /// The `dependency` blocks that bring in `goal`, each with its owner, the weakest first: those nearer the root
    /// come later, and in one manifest the block that names `goal` itself comes last.
    fn edges_toward(&self, scope: &Scope, goal: NodeId) -> Vec<(NodeId, &'a Edge)> {
        let nodes = self.nodes;
        let through_mods = !nodes[scope.root].brings.contains(&goal);
        let leads_there = |to: NodeId| match through_mods {
            true => nodes[to].reaches.contains(&goal),
            false => nodes[to].is_library() && nodes[to].brings.contains(&goal),
        };
        let mut edges = Vec::new();
        for &from in if through_mods { &scope.order } else { &scope.program } {
            let mut own: Vec<_> =
                nodes[from].edges.iter().filter(|edge| edge.to == goal || leads_there(edge.to)).collect();
            own.sort_by_key(|edge| (edge.to == goal, nodes[edge.to].name()));
            edges.extend(own.into_iter().map(|edge| (from, edge)));
        }
        edges
    }
}

/// What `edges` say together. Anyone may deny; only the root may allow, which lifts the denials of all but itself.
fn merge(scope: &Scope, edges: &[(NodeId, &Edge)]) -> Overrides {
    let of_root = edges.iter().filter(|(from, _)| *from == scope.root);
    let allowed = scope.allowed.unwrap_or_else(|| of_root.flat_map(|(_, edge)| edge.overrides.allow.clone()).collect());
    let mut merged = Overrides { allow: allowed.iter().collect(), ..Overrides::default() };
    for (from, Edge { overrides, .. }) in edges {
        merged.options.extend(overrides.options.clone());
        merged.limits.extend(&overrides.limits);
        for denial in overrides.deny.iter().filter(|(denied, _)| *from == scope.root || !allowed.contains(*denied)) {
            merged.deny.retain(|(earlier, _)| *earlier != denial.0);
            merged.deny.push(denial.clone());
        }
    }
    merged
}
