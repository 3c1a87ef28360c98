//! What to say about a name that means nothing.

use beskid_diagnostics::{Code, codes};
use beskid_syntax::literal::RESERVED_WORDS;
use beskid_syntax::{Hygiene, Symbol};

use super::{Name, Names, Namespace, Resolver, exports, imported_names, module_scope, module_tree};
use crate::db::Db;
use crate::finding::quoted_list;
use crate::{Module, Program, Semantics};

impl Namespace {
    fn noun(self) -> &'static str {
        match self {
            Namespace::Type => "type",
            Namespace::Value => "value",
            Namespace::Macro => "macro",
            Namespace::Attribute => "attribute",
            Namespace::Test => "test",
        }
    }
}

impl Names {
    /// With no namespace: whatever can start a dotted path.
    fn spellings(&self, namespace: Option<Namespace>) -> impl Iterator<Item = &'static str> {
        let wanted = namespace.unwrap_or(Namespace::Type);
        let items = self
            .items
            .iter()
            .filter(move |(key, entry)| key.0 == wanted && (entry.is_public || !entry.target.package.is_sdk));
        let modules = self.modules.keys().filter(move |_| namespace.is_none());
        items.map(|((_, name), _)| name).chain(modules).map(|name| name.as_str())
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

/// The modules that a `use` could name to bring `name` into scope.
#[salsa::tracked]
fn suppliers(db: &dyn Db, program: Program, namespace: Option<Namespace>, name: Symbol) -> Vec<Module> {
    let semantics = Semantics { db, program };
    let declares = |module: Module| {
        // Reading text is far cheaper than parsing all of `sdk/`.
        let may_mention = |&unit| semantics.text(unit).is_none_or(|text| text.contains(name.as_str()));
        let key = (namespace.unwrap_or(Namespace::Type), name);
        semantics.units_of(module).iter().any(may_mention)
            && module_scope(db, program, module).names.items.get(&key).is_some_and(|entry| entry.is_public)
    };
    let modules = module_tree(db, program).modules.keys().copied();
    let mut found: Vec<_> =
        modules.filter(|&module| (namespace.is_none() && name == module.name()) || declares(module)).collect();
    found.sort();
    found
}

impl Resolver<'_> {
    /// Reports a bare name. With no namespace, it is the start of a dotted path. `nearby` are further names in scope.
    pub(crate) fn unresolved(
        &mut self,
        code: Code,
        namespace: Option<Namespace>,
        name: Name<'_>,
        mut nearby: Vec<&str>,
    ) {
        if self.is_broken_import(name) {
            return;
        }
        let Semantics { db, program } = self.semantics;
        let (text, noun) = (name.text, namespace.map_or("module or type", Namespace::noun));
        nearby.extend(self.levels(name.hygiene).flat_map(|names| names.spellings(namespace)).map(|name| name as &str));
        match namespace {
            Some(Namespace::Type) | None => nearby.extend(["Option", "Result"]),
            Some(Namespace::Attribute) => {
                let modules: Vec<_> = self.attribute_modules().collect();
                let declared =
                    modules.into_iter().flat_map(|module| module_scope(db, program, module).names.spellings(namespace));
                nearby.extend(declared.map(|name| name as &str));
            }
            _ => {}
        }
        let suppliers: Vec<_> =
            suppliers(db, program, namespace, text).iter().filter(|module| !module.is_internal()).collect();
        if let Hygiene::Quoted(_) = name.hygiene {
            let finding = self.report(code, name.node, format!("there is no {noun} `{text}` that a quote can see"));
            finding.help(
                "a quote sees what its own invocation declares, the root modules and the prelude: write the full path",
            );
            finding.suggest(text, nearby);
        } else if suppliers.is_empty() {
            let finding = self.report(code, name.node, format!("there is no {noun} `{text}` in scope"));
            finding.suggest(text, nearby);
            finding.help = habit(namespace, text).or(finding.help.take());
        } else {
            let code =
                if matches!(namespace, Some(Namespace::Attribute | Namespace::Macro)) { code } else { codes::E1109 };
            let lines = quoted_list(suppliers.iter().take(5).map(|module| format!("use {module};")));
            let help = if suppliers.len() == 1 { format!("add {lines}") } else { format!("add one of {lines}") };
            self.report(code, name.node, format!("the {noun} `{text}` needs an import")).help(help);
        }
    }

    /// Whether a `use` that was reported would have bound this name.
    fn is_broken_import(&self, name: Name<'_>) -> bool {
        let Semantics { db, program } = self.semantics;
        let imports = &module_scope(db, program, self.module).imports;
        imported_names(db, program, self.module)
            .findings
            .iter()
            .any(|finding| imports.iter().any(|import| import.place == finding.place && import.name() == name.text))
    }

    pub(crate) fn missing_in(&mut self, module: Module, code: Code, namespace: Namespace, name: Name<'_>) {
        let visible = exports(self.semantics.db, self.semantics.program, module).spellings(Some(namespace));
        let message = format!("the module `{module}` has no {} `{}`", namespace.noun(), name.text);
        self.report(code, name.node, message).suggest(name.text, visible);
    }

    pub(crate) fn missing_module_in(&mut self, module: Module, name: Name<'_>) {
        let visible = module_scope(self.semantics.db, self.semantics.program, module).names.spellings(None);
        let message = format!("there is no module or type `{}`", module.qualify(name.text));
        self.report(codes::E1108, name.node, message).suggest(name.text, visible);
    }
}
