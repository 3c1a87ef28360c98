//! Prints items, members and their parts.

use super::layout::Op;
use super::{BRACES, PARENTHESES, Printer};
use crate::schema::UNIT_NAMES;
use crate::token::T;
use crate::{Kind, Node};

impl Printer<'_> {
    pub(super) fn attribute_lines(&mut self, node: Node<'_>) {
        for attribute in node.named_list("attributes") {
            self.node(attribute);
            self.line(Op::HardLine);
        }
    }

    /// The formatter finds comments in its source instead, and a string's hole has no lines to put them on.
    pub(super) fn doc_comment(&mut self, node: Node<'_>) {
        if self.source.is_some() || self.in_hole {
            return;
        }
        for line in node.doc_comment().as_str().lines() {
            self.token(format!("/// {line}").trim_end().to_owned());
            self.line(Op::HardLine);
        }
    }

    pub(super) fn inline_attributes(&mut self, node: Node<'_>) {
        for attribute in node.named_list("attributes") {
            self.node(attribute);
            self.space();
        }
    }

    /// The `type` slot, if it is filled, and the `name` slot.
    pub(super) fn typed_name(&mut self, node: Node<'_>) {
        if node.named_slot("type").is_some() {
            self.slot(node, "type");
            self.space();
        }
        self.slot(node, "name");
    }

    fn named(&mut self, keyword: &'static str, node: Node<'_>) {
        self.keyword(keyword);
        self.slot(node, "name");
        self.angled(node, "typeParameters");
    }

    pub(super) fn item(&mut self, node: Node<'_>) {
        self.attribute_lines(node);
        self.flags(node, &["pub"]);
        match node.kind() {
            Kind::FunctionDeclaration => self.function(node),
            Kind::TypeDeclaration => self.type_like("type", node),
            Kind::EnumDeclaration => self.type_like("enum", node),
            Kind::ContractDeclaration => self.type_like("contract", node),
            Kind::ImplDeclaration => {
                self.token("impl");
                self.angled(node, "typeParameters");
                self.space();
                self.slot(node, "target");
                self.after_type_head(node);
            }
            Kind::ExtendDeclaration => {
                self.keyword("extend");
                self.keyword("type");
                self.slot(node, "target");
                self.after_type_head(node);
            }
            Kind::TestDeclaration => {
                self.named("test", node);
                self.body(node, "body");
            }
            Kind::AttributeDeclaration => {
                self.named("attribute", node);
                if node.named_slot("targets").is_some() || self.written_next(T::OpenParen) {
                    self.list(PARENTHESES, node, "targets");
                }
                self.space();
                self.list(BRACES, node, "parameters");
            }
            Kind::ModuleDeclaration => {
                self.named("mod", node);
                self.contents(node, "items");
            }
            Kind::ModuleReference | Kind::UseDeclaration => {
                self.keyword(if node.kind() == Kind::UseDeclaration { "use" } else { "mod" });
                self.slot(node, "path");
                self.slot_after("as", node, "alias");
                self.semicolon();
            }
            Kind::ConstDeclaration => {
                self.named("const", node);
                self.slot_after("=", node, "value");
                self.semicolon();
            }
            Kind::MacroDeclaration => {
                self.named("macro", node);
                self.list(PARENTHESES, node, "parameters");
                self.body(node, "body");
            }
            _ => {
                self.named("host", node);
                self.list(PARENTHESES, node, "parameters");
                self.slot_after(":", node, "base");
                self.contents(node, "entries");
            }
        }
    }

    fn type_like(&mut self, keyword: &'static str, node: Node<'_>) {
        self.named(keyword, node);
        self.after_type_head(node);
    }

    /// Conformances, bounds, and members or variants in braces.
    fn after_type_head(&mut self, node: Node<'_>) {
        if node.named_slot("contracts").is_some() {
            self.infix(":");
            self.joined(node, "contracts");
        }
        self.bounds(node, true);
        if node.kind() == Kind::EnumDeclaration {
            self.cases(node, "variants");
        } else {
            self.contents(node, "members");
        }
    }

    /// A `where` clause that does not fit takes a line of its own.
    fn bounds(&mut self, node: Node<'_>, precedes_brace: bool) {
        if node.named_slot("bounds").is_none() {
            return;
        }
        self.group(|p| {
            p.indented(|p| {
                p.line(Op::Line);
                p.keyword("where");
                p.joined(node, "bounds");
            });
            if precedes_brace {
                p.line(Op::Line);
            }
        });
    }

    fn function(&mut self, node: Node<'_>) {
        let has_block = node.named_slot("body").is_some() && !node.has_flag("=>");
        self.slot(node, "result");
        self.space();
        self.slot(node, "name");
        self.angled(node, "typeParameters");
        self.list(PARENTHESES, node, "parameters");
        self.bounds(node, has_block);
        if has_block {
            return self.body(node, "body");
        }
        let Some((block, statement)) = self.arrow_statement(node) else {
            self.value_after("=>", node, "body");
            return self.semicolon();
        };
        let Some(value) = statement.slot(0) else { return };
        self.lay_out_value("=>", value, |p| {
            p.spanning(block, |p| {
                p.spanning(statement, |p| {
                    p.node(value);
                    p.semicolon();
                });
            });
        });
    }

    /// The body of a function and its one statement, if `=> value;` is read as just that.
    fn arrow_statement<'t>(&self, function: Node<'t>) -> Option<(Node<'t>, Node<'t>)> {
        let block = function.named_slot("body").filter(|_| function.kind() == Kind::FunctionDeclaration)?;
        let mut statements = block.list(0);
        let (Some(statement), None) = (statements.next(), statements.next()) else { return None };
        if let Some(source) = &self.source {
            return (!source.spelling(block.id()).starts_with('{')).then_some((block, statement));
        }
        let result = function.named_slot("result")?;
        let returns_nothing = result.kind() == Kind::NamedType
            && result.children().count() == 1
            && result.name().is_some_and(|name| UNIT_NAMES.contains(&name.as_str()));
        let implied = if returns_nothing { Kind::ExpressionStatement } else { Kind::ReturnStatement };
        let is_short = statement.kind() == implied
            && statement.slot(0).is_some_and(|value| value.kind() != Kind::Block)
            && self.verbatim(block).or(self.verbatim(statement)).is_none();
        is_short.then_some((block, statement))
    }

    /// `global::` or `parent::`, if the node has one.
    fn level(&mut self, node: Node<'_>) {
        if let Some(level) = ["global", "parent"].into_iter().find(|level| node.has_flag(level)) {
            self.token(level);
            self.token("::");
        }
    }

    fn property(&mut self, node: Node<'_>) {
        self.typed_name(node);
        self.space();
        let accessors = |p: &mut Self| {
            for (index, accessor) in node.named_list("accessors").enumerate() {
                if index > 0 {
                    p.line(Op::Line);
                }
                p.node(accessor);
            }
        };
        self.group(|p| p.enclosed(BRACES, || Op::Line, accessors));
        if node.named_slot("default").is_some() {
            self.slot_after("=", node, "default");
            self.semicolon();
        }
    }

    fn accessor(&mut self, node: Node<'_>) {
        self.flags(node, &["pub"]);
        self.slot(node, "name");
        if node.named_slot("body").is_some() {
            return self.body(node, "body");
        }
        self.slot_after("=>", node, "value");
        self.semicolon();
    }

    /// Whatever holds a field writes its separator.
    pub(super) fn member(&mut self, node: Node<'_>) {
        if self.in_variant {
            self.inline_attributes(node);
        } else {
            self.attribute_lines(node);
        }
        self.flags(node, &["pub", "static"]);
        match node.kind() {
            Kind::FieldDeclaration => {
                self.typed_name(node);
                self.value_after("=", node, "default");
            }
            Kind::StaticFieldDeclaration => {
                self.keyword("static");
                self.flags(node, &["mut"]);
                self.typed_name(node);
                self.value_after("=", node, "value");
            }
            Kind::MethodDeclaration => self.function(node),
            Kind::EventDeclaration => {
                self.token("event");
                if node.named_slot("capacity").is_some() {
                    self.token("{");
                    self.slot(node, "capacity");
                    self.token("}");
                }
                self.space();
                self.slot(node, "name");
                self.list(PARENTHESES, node, "parameters");
            }
            Kind::InjectDeclaration => {
                self.keyword("inject");
                self.level(node);
                self.typed_name(node);
            }
            Kind::PropertyDeclaration => self.property(node),
            Kind::AssociatedType => {
                self.named("type", node);
                self.slot_after("=", node, "type");
                self.semicolon();
            }
            _ => {
                self.slot(node, "embedded");
                self.semicolon();
            }
        }
    }

    pub(super) fn host_entry(&mut self, node: Node<'_>) {
        match node.kind() {
            Kind::HostRegistry => {
                self.token("registry");
                self.contents(node, "entries");
            }
            Kind::HostScope => {
                self.named("scope", node);
                self.list(PARENTHESES, node, "parameters");
                self.contents(node, "entries");
            }
            Kind::HostHook => {
                self.slot(node, "name");
                self.list(PARENTHESES, node, "parameters");
                self.body(node, "body");
            }
            _ => {
                self.flags(node, &["single", "transient"]);
                self.slot(node, "implementation");
                self.slot_after("for", node, "key");
                self.semicolon();
            }
        }
    }

    /// The nodes that belong to no large category.
    pub(super) fn part(&mut self, node: Node<'_>) {
        match node.kind() {
            Kind::SourceFile => self.lines(node.named_list("items")),
            Kind::Attribute => {
                self.token("[");
                self.slot(node, "name");
                self.optional_list(node, "arguments");
                self.token("]");
            }
            Kind::ComputedSplice => self.computed_splice(node),
            Kind::NamedValue if node.named_slot("name").is_none() => self.slot(node, "value"),
            Kind::NamedValue => self.labelled(node, "name", "value"),
            Kind::Bound => self.labelled(node, "parameter", "requirement"),
            Kind::AttributeParameter => {
                self.labelled(node, "name", "type");
                self.slot_after("=", node, "default");
            }
            Kind::TypeParameter | Kind::LambdaParameter | Kind::ParameterDeclaration => {
                self.inline_attributes(node);
                self.flags(node, &["inject"]);
                self.level(node);
                self.flags(node, &["bulk", "mut", "move"]);
                self.typed_name(node);
                self.slot_after("=", node, "default");
            }
            Kind::ReceiverParameter => {
                self.inline_attributes(node);
                self.flags(node, &["mut", "move"]);
                self.token("this");
            }
            Kind::VariantDeclaration => {
                self.attribute_lines(node);
                self.slot(node, "name");
                let outer = std::mem::replace(&mut self.in_variant, true);
                self.optional_list(node, "fields");
                self.in_variant = outer;
            }
            Kind::PropertyAccessor => self.accessor(node),
            Kind::TestEntry => {
                self.slot(node, "name");
                self.slot_after("=", node, "value");
                self.semicolon();
            }
            Kind::ModulePath => {
                for (index, segment) in node.named_list("segments").enumerate() {
                    if index > 0 {
                        self.token(".");
                    }
                    self.node(segment);
                }
            }
            Kind::MacroParameter => {
                self.slot(node, "fragment");
                self.space();
                self.slot(node, "name");
            }
            Kind::Arm => {
                self.slot(node, "pattern");
                self.slot_after("when", node, "guard");
                self.value_after("=>", node, "value");
            }
            _ => self.leaf(node),
        }
    }

    /// The parser takes it as one name, so what is inside has no bearing on the text around it.
    fn computed_splice(&mut self, node: Node<'_>) {
        let in_quote = std::mem::replace(&mut self.in_quote, false);
        let open_comparisons = std::mem::take(&mut self.open_comparisons);
        self.token("$");
        self.token("(");
        self.slot(node, "value");
        self.token(")");
        (self.in_quote, self.open_comparisons) = (in_quote, open_comparisons);
    }

    fn labelled(&mut self, node: Node<'_>, label: &str, value: &str) {
        self.slot(node, label);
        self.keyword(":");
        self.slot(node, value);
    }
}
