//! Takes typed values out of BSOL entries, and reports those that do not fit.

use std::sync::Arc;

use beskid_diagnostics::{Code, Diagnostic, Location, Span, codes, nearest};

use super::{Placed, is_package_name, is_version};
use crate::bsol::{self, Entry, Value, ValueKind};

pub(super) struct ManifestReader {
    file: Arc<str>,
    pub diagnostics: Vec<Diagnostic>,
}

/// The entries of one block whose keys are known, each under the right spelling of its key.
pub(super) struct Fields<'a>(Vec<(&'static str, &'a Entry)>);

impl<'a> Fields<'a> {
    pub(super) fn get(&self, key: &'static str) -> Option<&'a Entry> {
        self.all(key).next()
    }

    pub(super) fn all(&self, key: &'static str) -> impl Iterator<Item = &'a Entry> {
        self.0.iter().filter(move |(known, _)| *known == key).map(|(_, entry)| *entry)
    }
}

/// The keys of an older design of mods, each with what took its place.
static REMOVED_KEYS: [(&str, Code, &str); 3] = [
    ("attachTo", codes::E1808, "a mod acts on the packages that depend on it; add a `dependency` there"),
    ("entryModules", codes::E1809, "a mod's entries are its public types that implement SDK contracts"),
    ("maxMetaRounds", codes::E1810, "write `maxGeneratorRounds` in the `mod` block"),
];

impl ManifestReader {
    /// Parses `text`, and reports its syntax errors.
    pub(super) fn parse(file: &str, text: &str) -> (ManifestReader, Vec<Entry>) {
        let mut reader = ManifestReader { file: file.into(), diagnostics: Vec::new() };
        let (blocks, errors) = bsol::parse(text);
        for error in errors {
            reader.report(codes::E3003, error.span, error.message);
        }
        (reader, blocks)
    }

    pub(super) fn failed(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub(super) fn location(&self, span: Span) -> Location {
        Location { file: Arc::clone(&self.file), span }
    }

    pub(super) fn report(&mut self, code: Code, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        let diagnostic = Diagnostic::new(code, message).at(self.location(span));
        self.diagnostics.push_mut(diagnostic)
    }

    pub(super) fn invalid(&mut self, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        self.report(codes::E3004, span, message)
    }

    pub(super) fn block<'a>(&mut self, block: &'a Entry, known: &[&'static str]) -> Fields<'a> {
        let entries = self.map(block);
        self.fields(entries, known, &format!("in `{}`", block.key.text), codes::W3001)
    }

    /// Sorts out the keys of a block. Those not in `known` are reported under `unknown`.
    pub(super) fn fields<'a>(
        &mut self,
        entries: impl IntoIterator<Item = &'a Entry>,
        known: &[&'static str],
        place: &str,
        unknown: Code,
    ) -> Fields<'a> {
        let mut fields = Vec::new();
        for entry in entries {
            let (written, span) = (entry.key.text.as_str(), entry.key.span);
            if let Some(&key) = known.iter().find(|key| key.eq_ignore_ascii_case(written)) {
                if key != written {
                    // An error even where unknown keys only warn: the author plainly meant it to have an effect.
                    let code = if unknown.level() == codes::Level::Warning { codes::E3004 } else { unknown.clone() };
                    self.report(code, span, format!("`{written}` is in the wrong case; write `{key}`"));
                }
                fields.push((key, entry));
            } else if !self.removed_key(entry) {
                let help = suggestion(written, known);
                self.report(unknown.clone(), span, format!("unknown key `{written}` {place}")).help = Some(help);
            }
        }
        self.refuse_repeats(fields.iter().map(|(_, entry)| *entry));
        Fields(fields)
    }

    /// Reports `entry` if its key is no more, and so too the keys of an old `meta` block.
    fn removed_key(&mut self, entry: &Entry) -> bool {
        if entry.key.text == "meta" {
            return entry.value.entries().iter().filter(|inner| self.removed_key(inner)).count() > 0;
        }
        let Some((key, code, help)) = REMOVED_KEYS.iter().find(|(key, ..)| *key == entry.key.text) else {
            return false;
        };
        self.report(code.clone(), entry.key.span, format!("`{key}` has been removed")).help = Some((*help).to_owned());
        true
    }

    pub(super) fn refuse_repeats<'a>(&mut self, entries: impl IntoIterator<Item = &'a Entry>) {
        let mut seen = std::collections::HashMap::new();
        for entry in entries {
            let label = entry.label.as_ref().map(|label| format!(" \"{}\"", label.text)).unwrap_or_default();
            let name = format!("{}{label}", entry.key.text);
            if let Some(first) = seen.insert(name.clone(), entry.key.span) {
                // Two bindings of one slot conflict here as they do between manifests.
                let code = if entry.key.text == "bind" { codes::E1870 } else { codes::E3004 };
                let repeated = Diagnostic::new(code, format!("`{name}` is given twice"))
                    .at(self.location(entry.key.span))
                    .with_related(self.location(first), "first given here");
                self.diagnostics.push(repeated);
            }
        }
    }

    pub(super) fn required<'a>(&mut self, block: &Entry, fields: &Fields<'a>, key: &'static str) -> Option<&'a Entry> {
        let entry = fields.get(key);
        if entry.is_none() {
            self.invalid(block.key.span, format!("`{}` lacks the key `{key}`", block.key.text));
        }
        entry
    }

    pub(super) fn required_string(&mut self, block: &Entry, fields: &Fields<'_>, key: &'static str) -> Option<Placed> {
        let entry = self.required(block, fields, key)?;
        self.string(entry)
    }

    pub(super) fn label(&mut self, block: &Entry) -> Option<Placed> {
        let key = &block.key.text;
        match &block.label {
            Some(label) if !label.text.is_empty() => {
                Some(Placed { text: label.text.clone(), location: self.location(label.span) })
            }
            _ => {
                self.invalid(block.key.span, format!("`{key}` needs a name, as in `{key} \"name\" {{ ... }}`"));
                None
            }
        }
    }

    pub(super) fn map<'a>(&mut self, entry: &'a Entry) -> &'a [Entry] {
        if !matches!(entry.value.kind, ValueKind::Map(_)) {
            self.invalid(entry.value.span, format!("`{0}` must be a block: `{0} {{ ... }}`", entry.key.text));
        }
        entry.value.entries()
    }

    pub(super) fn list<'a>(&mut self, entry: &'a Entry) -> &'a [Value] {
        let ValueKind::List(items) = &entry.value.kind else {
            self.invalid(entry.value.span, format!("`{0}` must be a list: `{0} = [...]`", entry.key.text));
            return &[];
        };
        items
    }

    pub(super) fn string(&mut self, entry: &Entry) -> Option<Placed> {
        self.scalar(&entry.key.text, &entry.value)
    }

    pub(super) fn strings(&mut self, entry: &Entry) -> Vec<Placed> {
        self.list(entry).iter().filter_map(|item| self.scalar(&entry.key.text, item)).collect()
    }

    fn scalar(&mut self, key: &str, value: &Value) -> Option<Placed> {
        let ValueKind::Scalar(text) = &value.kind else {
            self.invalid(value.span, format!("expected a string, a word or a number for `{key}`"));
            return None;
        };
        Some(Placed { text: text.clone(), location: self.location(value.span) })
    }

    pub(super) fn package_name(&mut self, name: Placed) -> Option<Placed> {
        if !is_package_name(&name.text) {
            self.invalid(name.location.span, format!("`{}` cannot be the name of a package", name.text)).help =
                Some("use letters, digits, `_`, and after the first character `-` and `.`".to_owned());
            return None;
        }
        Some(name)
    }

    /// A version, or if `any_allowed` also `*`.
    pub(super) fn version(&mut self, entry: &Entry, any_allowed: bool) -> Option<String> {
        let Placed { text, location } = self.string(entry)?;
        if is_version(&text) || (any_allowed && text == "*") {
            return Some(text);
        }
        let star = if any_allowed { ", or \"*\" for the newest" } else { "" };
        self.invalid(location.span, format!("`{text}` is not a version")).help =
            Some(format!("write an exact version such as \"1.2.0\"{star}"));
        None
    }

    pub(super) fn positive(&mut self, entry: &Entry, max: u64, code: Code) -> Option<u64> {
        let number = match &entry.value.kind {
            ValueKind::Scalar(text) => text.parse().ok().filter(|number| (1..=max).contains(number)),
            _ => None,
        };
        if number.is_none() {
            self.report(code, entry.value.span, format!("`{}` must be a positive integer", entry.key.text)).help =
                Some(format!("write plain digits, from 1 to {max}"));
        }
        number
    }

    /// One of a closed set of words, which a message calls `what`.
    pub(super) fn choice<T: Copy>(&mut self, value: &Value, what: &str, set: &[(&str, T)], code: Code) -> Option<T> {
        let names: Vec<&str> = set.iter().map(|(name, _)| *name).collect();
        let ValueKind::Scalar(written) = &value.kind else {
            self.report(code, value.span, format!("expected one word as the {what}")).help = Some(one_of(&names));
            return None;
        };
        let found = set.iter().find(|(name, _)| name.eq_ignore_ascii_case(written));
        match found {
            Some((name, _)) if name == written => {}
            Some((name, _)) => {
                self.report(code, value.span, format!("`{written}` is in the wrong case; write `{name}`"));
            }
            None => {
                let help = suggestion(written, &names);
                self.report(code, value.span, format!("unknown {what} `{written}`")).help = Some(help);
            }
        }
        found.map(|(_, choice)| *choice)
    }
}

/// The nearest of `known`, or else all of them.
pub(crate) fn suggestion(written: &str, known: &[&str]) -> String {
    nearest(written, known.iter().copied()).map_or_else(|| one_of(known), |near| format!("did you mean `{near}`?"))
}

fn one_of(known: &[&str]) -> String {
    format!("expected one of: {}", known.join(", "))
}
