//! Fills the splices of a quote. Compiled code pushes a value for each, then names the template.

use std::rc::Rc;

use beskid_mod_abi::protocol::Failure;
use beskid_syntax::splice::{self, Adaptation, Site};
use beskid_syntax::{BinaryOp, Category, Class, Hygiene, Kind, Node, QuoteSite, Tree, UnaryOp, wire};

use crate::construct::flag;
use crate::nodes::{Built, Handle};
use crate::session::{Result, Session, panic};

pub(crate) struct Template {
    /// A whole QuoteExpression.
    pub(crate) tree: Tree,
    sites: Vec<Site>,
}

/// The values that wait for the next template.
#[derive(Default)]
pub(crate) struct Splices {
    nodes: Vec<Handle>,
    /// How many of the nodes belong to each site.
    counts: Vec<usize>,
}

/// A walk over one template.
struct Filling<'a> {
    root: Handle,
    /// Those still to come.
    sites: &'a [Site],
    counts: &'a [usize],
    values: &'a [Handle],
    /// The finished cells of the nodes that are being built.
    cells: Vec<Handle>,
}

impl Session {
    pub(crate) fn quote_node(&mut self, node: Handle) -> Result<()> {
        self.splices.nodes.push(node);
        self.splices.counts.push(1);
        Ok(())
    }

    pub(crate) fn quote_list(&mut self, count: usize) -> Result<()> {
        let kept = self.splices.counts.len().checked_sub(count).ok_or_else(mismatched)?;
        let total = self.splices.counts.drain(kept..).sum();
        self.splices.counts.push(total);
        Ok(())
    }

    pub(crate) fn quote_string(&mut self, text: &str) -> Result<()> {
        self.quote_literal(Kind::StringLiteral, text, false)
    }

    pub(crate) fn quote_char(&mut self, value: char) -> Result<()> {
        self.quote_literal(Kind::CharLiteral, value.encode_utf8(&mut [0; 4]), false)
    }

    pub(crate) fn quote_integer(&mut self, value: i64) -> Result<()> {
        self.quote_literal(Kind::IntegerLiteral, &value.unsigned_abs().to_string(), value < 0)
    }

    pub(crate) fn quote_unsigned(&mut self, value: u64) -> Result<()> {
        let suffix = if i64::try_from(value).is_ok() { "" } else { "_u64" };
        self.quote_literal(Kind::IntegerLiteral, &format!("{value}{suffix}"), false)
    }

    pub(crate) fn quote_float(&mut self, value: f64) -> Result<()> {
        if value.is_finite() {
            return self.quote_literal(Kind::FloatLiteral, &float_text(value.abs()), value.is_sign_negative());
        }
        // These have no literal.
        let dividend = self.literal(Kind::FloatLiteral, if value.is_nan() { "0.0" } else { "1.0" }, value < 0.0)?;
        let zero = self.literal(Kind::FloatLiteral, "0.0", false)?;
        let quotient = Built::new(Kind::BinaryExpression).with_detail(BinaryOp::Divide as u8);
        let quotient = self.build(quotient, &[dividend, zero])?;
        self.quote_node(quotient)
    }

    pub(crate) fn quote_bool(&mut self, value: bool) -> Result<()> {
        let literal = self.build(Built::new(Kind::BoolLiteral).with_detail(value.into()), &[])?;
        self.quote_node(literal)
    }

    fn quote_literal(&mut self, kind: Kind, text: &str, negative: bool) -> Result<()> {
        let literal = self.literal(kind, text, negative)?;
        self.quote_node(literal)
    }

    fn literal(&mut self, kind: Kind, text: &str, negative: bool) -> Result<Handle> {
        let literal = self.leaf(kind, text, Hygiene::Landing)?;
        if !negative {
            return Ok(literal);
        }
        self.build(Built::new(Kind::UnaryExpression).with_detail(UnaryOp::Negate as u8), &[literal])
    }

    /// For an object whose quotes do not say where they are.
    pub(crate) fn quote(&mut self, encoded: &[u8]) -> Result<Handle> {
        self.quote_at(encoded, &[], 0, 0)
    }

    pub(crate) fn quote_at(&mut self, encoded: &[u8], file: &[u8], line: usize, column: usize) -> Result<Handle> {
        let template = self.template(encoded)?;
        // Equal quotes share their encoding, so the place is a part of the key.
        let key = [encoded.as_ptr().addr(), file.as_ptr().addr(), line, column];
        let root = match self.nodes.templates.get(&key) {
            Some(&known) => known,
            None => {
                self.charge(size_of_val(&key))?;
                let file = self.intern(&String::from_utf8_lossy(file))?;
                let site = (line > 0).then_some(QuoteSite { file, line: line as u32, column: column as u32 });
                self.nodes.add_template(key, Rc::clone(&template), site)
            }
        };
        let mut splices = std::mem::take(&mut self.splices);
        let fragment = template.tree.root().slot(0).filter(|_| splices.counts.len() == template.sites.len());
        let (counts, values) = (&splices.counts, &splices.nodes);
        let mut filling = Filling { root, sites: &template.sites, counts, values, cells: Vec::with_capacity(32) };
        self.fill(fragment.ok_or_else(mismatched)?, Kind::QuoteExpression, &mut filling)?;
        let filled = filling.cells.pop().ok_or_else(mismatched);
        splices.nodes.clear();
        splices.counts.clear();
        self.splices = splices;
        filled
    }

    fn template(&mut self, encoded: &[u8]) -> Result<Rc<Template>> {
        let address = encoded.as_ptr().addr();
        if let Some(known) = self.lasting.templates.get(&address) {
            return Ok(Rc::clone(known));
        }
        let tree = wire::decode(encoded).map_err(|error| Failure::IllFormed(error.to_string()))?;
        let template = Rc::new(Template { sites: splice::sites(tree.root()), tree });
        self.lasting.templates.insert(address, Rc::clone(&template));
        Ok(template)
    }

    /// Pushes what `node` becomes. Only the nodes above a splice are built; the others are the template's own.
    fn fill(&mut self, node: Node<'_>, owner: Kind, filling: &mut Filling<'_>) -> Result<()> {
        let Some(&site) = filling.sites.first().filter(|site| node.contains(site.node)) else {
            let is_absent = node.kind() == Kind::Absent;
            filling.cells.push(if is_absent { Handle::ABSENT } else { filling.root.beside(node.id()) });
            return Ok(());
        };
        if site.node == node.id() {
            filling.sites = &filling.sites[1..];
            let count = filling.counts.split_off_first().copied().filter(|&count| site.in_list || count == 1);
            for &value in count.and_then(|count| filling.values.split_off(..count)).ok_or_else(mismatched)? {
                filling.cells.push(self.adapt(value, site, owner)?);
            }
            return Ok(());
        }
        let start = filling.cells.len();
        for cell in node.cells() {
            self.fill(cell, node.kind(), filling)?;
        }
        let copy = Built::new(node.kind()).with_detail(node.detail()).with_doc_comment(node.doc_comment());
        let built = self.build(copy.quoted_as(filling.root.beside(node.id())), &filling.cells[start..])?;
        filling.cells.truncate(start);
        filling.cells.push(built);
        Ok(())
    }

    fn adapt(&mut self, value: Handle, site: Site, owner: Kind) -> Result<Handle> {
        if site.is_argument && self.nodes.kind(value) != Kind::NamedValue {
            let value = self.adapt(value, site.argument_value(), owner)?;
            return self.build(Built::new(Kind::NamedValue), &[Handle::ABSENT, value]);
        }
        if site.class == Class::Category(Category::Pattern)
            && let Some(number) = self.negated_number(value)
        {
            let pattern = Built::new(Kind::LiteralPattern).with_detail(flag(Kind::LiteralPattern, "-"));
            return self.build(pattern, &[number]);
        }
        let kind = self.nodes.kind(value);
        let Some(adaptation) = splice::adaptation(site.class, kind) else {
            let (name, found, expected) = (site.name, kind.name(), site.class.name());
            return Err(panic(format!("`${name}` cannot be spliced here: expected {expected}, found {found}")));
        };
        match adaptation {
            Adaptation::AsItIs => Ok(value),
            Adaptation::Wrap { kind, slot } => {
                let mut cells = vec![Handle::ABSENT; slot];
                cells.push(value);
                self.build(Built::new(kind), &cells)
            }
            Adaptation::NameReference if matches!(owner, Kind::NamedType | Kind::NameExpression) => self.name_of(value),
            Adaptation::NameReference => Ok(self.nodes.named_slot(value, "name")),
            Adaptation::TypeReference => self.reference(value, Kind::NamedType),
            Adaptation::ExpressionReference => self.reference(value, Kind::NameExpression),
            Adaptation::DottedExpression => self.dotted_expression(value),
        }
    }

    fn negated_number(&self, node: Handle) -> Option<Handle> {
        let negates =
            (self.nodes.kind(node), self.nodes.detail(node)) == (Kind::UnaryExpression, UnaryOp::Negate as u8);
        let operand = self.nodes.slot(node, 0);
        (negates && matches!(self.nodes.kind(operand), Kind::IntegerLiteral | Kind::FloatLiteral)).then_some(operand)
    }

    /// A name that refers to a declaration. Nothing can hide that of an item of the program.
    fn name_of(&mut self, declaration: Handle) -> Result<Handle> {
        let (name, source) = (self.nodes.named_slot(declaration, "name"), self.nodes.source(declaration));
        let unrenamed_item =
            Category::Item.contains(self.nodes.kind(declaration)) && self.nodes.named_slot(source, "name") == name;
        let Some(declared) = self.nodes.declared(source).filter(|_| unrenamed_item) else { return Ok(name) };
        let exact = Built::new(Kind::Identifier).with_text(self.nodes.text(name), Hygiene::Declared(declared.module));
        self.build(exact.standing_for(name), &[])
    }

    /// A NamedType or NameExpression for a declaration, with its type parameters as arguments.
    fn reference(&mut self, declaration: Handle, kind: Kind) -> Result<Handle> {
        let mut arguments = self.node_named_list(declaration, "typeParameters")?;
        for argument in &mut arguments {
            *argument = self.reference(*argument, Kind::NamedType)?;
        }
        let cells = [Handle::ABSENT, self.name_of(declaration)?, self.build(Built::new(Kind::List), &arguments)?];
        let cells = if kind == Kind::NamedType { &cells[..] } else { &cells[1..] };
        self.build(Built::new(kind).standing_for(self.nodes.source(declaration)), cells)
    }

    fn dotted_expression(&mut self, path: Handle) -> Result<Handle> {
        let qualifier = |&segment: &Handle| Some(self.nodes.slot(segment, 0)).filter(|&next| next != Handle::ABSENT);
        let segments: Vec<_> = std::iter::successors(Some(path), qualifier).collect();
        segments.into_iter().rev().try_fold(Handle::ABSENT, |receiver, segment| {
            let cells = [receiver, self.nodes.slot(segment, 1), self.nodes.slot(segment, 2)];
            let (kind, cells) = match receiver {
                Handle::ABSENT => (Kind::NameExpression, &cells[1..]),
                _ => (Kind::MemberExpression, &cells[..]),
            };
            self.build(Built::new(kind).standing_for(self.nodes.source(segment)), cells)
        })
    }
}

fn mismatched() -> Failure {
    Failure::IllFormed("the values of a quote do not match its splices".to_owned())
}

/// The shortest literal that reads back as `value`. A literal always has a point.
fn float_text(value: f64) -> String {
    let text = format!("{value:?}");
    if text.contains('.') { text } else { text.replace('e', ".0e") }
}
