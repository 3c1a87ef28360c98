//! The formats for people: `human`, with source excerpts, and `short`.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, Severity};
use beskid_tools::test::{TestOutcome, TestResult};
use codespan_reporting::diagnostic::{self as codespan, Label, LabelStyle};
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term::termcolor::{Buffer, Color, ColorSpec, WriteColor};
use codespan_reporting::term::{self, Config, Styles, StylesWriter};

use super::locations::{Locate, ResolvedLocation};
use crate::terminal::{one_line, printable};

/// A longer line was written by a program, and would bury the message.
const MAX_LINE_BYTES: usize = 1000;

pub(super) struct Human {
    colour: bool,
    excerpts: Excerpts,
}

impl Human {
    pub(super) fn new(colour: bool) -> Human {
        Human { colour, excerpts: Excerpts::default() }
    }

    fn buffer(&self) -> Buffer {
        if self.colour { Buffer::ansi() } else { Buffer::no_color() }
    }

    pub(super) fn diagnostic(&mut self, diagnostic: &Diagnostic, locate: Locate<'_>) -> Vec<u8> {
        let primary = diagnostic.location.iter().map(|location| (LabelStyle::Primary, location, ""));
        let related = diagnostic.related.iter().map(|label| (LabelStyle::Secondary, &label.location, &*label.message));
        let (mut labels, mut notes) = (Vec::new(), Vec::new());
        for (style, location, message) in primary.chain(related) {
            let place = locate(location);
            match self.excerpts.add(&place) {
                Some((file, range)) => labels.push(Label::new(style, file, range).with_message(one_line(message))),
                None if message.is_empty() => notes.push(format!("at {}", position(&place))),
                None => notes.push(format!("{message}: {}", position(&place))),
            }
        }
        notes.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
        notes.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));

        let drawn = codespan::Diagnostic {
            severity: if diagnostic.is_error() { codespan::Severity::Error } else { codespan::Severity::Warning },
            code: Some(one_line(diagnostic.code.as_str())),
            // Indented, so that no line of a message can look like a message of its own.
            message: printable(&diagnostic.message).replace('\n', "\n    "),
            labels,
            notes: notes.iter().map(|note| printable(note).into_owned()).collect(),
        };
        let mut buffer = self.buffer();
        let styles = Styles::default();
        let mut writer = StylesWriter::new(&mut buffer, &styles);
        match term::emit_to_write_style(&mut writer, &Config::default(), &self.excerpts.files, &drawn) {
            Ok(()) => buffer.into_inner(),
            Err(_) => short(diagnostic, locate).into_bytes(),
        }
    }

    pub(super) fn summary(&self, success: bool, text: &str) -> Vec<u8> {
        let (word, colour) = if success { ("Finished", Color::Green) } else { ("Failed", Color::Red) };
        let mut buffer = self.buffer();
        let mut write = || -> io::Result<()> {
            buffer.set_color(ColorSpec::new().set_bold(true).set_fg(Some(colour)))?;
            write!(buffer, "{word}")?;
            buffer.reset()?;
            writeln!(buffer, ": {}", one_line(text))
        };
        write().expect("memory takes every write");
        buffer.into_inner()
    }
}

pub(super) fn short(diagnostic: &Diagnostic, locate: Locate<'_>) -> String {
    let place = diagnostic.location.as_ref().map(|location| position(&locate(location)) + ": ").unwrap_or_default();
    let severity = match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    };
    one_line(&format!("{place}{severity}[{}]: {}", diagnostic.code, diagnostic.message)) + "\n"
}

fn position(place: &ResolvedLocation) -> String {
    format!("{}:{}:{}", place.file, place.start.line, place.start.column)
}

/// The files that diagnostics have pointed into, in a form that is safe to print.
#[derive(Default)]
struct Excerpts {
    files: SimpleFiles<String, String>,
    /// By name: the text that was added, its id, and whether it was safe as it stood.
    known: HashMap<Arc<str>, (Arc<str>, usize, bool)>,
}

impl Excerpts {
    /// The file and range of a label at `place`, unless there is nothing fit to show.
    fn add(&mut self, place: &ResolvedLocation) -> Option<(usize, Range<usize>)> {
        let ResolvedLocation { file, text, range, .. } = place;
        let first = text[..range.start].rfind('\n').map_or(0, |end| end + 1);
        let last = text[range.end..].find('\n').map_or(text.len(), |end| range.end + end);
        if text.is_empty() || text[first..last].lines().any(|line| line.len() > MAX_LINE_BYTES) {
            return None;
        }
        if !file.ends_with(".bd") && has_login(text) {
            return None;
        }
        if self.known.get(file).is_none_or(|(known, ..)| !Arc::ptr_eq(known, text) && known != text) {
            let safe = printable(text);
            let unchanged = matches!(safe, Cow::Borrowed(_));
            let id = self.files.add(one_line(file), safe.into_owned());
            self.known.insert(Arc::clone(file), (Arc::clone(text), id, unchanged));
        }
        let (_, id, unchanged) = self.known[file];
        let offset = |offset: usize| if unchanged { offset } else { printable(&text[..offset]).len() };
        Some((id, offset(range.start)..offset(range.end)))
    }
}

/// Whether a manifest or a lock file may have a password or a token in a URL. An excerpt would put that into CI's log.
fn has_login(text: &str) -> bool {
    let mut urls = text.split(['"', '\n']).filter_map(|piece| piece.split_once("://"));
    // Over ssh, a user's name alone is no secret.
    urls.any(|(scheme, rest)| rest.rsplit_once('@').is_some_and(|(login, _)| scheme != "ssh" || login.contains(':')))
}

pub(super) fn test(TestResult { name, file, line, outcome }: &TestResult) -> String {
    match outcome {
        TestOutcome::Passed => format!("test {name} ... ok\n"),
        TestOutcome::Skipped(reason) if reason.is_empty() => format!("test {name} ... skipped\n"),
        TestOutcome::Skipped(reason) => format!("test {name} ... skipped: {}\n", one_line(reason)),
        TestOutcome::Failed(output) => {
            let output: String = output.lines().map(|line| format!("    {line}\n")).collect();
            format!("test {name} ... FAILED ({file}:{line})\n{output}")
        }
    }
}
