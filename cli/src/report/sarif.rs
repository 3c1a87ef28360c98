//! `--message-format sarif`: one log in SARIF 2.1.0, for code-scanning services.

use std::collections::BTreeSet;

use beskid_diagnostics::{Code, Diagnostic};
use serde_json::{Value, json};

use super::locations::{Locate, ResolvedLocation};

#[derive(Default)]
pub(super) struct Sarif {
    codes: BTreeSet<Code>,
    results: Vec<Value>,
}

impl Sarif {
    pub(super) fn add(&mut self, diagnostic: &Diagnostic, locate: Locate<'_>) {
        let Diagnostic { code, message, severity, location, related, notes, help } = diagnostic;
        let text = Vec::from_iter([message].into_iter().chain(notes).chain(help).map(String::as_str)).join("\n");
        let locations = Vec::from_iter(location.iter().map(|at| json!({ "physicalLocation": physical(locate(at)) })));
        let related = related.iter().enumerate().map(|(id, label)| {
            json!({ "id": id, "physicalLocation": physical(locate(&label.location)), "message": { "text": label.message } })
        });
        self.results.push(json!({
            "ruleId": code,
            "level": severity,
            "message": { "text": text },
            "locations": locations,
            "relatedLocations": Vec::from_iter(related),
        }));
        self.codes.insert(code.clone());
    }

    pub(super) fn log(&self) -> Vec<u8> {
        let rules = self.codes.iter().map(|code| match code.entry() {
            Some(entry) => json!({
                "id": code,
                "shortDescription": { "text": entry.title },
                "help": { "text": entry.explanation, "markdown": entry.explanation },
            }),
            None => json!({ "id": code }),
        });
        let driver = json!({ "name": "beskid", "version": env!("CARGO_PKG_VERSION"), "rules": Vec::from_iter(rules) });
        super::json::to_line(&json!({
            "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
            "version": "2.1.0",
            "runs": [{ "tool": { "driver": driver }, "columnKind": "unicodeCodePoints", "results": self.results }],
        }))
    }
}

fn physical(ResolvedLocation { file, start, end, .. }: ResolvedLocation) -> Value {
    let escape = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    json!({
        "artifactLocation": { "uri": String::from_iter(file.bytes().map(escape)) },
        "region": { "startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column },
    })
}
