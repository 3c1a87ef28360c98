//! The Rust side of the grammar: kinds, their shapes, and typed views.

use std::fmt::Write;

use super::grammar::{Arity, Grammar, NodeKind};
use crate::Result;

const HEADER: &str = "//! Made from `beskid.ungram` by `cargo xtask codegen`. Do not edit.\n";

pub(super) fn kinds(grammar: &Grammar) -> Result<String> {
    let mut out = format!(
        "{HEADER}\nuse serde::{{Deserialize, Serialize}};\n\nuse crate::{{Arity, Class, Detail, Shape, Slot}};\n"
    );
    let kinds = ["Absent", "List"].into_iter().chain(grammar.kinds.iter().map(|kind| kind.name.as_str()));
    write_enum(&mut out, "Kind", "name", kinds.map(|name| (name.to_owned(), name)))?;
    let categories = grammar.categories.iter().map(|category| (category.name.clone(), category.name.as_str()));
    write_enum(&mut out, "Category", "name", categories)?;
    for operator in grammar.kinds.iter().filter_map(|kind| kind.operator.as_ref()) {
        let variants = operator.variants().zip(operator.tokens.iter().map(String::as_str));
        write_enum(&mut out, operator.enum_name, "token", variants)?;
    }

    writeln!(out, "\nimpl Kind {{\n    pub(crate) const fn describe(self) -> Shape {{\n        match self {{")?;
    writeln!(
        out,
        "            Kind::Absent | Kind::List => Shape::Branch {{ slots: &[], detail: Detail::Flags(&[]) }},"
    )?;
    for kind in &grammar.kinds {
        writeln!(out, "            Kind::{} => {},", kind.name, shape(grammar, kind)?)?;
    }
    writeln!(out, "        }}\n    }}\n}}")?;

    writeln!(out, "\nimpl Category {{\n    pub fn contains(self, kind: Kind) -> bool {{\n        match self {{")?;
    for category in &grammar.categories {
        let test = if category.members.iter().all(|member| grammar.is_category(member)) {
            let tests: Vec<_> =
                category.members.iter().map(|name| format!("Category::{name}.contains(kind)")).collect();
            tests.join(" || ")
        } else {
            format!("matches!(kind, Kind::{})", category.members.join(" | Kind::"))
        };
        writeln!(out, "            Category::{} => {test},", category.name)?;
    }
    writeln!(out, "        }}\n    }}\n}}")?;
    Ok(out)
}

fn write_enum<'a>(
    out: &mut String,
    name: &str,
    text_method: &str,
    variants: impl Iterator<Item = (String, &'a str)>,
) -> Result<()> {
    let (variants, texts): (Vec<_>, Vec<_>) = variants.unzip();
    writeln!(out, "\n#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]")?;
    writeln!(out, "#[repr(u8)]\npub enum {name} {{\n    {},\n}}\n", variants.join(",\n    "))?;
    writeln!(out, "impl {name} {{\n    /// Indexed by discriminant.")?;
    writeln!(out, "    pub const ALL: &[Self] = &[Self::{}];\n", variants.join(", Self::"))?;
    writeln!(out, "    pub fn {text_method}(self) -> &'static str {{")?;
    writeln!(out, "        const TEXTS: &[&str] = &{texts:?};\n        TEXTS[self as usize]\n    }}\n}}")?;
    Ok(())
}

fn shape(grammar: &Grammar, kind: &NodeKind) -> Result<String> {
    if kind.is_leaf {
        return Ok("Shape::Leaf".to_owned());
    }
    let mut slots = String::new();
    for slot in &kind.slots {
        let class = if grammar.is_category(&slot.class) { "Category" } else { "Kind" };
        let (label, name, arity) = (&slot.label, &slot.class, slot.arity);
        let fields = format!("name: {label:?}, class: Class::{class}({class}::{name}), arity: Arity::{arity:?}");
        write!(slots, "\n                Slot {{ {fields} }},")?;
    }
    let detail = match &kind.operator {
        Some(operator) => format!("Operator(&{:?})", operator.tokens),
        None => format!("Flags(&{:?})", kind.flags.iter().map(|flag| &flag.token).collect::<Vec<_>>()),
    };
    Ok(format!("Shape::Branch {{ detail: Detail::{detail}, slots: &[{slots}\n            ] }}"))
}

pub(super) fn views(grammar: &Grammar) -> Result<String> {
    let mut out = format!(
        "{HEADER}\nuse crate::ast::View;\nuse crate::{{AssignOp, BinaryOp, Kind, Node, QuoteKind, Symbol, UnaryOp}};\n"
    );
    for kind in &grammar.kinds {
        let name = &kind.name;
        writeln!(out, "\n#[derive(Clone, Copy, Debug)]\npub struct {name}<'t>(Node<'t>);\n")?;
        write_view(&mut out, name, &format!("(node.kind() == Kind::{name}).then_some(Self(node))"), "self.0")?;
        let methods = methods(kind)?;
        if !methods.is_empty() {
            let (declared, used) = if kind.slots.is_empty() { ("", "'_") } else { ("<'t>", "'t") };
            writeln!(out, "\nimpl{declared} {name}<{used}> {{\n{methods}}}")?;
        }
    }
    for category in &grammar.categories {
        let (mut variants, mut casts, mut nodes) = (String::new(), String::new(), String::new());
        for member in &category.members {
            writeln!(variants, "    {member}({member}<'t>),")?;
            write!(nodes, "\n            Self::{member}(view) => view.node(),")?;
            if grammar.is_category(member) {
                write!(casts, "\n            _ if let Some(view) = node.cast() => Some(Self::{member}(view)),")?;
            } else {
                write!(casts, "\n            Kind::{member} => Some(Self::{member}({member}(node))),")?;
            }
        }
        writeln!(out, "\n#[derive(Clone, Copy, Debug)]\npub enum {}<'t> {{\n{variants}}}\n", category.name)?;
        let cast = format!("match node.kind() {{{casts}\n            _ => None,\n        }}");
        write_view(&mut out, &category.name, &cast, &format!("match self {{{nodes}\n        }}"))?;
    }
    Ok(out)
}

fn write_view(out: &mut String, name: &str, cast: &str, node: &str) -> Result<()> {
    writeln!(out, "impl<'t> View<'t> for {name}<'t> {{")?;
    writeln!(out, "    fn cast(node: Node<'t>) -> Option<Self> {{\n        {cast}\n    }}")?;
    writeln!(out, "    fn node(self) -> Node<'t> {{\n        {node}\n    }}\n}}")?;
    Ok(())
}

fn methods(kind: &NodeKind) -> Result<String> {
    let mut out = String::new();
    let mut method =
        |name: &str, result: &str, body: &str| writeln!(out, "    pub fn {name}(self) -> {result} {{ {body} }}");
    if kind.is_leaf {
        method("text", "Symbol", "self.0.text()")?;
    }
    for (index, slot) in kind.slots.iter().enumerate() {
        let (name, class) = (method_name(&slot.label), &slot.class);
        if slot.arity == Arity::List {
            let result = format!("impl Iterator<Item = {class}<'t>> + Clone + use<'t>");
            method(&name, &result, &format!("self.0.list({index}).filter_map(View::cast)"))?;
        } else {
            method(&name, &format!("Option<{class}<'t>>"), &format!("self.0.slot({index})?.cast()"))?;
        }
    }
    for (bit, flag) in kind.flags.iter().enumerate() {
        method(&format!("is_{}", method_name(&flag.label)), "bool", &format!("self.0.detail() & {} != 0", 1 << bit))?;
    }
    if let Some(operator) = &kind.operator {
        let body = format!("{}::ALL[usize::from(self.0.detail())]", operator.enum_name);
        method(&operator.label, operator.enum_name, &body)?;
    }
    Ok(out)
}

fn method_name(label: &str) -> String {
    if label == "type" {
        return "ty".to_owned();
    }
    label.chars().flat_map(|c| c.is_uppercase().then_some('_').into_iter().chain(c.to_lowercase())).collect()
}
