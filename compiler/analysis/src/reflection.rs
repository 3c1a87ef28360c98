//! The members and conformances of a type, with its type arguments substituted, as mods ask for them.
//!
//! All of it follows from signatures, so it can be asked before the program is checked. It is built on the checker's own
//! lookups, so that a mod is told what the checker will find.

use beskid_diagnostics::codes;
use beskid_syntax::ast::NamedType;
use beskid_syntax::{Hygiene, Kind, NodeId, Symbol, TreeBuilder};

use crate::conformance::Prover;
use crate::names::{Resolver, TypeHead};
use crate::{Bound, Def, DefKind, Instance, Module, NodeRef, Package, Semantics, Target, Ty, TyKind};

/// A program as seen from inside one declaration, whose type parameters have the bounds that it gives them.
pub struct Reflection<'a, 'db> {
    semantics: Semantics<'db>,
    parameters: Vec<Ty>,
    bounds: Vec<Bound>,
    /// Whether an `impl` or `extend type` block counts. A mod must not see those that it generated itself.
    is_visible: &'a dyn Fn(Def) -> bool,
}

impl<'db> Semantics<'db> {
    pub fn reflection<'a>(self, scope: Option<Def>, is_visible: &'a dyn Fn(Def) -> bool) -> Reflection<'a, 'db> {
        let (parameters, bounds) = match scope {
            Some(def) if def.kind.is_callable() => {
                let signature = self.signature(def);
                (signature.generics.identity(), self.bounds_within(&signature.generics.bounds, signature.owner))
            }
            Some(def) if def.kind.is_type() || def.kind == DefKind::Impl => {
                let info = self.type_info(def);
                (info.generics.identity(), self.bounds_within(&info.generics.bounds, Some(info.ty)))
            }
            _ => Default::default(),
        };
        Reflection { semantics: self, parameters, bounds, is_visible }
    }

    /// What the path of a type would mean if it stood in `module`: a declaration or a primitive.
    pub fn type_named(self, path: &[(Symbol, Hygiene)], module: Module, package: Package) -> Option<Target> {
        if path.is_empty() {
            return None;
        }
        // Each segment is a `NamedType` whose qualifier is the segment before it.
        let mut builder = TreeBuilder::default();
        for _ in path {
            builder.open(Kind::NamedType, 0);
        }
        builder.absent();
        for &(name, hygiene) in path {
            builder.leaf(Kind::Identifier, name, hygiene);
            builder.close();
        }
        let tree = builder.finish();
        let nowhere = NodeRef { unit: Symbol::default(), node: NodeId(0), in_skeleton: false };
        let mut resolver = Resolver::new(self, module, package, nowhere);
        Some(match resolver.type_head(tree.root().cast::<NamedType>()?, &codes::E1201)? {
            TypeHead::Def(def) => Target::Def(def),
            TypeHead::Exact(ty) => Target::Type(ty),
        })
    }
}

impl<'db> Reflection<'_, 'db> {
    fn prover(&self) -> Prover<'_, 'db> {
        Prover { is_visible: Some(self.is_visible), ..self.semantics.prover(&self.bounds) }
    }

    /// The type parameter with this name. If the scope declares none, it is one that has no bounds.
    pub fn parameter(&self, name: Symbol) -> Ty {
        let is_named = |parameter: &&Ty| matches!(parameter.kind(), TyKind::Parameter(_, own) if *own == name);
        self.parameters.iter().rfind(is_named).copied().unwrap_or_else(|| Ty::new(TyKind::Parameter(u32::MAX, name)))
    }

    /// The methods of a type and of its blocks, or what a contract or the bounds of a type parameter require.
    pub fn methods(&self, ty: Ty) -> Vec<Instance> {
        let semantics = self.semantics;
        if ty.is_contract() {
            // `This` stays a parameter, since it is whichever type implements the contract.
            return semantics.requirements(Ty::new(TyKind::Parameter(u32::MAX, Symbol::new("This"))), ty);
        }
        let mut methods = Vec::new();
        for bound in self.bounds.iter().filter(|bound| bound.subject == ty) {
            let mut required = semantics.requirements(ty, bound.contract);
            required.retain(|requirement| !methods.contains(requirement));
            methods.append(&mut required);
        }
        for &holder in semantics.holders(ty).iter().filter(|&&holder| (self.is_visible)(holder)) {
            let info = semantics.type_info(holder);
            let mut arguments = vec![Ty::unknown(); info.generics.parameters.len()];
            let applies = info.ty.matches(ty, &mut arguments)
                && (holder.kind != DefKind::Impl
                    || self.prover().first_unmet(&info.generics.bounds, &arguments).is_none());
            if !applies {
                continue;
            }
            for &method in &info.methods {
                let own_parameters = semantics.signature(method).generics.identity().split_off(arguments.len());
                methods.push(Instance::new(method, [arguments.clone(), own_parameters].concat()));
            }
        }
        methods
    }

    /// The contracts to which a type conforms, embedded ones included. A contract does not list itself.
    pub fn contracts(&self, ty: Ty) -> Vec<Ty> {
        let prover = self.prover();
        let listed = self.semantics.holders(ty).iter().flat_map(|&holder| prover.listed_by(holder, ty, None));
        let mut contracts = Vec::new();
        for contract in prover.promised(ty).into_iter().chain(listed) {
            if contract != ty && !contracts.contains(&contract) {
                contracts.push(contract);
            }
        }
        contracts
    }

    /// Each instance of one contract to which a type conforms. Unlike [`Reflection::contracts`], this also finds what a
    /// contract of `sdk/` gives to primitives and arrays in its own file.
    pub fn conformances(&self, ty: Ty, contract: Def) -> Vec<Ty> {
        self.prover().conformances(ty, contract)
    }
}
