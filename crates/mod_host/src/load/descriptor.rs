//! Reads a descriptor field by field, so that one bad field does not hide the next and each has its place.

use std::collections::BTreeMap;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, LineIndex, Location, Span, codes};
use beskid_mod_abi::{Component, Dependency, Descriptor, Registration};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::artifact::Expected;

#[derive(Clone, Debug)]
pub(super) struct Placed<T> {
    pub(super) value: T,
    pub(super) at: Location,
}

/// A registration or a component.
#[derive(Debug)]
pub(super) struct Entry<T> {
    pub(super) value: T,
    pub(super) type_id_at: Location,
    pub(super) symbol_at: Location,
    /// Its `contractId`, or its `roles`.
    pub(super) kind_at: Location,
}

/// The parts of a descriptor that could be read.
#[derive(Debug, Default)]
pub(super) struct Contents {
    pub(super) object_file: Option<Placed<String>>,
    pub(super) object_hash: Option<Placed<String>>,
    pub(super) registrations: Vec<Entry<Registration>>,
    pub(super) components: Vec<Entry<Component>>,
    pub(super) role_hashes: BTreeMap<String, String>,
    /// If not, nothing follows from what it seems to lack.
    pub(super) is_whole: bool,
}

/// Gives the text that the places refer to, and what it says.
pub(super) fn read(bytes: &[u8], expected: &Expected<'_>, problems: &mut Vec<Diagnostic>) -> (Arc<str>, Contents) {
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let text: Arc<str> = String::from_utf8_lossy(bytes).into();
    let file = expected.descriptor_path().into();
    let mut reader = DescriptorReader { text: &text, file, expected, problems, is_whole: true, schema_is_known: true };
    let contents = match (std::str::from_utf8(bytes), serde_json::from_str::<&RawValue>(&text)) {
        (Err(error), _) => reader.undecodable("is not UTF-8".to_owned(), error.valid_up_to()),
        (_, Err(error)) => {
            let line_start = LineIndex::new(&text).line_start(error.line() as u32).unwrap_or(0) as usize;
            reader.undecodable(format!("is not JSON: {error}"), line_start + error.column().saturating_sub(1))
        }
        (_, Ok(root)) => reader.descriptor(root).unwrap_or_default(),
    };
    (Arc::clone(&text), contents)
}

struct DescriptorReader<'a> {
    text: &'a str,
    file: Arc<str>,
    expected: &'a Expected<'a>,
    problems: &'a mut Vec<Diagnostic>,
    is_whole: bool,
    /// The fields of another schema may rightly have another shape.
    schema_is_known: bool,
}

/// A JSON object, with its values still unread.
struct Fields<'a> {
    values: BTreeMap<String, &'a RawValue>,
    brace: Location,
}

const TEXT: &str = "a string";

impl<'a> DescriptorReader<'a> {
    fn descriptor(&mut self, root: &'a RawValue) -> Option<Contents> {
        let fields = self.fields(root, "its content")?;
        if let Some(version) = self.required::<u64>(&fields, "schemaVersion", "a whole number")
            && version.value != Descriptor::SCHEMA_VERSION
        {
            let (found, known) = (version.value, Descriptor::SCHEMA_VERSION);
            self.misshapen(format!("has `schemaVersion` {found}, and this compiler reads {known}"), version.at);
            self.schema_is_known = false;
        }
        self.check_identity(&fields);
        self.optional::<String>(&fields, "packageVersion", TEXT);

        let registrations = self.required::<Vec<&RawValue>>(&fields, "registrations", "a list");
        let components = self.optional::<Vec<&RawValue>>(&fields, "components", "a list");
        let items = |list: Option<Placed<Vec<&'a RawValue>>>| list.into_iter().flat_map(|list| list.value);
        Some(Contents {
            object_file: self.required(&fields, "objectFile", TEXT),
            object_hash: self.optional(&fields, "objectHash", TEXT),
            registrations: items(registrations).filter_map(|item| self.registration(item)).collect(),
            components: items(components).filter_map(|item| self.component(item)).collect(),
            role_hashes: self.or_default(&fields, "roleHashes", "a map of strings"),
            is_whole: self.is_whole,
        })
    }

    fn check_identity(&mut self, fields: &Fields<'a>) {
        let (name, identity) = (self.expected.planned.id(), &self.expected.identity);
        let checks = [
            ("packageId", name, codes::E1834, "was built for another package"),
            ("modSourceHash", &identity.mod_source_hash, codes::E1824, "was built from other sources"),
            ("lockHash", &identity.lock_hash, codes::E1824, "was built with other locked dependencies"),
            ("targetTriple", &identity.target_triple, codes::E1825, "was built for another machine"),
            ("compilerVersion", &identity.compiler_version, codes::E1826, "was built by another compiler"),
        ];
        for (field, wanted, code, meaning) in checks {
            // A bundle's index and ABI version vouch for what it was built from, and by.
            let applies = self.expected.shipped.is_none() || matches!(field, "packageId" | "targetTriple");
            if let Some(Placed { value, at }) = self.required::<String>(fields, field, TEXT)
                && applies
                && value != wanted
            {
                let message =
                    format!("the artifact of mod `{name}` {meaning}: its `{field}` is `{value}`, not `{wanted}`");
                self.problems.push(self.expected.damage(code, message, at));
            }
        }
    }

    fn registration(&mut self, item: &'a RawValue) -> Option<Entry<Registration>> {
        let fields = self.fields(item, "a registration")?;
        let [contract, type_id, symbol] =
            ["contractId", "typeId", "entrySymbol"].map(|name| self.required::<String>(&fields, name, TEXT));
        let source_node = self.or_default(&fields, "sourceNode", TEXT);
        let macro_name = self.or_default(&fields, "macroName", TEXT);
        let all_files = self.or_default(&fields, "allFiles", "true or false");
        let dependencies = self.dependencies(&fields);
        let (contract, type_id, symbol) = (contract?, type_id?, symbol?);
        let value = Registration {
            contract_id: contract.value,
            type_id: type_id.value,
            entry_symbol: symbol.value,
            source_node,
            macro_name,
            all_files,
            dependencies,
        };
        Some(Entry { value, type_id_at: type_id.at, symbol_at: symbol.at, kind_at: contract.at })
    }

    fn component(&mut self, item: &'a RawValue) -> Option<Entry<Component>> {
        let fields = self.fields(item, "a component")?;
        let [type_id, symbol] = ["typeId", "entrySymbol"].map(|name| self.required::<String>(&fields, name, TEXT));
        let roles = self.required(&fields, "roles", "a list of strings");
        let dependencies = self.dependencies(&fields);
        let (roles, type_id, symbol) = (roles?, type_id?, symbol?);
        let value = Component { type_id: type_id.value, roles: roles.value, entry_symbol: symbol.value, dependencies };
        Some(Entry { value, type_id_at: type_id.at, symbol_at: symbol.at, kind_at: roles.at })
    }

    /// Sorted, since the order in which they were written means nothing.
    fn dependencies(&mut self, fields: &Fields<'a>) -> Vec<Dependency> {
        let mut list: Vec<_> = self.or_default(fields, "dependencies", "a list of objects with a `role` and a `slot`");
        list.sort();
        list.dedup();
        list
    }

    fn fields(&mut self, value: &'a RawValue, what: &str) -> Option<Fields<'a>> {
        let brace = self.character_at(self.offset(value));
        let values = serde_json::from_str(value.get())
            .map_err(|_| self.misshapen(format!("is malformed: {what} must be an object"), brace.clone()))
            .ok()?;
        Some(Fields { values, brace })
    }

    fn required<T: Deserialize<'a>>(&mut self, fields: &Fields<'a>, name: &str, shape: &str) -> Option<Placed<T>> {
        let Some(value) = fields.values.get(name) else {
            self.misshapen(format!("lacks the field `{name}`"), fields.brace.clone());
            return None;
        };
        let start = self.offset(value);
        let at = self.location(start, start + value.get().len());
        let value = serde_json::from_str(value.get())
            .map_err(|_| self.misshapen(format!("is malformed: `{name}` must be {shape}"), at.clone()))
            .ok()?;
        Some(Placed { value, at })
    }

    fn optional<T: Deserialize<'a>>(&mut self, fields: &Fields<'a>, name: &str, shape: &str) -> Option<Placed<T>> {
        fields.values.get(name).filter(|value| value.get() != "null")?;
        self.required(fields, name, shape)
    }

    fn or_default<T: Deserialize<'a> + Default>(&mut self, fields: &Fields<'a>, name: &str, shape: &str) -> T {
        self.optional(fields, name, shape).map(|field| field.value).unwrap_or_default()
    }

    fn undecodable(&mut self, why: String, offset: usize) -> Contents {
        let message = format!("the descriptor of mod `{}` {why}", self.expected.planned.id());
        self.problems.push(self.expected.damage(codes::E1822, message, self.character_at(offset)));
        Contents::default()
    }

    fn misshapen(&mut self, why: String, at: Location) {
        self.is_whole = false;
        if self.schema_is_known {
            let message = format!("the descriptor of mod `{}` {why}", self.expected.planned.id());
            self.problems.push(self.expected.damage(codes::E1823, message, at));
        }
    }

    /// A raw value borrows from the text, so its address tells where it stands.
    fn offset(&self, value: &RawValue) -> usize {
        value.get().as_ptr().addr() - self.text.as_ptr().addr()
    }

    fn character_at(&self, offset: usize) -> Location {
        self.location(self.text.floor_char_boundary(offset), self.text.ceil_char_boundary(offset + 1))
    }

    fn location(&self, start: usize, end: usize) -> Location {
        Location { file: Arc::clone(&self.file), span: Span::new(start as u32, end as u32) }
    }
}
