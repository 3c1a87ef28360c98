//! `parse`.

use std::path::PathBuf;
use std::process::ExitCode;

use beskid_driver::LooseFiles;

use crate::session::Session;
use crate::terminal::{self, count, printable};

pub(super) fn parse(session: &Session, paths: &[PathBuf], print_trees: bool) -> ExitCode {
    let files = LooseFiles::read(paths, session.pipeline());
    files.parse(session.pipeline());
    if print_trees {
        files.trees().for_each(|tree| terminal::write_stdout(&*printable(&tree)));
    }
    session.finish(&format!("parsed {}", count(files.count(), "file")))
}
