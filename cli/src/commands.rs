//! Sends each command to the function that carries it out.

mod build;
mod check;
mod expand;
mod fix;
mod help;
mod lsp;
mod mods;
mod new;
mod packages;
mod syntax;
mod test;

use std::process::ExitCode;

use beskid_tools::new::Template;

pub(crate) use self::build::cannot_start;
pub(crate) use self::mods::ModCommand;
use crate::args::Command;
use crate::session::Session;

pub(crate) fn run(command: &Command, session: &Session) -> ExitCode {
    match command {
        Command::Check { subject, expect } => check::check(session, subject.path.as_deref(), expect),
        Command::Build { subject, flags } => build::build(session, subject.path.as_deref(), flags),
        Command::Run { subject, optimization, arguments } => {
            build::run(session, subject.path.as_deref(), *optimization, arguments)
        }
        Command::Test(flags) => test::test(session, flags),
        Command::Expand { words, out } => expand::expand(session, words, out.as_deref()),
        Command::Fix { subject, diff } => fix::fix(session, subject.path.as_deref(), *diff),
        Command::New { name, lib: true, .. } => new::new(session, name, Template::Library),
        Command::New { name, is_mod: true, .. } => new::new(session, name, Template::Mod),
        Command::New { name, .. } => new::new(session, name, Template::Program),
        Command::Parse { files, tree } => syntax::parse(session, files, *tree),
        Command::Fmt { paths, check } => syntax::format(session, paths, *check),
        Command::Explain { code } => help::explain(code),
        Command::Mod(command) => mods::run(session, command),
        Command::Fetch => packages::fetch(session),
        Command::Update { names } => packages::update(session, names),
        Command::Package { output, registry_dir } => {
            packages::package(session, output.as_deref(), registry_dir.as_deref())
        }
        Command::Lsp { .. } => lsp::serve(session),
        Command::Completions { shell } => help::completions(*shell),
    }
}
