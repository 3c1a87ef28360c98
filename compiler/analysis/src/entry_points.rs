//! Where a program starts: `Main`, or a test.

use beskid_diagnostics::codes;
use beskid_syntax::ast::{self, Expression, View};
use beskid_syntax::{NodeId, Symbol};

use crate::{Def, DefKind, Finding, Place, Semantics, Ty, Unit};

pub struct Test {
    pub def: Def,
    /// The enclosing inline modules and its own name, joined by `::`.
    pub name: String,
    pub tags: Vec<String>,
    pub group: Option<String>,
    /// Why it is skipped, if it is.
    pub skip: Option<String>,
}

impl Semantics<'_> {
    pub fn main(self, entry: Unit) -> Result<Def, Finding> {
        let items = self.item_tree(entry);
        let functions = items
            .items
            .iter()
            .map(|item| item.def)
            .filter(|def| def.kind == DefKind::Function && def.module == items.module);
        let named = |name: &str| functions.clone().find(|def| def.name == name);
        let Some(def) = named("Main").or_else(|| named("main")) else {
            let file = Place { unit: self.header(entry).key, node: NodeId(0), in_skeleton: true };
            let mut finding = Finding::new(codes::E1163, file, "the entry file has no function `Main`");
            finding.help("add `i32 Main() { return 0; }`");
            return Err(finding);
        };
        let signature = self.signature(def);
        let inputs: Vec<_> = signature.inputs().collect();
        let result_fits = [Ty::i32(), Ty::i64(), Ty::unit(), Ty::never(), Ty::error()].contains(&signature.result);
        if def.arity == 0 && result_fits && (inputs.is_empty() || inputs == [Ty::array(Ty::string())]) {
            return Ok(def);
        }
        let message = format!("`{}` must take nothing or `string[] args`, and return `i32`, `i64` or `unit`", def.name);
        Err(Finding::new(codes::E1163, self.place_of(def), message))
    }

    pub fn tests(self, unit: Unit) -> Vec<Test> {
        let items = self.item_tree(unit);
        let tests = items.items.iter().map(|item| item.def).filter(|def| def.kind == DefKind::Test);
        tests.map(|def| self.test(def, &def.module.path()[items.module.path().len()..])).collect()
    }

    fn test(self, def: Def, inline_path: &str) -> Test {
        let body = self.whole_node(def).cast().and_then(ast::TestDeclaration::body);
        let sections = body
            .into_iter()
            .flat_map(ast::Block::statements)
            .filter_map(|statement| statement.node().cast::<ast::TestSection>());
        let entries: Vec<_> = sections.flat_map(ast::TestSection::entries).collect();
        let value =
            |key: &str| entries.iter().find(|entry| entry.node().name().is_some_and(|name| name == key))?.value();
        let text = |key| value(key).map(|value| value.node().text()).map(Symbol::as_str);
        let is_skipped = matches!(value("condition"), Some(Expression::BoolLiteral(condition)) if condition.is_true());
        let segments = inline_path.split('.').filter(|segment| !segment.is_empty());
        Test {
            def,
            name: segments.chain([def.name.as_str()]).collect::<Vec<_>>().join("::"),
            tags: text("tags")
                .unwrap_or_default()
                .split(',')
                .map(str::trim)
                .filter(|tag| !tag.is_empty())
                .map(str::to_owned)
                .collect(),
            group: text("group").map(str::to_owned),
            skip: is_skipped.then(|| text("reason").unwrap_or_default().to_owned()),
        }
    }
}
