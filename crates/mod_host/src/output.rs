//! Checks what a mod returned, and puts it in the form that is cached and merged.

pub(crate) mod changes;

use std::sync::Arc;

use beskid_analysis::{Change, HashedTree, Module, Origin};
use beskid_diagnostics::Code;
use beskid_mod_abi::Capability;
use beskid_mod_abi::protocol::{
    self, DiagnosticSite, EmittedItem, EmittedTree, Failure, Fault, ModDiagnostic, Output, Provenance, Request,
};
use beskid_syntax::{Category, Class, Kind, NodeId, QuoteMap, Symbol, TreeBuilder};
use serde::{Deserialize, Serialize};

use crate::reads::ProgramReader;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum CheckedOutput {
    Targets(Vec<Symbol>),
    Items(Vec<ModuleOutput>),
    Analysis { diagnostics: Vec<ModDiagnostic>, fixes: Vec<protocol::Fix> },
    Rewritten(Result<EmittedTree, String>),
}

/// What becomes one generated unit: the items that an invocation puts into one module, or one change.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct ModuleOutput {
    /// Where the mod chose one.
    pub(crate) module: Option<Module>,
    /// The rank of a wrapper is not known yet, since it depends on the Collectors too.
    pub(crate) change: Option<Change>,
    /// For a wrapper, the names of the attributes that the mod had found on the function.
    pub(crate) attributes: Vec<Symbol>,
    /// A `SourceFile`.
    pub(crate) tree: HashedTree,
    pub(crate) origins: Arc<[Origin]>,
    pub(crate) quotes: Arc<QuoteMap>,
}

pub(crate) enum Refusal {
    Failed(Failure),
    /// It returned, but what it made cannot be merged.
    Malformed(String),
    ForeignCode(String),
    Misfit(changes::Misfit),
}

pub(crate) fn damaged(what: &str) -> Refusal {
    Refusal::Failed(Failure::Damaged(format!("{what} names no node of the program")))
}

pub(crate) fn accept(
    reader: &ProgramReader<'_>,
    request: &Request,
    result: Result<Output, Failure>,
    reported: &[ModDiagnostic],
) -> Result<CheckedOutput, Refusal> {
    let output = result.map_err(Refusal::Failed)?;
    check_diagnostics(reader, reported)?;
    Ok(match output {
        Output::Targets(mut ids) => {
            ids.sort();
            ids.dedup();
            CheckedOutput::Targets(ids)
        }
        Output::Items(items) => {
            let class = if *request == Request::Attributes {
                Class::Kind(Kind::AttributeDeclaration)
            } else {
                Class::Category(Category::Item)
            };
            let mut outputs = module_outputs(reader, &items, class)?;
            outputs.extend(changes::outputs(reader, request, &items)?);
            CheckedOutput::Items(outputs)
        }
        Output::Analysis { diagnostics, fixes } => {
            check_diagnostics(reader, &diagnostics)?;
            if fixes.iter().any(|fix| reader.locate(fix.node).is_none()) {
                return Err(damaged("a fix"));
            }
            let has_edits = fixes.iter().any(|fix| matches!(fix.action, protocol::FixAction::Edit { .. }));
            if has_edits && !reader.world.job.loaded.grant.allows(Capability::RewriteSyntax) {
                return Err(Refusal::Failed(Failure::Refused(Fault::Capability(Capability::RewriteSyntax))));
            }
            CheckedOutput::Analysis { diagnostics, fixes }
        }
        Output::Rewritten(result) => {
            if let Ok(fragment) = &result {
                if fragment.tree.root().is_filler() {
                    return Err(Refusal::Malformed("the replacement is no node".to_owned()));
                }
                // Some nodes are well-formed only in their place, as in a macro. The whole tree is checked later.
                if !replaces_a_dependent_node(reader, request) {
                    check_tree(fragment, Class::Kind(fragment.tree.root().kind()))?;
                }
                origins(reader, fragment, 0).try_for_each(|origin| origin.map(drop))?;
            }
            CheckedOutput::Rewritten(result)
        }
    })
}

fn check_diagnostics(reader: &ProgramReader<'_>, diagnostics: &[ModDiagnostic]) -> Result<(), Refusal> {
    for diagnostic in diagnostics {
        if !reader.world.job.loaded.grant.allows(Capability::Diagnostics) {
            return Err(Refusal::Failed(Failure::Refused(Fault::Capability(Capability::Diagnostics))));
        }
        // Scripts rely on a code of the compiler to mean what the registry says.
        let code = &diagnostic.code;
        let is_word = !code.is_empty() && code.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c));
        if !is_word || Code::custom(code.to_uppercase()).entry().is_some() {
            return Err(Refusal::ForeignCode(code.clone()));
        }
        if matches!(diagnostic.place, DiagnosticSite::Node(address) | DiagnosticSite::WithinLiteral { literal: address, .. } if reader.locate(address).is_none())
        {
            return Err(damaged("a diagnostic"));
        }
    }
    Ok(())
}

fn replaces_a_dependent_node(reader: &ProgramReader<'_>, request: &Request) -> bool {
    let Request::Rewrite { node } = *request else { return false };
    let node = reader.locate(node).map(|(unit, node)| reader.semantics.tree(unit).node(node));
    node.is_some_and(|node| beskid_syntax::validate(node, Class::Kind(node.kind())).is_err())
}

fn check_tree(fragment: &EmittedTree, class: Class) -> Result<(), Refusal> {
    beskid_syntax::validate(fragment.tree.root(), class).map_err(|malformed| Refusal::Malformed(malformed.to_string()))
}

/// The origins of a fragment whose root gets the id `start`.
fn origins(
    reader: &ProgramReader<'_>,
    fragment: &EmittedTree,
    start: u32,
) -> impl Iterator<Item = Result<Origin, Refusal>> {
    let mut anchor = reader.anchors();
    fragment.origins.iter().map(move |origin| {
        let source = anchor(origin.source).ok_or_else(|| damaged("an origin"))?;
        Ok(Origin { node: NodeId(start + origin.node.0), source, is_copy: origin.provenance == Provenance::Copied })
    })
}

fn module_outputs(
    reader: &ProgramReader<'_>,
    items: &[EmittedItem],
    class: Class,
) -> Result<Vec<ModuleOutput>, Refusal> {
    let mut items: Vec<_> = items.iter().filter(|item| item.change.is_none()).collect();
    items.sort_by_key(|item| item.module);
    let output_in_module = |items: &[&EmittedItem]| {
        let (mut builder, mut all_origins, mut quotes) = (TreeBuilder::default(), Vec::new(), QuoteMap::default());
        builder.open(Kind::SourceFile, 0);
        builder.open(Kind::List, 0);
        for EmittedItem { fragment, .. } in items {
            check_tree(fragment, class)?;
            for origin in origins(reader, fragment, builder.next_id().0) {
                all_origins.push(origin?);
            }
            quotes.append(&fragment.quotes, builder.next_id());
            builder.copy(fragment.tree.root());
        }
        builder.close();
        builder.close();
        Ok(ModuleOutput {
            module: items[0].module.map(Module),
            change: None,
            attributes: Vec::new(),
            tree: HashedTree::new(Arc::new(builder.finish())),
            origins: all_origins.into(),
            quotes: Arc::new(quotes),
        })
    };
    items.chunk_by(|left, right| left.module == right.module).map(output_in_module).collect()
}
