//! `fmt` and `parse`, which take source files one by one and need no project.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use beskid_diagnostics::{Diagnostic, Location, Span, codes};
use beskid_pipeline::{Phase, Pipeline};
use beskid_project::text::FileIdentity;
use beskid_project::{Files, sources, text};
use beskid_syntax::{ConcreteTree, SyntaxError};

/// Source files, named relative to the working directory.
pub struct SourceFiles {
    files: Files,
    /// Each name with its text.
    texts: Vec<(Arc<str>, Arc<str>)>,
}

impl SourceFiles {
    /// Reads `paths`, in which a directory stands for the `.bd` files below it, and reports those that cannot be read.
    pub fn read(paths: &[PathBuf], pipeline: Pipeline<'_>) -> SourceFiles {
        let mut files = Files::in_working_directory();
        let (mut names, mut problems) = (Vec::new(), Vec::new());
        for path in paths {
            let path = files.root().join(path);
            let name = beskid_project::relative(files.root(), &beskid_project::normalize(&path));
            if !path.is_dir() {
                names.push(name);
                continue;
            }
            match sources::all_files(&mut files, &name, &mut problems) {
                Ok(found) => names.extend(found.into_iter().filter(|name| name.ends_with(".bd"))),
                Err(error) => problems.push(sources::unreadable_directory(&name, &error)),
            }
        }
        names.sort();
        names.dedup();
        // A file that several paths lead to is taken once, under its real name if that is among them.
        let mut seen = BTreeSet::new();
        names.sort_by_cached_key(|name| files.absolute(name).is_symlink());
        names.retain(|name| FileIdentity::of(&files.absolute(name)).is_none_or(|identity| seen.insert(identity)));
        names.sort();
        let read = |name: String| match files.read(&name) {
            Ok(text) => Some((name.into(), text)),
            Err(error) => {
                problems.push(error.to_diagnostic(&name));
                None
            }
        };
        let texts = names.into_iter().filter_map(read).collect();
        let loose = SourceFiles { files, texts };
        loose.report(&problems, pipeline);
        loose
    }

    pub fn count(&self) -> usize {
        self.texts.len()
    }

    /// Reports the syntax errors.
    pub fn parse(&self, pipeline: Pipeline<'_>) {
        let _phase = pipeline.enter(Phase::Parse);
        for (name, text) in &self.texts {
            self.report_syntax(name, &beskid_syntax::parse(text).errors, pipeline);
        }
    }

    /// Rewrites the files that are not formatted, and gives their number. One with a syntax error is left alone.
    pub fn format(&self, pipeline: Pipeline<'_>) -> usize {
        let mut written = 0;
        for (name, text, formatted) in self.unformatted(pipeline) {
            match text::write_back(&self.files.absolute(name), name, text, &formatted) {
                Ok(()) => written += 1,
                Err(error) => self.report(&[*error], pipeline),
            }
        }
        written
    }

    /// Reports the files that are not formatted.
    pub fn check_format(&self, pipeline: Pipeline<'_>) {
        for (name, text, formatted) in self.unformatted(pipeline) {
            self.report(&[first_difference(name, text, &formatted)], pipeline);
        }
    }

    /// The name, text and formatted text of each file in which those differ.
    fn unformatted(&self, pipeline: Pipeline<'_>) -> impl Iterator<Item = (&Arc<str>, &str, String)> {
        self.texts.iter().filter_map(move |(name, text)| {
            let formatted = beskid_syntax::format(text).map_err(|errors| self.report_syntax(name, &errors, pipeline));
            formatted.ok().filter(|formatted| **formatted != **text).map(|formatted| (name, &**text, formatted))
        })
    }

    /// Each file's syntax tree, as text.
    pub fn trees(&self) -> impl Iterator<Item = String> {
        self.texts.iter().map(|(_, text)| ConcreteTree::parse(text).dump())
    }

    fn report_syntax(&self, name: &Arc<str>, errors: &[SyntaxError], pipeline: Pipeline<'_>) {
        self.report(&Vec::from_iter(errors.iter().map(|error| error.to_diagnostic(Arc::clone(name)))), pipeline);
    }

    fn report(&self, diagnostics: &[Diagnostic], pipeline: Pipeline<'_>) {
        pipeline.report(diagnostics, &self.files);
    }
}

fn first_difference(name: &Arc<str>, text: &str, formatted: &str) -> Diagnostic {
    let same = text.bytes().zip(formatted.bytes()).take_while(|(left, right)| left == right).count();
    let offset = text.floor_char_boundary(same);
    let line_start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let note = match formatted[line_start..].lines().next() {
        _ if formatted.strip_suffix('\n') == Some(text) => "it lacks a line end after its last line".to_owned(),
        None => "the file should end before this line".to_owned(),
        Some("") => "this line should be empty".to_owned(),
        Some(line) => format!("this line should be `{line}`"),
    };
    Diagnostic::new(codes::E3014, format!("`{name}` is not formatted"))
        .at(Location { file: Arc::clone(name), span: Span::new(offset as u32, offset as u32) })
        .with_note(note)
        .with_help("run `beskid fmt`")
}
