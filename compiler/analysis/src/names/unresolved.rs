//! The errors for a name that means nothing, with their suggestions: a similar name, or an import that would supply it.

use beskid_diagnostics::{Code, codes};
use beskid_query_macro::query;
use beskid_syntax::literal::RESERVED_WORDS;
use beskid_syntax::{Hygiene, Symbol};

use super::import_paths::PathError;
use super::listings::Table;
use super::{Importer, Name, Namespace, Part, Resolver};
use crate::db::Db;
use crate::finding::quoted_list;
use crate::item_tree::Import;
use crate::selector::Selector;
use crate::{Finding, Module, Program, Remedy, Semantics, Sight, Target, Unit, UnitHeader};

/// How many imports an error offers.
const MAX_SUPPLIERS: usize = 5;

impl Namespace {
    fn noun(self) -> &'static str {
        match self {
            Namespace::Type => "type",
            Namespace::Value => "value",
            Namespace::Macro => "macro",
            Namespace::Attribute => "attribute",
            Namespace::Test => "test",
            Namespace::Host => "host",
        }
    }
}

/// What to write for a word that other languages have.
fn habit(namespace: Option<Namespace>, name: Symbol) -> Option<String> {
    let lower = name.as_str().to_lowercase();
    let advice = match (namespace?, name.as_str()) {
        (Namespace::Type | Namespace::Value, _) if RESERVED_WORDS.contains(&lower.as_str()) => {
            return Some(format!("keywords are lower case: write `{lower}`"));
        }
        (Namespace::Type, "int" | "long") => "the usual integer types are `i32` and `i64`",
        (Namespace::Type, "float" | "double") => "the float types are `f32` and `f64`",
        (Namespace::Type, "byte") => "the type of a byte is `u8`",
        (Namespace::Type, "var" | "auto") => "`let` declares a local and infers its type",
        (Namespace::Value, "null" | "nil") => "a value that may be absent is an `Option`: write `Option::None`",
        (Namespace::Value, "self") => "the receiver of a method is `this`",
        (Namespace::Value, "range") => "`range` exists only in the head of a `for`",
        _ => return None,
    };
    Some(advice.to_owned())
}

/// The modules that a `use` could name to bring `name` into scope, in order. With no namespace, it starts a path.
#[query]
fn suppliers(db: &dyn Db, program: Program, sight: Sight, namespace: Option<Namespace>, name: Symbol) -> Vec<Module> {
    let (semantics, wanted) = (Semantics { db, program }, namespace.unwrap_or(Namespace::Type));
    // Searching text is far cheaper than parsing all of `sdk/`.
    let may_declare = |&&unit: &&Unit| semantics.text(unit).is_some_and(|text| text.contains(name.as_str()));
    let mut parts = Vec::new();
    for &unit in semantics.select(Selector::Naming(name)).iter().chain(semantics.sdk_units().iter().filter(may_declare))
    {
        let UnitHeader { package, module, .. } = semantics.header(unit);
        let mut modules = vec![module];
        if !package.is_sdk {
            let items = semantics.item_tree(unit);
            modules = items.inline_modules.iter().map(|block| block.module).chain([items.module]).collect();
        }
        for module in modules {
            let named = module.and_ancestors().filter(|outer| namespace.is_none() && name == outer.name());
            let declared = semantics.declared_by_part(Part { package, module }, wanted, name);
            let declaring = declared.filter(|entry| entry.is_public).map(|_| module);
            parts.extend(named.chain(declaring).map(|module| Part { package, module }));
        }
    }
    let seen = parts.into_iter().filter(|part| semantics.sees(sight, part.package) && !part.module.is_internal());
    let mut found: Vec<_> = seen.map(|part| part.module).collect();
    found.sort();
    found.dedup();
    found.truncate(MAX_SUPPLIERS);
    found
}

impl Semantics<'_> {
    pub(super) fn import_error(self, sight: Sight, import: &Import, error: PathError) -> Finding {
        let (module, name) = match error {
            PathError::Missing(module, name) => (module, name),
            PathError::Private(target) => {
                let path = match target {
                    Target::Def(def) => def.path(),
                    Target::Module(module) => module.path(),
                    _ => import.name().as_str(),
                };
                return Finding::new(
                    codes::E1501,
                    import.place,
                    format!("`{path}` is private, so it cannot be imported"),
                );
            }
        };
        let (code, what) =
            if import.is_use { (codes::E1105, "module or item") } else { (codes::E1502, "file for the module") };
        let mut similar = self.similar_children(sight, module, name);
        for namespace in Namespace::IMPORTABLE {
            similar.extend(self.similar_in(&self.tables_of(sight, module, Table::Exported), namespace, name));
        }
        let mut finding = Finding::new(code, import.place, format!("there is no {what} `{}`", module.qualify(name)));
        finding.suggest(name, similar);
        finding
    }

    fn similar_in(self, tables: &[Table], namespace: Namespace, written: Symbol) -> Vec<&'static str> {
        let names = tables.iter().flat_map(|&table| self.similar_names(table, Some(namespace), written));
        names.map(Symbol::as_str).collect()
    }

    fn similar_children(self, sight: Sight, module: Module, written: Symbol) -> Vec<&'static str> {
        let names = self.similar_names(Table::Children(module), None, written).into_iter();
        names.filter(|&name| self.child(sight, module, name).is_some()).map(Symbol::as_str).collect()
    }
}

impl Resolver<'_> {
    /// Reports a bare name. With no namespace, it is the start of a dotted path. `nearby` are further names in scope.
    pub(crate) fn unresolved(&mut self, code: Code, namespace: Option<Namespace>, name: Name<'_>, nearby: Vec<&str>) {
        let Semantics { db, program } = self.semantics;
        let own_imports =
            self.semantics.imports_of(Importer::Part(Part { package: self.package, module: self.module }));
        // The import that would have bound this name has been reported, which says all.
        if own_imports.broken.contains(&name.text) {
            return;
        }
        let (text, noun) = (name.text, namespace.map_or("module or type", Namespace::noun));
        let suppliers = suppliers(db, program, self.sight(), namespace, text);
        let is_quoted = matches!(name.hygiene, Hygiene::Quoted(_));
        if !is_quoted && !suppliers.is_empty() {
            let code =
                if matches!(namespace, Some(Namespace::Attribute | Namespace::Macro)) { code } else { codes::E1109 };
            let lines = quoted_list(suppliers.iter().map(|module| format!("use {module};")));
            let help = if suppliers.len() == 1 { format!("add {lines}") } else { format!("add one of {lines}") };
            let finding = self.report(code, name.node, format!("the {noun} `{text}` needs an import")).help(help);
            finding.remedies.extend(suppliers.iter().copied().map(Remedy::Import));
            return;
        }
        let similar = [nearby, self.similar_in_scope(namespace, name)].concat();
        if is_quoted {
            let finding = self.report(code, name.node, format!("there is no {noun} `{text}` that a quote can see"));
            finding.help(
                "a quote sees what its own invocation declares, the root modules and the prelude: write the full path",
            );
            finding.suggest(text, similar);
        } else {
            let finding = self.report(code, name.node, format!("there is no {noun} `{text}` in scope"));
            finding.suggest(text, similar);
            finding.help = habit(namespace, text).or(finding.help.take());
        }
    }

    fn similar_in_scope(&self, namespace: Option<Namespace>, name: Name<'_>) -> Vec<&'static str> {
        let (semantics, scope) = (self.semantics, self.scope_of(name.hygiene));
        let wanted = namespace.unwrap_or(Namespace::Type);
        let mut tables = scope.tables();
        if matches!(wanted, Namespace::Attribute | Namespace::Macro) {
            let tables_of = |module| semantics.tables_of(Sight::whole_program(), module, Table::Declared);
            tables.extend(self.attribute_modules().flat_map(tables_of));
        }
        let mut similar = semantics.similar_in(&tables, wanted, name.text);
        let prelude = self.prelude_names().filter(|&name| self.find_everywhere(wanted, name).is_some());
        similar.extend(prelude.map(Symbol::as_str));
        if namespace.is_none() {
            let modules = tables.iter().flat_map(|&table| semantics.similar_names(table, None, name.text));
            similar.extend(modules.filter(|&name| scope.module(name).is_some()).map(Symbol::as_str));
        }
        similar
    }

    pub(crate) fn missing_in(&mut self, module: Module, code: Code, namespace: Namespace, name: Name<'_>) {
        let tables = self.semantics.tables_of(self.sight(), module, Table::Exported);
        let similar = self.semantics.similar_in(&tables, namespace, name.text);
        let message = format!("the module `{module}` has no {} `{}`", namespace.noun(), name.text);
        self.report(code, name.node, message).suggest(name.text, similar);
    }

    pub(crate) fn missing_module_in(&mut self, module: Module, name: Name<'_>) {
        let (semantics, sight) = (self.semantics, self.sight());
        let mut similar = semantics.similar_children(sight, module, name.text);
        let tables = semantics.tables_of(sight, module, Table::Declared);
        similar.extend(semantics.similar_in(&tables, Namespace::Type, name.text));
        let message = format!("there is no module or type `{}`", module.qualify(name.text));
        self.report(codes::E1108, name.node, message).suggest(name.text, similar);
    }
}
