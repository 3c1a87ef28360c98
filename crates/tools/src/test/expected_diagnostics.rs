//! The `//~ CODE text` comments that say which diagnostics a file is to get.

const MARK: &str = "//~";

#[derive(Clone, Debug)]
pub struct ExpectedDiagnostic {
    pub file: String,
    /// The line that it points at. Nothing, for `//~?`.
    pub line: Option<u32>,
    pub code: String,
    /// What the message, a label, a note or the help must hold.
    pub fragment: String,
}

/// A diagnostic, as far as a mark can tell.
#[derive(Clone, Debug)]
pub struct ActualDiagnostic {
    /// Its file and line. Nothing, for what `//~?` stands for.
    pub place: Option<(String, u32)>,
    pub code: String,
    /// Its message, labels, notes and help.
    pub text: String,
}

impl ExpectedDiagnostic {
    /// The file may be of any kind, so any `//~` counts, even in a string.
    pub fn all_in(file: &str, text: &str) -> Vec<ExpectedDiagnostic> {
        let marks =
            text.lines().zip(1..).flat_map(|(line, number)| line.split(MARK).skip(1).map(move |mark| (mark, number)));
        let mark = |(mark, line): (&str, u32)| {
            let (pointer, rest) = mark.split_at(mark.len() - mark.trim_start_matches(['^', '?']).len());
            let (code, fragment) = rest.trim().split_once(' ').unwrap_or((rest.trim(), ""));
            let line = (pointer != "?").then(|| line.saturating_sub(pointer.len() as u32));
            ExpectedDiagnostic {
                file: file.to_owned(),
                line,
                code: code.to_owned(),
                fragment: fragment.trim().to_owned(),
            }
        };
        marks.map(mark).collect()
    }

    fn fits(&self, actual: &ActualDiagnostic) -> bool {
        actual.place.as_ref().map(|(file, line)| (file, *line)) == self.line.map(|line| (&self.file, line))
            && actual.code == self.code
            && actual.text.contains(&self.fragment)
    }
}

/// A line for each mark that no diagnostic meets, and for each diagnostic that has no mark and, by its index, needs one.
pub fn mismatches(
    mut marks: Vec<ExpectedDiagnostic>,
    actuals: &[ActualDiagnostic],
    needs_mark: impl Fn(usize) -> bool,
) -> Vec<String> {
    // The most exact first, so that a bare code does not take the diagnostic that a fragment is meant for.
    marks.sort_by_key(|mark| std::cmp::Reverse(mark.fragment.len()));
    let mut unmarked = Vec::from_iter(0..actuals.len());
    let mut lines = Vec::new();
    let place = |file: &str, line: u32| format!("{file}:{line}: ");
    for mark in marks {
        match unmarked.iter().position(|&index| mark.fits(&actuals[index])) {
            Some(position) => _ = unmarked.remove(position),
            None => {
                let place = mark.line.map(|line| place(&mark.file, line)).unwrap_or_default();
                lines.push(format!("missing     {place}{} {}", mark.code, mark.fragment).trim_end().to_owned());
            }
        }
    }
    for actual in unmarked.into_iter().filter(|&index| needs_mark(index)).map(|index| &actuals[index]) {
        let place = actual.place.as_ref().map(|(file, line)| place(file, *line)).unwrap_or_default();
        lines.push(format!("unexpected  {place}{} {}", actual.code, actual.text.replace('\n', "\n            ")));
    }
    lines
}
