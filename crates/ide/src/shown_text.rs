//! The text that an editor shows: a source file as it is, or generated code as it prints.
//!
//! Trees have no positions, so each text comes with the span of every node that it shows. That lets all features work
//! in generated code as they do in a source file.

use std::sync::Arc;

use beskid_analysis::{ChangeKind, Def, Semantics, Target, Unit};
use beskid_diagnostics::Span;
use beskid_syntax::{Kind, Node, Options, Symbol};

use crate::EditorProgram;

/// What a text shows. It goes by names, so it still means the same after an edit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// The unit with this key. That of a source file is its path.
    Unit(Symbol),
    /// All that mods generated for the declaration with this id.
    GeneratedFor(Symbol),
    /// What a macro call stands for. The calls in the declaration with the id `caller` are counted from 0.
    Expansion { caller: Symbol, ordinal: usize },
}

pub struct ShownText {
    pub subject: Subject,
    pub text: Arc<str>,
    pub is_generated: bool,
    /// The key of each unit that it shows, with the spans of that unit's nodes.
    parts: Vec<(Symbol, Vec<Span>)>,
}

/// A node, with its place in a shown text.
#[derive(Clone, Copy)]
pub(crate) struct ShownNode<'db> {
    pub unit: Unit,
    pub node: Node<'db>,
    pub span: Span,
}

impl EditorProgram {
    /// Returns `None` if the program does not have the subject, or not any more.
    pub fn show(&mut self, subject: Subject) -> Option<ShownText> {
        ShownText::new(self.snapshot().semantics(), subject)
    }
}

impl ShownText {
    pub(crate) fn new(semantics: Semantics<'_>, subject: Subject) -> Option<ShownText> {
        let units = match subject {
            Subject::Unit(key) => {
                let unit = semantics.unit(key)?;
                if let Some(file) = semantics.parsed(unit) {
                    let parts = vec![(key, file.spans.clone())];
                    return Some(ShownText { subject, text: file.text.clone(), is_generated: false, parts });
                }
                vec![unit]
            }
            Subject::GeneratedFor(id) => {
                let generated = generated_units(semantics, semantics.unit_of(semantics.def_by_id(id.as_str())?));
                generated.filter(|&(target, _)| target == id).map(|(_, unit)| unit).collect()
            }
            Subject::Expansion { caller, ordinal } => {
                let caller = semantics.def_by_id(caller.as_str())?;
                let text = expansion(semantics, caller, macro_calls(semantics, caller).nth(ordinal)?)?;
                return Some(ShownText { subject, text: text.into(), is_generated: true, parts: Vec::new() });
            }
        };
        let mut text = String::new();
        let parts: Vec<_> = units.into_iter().map(|unit| print_unit(semantics, unit, &mut text)).collect();
        (!parts.is_empty()).then(|| ShownText { subject, text: text.into(), is_generated: true, parts })
    }

    /// Every node that has a place in the text, in preorder.
    pub(crate) fn nodes<'db>(&self, semantics: Semantics<'db>) -> impl Iterator<Item = ShownNode<'db>> {
        let units = self.parts.iter().filter_map(move |(key, spans)| Some((semantics.unit(*key)?, spans)));
        units.flat_map(move |(unit, spans)| {
            let nodes = semantics.tree(unit).root().preorder().zip(spans);
            let placed = nodes.filter(|(node, span)| !node.is_filler() && span.start < span.end);
            placed.map(move |(node, &span)| ShownNode { unit, node, span })
        })
    }

    /// The identifiers, and the splices without their `$`.
    pub(crate) fn names<'db>(&self, semantics: Semantics<'db>) -> impl Iterator<Item = ShownNode<'db>> {
        let names = self.nodes(semantics).filter(|shown| is_name(shown.node));
        names.map(|name| ShownNode { span: name_span(name.node, name.span), ..name })
    }

    /// The name that holds `offset` or ends at it.
    pub(crate) fn name_at<'db>(&self, semantics: Semantics<'db>, offset: u32) -> Option<ShownNode<'db>> {
        let cursor = Span::new(offset, offset);
        let name = self.nodes(semantics).find(|shown| is_name(shown.node) && shown.span.touches(cursor))?;
        Some(ShownNode { span: name_span(name.node, name.span), ..name })
    }

    /// Empty for a node that has no place in the text.
    pub(crate) fn span(&self, unit: Symbol, node: Node<'_>) -> Span {
        let spans = self.parts.iter().find(|(key, _)| *key == unit).map(|(_, spans)| spans);
        spans.and_then(|spans| spans.get(node.id().index())).copied().unwrap_or_default()
    }
}

pub(crate) fn is_name(node: Node<'_>) -> bool {
    matches!(node.kind(), Kind::Identifier | Kind::Splice)
}

/// The part of a name's span that spells it.
pub(crate) fn name_span(name: Node<'_>, span: Span) -> Span {
    if name.kind() == Kind::Splice { Span::new(span.start + 1, span.end) } else { span }
}

/// Each unit that was generated for a declaration in the package of `home`, after the id of that declaration.
pub(crate) fn generated_units(semantics: Semantics<'_>, home: Unit) -> impl Iterator<Item = (Symbol, Unit)> {
    semantics.units_of_package(semantics.header(home).package.id).iter().filter_map(move |&unit| {
        let is_expansion = semantics.header(unit).change.is_some_and(|change| change.kind == ChangeKind::Expansion);
        let (_, maker) = semantics.origins(unit).makers.first().filter(|_| !is_expansion)?;
        Some((maker.target?, unit))
    })
}

/// The macro calls that are written in a declaration, as [`Subject::Expansion`] counts them.
pub(crate) fn macro_calls(semantics: Semantics<'_>, caller: Def) -> impl Iterator<Item = Node<'_>> {
    semantics.whole_node(caller).preorder().filter(|node| node.kind() == Kind::MacroCall)
}

/// The code that a call stands for: what a mod gave for it, or the macro's body with the arguments filled in.
pub(crate) fn expansion(semantics: Semantics<'_>, caller: Def, call: Node<'_>) -> Option<String> {
    let unit = semantics.unit_of(caller);
    let Target::Def(callee) = semantics.target(unit, call.id())? else { return None };
    let code = if callee.is_mod_macro() {
        let mut calls = semantics.mod_macro_calls(unit);
        let expansion = calls.find(|each| each.sources.first().is_some_and(|root| root.node == call.id()))?;
        let holder = semantics.tree(expansion.expansion.as_ref()?.unit).root().list(0).next()?;
        beskid_syntax::print(holder.named_slot("body")?.list(0).next()?.slot(0)?)
    } else {
        let declaration = semantics.whole_node(callee);
        let body = declaration.named_slot("body").filter(|_| is_whole(declaration) && is_whole(call))?;
        let parameters = declaration.named_list("parameters").map(Node::name);
        let arguments: Vec<_> = parameters.zip(call.named_list("arguments").chain(call.named_slot("block"))).collect();
        let argument_for = |splice: Node<'_>| {
            let (_, argument) = arguments.iter().find(|(name, _)| *name == Some(splice.text()))?;
            let text = beskid_syntax::print_with(*argument, &Options { replaces: Some(splice), ..Options::default() });
            Some((splice.id(), text.text))
        };
        let verbatim = body.preorder().filter(|node| node.kind() == Kind::Splice).filter_map(argument_for).collect();
        beskid_syntax::print_with(body, &Options { verbatim, ..Options::default() }).text
    };
    Some(format!("// What `{}!` stands for in `{}`.\n{}\n", callee.name, caller.path(), code.trim_end()))
}

/// Whether no syntax error has left a part of it out. The printer takes only such nodes.
pub(crate) fn is_whole(node: Node<'_>) -> bool {
    beskid_syntax::validate(node, beskid_syntax::Class::Kind(node.kind())).is_ok()
}

/// Appends a generated unit to `text`, under a heading that names its maker.
fn print_unit(semantics: Semantics<'_>, unit: Unit, text: &mut String) -> (Symbol, Vec<Span>) {
    let (root, header) = (semantics.tree(unit).root(), semantics.header(unit));
    // Names are spelled as `expand` spells them. Attributes stay, since they say something here.
    let mut verbatim = semantics.respellings(unit).spellings;
    verbatim.retain(|&node, _| root.tree().node(node).kind() == Kind::Identifier);
    let printed = beskid_syntax::print_with(root, &Options { verbatim, ..Options::default() });
    let maker = semantics.maker(unit, root.id()).map(|maker| maker.to_string().replace(char::is_control, " "));
    if !text.is_empty() {
        text.push('\n');
    }
    text.push_str(&format!("// Generated by {} in `{}`.\n", maker.unwrap_or_default(), header.module));
    let start = text.len() as u32;
    text.push_str(&printed.text);
    let moved = |span: Span| Span::new(start + span.start, start + span.end);
    (header.key, root.preorder().map(|node| printed.span(node.id()).map(moved).unwrap_or_default()).collect())
}
