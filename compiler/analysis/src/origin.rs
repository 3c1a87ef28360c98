//! Maps a node to a location in a user's file. A generated node has no text of its own, so it is traced to the user's
//! node that was spliced into it, or else to the target that it was generated for.

use std::fmt;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, Location, Position, Span};
use beskid_syntax::{Category, Kind, Node, NodeId, QuoteMap, QuoteSite, Symbol};
use serde::{Deserialize, Serialize};

use crate::declarations::{named, string_argument};
use crate::excerpt::excerpt;
use crate::{Def, Finding, NodeRef, ParsedFile, Semantics, Unit};

/// How many generations of splicing are followed back.
const MAX_ORIGIN_STEPS: usize = 64;

/// A node of the program before any rewriting. The first two are by name, so they survive edits elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Anchor {
    /// Counted in the declaration's skeleton.
    Declaration {
        id: Symbol,
        offset: u32,
    },
    Body {
        id: Symbol,
        offset: u32,
    },
    Node {
        unit: Symbol,
        node: NodeId,
    },
    /// Counted in the tree of a [`crate::ModMacroCall`].
    MacroCall {
        id: Symbol,
        offset: u32,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub node: NodeId,
    pub source: Anchor,
    /// Whether the whole subtree is the source's, node for node.
    pub is_copy: bool,
}

/// The invocation that made some code.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Maker {
    pub type_id: Symbol,
    /// The declaration that it worked on.
    pub target: Option<Symbol>,
    /// Which slots it used, as `beskid.dep.Role = slots`.
    pub stamps: Arc<[String]>,
    /// What to point at when nothing better stands for a node: the target, or the mod's place in the manifest.
    pub anchor: Option<Anchor>,
    pub manifest: Option<Location>,
    /// Counted from the root of what it made.
    pub quotes: Arc<QuoteMap>,
}

impl fmt::Display for Maker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`", self.type_id)?;
        self.target.map_or(Ok(()), |target| write!(f, " for `{target}`"))
    }
}

/// Both in order of node.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origins {
    pub nodes: Arc<[Origin]>,
    /// The roots of what mods made.
    pub makers: Vec<(NodeId, Maker)>,
}

impl Origins {
    fn maker(&self, node: Node<'_>) -> Option<&Maker> {
        self.root_and_maker(node).map(|(_, maker)| maker)
    }

    fn root_and_maker(&self, node: Node<'_>) -> Option<&(NodeId, Maker)> {
        let earlier = &self.makers[..self.makers.partition_point(|&(root, _)| root <= node.id())];
        earlier.iter().rev().find(|&&(root, _)| node.tree().node(root).contains(node.id()))
    }

    /// The origin of `node` itself, and how far into it the node is.
    fn exact(&self, node: Node<'_>) -> Option<(Anchor, u32)> {
        let last = self.nodes[..self.nodes.partition_point(|origin| origin.node <= node.id())].last()?;
        let covers = last.node == node.id() || (last.is_copy && node.tree().node(last.node).contains(node.id()));
        covers.then(|| (last.source, node.id().0 - last.node.0))
    }

    /// A quoted node stands for the nearest thing that was spliced into its statement, since that is most likely
    /// what it was made from. This gives those things, the nearest first.
    fn nearest<'a>(&'a self, node: Node<'a>) -> impl Iterator<Item = Anchor> + 'a {
        let mut outward: Vec<_> = node.enclosing().chain([node]).collect();
        outward.reverse();
        outward.truncate(outward.iter().position(|holder| stands_alone(holder.kind())).map_or(0, |last| last + 1));
        outward.into_iter().flat_map(|holder| {
            let later = &self.nodes[self.nodes.partition_point(|origin| origin.node < holder.id())..];
            later.iter().take_while(move |origin| holder.contains(origin.node)).map(|origin| origin.source)
        })
    }
}

/// The positions of the nodes of one body.
pub struct Lines<'db> {
    semantics: Semantics<'db>,
    unit: Unit,
    body: BodyText,
    /// The file and span of the declaration. All of a generated one stands there.
    declaration: Option<(&'db ParsedFile, Span)>,
}

#[derive(Clone, Copy)]
enum BodyText {
    Written,
    Rewritten,
    Generated,
}

impl Lines<'_> {
    pub fn file(&self) -> Symbol {
        self.declaration.map_or_else(|| Symbol::new("<generated>"), |(file, _)| Symbol::new(&file.path))
    }

    /// The type of the mod that generated the body, if one did.
    pub fn generator(&self) -> Option<Symbol> {
        let semantics = self.semantics;
        semantics.header(self.unit).invocation?;
        semantics.origins(semantics.unrewritten(self.unit)).makers.first().map(|(_, maker)| maker.type_id)
    }

    fn start(&self, node: NodeId) -> Option<(&ParsedFile, u32)> {
        let (file, declaration) = self.declaration?;
        let own = match self.body {
            BodyText::Written => file.spans.get(node.index()).map(|&span| (file, span)),
            BodyText::Rewritten => self.semantics.written_span(self.unit, node),
            BodyText::Generated => None,
        };
        Some((file, own.filter(|(other, _)| other.path == file.path).map_or(declaration, |(_, span)| span).start))
    }

    pub fn line(&self, node: NodeId) -> u32 {
        self.start(node).map_or(1, |(file, offset)| file.lines.line(offset))
    }

    pub fn column(&self, node: NodeId) -> u32 {
        self.start(node).map_or(1, |(file, offset)| file.lines.position(&file.text, offset).column)
    }

    pub fn declaration_line(&self) -> u32 {
        self.declaration.map_or(1, |(file, span)| file.lines.line(span.start))
    }
}

impl<'db> Semantics<'db> {
    pub fn lines(self, def: Def) -> Lines<'db> {
        let unit = self.unit_of(def);
        let declaration = match def.invocation {
            Some(_) => self.target_span(unit),
            None => self.written_span(unit, named(self.whole_node(def)).id()),
        };
        let body = match def.invocation {
            Some(_) => BodyText::Generated,
            None if self.has_text(unit) => BodyText::Written,
            None => BodyText::Rewritten,
        };
        Lines { semantics: self, unit, body, declaration }
    }

    /// Where all the code of a generated unit is reported when it runs.
    pub fn generated_position(self, unit: Unit) -> Option<(&'db str, Position)> {
        self.target_span(unit).map(|(file, span)| (&*file.path, file.lines.position(&file.text, span.start)))
    }

    fn target_span(self, generated: Unit) -> Option<(&'db ParsedFile, Span)> {
        let (_, maker) = self.origins(self.unrewritten(generated)).makers.first()?;
        let (unit, target) = self.anchored(maker.anchor?)?;
        self.written_span(unit, named(self.tree(unit).node(target)).id())
    }

    /// The invocation that made a node of a unit's whole tree, if one did.
    pub fn maker(self, unit: Unit, node: NodeId) -> Option<&'db Maker> {
        let (origins, node) = (self.origins(unit), self.tree(unit).get(node)?);
        origins.maker(node).or_else(|| self.origins(unit.original(self.db)?).makers.first().map(|(_, maker)| maker))
    }

    /// The quote in a mod that made a node of a unit's whole tree, and the node of its template.
    pub fn quote_of(self, unit: Unit, node: NodeId) -> Option<(QuoteSite, NodeId)> {
        self.lineage(unit, node).find_map(|(unit, node)| {
            let node = self.tree(unit).get(node)?;
            let (root, maker) = self.origins(unit).root_and_maker(node)?;
            maker.quotes.find(node, *root)
        })
    }

    /// Whether a finding is about a type that a mod spliced although it was not known. Another error then has the cause.
    pub fn is_about_unknown_type(self, finding: &Finding) -> bool {
        let Some((unit, node)) = self.resolve_place(finding.place) else { return false };
        let is_unknown =
            self.tree(unit).get(node).is_some_and(|node| node.text() == beskid_syntax::splice::UNKNOWN_TYPE);
        is_unknown && self.maker(unit, node).is_some()
    }

    /// The unit as it was before any rewriting.
    pub fn unrewritten(self, unit: Unit) -> Unit {
        unit.original(self.db).unwrap_or(unit)
    }

    /// The unit, before any rewriting, and the node of its whole tree. Nothing, if the program has no such node.
    pub fn anchored(self, anchor: Anchor) -> Option<(Unit, NodeId)> {
        let (id, offset) = match anchor {
            Anchor::Node { unit, node } => {
                let unit = self.unrewritten(self.unit(unit)?);
                return self.tree(unit).get(node).map(|_| (unit, node));
            }
            Anchor::MacroCall { id, offset } => {
                return self.resolve_place(*self.mod_macro_call(id)?.sources.get(offset as usize)?);
            }
            Anchor::Declaration { id, offset } | Anchor::Body { id, offset } => (id, offset),
        };
        let unit = self.unrewritten(self.unit_of(self.def_by_id(id.as_str())?));
        let items = self.item_tree(unit);
        let declaration = items.skeleton.node(items.item(id)?.node);
        if let Anchor::Declaration { .. } = anchor {
            return (offset < declaration.size())
                .then(|| (unit, self.in_whole_tree(unit, NodeId(declaration.id().0 + offset))));
        }
        let body = self.tree(unit).node(self.in_whole_tree(unit, declaration.named_slot("body")?.id()));
        (offset < body.size()).then(|| (unit, NodeId(body.id().0 + offset)))
    }

    /// The node that a node of a mod's making stands for, one generation back.
    fn step_back(self, unit: Unit, node: NodeId) -> Option<(Unit, NodeId)> {
        let (origins, node) = (self.origins(unit), self.tree(unit).get(node)?);
        let follow = |(anchor, offset): (Anchor, u32)| {
            let (unit, root) = self.anchored(anchor)?;
            Some((unit, if offset < self.tree(unit).node(root).size() { NodeId(root.0 + offset) } else { root }))
        };
        let fallback = || {
            let (unit, target) = self.anchored(origins.maker(node)?.anchor?)?;
            Some((unit, named(self.tree(unit).node(target)).id()))
        };
        // The user cannot act on a place in the toolchain, and a library's declaration is not at fault for its use.
        let package = self.header(unit).package;
        let exact = origins
            .exact(node)
            .and_then(follow)
            .filter(|&(source, _)| !self.header(source).package.is_toolchain || package.is_toolchain);
        let is_own = |&(source, _): &(Unit, NodeId)| self.header(source).package == package;
        exact.or_else(|| origins.nearest(node).filter_map(|anchor| follow((anchor, 0))).find(is_own)).or_else(fallback)
    }

    /// The node, then what it stands for in each earlier generation.
    fn lineage(self, unit: Unit, node: NodeId) -> impl Iterator<Item = (Unit, NodeId)> + use<'db> {
        let back =
            move |&(unit, node): &(Unit, NodeId)| (!self.has_text(unit)).then(|| self.step_back(unit, node)).flatten();
        std::iter::successors(Some((unit, node)), back).take(MAX_ORIGIN_STEPS)
    }

    /// The node of a source file that stands for a node of a unit's whole tree.
    pub(crate) fn written_node(self, unit: Unit, node: NodeId) -> Option<(Unit, NodeId)> {
        self.lineage(unit, node).last().filter(|&(unit, _)| self.has_text(unit))
    }

    /// The text that stands for a node of a unit's whole tree.
    pub fn written_span(self, unit: Unit, node: NodeId) -> Option<(&'db ParsedFile, Span)> {
        let (unit, node) = self.written_node(unit, node)?;
        let file = self.parsed(unit)?;
        Some((file, *file.spans.get(node.index())?))
    }

    /// The `///` comment of a declaration. A generated one holds its own, and that of a written one is in its file.
    pub fn doc_comment(self, unit: Unit, node: NodeId) -> Option<String> {
        let own = self.tree(unit).get(node)?.doc_comment().as_str();
        if !own.is_empty() {
            return Some(own.to_owned());
        }
        let (file, span) = self.written_span(unit, node).filter(|_| self.maker(unit, node).is_none())?;
        file.doc_comment(span)
    }

    /// [`Semantics::doc_comment`] of each node of a unit's whole tree that has one, in order.
    pub fn doc_comments(self, unit: Unit) -> Vec<(NodeId, String)> {
        let (file, is_rewritten) = (self.parsed(unit), self.unrewritten(unit) != unit);
        let may_have_one = |node: &Node<'_>| {
            let span = file.and_then(|file| Some((file, *file.spans.get(node.id().index())?)));
            is_rewritten
                || node.doc_comment() != Symbol::default()
                || span.is_some_and(|(file, span)| file.comments.doc_spans(span).next().is_some())
        };
        let nodes = self.tree(unit).root().preorder().filter(|node| !node.is_filler()).filter(may_have_one);
        nodes.filter_map(|node| Some((node.id(), self.doc_comment(unit, node.id())?))).collect()
    }

    /// The unit and the node of its whole tree.
    pub fn resolve_place(self, place: NodeRef) -> Option<(Unit, NodeId)> {
        let unit = self.unit(place.unit)?;
        Some((unit, if place.in_skeleton { self.in_whole_tree(unit, place.node) } else { place.node }))
    }

    pub fn location(self, unit: Unit, node: NodeId) -> Option<Location> {
        let written = self.written_span(unit, node).map(|(file, span)| Location { file: file.path.clone(), span });
        written.or_else(|| self.maker(unit, node)?.manifest.clone())
    }

    /// Whether an `[Allow]` on an enclosing declaration silences `code`, here or where the node came from.
    pub fn allows(self, unit: Unit, node: NodeId, code: &str) -> bool {
        self.lineage(unit, node).filter_map(|(unit, node)| self.tree(unit).get(node)).any(|node| {
            let mut attributes = node.enclosing().chain([node]).flat_map(Node::attributes);
            attributes.any(|attribute| {
                let is_allow = beskid_syntax::ast::View::node(attribute).name().is_some_and(|name| name == "Allow");
                is_allow && string_argument(attribute, "code").is_some_and(|allowed| allowed == code)
            })
        })
    }

    /// Puts a diagnostic at a node. If a mod made the node, it says which, and shows the generated text.
    pub fn locate(self, diagnostic: Diagnostic, unit: Unit, node: NodeId) -> Diagnostic {
        let diagnostic = diagnostic.at(self.location(unit, node));
        match self.maker(unit, node) {
            Some(maker) => {
                diagnostic.with_note(format!("in code generated by {maker}:\n{}", excerpt(self.tree(unit).node(node))))
            }
            None => diagnostic,
        }
    }

    /// Nothing, for a warning that is silenced where it stands.
    pub fn diagnostic(self, finding: &Finding) -> Option<Diagnostic> {
        let mut diagnostic =
            Diagnostic { help: finding.help.clone(), ..Diagnostic::new(finding.code.clone(), finding.message.clone()) };
        for (place, message) in &finding.related {
            let Some((unit, node)) = self.resolve_place(*place) else { continue };
            let message =
                self.maker(unit, node).map_or(message.clone(), |maker| format!("{message}, generated by {maker}"));
            diagnostic = match self.location(unit, node) {
                Some(location) => diagnostic.with_related(location, message),
                None => diagnostic.with_note(message),
            };
        }
        let Some((unit, node)) = self.resolve_place(finding.place) else { return Some(diagnostic) };
        (finding.is_error() || !self.allows(unit, node, finding.code.as_str()))
            .then(|| self.locate(diagnostic, unit, node))
    }
}

pub(crate) fn stands_alone(kind: Kind) -> bool {
    [Category::Statement, Category::Member, Category::Item].iter().any(|category| category.contains(kind))
}
