//! `--message-format json`: one object a line. Fields may be added, never removed.

use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, Severity};
use beskid_pipeline::{Event, PhaseState};
use beskid_tools::test::{TestOutcome, TestResult};
use serde::Serialize;

use super::locations::{Locate, ResolvedLocation};

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase", rename_all_fields = "camelCase")]
enum Line<'a> {
    Phase {
        id: &'a str,
        state: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        package: Option<&'a str>,
    },
    Artifact {
        package: &'a str,
        path: &'a str,
        built: bool,
    },
    Invocation {
        package: &'a str,
        contract_id: &'a str,
        type_id: &'a str,
        target: Option<&'a str>,
        cached: bool,
        reason: Option<&'a str>,
    },
    Log {
        package: &'a str,
        text: &'a str,
    },
    Note {
        text: &'a str,
    },
    Diagnostic {
        code: &'a str,
        severity: Severity,
        message: &'a str,
        #[serde(flatten)]
        place: JsonPlace,
        related: Vec<Related<'a>>,
        notes: &'a [String],
        help: Option<&'a str>,
    },
    Test {
        name: &'a str,
        file: &'a str,
        line: u32,
        outcome: &'a str,
        /// What a failed test printed, or why a test was skipped.
        text: Option<&'a str>,
    },
    Output {
        text: &'a str,
    },
    Finished {
        success: bool,
    },
}

/// All are null for a diagnostic that has no place.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct JsonPlace {
    file: Option<Arc<str>>,
    line: Option<u32>,
    column: Option<u32>,
    end_line: Option<u32>,
    end_column: Option<u32>,
}

impl From<ResolvedLocation> for JsonPlace {
    fn from(ResolvedLocation { file, start, end, .. }: ResolvedLocation) -> JsonPlace {
        let [line, column, end_line, end_column] = [start.line, start.column, end.line, end.column].map(Some);
        JsonPlace { file: Some(file), line, column, end_line, end_column }
    }
}

#[derive(Serialize)]
struct Related<'a> {
    message: &'a str,
    #[serde(flatten)]
    place: JsonPlace,
}

pub(super) fn event(event: Event<'_>) -> Option<Vec<u8>> {
    Some(to_line(&match event {
        Event::Phase { phase, state, package } => {
            Line::Phase { id: phase.id(), state: if state == PhaseState::Start { "start" } else { "end" }, package }
        }
        Event::Artifact { package, path, built } => Line::Artifact { package, path, built },
        Event::Invocation(call) => Line::Invocation {
            package: call.package,
            contract_id: call.contract_id,
            type_id: call.type_id,
            target: call.target,
            cached: call.cached,
            reason: call.reason,
        },
        Event::Log { package, text } => Line::Log { package, text },
        Event::Note { text } => Line::Note { text },
        Event::Diagnostic { .. } | Event::Download { .. } => return None,
    }))
}

pub(super) fn diagnostic(diagnostic: &Diagnostic, locate: Locate<'_>) -> Vec<u8> {
    let place = diagnostic.location.as_ref().map(|location| locate(location).into()).unwrap_or_default();
    let related = diagnostic.related.iter();
    to_line(&Line::Diagnostic {
        code: diagnostic.code.as_str(),
        severity: diagnostic.severity,
        message: &diagnostic.message,
        place,
        related: related
            .map(|label| Related { message: &label.message, place: locate(&label.location).into() })
            .collect(),
        notes: &diagnostic.notes,
        help: diagnostic.help.as_deref(),
    })
}

pub(super) fn test(result: &TestResult) -> Vec<u8> {
    let (outcome, text) = match &result.outcome {
        TestOutcome::Passed => ("passed", None),
        TestOutcome::Failed(output) => ("failed", Some(output.as_str())),
        TestOutcome::Skipped(reason) => ("skipped", Some(reason.as_str())),
    };
    to_line(&Line::Test { name: &result.name, file: &result.file, line: result.line, outcome, text })
}

pub(super) fn output(text: &str) -> Vec<u8> {
    to_line(&Line::Output { text })
}

pub(super) fn finished(success: bool) -> Vec<u8> {
    to_line(&Line::Finished { success })
}

pub(crate) fn to_line(value: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(value).expect("every key is a string");
    line.push(b'\n');
    line
}
