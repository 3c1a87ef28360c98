//! The one channel through which a mod learns anything. Each answer is checked against the mod's grant and recorded.
//!
//! An answer may come from the program, the manifests and [`Sources`]. The engine records which facts of the program it
//! took, so a new kind of read is cached correctly without further work.

mod expansions;
pub(crate) mod listings;
mod semantic;
mod subtrees;
pub(crate) mod types;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use beskid_analysis::{Def, Module, Namespace, Reads, Semantics, Unit};
use beskid_digest::Digest;
use beskid_mod_abi::Capability;
use beskid_mod_abi::protocol::{Answer, Fault, Position, Read, Resolution, SourceSpan, Subtree};
use beskid_project::CompilePlan;
use beskid_syntax::{NodeId, Symbol};
use rustc_hash::FxHashSet;

use crate::calls::RecordedRead;
use crate::job::Job;
use crate::sources::Sources;

/// Generated code may be the target of generators, whose code may be the target of others, for so many rounds.
const MAX_LINEAGE: usize = 256;

#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Stage {
    pub(crate) generation: u32,
    pub(crate) is_checked: bool,
}

/// What the calls of one job share.
#[derive(Clone, Copy)]
pub(crate) struct World<'a> {
    pub(crate) plan: &'a CompilePlan,
    pub(crate) job: &'a Job<'a>,
    pub(crate) stage: Stage,
    pub(crate) consulted: &'a Mutex<BTreeSet<PathBuf>>,
}

/// The program as one invocation sees it.
pub(crate) struct ProgramReader<'a> {
    pub(crate) semantics: Semantics<'a>,
    pub(crate) world: World<'a>,
    pub(crate) invocation: Symbol,
}

/// What one call has asked so far, and the facts behind the answers.
#[derive(Default)]
pub(crate) struct Recorder {
    reads: Vec<RecordedRead>,
    seen: FxHashSet<Read>,
    facts: Vec<Reads>,
}

impl Recorder {
    pub(crate) fn answer(&mut self, reader: &ProgramReader<'_>, read: &Read) -> Answer {
        let (answer, facts) = reader.semantics.record(|| {
            // An address means something only while its subtree stays the same.
            if let Some(subtree) = subtree_in(read).map(Read::Subtree)
                && self.seen.insert(subtree.clone())
            {
                self.reads.push(RecordedRead { answer: reader.digest(&subtree), read: subtree });
            }
            let answer = reader.answer(read);
            if self.seen.insert(read.clone()) {
                let digest = reader.digest_without_answer(read).unwrap_or_else(|| Digest::of(&answer));
                self.reads.push(RecordedRead { read: read.clone(), answer: digest });
            }
            answer
        });
        self.facts.push(facts);
        answer
    }

    /// For the host's own work on behalf of the call.
    pub(crate) fn recording<T>(&mut self, semantics: Semantics<'_>, work: impl FnOnce() -> T) -> T {
        let (result, facts) = semantics.record(work);
        self.facts.push(facts);
        result
    }

    pub(crate) fn finish(self) -> (Vec<RecordedRead>, Vec<Reads>) {
        (self.reads, self.facts)
    }
}

/// The subtree whose nodes a read or its answer counts in.
fn subtree_in(read: &Read) -> Option<Subtree> {
    match *read {
        Read::Resolve(address)
        | Read::Span(address)
        | Read::DocComment(address)
        | Read::IsGenerated(address)
        | Read::IsVariable(address)
        | Read::TypeOf(address)
        | Read::CallTarget(address)
        | Read::References(address)
        | Read::Expansion(address) => Some(address.subtree),
        Read::DocComments(path) => Some(Subtree::File(path)),
        _ => None,
    }
}

impl<'a> ProgramReader<'a> {
    pub(crate) fn new(semantics: Semantics<'a>, world: World<'a>, invocation: Symbol) -> ProgramReader<'a> {
        ProgramReader { semantics, world, invocation }
    }

    pub(crate) fn sources(&self) -> Sources<'a> {
        beskid_engine::read_untracked(self.semantics);
        Sources { plan: self.world.plan, package: self.world.job.package, consulted: self.world.consulted }
    }

    pub(crate) fn digest(&self, read: &Read) -> Digest {
        self.digest_without_answer(read).unwrap_or_else(|| Digest::of(&self.answer(read)))
    }

    /// A whole file is large, and the hashes of its units say as much.
    fn digest_without_answer(&self, read: &Read) -> Option<Digest> {
        let Read::Subtree(Subtree::File(path)) = read else { return None };
        let unit = |unit| (self.semantics.header(unit), self.semantics.hashed_tree(unit).hash());
        Some(Digest::of(&Vec::from_iter(self.group_units(*path).into_iter().map(unit))))
    }

    pub(crate) fn answer(&self, read: &Read) -> Answer {
        self.try_answer(read).unwrap_or_else(Answer::Refused)
    }

    fn try_answer(&self, read: &Read) -> Result<Answer, Fault> {
        match read.capability() {
            Some(capability) if !self.world.job.loaded.grant.allows(capability) => {
                return Err(Fault::Capability(capability));
            }
            Some(Capability::QuerySemanticSnapshot) if !self.world.stage.is_checked => return Err(Fault::BeforeGate),
            _ => {}
        }
        let semantics = self.semantics;
        let node = |address| self.locate(address).ok_or(Fault::Stale);
        let code = |address| self.code_node(address).ok_or(Fault::Stale);
        Ok(match *read {
            Read::Subtree(subtree) => Answer::Syntax(self.syntax(subtree).map(Arc::new)),
            Read::Parent(subtree) => Answer::Nodes(self.parent(subtree).into_iter().collect()),
            Read::WithAttribute(name) => Answer::Ids(self.with_attribute(name, &[self.world.job.package_id])),
            Read::Listing(listing) => Answer::Ids(self.list(listing)),
            Read::Attribute(name) => Answer::Resolution(self.declaration(self.attribute(name))),
            Read::HasAttribute { declaration, attribute } => {
                let mark = self.def(declaration).zip(self.attribute(attribute));
                Answer::Flag(mark.is_some_and(|(declaration, attribute)| {
                    semantics.marks(declaration.unit).contains(&beskid_analysis::Mark { declaration, attribute })
                }))
            }
            Read::Lookup(path) => {
                let namespaces = [Namespace::Type, Namespace::Value, Namespace::Attribute, Namespace::Macro];
                Answer::Resolution(self.declaration(
                    namespaces.into_iter().find_map(|namespace| semantics.lookup(path.as_str(), namespace)),
                ))
            }
            Read::IsModule(path) => Answer::Flag(semantics.has_module(Module::new(path.as_str()))),
            Read::Methods(id) => Answer::Ids(self.methods(id)),
            Read::Contracts(id) => Answer::Ids(self.contracts(id)),
            Read::Type(ref read) => self.answer_about_type(read),
            Read::Generation => Answer::Number(self.world.stage.generation),
            Read::Resolve(address) => Answer::Resolution(self.resolve(code(address)?, address.subtree)),
            Read::IsVariable(address) => Answer::Flag(self.is_variable(code(address)?)),
            Read::Span(address) => Answer::Span(self.span(node(address)?).ok_or(Fault::NoSpan)?),
            Read::DocComment(address) => Answer::Text(self.doc_comment(node(address)?).unwrap_or_default()),
            Read::DocComments(path) => Answer::DocComments(self.doc_comments(path).collect()),
            Read::IsGenerated(address) => Answer::Flag(self.is_generated(code(address)?)),
            Read::TypeOf(address) => Answer::Type(self.type_of(code(address)?)),
            Read::CallTarget(address) => Answer::Resolution(self.call_target(code(address)?)),
            Read::References(address) => Answer::Nodes(self.references(code(address)?, address.subtree)),
            Read::Expansion(address) => Answer::Nodes(self.expansion(code(address)?).into_iter().collect()),
            Read::SourceText(ref path) => Answer::Source(self.sources().text(path).map(|(_, text)| text.to_string())),
            Read::SourceList(ref directory) => Answer::Paths(self.sources().list(directory)),
            Read::GrammarRoots => Answer::Paths(self.sources().grammar_roots()),
        })
    }

    /// An invocation never sees what came of its own output, or it could not reach a fixed point.
    fn sees(&self, mut unit: Unit) -> bool {
        let semantics = self.semantics;
        for _ in 0..MAX_LINEAGE {
            match semantics.header(unit).invocation {
                Some(invocation) if invocation == self.invocation => return false,
                Some(_) if !self.world.stage.is_checked => {}
                _ => break,
            }
            let target = semantics
                .origins(unit)
                .makers
                .first()
                .and_then(|(_, maker)| semantics.def_by_id(maker.target?.as_str()));
            let Some(target) = target else { break };
            unit = semantics.unit_of(target);
        }
        true
    }

    fn sees_def(&self, def: Def) -> bool {
        def.invocation.is_none() || self.sees(self.semantics.unit_of(def))
    }

    pub(crate) fn def(&self, id: Symbol) -> Option<Def> {
        self.semantics.def_by_id(id.as_str()).filter(|&def| self.sees_def(def))
    }

    fn declaration(&self, def: Option<Def>) -> Resolution {
        def.filter(|&def| self.sees_def(def)).map_or(Resolution::Nothing, |def| Resolution::Declaration(def.id))
    }

    pub(crate) fn own_attributes(&self) -> impl Iterator<Item = Symbol> + use<'a> {
        let semantics = self.semantics;
        let units = semantics.units_of(self.world.job.attribute_module());
        let items = units.iter().flat_map(move |&unit| &semantics.item_tree(unit).items);
        items.filter(|item| !item.def.is_mod_macro()).map(|item| item.def.name)
    }

    pub(crate) fn attribute(&self, name: Symbol) -> Option<Def> {
        if name.as_str().contains('.') {
            return self.semantics.lookup(name.as_str(), Namespace::Attribute);
        }
        self.semantics.declared_in(self.world.job.attribute_module(), Namespace::Attribute, name)
    }

    /// The declaration of a type, and its blocks.
    fn holders(&self, id: Symbol) -> Vec<Def> {
        let Some(def) = self.def(id).filter(|def| def.kind.is_type()) else { return Vec::new() };
        let blocks = self.semantics.holders(self.semantics.type_info(def).ty).iter().copied();
        [def].into_iter().chain(blocks.filter(|&holder| holder != def && self.sees_holder(holder))).collect()
    }

    fn methods(&self, id: Symbol) -> Vec<Symbol> {
        self.holders(id)
            .into_iter()
            .flat_map(|holder| &self.semantics.type_info(holder).methods)
            .map(|method| method.id)
            .collect()
    }

    fn contracts(&self, id: Symbol) -> Vec<Symbol> {
        let listed = self.holders(id).into_iter().flat_map(|holder| &self.semantics.type_info(holder).contracts);
        let all =
            listed.flat_map(|&contract| self.semantics.supercontracts(contract)).filter_map(|contract| contract.def());
        all.map(|def| def.id).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn span(&self, (unit, node): (Unit, NodeId)) -> Option<SourceSpan> {
        let (file, span) = self.semantics.written_span(unit, node)?;
        let [start, end] = [span.start, span.end].map(|offset| file.lines.position(&file.text, offset));
        let [start, end] = [start, end].map(|position| Position { line: position.line, column: position.column });
        Some(SourceSpan { file: file.path.to_string(), start, end })
    }

    fn doc_comment(&self, (unit, node): (Unit, NodeId)) -> Option<String> {
        self.semantics.doc_comment(unit, node)
    }
}
