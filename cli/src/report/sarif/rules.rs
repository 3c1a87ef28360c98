//! Describes a code as a SARIF rule. The compiler's codes are described by the registry. A mod declares its codes
//! nowhere, so the first diagnostic with such a code serves as its description.

use beskid_diagnostics::codes::Entry;
use beskid_diagnostics::{Code, Diagnostic};
use serde::Serialize;

/// GitHub's limit on the length of a description.
const MAX_DESCRIPTION_BYTES: usize = 1024;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Rule {
    id: Code,
    short_description: Description,
    full_description: Description,
    help: Help,
}

#[derive(Serialize)]
struct Description {
    text: String,
}

#[derive(Serialize)]
struct Help {
    text: String,
    /// Absent for a mod's words, which are plain text.
    #[serde(skip_serializing_if = "Option::is_none")]
    markdown: Option<&'static str>,
}

impl Rule {
    pub(super) fn new(first: &Diagnostic) -> Rule {
        first.code.entry().map_or_else(|| Rule::of_mod(first), |entry| Rule::of_compiler(&first.code, entry))
    }

    fn of_compiler(code: &Code, entry: &'static Entry) -> Rule {
        let first_paragraph = entry.explanation.split("\n\n").next().filter(|text| !text.starts_with("```"));
        Rule {
            id: code.clone(),
            short_description: Description::new(entry.title),
            full_description: Description::new(first_paragraph.unwrap_or(entry.title)),
            help: Help { text: entry.explanation.to_owned(), markdown: Some(entry.explanation) },
        }
    }

    fn of_mod(Diagnostic { code, message, notes, help, .. }: &Diagnostic) -> Rule {
        // The host ends the notes with one that names the mod.
        let reporter = notes.last().map_or("reported by a mod", String::as_str);
        let example = format!("{code} is {reporter}. For example: {message}");
        let severity = format!(
            "To change its severity, write `severity {{ {code} = allow }}`, or `warning` or `error`, in the manifest."
        );
        let paragraphs = Vec::from_iter([&example].into_iter().chain(help).chain([&severity]).map(String::as_str));
        Rule {
            id: code.clone(),
            short_description: Description::new(&format!("{code}, {reporter}")),
            full_description: Description::new(&example),
            help: Help { text: paragraphs.join("\n\n"), markdown: None },
        }
    }
}

impl Description {
    fn new(text: &str) -> Description {
        Description { text: text[..text.floor_char_boundary(MAX_DESCRIPTION_BYTES)].replace('\n', " ") }
    }
}
