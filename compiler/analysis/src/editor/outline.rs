//! The declarations of one text, which need no program.

use beskid_diagnostics::Span;
use beskid_syntax::{Kind, Node};

use super::Sort;
use crate::declarations::named;
use crate::item_tree::def_kind;

pub struct Heading {
    pub name: String,
    pub sort: Sort,
    pub span: Span,
    pub name_span: Span,
    pub children: Vec<Heading>,
}

pub fn outline(text: &str) -> Vec<Heading> {
    let parse = beskid_syntax::parse(text);
    headings(parse.tree.root(), text, &parse.spans)
}

fn headings(parent: Node<'_>, text: &str, spans: &[Span]) -> Vec<Heading> {
    let heading = |node: Node<'_>| {
        let sort = match node.kind() {
            Kind::ModuleDeclaration => Sort::Module,
            Kind::FieldDeclaration => Sort::Field,
            Kind::VariantDeclaration => Sort::Variant,
            kind => Sort::Declaration(def_kind(kind)?),
        };
        let name_span = spans[Some(named(node).id()).filter(|&name| name != node.id())?.index()];
        let name = text.get(name_span.range()).filter(|name| !name.is_empty())?.to_owned();
        Some(Heading { name, sort, span: spans[node.id().index()], name_span, children: headings(node, text, spans) })
    };
    ["items", "members", "variants"].into_iter().flat_map(|slot| parent.named_list(slot)).filter_map(heading).collect()
}
