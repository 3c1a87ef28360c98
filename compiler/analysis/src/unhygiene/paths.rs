//! Full paths for the names that, as text, would find something else where they stand.

use beskid_syntax::{Hygiene, NodeId, Symbol};

use super::Respellings;
use super::mentions::{Mention, Role};
use super::variables::Variables;
use crate::names::{Name, Resolver};
use crate::{Def, DefKind, Module, Namespace, NodeRef, Semantics, Target, Ty, TyKind};

/// What a name finds in the scopes of modules.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Found {
    Def(Def),
    Module(Module),
}

/// Spells the names of one declaration.
pub(super) struct Speller<'a, 'db> {
    resolver: Resolver<'db>,
    def: Def,
    /// The type whose members a method's body sees.
    this: Option<Ty>,
    variables: &'a Variables,
    plain: &'a mut Respellings,
}

pub(super) fn resolver_in(semantics: Semantics<'_>, def: Def) -> Resolver<'_> {
    Resolver::new(semantics, def.module, def.package, NodeRef { unit: def.unit, node: NodeId(0), in_skeleton: false })
}

fn as_text(name: Name<'_>) -> Name<'_> {
    Name { hygiene: Hygiene::Landing, ..name }
}

impl<'a, 'db> Speller<'a, 'db> {
    pub(super) fn new(
        semantics: Semantics<'db>,
        def: Def,
        variables: &'a Variables,
        plain: &'a mut Respellings,
    ) -> Self {
        let this = def.kind.is_callable().then(|| semantics.signature(def).owner).flatten();
        Speller { resolver: resolver_in(semantics, def), def, this, variables, plain }
    }

    pub(super) fn spell(&mut self, mention: &Mention<'_>) {
        let name = mention.name;
        if let Role::Attribute(attribute) = mention.role {
            // An attribute has no path, and has done its work once the mods have run.
            if self.find(mention.role, name) != self.find(mention.role, as_text(name)) {
                self.plain.spellings.insert(attribute, String::new());
            } else {
                self.plain.attributes.extend(mention.mod_attribute());
            }
            return;
        }
        if name.hygiene == Hygiene::Landing || name.hygiene == Hygiene::Written(self.def.module.0) {
            return;
        }
        match mention.target {
            Some(Target::Def(def)) => self.reach(def, name),
            Some(Target::Module(module)) => self.reach_module(module),
            _ => {}
        }
        if let Some(spelling) = self.spelling(mention) {
            self.plain.spellings.insert(mention.id(), spelling);
        }
    }

    /// Nothing, if the name will do as it is.
    fn spelling(&mut self, &Mention { name, role, target }: &Mention<'_>) -> Option<String> {
        if role == Role::Type && Ty::primitive(name.text.as_str()).is_some() {
            return None;
        }
        let is_hidden_member = self.variables.has_local(name.text) && name.binder().quoted_by.is_some();
        match (role, target) {
            (Role::Local | Role::TypeParameter | Role::Selected, _) | (_, Some(Target::Type(_))) => return None,
            (_, Some(Target::Field(..))) => return is_hidden_member.then(|| format!("this.{}", name.text)),
            (_, Some(Target::Def(method))) if matches!(method.kind, DefKind::Method | DefKind::StaticField) => {
                let receiver = if self.resolver.semantics.signature(method).is_static { "This" } else { "this" };
                return is_hidden_member.then(|| format!("{receiver}.{}", name.text));
            }
            _ => {}
        }
        let found = self.find(role, name)?;
        if self.finds_as_text(role, name, found) {
            return None;
        }
        match found {
            Found::Def(def) if role == Role::Macro => {
                self.reach(def, name);
                Some(self.import(def))
            }
            Found::Def(def) => {
                self.reach(def, name);
                let is_namesake = role == Role::Type
                    && def.module.parent().is_some_and(|parent| !parent.is_root())
                    && self.resolver.semantics.lookup(def.module.path(), Namespace::Type) == Some(def);
                Some(self.rooted(if is_namesake { def.module.path() } else { def.path() }, role, name))
            }
            Found::Module(module) if module.is_root() => Some("global".to_owned()),
            Found::Module(module) => Some(self.rooted(module.path(), role, name)),
        }
    }

    /// Follows the checker's order of lookup for each role.
    fn find(&self, role: Role, name: Name<'_>) -> Option<Found> {
        let item = |namespace| self.resolver.find(namespace, name).map(|(distance, entry)| (distance, entry.target));
        let def = |namespace| item(namespace).map(|(_, def)| Found::Def(def));
        let module = self.resolver.find_module(name).map(|(distance, entry)| (distance, entry.target));
        match role {
            Role::Value | Role::Callee => def(Namespace::Value),
            Role::Macro => def(Namespace::Macro),
            Role::Host => def(Namespace::Host),
            Role::Attribute(_) => def(Namespace::Attribute),
            Role::Type => def(Namespace::Type).or_else(|| self.resolver.namesake(module?.1).map(Found::Def)),
            Role::TypeQualifier => Some(Found::Module(module?.1)),
            Role::Receiver(selected) => match (item(Namespace::Type), module) {
                (None, None) => def(Namespace::Value),
                (None, Some((_, module))) => Some(Found::Module(module)),
                (Some((_, ty)), None) => Some(Found::Def(ty)),
                (Some((near, ty)), Some((far, module))) => {
                    let is_of_type = match selected {
                        Some(Target::Def(def)) => {
                            matches!(def.kind, DefKind::Method | DefKind::StaticField)
                                || def.module == ty.module && near < far
                        }
                        Some(Target::Variant(..)) => true,
                        _ => false,
                    };
                    let is_type = matches!(name.hygiene, Hygiene::Declared(_))
                        || is_of_type && (near < far || self.resolver.namesake(module) != Some(ty));
                    Some(if is_type { Found::Def(ty) } else { Found::Module(module) })
                }
            },
            Role::Local | Role::TypeParameter | Role::Selected => None,
        }
    }

    fn finds_as_text(&self, role: Role, name: Name<'_>, found: Found) -> bool {
        // A macro's names are looked up where it is called.
        let is_hidden = self.def.kind == DefKind::Macro || self.is_hidden(role, name.text);
        !is_hidden && self.find(role, as_text(name)) == Some(found)
    }

    /// Whether a variable or a member of `this` comes before all scopes of modules.
    fn is_hidden(&self, role: Role, name: Symbol) -> bool {
        let semantics = self.resolver.semantics;
        let is_field = |this: Ty| match this.kind() {
            TyKind::Record(def, _) => {
                let info = semantics.type_info(*def);
                info.fields.iter().any(|field| field.name == name)
                    || info.static_fields.iter().any(|field| field.name == name)
            }
            _ => false,
        };
        let is_value = || self.variables.has_local(name) || self.this.is_some_and(is_field);
        match role {
            Role::Type => self.variables.has_type_parameter(name),
            Role::Value => is_value(),
            Role::Callee => {
                is_value()
                    || self
                        .this
                        .is_some_and(|this| semantics.methods_named(self.resolver.sight(), this, name).count() > 0)
            }
            Role::Receiver(_) => is_value() || self.variables.has_type_parameter(name),
            _ => false,
        }
    }

    /// `path`, with `global.` before it if its first name would find anything but the module of that name.
    fn rooted(&self, path: &str, role: Role, at: Name<'_>) -> String {
        let first = Name { text: Symbol::new(path.split('.').next().unwrap_or(path)), ..as_text(at) };
        let is_clear = match role {
            Role::Type | Role::TypeQualifier | Role::Host => {
                self.finds_as_text(Role::TypeQualifier, first, Found::Module(Module(first.text)))
            }
            _ => {
                self.finds_as_text(Role::Receiver(None), first, Found::Module(Module(first.text)))
                    && self.resolver.find(Namespace::Type, first).is_none()
            }
        };
        if is_clear { path.to_owned() } else { format!("global.{path}") }
    }

    /// Notes what text needs in order to use `def` here.
    fn reach(&mut self, def: Def, name: Name<'_>) {
        let semantics = self.resolver.semantics;
        if def.package.is_sdk {
            return self.import_contract_of(def, name);
        }
        if !semantics.item(def).is_public && !def.module.encloses(self.def.module) {
            self.plain.exposed.push((semantics.unit_of(def), semantics.whole_node(def).id()));
        }
        self.reach_module(def.module);
    }

    fn reach_module(&mut self, module: Module) {
        let semantics = self.resolver.semantics;
        let is_inside = |module: &Module| module.parent().is_none_or(|parent| parent.encloses(self.def.module));
        for module in
            std::iter::successors(Some(module), |module| module.parent()).take_while(|module| !is_inside(module))
        {
            for &unit in semantics.units_of(module).iter().filter(|&&unit| !semantics.header(unit).package.is_sdk) {
                let inline = semantics.item_tree(unit).inline_modules.iter();
                let private = inline.filter(|inline| inline.module == module && !inline.is_public);
                self.plain
                    .exposed
                    .extend(private.map(|inline| (unit, semantics.in_whole_tree(unit, inline.place.node))));
            }
        }
    }

    /// A method that a file of `sdk/` gives to a type of another is found only while one of its contracts is in scope.
    fn import_contract_of(&mut self, method: Def, name: Name<'_>) {
        let Some(block) = method.owner.filter(|owner| owner.kind == DefKind::Impl) else { return };
        let contract = |hygiene| {
            let in_scope = self.resolver.scope_of(hygiene).sdk_contracts().into_iter().map(|entry| entry.target);
            in_scope.filter(|def| def.unit == method.unit).min_by_key(|def| def.id)
        };
        let is_beside_type = self.resolver.semantics.type_info(block).ty.def().is_some_and(|ty| ty.unit == method.unit);
        if !is_beside_type && let (Some(contract), None) = (contract(name.hygiene), contract(Hygiene::Landing)) {
            self.import(contract);
        }
    }

    /// Gives the alias.
    fn import(&mut self, def: Def) -> String {
        let alias = def.path().replace('.', "_");
        self.plain.imports.insert((self.def.module, format!("use {} as {alias};", def.path())));
        alias
    }
}
