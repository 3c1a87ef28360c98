//! Checks that a tree which a mod made fits the grammar, so that later passes may treat it like one from the parser.

use crate::ast::{self, View};
use crate::literal::{self, is_name};
use crate::malformed::Problem;
use crate::printer::binds_too_loosely;
use crate::schema::{FRAGMENT_KINDS, HOOK_NAMES, TYPE_PARAMETER_KIND};
use crate::splice::slot_class;
use crate::{Arity, Category, Class, Kind, MAX_DEPTH, MAX_NESTING, Malformed, Node, Shape, Slot};

/// Contextual keywords that would be read as such in a place where a type may start.
const NOT_TYPE_NAMES: [&str; 23] = [
    "async",
    "await",
    "bulk",
    "clif",
    "const",
    "dispose",
    "event",
    "extend",
    "host",
    "init",
    "inject",
    "launch",
    "macro",
    "meta",
    "move",
    "registry",
    "scope",
    "single",
    "spawn",
    "startup",
    "static",
    "transient",
    "where",
];

/// Checks that `node` is a well-formed `class`. One that is prints as text that parses back to it, but for
/// parentheses. Of several problems, the first in preorder is reported.
pub fn validate(node: Node<'_>, class: Class) -> Result<(), Malformed> {
    let root = NodeInContext {
        node,
        class,
        parent: None,
        depth: 1,
        nesting: 0,
        in_quote: false,
        in_macro: false,
        in_argument: false,
    };
    let mut pending = vec![root];
    while let Some(place) = pending.pop() {
        let first_child = pending.len();
        place.check(&mut pending).map_err(|problem| Malformed { node: place.node.id(), problem })?;
        pending[first_child..].reverse();
    }
    Ok(())
}

#[derive(Clone, Copy)]
struct NodeInContext<'t> {
    node: Node<'t>,
    class: Class,
    parent: Option<Node<'t>>,
    depth: usize,
    nesting: usize,
    in_quote: bool,
    in_macro: bool,
    /// Whether the parent is an argument of an attribute.
    in_argument: bool,
}

fn rule(holds: bool, otherwise: &'static str) -> Result<(), Problem> {
    if holds { Ok(()) } else { Err(Problem::Rule(otherwise)) }
}

impl<'t> NodeInContext<'t> {
    fn check(self, pending: &mut Vec<NodeInContext<'t>>) -> Result<(), Problem> {
        let kind = self.node.kind();
        if self.depth > MAX_DEPTH {
            return Err(Problem::TooDeep);
        }
        if self.nesting > MAX_NESTING {
            return Err(Problem::TooNested);
        }
        if kind == Kind::Splice {
            let as_expression = self.in_macro && self.class == Class::Category(Category::Expression);
            rule(self.in_quote || as_expression, "`$name` stands outside any quote or macro")?;
        } else if kind == Kind::ComputedSplice {
            rule(self.in_quote, "`$(...)` stands outside any quote")?;
        } else if !self.class.contains(kind) {
            return Err(Problem::Class { expected: self.class, found: kind });
        }
        if let Some(container) = self.parent.map(Node::kind).filter(|container| !container.may_hold(kind)) {
            return Err(Problem::Misplaced { kind, container });
        }
        match kind.shape() {
            Shape::Leaf => self.check_text(),
            Shape::Branch { slots, detail } => {
                if !detail.admits(self.node.detail()) || self.node.cells().count() > slots.len() {
                    return Err(Problem::Layout(kind));
                }
                self.queue_children(pending)?;
                self.check_declaration()?;
                self.check_code()
            }
        }
    }

    fn queue_children(self, pending: &mut Vec<NodeInContext<'t>>) -> Result<(), Problem> {
        let owner = self.node.kind();
        let is_argument = owner == Kind::NamedValue && self.parent_is(Kind::Attribute);
        let mut cells = self.node.cells();
        for (index, slot) in owner.slots().iter().enumerate() {
            let child = |node: Node<'t>, levels| NodeInContext {
                node,
                class: slot_class(self.node, index),
                parent: Some(self.node),
                depth: self.depth + levels,
                nesting: self.nesting
                    + usize::from(nests(owner, slot))
                    + usize::from(binds_too_loosely(self.node, slot.name, node)),
                in_quote: (self.in_quote && owner != Kind::ComputedSplice) || owner == Kind::QuoteExpression,
                in_argument: is_argument,
                in_macro: self.in_macro || (owner == Kind::MacroDeclaration && slot.name == "body"),
            };
            match (cells.next().filter(|cell| cell.kind() != Kind::Absent), slot.arity) {
                (None, _) if is_argument && slot.name == "name" => {}
                (Some(cell), _) if owner == Kind::AttributeParameter && slot.name == "type" && is_type_kind(cell) => {}
                (None, Arity::Required) => return Err(Problem::Missing { owner, slot: slot.name }),
                (None, _) => {}
                (Some(list), Arity::List) if list.kind() == Kind::List => {
                    pending.extend(list.cells().map(|element| child(element, 2)));
                }
                (Some(_), Arity::List) => return Err(Problem::Layout(owner)),
                (Some(cell), _) => pending.push(child(cell, 1)),
            }
        }
        Ok(())
    }

    fn parent_is(self, kind: Kind) -> bool {
        self.parent.is_some_and(|parent| parent.kind() == kind)
    }

    /// Whether this node fills the first slot of a `kind`.
    fn leads(self, kind: Kind) -> bool {
        self.parent.is_some_and(|parent| parent.kind() == kind && parent.id().0 + 1 == self.node.id().0)
    }

    fn check_text(self) -> Result<(), Problem> {
        let (kind, text) = (self.node.kind(), self.node.text().as_str());
        let valid = match kind {
            Kind::Identifier if self.leads(Kind::MacroParameter) => FRAGMENT_KINDS.contains(&text),
            Kind::Identifier if self.leads(Kind::HostHook) => HOOK_NAMES.contains(&text),
            Kind::Identifier if self.leads(Kind::BindingPattern) => is_name(text) && text != "_",
            Kind::Identifier => is_name(text),
            Kind::Splice => literal::is_word(text),
            Kind::IntegerLiteral => literal::is_integer(text),
            Kind::FloatLiteral => literal::float(text).is_some(),
            Kind::CharLiteral => text.chars().count() == 1,
            Kind::StringText => !text.is_empty(),
            Kind::CodeLiteral => literal::code_length(text) == Some(text.len()) && !text.contains("\r\n"),
            Kind::ClifExpression => {
                literal::clif_length(&format!("{text}}}")) == Some(text.len()) && !text.contains("\r\n")
            }
            _ => true,
        };
        if valid { Ok(()) } else { Err(Problem::Text { kind, text: self.node.text() }) }
    }

    fn has(self, slot: &str) -> bool {
        self.node.named_slot(slot).is_some()
    }

    /// Whether the type in this slot, if any, is a dotted name.
    fn is_path(self, slot: &str) -> bool {
        self.node.named_slot(slot).is_none_or(|path| path.kind() == Kind::NamedType || path.kind().is_splice())
    }

    fn lacks_either(self, first: &str, second: &str) -> bool {
        !self.node.has_flag(first) || !self.node.has_flag(second)
    }

    fn check_declaration(self) -> Result<(), Problem> {
        let node = self.node;
        match node.kind() {
            Kind::MethodDeclaration => {
                let is_arrow = node.has_flag("=>");
                let mut parameters = node.named_list("parameters");
                if !self.has("body") {
                    return rule(!is_arrow, "a method has `=>` and no body");
                }
                rule(!self.parent_is(Kind::ContractDeclaration), "a method of a contract cannot have a body")?;
                rule(
                    !parameters.any(|parameter| parameter.name().is_some_and(|name| name == "self")),
                    "a method cannot have a parameter called `self`",
                )
            }
            Kind::FunctionDeclaration => rule(
                !node.has_flag("=>") || node.named_slot("body").is_some_and(|body| body.kind() == Kind::Block),
                "a function has `=>` and no body",
            ),
            // Before a brace, that word starts a block of foreign code.
            Kind::PropertyDeclaration | Kind::PropertyAccessor if node.name().is_some_and(|name| name == "clif") => {
                Err(Problem::Rule("a property or an accessor cannot be called `clif`"))
            }
            Kind::PropertyAccessor => rule(!self.has("value") || !self.has("body"), "an accessor has two bodies"),
            Kind::ParameterDeclaration => {
                rule(self.lacks_either("global", "parent"), "a parameter is both `global` and `parent`")?;
                rule(self.lacks_either("mut", "move"), "a parameter is both `mut` and `move`")
            }
            Kind::ReceiverParameter => {
                let first = self.parent.and_then(|method| method.named_slot("parameters")?.cells().next());
                rule(first.is_none_or(|first| first.id() == node.id()), "`this` must be the first parameter")?;
                rule(self.lacks_either("mut", "move"), "`this` is both `mut` and `move`")
            }
            Kind::FieldDeclaration if self.parent_is(Kind::VariantDeclaration) => {
                rule(!node.has_flag("pub"), "a field of a variant cannot be `pub`")?;
                rule(!self.has("default"), "a field of a variant cannot have a default")
            }
            Kind::InjectDeclaration => {
                rule(self.lacks_either("global", "parent"), "an injection is both `global` and `parent`")
            }
            Kind::ProjectedType => rule(
                !node.slot(0).is_some_and(|owner| {
                    owner.kind() == Kind::NamedType
                        && owner.slot(0).is_none()
                        && owner.name().is_some_and(|name| name == "global" || name == "parent")
                }),
                "`global` and `parent` have no associated types",
            ),
            Kind::HostService => {
                rule(self.lacks_either("single", "transient"), "a service is both `single` and `transient`")
            }
            Kind::Embedding => rule(self.is_path("embedded"), "a contract can embed only a named type"),
            Kind::ModulePath => rule(self.has("segments"), "a module path is empty"),
            Kind::NamedType => rule(
                self.has("qualifier")
                    || self.leads(Kind::NamedType)
                    || node.name().is_none_or(|name| !NOT_TYPE_NAMES.contains(&name.as_str())),
                "a keyword cannot name a type without its module",
            ),
            _ => Ok(()),
        }
    }

    fn check_code(self) -> Result<(), Problem> {
        let node = self.node;
        match node.kind() {
            Kind::LocalDeclaration => rule(self.has("type") || self.has("value"), "a `let` has no value"),
            Kind::IfStatement => rule(!self.has("elseIf") || !self.has("elseBlock"), "an `if` has two `else` parts"),
            Kind::Block if !self.parent_is(Kind::TestDeclaration) => rule(
                node.list(0).all(|statement| statement.kind() != Kind::TestSection),
                "`meta` and `skip` stand only directly in a test",
            ),
            Kind::LaunchStatement => rule(self.is_path("host"), "`launch` needs a named type"),
            Kind::RecordExpression => rule(self.is_path("type"), "a record literal needs a named type"),
            Kind::VariantExpression | Kind::VariantPattern => rule(self.is_path("type"), "`::` needs a named type"),
            Kind::TypeExpression if !self.in_argument => {
                rule(self.leads(Kind::MemberExpression), "a type stands where a value is needed")?;
                let mut layers = std::iter::successors(node.slot(0), |layer| {
                    ast::ArrayType::cast(*layer).and_then(|array| array.node().slot(0))
                });
                rule(
                    layers.next().is_some_and(|outer| outer.kind() == Kind::ArrayType)
                        && layers
                            .last()
                            .is_some_and(|inner| inner.kind() == Kind::NamedType || inner.kind().is_splice()),
                    "only a named type, or an array of one, can stand before `.`",
                )
            }
            Kind::InterpolatedString => {
                let texts = node.list(0).map(|part| part.kind() == Kind::StringText);
                rule(node.list(0).all(|part| !part.kind().is_splice()), "a splice in a string needs a hole")?;
                rule(texts.clone().any(|is_text| !is_text), "an interpolated string has no hole")?;
                rule(!texts.clone().zip(texts.skip(1)).any(|(a, b)| a && b), "a string has two texts in a row")
            }
            Kind::AlternativePattern => rule(self.has("alternatives"), "a pattern has no alternatives"),
            Kind::LiteralPattern => match node.slot(0).map(Node::kind) {
                Some(Kind::IntegerLiteral | Kind::FloatLiteral) => Ok(()),
                Some(Kind::Splice | Kind::ComputedSplice) => rule(node.detail() != 0, "a pattern must hold a literal"),
                literal => {
                    rule(literal.is_some_and(Kind::is_literal), "a pattern must hold a literal")?;
                    rule(node.detail() == 0, "only a number can be negative")
                }
            },
            _ => Ok(()),
        }
    }
}

/// Whether the type of an attribute's parameter is just the word `type`.
fn is_type_kind(node: Node<'_>) -> bool {
    node.kind() == Kind::NamedType
        && node.children().count() == 1
        && node.name().is_some_and(|name| name == TYPE_PARAMETER_KIND)
}

/// Whether a child in a slot of `owner` is surely written inside brackets or after a prefix operator.
fn nests(owner: Kind, slot: &Slot) -> bool {
    match owner {
        Kind::SourceFile | Kind::ModulePath => false,
        Kind::ParenthesizedExpression | Kind::UnaryExpression | Kind::QuoteExpression | Kind::ArrayType => true,
        Kind::LetExpression => slot.name == "value",
        Kind::ComputedSplice => true,
        _ => slot.arity == Arity::List || slot.name == "index",
    }
}
