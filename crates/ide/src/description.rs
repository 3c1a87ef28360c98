//! Describes a declaration for a person to read: its header, its members and its doc comment. Hover, completion and
//! signature help show these descriptions.

use std::fmt;

use beskid_analysis::{Def, DefKind, Field, Generics, Semantics, Target, Ty, TyKind, Unit, Variant};
use beskid_syntax::ast::StaticFieldDeclaration;
use beskid_syntax::{Kind, Node, Symbol, print};

use crate::shown_text::is_whole;

const MAX_LISTED_MEMBERS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Declaration(DefKind),
    Module,
    Field,
    Variant,
    Local,
    /// A primitive, a type parameter or `This`.
    Type,
    Keyword,
}

pub struct Description {
    pub kind: NameKind,
    /// One line, written like the declaration.
    pub header: String,
    /// The fields of a record, or the variants of an enum.
    pub members: Vec<String>,
    /// The path of the module or type that holds it.
    pub container: Option<String>,
    pub documentation: Option<String>,
    /// The mod invocation that generated it.
    pub maker: Option<String>,
}

/// The header of something that takes arguments, in parts, so that one parameter can be pointed out.
pub struct Header {
    /// Up to and including the `(`.
    pub before: String,
    pub parameters: Vec<String>,
    pub after: String,
}

impl Header {
    /// What stands between two parameters.
    pub const SEPARATOR: &str = ", ";

    pub(crate) fn new(name: impl fmt::Display, parameters: impl Iterator<Item = String>) -> Header {
        Header { before: format!("{name}("), parameters: parameters.collect(), after: ")".to_owned() }
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", self.before, self.parameters.join(Header::SEPARATOR), self.after)
    }
}

impl Description {
    pub(crate) fn new(kind: NameKind, header: String) -> Description {
        Description { kind, header, members: Vec::new(), container: None, documentation: None, maker: None }
    }

    fn within(self, container: impl ToString) -> Description {
        Description { container: Some(container.to_string()).filter(|path| !path.is_empty()), ..self }
    }
}

/// `target` was found in `unit`.
pub(crate) fn describe(semantics: Semantics<'_>, unit: Unit, target: Target) -> Description {
    let mut description = match target {
        Target::Module(module) => return Description::new(NameKind::Module, format!("mod {module}")),
        Target::Type(ty) => match ty.def() {
            Some(def) => describe_def(semantics, def),
            None => Description::new(NameKind::Type, ty.to_string()),
        },
        Target::Def(def) => describe_def(semantics, def),
        Target::Field(def, index) => {
            Description::new(NameKind::Field, field(&semantics.type_info(def).fields[index as usize]))
                .within(def.path())
        }
        Target::Variant(def, index) => {
            let header = format!("{}::{}", def.name, variant(&semantics.type_info(def).variants[index as usize]));
            Description::new(NameKind::Variant, header).within(def.module)
        }
        Target::Local(name) => {
            // A local of a macro or a quote has no type until its code is put in place.
            let ty = semantics.type_of(unit, name).map(|ty| format!("{ty} ")).unwrap_or_default();
            return Description::new(NameKind::Local, format!("{ty}{}", semantics.tree(unit).node(name).text()));
        }
    };
    if let Some((unit, node)) = semantics.declaration(unit, target) {
        description.documentation = semantics.doc_comment(unit, node);
        description.maker = semantics.maker(unit, node).map(ToString::to_string);
    }
    description
}

fn describe_def(semantics: Semantics<'_>, def: Def) -> Description {
    let (name, node) = (def.name, semantics.header_node(def));
    let mut members = Vec::new();
    let header = match def.kind {
        DefKind::Function | DefKind::Method | DefKind::Implementation | DefKind::Wrapper => {
            callable_header(semantics, def).to_string()
        }
        DefKind::Record | DefKind::Enum | DefKind::Contract => {
            let info = semantics.type_info(def);
            let fields = info.fields.iter().filter(|field| field.is_public || !def.package.is_sdk);
            members.extend(fields.map(field).chain(info.variants.iter().map(variant)));
            let contracts = listed(" : ", info.contracts.iter().map(Ty::to_string), "");
            format!("{} {}{contracts}{}", def.kind.noun(), info.ty, bounds(&info.generics))
        }
        DefKind::Const => format!("const {name}{}", initializer(node, "value")),
        DefKind::Attribute | DefKind::Macro => {
            let parameters = listed("(", node.named_list("parameters").map(declared_parameter), ")");
            format!("{} {name}{parameters}", def.kind.noun())
        }
        DefKind::StaticField => {
            let is_mutable = node.cast().is_some_and(StaticFieldDeclaration::is_mutable);
            format!("static {}{} {name}", if is_mutable { "mut " } else { "" }, semantics.signature(def).result)
        }
        DefKind::Host | DefKind::Scope | DefKind::Hook => {
            let parameters = listed("", node.named_list("parameters").map(declared_parameter), "");
            let base = node.named_slot("base").and_then(printed).map(|base| format!(" : {base}")).unwrap_or_default();
            let keyword = if def.kind == DefKind::Hook { String::new() } else { format!("{} ", def.kind.noun()) };
            format!("{keyword}{name}({parameters}){base}")
        }
        DefKind::Test | DefKind::Impl | DefKind::FieldDefault => format!("{} {name}", def.kind.noun()),
    };
    if members.len() > MAX_LISTED_MEMBERS {
        members.splice(MAX_LISTED_MEMBERS.., ["...".to_owned()]);
    }
    let description = Description { members, ..Description::new(NameKind::Declaration(def.kind), header) };
    if let (DefKind::Scope | DefKind::Hook, Some(owner)) = (def.kind, def.owner) {
        return description.within(owner.path());
    }
    match def.owner.map(|owner| semantics.type_info(owner).ty) {
        Some(owner) => description.within(owner.def().map_or(owner.to_string(), |def| def.path().to_owned())),
        None => description.within(def.module),
    }
}

pub(crate) fn callable_header(semantics: Semantics<'_>, def: Def) -> Header {
    let signature = semantics.signature(def);
    let generics = &signature.generics;
    let own = generics.parameters[generics.inherited..].iter().map(|binder| binder.name.to_string());
    let written = semantics.header_node(def).named_list("parameters");
    let written = written.filter(|node| node.kind() == Kind::ParameterDeclaration);
    let parameters = signature.parameters.iter().zip(written).map(|(parameter, node)| {
        let bulk = if parameter.is_bulk { "bulk " } else { "" };
        format!("{bulk}{} {}{}", parameter.ty, parameter.name, initializer(node, "default"))
    });
    let modifier = if signature.owner.is_some() && signature.is_static { "static " } else { "" };
    let name = format!("{modifier}{} {}{}", signature.result, def.name, listed("<", own, ">"));
    Header { after: format!("){}", bounds(generics)), ..Header::new(name, parameters) }
}

/// Without items, the brackets are left out too.
fn listed(open: &str, items: impl Iterator<Item = String>, close: &str) -> String {
    let items: Vec<_> = items.collect();
    if items.is_empty() { String::new() } else { format!("{open}{}{close}", items.join(", ")) }
}

pub(crate) fn field(field: &Field) -> String {
    let Some(event) = field.event() else { return format!("{} {}", field.ty, field.name) };
    let parameters = event.parameters.iter().map(|parameter| format!("{} {}", parameter.ty, parameter.name));
    format!("event {}({})", field.name, listed("", parameters, ""))
}

fn variant(variant: &Variant) -> String {
    format!("{}{}", variant.name, listed("(", variant.fields.iter().map(field), ")"))
}

fn bounds(generics: &Generics) -> String {
    let is_written = |subject: Ty| !matches!(subject.kind(), TyKind::Parameter(_, name) if *name == "This");
    let written = generics.bounds.iter().filter(|bound| is_written(bound.subject));
    listed(" where ", written.map(|bound| format!("{}: {}", bound.subject, bound.contract)), "")
}

fn printed(node: Node<'_>) -> Option<String> {
    is_whole(node).then(|| print(node))
}

fn initializer(node: Node<'_>, slot: &str) -> String {
    node.named_slot(slot).and_then(printed).map(|value| format!(" = {value}")).unwrap_or_default()
}

pub(crate) fn declared_parameter(node: Node<'_>) -> String {
    printed(node).unwrap_or_else(|| node.name().map(Symbol::as_str).unwrap_or_default().to_owned())
}
