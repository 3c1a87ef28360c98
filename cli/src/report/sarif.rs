//! `--message-format sarif`: one log in SARIF 2.1.0, for code-scanning services.
//!
//! GitHub asks for more than the schema does. Every result needs a location, with a path from the top of the
//! repository, and every rule needs two descriptions and a help text.

mod paths;
mod rules;

use std::collections::BTreeMap;

use beskid_diagnostics::{Code, Diagnostic, Severity};
use serde::Serialize;

pub(super) use self::paths::Paths;
use self::rules::Rule;
use super::locations::{Locate, ResolvedLocation};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// GitHub refuses a whole log that has more results than this.
const MAX_RESULTS: usize = 25_000;

#[derive(Default)]
pub(super) struct Sarif {
    rules: BTreeMap<Code, Rule>,
    results: Vec<Finding>,
}

/// What SARIF calls a result.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Finding {
    rule_id: Code,
    level: Severity,
    message: Message,
    locations: [Location; 1],
    related_locations: Vec<RelatedLocation>,
}

#[derive(Serialize)]
struct Message {
    text: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Location {
    physical_location: PhysicalLocation,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct RelatedLocation {
    id: usize,
    physical_location: PhysicalLocation,
    message: Message,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PhysicalLocation {
    artifact_location: ArtifactLocation,
    region: Region,
}

#[derive(Serialize)]
struct ArtifactLocation {
    uri: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Region {
    start_line: u32,
    start_column: u32,
    end_line: u32,
    end_column: u32,
}

impl Sarif {
    pub(super) fn add(&mut self, diagnostic: &Diagnostic, paths: &Paths, locate: Locate<'_>) {
        let Diagnostic { code, message, severity, location, related, notes, help } = diagnostic;
        let mut lines = Vec::from_iter([message].into_iter().chain(notes).chain(help).cloned());
        // A file inside the compiler has no URI, so its place is told in words.
        let mut place = |location, label: &str| {
            let resolved = locate(location);
            let physical = paths.uri(&resolved.file).map(|uri| PhysicalLocation::new(uri, &resolved));
            if physical.is_none() {
                lines.push(format!("{}:{}: {label}", resolved.file, resolved.start.line));
            }
            physical
        };
        let primary = location.as_ref().and_then(|location| place(location, "it was found here"));
        let mut related_locations = Vec::new();
        for (id, label) in related.iter().enumerate() {
            if let Some(physical_location) = place(&label.location, &label.message) {
                related_locations.push(RelatedLocation {
                    id,
                    physical_location,
                    message: Message::new(&label.message),
                });
            }
        }

        self.rules.entry(code.clone()).or_insert_with(|| Rule::new(diagnostic));
        let physical_location = primary.unwrap_or_else(|| PhysicalLocation::at_start_of(paths.project_uri()));
        self.results.push(Finding {
            rule_id: code.clone(),
            level: *severity,
            message: Message::new(&lines.join("\n")),
            locations: [Location { physical_location }],
            related_locations,
        });
    }

    pub(super) fn into_log(mut self) -> Vec<u8> {
        let omitted = self.results.len().saturating_sub(MAX_RESULTS);
        if omitted > 0 {
            self.results.sort_by_key(|finding| finding.level != Severity::Error);
            self.results.truncate(MAX_RESULTS);
        }
        let rules = Vec::from_iter(self.rules.into_values());
        let mut run = serde_json::json!({
            "tool": { "driver": { "name": "beskid", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "columnKind": "unicodeCodePoints",
            "results": self.results,
        });
        if omitted > 0 {
            let text = format!("{omitted} more results are left out, since a log may hold only {MAX_RESULTS}");
            let notification = serde_json::json!({ "level": "warning", "message": Message::new(&text) });
            run["invocations"] =
                serde_json::json!([{ "executionSuccessful": true, "toolExecutionNotifications": [notification] }]);
        }
        super::json::to_line(&serde_json::json!({ "$schema": SCHEMA, "version": "2.1.0", "runs": [run] }))
    }
}

impl Message {
    /// In a message, a single brace would start a placeholder such as `{0}`.
    fn new(text: &str) -> Message {
        Message { text: text.replace('{', "{{").replace('}', "}}") }
    }
}

impl PhysicalLocation {
    fn new(uri: String, ResolvedLocation { start, end, .. }: &ResolvedLocation) -> PhysicalLocation {
        let region =
            Region { start_line: start.line, start_column: start.column, end_line: end.line, end_column: end.column };
        PhysicalLocation { artifact_location: ArtifactLocation { uri }, region }
    }

    fn at_start_of(uri: String) -> PhysicalLocation {
        let region = Region { start_line: 1, start_column: 1, end_line: 1, end_column: 1 };
        PhysicalLocation { artifact_location: ArtifactLocation { uri }, region }
    }
}
