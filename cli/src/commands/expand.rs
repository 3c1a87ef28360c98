//! The `expand` command, which prints generated code or writes it out as a project.

use std::path::Path;
use std::process::ExitCode;

use beskid_driver::Purpose;
use beskid_project::{Request, TargetChoice};
use beskid_tools::expand::{expansion, first_error, write_expanded};

use crate::args::{path_and_word, usage_error};
use crate::report::Ending;
use crate::session::Session;
use crate::terminal::count;

pub(super) fn expand(session: &Session, words: &[String], out: Option<&Path>) -> ExitCode {
    let (path, name) = path_and_word(words);
    let request = path
        .and_then(|file| session.integration_test_request(file))
        .unwrap_or_else(|| session.request(path, TargetChoice::Default));
    match (out, name) {
        (None, _) => print(session, &request, name),
        (Some(directory), None) => write(session, &request, directory),
        (Some(_), Some(name)) => {
            usage_error(format!("`--out` writes the whole project, so it takes no name: `{name}`")).exit()
        }
    }
}

fn print(session: &Session, request: &Request, name: Option<&str>) -> ExitCode {
    let found = session.compile(&session.resolve(request), |compilation| {
        let latest = compilation.attempt(Purpose::Check).latest?;
        Some(expansion(compilation, &latest, name))
    });
    let items: Vec<_> = found.iter().flatten().map(ToString::to_string).collect();
    session.reporter.output(&items.join("\n"));
    match name {
        Some(name) if items.is_empty() && session.reporter.error_codes().is_empty() => {
            session.reporter.finish(Ending::Failed(&format!("no mod, target or item called `{name}` has an expansion")))
        }
        _ => session.finish(&format!("expanded {}", count(items.len(), "item"))),
    }
}

fn write(session: &Session, request: &Request, directory: &Path) -> ExitCode {
    let written = session.compile(&session.resolve(request), |compilation| {
        let checked = compilation.check(Purpose::Check)?;
        write_expanded(compilation, &checked, directory)
    });
    // A few things that hygiene allows cannot be said in text, and then the copy must not pass for sound.
    let copy = Request { path: Some(directory.to_owned()), toolchain: request.toolchain, ..Request::default() };
    let fault = written.and_then(|()| {
        let resolution = session.resolve(&copy);
        let plan = resolution.plan.as_ref()?;
        session.with_compiler(|compiler| first_error(compiler, plan, &resolution.files, session.pipeline()))
    });
    match fault {
        Some(fault) => session
            .reporter
            .finish(Ending::Failed(&format!("wrote `{}`, but it does not check: {fault}", directory.display()))),
        None => session.finish(&format!("wrote `{}`", directory.display())),
    }
}
