//! Checks the arguments of an attribute against its parameters, and resolves the names in them.
//!
//! No code is compiled from an argument: it is there for a mod to read. So it is not type-checked as a value. Its names
//! are resolved as far as that is possible from declarations alone, and it is refused only if it surely does not fit.
//! This runs while a unit's signatures are being worked out, so it reads other declarations only as syntax.

use beskid_diagnostics::{Diagnostic, Severity, codes};
use beskid_syntax::ast::{self, Expression, TypeName, View};
use beskid_syntax::{Kind, Node, NodeId, Symbol, TYPE_PARAMETER_KIND, as_type};

use super::Constant;
use crate::finding::{counted, quoted_list};
use crate::names::{Name, Resolver, Target};
use crate::{Def, DefKind, Finding, NodeRef, Semantics, Ty};

/// What a parameter takes.
enum Takes {
    /// The kind `any`, or a type that no argument can be held against.
    Anything,
    Type,
    /// A primitive or an enum.
    Value(Ty),
    Array(Box<Takes>),
}

/// One argument, with what a message about it must name.
#[derive(Clone, Copy)]
struct Argument<'t> {
    attribute: Symbol,
    parameter: Symbol,
    /// The declaration that bears the attribute.
    holder: Node<'t>,
    /// Whether the parameter takes an array, of which this is to be an element.
    is_element: bool,
}

/// Which of the errors in attributes a caller wants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AttributeErrors {
    All,
    /// Not those about an argument that does not fit its parameter.
    ExceptMisfits,
}

impl Semantics<'_> {
    /// The errors in the attributes of a declaration and of its members. A mod that reads such an attribute may fail
    /// because of them, before the program is checked. An argument that seems not to fit is then an error too.
    pub fn attribute_errors(self, def: Def, wanted: AttributeErrors) -> Vec<Diagnostic> {
        let attributes: Vec<_> =
            self.header_node(def).preorder().filter(|node| node.kind() == Kind::Attribute).collect();
        let findings = self
            .declarations(def.unit)
            .findings
            .iter()
            .filter(|finding| attributes.iter().any(|attribute| attribute.contains(finding.place.node)));
        let as_error = |finding: &Finding| {
            let found = self.diagnostic(finding)?;
            if finding.is_argument_misfit {
                let error = Diagnostic { code: codes::E1205, ..found }.with_severity(Severity::Error);
                return (wanted == AttributeErrors::All).then_some(error);
            }
            found.is_error().then_some(found)
        };
        findings.filter_map(as_error).collect()
    }
}

impl Resolver<'_> {
    /// `def` declares the attribute, which stands on `holder`.
    pub(super) fn check_arguments(&mut self, holder: Node<'_>, attribute: ast::Attribute<'_>, def: Def) {
        let parameters: Vec<_> = self.semantics.header_node(def).named_list("parameters").collect();
        let mut given = Vec::new();
        let mut follows_named = false;
        for (position, argument) in attribute.arguments().enumerate() {
            let parameter = match argument.name() {
                Some(name) => self.named_parameter(name, def, &parameters),
                None => self.positional_parameter(argument.node(), position, follows_named, def, &parameters),
            };
            follows_named |= argument.name().is_some();
            let Some((parameter, name)) = parameter.and_then(|node| Some((node, node.name()?))) else { continue };
            if given.contains(&name) {
                self.report(codes::E1102, super::named(argument.node()), format!("`{name}` is given twice"));
            }
            given.push(name);
            if let Some(value) = argument.value() {
                let takes = self.takes(def, parameter.named_slot("type"));
                let argument_of = Argument { attribute: def.name, parameter: name, holder, is_element: false };
                self.check_argument(argument_of, argument.node(), value, &takes);
            }
        }
        let required = parameters.iter().filter(|parameter| parameter.named_slot("default").is_none());
        let missing: Vec<_> =
            required.filter_map(|parameter| parameter.name()).filter(|name| !given.contains(name)).collect();
        if !missing.is_empty() {
            self.report(codes::E1212, attribute.node(), format!("`[{}]` needs {}", def.name, quoted_list(missing)));
        }
    }

    /// Resolves the names in the defaults of an attribute's parameters. A default need not fit its parameter, since
    /// `()` serves to make any parameter optional.
    pub(super) fn resolve_defaults(&mut self, declaration: Node<'_>) {
        for parameter in declaration.named_list("parameters") {
            let Some(default) = parameter.named_slot("default") else { continue };
            if !is_type_kind(parameter.named_slot("type")) || self.expression_as_type(default, false).is_none() {
                self.resolve_names(default);
            }
        }
    }

    fn named_parameter<'t>(
        &mut self,
        name: ast::Identifier<'_>,
        attribute: Def,
        parameters: &[Node<'t>],
    ) -> Option<Node<'t>> {
        let text = name.text();
        let found = parameters.iter().copied().find(|parameter| parameter.name() == Some(text));
        if found.is_none() {
            let known = parameters.iter().filter_map(|parameter| parameter.name()).map(Symbol::as_str);
            self.report(codes::E1211, name.node(), format!("`[{}]` has no parameter `{text}`", attribute.name))
                .suggest(text, known);
        }
        found
    }

    fn positional_parameter<'t>(
        &mut self,
        argument: Node<'_>,
        position: usize,
        follows_named: bool,
        attribute: Def,
        parameters: &[Node<'t>],
    ) -> Option<Node<'t>> {
        if follows_named {
            self.report(codes::E1515, argument, "an argument without a name cannot follow one that has a name")
                .help("name it too, or move it before the named ones");
        } else if position == parameters.len() {
            let most = counted(parameters.len(), "argument");
            self.report(codes::E1514, argument, format!("`[{}]` takes at most {most}", attribute.name));
        }
        parameters.get(position).copied().filter(|_| !follows_named)
    }

    fn takes(&self, attribute: Def, written: Option<Node<'_>>) -> Takes {
        let Some(node) = written else { return Takes::Anything };
        if node.kind() == Kind::ArrayType {
            return Takes::Array(Box::new(self.takes(attribute, node.slot(0))));
        }
        if is_type_kind(written) {
            return Takes::Type;
        }
        if let Some(primitive) = node.name().and_then(|name| Ty::primitive(name.as_str())) {
            return Takes::Value(primitive);
        }
        // The type means what it does beside the attribute's declaration, where nothing is reported about it.
        let home = NodeRef { unit: attribute.unit, node: NodeId(0), in_skeleton: true };
        let mut resolver = Resolver::new(self.semantics, attribute.module, attribute.package, home);
        match resolver.type_if_any(node) {
            Some(ty) if ty.def().is_some_and(|def| def.kind == DefKind::Enum) => Takes::Value(ty),
            _ => Takes::Anything,
        }
    }

    /// `at` is the place for an error: the whole argument, or one element of it.
    fn check_argument(&mut self, argument: Argument<'_>, at: Node<'_>, value: Expression<'_>, takes: &Takes) {
        let Argument { attribute, parameter, .. } = argument;
        match (takes, value) {
            (Takes::Anything, _) => {
                self.resolve_names(value.node());
            }
            (Takes::Array(element), Expression::ArrayExpression(array)) => {
                for value in array.elements() {
                    self.check_argument(Argument { is_element: true, ..argument }, value.node(), value, element);
                }
            }
            // A mod may well take one value for a list of one.
            (Takes::Array(element), _) => {
                self.check_argument(Argument { is_element: true, ..argument }, at, value, element)
            }
            (Takes::Type, _) => {
                if self.expression_as_type(value.node(), false).is_none() {
                    self.report(
                        codes::E1516,
                        at,
                        format!("`{parameter}` of `[{attribute}]` takes a type, not a value"),
                    );
                }
            }
            (&Takes::Value(wanted), _) => {
                if let Some(found) = self.misfit(value, wanted, argument.holder) {
                    let message = format!("`{parameter}` of `[{attribute}]` takes `{wanted}`, not {found}");
                    // A mod may give anything but a literal a meaning of its own, such as a bare word for a string.
                    let is_certain = Constant::peek(value).is_some() && wanted.def().is_none() && !argument.is_element;
                    self.report(if is_certain { codes::E1205 } else { codes::W1517 }, at, message).is_argument_misfit =
                        true;
                }
            }
        }
    }

    /// Resolves the names in `value`. If it cannot be a `wanted`, says what it is instead.
    fn misfit(&mut self, value: Expression<'_>, wanted: Ty, holder: Node<'_>) -> Option<String> {
        let target = self.resolve_names(value.node());
        let constant = match target {
            Some(Target::Def(def)) if def.kind == DefKind::Const => Some(self.const_value(def)),
            _ => Constant::peek(value),
        };
        if let Some(constant) = constant {
            // A constant with a bad value is reported where it is declared.
            let is_reported = target.is_some() && constant.ty.has_error();
            return (!is_reported && constant.as_type(wanted).is_none()).then(|| format!("`{}`", constant.ty));
        }
        match (target, value) {
            (Some(Target::Variant(def, _)), _) => (wanted.def() != Some(def)).then(|| format!("`{}`", def.name)),
            (Some(Target::Def(def)), _) => Some(format!("the {} `{}`", def.kind.noun(), def.name)),
            (Some(Target::Type(ty)), _) => Some(format!("the type `{ty}`")),
            (_, Expression::ArrayExpression(_)) => Some("an array".to_owned()),
            (_, Expression::RecordExpression(_)) => Some("a record".to_owned()),
            (_, Expression::LambdaExpression(_)) => Some("a lambda".to_owned()),
            (_, Expression::NameExpression(_) | Expression::VariantExpression(_)) => {
                let name = value.node().name()?;
                let is_bare = matches!(value, Expression::NameExpression(_));
                let is_bare_variant = || wanted.def().is_some_and(|def| self.declared_member(def, name).is_some());
                let is_known = is_bare && (is_bare_variant() || is_declared_near(holder, name));
                (!is_known).then(|| format!("`{name}`, which names nothing here"))
            }
            _ => None,
        }
    }

    /// Records what the names in an expression refer to, and gives what the expression as a whole names. A name that
    /// means nothing is no error, since a mod may give it a meaning of its own.
    fn resolve_names(&mut self, node: Node<'_>) -> Option<Target> {
        match node.kind() {
            Kind::NameExpression | Kind::MemberExpression => {
                if let Some(def) = Expression::cast(node).and_then(|path| self.value_path(path)) {
                    return Some(Target::Def(def));
                }
                if let Some(member) = node.named_slot("receiver").and_then(|owner| self.member_of_type(owner, node)) {
                    return Some(member);
                }
                let ty = self.type_if_any(node);
                if ty.is_none() {
                    self.resolve_names_below(node);
                }
                ty.map(Target::Type)
            }
            Kind::VariantExpression => {
                self.resolve_names_below(node);
                self.member_of_type(node.named_slot("type")?, node)
            }
            Kind::TypeExpression | Kind::NamedType => self.type_if_any(node).map(Target::Type),
            // These may declare names, which would hide those of the module.
            Kind::LambdaExpression | Kind::MatchExpression | Kind::Block | Kind::QuoteExpression => None,
            _ => {
                self.resolve_names_below(node);
                None
            }
        }
    }

    fn resolve_names_below(&mut self, node: Node<'_>) {
        for child in node.children() {
            self.resolve_names(child);
        }
    }

    /// The variant or method that `selection` names in the type `owner`.
    fn member_of_type(&mut self, owner: Node<'_>, selection: Node<'_>) -> Option<Target> {
        let name = Name::from(selection.named_slot("name")?.cast::<ast::Identifier>()?);
        let owner = self.type_if_any(owner)?.def()?;
        let member = self.declared_member(owner, name.text)?;
        self.refer(name, member);
        Some(member)
    }

    /// A variant or method in the declaration of a type itself.
    fn declared_member(&self, owner: Def, name: Symbol) -> Option<Target> {
        // A variant that repeats a name has no index.
        let mut earlier = Vec::new();
        for variant in self.semantics.header_node(owner).named_list("variants").filter_map(Node::name) {
            if variant == name {
                return Some(Target::Variant(owner, earlier.len() as u32));
            }
            if !earlier.contains(&variant) {
                earlier.push(variant);
            }
        }
        let id = Symbol::new(&format!("{}.{name}{}", owner.path(), DefKind::Method.id_suffix()));
        self.semantics.item_tree(self.semantics.unit_of(owner)).item(id).map(|method| Target::Def(method.def))
    }

    /// The type that `node` spells, if it does, without reporting anything.
    fn type_if_any(&mut self, node: Node<'_>) -> Option<Ty> {
        // Looking for a suggestion for an unknown name searches the whole program, so most are turned away here.
        let first = Name::from(node.preorder().find_map(ast::Identifier::cast)?);
        if !self.names_a_type(first) && self.find_module(first).is_none() {
            return None;
        }
        let reported = self.findings.len();
        let ty = self.expression_as_type(node, true);
        self.findings.truncate(reported);
        ty.filter(|ty| !ty.has_error())
    }

    /// Resolves `node` as a type, unless no type is spelled like it.
    fn expression_as_type(&mut self, node: Node<'_>, may_lack_arguments: bool) -> Option<Ty> {
        let converted = as_type(node)?;
        let syntax = converted.tree.root().cast::<TypeName>();
        let (findings, references, values) = (self.findings.len(), self.references.len(), self.contract_values.len());
        let ty = if may_lack_arguments { self.partial_type(syntax, &codes::E1201) } else { self.ty(syntax) };
        // No value is made of the type, so any contract will do.
        self.contract_values.truncate(values);
        if self.expanding.is_none() {
            let places = self.findings[findings..].iter_mut().map(|finding| &mut finding.place.node);
            for node in places.chain(self.references[references..].iter_mut().map(|(node, _)| node)) {
                *node = converted.sources[node.index()];
            }
        }
        Some(ty)
    }
}

fn is_type_kind(written: Option<Node<'_>>) -> bool {
    written.and_then(Node::name).is_some_and(|name| name == TYPE_PARAMETER_KIND)
}

/// Whether the item around an attribute declares `name`, say as a parameter or a field. A mod may splice such a name
/// into code in which it is a value.
fn is_declared_near(holder: Node<'_>, name: Symbol) -> bool {
    let is_item = |node: &Node<'_>| !matches!(node.kind(), Kind::SourceFile | Kind::ModuleDeclaration);
    let item = holder.enclosing().find(is_item).unwrap_or(holder);
    let is_variable = |kind| {
        matches!(
            kind,
            Kind::ParameterDeclaration | Kind::FieldDeclaration | Kind::LocalDeclaration | Kind::LambdaParameter
        )
    };
    item.preorder().any(|node| is_variable(node.kind()) && node.name() == Some(name))
}
