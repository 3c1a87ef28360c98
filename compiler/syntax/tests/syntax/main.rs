//! The syntax crate through its public interface.

mod cases;
mod limits;
mod parsing;
mod printing;
mod properties;
mod random;
mod splices;
mod validation;
mod wire;

use beskid_syntax::{Class, Kind, Node, Parse, Shape, parse};

const GRAMMAR: &str = include_str!("../fixtures/grammar.bd");
const FILE: Class = Class::Kind(Kind::SourceFile);

fn parse_valid(text: &str) -> Parse {
    let parsed = parse(text);
    assert_eq!(parsed.errors, [], "in:\n{text}");
    parsed
}

fn first(node: Node<'_>, kind: Kind) -> Node<'_> {
    node.preorder().find(|node| node.kind() == kind).unwrap_or_else(|| panic!("no {kind:?} in {node:?}"))
}

/// A tree on one line: a name or number as itself, anything else as `Kind[flags](children)`.
fn outline(node: Node<'_>) -> String {
    use beskid_syntax::Detail::{Flags, Operator};
    let kind = node.kind().name();
    let kind = ["Expression", "Statement", "Declaration"].iter().find_map(|end| kind.strip_suffix(end)).unwrap_or(kind);
    let children: Vec<_> = node.children().map(outline).collect();
    let tokens = match (node.kind(), node.kind().shape()) {
        (Kind::Identifier | Kind::IntegerLiteral | Kind::FloatLiteral, _) => return node.text().to_string(),
        (Kind::Splice, _) => return format!("${}", node.text()),
        (_, Shape::Leaf) => return format!("{kind}({:?})", node.text()),
        (Kind::NameExpression, _) if children.len() == 1 => return children.concat(),
        (_, Shape::Branch { detail: Operator(tokens), .. }) => vec![tokens[usize::from(node.detail())]],
        (_, Shape::Branch { detail: Flags(tokens), .. }) => {
            (0..tokens.len()).filter(|bit| node.detail() >> bit & 1 != 0).map(|bit| tokens[bit]).collect()
        }
    };
    let flags = if tokens.is_empty() { String::new() } else { format!("[{}]", tokens.join(" ")) };
    format!("{kind}{flags}({})", children.join(", "))
}

/// Runs on a stack like that of the toolchain's threads.
fn with_large_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(1 << 30).spawn(test).unwrap();
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}
