//! Code actions: the fixes that mods suggest for a place, and those that the compiler suggests for its own errors.
//! Each is tried on all programs that it changes, as `beskid fix` would try it, and left out if it causes an error.

use beskid_analysis::{Finding, Remedy, Semantics, Unit};
use beskid_diagnostics::{Diagnostic, Location, Span};
use beskid_syntax::{Kind, Node, Symbol};
use beskid_tools::Edit;
use beskid_tools::fix::{TriedFix, add_import};

use crate::shown_text::{is_name, name_span};
use crate::{InFile, Workspace};

/// Each costs a check, and nobody reads a longer menu.
const MAX_REMEDIES: usize = 20;

pub struct CodeAction {
    pub title: String,
    /// What it mends.
    pub diagnostic: Diagnostic,
    pub edits: Vec<InFile<String>>,
}

impl Workspace<'_> {
    /// The trial must have been started with this `place`.
    pub fn code_actions(&mut self, place: &Location) -> Vec<CodeAction> {
        let mut fixes = self.trial.suggested_fixes();
        for fix in self.remedies(place).unwrap_or_default().into_iter().take(MAX_REMEDIES) {
            if self.trial.run(&fix.edits).new_error.is_none() {
                fixes.push(fix);
            }
        }
        let action = |fix: TriedFix| CodeAction {
            title: fix.title,
            diagnostic: fix.diagnostic,
            edits: self.edits_by_file(fix.edits),
        };
        fixes.into_iter().map(action).collect()
    }

    /// The compiler's own suggestions, which have yet to be tried.
    fn remedies(&mut self, place: &Location) -> Option<Vec<TriedFix>> {
        let (snapshot, _) = self.load_first()?;
        let semantics = snapshot.semantics();
        let key = Symbol::new(&place.file);
        let unit = semantics.unit(key)?;
        let mut fixes = Vec::new();
        for finding in semantics.verdict(key).findings.iter().filter(|finding| finding.place.unit == key) {
            let Some(diagnostic) = semantics.diagnostic(finding) else { continue };
            if !diagnostic.location.as_ref().is_some_and(|at| at.span.touches(place.span)) {
                continue;
            }
            for (title, edits) in finding.remedies.iter().filter_map(|it| edits_for(semantics, unit, finding, it)) {
                fixes.push(TriedFix { title, diagnostic: diagnostic.clone(), edits });
            }
        }
        Some(fixes)
    }
}

/// The title of a remedy, and the edits that carry it out.
fn edits_for(semantics: Semantics<'_>, unit: Unit, finding: &Finding, remedy: &Remedy) -> Option<(String, Vec<Edit>)> {
    let file = semantics.parsed(unit)?;
    let span_of = |node: Node<'_>| file.spans[node.id().index()];
    let node_at = |place| file.tree.get(semantics.resolve_place(place).filter(|&(home, _)| home == unit)?.1);
    let edit = |span, text: &str| vec![Edit { file: file.path.clone(), span, text: text.to_owned() }];
    match *remedy {
        Remedy::Respell { written, nearest } => {
            let name = node_at(finding.place)?.preorder().rfind(|&node| is_name(node) && node.text() == written)?;
            Some((format!("change `{written}` to `{nearest}`"), edit(name_span(name, span_of(name)), nearest.as_str())))
        }
        Remedy::Import(module) => {
            let edits = Some(add_import(file, module.path())).filter(|edits| !edits.is_empty())?;
            Some((format!("add `use {module};`"), edits))
        }
        Remedy::MakeMutable(name) => {
            let name = node_at(name)?;
            let takes_mut = |it: &Node<'_>| matches!(it.kind(), Kind::LocalDeclaration | Kind::ParameterDeclaration);
            let start = span_of(name.parent().filter(takes_mut)?.named_slot("type").unwrap_or(name)).start;
            Some((format!("declare `{}` with `mut`", name.text()), edit(Span::new(start, start), "mut ")))
        }
    }
}
