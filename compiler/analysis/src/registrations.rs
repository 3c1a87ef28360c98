//! Finds what a mod's package registers with the host: its public types that implement the SDK's contracts, and its
//! components.

use beskid_diagnostics::codes;
use beskid_syntax::Symbol;

use crate::declarations::SlotUse;
use crate::finding::Report;
use crate::{Def, DefKind, Finding, Instance, Module, Namespace, Semantics, Ty, Verdict};

pub(crate) const CONTRACTS: &str = "Beskid.Compiler.Collect";
const ENTRIES: &str = "Beskid.Compiler.Entry";

/// A type that the host can make and call.
pub struct Registered {
    pub def: Def,
    /// Each contract of the host that it implements, with the function through which the host calls it.
    pub contracts: Vec<(Ty, Instance)>,
    pub component: Option<Component>,
    pub dependencies: Vec<SlotUse>,
    /// For an Expander, the name of its macro.
    pub macro_name: Option<Symbol>,
    /// Whether it is an Analyzer that gets every file, whatever the Collectors of its mod find.
    pub takes_all_files: bool,
}

pub struct Component {
    pub make: Instance,
    /// Each role, with the function that views the component as it.
    pub roles: Vec<(Def, Instance)>,
}

impl Semantics<'_> {
    fn types_of(self, package: Symbol) -> impl Iterator<Item = Def> {
        let units = self.units_of_package(package).iter().copied();
        units
            .flat_map(move |unit| &self.item_tree(unit).items)
            .map(|item| item.def)
            .filter(|def| matches!(def.kind, DefKind::Record | DefKind::Enum))
    }

    /// The host's contracts that a type lists, each with the SDK's entry function for it.
    fn host_contracts(self, def: Def) -> Vec<(Ty, Def)> {
        let info = self.type_info(def);
        let listed = self.holders(info.ty).iter().flat_map(|&holder| &self.type_info(holder).contracts);
        let entry = |contract: Ty| {
            let def = contract.def().filter(|def| def.is_in_compiler_sdk() && def.module.path() == CONTRACTS)?;
            Some((contract, self.sdk_function(ENTRIES, &format!("Run{}", def.name))?))
        };
        let mut contracts: Vec<_> =
            listed.flat_map(|&contract| self.supercontracts(contract)).filter_map(entry).collect();
        contracts.sort_by_key(|(_, entry)| entry.name);
        contracts.dedup();
        contracts
    }

    /// For a package that is not a mod. `verdict` covers the whole program.
    pub fn misplaced_mod_types(self, package: Symbol, verdict: &Verdict) -> Vec<Finding> {
        let mut findings = Vec::new();
        // Most programs are spared a look at every type.
        if !verdict.modules().contains(&Module::new(CONTRACTS)) {
            return findings;
        }
        for def in self.types_of(package) {
            if let Some((contract, _)) = self.host_contracts(def).first() {
                let message = format!("`{}` implements `{contract}`, but `{package}` is not a mod", def.name);
                findings
                    .report(codes::E1806, self.place_of(def), message)
                    .help("move it to a project with `type = Mod`, and depend on that");
            }
        }
        findings
    }

    /// The program has no errors.
    pub fn registrations(self, package: Symbol) -> (Vec<Registered>, Vec<Finding>) {
        let (mut registered, mut findings) = (Vec::<Registered>::new(), Vec::new());
        for def in self.types_of(package) {
            let (contracts, declarations) = (self.host_contracts(def), self.declarations(def.unit));
            let is_component = declarations.components.contains(&def);
            let macro_name = self.macro_name(def, &contracts, &registered).unwrap_or_else(|problem| {
                findings.report(codes::E1850, self.place_of(def), problem);
                None
            });
            let takes_all_files = declarations.all_files_analyzers.contains(&def);
            if takes_all_files && !contracts.iter().any(|(_, entry)| entry.name == "RunAnalyzer") {
                let message = format!("`{}` has `[AllFiles]`, but does not implement `Analyzer`", def.name);
                findings.report(codes::E1887, self.place_of(def), message);
            }
            if contracts.is_empty() && !is_component {
                continue;
            }
            if !self.item(def).is_public {
                findings
                    .report(
                        codes::W1811,
                        self.place_of(def),
                        format!("`{}` is private, so the host never calls it", def.name),
                    )
                    .help("declare it `pub`");
                continue;
            }
            if let Some(twin) = registered.iter().find(|other| other.def.name == def.name) {
                let message =
                    format!("`{}` and `{}` would both be `{package}.{}`", twin.def.path(), def.path(), def.name);
                findings
                    .report(codes::E1829, self.place_of(def), message)
                    .help("rename one of them: a type id holds no module path");
                continue;
            }
            let factory = match self.factory(def, &contracts) {
                Ok(factory) => factory,
                Err(reason) => {
                    findings.report(
                        codes::E1811,
                        self.place_of(def),
                        format!("`{}` cannot be registered: {reason}", def.name),
                    );
                    continue;
                }
            };
            let ty = Ty::named(def, []);
            let arguments = |contract: Ty| [&[ty, factory], contract.arguments()].concat();
            registered.push(Registered {
                def,
                macro_name,
                takes_all_files,
                contracts: contracts
                    .into_iter()
                    .map(|(contract, entry)| (contract, Instance::new(entry, arguments(contract))))
                    .collect(),
                component: is_component.then(|| self.component(ty, factory)).flatten(),
                dependencies: declarations
                    .dependencies
                    .iter()
                    .copied()
                    .filter(|dependency| dependency.consumer == def)
                    .collect(),
            });
        }
        registered.sort_by_key(|registered| registered.def.name);
        (registered, findings)
    }

    /// The name of an Expander's macro. A type has one if and only if it is an Expander, and no `earlier` one has it.
    fn macro_name(self, def: Def, contracts: &[(Ty, Def)], earlier: &[Registered]) -> Result<Option<Symbol>, String> {
        let is_expander = contracts.iter().any(|(_, entry)| entry.name == "RunExpander");
        let of_type = self.declarations(def.unit).macro_names.iter().filter(|&&(owner, _)| owner == def);
        let names: Vec<_> = of_type.map(|&(_, name)| name).collect();
        match (is_expander, &names[..]) {
            (false, []) => Ok(None),
            (false, _) => Err(format!("`{}` has a `[Macro]`, but does not implement `Expander`", def.name)),
            (true, &[name]) => match earlier.iter().find(|other| other.macro_name == Some(name)) {
                Some(other) => Err(format!("`{}` and `{}` both provide the macro `{name}!`", other.def.name, def.name)),
                None => Ok(Some(name)),
            },
            (true, _) => Err(format!("the Expander `{}` needs exactly one `[Macro(Name: \"...\")]`", def.name)),
        }
    }

    /// The type that makes `def`, or why the host cannot use `def`.
    fn factory(self, def: Def, contracts: &[(Ty, Def)]) -> Result<Ty, String> {
        let has_no_state =
            |def: Def| def.kind == DefKind::Record && def.arity == 0 && self.type_info(def).fields.is_empty();
        if def.arity > 0 || def.kind != DefKind::Record {
            return Err("it must be a record without type parameters".to_owned());
        }
        if let Some(pair) = contracts.windows(2).find(|pair| pair[0].1 == pair[1].1) {
            return Err(format!("it is both `{}` and `{}`; give each a type of its own", pair[0].0, pair[1].0));
        }
        let is_view = |ty: &Ty| ty.def().is_some_and(|def| self.type_info(def).is_handle);
        if let Some(odd) = contracts.iter().flat_map(|(contract, _)| contract.arguments()).find(|ty| !is_view(ty)) {
            return Err(format!("a Rewriter works on nodes, and `{odd}` is not one"));
        }
        let sdk_type = |module, name| {
            self.sdk_item(module, Namespace::Type, name).map(|generic| Ty::named(generic, [Ty::named(def, [])]))
        };
        let makes_it = |&other: &Def| {
            other.arity == 0
                && sdk_type(CONTRACTS, "ModFactory")
                    .is_some_and(|factory| self.prover(&[]).conforms(Ty::named(other, []), factory))
        };
        let factories: Vec<_> = self.types_of(def.package.id).filter(makes_it).collect();
        match factories[..] {
            [factory] if has_no_state(factory) => Ok(Ty::named(factory, [])),
            [factory] => Err(format!("its factory `{}` has fields, so nothing can make that", factory.name)),
            [first, second, ..] => Err(format!("both `{}` and `{}` are its factory", first.name, second.name)),
            [] => sdk_type(ENTRIES, "DefaultFactory")
                .filter(|_| has_no_state(def))
                .ok_or_else(|| format!("it has fields, and no type implements `ModFactory<{}>`", def.name)),
        }
    }

    fn component(self, ty: Ty, factory: Ty) -> Option<Component> {
        let (make, view) = (self.sdk_function(ENTRIES, "MakeComponent")?, self.sdk_function(ENTRIES, "ViewComponent")?);
        let is_role = |contract: &Ty| {
            contract.arguments().is_empty() && contract.def().is_some_and(|def| !def.is_in_compiler_sdk())
        };
        let roles = self.contracts_of(ty).into_iter().filter(is_role).filter(|&role| self.has_values(role));
        let roles = roles.filter_map(|role| Some((role.def()?, Instance::new(view, [ty, role])))).collect();
        Some(Component { make: Instance::new(make, [ty, factory]), roles })
    }

    /// A hash of a role and of every type that it reaches. Two objects that agree on it can call each other.
    pub fn role_hash(self, role: Def) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new();
        let (mut reached, mut next) = (vec![role], 0);
        while let Some(&def) = reached.get(next) {
            next += 1;
            let info = self.type_info(def);
            let mut parts: Vec<(Symbol, Ty)> = info.fields.iter().map(|field| (field.name, field.ty)).collect();
            for variant in &info.variants {
                parts.push((variant.name, Ty::never()));
                parts.extend(variant.fields.iter().map(|field| (variant.name, field.ty)));
            }
            if def.kind == DefKind::Contract {
                parts.extend(info.contracts.iter().map(|&embedded| (def.name, embedded)));
                for &method in &info.methods {
                    let signature = self.signature(method);
                    parts.extend(signature.inputs().chain([signature.result]).map(|ty| (method.name, ty)));
                }
            }
            hasher.update(format!("{:?} {} {parts:?}\n", def.kind, def.id).as_bytes());
            for def in parts.iter().flat_map(|(_, ty)| ty.walk()).filter_map(Ty::def) {
                reached.extend((!reached.contains(&def)).then_some(def));
            }
        }
        hasher.finalize()
    }
}
