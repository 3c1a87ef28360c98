//! The Beskid side of the grammar: the views of `Beskid.Syntax`, and their table in the manual.

use std::fmt::Write;

use super::grammar::{Arity, Category, Grammar, NodeKind, Slot, pascal_case};
use crate::Result;

/// `Kind` starts with `Absent` and `List`, which mods never see.
const FIRST_KIND: usize = 2;
/// That of `beskid fmt`.
const LINE_WIDTH: usize = 120;

pub(super) fn views(grammar: &Grammar) -> Result<String> {
    let mut out = String::new();
    let kinds: Vec<_> = grammar.kinds.iter().map(|kind| kind.name.clone()).collect();
    write_enum(&mut out, "NodeKind", &kinds, FIRST_KIND)?;
    for operator in grammar.kinds.iter().filter_map(|kind| kind.operator.as_ref()) {
        let (name, variants) = (operator.enum_name, operator.variants().collect::<Vec<_>>());
        write_enum(&mut out, name, &variants, 0)?;
        writeln!(out, "\ni64 {name}Number({name} value) {{\n    return match value {{")?;
        for (number, variant) in variants.iter().enumerate() {
            writeln!(out, "        {name}::{variant} => {number},")?;
        }
        writeln!(out, "    }};\n}}")?;
    }
    for category in contracts(grammar) {
        let name = &category.name;
        writeln!(out, "\n/// A category of nodes. `Query.As` gives the view of a node's own kind.")?;
        writeln!(out, "[Handle]\npub contract {name} {{\n    Node;\n}}")?;
    }
    for (index, kind) in grammar.kinds.iter().enumerate() {
        writeln!(out)?;
        for line in &kind.documentation {
            writeln!(out, "{}", format!("/// {line}").trim_end())?;
        }
        writeln!(out, "[Handle]\npub type {} : {} {{", kind.name, categories_of(grammar, kind))?;
        for (signature, body) in methods(grammar, kind, FIRST_KIND + index) {
            let (head, tail) = (format!("    pub {signature} =>"), format!("{body};"));
            let gap = if head.len() + tail.len() < LINE_WIDTH { " " } else { "\n        " };
            writeln!(out, "{head}{gap}{tail}")?;
        }
        writeln!(out, "}}")?;
    }
    Ok(out)
}

/// The rows of a Markdown table of all kinds.
pub(super) fn table(grammar: &Grammar) -> Result<String> {
    let mut out = "\n| View | Is a | Parts |\n|---|---|---|\n".to_owned();
    for kind in &grammar.kinds {
        let slots =
            kind.slots.iter().map(|slot| format!("`{} {}()`", slot_type(grammar, slot), pascal_case(&slot.label)));
        let operator = kind.operator.iter().map(|op| format!("`{} {}()`", op.enum_name, pascal_case(&op.label)));
        let flags = kind.flags.iter().map(|flag| format!("`Is{}()`", pascal_case(&flag.label)));
        let text = kind.is_leaf.then(|| "`string Text()`".to_owned());
        let parts: Vec<_> = slots.chain(operator).chain(flags).chain(text).collect();
        writeln!(out, "| `{}` | {} | {} |", kind.name, categories_of(grammar, kind), parts.join(", "))?;
    }
    writeln!(out, "\n| Enum | Variants |\n|---|---|")?;
    for operator in grammar.kinds.iter().filter_map(|kind| kind.operator.as_ref()) {
        let variants: Vec<_> = operator.variants().map(|variant| format!("`{variant}`")).collect();
        writeln!(out, "| `{}` | {} |", operator.enum_name, variants.join(", "))?;
    }
    Ok(out)
}

fn write_enum(out: &mut String, name: &str, variants: &[String], first: usize) -> Result<()> {
    writeln!(out, "\n[NonExhaustive]\npub enum {name} {{\n    {},\n}}", variants.join(",\n    "))?;
    writeln!(out, "\n{name} {name}From(i64 number) {{\n    return match number {{")?;
    for (index, variant) in variants.iter().enumerate() {
        let pattern = if index + 1 == variants.len() { "_".to_owned() } else { (first + index).to_string() };
        writeln!(out, "        {pattern} => {name}::{variant},")?;
    }
    writeln!(out, "    }};\n}}")?;
    Ok(())
}

/// A category of categories has no contract; `Node` stands for it.
fn contracts(grammar: &Grammar) -> impl Iterator<Item = &Category> {
    grammar.categories.iter().filter(|category| !category.members.iter().any(|member| grammar.is_category(member)))
}

fn categories_of(grammar: &Grammar, kind: &NodeKind) -> String {
    let holders = contracts(grammar).filter(|category| category.members.contains(&kind.name));
    let names: Vec<_> = holders.map(|category| category.name.as_str()).collect();
    if names.is_empty() { "Node".to_owned() } else { names.join(", ") }
}

fn view_of<'a>(grammar: &Grammar, slot: &'a Slot) -> &'a str {
    let has_view = !grammar.is_category(&slot.class) || contracts(grammar).any(|category| category.name == slot.class);
    if has_view { &slot.class } else { "Node" }
}

fn slot_type(grammar: &Grammar, slot: &Slot) -> String {
    let view = view_of(grammar, slot);
    match slot.arity {
        Arity::Required => view.to_owned(),
        Arity::Optional => format!("Option<{view}>"),
        Arity::List => format!("{view}[]"),
    }
}

/// Signatures and bodies: the constructor, what reads the node, and what makes a changed copy.
fn methods(grammar: &Grammar, kind: &NodeKind, number: usize) -> Vec<(String, String)> {
    let own = &kind.name;
    let (mut readers, mut changers) = (Vec::new(), Vec::new());
    let mut changer =
        |signature: String, call: String| changers.push((format!("{own} {signature}"), format!("View<{own}>({call})")));
    if kind.is_leaf {
        readers.push(("string Text()".to_owned(), "__node_text(this)".to_owned()));
    }
    for (index, slot) in kind.slots.iter().enumerate() {
        let (name, view) = (pascal_case(&slot.label), view_of(grammar, slot));
        let body = match slot.arity {
            Arity::Required => format!("View<{view}>(__node_slot(this, {index}))"),
            Arity::Optional => format!("OptionalView<{view}>(__node_slot(this, {index}))"),
            Arity::List => format!("Views<{view}>(__node_list(this, {index}))"),
        };
        readers.push((format!("{} {name}()", slot_type(grammar, slot)), body));
        for (name, view) in selections(slot) {
            readers.push((format!("{view}[] {name}()"), format!("Only<{view}>(__node_list(this, {index}))")));
        }
        if slot.arity == Arity::List {
            changer(format!("With{name}({view}[] nodes)"), format!("__node_with_list(this, {index}, Numbers(nodes))"));
        } else {
            changer(format!("With{name}({view} node)"), format!("__node_with_slot(this, {index}, node)"));
        }
        if slot.arity == Arity::Optional {
            changer(format!("Without{name}()"), format!("__node_without_slot(this, {index})"));
        }
    }
    if let Some(operator) = &kind.operator {
        let (name, ty) = (pascal_case(&operator.label), operator.enum_name);
        readers.push((format!("{ty} {name}()"), format!("{ty}From(__node_detail(this))")));
        changer(format!("With{name}({ty} value)"), format!("__node_with_detail(this, {ty}Number(value))"));
    }
    for (bit, flag) in kind.flags.iter().enumerate() {
        let (name, mask) = (pascal_case(&flag.label), 1 << bit);
        readers.push((format!("bool Is{name}()"), format!("(__node_detail(this) & {mask}) != 0")));
        changer(format!("With{name}(bool value)"), format!("WithFlag(this, {mask}, value)"));
    }
    constructor(grammar, kind, number).into_iter().chain(readers).chain(changers).collect()
}

/// Further accessors, each for the elements of a list that are of one kind.
fn selections(slot: &Slot) -> &'static [(&'static str, &'static str)] {
    match slot.class.as_str() {
        "Member" => &[("Fields", "FieldDeclaration"), ("Methods", "MethodDeclaration")],
        "Parameter" => &[("NamedParameters", "ParameterDeclaration")],
        _ => &[],
    }
}

/// It takes a leaf's text, or the operator and then the required slots. Names come from `Syntax.Identifier`.
fn constructor(grammar: &Grammar, kind: &NodeKind, number: usize) -> Option<(String, String)> {
    let own = &kind.name;
    if kind.is_leaf {
        let constructor =
            (format!("static {own} New(string text)"), format!("View<{own}>(__node_new({number}, text))"));
        return (own != "Identifier").then_some(constructor);
    }
    let operator = kind.operator.iter().map(|operator| (operator.enum_name, &operator.label));
    let required = kind.slots.iter().filter(|slot| slot.arity == Arity::Required);
    let (mut parameters, mut body) = (Vec::new(), format!("Blank<{own}>({number})"));
    for (ty, label) in operator.chain(required.map(|slot| (view_of(grammar, slot), &slot.label))) {
        let name = if label == "type" { "typeName" } else { label };
        parameters.push(format!("{ty} {name}"));
        body += &format!(".With{}({name})", pascal_case(label));
    }
    Some((format!("static {own} New({})", parameters.join(", ")), body))
}
