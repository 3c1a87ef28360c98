//! The commands `build` and `run`.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use beskid_driver::{Compilation, Executable, Product, Purpose, Target};
use beskid_project::{PackageKind, TargetChoice, TargetKind, text};

use crate::args::{BuildFlags, Optimization, ProductKind, usage_error};
use crate::session::Session;
use crate::supervisor::SupervisedProgram;
use crate::terminal;

pub(super) fn build(session: &Session, path: Option<&Path>, flags: &BuildFlags) -> ExitCode {
    let target = flags.target_triple.as_deref().map_or(Target::HOST, machine);
    let mut built = Vec::new();
    // One `--output` cannot hold the products of several members.
    for resolution in
        session.resolve_members(path, TargetChoice::Default).take(if flags.output.is_some() { 1 } else { usize::MAX })
    {
        built.extend(session.compile(&resolution, |compilation| product(compilation, flags, target)));
    }
    session.finish(&format!("built {}", built.join(", ")))
}

/// What was built, in a few words.
fn product(compilation: &mut Compilation<'_>, flags: &BuildFlags, target: Target) -> Option<String> {
    let plan = compilation.plan().clone();
    if plan.root().kind == PackageKind::Mod {
        return compilation.build_mod().map(|()| format!("the mod {}", plan.root().id));
    }
    let is_app = plan.target.as_ref().is_some_and(|target| target.kind == TargetKind::App);
    let profile = flags.optimization.profile();
    let output = |product| flags.output.clone().unwrap_or_else(|| profile.default_output(&plan, product, target));
    let output = match flags.kind.unwrap_or(if is_app { ProductKind::Exe } else { ProductKind::Object }) {
        ProductKind::Exe => compilation
            .build_executable(profile, target, &output(Product::Executable))
            .map(|()| output(Product::Executable))?,
        ProductKind::Object => {
            let checked = compilation.check(Purpose::Build)?;
            compilation
                .build_object(&checked, profile, target, &output(Product::Object))
                .map(|()| output(Product::Object))?
        }
    };
    Some(shown(output))
}

fn shown(path: PathBuf) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).unwrap_or(&path).display().to_string()
}

pub(super) fn run(
    session: &Session,
    path: Option<&Path>,
    optimization: Optimization,
    arguments: &[OsString],
) -> ExitCode {
    let resolution = session.resolve(&session.request(path, TargetChoice::Default));
    let executable = session.compile(&resolution, |compilation| compilation.executable_to_run(optimization.profile()));
    let status = session.finish(&format!(
        "built {}",
        executable.as_ref().map(|executable| shown(executable.path.clone())).unwrap_or_default()
    ));
    let Some(executable) = executable.filter(|_| status == ExitCode::SUCCESS) else { return status };
    let path = executable.path.clone();
    let outcome = if session.flags.watch {
        SupervisedProgram::start(executable, arguments).map(|program| {
            session.carried().program = Some(program);
            status
        })
    } else {
        run_to_end(session, &executable, arguments)
    };
    outcome.unwrap_or_else(|error| cannot_start(&path, &error))
}

fn run_to_end(session: &Session, executable: &Executable, arguments: &[OsString]) -> io::Result<ExitCode> {
    let mut command = Command::new(&executable.path);
    command.args(arguments);
    // Becoming the program passes on its status and its signals exactly, but would leave a scratch folder behind.
    if executable.scratch.is_none() {
        session.shut_down_compiler();
        return Err(command.exec());
    }
    let status = command.status()?;
    Ok(ExitCode::from(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8))
}

pub(crate) fn cannot_start(program: &Path, error: &io::Error) -> ExitCode {
    let message = format!("error: cannot start `{}`: {}\n", program.display(), text::describe(error));
    terminal::write_stderr(&*terminal::printable(&message));
    ExitCode::FAILURE
}

/// What a `--target-triple` names.
pub(super) fn machine(triple: &str) -> Target {
    Target::from_triple(triple).unwrap_or_else(|| {
        let known = Target::ALL.map(Target::triple).join(", ");
        usage_error(format!("no code can be made for `{triple}`; the triples are {known}")).exit()
    })
}
