//! The lines of `--message-format json`, as a user's tool would read them.

use serde::Deserialize;

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum Event {
    Phase {
        id: String,
        state: String,
        package: Option<String>,
    },
    Artifact(Artifact),
    Invocation(Invocation),
    Log {
        package: String,
        text: String,
    },
    Note {
        text: String,
    },
    Diagnostic(Diagnostic),
    Finished {
        success: bool,
    },
    #[serde(other)]
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
pub struct Artifact {
    pub package: String,
    pub path: String,
    pub built: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Invocation {
    pub package: String,
    pub contract_id: String,
    pub type_id: String,
    pub target: Option<String>,
    pub cached: bool,
    pub reason: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
pub struct Diagnostic {
    pub code: String,
    pub severity: String,
    pub message: String,
    pub file: Option<String>,
    pub line: Option<u32>,
    pub column: Option<u32>,
    pub related: Vec<Related>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
pub struct Related {
    pub message: String,
    pub file: String,
    pub line: u32,
}

impl Diagnostic {
    /// `Src/Main.bd:3: E1206`, or the code alone if it has no place.
    pub fn place_and_code(&self) -> String {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}:{line}: {}", self.code),
            _ => self.code.clone(),
        }
    }

    /// The message, labels, notes and help, one to a line.
    pub fn text(&self) -> String {
        let labels = self.related.iter().map(|related| &related.message);
        let parts = [&self.message].into_iter().chain(labels).chain(&self.notes).chain(&self.help);
        Vec::from_iter(parts.map(String::as_str)).join("\n")
    }
}
