//! The cost of compiling with mods, beside rustc with serde's derives.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::editor::Editor;
use super::workload::Workload;
use super::{Bench, measure, memory};
use crate::Result;

const RECORDS: usize = 1000;
/// The median counts. rustc takes long enough for one round to be steady.
const OUR_ROUNDS: usize = 9;
/// Between two edits that a live process sees.
const PAUSE: Duration = Duration::from_millis(100);

fn median(rounds: usize, mut time: impl FnMut() -> Result<Duration>) -> Result<f64> {
    (0..rounds).map(|_| time()).collect::<Result<_>>().map(middle)
}

fn middle(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

fn time(command: &mut Command) -> Result<Duration> {
    Ok(measure(command)?.0)
}

fn remove(directory: &Path) -> Result<()> {
    if directory.exists() {
        fs::remove_dir_all(directory)?;
    }
    Ok(())
}

fn row(name: &str, ours: f64, theirs: f64) {
    println!("| {name} | {:.1} ms | {:.0} ms | {:.1}x faster |", ours * 1000.0, theirs * 1000.0, theirs / ours);
}

struct Ours<'a> {
    bench: &'a Bench,
    project: &'a Path,
}

impl Ours<'_> {
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.bench.beskid);
        command.args(arguments.split(' ')).current_dir(self.project);
        command
    }

    /// Leaves the artifacts of the mods, and nothing else.
    fn cool(&self) -> Result<()> {
        ["cache", "bin"].iter().try_for_each(|part| remove(&self.project.join(".beskid").join(part)))
    }

    fn cold(&self, rounds: usize, arguments: &str) -> Result<f64> {
        time(&mut self.command("check"))?;
        median(rounds, || self.cool().and_then(|()| time(&mut self.command(arguments))))
    }

    fn cold_memory(&self) -> Result<f64> {
        self.cool()?;
        memory::peak(&mut self.command("build"))
    }

    fn output(&self) -> Result<Vec<u8>> {
        Ok(measure(&mut self.command("run"))?.1)
    }

    /// From the first event of a run to its last, so without the debounce.
    fn watched(&self, workload: &mut Workload) -> Result<f64> {
        let mut child = self.command("check --watch --message-format json").stdout(Stdio::piped()).spawn()?;
        let mut lines = BufReader::new(child.stdout.take().ok_or("no pipe")?).lines();
        let mut run = || {
            let mut started = None;
            for line in lines.by_ref() {
                let line = line?;
                if line.starts_with(r#"{"type":"finished""#) {
                    return started
                        .filter(|_| line.contains("true"))
                        .map(|started: Instant| started.elapsed())
                        .ok_or("the check failed".into());
                }
                started = started.or_else(|| line.starts_with(r#"{"type":"phase""#).then(Instant::now));
            }
            Err("`--watch` has ended".into())
        };
        let result = run().and_then(|_| {
            median(OUR_ROUNDS, || {
                std::thread::sleep(PAUSE);
                workload.edit_body().and_then(|()| run())
            })
        });
        child.kill().and_then(|()| child.wait())?;
        result
    }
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
    let mut workload = Workload::write(&bench.scratch.join("workload"), RECORDS)?;
    let (our_project, their_project) = (workload.beskid.clone(), workload.rust.clone());
    let (ours, theirs) = (Ours { bench, project: &our_project }, Theirs(&their_project));
    println!("| {RECORDS} records | Beskid | Rust | Ratio |\n|---|---|---|---|");

    theirs.time("fetch")?;
    let serde_derive = theirs.time("build --package serde_derive")?;
    let our_mod = median(OUR_ROUNDS, || {
        remove(&our_project.join(".beskid")).and_then(|()| time(&mut ours.command("mod rebuild")))
    })?;
    row("building the mod, or serde_derive with its dependencies", our_mod, serde_derive);
    theirs.build_dependencies()?;

    let cold_check = ours.cold(OUR_ROUNDS, "check")?;
    row("cold `check`", cold_check, theirs.cool().and_then(|()| theirs.time("check"))?);
    let unchanged = median(OUR_ROUNDS, || time(&mut ours.command("check")))?;
    row("`check` with nothing changed", unchanged, median(OUR_ROUNDS, || time(&mut theirs.command("check")))?);
    let edited = median(OUR_ROUNDS, || workload.edit_body().and_then(|()| time(&mut ours.command("check"))))?;
    let their_edited = theirs.time("check")?;
    row("`check` after the body edit", edited, their_edited);
    row("the same under `--watch`", ours.watched(&mut workload)?, their_edited);
    let mut editor = Editor::open(&mut ours.command("lsp"), &workload.edited_file())?;
    let typed = median(OUR_ROUNDS, || {
        std::thread::sleep(PAUSE);
        editor.replace_text(workload.next_text())
    })?;
    row("the same edit in an editor, until its diagnostics", typed, their_edited);
    drop(editor);

    let cold_build = ours.cold(OUR_ROUNDS, "build")?;
    row("cold `build`", cold_build, theirs.cool().and_then(|()| theirs.time("build"))?);
    let edited = median(OUR_ROUNDS, || workload.edit_body().and_then(|()| time(&mut ours.command("build"))))?;
    row("`build` after the body edit", edited, theirs.time("build")?);
    let output = ours.output()?;
    if output != measure(&mut Command::new(their_project.join("target/debug/workload")))?.1 {
        return Err("the two programs print different things".into());
    }

    let (our_memory, their_memory) =
        (ours.cold_memory()?, theirs.cool().and_then(|()| memory::peak(&mut theirs.command("build")))?);
    println!(
        "| peak memory of a cold `build` | {our_memory:.0} MB | {their_memory:.0} MB | 1/{:.1} |",
        their_memory / our_memory
    );

    println!("\n| Beskid against itself | This | Against | Ratio |\n|---|---|---|---|");
    against_expansion(&ours, &output)?;
    against_ten_times(&ours, [cold_check, cold_build], our_memory)
}

fn own_row(name: &str, this: f64, against: f64) {
    println!("| {name} | {:.0} ms | {:.0} ms | {:.2}x |", this * 1000.0, against * 1000.0, this / against);
}

fn against_expansion(ours: &Ours<'_>, output: &[u8]) -> Result<()> {
    let expanded = ours.bench.scratch.join("expanded");
    time(ours.command("expand --out").arg(&expanded))?;
    let copy = Ours { project: &expanded, ..*ours };
    if copy.output()? != output {
        return Err("the expanded copy prints something else".into());
    }
    // The two take turns, since the difference is smaller than the machine's drift.
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..2 * OUR_ROUNDS + 1 {
        for (times, side) in times.iter_mut().zip([ours, &copy]) {
            times.push(side.cool().and_then(|()| time(&mut side.command("build")))?);
        }
    }
    let [with_mod, without] = times.map(middle);
    own_row("cold `build`, against that of the `expand --out` copy", with_mod, without);
    Ok(())
}

fn against_ten_times(ours: &Ours<'_>, [check, build]: [f64; 2], memory: f64) -> Result<()> {
    let workload = Workload::write(&ours.bench.scratch.join("large"), 10 * RECORDS)?;
    let large = Ours { project: &workload.beskid, ..*ours };
    own_row("ten times the records: cold `check`", large.cold(3, "check")?, check);
    own_row("ten times the records: cold `build`", large.cold(3, "build")?, build);
    let large_memory = large.cold_memory()?;
    println!(
        "| ten times the records: peak memory | {large_memory:.0} MB | {memory:.0} MB | {:.2}x |",
        large_memory / memory
    );
    Ok(())
}
