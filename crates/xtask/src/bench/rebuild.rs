//! Building the serialization workload again after a body edit: in a live process beside Zig, and with `--release`.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use super::Bench;
use super::project::Project;
use super::timing::{ROUNDS, SLOW_ROUNDS, heading, measure, median, own_row, peer_row};
use super::watcher::{PAUSE, Watcher};
use super::workload::Workload;
use crate::Result;

/// The ways to start Zig: installed by itself, or as the Python package `ziglang`.
const ZIG_COMMANDS: [&[&str]; 2] = [&["zig"], &["python3", "-m", "ziglang"]];

fn find_zig() -> Option<Command> {
    ZIG_COMMANDS.into_iter().find_map(|words| {
        let zig = || {
            let mut command = Command::new(words[0]);
            command.args(&words[1..]);
            command
        };
        let (_, version) = measure(zig().arg("version")).ok()?;
        println!("\nzig version {}", String::from_utf8_lossy(&version).trim());
        Some(zig())
    })
}

/// The median time from saving an edit to Zig's summary. Zig is told not to wait for further changes.
fn time_zig(mut zig: Command, directory: &Path, workload: &mut Workload) -> Result<f64> {
    let arguments = "build --watch -fincremental --debounce 0 --summary line --color off";
    zig.args(arguments.split(' ')).current_dir(directory).env("ZIG_GLOBAL_CACHE_DIR", directory.join(".global-cache"));
    let mut watcher = Watcher::start(zig)?;
    let mut await_build = || -> Result<()> {
        let summary = watcher.await_line(&["Build Summary"])?;
        if summary.contains("failed") { Err(format!("zig: {summary}").into()) } else { Ok(()) }
    };
    await_build()?;
    median(ROUNDS, || {
        std::thread::sleep(PAUSE);
        workload.edit_body()?;
        let saved = Instant::now();
        await_build().map(|()| saved.elapsed())
    })
}

pub(super) fn beside_zig(bench: &Bench) -> Result<()> {
    let mut workload = Workload::write(&bench.scratch, bench.size)?;
    let (ours, zig_project) = (Project::new(bench, &workload.beskid), workload.zig.clone());
    let our_times = ours.watched("build", || workload.edit_body())?;
    let their_time = find_zig().map(|zig| time_zig(zig, &zig_project, &mut workload)).transpose()?;
    if their_time.is_some() && ours.output()? != measure(&mut Command::new(zig_project.join("zig-out/bin/app")))?.1 {
        return Err("the two programs print different things".into());
    }
    heading([&format!("{} records", bench.size), "Beskid", "Zig", "Ratio"]);
    peer_row("a body edit under `build --watch`", our_times.working, their_time);
    peer_row("the same with our wait for further changes", our_times.since_saving, their_time);
    Ok(())
}

pub(super) fn in_release(bench: &Bench) -> Result<()> {
    let mut workload = Workload::write(&bench.scratch, bench.size)?;
    let ours = Project::new(bench, &workload.beskid);
    let cold = ours.cold(SLOW_ROUNDS, "build --release")?;
    heading([&format!("{} records", bench.size), "Cold", "After the body edit", "Ratio"]);
    own_row("`build --release`", cold, ours.after_edit("build --release", || workload.edit_body())?);
    Ok(())
}
