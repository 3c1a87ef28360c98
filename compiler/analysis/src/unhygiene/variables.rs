//! New names for the quoted locals and type parameters that would clash with another name, or capture it.

use beskid_syntax::{Hygiene, Kind, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Respellings;
use super::mentions::{Mention, Role};
use super::paths::resolver_in;
use crate::names::Name;
use crate::{Binder, Def, DefKind, Semantics, Target};

/// The names of one declaration. Where in it a variable is in scope is not considered, so a name may be changed
/// without need, but is never kept wrongly.
#[derive(Clone, Default)]
pub(super) struct Variables {
    /// Under the names that they end up with.
    type_parameters: FxHashSet<Symbol>,
    locals: FxHashSet<Symbol>,
    /// What a quoted variable may not be called: the names in the macros that are called, which expand among them.
    reserved: FxHashSet<Symbol>,
}

impl Variables {
    pub(super) fn has_type_parameter(&self, name: Symbol) -> bool {
        self.type_parameters.contains(&name)
    }

    pub(super) fn has_local(&self, name: Symbol) -> bool {
        self.locals.contains(&name)
    }

    /// Those of `def` and of its methods, all of which `mentions` covers.
    pub(super) fn add_type_parameters(
        &mut self,
        semantics: Semantics<'_>,
        def: Def,
        mentions: &[Mention<'_>],
        plain: &mut Respellings,
    ) {
        self.reserve_names_of_macros(semantics, mentions);
        if def.kind == DefKind::Impl {
            // `extend type Box` has the parameters of `Box` without naming them.
            let implied = semantics.type_info(def).generics.parameters.iter().filter(|own| own.quoted_by.is_none());
            self.type_parameters.extend(implied.map(|parameter| parameter.name));
            // In `extend type Box<U>`, `U` is a parameter only if it is not a type.
            let resolver = resolver_in(semantics, def);
            let parameters = mentions.iter().filter(|mention| mention.role == Role::TypeParameter);
            let as_text = parameters.map(|mention| Name { hygiene: Hygiene::Landing, ..mention.name });
            self.reserved.extend(as_text.filter(|&name| resolver.names_a_type(name)).map(|name| name.text));
        }
        let renamed = self.rename(def, Role::TypeParameter, &Vec::from_iter(mentions), plain);
        self.type_parameters.extend(renamed);
    }

    pub(super) fn add_locals(&mut self, def: Def, mentions: &[&Mention<'_>], plain: &mut Respellings) {
        self.locals = self.rename(def, Role::Local, mentions, plain);
    }

    fn reserve_names_of_macros(&mut self, semantics: Semantics<'_>, mentions: &[Mention<'_>]) {
        for mention in mentions.iter().filter(|mention| mention.role == Role::Macro) {
            let Some(Target::Def(called)) = mention.target else { continue };
            // Which macros a macro calls depends on the caller, so all of its file stand in for them.
            let items = semantics.item_tree(semantics.unit_of(called)).items.iter();
            let macros = items.filter(|item| item.def.kind == DefKind::Macro);
            let nodes = macros.flat_map(|item| semantics.whole_node(item.def).preorder());
            let names = nodes.filter(|node| node.kind() == Kind::Identifier && node.hygiene() != mention.name.hygiene);
            self.reserved.extend(names.map(|node| node.text()));
        }
    }

    /// Gives the names that the variables of this role end up with.
    fn rename(&self, def: Def, role: Role, mentions: &[&Mention<'_>], plain: &mut Respellings) -> FxHashSet<Symbol> {
        let is_quoted_variable =
            |mention: &Mention<'_>| mention.role == role && mention.name.binder().quoted_by.is_some();
        let looked_up = mentions.iter().filter(|mention| mention.role != Role::Selected);
        let mut owners: FxHashMap<Symbol, Vec<Binder>> = FxHashMap::default();
        for mention in looked_up.filter(|mention| !is_quoted_variable(mention)) {
            owners.entry(mention.name.text).or_default().push(mention.name.binder());
        }
        let is_reserved = |name: Symbol| self.reserved.contains(&name) || self.type_parameters.contains(&name);
        let mut used: FxHashSet<Symbol> = mentions.iter().map(|mention| mention.name.text).collect();
        let mut names: FxHashMap<Binder, Symbol> = FxHashMap::default();
        for mention in mentions.iter().filter(|mention| mention.role == role) {
            let binder = mention.name.binder();
            let name = *names.entry(binder).or_insert_with(|| {
                let owners = owners.entry(binder.name).or_default();
                let is_free = !is_reserved(binder.name) && owners.iter().all(|&owner| owner == binder);
                // A macro's locals stand among those of callers that are not known here.
                let is_in_macro = def.kind == DefKind::Macro;
                if binder.quoted_by.is_none() || (is_free && !is_in_macro) {
                    owners.push(binder);
                    return binder.name;
                }
                let stem = if is_in_macro { format!("{}_{}", binder.name, def.name) } else { binder.name.to_string() };
                let mut numbered = (2..).map(|number| Symbol::new(&format!("{stem}{number}")));
                numbered.find(|&name| !is_reserved(name) && used.insert(name)).expect("numbers do not run out")
            });
            if name != binder.name {
                plain.spellings.insert(mention.id(), name.to_string());
            }
        }
        names.into_values().collect()
    }
}
