//! Work on source files one by one, which needs no project.

use std::path::PathBuf;
use std::sync::Arc;

use beskid_diagnostics::Diagnostic;
use beskid_pipeline::{Event, Phase, Pipeline};
use beskid_project::{Files, sources};
use beskid_syntax::ConcreteTree;

/// Source files under the names that the user gave them.
pub struct LooseFiles {
    files: Files,
    /// Each name with its text.
    texts: Vec<(Arc<str>, Arc<str>)>,
}

impl LooseFiles {
    /// Reads `paths`, in which a directory stands for the `.bd` files below it, and reports those that cannot be read.
    pub fn read(paths: &[PathBuf], pipeline: Pipeline<'_>) -> LooseFiles {
        let mut files = Files::in_working_directory();
        let (mut names, mut problems) = (Vec::new(), Vec::new());
        for path in paths {
            let name = beskid_project::normalize(path).to_string_lossy().into_owned();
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
        let read = |name: String| match files.read(&name) {
            Ok(text) => Some((name.into(), text)),
            Err(error) => {
                problems.push(error.to_diagnostic(&name));
                None
            }
        };
        let texts = names.into_iter().filter_map(read).collect();
        let loose = LooseFiles { files, texts };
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
            let errors = beskid_syntax::parse(text).errors;
            self.report(&Vec::from_iter(errors.iter().map(|error| error.to_diagnostic(Arc::clone(name)))), pipeline);
        }
    }

    /// Each file's syntax tree, as text.
    pub fn trees(&self) -> impl Iterator<Item = String> {
        self.texts.iter().map(|(_, text)| ConcreteTree::parse(text).dump())
    }

    fn report(&self, diagnostics: &[Diagnostic], pipeline: Pipeline<'_>) {
        for diagnostic in diagnostics {
            pipeline.emit(Event::Diagnostic { diagnostic, texts: &self.files });
        }
    }
}
