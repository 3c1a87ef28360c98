//! The `new` command, which creates a project from a template.

use std::path::Path;
use std::process::ExitCode;

use beskid_tools::new::Template;

use crate::args::usage_error;
use crate::session::Session;

pub(super) fn new(session: &Session, directory: &Path, template: Template) -> ExitCode {
    let absolute = beskid_project::normalize(&std::path::absolute(directory).unwrap_or_default());
    let name = absolute.file_name().unwrap_or_default().to_string_lossy();
    if !beskid_project::is_package_name(&name) {
        usage_error(format!("`{name}` cannot be the name of a project; use letters, digits, `_`, `-` and `.`")).exit();
    }
    match template.create(directory, &name) {
        Ok(()) => session.finish(&format!("created `{}`", directory.display())),
        Err(error) => session.fail(&error),
    }
}
