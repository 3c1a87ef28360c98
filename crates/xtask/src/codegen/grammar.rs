//! Reads `beskid.ungram` by the conventions that its header states.

use ungrammar::Rule;

use crate::Result;

pub(super) struct Grammar {
    pub(super) kinds: Vec<NodeKind>,
    pub(super) categories: Vec<Category>,
}

pub(super) struct Category {
    pub(super) name: String,
    /// Kinds, or other categories.
    pub(super) members: Vec<String>,
}

#[derive(Default)]
pub(super) struct NodeKind {
    pub(super) name: String,
    /// The lines of the comment before its rule, and of the rule.
    pub(super) documentation: Vec<String>,
    pub(super) is_leaf: bool,
    pub(super) slots: Vec<Slot>,
    pub(super) flags: Vec<Flag>,
    pub(super) operator: Option<Operator>,
}

pub(super) struct Slot {
    pub(super) label: String,
    pub(super) class: String,
    pub(super) arity: Arity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arity {
    Required,
    Optional,
    List,
}

pub(super) struct Flag {
    pub(super) label: String,
    pub(super) token: String,
}

pub(super) struct Operator {
    pub(super) label: String,
    pub(super) enum_name: &'static str,
    pub(super) tokens: Vec<String>,
}

impl Operator {
    pub(super) fn variants(&self) -> impl Iterator<Item = String> {
        self.tokens.iter().map(|token| match (self.enum_name, token.as_str()) {
            ("UnaryOp", "-") => "Negate".to_owned(),
            (_, token) => token_name(token),
        })
    }
}

impl Grammar {
    pub(super) fn parse(text: &str) -> Result<Grammar> {
        let source: ungrammar::Grammar = text.parse()?;
        let mut grammar = Grammar { kinds: Vec::new(), categories: Vec::new() };
        // Ungrammar numbers rules by first mention; kinds keep the order of their definitions.
        let mut rules: Vec<_> = source.iter().map(|node| &source[node]).collect();
        rules.sort_by_key(|rule| text.find(&format!("\n{} =", rule.name)));
        for rule in rules {
            let name = rule.name.clone();
            if let Rule::Alt(members) = &rule.rule {
                let members = members.iter().map(|member| node_name(&source, member)).collect::<Result<_>>()?;
                grammar.categories.push(Category { name, members });
            } else {
                let mut kind = NodeKind { documentation: documentation(text, &name), name, ..NodeKind::default() };
                kind.read(&source, &rule.rule)?;
                grammar.kinds.push(kind);
            }
        }
        Ok(grammar)
    }

    pub(super) fn is_category(&self, name: &str) -> bool {
        self.categories.iter().any(|category| category.name == name)
    }
}

impl NodeKind {
    fn read(&mut self, source: &ungrammar::Grammar, rule: &Rule) -> Result<()> {
        match rule {
            Rule::Seq(parts) => parts.iter().try_for_each(|part| self.read(source, part))?,
            Rule::Token(token) => self.is_leaf |= source[*token].name.starts_with('#'),
            Rule::Labeled { label, rule } => self.read_labelled(source, label.clone(), rule)?,
            Rule::Opt(inner) if matches!(**inner, Rule::Token(_)) => {}
            _ => return Err(format!("{}: every node needs a label", self.name).into()),
        }
        Ok(())
    }

    fn read_labelled(&mut self, source: &ungrammar::Grammar, label: String, rule: &Rule) -> Result<()> {
        let (inner, arity) = match rule {
            Rule::Opt(inner) => (&**inner, Arity::Optional),
            Rule::Rep(inner) => (&**inner, Arity::List),
            rule => (rule, Arity::Required),
        };
        match inner {
            Rule::Token(_) => self.flags.push(Flag { label, token: token_text(source, inner)? }),
            Rule::Alt(choices) => {
                let enum_name = match self.name.as_str() {
                    "UnaryExpression" => "UnaryOp",
                    "BinaryExpression" => "BinaryOp",
                    "AssignmentExpression" => "AssignOp",
                    "QuoteExpression" => "QuoteKind",
                    other => return Err(format!("{other}: its operators need an enum name").into()),
                };
                let tokens = choices.iter().map(|choice| token_text(source, choice)).collect::<Result<_>>()?;
                self.operator = Some(Operator { label, enum_name, tokens });
            }
            _ => self.slots.push(Slot { label, class: node_name(source, inner)?, arity }),
        }
        Ok(())
    }
}

fn documentation(text: &str, name: &str) -> Vec<String> {
    let head = format!("{name} =");
    let paragraph = text.split("\n\n").find(|paragraph| paragraph.lines().any(|line| line.starts_with(&head)));
    let (comment, rule): (Vec<_>, Vec<_>) =
        paragraph.unwrap_or_default().lines().partition(|line| line.starts_with("//"));
    let comment = comment.into_iter().map(|line| line.trim_start_matches("// "));
    comment.chain(["```text"]).chain(rule).chain(["```"]).map(str::to_owned).collect()
}

fn node_name(source: &ungrammar::Grammar, rule: &Rule) -> Result<String> {
    match rule {
        Rule::Node(node) => Ok(source[*node].name.clone()),
        _ => Err(format!("expected a node, found {rule:?}").into()),
    }
}

fn token_text(source: &ungrammar::Grammar, rule: &Rule) -> Result<String> {
    match rule {
        Rule::Token(token) => Ok(source[*token].name.clone()),
        _ => Err(format!("expected a token, found {rule:?}").into()),
    }
}

fn token_name(token: &str) -> String {
    let name = match token {
        "+" | "+=" => "Add",
        "-" | "-=" => "Subtract",
        "*" | "*=" => "Multiply",
        "/" | "/=" => "Divide",
        "%" | "%=" => "Remainder",
        "=" => "Assign",
        "<<" => "ShiftLeft",
        ">>" => "ShiftRight",
        "<" => "Less",
        "<=" => "LessOrEqual",
        ">" => "Greater",
        ">=" => "GreaterOrEqual",
        "==" => "Equal",
        "!=" => "NotEqual",
        "===" => "Identical",
        "!==" => "NotIdentical",
        "&" => "BitAnd",
        "^" => "BitXor",
        "|" => "BitOr",
        "&&" => "And",
        "||" => "Or",
        "!" => "Not",
        "~" => "BitNot",
        word => return pascal_case(word),
    };
    name.to_owned()
}

pub(super) fn pascal_case(label: &str) -> String {
    label[..1].to_uppercase() + &label[1..]
}
