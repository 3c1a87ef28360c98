//! Checks on what artifacts register: each by itself, and all together.

use std::collections::BTreeMap;

use beskid_diagnostics::{Diagnostic, Location, codes, nearest};
use beskid_mod_abi::{Capability, Contract};
use beskid_project::PlannedMod;

use super::artifact::{Artifact, Expected};
use super::descriptor::Contents;
use super::object::Object;
use super::{Candidate, Problems};

/// What registrations and components have in common.
struct Claim<'a> {
    /// A `contractId`, or `None` for a component.
    contract_id: Option<&'a str>,
    type_id: &'a str,
    type_id_at: &'a Location,
    symbols: Vec<String>,
    symbol_at: &'a Location,
}

impl Claim<'_> {
    fn describe(&self) -> String {
        match self.contract_id {
            Some(contract) => format!("`{}` as `{contract}`", self.type_id),
            None => format!("`{}` as a component", self.type_id),
        }
    }

    fn entry_symbol(&self) -> &str {
        &self.symbols[0]
    }
}

fn claims(contents: &Contents) -> impl Iterator<Item = Claim<'_>> {
    let registrations = contents.registrations.iter().map(|entry| Claim {
        contract_id: Some(&entry.value.contract_id),
        type_id: &entry.value.type_id,
        type_id_at: &entry.type_id_at,
        symbols: vec![entry.value.entry_symbol.clone()],
        symbol_at: &entry.symbol_at,
    });
    registrations.chain(contents.components.iter().map(|entry| Claim {
        contract_id: None,
        type_id: &entry.value.type_id,
        type_id_at: &entry.type_id_at,
        symbols: entry.value.symbols().collect(),
        symbol_at: &entry.symbol_at,
    }))
}

pub(super) fn check_within(
    expected: &Expected<'_>,
    contents: &Contents,
    object: Option<&Object>,
    problems: &mut Vec<Diagnostic>,
) {
    let name = expected.planned.id();
    let mut seen = BTreeMap::new();
    for claim in claims(contents) {
        if claim.type_id.trim().is_empty() {
            let message = format!("mod `{name}` registers a type with a blank `typeId`, which cannot be scheduled");
            problems.push(expected.damage(codes::E1855, message, claim.type_id_at.clone()));
        }
        if let Some(first) = seen.insert((claim.contract_id, claim.type_id), claim.type_id_at) {
            let message = format!("mod `{name}` registers {} twice", claim.describe());
            let problem = expected.damage(codes::E1829, message, claim.type_id_at.clone());
            problems.push(problem.with_related(first.clone(), "first registered here"));
        }

        let unexported = object.and_then(|object| claim.symbols.iter().find(|name| !object.exports.contains(*name)));
        let fault = match unexported {
            _ if claim.entry_symbol().trim().is_empty() => "a blank `entrySymbol`".to_owned(),
            Some(symbol) => format!("the symbol `{symbol}`, which its object does not export"),
            None => continue,
        };
        let message = format!("mod `{name}` registers {} with {fault}", claim.describe());
        problems.push(expected.damage(codes::E1828, message, claim.symbol_at.clone()));
    }
    check_contracts(expected, contents, problems);
}

fn check_contracts(expected: &Expected<'_>, contents: &Contents, problems: &mut Vec<Diagnostic>) {
    let name = expected.planned.id();
    let has_analyzer = contents.registrations.iter().any(|entry| entry.value.contract() == Some(Contract::Analyzer));
    for entry in &contents.registrations {
        let (type_id, contract_id) = (&entry.value.type_id, &entry.value.contract_id);
        match entry.value.contract() {
            None => {
                let message = format!("mod `{name}` registers `{type_id}` for the unknown contract `{contract_id}`");
                let note = match nearest(contract_id, Contract::ALL.map(Contract::id)) {
                    Some(known) => format!("the nearest contract is `{known}`"),
                    None => format!("the contracts are {}", Contract::ALL.map(Contract::id).join(", ")),
                };
                problems.push(expected.damage(codes::E1853, message, entry.kind_at.clone()).with_note(note));
            }
            Some(Contract::Rewriter) if contents.is_whole && !has_analyzer => problems.push(
                Diagnostic::new(codes::E1854, format!("`{type_id}` is a Rewriter, but mod `{name}` has no Analyzer"))
                    .at(entry.kind_at.clone())
                    .with_note("a Rewriter runs only on the nodes that an Analyzer's fixes name")
                    .with_help("add a public type that implements `Analyzer` and returns fixes for it"),
            ),
            Some(Contract::Expander) if !entry.value.macro_name.as_deref().is_some_and(beskid_syntax::is_name) => {
                let message = format!("mod `{name}` registers the Expander `{type_id}` without a valid `macroName`");
                problems.push(expected.damage(codes::E1850, message, entry.kind_at.clone()));
            }
            Some(_) => {}
        }
    }
}

/// A mod that asks to change the program but has nothing to do it with has most likely forgotten a `pub`.
pub(super) fn check_presence(planned: &PlannedMod, artifact: &Artifact, problems: &mut Problems) {
    if !artifact.contents.is_whole || claims(&artifact.contents).next().is_some() {
        return;
    }
    let changes_code = |capability| matches!(capability, Capability::EmitSyntax | Capability::RewriteSyntax);
    if let Some((capability, at)) = planned.settings().capabilities.iter().find(|listed| changes_code(listed.0)) {
        let message = format!("mod `{}` lists `{capability}`, but has no registration and no component", planned.id());
        let help = format!(
            "make the type that implements a contract `pub`; if it is, run `beskid mod rebuild {}`",
            planned.id()
        );
        problems.push(Diagnostic::new(codes::E1830, message).at(at.clone()).with_help(help));
    }
}

pub(super) fn check_across(mods: &[Candidate<'_>], problems: &mut Problems) {
    let (mut types, mut symbols) = (BTreeMap::new(), BTreeMap::new());
    for (index, candidate) in mods.iter().enumerate() {
        let name = candidate.planned.id();
        let mut clash = |code, what: String, at: &Location, (other, other_at): (usize, &Location)| {
            if other != index {
                let first = mods[other].planned.id();
                problems.push(
                    Diagnostic::new(code, format!("mods `{first}` and `{name}` both {what}"))
                        .at(at.clone())
                        .with_related(other_at.clone(), format!("`{first}` does so here"))
                        .with_help(format!("run `beskid mod rebuild {first} {name}`, or depend on only one of them")),
                );
            }
        };
        for claim in candidate.artifact.iter().flat_map(|artifact| claims(&artifact.contents)) {
            let first = *types.entry((claim.contract_id, claim.type_id)).or_insert((index, claim.type_id_at));
            clash(codes::E1851, format!("register {}", claim.describe()), claim.type_id_at, first);
            let symbol = claim.entry_symbol();
            if !symbol.trim().is_empty() {
                let first = *symbols.entry(symbol.to_owned()).or_insert((index, claim.symbol_at));
                clash(codes::E1852, format!("have the entry symbol `{symbol}`"), claim.symbol_at, first);
            }
        }
    }
}
