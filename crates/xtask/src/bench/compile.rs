//! The cost of compiling with mods, beside rustc with serde's derives.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::editor::Editor;
use super::project::Project;
use super::timing::{
    ROUNDS, SLOW_ROUNDS, heading, measure, median, memory_row, middle, own_row, peer_row, remove, time,
};
use super::watcher::PAUSE;
use super::workload::Workload;
use super::{Bench, memory};
use crate::Result;

/// rustc takes long enough for one round to be steady.
fn row(name: &str, ours: f64, theirs: f64) {
    peer_row(name, ours, Some(theirs));
}

struct Theirs<'a>(&'a Path);

impl Theirs<'_> {
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new("cargo");
        command
            .args(arguments.split(' '))
            .arg("--quiet")
            .current_dir(self.0)
            .env("CARGO_TARGET_DIR", self.0.join("target"));
        command
    }

    fn time(&self, arguments: &str) -> Result<f64> {
        Ok(time(&mut self.command(arguments))?.as_secs_f64())
    }

    /// Leaves the dependencies built, and nothing else.
    fn cool(&self) -> Result<()> {
        self.time("clean --package workload")?;
        remove(&self.0.join("target/debug/incremental"))
    }

    fn build_dependencies(&self) -> Result<()> {
        let main = self.0.join("src/main.rs");
        let program = fs::read(&main)?;
        fs::write(&main, "fn main() {}")?;
        self.time("check").and_then(|_| self.time("build"))?;
        Ok(fs::write(&main, program)?)
    }
}

pub(super) fn run(bench: &Bench) -> Result<()> {
    let mut workload = Workload::write(&bench.scratch.join("workload"), bench.size)?;
    let (our_project, their_project) = (workload.beskid.clone(), workload.rust.clone());
    let (ours, theirs) = (Project::new(bench, &our_project), Theirs(&their_project));
    heading([&format!("{} records", bench.size), "Beskid", "Rust", "Ratio"]);

    theirs.time("fetch")?;
    let serde_derive = theirs.time("build --package serde_derive")?;
    let our_mod =
        median(ROUNDS, || remove(&our_project.join(".beskid")).and_then(|()| time(&mut ours.command("mod rebuild"))))?;
    row("building the mod, or serde_derive with its dependencies", our_mod, serde_derive);
    theirs.build_dependencies()?;

    let cold_check = ours.cold(ROUNDS, "check")?;
    row("cold `check`", cold_check, theirs.cool().and_then(|()| theirs.time("check"))?);
    let unchanged = median(ROUNDS, || time(&mut ours.command("check")))?;
    row("`check` with nothing changed", unchanged, median(ROUNDS, || time(&mut theirs.command("check")))?);
    let edited = ours.after_edit("check", || workload.edit_body())?;
    let their_edited = theirs.time("check")?;
    row("`check` after the body edit", edited, their_edited);
    row("the same under `--watch`", ours.watched("check", || workload.edit_body())?.working, their_edited);
    let mut editor = Editor::open(&mut ours.command("lsp"), &workload.edited_file())?;
    let typed = median(ROUNDS, || {
        std::thread::sleep(PAUSE);
        editor.replace_text(workload.next_text())
    })?;
    row("the same edit in an editor, until its diagnostics", typed, their_edited);
    drop(editor);

    let cold_build = ours.cold(ROUNDS, "build")?;
    row("cold `build`", cold_build, theirs.cool().and_then(|()| theirs.time("build"))?);
    let edited = ours.after_edit("build", || workload.edit_body())?;
    row("`build` after the body edit", edited, theirs.time("build")?);
    let output = ours.output()?;
    if output != measure(&mut Command::new(their_project.join("target/debug/workload")))?.1 {
        return Err("the two programs print different things".into());
    }

    let (our_memory, their_memory) =
        (ours.cold_memory("build")?, theirs.cool().and_then(|()| memory::peak(&mut theirs.command("build")))?);
    println!(
        "| peak memory of a cold `build` | {our_memory:.0} MB | {their_memory:.0} MB | 1/{:.1} |",
        their_memory / our_memory
    );

    heading(["Beskid against itself", "This", "Against", "Ratio"]);
    against_expansion(&ours, &output)?;
    against_ten_times(&ours, [cold_check, cold_build], our_memory)
}

fn against_expansion(ours: &Project<'_>, output: &[u8]) -> Result<()> {
    let expanded = ours.bench.scratch.join("expanded");
    time(ours.command("expand --out").arg(&expanded))?;
    let copy = Project::new(ours.bench, &expanded);
    if copy.output()? != output {
        return Err("the expanded copy prints something else".into());
    }
    // The two take turns, since the difference is smaller than the machine's drift.
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..2 * ROUNDS + 1 {
        for (times, side) in times.iter_mut().zip([ours, &copy]) {
            times.push(side.cool().and_then(|()| time(&mut side.command("build")))?);
        }
    }
    let [with_mod, without] = times.map(middle);
    own_row("cold `build`, against that of the `expand --out` copy", with_mod, without);
    Ok(())
}

fn against_ten_times(ours: &Project<'_>, [check, build]: [f64; 2], memory: f64) -> Result<()> {
    let workload = Workload::write(&ours.bench.scratch.join("large"), 10 * ours.bench.size)?;
    let large = Project::new(ours.bench, &workload.beskid);
    own_row("ten times the records: cold `check`", large.cold(SLOW_ROUNDS, "check")?, check);
    own_row("ten times the records: cold `build`", large.cold(SLOW_ROUNDS, "build")?, build);
    memory_row("ten times the records: peak memory", large.cold_memory("build")?, memory);
    Ok(())
}
