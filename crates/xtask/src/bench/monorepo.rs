//! The cost of building a program of many packages, cold and after edits: beside Go, and at ten times the size.

mod model;
mod sources;

use std::process::Command;

use lsp_types::Position;

use self::model::{Edit, Monorepo};
use super::Bench;
use super::editor::Editor;
use super::go::Go;
use super::project::Project;
use super::timing::{ROUNDS, SLOW_ROUNDS, heading, measure, median, memory_row, own_row, peer_row};
use crate::Result;

pub(super) fn beside_go(bench: &Bench) -> Result<()> {
    let mut monorepo = Monorepo::write(&bench.scratch, bench.size)?;
    let (ours, go) = (Project::new(bench, &monorepo.application()), Go::find(&monorepo.go_module()));
    heading([&format!("Monorepo, {} files", bench.size), "Beskid", "Go", "Ratio"]);

    let their_cold = go.as_ref().map(|go| median(SLOW_ROUNDS, || go.cool().and_then(|()| go.build())));
    peer_row("cold `build`", ours.cold(SLOW_ROUNDS, "build")?, their_cold.transpose()?);
    for edit in Edit::ALL {
        let our_time = ours.after_edit("build", || monorepo.apply(edit))?;
        let their_time = go.as_ref().map(|go| {
            go.build()?;
            median(SLOW_ROUNDS, || monorepo.apply(edit).and_then(|()| go.build()))
        });
        peer_row(&format!("`build` after {}", edit.description()), our_time, their_time.transpose()?);
    }

    monorepo.verify("Beskid", &ours.output()?)?;
    go.map_or(Ok(()), |go| monorepo.verify("Go", &measure(&mut Command::new(go.executable()))?.1))
}

pub(super) fn at_ten_times(bench: &Bench) -> Result<()> {
    let sizes = [bench.size, 10 * bench.size];
    let mut small_monorepo = Monorepo::write(&bench.scratch.join("small"), sizes[0])?;
    let mut monorepo = Monorepo::write(&bench.scratch.join("large"), sizes[1])?;
    let (small, large) =
        (Project::new(bench, &small_monorepo.application()), Project::new(bench, &monorepo.application()));

    heading(["Monorepo", &format!("{} files", sizes[1]), &format!("{} files", sizes[0]), "Ratio"]);
    own_row("cold `build`", large.cold(1, "build")?, small.cold(SLOW_ROUNDS, "build")?);
    monorepo.verify("Beskid", &large.output()?)?;
    memory_row("its peak memory", large.cold_memory("build")?, small.cold_memory("build")?);
    let cold_check = large.cold(1, "check")?;
    own_row("cold `check`", cold_check, small.cold(SLOW_ROUNDS, "check")?);
    let large_watched = large.watched("check", || monorepo.apply(Edit::Body))?;
    let small_watched = small.watched("check", || small_monorepo.apply(Edit::Body))?;
    own_row("a body edit under `check --watch`", large_watched.working, small_watched.working);

    heading([&format!("`check` of {} files", sizes[1]), "Cold", "After the edit", "Ratio"]);
    for edit in Edit::ALL {
        own_row(edit.description(), cold_check, large.after_edit("check", || monorepo.apply(edit))?);
    }
    Ok(())
}

/// Each row's name, its request, and whether the edit before it changes a declaration.
const EDITOR_ROWS: [(&str, &str, bool); 4] = [
    ("completion after an edit of a body", "textDocument/completion", false),
    ("hover after an edit of a body", "textDocument/hover", false),
    ("completion after an edit of a declaration", "textDocument/completion", true),
    ("hover after an edit of a declaration", "textDocument/hover", true),
];

pub(super) fn in_an_editor(bench: &Bench) -> Result<()> {
    let sizes = [bench.size, 10 * bench.size];
    let (small, large) = (editor_times(bench, sizes[0])?, editor_times(bench, sizes[1])?);
    heading(["Monorepo in an editor", &format!("{} files", sizes[1]), &format!("{} files", sizes[0]), "Ratio"]);
    for (((name, ..), large), small) in EDITOR_ROWS.into_iter().zip(large).zip(small) {
        own_row(name, large, small);
    }
    Ok(())
}

/// Types into a function at the end of the last module, and asks about a method that a mod generated.
fn editor_times(bench: &Bench, size: usize) -> Result<Vec<f64>> {
    let monorepo = Monorepo::write(&bench.scratch.join(size.to_string()), size)?;
    let (file, project) = (monorepo.last_file(), Project::new(bench, &monorepo.application()));
    let original = std::fs::read_to_string(&file)?;
    let position = Position::new(original.lines().count() as u32 + 1, "    return order.To".len() as u32);
    let mut editor = Editor::open(&mut project.command("lsp"), &file)?;
    let (mut name, mut number) = (0, 0);
    let mut ask = |method, renames| {
        (name, number) = (name + usize::from(renames), number + 1);
        let function =
            format!("pub string Typed{name}(Order order) {{\n    return order.ToJson() + \"{number}\";\n}}\n");
        editor.ask_after_edit(format!("{original}{function}"), method, position, "ToJson")
    };
    // The first request loads the program.
    ask("textDocument/hover", true)?;
    EDITOR_ROWS.into_iter().map(|(_, method, renames)| median(ROUNDS, || ask(method, renames))).collect()
}
