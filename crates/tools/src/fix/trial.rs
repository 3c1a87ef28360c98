//! Tries edits on every program that has the edited files, as `fix` does, for a caller that chooses the edits itself.
//! The editor's rename and code actions go through this.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use beskid_analysis::GeneratedCode;
use beskid_diagnostics::{Diagnostic, Location};
use beskid_driver::Compiler;
use beskid_pipeline::Pipeline;
use beskid_project::{CompilePlan, Overlay, Request};

use super::examination::{Examination, Examiner, Wanted};
use super::libraries::Library;
use super::sources::{SourceFiles, Texts};
use super::{Fixer, Scope};
use crate::Edit;
use crate::programs::{Program, Resolve, related_programs};

/// Files are named relative to the root that it was started with.
pub struct Trial<'a> {
    fixer: Fixer<'a>,
    /// One for each of the fixer's programs, without any edit.
    before: Vec<Rc<Examination>>,
    /// Programs that the user has open, which may depend on the first without being in its workspace.
    open: &'a [Request],
    /// The programs that have not been needed so far, largest first. They are looked for only once.
    unexamined: Option<Vec<Candidate>>,
    /// A file that is to be renamed, and the module that it then has.
    moved: Option<(Arc<str>, String)>,
}

struct Candidate {
    program: Program,
    files: BTreeSet<Arc<str>>,
    library: Option<Library>,
}

impl Candidate {
    /// Whether checking it would show nothing that the check of another program does not.
    fn is_covered_by(&self, other: &Examination) -> bool {
        let Some((library, plan)) = self.library.as_ref().zip(other.plan.as_ref()) else { return false };
        other.checks && self.files.is_subset(&other.files) && library.is_part_of(plan)
    }
}

/// One program, as a check left it.
pub struct TriedProgram {
    /// How a message speaks of it.
    pub name: String,
    /// Absent if a manifest is broken.
    pub plan: Option<Arc<CompilePlan>>,
    /// Absent if the mods did not finish.
    pub generated: Option<Arc<GeneratedCode>>,
    /// Whether it has errors that it is not meant to have, as an integration test may be.
    pub is_broken: bool,
}

pub struct Outcome {
    /// With the edits, in the order of [`Trial::programs`].
    pub programs: Vec<TriedProgram>,
    /// The first error that the edits cause, with the name of the program that has it.
    pub new_error: Option<(String, Diagnostic)>,
}

/// A fix that a mod suggests, and that causes no error.
pub struct TriedFix {
    pub title: String,
    pub diagnostic: Diagnostic,
    pub edits: Vec<Edit>,
}

impl<'a> Trial<'a> {
    /// Checks the program of `request`. With `fixes_at`, it also works out the fixes that mods suggest for that place.
    /// Returns `None` if one of their Rewriters fails.
    pub fn start(
        compiler: &'a mut Compiler,
        request: &Request,
        open: &'a [Request],
        root: &Path,
        resolve: &'a Resolve<'a>,
        fixes_at: Option<Location>,
    ) -> Option<Trial<'a>> {
        let (sources, wanted) = (SourceFiles::new(root.to_owned()), fixes_at.map_or(Wanted::None, Wanted::At));
        let mut examiner = Examiner { compiler, resolve, pipeline: Pipeline::new(&()), sources, wanted };
        let program = Program::of(request, resolve);
        let before = vec![Rc::new(examiner.examine(&program, &Texts::new()).ok()?)];
        let fixer = Fixer { examiner, scope: Scope::Programs(&[]), programs: vec![program], requested: 1 };
        Some(Trial { fixer, before, open, unexamined: None, moved: None })
    }

    pub fn file_name(&mut self, path: PathBuf) -> Arc<str> {
        self.fixer.examiner.sources.name(path)
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.fixer.examiner.sources.path(file)
    }

    /// The text of one of the user's files, without any edit.
    pub fn text(&self, file: &str) -> Arc<str> {
        self.fixer.examiner.sources.original(file)
    }

    /// The programs that take part so far, without any edit. The first is the one that the trial started with.
    pub fn programs(&self) -> Vec<TriedProgram> {
        self.fixer.programs.iter().zip(&self.before).map(|(program, examination)| tried(program, examination)).collect()
    }

    /// Has all other programs that hold one of `files` take part, or with `None` all that there are.
    pub fn include_programs_with(&mut self, files: Option<&[Arc<str>]>) {
        let mut unexamined = self.unexamined.take().unwrap_or_else(|| self.other_programs());
        let is_wanted = |own: &BTreeSet<Arc<str>>| files.is_none_or(|files| files.iter().any(|it| own.contains(it)));
        for candidate in unexamined.extract_if(.., |candidate| is_wanted(&candidate.files)) {
            if !self.before.iter().any(|examined| candidate.is_covered_by(examined))
                && let Ok(examination) = self.fixer.examiner.examine(&candidate.program, &Texts::new())
            {
                self.before.push(Rc::new(examination));
                self.fixer.programs.push(candidate.program);
            }
        }
        self.unexamined = Some(unexamined);
    }

    fn other_programs(&mut self) -> Vec<Candidate> {
        let resolve = self.fixer.examiner.resolve;
        let mut programs = self.fixer.programs.clone();
        for program in self.open.iter().map(|request| Program::of(request, resolve)) {
            if programs.iter().all(|known| known.key() != program.key()) {
                programs.push(program);
            }
        }
        programs.extend(related_programs(&programs, resolve));
        let candidate = |program: Program| {
            let resolution = program.resolve(&Overlay::new(), resolve);
            let files = self.fixer.examiner.files_of(&resolution);
            Candidate { program, files, library: resolution.plan.as_deref().and_then(Library::of) }
        };
        let mut candidates: Vec<_> = programs.into_iter().skip(1).map(candidate).collect();
        candidates.sort_by_key(|candidate| Reverse(candidate.files.len()));
        candidates
    }

    /// From now on, each run has this file in another module, as if it had been renamed.
    pub fn move_file(&mut self, file: Arc<str>, module: String) {
        self.moved = Some((file, module));
    }

    /// Checks every program that has one of the edited files. The edits must not overlap.
    pub fn run(&mut self, edits: &[Edit]) -> Outcome {
        let moved = self.moved.iter().map(|(file, _)| file.clone());
        let files = BTreeSet::from_iter(edits.iter().map(|edit| edit.file.clone()).chain(moved));
        let files = Vec::from_iter(files);
        self.include_programs_with(Some(&files));

        let moved_file = self.moved.as_ref().map(|(file, module)| (self.path(file), module.clone()));
        let Fixer { examiner, programs, .. } = &mut self.fixer;
        examiner.wanted = Wanted::None;
        let texts = examiner.sources.edited(&Texts::new(), edits.iter());
        let mut outcome = Outcome { programs: Vec::new(), new_error: None };
        for (program, before) in programs.iter().zip(&self.before) {
            let is_affected = files.iter().any(|file| before.files.contains(file));
            let mut changed = program.clone();
            changed.moved_file.clone_from(&moved_file);
            let after = is_affected.then(|| examiner.examine(&changed, &texts).ok()).flatten();
            let after = after.as_ref().unwrap_or(before);
            // Once the compiler's last error is mended, mods report what they could not report before.
            let is_mended = after.checks && !before.checks;
            if let Some(error) = after.new_error(before).filter(|_| !is_mended) {
                outcome.new_error.get_or_insert_with(|| (program.name.clone(), error.clone()));
            }
            outcome.programs.push(tried(program, after));
        }
        outcome
    }

    /// The fixes for the place that the trial was started with, each tried by itself. This must come before any `run`.
    pub fn suggested_fixes(&mut self) -> Vec<TriedFix> {
        let replaced = self.before[0].proposals.iter().flat_map(|proposal| &proposal.replaced);
        let files: Vec<_> = replaced.map(|location| location.file.clone()).collect();
        if files.is_empty() {
            return Vec::new();
        }
        self.include_programs_with(Some(&files));
        let mut fixes = Vec::new();
        for proposal in self.fixer.proposals(&self.before) {
            if let Ok(edits) = proposal.edits
                && !edits.is_empty()
                && self.run(&edits).new_error.is_none()
            {
                fixes.push(TriedFix { title: proposal.title, diagnostic: proposal.diagnostic, edits });
            }
        }
        fixes
    }
}

fn tried(program: &Program, examination: &Examination) -> TriedProgram {
    TriedProgram {
        name: program.name.clone(),
        plan: examination.plan.clone(),
        generated: examination.generated.clone(),
        is_broken: !examination.checks && !program.is_integration_test(),
    }
}
