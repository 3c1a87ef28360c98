//! The commands that need only the parser: `parse` and `fmt`.

use std::path::PathBuf;
use std::process::ExitCode;

use beskid_tools::fmt::SourceFiles;

use crate::session::Session;
use crate::terminal::{self, count, printable};

pub(super) fn parse(session: &Session, paths: &[PathBuf], print_trees: bool) -> ExitCode {
    let files = SourceFiles::read(paths, session.pipeline());
    files.parse(session.pipeline());
    if print_trees {
        files.trees().for_each(|tree| terminal::write_stdout(&*printable(&tree)));
    }
    session.finish(&format!("parsed {}", count(files.count(), "file")))
}

pub(super) fn format(session: &Session, paths: &[PathBuf], check: bool) -> ExitCode {
    let paths = match paths {
        [] => match beskid_project::project_extent(session.flags.project.as_deref()) {
            Ok(project) => vec![project],
            Err(error) => return session.fail(&error),
        },
        _ => paths.to_vec(),
    };
    let files = SourceFiles::read(&paths, session.pipeline());
    let all = count(files.count(), "file");
    if check {
        files.check_format(session.pipeline());
        return session.finish(&format!("checked the format of {all}"));
    }
    session.finish(&format!("formatted {} of {all}", files.format(session.pipeline())))
}
