//! Which types conform to which contracts, and with which methods or functions.
//!
//! What meets a requirement is decided with the sight of the package that declares the conformance. So it is the same
//! for every caller, and no user of that package can change it.

use beskid_query_macro::query;

use crate::db::Db;
use crate::members::Head;
use crate::{Bound, Def, Instance, Program, Semantics, Sight, Ty, TyKind};

/// What to call for a contract's requirement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Dispatch {
    /// If this is a free function, its first parameter may be a contract to which the receiver must be coerced.
    Static(Instance),
    /// The receiver is a contract value: call through its method table.
    Dynamic,
}

/// Why a type has nothing for a requirement.
pub(crate) enum Unmet {
    Missing,
    Differs(Def),
}

/// The program as seen from inside a generic declaration, whose bounds may be assumed.
#[derive(Clone, Copy)]
pub(crate) struct Prover<'a, 'db> {
    pub(crate) semantics: Semantics<'db>,
    pub(crate) assumed: &'a [Bound],
    /// The packages whose conformances count.
    pub(crate) sight: Sight,
    /// Whether the conformances of a block count. With `None`, those of every block do.
    pub(crate) is_visible: Option<&'a dyn Fn(Def) -> bool>,
}

/// What a type has under the name of a requirement. The fields are in the order in which they are tried.
struct Candidates {
    /// Those in sight of the conformance, the likeliest first.
    methods: Vec<Def>,
    function: Option<Def>,
    /// The methods from packages that the one with the conformance does not depend on.
    out_of_sight: Vec<Def>,
}

impl Bound {
    pub(crate) fn substitute(self, arguments: &[Ty]) -> Bound {
        Bound { subject: self.subject.substitute(arguments), contract: self.contract.substitute(arguments) }
    }
}

/// The type arguments of a requirement of `contract`, as `this` meets it.
pub(crate) fn requirement_arguments(this: Ty, contract: Ty) -> Vec<Ty> {
    std::iter::once(this).chain(contract.arguments().iter().copied()).collect()
}

impl<'db> Semantics<'db> {
    /// A contract type and all that it embeds, itself first.
    pub fn supercontracts(self, contract: Ty) -> Vec<Ty> {
        self.embedded(contract, contract)
    }

    pub(crate) fn embedded(self, this: Ty, contract: Ty) -> Vec<Ty> {
        fn visit(semantics: Semantics<'_>, this: Ty, contract: Ty, path: &mut Vec<Def>, all: &mut Vec<Ty>) {
            let Some(def) = contract.def().filter(|def| !path.contains(def) && !all.contains(&contract)) else {
                return;
            };
            all.push(contract);
            path.push(def);
            for embedded in &semantics.type_info(def).contracts {
                visit(semantics, this, embedded.substitute(&requirement_arguments(this, contract)), path, all);
            }
            path.pop();
        }
        let mut all = Vec::new();
        visit(self, this, contract, &mut Vec::new(), &mut all);
        all
    }

    /// All requirements of `contract`, embedded ones too, as `this` must meet them.
    pub(crate) fn requirements(self, this: Ty, contract: Ty) -> Vec<Instance> {
        let own = |contract: Ty| {
            let methods = contract.def().into_iter().flat_map(move |def| &self.type_info(def).methods);
            methods.map(move |&method| Instance::new(method, requirement_arguments(this, contract)))
        };
        self.embedded(this, contract).into_iter().flat_map(own).collect()
    }

    /// `requirement` has no type parameters left. Nothing, only if the program has errors.
    pub fn dispatch(self, requirement: &Instance) -> Option<Dispatch> {
        let this = *requirement.arguments.first()?;
        if this.is_contract() && !self.type_info(this.def()?).is_handle {
            return Some(Dispatch::Dynamic);
        }
        // A method of only some instances of a type may stand before what all of them meet the requirement with.
        let prover = self.prover(&[]);
        let Candidates { methods, function, out_of_sight } = prover.candidates(requirement);
        let candidates = methods.into_iter().chain(function).chain(out_of_sight);
        let mut fitting = candidates.filter_map(|candidate| prover.fit(candidate, requirement));
        let applies = |found: &Instance| {
            prover.first_unmet(&self.signature(found.def).generics.bounds, &found.arguments).is_none()
        };
        fitting.find(applies).map(Dispatch::Static)
    }

    /// Every contract that a type without type parameters conforms to.
    pub fn contracts_of(self, ty: Ty) -> Vec<Ty> {
        let mut all = Vec::new();
        for contract in self
            .conforming_holders(Sight::whole_program(), ty)
            .flat_map(|holder| self.prover(&[]).listed_by(holder, ty, None))
        {
            all.extend((!all.contains(&contract)).then_some(contract));
        }
        all
    }

    pub(crate) fn prover<'a>(self, assumed: &'a [Bound]) -> Prover<'a, 'db> {
        Prover { semantics: self, assumed, sight: Sight::whole_program(), is_visible: None }
    }

    /// The bounds that hold inside a function, method or block: its own, and those of the type it belongs to.
    pub(crate) fn bounds_within(self, own: &[Bound], owner: Option<Ty>) -> Vec<Bound> {
        let implied = owner.and_then(|ty| Some((ty, self.type_info(ty.def()?)))).filter(|(ty, _)| !ty.is_contract());
        let implied = implied
            .into_iter()
            .flat_map(|(ty, info)| info.generics.bounds.iter().map(move |bound| bound.substitute(ty.arguments())));
        own.iter().copied().chain(implied.filter(|bound| !own.contains(bound))).collect()
    }
}

/// Every call of a generic function asks this, mostly about the same few types.
#[query(copy)]
fn conforms(db: &dyn Db, program: Program, sight: Sight, ty: Ty, contract: Ty) -> bool {
    Semantics { db, program }.prover(&[]).within(sight).proves(ty, contract)
}

impl Prover<'_, '_> {
    /// Leaves out the conformances that code with this sight cannot see.
    pub(crate) fn within(self, sight: Sight) -> Self {
        Prover { sight, ..self }
    }

    pub(crate) fn conforms(self, ty: Ty, contract: Ty) -> bool {
        let Semantics { db, program } = self.semantics;
        match self {
            _ if ty.has_error() || contract.has_error() => true,
            Prover { assumed: [], is_visible: None, sight, .. } => conforms(db, program, sight, ty, contract),
            _ => self.proves(ty, contract),
        }
    }

    fn proves(self, ty: Ty, contract: Ty) -> bool {
        contract.def().is_some_and(|def| self.conformances(ty, def).contains(&contract))
    }

    /// Each way in which `ty` conforms to a contract, which matters if the contract is generic.
    pub(crate) fn conformances(self, ty: Ty, contract: Def) -> Vec<Ty> {
        let mut found = self.promised(ty);
        for holder in self.holders(ty, contract) {
            found.extend(self.listed_by(holder, ty, Some(contract)));
        }
        found.retain(|found| found.def() == Some(contract));
        found
    }

    /// The contracts through which a type parameter or a contract value can be used.
    pub(crate) fn promised(self, ty: Ty) -> Vec<Ty> {
        let assumed = self.assumed.iter().filter(|bound| bound.subject == ty).map(|bound| bound.contract);
        assumed
            .chain(ty.is_contract().then_some(ty))
            .flat_map(|contract| self.semantics.embedded(ty, contract))
            .collect()
    }

    /// The declarations that may make `ty` conform to `contract`.
    fn holders(self, ty: Ty, contract: Def) -> impl Iterator<Item = Def> {
        self.semantics.conforming_holders(self.sight, ty).chain(self.blocks_beside(contract, ty))
    }

    /// The blocks for `ty` in the file of a contract of `sdk/`, unless that is the file of `ty` too.
    fn blocks_beside(self, contract: Def, ty: Ty) -> impl Iterator<Item = Def> {
        let is_elsewhere = ty.def().is_none_or(|def| def.unit != contract.unit);
        let head = Head::of(ty).filter(|_| is_elsewhere);
        head.into_iter().flat_map(move |head| self.semantics.sdk_blocks(contract, head))
    }

    /// The contracts that `holder` gives to `ty`; nothing unless `wanted` is among them.
    pub(crate) fn listed_by(self, holder: Def, ty: Ty, wanted: Option<Def>) -> Vec<Ty> {
        let info = self.semantics.type_info(holder);
        let mut arguments = vec![Ty::unknown(); info.generics.parameters.len()];
        let is_hidden = self.is_visible.is_some_and(|is_visible| !is_visible(holder));
        if is_hidden || info.contracts.is_empty() || !info.ty.matches(ty, &mut arguments) {
            return Vec::new();
        }
        let listed =
            info.contracts.iter().flat_map(|listed| self.semantics.embedded(ty, listed.substitute(&arguments)));
        let listed: Vec<_> = listed.collect();
        // The subject of a bound is a part of `ty`, so this recursion ends.
        let applies = listed.iter().any(|contract| wanted.is_none() || contract.def() == wanted)
            && self.first_unmet(&info.generics.bounds, &arguments).is_none();
        if applies { listed } else { Vec::new() }
    }

    pub(crate) fn first_unmet(self, bounds: &[Bound], arguments: &[Ty]) -> Option<Bound> {
        bounds
            .iter()
            .map(|bound| bound.substitute(arguments))
            .find(|bound| !self.conforms(bound.subject, bound.contract))
    }

    /// The method or free function with which a type meets a requirement.
    pub(crate) fn implementation(self, requirement: &Instance) -> Result<Instance, Unmet> {
        let Candidates { methods, function, out_of_sight } = self.candidates(requirement);
        let fit = |&candidate: &Def| self.fit(candidate, requirement);
        match methods.first() {
            Some(&first) => methods.iter().find_map(fit).ok_or(Unmet::Differs(first)),
            None => function.iter().chain(&out_of_sight).find_map(fit).ok_or(Unmet::Missing),
        }
    }

    fn candidates(self, requirement: &Instance) -> Candidates {
        let semantics = self.semantics;
        let (this, name) = (requirement.arguments[0], requirement.def.name);
        let function = semantics.function_beside(this, name);
        let mut found = Candidates { methods: Vec::new(), function, out_of_sight: Vec::new() };
        let Some(contract) = requirement.def.owner else { return found };
        let beside_contract = self.blocks_beside(contract, this).flat_map(|block| &semantics.type_info(block).methods);
        let named =
            semantics.methods(self.sight, this, name).chain(beside_contract.copied().filter(|def| def.name == name));
        found.methods.extend(named.filter(|&method| semantics.method_of(this, method).is_some()));
        if found.methods.is_empty() && function.is_none() {
            found.function = semantics.library_function_for(this, name);
        }
        if found.methods.len() + usize::from(function.is_some()) < 2 {
            return found;
        }
        let lists_contract = |holder: Def| !self.listed_by(holder, this, Some(contract)).is_empty();
        // If several packages declare the conformance, the one that the others depend on comes first.
        let mut holders = self.blocks_beside(contract, this).chain(semantics.conforming_holders(self.sight, this));
        let declarer = holders.find(|&holder| lists_contract(holder));
        let sight = declarer.map_or(self.sight, |holder| Sight::of(holder.package));
        found.out_of_sight = found.methods.extract_if(.., |method| !semantics.sees(sight, method.package)).collect();
        // Two libraries may each give a type a method of one name, for contracts of their own.
        found.methods.sort_by_key(|&method| (!method.owner.is_some_and(lists_contract), sight.release_of(method)));
        found
    }

    /// `candidate` with the type arguments that give it exactly the signature of `requirement`.
    fn fit(self, candidate: Def, requirement: &Instance) -> Option<Instance> {
        let (offered, wanted) = (self.semantics.signature(candidate), self.semantics.signature(requirement.def));
        let this = requirement.arguments[0];
        let mut arguments = vec![Ty::unknown(); offered.generics.parameters.len()];
        let mut parameters = &offered.parameters[..];
        if let Some(owner) = offered.owner {
            (offered.is_static == wanted.is_static && candidate.arity == 0 && owner.matches(this, &mut arguments))
                .then_some(())?;
        } else if !wanted.is_static {
            let (first, rest) = parameters.split_first()?;
            // A function that takes the contract itself only wraps the requirement, and would call itself for ever.
            let contract = requirement.def.owner.filter(|&contract| !self.semantics.type_info(contract).is_handle);
            let is_wrapper = first.ty.is_contract()
                && contract.is_some_and(|contract| !self.conformances(first.ty, contract).is_empty());
            (!is_wrapper && self.accepts_receiver(first.ty, this, &mut arguments)).then_some(())?;
            parameters = rest;
        }
        let offered_types = parameters.iter().map(|parameter| parameter.ty).chain([offered.result]);
        let wanted_types = wanted.parameters.iter().map(|parameter| parameter.ty).chain([wanted.result]);
        let fits = parameters.len() == wanted.parameters.len()
            && offered_types.zip(wanted_types).all(|(offered, wanted)| {
                offered.has_error()
                    || wanted.has_error()
                    || offered.matches(wanted.substitute(&requirement.arguments), &mut arguments)
            });
        (fits && !arguments.contains(&Ty::unknown())).then(|| Instance::new(candidate, arguments))
    }

    /// Whether a free function whose first parameter is `parameter` can be called as a method of `receiver`.
    pub(crate) fn accepts_receiver(self, parameter: Ty, receiver: Ty, arguments: &mut [Ty]) -> bool {
        match parameter.kind() {
            TyKind::Contract(def, _) => {
                self.conformances(receiver, *def).into_iter().any(|contract| parameter.matches(contract, arguments))
            }
            _ => parameter.matches(receiver, arguments),
        }
    }
}
