//! Resolves attributes to their declarations, and checks that each may stand where it does.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{Kind, Node, QuoteKind, Symbol};

use super::{Lowering, Mark, slot_list};
use crate::Def;
use crate::finding::quoted_list;
use crate::names::{Name, Namespace, Resolver};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BuiltIn {
    AllFiles,
    Allow,
    CallerColumnNumber,
    CallerFilePath,
    CallerLineNumber,
    CleanupConversion,
    Component,
    Depends,
    Extern,
    Handle,
    Macro,
    MustUse,
    NonExhaustive,
}

struct Definition {
    name: &'static str,
    built_in: BuiltIn,
    /// Empty for any.
    targets: &'static [Kind],
    is_sdk_only: bool,
}

const fn defined(name: &'static str, built_in: BuiltIn, targets: &'static [Kind]) -> Definition {
    Definition { name, built_in, targets, is_sdk_only: false }
}

const BUILT_INS: &[Definition] = &[
    defined("AllFiles", BuiltIn::AllFiles, &[Kind::TypeDeclaration]),
    defined("Allow", BuiltIn::Allow, &[]),
    defined("CallerColumnNumber", BuiltIn::CallerColumnNumber, &[Kind::ParameterDeclaration]),
    defined("CallerFilePath", BuiltIn::CallerFilePath, &[Kind::ParameterDeclaration]),
    defined("CallerLineNumber", BuiltIn::CallerLineNumber, &[Kind::ParameterDeclaration]),
    defined("CleanupConversion", BuiltIn::CleanupConversion, &[Kind::FunctionDeclaration]),
    defined("Component", BuiltIn::Component, &[Kind::TypeDeclaration]),
    defined("Depends", BuiltIn::Depends, &[Kind::TypeDeclaration]),
    defined("Extern", BuiltIn::Extern, &[Kind::ContractDeclaration]),
    defined("Macro", BuiltIn::Macro, &[Kind::TypeDeclaration]),
    defined("NonExhaustive", BuiltIn::NonExhaustive, &[Kind::TypeDeclaration, Kind::EnumDeclaration]),
    Definition { is_sdk_only: true, ..defined("Handle", BuiltIn::Handle, &[]) },
    Definition { is_sdk_only: true, ..defined("MustUse", BuiltIn::MustUse, &[]) },
];

const TARGETS: &[(&str, Kind)] = &[
    ("TypeDeclaration", Kind::TypeDeclaration),
    ("EnumDeclaration", Kind::EnumDeclaration),
    ("ContractDeclaration", Kind::ContractDeclaration),
    ("ModuleDeclaration", Kind::ModuleDeclaration),
    ("FunctionDeclaration", Kind::FunctionDeclaration),
    ("MethodDeclaration", Kind::MethodDeclaration),
    ("FieldDeclaration", Kind::FieldDeclaration),
    ("ParameterDeclaration", Kind::ParameterDeclaration),
    ("VariantDeclaration", Kind::VariantDeclaration),
    ("TypeDefinition", Kind::TypeDeclaration),
    ("MethodDefinition", Kind::MethodDeclaration),
    ("Field", Kind::FieldDeclaration),
];

fn target_kind(name: Symbol) -> Option<Kind> {
    TARGETS.iter().find(|(known, _)| name == *known).map(|&(_, kind)| kind)
}

pub(crate) enum Meaning {
    Declared(Def),
    BuiltIn(BuiltIn),
}

impl Resolver<'_> {
    /// Resolves and checks one attribute of `holder`.
    pub(crate) fn attribute(&mut self, holder: Node<'_>, attribute: ast::Attribute<'_>) -> Option<Meaning> {
        let name = Name::from(attribute.name()?);
        if let Some(def) = self.lookup(Namespace::Attribute, name) {
            let declaration = self.semantics.header_node(def).cast::<ast::AttributeDeclaration>()?;
            let targets: Vec<_> = declaration.targets().filter_map(|target| target_kind(target.text())).collect();
            if self.is_contested(name, def) {
                return None;
            }
            self.check_arguments(holder, attribute, def);
            return self.check_target(name, holder, &targets).then_some(Meaning::Declared(def));
        }
        let is_sdk = self.package.is_sdk;
        let available = BUILT_INS.iter().filter(|definition| is_sdk || !definition.is_sdk_only);
        let Some(definition) = available.clone().find(|definition| name.text == definition.name) else {
            self.unresolved(
                codes::W1513,
                Some(Namespace::Attribute),
                name,
                available.map(|definition| definition.name).collect(),
            );
            return None;
        };
        if definition.built_in == BuiltIn::Allow && string_argument(attribute, "code").is_none() {
            self.report(codes::E1212, attribute.node(), "`[Allow]` needs a code")
                .help("write `[Allow(code: \"W1103\")]`");
        }
        self.check_target(name, holder, definition.targets).then_some(Meaning::BuiltIn(definition.built_in))
    }

    /// Reports an attribute that two mods declare, since all but one of them would silently do nothing.
    fn is_contested(&mut self, name: Name<'_>, def: Def) -> bool {
        let of_mods = self.mods_declaring(Namespace::Attribute, name.text);
        let is_contested = of_mods.len() > 1 && of_mods.contains(&def);
        if is_contested {
            let mods = quoted_list(of_mods.iter().map(|def| def.package.id));
            self.report(codes::E1836, name.node, format!("`[{}]` is declared by each of the mods {mods}", name.text))
                .help("a package can use this attribute only if one of them alone acts on it")
                .is_merge_conflict = true;
        }
        is_contested
    }

    fn check_target(&mut self, name: Name<'_>, holder: Node<'_>, targets: &[Kind]) -> bool {
        let is_static_field = holder.kind() == Kind::StaticFieldDeclaration;
        let kind = if is_static_field { Kind::FieldDeclaration } else { holder.kind() };
        let allowed = targets.is_empty() || targets.contains(&kind);
        if !allowed {
            let targets = quoted_list(targets.iter().map(|kind| kind.name()));
            let message =
                format!("`[{}]` cannot stand on a `{}`; it applies to {targets}", name.text, holder.kind().name());
            self.report(codes::E1510, name.node, message);
        }
        allowed
    }
}

/// The argument of a built-in attribute for the parameter `name`, as a string or a bare word.
pub(crate) fn string_argument(attribute: ast::Attribute<'_>, name: &str) -> Option<Symbol> {
    // `[Extern(Abi, Library)]` is the only one with a second parameter.
    let position = usize::from(name == "Library");
    let named = attribute.arguments().find(|argument| argument.node().name().is_some_and(|key| key == name));
    let argument =
        named.or_else(|| attribute.arguments().nth(position).filter(|argument| argument.name().is_none()))?;
    match argument.value()? {
        Expression::StringLiteral(text) => Some(text.text()),
        Expression::NameExpression(word) => word.node().name(),
        _ => None,
    }
}

impl Lowering<'_> {
    /// Checks the attributes of `holder`, and returns the built-in ones.
    pub(super) fn attributes<'t>(&mut self, holder: Node<'t>, def: Option<Def>) -> Vec<(BuiltIn, ast::Attribute<'t>)> {
        let mut built_ins = Vec::new();
        for attribute in holder.attributes() {
            match self.resolver.attribute(holder, attribute) {
                Some(Meaning::Declared(attribute)) => {
                    self.out.marks.extend(def.map(|declaration| Mark { declaration, attribute }))
                }
                Some(Meaning::BuiltIn(built_in)) => built_ins.push((built_in, attribute)),
                None => {}
            }
        }
        for &(built_in, attribute) in &built_ins {
            match (built_in, def) {
                (BuiltIn::AllFiles, Some(def)) => self.out.all_files_analyzers.push(def),
                (BuiltIn::Component, Some(def)) => self.out.components.push(def),
                (BuiltIn::Macro, Some(def)) => self.macro_name(def, attribute),
                (BuiltIn::Depends, Some(def)) => self.dependencies(def, attribute),
                _ => {}
            }
        }
        built_ins
    }

    fn macro_name(&mut self, expander: Def, attribute: ast::Attribute<'_>) {
        let is_callable = |name: &Symbol| {
            let is_quote = QuoteKind::ALL.iter().any(|quote| *name == quote.token());
            beskid_syntax::is_name(name.as_str()) && !is_quote
        };
        match string_argument(attribute, "Name").filter(is_callable) {
            Some(name) => self.out.macro_names.push((expander, name)),
            None => {
                self.resolver
                    .report(codes::E1850, attribute.node(), "`[Macro]` needs a name that a macro can have")
                    .help("write `[Macro(Name: \"shown\")]` for `shown!(...)`; the names of quotes are taken");
            }
        }
    }

    fn dependencies(&mut self, consumer: Def, attribute: ast::Attribute<'_>) {
        for argument in attribute.arguments() {
            let Some(name) = argument.name().map(Name::from) else {
                self.resolver
                    .report(codes::E1514, argument.node(), "`[Depends]` takes no argument without a name")
                    .help("write `[Depends(Role: \"slot\")]`");
                continue;
            };
            let is_role = |def: &Def| def.kind == crate::DefKind::Contract && def.arity == 0;
            let Some(role) = self.resolver.lookup(Namespace::Type, name).filter(is_role) else {
                let mut roles: Vec<_> = self
                    .resolver
                    .visible(Namespace::Type, name.hygiene)
                    .filter(|def| is_role(def) && !def.package.is_sdk)
                    .map(|def| def.name)
                    .collect();
                roles.sort();
                roles.dedup();
                let known = if roles.is_empty() { "none".to_owned() } else { quoted_list(&roles) };
                self.resolver.report(
                    codes::E1201,
                    name.node,
                    format!("`{}` is not a role; the roles in scope are: {known}", name.text),
                );
                continue;
            };
            match argument.value() {
                Some(Expression::StringLiteral(slot)) => {
                    self.out.dependencies.push(super::SlotUse { consumer, role, slot: slot.text() })
                }
                _ => {
                    self.resolver.report(codes::E1205, argument.node(), "the name of a slot is a string");
                }
            }
        }
    }

    pub(super) fn attribute_declaration(&mut self, node: Node<'_>) {
        self.distinct_parameters(node, &codes::E1102);
        self.resolver.resolve_defaults(node);
        let mut seen = Vec::new();
        for target in slot_list::<ast::Identifier>(node, "targets") {
            let name = target.text();
            match target_kind(name) {
                Some(kind) if seen.contains(&kind) => {
                    self.resolver.report(codes::E1508, target.node(), format!("`{name}` is listed twice"));
                }
                Some(kind) => seen.push(kind),
                None => {
                    let finding = self.resolver.report(
                        codes::E1509,
                        target.node(),
                        format!("`{name}` is not a target of attributes"),
                    );
                    finding.suggest(name, TARGETS.iter().map(|&(name, _)| name));
                }
            }
        }
    }

    pub(super) fn extern_library(&mut self, attribute: ast::Attribute<'_>) -> Symbol {
        if let Some(abi) = string_argument(attribute, "Abi").filter(|&abi| abi != "C") {
            self.resolver.report(codes::T0901, attribute.node(), format!("the ABI must be \"C\", not {abi:?}"));
        }
        let library = string_argument(attribute, "Library").unwrap_or_default();
        if library.as_str().is_empty() {
            let finding = self.resolver.report(codes::T0902, attribute.node(), "`[Extern]` must name its library");
            finding.help("write `[Extern(Abi: \"C\", Library: \"libm.so.6\")]`");
        }
        library
    }
}
