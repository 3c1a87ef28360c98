//! Tells which diagnostics only follow from an error that has been reported already.
//!
//! A check goes on after a syntax error, and after a generator has failed or reported an error in place of its output.
//! Either leaves some declarations *incomplete*, and the checker then finds fault with code that is right. It knows
//! nothing of that. Its diagnostics are sifted here afterwards, so what it has cached does not depend on what is broken.

mod broken_text;

use beskid_analysis::{Def, DefKind, Semantics, Target, Ty, Unit};
use beskid_diagnostics::{Diagnostic, Location};
use beskid_syntax::{Category, Kind, Node, NodeId, Symbol};
use rustc_hash::FxHashSet;

use self::broken_text::broken_parts;

/// What errors have taken from a program.
#[derive(Default)]
pub(crate) struct Losses {
    /// Nothing more is said about these stretches of text.
    silent: Vec<Location>,
    /// The declarations that may lack something: a member, a parameter, a contract or generated code.
    incomplete: FxHashSet<Def>,
    incomplete_names: FxHashSet<&'static str>,
    /// Words that may have declared or used a name.
    words: FxHashSet<String>,
    /// The files that may have lost an import.
    lacking_imports: FxHashSet<Symbol>,
    has_failed_generator: bool,
    /// Whether a generator has failed for something other than a declaration, so that any item may be missing.
    lacks_any_item: bool,
}

impl Losses {
    /// `lacking_output` has the place of each target that a generator has made nothing for.
    pub(crate) fn new(
        semantics: Semantics<'_>,
        syntax_errors: &[Diagnostic],
        lacking_output: &[Option<Location>],
    ) -> Losses {
        let mut losses = Losses { has_failed_generator: !lacking_output.is_empty(), ..Losses::default() };
        let places: Vec<_> = syntax_errors.iter().filter_map(|error| error.location.as_ref()).collect();
        for places in places.chunk_by(|left, right| left.file == right.file) {
            losses.add_syntax_errors(semantics, places);
        }
        for place in lacking_output {
            let is_placed = place.as_ref().and_then(|place| losses.add_generator_error(semantics, place));
            losses.lacks_any_item |= is_placed.is_none();
        }
        losses.incomplete_names = losses.incomplete.iter().map(|def| def.name.as_str()).collect();
        losses
    }

    /// `places` are all in one file.
    fn add_syntax_errors(&mut self, semantics: Semantics<'_>, places: &[&Location]) -> Option<()> {
        let unit = semantics.unit(Symbol::new(&places[0].file))?;
        let file = semantics.parsed(unit)?;
        for part in broken_parts(file, places.iter().map(|place| place.span)) {
            self.silent.push(Location { file: file.path.clone(), span: part.span });
            self.words.extend(words(&file.text[part.span.range()]).map(str::to_owned));
            if part.may_be_import {
                self.lacking_imports.insert(semantics.header(unit).key);
            }
            if !part.is_within_body {
                let defs = semantics.item_tree(unit).items.iter().map(|item| item.def);
                let span_of = |def| file.spans[semantics.whole_node(def).id().index()];
                let inside =
                    defs.filter(|&def| part.span.start <= span_of(def).start && span_of(def).end <= part.span.end);
                inside.for_each(|def| self.add_incomplete(semantics, def));
            }
        }
        Some(())
    }

    /// Returns `None` if the error is not at a declaration or in one.
    fn add_generator_error(&mut self, semantics: Semantics<'_>, place: &Location) -> Option<()> {
        let (unit, node) = node_at(semantics, place)?;
        let file = semantics.parsed(unit)?;
        let span_of = |node: Node<'_>| file.spans[node.id().index()];
        if let Some(call) = node.enclosing().chain([node]).find(|holder| holder.kind() == Kind::MacroCall) {
            self.silent.push(Location { file: place.file.clone(), span: span_of(call) });
            return Some(());
        }
        let innermost = semantics.enclosing(unit, node.id())?;
        for def in [Some(innermost), innermost.owner].into_iter().flatten() {
            self.add_incomplete(semantics, def);
            // An attribute may say what to call the output.
            for attribute in semantics.whole_node(def).named_list("attributes") {
                self.words.extend(words(&file.text[span_of(attribute).range()]).map(str::to_owned));
            }
        }
        Some(())
    }

    fn add_incomplete(&mut self, semantics: Semantics<'_>, def: Def) {
        self.incomplete.insert(def);
        // What a block lacks, the type that it extends lacks.
        if def.kind == DefKind::Impl {
            self.incomplete.extend(semantics.type_info(def).ty.def());
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.silent.is_empty() && !self.has_failed_generator
    }

    pub(crate) fn sift(&self, semantics: Semantics<'_>, mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        diagnostics.retain(|diagnostic| !self.explain(semantics, diagnostic));
        diagnostics
    }

    /// Whether the diagnostic may well go away once the losses are made good.
    pub(crate) fn explain(&self, semantics: Semantics<'_>, diagnostic: &Diagnostic) -> bool {
        let Some(place) = diagnostic.location.as_ref().filter(|_| !self.is_empty()) else { return false };
        let is_silent = |at: &Location| self.silent.iter().any(|it| it.file == at.file && it.span.touches(at.span));
        if is_silent(place) || diagnostic.related.iter().any(|label| is_silent(&label.location)) {
            return true;
        }
        let Some((unit, node)) = node_at(semantics, place) else { return false };
        let is_in_broken_file = self.silent.iter().any(|silent| silent.file == place.file);
        if node.kind() == Kind::SourceFile {
            // It says that the file lacks something, such as `Main`.
            return is_in_broken_file;
        }
        let is_unknown =
            |name: Node<'_>| name.kind() == Kind::Identifier && semantics.referent(unit, name.id()).is_none();
        if !diagnostic.is_error() {
            // Code that is lost may have been the only user of a declaration or of an import.
            return match semantics.target(unit, node.id()) {
                Some(Target::Def(def)) => self.has_failed_generator || self.words.contains(def.name.as_str()),
                _ => is_import(node) && (self.has_failed_generator || is_in_broken_file),
            };
        }
        let lacks_imports = self.lacking_imports.contains(&semantics.header(unit).key);
        let is_lost = |name: Node<'_>| is_unknown(name) && (lacks_imports || self.may_have_declared(name.text()));
        if is_unknown(node) && !node.parent().is_some_and(selects_from_something) {
            return is_lost(node);
        }
        statement_around(node).any(|part| is_lost(part) || self.is_incomplete(semantics, unit, part.id()))
    }

    /// Generators often build a name from that of their target, as `PointBuilder` is built from `Point`.
    fn may_have_declared(&self, name: Symbol) -> bool {
        let name = name.as_str();
        let is_built_from_incomplete = |(start, _): (usize, &str)| {
            let ends = name.match_indices(|next: char| !next.is_lowercase()).map(|(end, _)| end).chain([name.len()]);
            ends.filter(|&end| start < end).any(|end| self.incomplete_names.contains(&name[start..end]))
        };
        self.words.contains(name)
            || name.match_indices(char::is_uppercase).any(is_built_from_incomplete)
            || (self.lacks_any_item && name.starts_with(char::is_uppercase))
    }

    /// Whether a node names an incomplete declaration, or has a type that is made of one.
    fn is_incomplete(&self, semantics: Semantics<'_>, unit: Unit, node: NodeId) -> bool {
        let (named, named_type) = match semantics.referent(unit, node) {
            Some(Target::Def(def) | Target::Field(def, _) | Target::Variant(def, _)) => (Some(def), None),
            Some(Target::Type(ty)) => (None, Some(ty)),
            _ => (None, None),
        };
        let types = named_type.into_iter().chain(semantics.type_of(unit, node)).flat_map(Ty::walk);
        named.into_iter().chain(types.filter_map(Ty::def)).any(|def| self.incomplete.contains(&def))
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_ascii_alphanumeric() && character != '_')
}

/// The innermost node of a source file that covers a place.
fn node_at<'db>(semantics: Semantics<'db>, place: &Location) -> Option<(Unit, Node<'db>)> {
    let unit = semantics.unit(Symbol::new(&place.file))?;
    let file = semantics.parsed(unit)?;
    let covers = |node: &Node<'_>| {
        let span = file.spans[node.id().index()];
        span.start <= place.span.start && place.span.end <= span.end && place.span.start < place.span.end
    };
    Some((unit, std::iter::successors(Some(file.tree.root()), |outer| outer.children().find(covers)).last()?))
}

fn is_import(node: Node<'_>) -> bool {
    node.enclosing().chain([node]).any(|holder| holder.kind() == Kind::UseDeclaration)
}

/// Whether the name of this node is looked up in a type or a value, and not in the scope.
fn selects_from_something(node: Node<'_>) -> bool {
    matches!(node.kind(), Kind::MemberExpression | Kind::VariantExpression | Kind::VariantPattern | Kind::NamedValue)
}

/// The nodes of the innermost statement or declaration that holds `node`, without those of others inside it.
fn statement_around(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let stands_alone = |node: &Node<'_>| {
        [Category::Statement, Category::Member, Category::Item].iter().any(|it| it.contains(node.kind()))
    };
    let mut pending = vec![node.enclosing().chain([node]).filter(stands_alone).last().unwrap_or(node)];
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        pending.extend(next.children().filter(|child| !stands_alone(child)));
        Some(next)
    })
}
