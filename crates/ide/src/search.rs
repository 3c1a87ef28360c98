//! Finds the names that refer to one thing, in all programs of a workspace. References and rename are built on this.
//!
//! Only names with the right spelling are resolved, and only in files whose text has that spelling. So a search checks
//! few bodies, and also finds the names that the checker keeps no record of. Each alias that is found adds a spelling.
//! The checker's index of uses, which checks all bodies, is asked only about a name in a macro whose meaning depends on
//! the call.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use beskid_analysis::{CodeNode, Def, DefKind, Semantics, Target, Ty, Unit};
use beskid_diagnostics::Span;
use beskid_driver::Interrupt;
use beskid_project::CompilePlan;
use beskid_syntax::{Kind, Node, NodeId, Symbol};
use beskid_tools::fix::TriedProgram;

use crate::Workspace;
use crate::entity::{Entity, is_quoted, is_unchecked};
use crate::shown_text::{is_name, name_span};

/// An entity in a form that holds in every program, and after a rename, which changes no node's id.
#[derive(Clone, PartialEq)]
pub(crate) enum Sought {
    /// By the name that declares it in a source file.
    Written(Arc<str>, NodeId),
    /// Something generated, a primitive, or a module that is a whole file.
    Unwritten(Entity),
}

/// A name in a source file, by the file's name in the trial and the name's node.
pub(crate) type NameId = (Arc<str>, NodeId);

#[derive(Clone, Copy)]
pub(crate) struct Mention {
    pub span: Span,
    pub spelling: Symbol,
    pub is_declaration: bool,
    /// False in code that was fetched or comes with the compiler.
    pub is_editable: bool,
}

#[derive(Default)]
pub(crate) struct Found {
    pub mentions: BTreeMap<NameId, Mention>,
    /// A program with errors, and one of its files in which they may hide a mention.
    pub obscured: Option<(String, Arc<str>)>,
}

impl Workspace<'_> {
    pub(crate) fn sought(&mut self, semantics: Semantics<'_>, plan: &CompilePlan, entity: Entity) -> Sought {
        let declared = entity.declaration(semantics).filter(|(_, name)| is_name(*name));
        let written = declared.and_then(|(unit, name)| Some((self.file_name(semantics, plan, unit)?, name.id())));
        written.map_or(Sought::Unwritten(entity), |(file, name)| Sought::Written(file, name))
    }

    /// Has the programs that can mention `entity` take part.
    pub(crate) fn include_users_of(&mut self, semantics: Semantics<'_>, plan: &CompilePlan, entity: Entity) {
        if entity.only_unit(semantics).is_some() {
            return;
        }
        let home = entity.declaration(semantics).and_then(|(unit, _)| semantics.unit(semantics.leader(unit)));
        let editable = home.filter(|&unit| is_editable(semantics, plan, unit));
        let files = editable.and_then(|unit| self.file_name(semantics, plan, unit)).map(|file| [file]);
        self.trial.include_programs_with(files.as_ref().map(|files| &files[..]));
    }

    /// As [`Workspace::search`] in the programs of the trial, to which it adds those that what it finds leads to.
    pub(crate) fn search_everywhere(&mut self, sought: &mut Vec<Sought>, spelling: Symbol) -> Found {
        loop {
            let known = sought.len();
            let found = self.search(&self.trial.programs(), sought, spelling);
            if sought.len() == known {
                return found;
            }
            let file_of = |added: &Sought| if let Sought::Written(file, _) = added { Some(file.clone()) } else { None };
            self.trial.include_programs_with(Some(&Vec::from_iter(sought[known..].iter().filter_map(file_of))));
        }
    }

    /// Finds the mentions of `sought` that are spelled `spelling`, or through an alias otherwise. The methods that must
    /// have one name with a sought one are added to `sought`.
    pub(crate) fn search(&mut self, programs: &[TriedProgram], sought: &mut Vec<Sought>, spelling: Symbol) -> Found {
        let mut found = Found::default();
        programs.iter().for_each(|program| self.search_program(program, sought, spelling, &mut found));
        found
    }

    fn search_program(
        &mut self,
        program: &TriedProgram,
        sought: &mut Vec<Sought>,
        spelling: Symbol,
        found: &mut Found,
    ) {
        let Some((snapshot, plan)) = self.load(program) else { return };
        let semantics = snapshot.semantics();
        let mut entities: Vec<_> = sought.iter().filter_map(|it| self.entity_in(semantics, &plan, it)).collect();
        let units = match entities[..] {
            [] => return,
            [entity] if let Some(unit) = entity.only_unit(semantics) => vec![unit],
            _ => semantics.user_units().collect(),
        };
        let names = names_spelled(semantics, &units, spelling, &self.interrupt);
        for method in related_methods(semantics, &entities, names.iter().filter_map(|&(.., entity)| entity)) {
            entities.push(method);
            sought.push(self.sought(semantics, &plan, method));
        }

        let is_broken = |&unit: &Unit| semantics.parsed(unit).is_some_and(|it| !it.errors.is_empty());
        let mut obscured = units_with_text(semantics, &units, spelling).find(is_broken);
        let (mut mentions, mut is_in_macro) = (Vec::new(), false);
        let (mut pending, mut spellings) = (VecDeque::from(names), vec![spelling]);
        while let Some((unit, name, entity)) = pending.pop_front() {
            match entity {
                Some(entity) if entities.contains(&entity) => {
                    mentions.push((unit, name, entity));
                    if let Some(alias) = alias_of(name).map(Node::text).filter(|alias| !spellings.contains(alias)) {
                        spellings.push(alias);
                        pending.extend(names_spelled(semantics, &units, alias, &self.interrupt));
                    }
                }
                None if is_unchecked(name) => is_in_macro |= !is_quoted(name),
                None if name.text() == spelling => obscured = obscured.or(Some(unit)),
                _ => {}
            }
        }
        if is_in_macro {
            mentions.extend(entities.iter().flat_map(|&entity| indexed_mentions(semantics, entity)));
        }
        for (unit, name, entity) in mentions {
            found.mentions.extend(self.mention(semantics, &plan, unit, name, entity));
        }
        if let Some(file) = obscured.filter(|_| program.is_broken).and_then(|it| self.file_name(semantics, &plan, it)) {
            found.obscured.get_or_insert((program.name.clone(), file));
        }
    }

    /// Returns `None` if this program does not have the declaration.
    fn entity_in(&self, semantics: Semantics<'_>, plan: &CompilePlan, sought: &Sought) -> Option<Entity> {
        match sought {
            Sought::Written(file, name) => {
                let key = beskid_project::relative(&plan.workspace_root, &self.trial.path(file));
                let unit = semantics.unit(Symbol::new(&key))?;
                Entity::of(semantics, unit, semantics.tree(unit).get(*name).filter(|&name| is_name(name))?)
            }
            Sought::Unwritten(entity) => Some(*entity),
        }
    }

    fn mention(
        &mut self,
        semantics: Semantics<'_>,
        plan: &CompilePlan,
        unit: Unit,
        name: Node<'_>,
        entity: Entity,
    ) -> Option<(NameId, Mention)> {
        let declared = entity.declaration(semantics);
        let mention = Mention {
            span: name_span(name, semantics.parsed(unit)?.spans[name.id().index()]),
            spelling: name.text(),
            is_declaration: declared.is_some_and(|(home, declared)| home == unit && declared.id() == name.id()),
            is_editable: is_editable(semantics, plan, unit),
        };
        Some(((self.file_name(semantics, plan, unit)?, name.id()), mention))
    }
}

fn units_with_text(semantics: Semantics<'_>, units: &[Unit], spelling: Symbol) -> impl Iterator<Item = Unit> {
    units.iter().copied().filter(move |&unit| semantics.text(unit).is_some_and(|text| text.contains(spelling.as_str())))
}

/// The names with this spelling in the source files among `units`, each with what it refers to.
fn names_spelled<'db>(
    semantics: Semantics<'db>,
    units: &[Unit],
    spelling: Symbol,
    interrupt: &Interrupt,
) -> Vec<(Unit, Node<'db>, Option<Entity>)> {
    let names = semantics.par_map(&Vec::from_iter(units_with_text(semantics, units, spelling)), |semantics, &unit| {
        let nodes = semantics.tree(unit).root().preorder();
        let spelled = nodes.filter(|&it| is_name(it) && it.text() == spelling && !interrupt.is_raised());
        Vec::from_iter(spelled.map(|name| (unit, name.id(), Entity::of(semantics, unit, name))))
    });
    names.into_iter().flatten().map(|(unit, name, entity)| (unit, semantics.tree(unit).node(name), entity)).collect()
}

pub(crate) fn is_editable(semantics: Semantics<'_>, plan: &CompilePlan, unit: Unit) -> bool {
    let id = semantics.header(unit).package.id;
    plan.packages.iter().any(|package| id == package.id.as_str() && package.is_the_users())
}

/// The name after `as`, if `name` ends the path of an import that has one.
fn alias_of(name: Node<'_>) -> Option<Node<'_>> {
    let path = name.parent().filter(|path| path.kind() == Kind::ModulePath)?;
    path.parent().filter(|_| path.children().last().is_some_and(|last| last.id() == name.id()))?.named_slot("alias")
}

/// The uses that the checker has seen, under any spelling and in the bodies of the macros that are called.
fn indexed_mentions(semantics: Semantics<'_>, entity: Entity) -> Vec<(Unit, Node<'_>, Entity)> {
    let Some((home, declared)) = entity.declaration(semantics) else { return Vec::new() };
    let uses = semantics.uses(CodeNode::Written(home, declared.id())).into_iter().map(|it| semantics.code_source(it));
    uses.map(|(unit, name)| (unit, semantics.tree(unit).node(name), entity)).collect()
}

/// The methods that must have the name of one of `entities`: the requirements that it meets, the other methods that
/// meet those, and so on. Written methods of that name are all among `alike`.
fn related_methods(semantics: Semantics<'_>, entities: &[Entity], alike: impl Iterator<Item = Entity>) -> Vec<Entity> {
    let as_method = |entity| match entity {
        Entity::Global(Target::Def(def)) if matches!(def.kind, DefKind::Method | DefKind::Function) => Some(def),
        _ => None,
    };
    let mut family: Vec<Def> = entities.iter().copied().filter_map(as_method).collect();
    let known = family.len();
    if known == 0 {
        return Vec::new();
    }
    let mut candidates: Vec<Def> = alike.filter_map(as_method).collect();
    candidates.sort_by_key(|def| (def.id, def.unit));
    candidates.dedup();
    let mut groups: Vec<Vec<Def>> = candidates.into_iter().map(|method| with_requirements(semantics, method)).collect();
    while let Some(index) = groups.iter().position(|group| group.iter().any(|method| family.contains(method))) {
        let new: Vec<_> = groups.swap_remove(index).into_iter().filter(|method| !family.contains(method)).collect();
        family.extend(new);
    }
    family[known..].iter().map(|&method| Entity::Global(Target::Def(method))).collect()
}

/// A method, and the requirements of contracts that it meets. A free function may meet one for the type of its first
/// parameter, if it is beside that type and the type has no method of its name.
fn with_requirements(semantics: Semantics<'_>, method: Def) -> Vec<Def> {
    let lacks_method = |ty: &Ty| {
        let mut methods = semantics.holders(*ty).iter().flat_map(|&holder| &semantics.type_info(holder).methods);
        ty.def().is_some_and(|def| def.module == method.module) && methods.all(|other| other.name != method.name)
    };
    let owner = match method.owner {
        Some(owner) => Some(semantics.type_info(owner).ty),
        None => semantics.signature(method).inputs().next().filter(lacks_method),
    };
    let holders = owner.into_iter().flat_map(|ty| semantics.holders(ty).iter().copied()).chain(method.owner);
    let listed = holders.flat_map(|holder| &semantics.type_info(holder).contracts);
    let contracts = listed.flat_map(|&contract| semantics.supercontracts(contract)).filter_map(Ty::def);
    let mut group = vec![method];
    for &requirement in contracts.flat_map(|contract| &semantics.type_info(contract).methods) {
        if requirement.name == method.name && !group.contains(&requirement) {
            group.push(requirement);
        }
    }
    group
}
