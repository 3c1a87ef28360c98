//! Finds and checks the places where a program starts: `Main`, and its `test` items.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{NodeId, Symbol};

use crate::{Def, DefKind, Finding, Namespace, NodeRef, Semantics, Ty, Unit};

pub struct Test {
    pub def: Def,
    /// The enclosing inline modules and its own name, joined by `::`.
    pub name: String,
    pub tags: Vec<String>,
    pub group: Option<String>,
    /// Why it is skipped, if it is.
    pub skip: Option<String>,
}

fn entry<'t>(sections: &[ast::TestSection<'t>], key: &str) -> Option<Expression<'t>> {
    let mut entries = sections.iter().flat_map(|section| section.entries());
    entries.find(|entry| entry.node().name().is_some_and(|name| name == key))?.value()
}

impl Semantics<'_> {
    /// Nothing, if the file has no such function.
    pub fn main(self, entry: Unit) -> Option<Result<Def, Finding>> {
        let module = self.item_tree(entry).module;
        let named = |name| {
            self.declared_in(module, Namespace::Value, Symbol::new(name)).filter(|def| def.kind == DefKind::Function)
        };
        named("Main").or_else(|| named("main")).map(|def| self.checked_main(def))
    }

    pub fn missing_main(self, entry: Unit) -> Finding {
        let file = NodeRef { unit: self.header(entry).key, node: NodeId(0), in_skeleton: true };
        let mut finding = Finding::new(codes::E1163, file, "the entry file has no function `Main`");
        finding.help("add `i32 Main() { return 0; }`");
        finding
    }

    fn checked_main(self, def: Def) -> Result<Def, Finding> {
        let signature = self.signature(def);
        let inputs: Vec<_> = signature.inputs().collect();
        let result_fits = [Ty::i32(), Ty::i64(), Ty::unit(), Ty::never(), Ty::error()].contains(&signature.result);
        if def.arity == 0 && result_fits && (inputs.is_empty() || inputs == [Ty::array(Ty::string())]) {
            return Ok(def);
        }
        let message = format!("`{}` must take nothing or `string[] args`, and return `i32`, `i64` or `unit`", def.name);
        Err(Finding::new(codes::E1163, self.place_of(def), message))
    }

    /// In the order in which they are written.
    pub fn test_defs(self, package: Symbol) -> Vec<Def> {
        let units = self.units_of_package(package).iter().copied();
        units
            .flat_map(|unit| &self.item_tree(unit).items)
            .map(|item| item.def)
            .filter(|def| def.kind == DefKind::Test)
            .collect()
    }

    pub fn test(self, def: Def) -> Test {
        let inline_path = &def.module.path()[self.item_tree(self.unit_of(def)).module.path().len()..];
        let body = self.whole_node(def).cast().and_then(ast::TestDeclaration::body);
        let sections = body
            .into_iter()
            .flat_map(ast::Block::statements)
            .filter_map(|statement| statement.node().cast::<ast::TestSection>());
        let (skip, meta): (Vec<_>, Vec<_>) = sections.partition(|section| section.is_skipping());
        let text = |sections, key| entry(sections, key).map(|value| value.node().text().as_str());
        let is_skipped =
            matches!(entry(&skip, "condition"), Some(Expression::BoolLiteral(condition)) if condition.is_true());
        let segments = inline_path.split('.').filter(|segment| !segment.is_empty());
        Test {
            def,
            name: segments.chain([def.name.as_str()]).collect::<Vec<_>>().join("::"),
            tags: text(&meta, "tags")
                .unwrap_or_default()
                .split(',')
                .map(str::trim)
                .filter(|tag| !tag.is_empty())
                .map(str::to_owned)
                .collect(),
            group: text(&meta, "group").map(str::to_owned),
            skip: is_skipped.then(|| text(&skip, "reason").unwrap_or_default().to_owned()),
        }
    }
}
