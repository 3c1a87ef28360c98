//! Turns a mod's own reports, and its failures, into diagnostics with locations.

use beskid_analysis::{Anchor, AttributeErrors, Unit};
use beskid_diagnostics::{Code, Diagnostic, LineIndex, Location, Severity, Span, codes};
use beskid_mod_abi::Budget;
use beskid_mod_abi::protocol::{
    DiagnosticSite, Failure, Fault, ModDiagnostic, ModLine, Position, Read, Request, Subtree,
};
use beskid_project::{CompilePlan, SourceFile};
use beskid_syntax::NodeId;

use crate::Stopped;
use crate::calls::Call;
use crate::job::Job;
use crate::output::Refusal;
use crate::output::changes::Misfit;
use crate::reads::ProgramReader;

/// What a read is about, for the reason of a rerun.
pub(crate) fn subject(read: &Read) -> String {
    let of = |subtree| match subtree {
        Subtree::Declaration(id) | Subtree::File(id) => id.to_string(),
        Subtree::Body(id) => format!("the body of {id}"),
        Subtree::MacroCall(_) => "the macro call".to_owned(),
        Subtree::Expansion { caller, .. } => format!("a macro that {caller} calls"),
    };
    match *read {
        Read::Subtree(subtree) => of(subtree),
        Read::Parent(subtree) => format!("the place of {}", of(subtree)),
        Read::WithAttribute(name) => format!("what is marked [{name}]"),
        Read::Listing(listing) => crate::reads::listings::subject(listing),
        Read::Attribute(name) | Read::Lookup(name) | Read::IsModule(name) => format!("the meaning of {name}"),
        Read::HasAttribute { declaration, .. } => format!("the attributes of {declaration}"),
        Read::Methods(id) => format!("the methods of {id}"),
        Read::Contracts(id) => format!("the contracts of {id}"),
        Read::Type(ref read) => crate::reads::types::subject(read),
        Read::Span(address) => format!("a position in {}", of(address.subtree)),
        Read::DocComment(address) => format!("a doc comment in {}", of(address.subtree)),
        Read::DocComments(path) => format!("a doc comment in {path}"),
        Read::Resolve(address)
        | Read::IsGenerated(address)
        | Read::IsVariable(address)
        | Read::TypeOf(address)
        | Read::CallTarget(address)
        | Read::References(address)
        | Read::Expansion(address) => {
            format!("the meaning of something in {}", of(address.subtree))
        }
        Read::Generation => "the generation".to_owned(),
        Read::SourceText(ref path) | Read::SourceList(ref path) => path.clone(),
        Read::GrammarRoots => "the grammar roots".to_owned(),
    }
}

/// "the Generator `describe.Describer` of mod `describe`".
pub(crate) fn actor(job: &Job<'_>) -> String {
    format!("the {} `{}` of mod `{}`", job.contract(), job.registration.type_id, job.mod_id())
}

pub(crate) fn rolled_back(what: &str, at: Option<Location>) -> Diagnostic {
    Diagnostic::new(codes::E1839, format!("{what} was rolled back")).at(at)
}

impl ProgramReader<'_> {
    /// The user's code that a call is about, or else the place that brings the mod in.
    pub(crate) fn place_of(&self, call: &Call) -> Option<Location> {
        let node = match call.request {
            Request::Rewrite { node } => self.locate(node),
            Request::Expand { call } => self.semantics.anchored(Anchor::MacroCall { id: call, offset: 0 }),
            Request::Analyze { file } => self.semantics.unit(file).map(|unit| (unit, NodeId(0))),
            _ => call.target.and_then(|id| self.semantics.resolve_place(self.semantics.place_of(self.def(id)?))),
        };
        let mut location = node.and_then(|(unit, node)| self.semantics.location(unit, node));
        if let (Request::Analyze { .. }, Some(location)) = (&call.request, &mut location) {
            location.span = Span::default();
        }
        location.or_else(|| self.world.job.manifest())
    }

    /// The user's mistakes in the attributes of a call's target. They are the likely cause if the call fails or reports
    /// an error, and then what the checker says about the target is held back.
    pub(crate) fn attribute_errors(&self, call: &Call, wanted: AttributeErrors) -> Vec<Diagnostic> {
        call.target
            .and_then(|id| self.def(id))
            .map_or_else(Vec::new, |def| self.semantics.attribute_errors(def, wanted))
    }

    /// The text of some bytes of a literal's value. Returns `None` unless that same literal is written in a file.
    fn span_within(&self, unit: Unit, literal: NodeId, start: u32, end: u32) -> Option<Span> {
        let (file, span) = self.semantics.written_span(unit, literal)?;
        let written = file.text[span.range()].strip_prefix('"')?.strip_suffix('"')?;
        let value = self.semantics.tree(unit).node(literal).text();
        let offset = |byte: u32| beskid_syntax::written_offset(written, byte as usize);
        let is_whole = offset(value.as_str().len() as u32) == written.len();
        let [start, end] = [start, end.max(start)].map(|byte| span.start + 1 + offset(byte) as u32);
        is_whole.then(|| Span::new(start, end))
    }

    /// What a call reported while it ran. An error before the gate may be the echo of a wrong attribute, which the gate
    /// will hold back.
    pub(crate) fn reported(&self, call: &Call, reported: &[ModDiagnostic]) -> Vec<Diagnostic> {
        let mut diagnostics: Vec<_> = reported.iter().filter_map(|reported| self.diagnostic(call, reported)).collect();
        if !self.world.stage.is_checked && reported.iter().any(|reported| reported.severity == Severity::Error) {
            // The mod has its own words for a wrong value, but cannot tell that a name is misspelled.
            diagnostics.extend(self.attribute_errors(call, AttributeErrors::ExceptMisfits));
        }
        diagnostics
    }

    /// Nothing, for a warning that is silenced where it stands.
    pub(crate) fn diagnostic(&self, call: &Call, reported: &ModDiagnostic) -> Option<Diagnostic> {
        let mut diagnostic =
            Diagnostic::new(Code::custom(&reported.code), &reported.message).with_severity(reported.severity);
        (diagnostic.notes, diagnostic.help) = (reported.notes.clone(), reported.help.clone());
        let is_silenced = |(unit, node): (Unit, NodeId)| {
            reported.severity == Severity::Warning && self.semantics.allows(unit, node, &reported.code)
        };
        let diagnostic = match &reported.place {
            DiagnosticSite::Node(address) if let Some((unit, node)) = self.locate(*address) => {
                let diagnostic = (!is_silenced((unit, node))).then(|| self.semantics.locate(diagnostic, unit, node))?;
                self.with_place_in_macro(diagnostic, *address)
            }
            &DiagnosticSite::WithinLiteral { literal, start, end } if let Some((unit, node)) = self.locate(literal) => {
                let mut diagnostic =
                    (!is_silenced((unit, node))).then(|| self.semantics.locate(diagnostic, unit, node))?;
                if let (Some(location), Some(span)) =
                    (&mut diagnostic.location, self.span_within(unit, node, start, end))
                {
                    location.span = span;
                }
                diagnostic
            }
            DiagnosticSite::Source { path, position } if let Ok((file, text)) = self.sources().text(path) => {
                diagnostic.at(Location { file: file.into(), span: span_at(&text, *position) })
            }
            _ => diagnostic.at(self.place_of(call)),
        };
        Some(diagnostic.with_note(format!("reported by mod `{}`", self.world.job.mod_id())))
    }
}

fn span_at(text: &str, position: Position) -> Span {
    let start = LineIndex::new(text).line_start(position.line).map_or(text.len(), |start| start as usize);
    let line = text[start..].lines().next().unwrap_or_default();
    let (column, character) =
        line.char_indices().nth(position.column.saturating_sub(1) as usize).unwrap_or((line.len(), '\0'));
    let length = if character == '\0' { 0 } else { character.len_utf8() };
    Span::new((start + column) as u32, (start + column + length) as u32)
}

/// A file of a mod, or of a provider or library that it uses.
pub(crate) fn source_of_mod<'a>(plan: &'a CompilePlan, path: &str) -> Option<&'a SourceFile> {
    let mut sources = plan.mods.iter().flat_map(|planned| &planned.plan.packages).flat_map(|package| &package.sources);
    sources.find(|source| *source.path == *path)
}

fn line_in_mod(plan: &CompilePlan, at: &ModLine) -> Option<Location> {
    let source = source_of_mod(plan, &at.file)?;
    let start = LineIndex::new(&source.text).line_start(at.line)? as usize;
    let line = source.text[start..].lines().next()?;
    let span = Span::new((start + line.len() - line.trim_start().len()) as u32, (start + line.len()) as u32);
    Some(Location { file: source.path.clone(), span })
}

fn code_of(failure: &Failure) -> Code {
    match failure {
        Failure::Panic { .. } | Failure::Died(_) | Failure::Damaged(_) => codes::E1840,
        Failure::Budget(Budget::Steps) => codes::E1841,
        Failure::Budget(Budget::MemoryMb) => codes::E1842,
        Failure::Budget(Budget::Depth) => codes::E1843,
        Failure::Budget(Budget::OutputNodes) => codes::E1844,
        Failure::Budget(Budget::Seconds) | Failure::Interrupted => codes::E1845,
        Failure::QueryBounds(_) => codes::E1880,
        Failure::Refused(Fault::Capability(_)) => codes::E1831,
        Failure::Refused(Fault::BeforeGate) => codes::E1846,
        Failure::Refused(Fault::NoSpan) => codes::E1881,
        Failure::Refused(Fault::Stale) => codes::E1884,
        Failure::IllFormed(_) => codes::E1837,
        Failure::BadChange(_) => codes::E1848,
        Failure::SystemCall(_) => codes::E1833,
        Failure::Unloadable(_) => codes::E1827,
        Failure::OutOfMemory(_) => codes::E9020,
        Failure::NoSandbox(_) | Failure::CannotStart(_) => codes::E1835,
    }
}

pub(crate) fn failure(reader: &ProgramReader<'_>, call: &Call, refusal: &Refusal) -> Stopped {
    if let Refusal::Failed(Failure::Panic { .. }) = refusal {
        let causes = reader.attribute_errors(call, AttributeErrors::All);
        if !causes.is_empty() {
            return Stopped(causes);
        }
    }
    let job = reader.world.job;
    let target =
        call.target.map_or_else(|| format!("the package `{}`", job.package_id), |target| format!("`{target}`"));
    let at = reader.place_of(call);
    let error = |code, cause: String| {
        Diagnostic::new(code, format!("{} failed on {target}: {cause}", actor(job))).at(at.clone())
    };
    let error = match refusal {
        Refusal::Malformed(problem) => {
            let error = error(codes::E1837, format!("it made a tree that is not well-formed: {problem}"));
            return Stopped(vec![error, rolled_back(&format!("the work of mod `{}`", job.mod_id()), at)]);
        }
        Refusal::Misfit(Misfit { code, declaration, problem }) => {
            let error = error(code.clone(), format!("it {problem}"));
            let place = reader.semantics.resolve_place(reader.semantics.place_of(*declaration));
            match place.and_then(|(unit, node)| reader.semantics.location(unit, node)) {
                Some(location) if Some(&location) != at.as_ref() => error.with_related(location, "it is declared here"),
                _ => error,
            }
        }
        Refusal::ForeignCode(code) => error(codes::E1855, format!("it reported the code {code:?}"))
            .with_help("a mod's code is one word, such as `DBL001`, and not one of the compiler's"),
        Refusal::Failed(failure @ Failure::Budget(budget)) => {
            let limit = job.loaded.planned.limits.get(*budget);
            let help = format!("if it needs more, raise `limits {{ {budget} = ... }}` on the dependency");
            error(code_of(failure), format!("{failure} of {limit}")).with_help(help)
        }
        Refusal::Failed(failure @ Failure::Panic { at: Some(line), .. }) => {
            let error = error(code_of(failure), failure.to_string())
                .with_note(format!("at {}:{}, in `{}`", line.file, line.line, line.function));
            line_in_mod(reader.world.plan, line)
                .into_iter()
                .fold(error, |error, location| error.with_related(location, "it panicked here"))
        }
        Refusal::Failed(failure) => error(code_of(failure), failure.to_string()),
    };
    error.into()
}
