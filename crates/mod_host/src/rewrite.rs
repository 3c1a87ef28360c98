//! The phase `mod.rewrite`: has Rewriters replace the nodes that fixes name. Nested fixes apply from the inside out, so
//! that an outer Rewriter sees the inner results.

mod draft;

use std::collections::BTreeMap;
use std::sync::Arc;

use beskid_analysis::{Anchor, Database, Generation, HashedTree, Maker, Semantics, Unit};
use beskid_diagnostics::{Diagnostic, codes};
use beskid_mod_abi::protocol::{EmittedTree, Provenance, Request, Subtree};
use beskid_syntax::{NodeId, Symbol};

use self::draft::{Draft, OriginalNode, Replacement};
use crate::calls::{Call, Summary};
use crate::output::CheckedOutput;
use crate::reads::{ProgramReader, Stage};
use crate::{Fix, Host, Stopped, report};

/// The units that are being rewritten, by key.
type Drafts = BTreeMap<Symbol, Draft>;

/// A replacement, or the reason why the Rewriter declined.
type Outcome = Result<EmittedTree, String>;

impl Summary for Outcome {}

impl Summary for Vec<Outcome> {}

pub struct Rewritten {
    /// It has yet to pass the gate.
    pub generation: Generation,
    /// What the Rewriters reported.
    pub diagnostics: Vec<Diagnostic>,
    /// The fixes that were left out because their Rewriter gave a `FixError`, each with the error that says so.
    pub declined: Vec<(Fix, Diagnostic)>,
}

impl<'a> Host<'a> {
    /// `fixes` name nodes of `generation`, which has passed the gate.
    pub fn rewrite(
        &self,
        database: &mut Database,
        generation: &Generation,
        fixes: &[Fix],
    ) -> Result<Rewritten, Stopped> {
        let mut rewritten = Rewritten { generation: generation.clone(), diagnostics: Vec::new(), declined: Vec::new() };
        let mut drafts = Drafts::new();
        let levels = self.levels(database.snapshot(generation.program).semantics(), fixes)?;
        for (depth, level) in levels.iter().enumerate() {
            let snapshot = database.snapshot(rewritten.generation.program);
            let (semantics, stage) = (snapshot.semantics(), Stage { generation: generation.number, is_checked: true });
            let replacements = self.run_rewriters(semantics, stage, &drafts, level, &mut rewritten)?;
            for (key, replacements) in &replacements {
                let original = semantics.unrewritten(semantics.unit(*key).expect("a fix names a unit of the program"));
                let draft =
                    drafts.entry(*key).or_insert_with(|| Draft::new(original, *key, semantics.tree(original).clone()));
                draft
                    .replace(replacements)
                    .map_err(|(node, problem)| misfit(semantics, draft.original, node, &problem))?;
            }
            drop(snapshot);
            let tree = |draft: &Draft| (HashedTree::new(draft.tree.clone()), Arc::new(draft.origins()));
            let trees = drafts.iter().map(|(&key, draft)| (key, tree(draft))).collect();
            let stage = if depth + 1 == levels.len() { "rewritten".to_owned() } else { format!("rewriting {depth}") };
            rewritten.generation = generation.rewritten(database, &stage, &trees);
            rewritten.generation.number += 1;
        }
        if !fixes.is_empty() {
            self.expand_new_calls(database, &mut rewritten.generation, &mut rewritten.diagnostics)?;
        }
        Ok(rewritten)
    }

    /// The fixes in the order in which they apply: each after all that lie inside it.
    fn levels(&self, semantics: Semantics<'_>, fixes: &[Fix]) -> Result<Vec<Vec<Fix>>, Stopped> {
        let mut sorted = fixes.to_vec();
        sorted.sort_by_key(|fix| (semantics.header(fix.unit).key, fix.node, fix.rewriter));
        let clashes = sorted.windows(2).filter(|pair| (pair[0].unit, pair[0].node) == (pair[1].unit, pair[1].node));
        let conflict = |pair: &[Fix]| {
            let [first, second] = [pair[0], pair[1]].map(|fix| self.jobs[fix.rewriter].registration.type_id);
            let error = Diagnostic::new(codes::E1883, format!("`{first}` and `{second}` both rewrite this node"));
            semantics.locate(
                error.with_help("only one fix can replace a node; take one of the mods or marks away"),
                pair[0].unit,
                pair[0].node,
            )
        };
        let conflicts: Vec<_> = clashes.map(conflict).collect();
        if !conflicts.is_empty() {
            return Err(Stopped(conflicts));
        }
        let mut levels: Vec<Vec<Fix>> = Vec::new();
        let mut outermost: Vec<(Fix, usize)> = Vec::new();
        for &fix in sorted.iter().rev() {
            let node = semantics.tree(fix.unit).node(fix.node);
            let mut level = 0;
            while let Some((_, inner)) =
                outermost.pop_if(|(other, _)| other.unit == fix.unit && node.contains(other.node))
            {
                level = level.max(inner + 1);
            }
            outermost.push((fix, level));
            levels.resize_with(levels.len().max(level + 1), Vec::new);
            levels[level].push(fix);
        }
        levels.iter_mut().for_each(|level| level.reverse());
        Ok(levels)
    }

    fn run_rewriters(
        &self,
        semantics: Semantics<'_>,
        stage: Stage,
        drafts: &Drafts,
        level: &[Fix],
        rewritten: &mut Rewritten,
    ) -> Result<BTreeMap<Symbol, Vec<Replacement>>, Stopped> {
        let mut level = level.to_vec();
        level.sort_by_key(|fix| fix.rewriter);
        let mut replacements: BTreeMap<Symbol, Vec<Replacement>> = BTreeMap::new();
        for fixes in level.chunk_by(|left, right| left.rewriter == right.rewriter) {
            let job = &self.jobs[fixes[0].rewriter];
            let now = |fix: &Fix| {
                let key = semantics.header(fix.unit).key;
                (
                    key,
                    semantics.unit(key).unwrap_or(fix.unit),
                    drafts.get(&key).map_or(fix.node, |draft| draft.moved(fix.node)),
                )
            };
            let world = self.world(job, stage);
            let locator = ProgramReader::new(semantics, world, job.invocation_id(None));
            let call = |fix| {
                let (key, unit, node) = now(fix);
                // By its declaration, so that an edit elsewhere in the file reruns nothing.
                let address =
                    locator.address(unit, node, Subtree::Body(key)).expect("a node of the program has an address");
                let (Subtree::Declaration(name)
                | Subtree::Body(name)
                | Subtree::File(name)
                | Subtree::MacroCall(name)
                | Subtree::Expansion { caller: name, .. }) = address.subtree;
                let id = job.invocation_id(Some(Symbol::new(&format!("{:?} {}", address.subtree, address.offset))));
                Call { request: Request::Rewrite { node: address }, target: Some(name), id }
            };
            let calls: Vec<_> = fixes.iter().map(call).collect();
            let mut outputs = self.run_jobs(semantics, stage, &[(job, &calls)], |running, semantics, calls| {
                running.call(semantics, calls, |_, _, found| match &found.record.output {
                    CheckedOutput::Rewritten(outcome) => Ok(outcome.clone()),
                    _ => unreachable!("the invoker has checked that an output answers its request"),
                })
            })?;
            let output = outputs.pop().expect("a job has an output");
            rewritten.diagnostics.extend(output.diagnostics);
            for ((fix, call), outcome) in fixes.iter().zip(&calls).zip(&output.summary) {
                let reader = ProgramReader::new(semantics, world, call.id);
                let (key, _, node) = now(fix);
                match outcome {
                    Ok(fragment) => {
                        let maker = job.maker(
                            semantics.enclosing(fix.unit, fix.node).map(|def| def.id),
                            Some(Anchor::Node { unit: key, node: fix.node }),
                        );
                        let maker = Maker { quotes: Arc::new(fragment.quotes.clone()), ..maker };
                        let (tree, sources) = (fragment.tree.clone(), sources(&reader, drafts, fragment));
                        replacements.entry(key).or_default().push(Replacement {
                            node,
                            original: fix.node,
                            tree,
                            sources,
                            maker,
                        });
                    }
                    Err(reason) => {
                        let error = Diagnostic::new(
                            codes::E1839,
                            format!("the rewrite was rolled back, since {} declined: {reason}", report::actor(job)),
                        );
                        rewritten.declined.push((*fix, semantics.locate(error, fix.unit, fix.node)));
                    }
                }
            }
        }
        Ok(replacements)
    }
}

/// For each node of a fragment, the node that it stands for in the program before any rewriting.
fn sources(reader: &ProgramReader<'_>, drafts: &Drafts, fragment: &EmittedTree) -> Vec<Option<OriginalNode>> {
    let mut sources = vec![None; fragment.tree.root().size() as usize];
    for origin in &fragment.origins {
        let Some((unit, root)) = reader.locate(origin.source) else { continue };
        let (from, to) = (reader.semantics.tree(unit).node(root), fragment.tree.node(origin.node));
        let key = reader.semantics.header(unit).key;
        let is_copy = origin.provenance == Provenance::Copied && from.same_syntax(to);
        for offset in 0..if is_copy { to.size() } else { 1 } {
            let node = NodeId(root.0 + offset);
            let source = drafts
                .get(&key)
                .map_or(Some(OriginalNode { unit: key, node, is_copy: true }), |draft| draft.source(node));
            sources[origin.node.index() + offset as usize] =
                source.map(|source| OriginalNode { is_copy: is_copy && source.is_copy, ..source });
        }
    }
    sources
}

fn misfit(semantics: Semantics<'_>, unit: Unit, node: NodeId, problem: &str) -> Stopped {
    let error = semantics.locate(Diagnostic::new(codes::E1838, problem), unit, node);
    let at = error.location.clone();
    Stopped(vec![error, report::rolled_back("the rewrite", at)])
}
