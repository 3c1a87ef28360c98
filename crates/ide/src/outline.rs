//! The outline of a file: its declarations, nested as they are written. It needs only the text, and no program.

use std::hash::{DefaultHasher, Hash, Hasher};

use beskid_analysis::{def_kind, named};
use beskid_diagnostics::Span;
use beskid_syntax::{Kind, Node};

use crate::NameKind;

pub struct OutlineItem {
    pub name: String,
    pub kind: NameKind,
    pub span: Span,
    pub name_span: Span,
    pub children: Vec<OutlineItem>,
}

pub fn outline(text: &str) -> Vec<OutlineItem> {
    let parse = beskid_syntax::parse(text);
    items_of(parse.tree.root(), text, &parse.spans)
}

/// A hash of all that a text declares, without the bodies of its functions. Generators seldom read bodies, so an edit
/// that keeps this hash is unlikely to change what they generate.
pub fn declarations_hash(text: &str) -> u64 {
    let tree = beskid_syntax::parse(text).tree;
    let (mut hasher, mut body) = (DefaultHasher::new(), None::<Node<'_>>);
    for node in tree.root().preorder().filter(|node| !node.is_filler()) {
        if body.is_some_and(|body| body.contains(node.id())) {
            continue;
        }
        (node.kind(), node.detail(), node.text()).hash(&mut hasher);
        if def_kind(node.kind()).is_some() {
            body = node.named_slot("body");
        }
    }
    hasher.finish()
}

fn items_of(parent: Node<'_>, text: &str, spans: &[Span]) -> Vec<OutlineItem> {
    let item = |node: Node<'_>| {
        let kind = match node.kind() {
            Kind::ModuleDeclaration => NameKind::Module,
            Kind::FieldDeclaration | Kind::EventDeclaration | Kind::InjectDeclaration => NameKind::Field,
            Kind::VariantDeclaration => NameKind::Variant,
            kind => NameKind::Declaration(def_kind(kind)?),
        };
        let name_span = spans[Some(named(node).id()).filter(|&name| name != node.id())?.index()];
        let name = text.get(name_span.range()).filter(|name| !name.is_empty())?.to_owned();
        Some(OutlineItem {
            name,
            kind,
            span: spans[node.id().index()],
            name_span,
            children: items_of(node, text, spans),
        })
    };
    ["items", "members", "variants", "entries"]
        .into_iter()
        .flat_map(|slot| parent.named_list(slot))
        .filter_map(item)
        .collect()
}
