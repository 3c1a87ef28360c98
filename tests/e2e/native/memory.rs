//! A program's memory follows what it keeps, not what it has allocated.

use super::Built;

const SOURCE: &str = include_str!("memory.bd");

/// The peak and the present resident size, in megabytes.
fn resident(program: &Built, arguments: &[&str]) -> [u64; 2] {
    let status = program.with(arguments).run().succeeds().stdout.clone();
    ["VmHWM:", "VmRSS:"].map(|field| {
        let kilobytes = status.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().next());
        kilobytes.unwrap().parse::<u64>().unwrap() / 1024
    })
}

#[test]
fn garbage_is_reused_and_dropped_memory_is_given_back() {
    let program = Built::new(SOURCE, "--release");
    let [peak, _] = resident(&program, &["1000", "0"]);
    assert!((10..100).contains(&peak), "1 GB of garbage beside 10 MB of live objects peaked at {peak} MB");
    let [peak, after] = resident(&program, &["500", "150"]);
    assert!(peak > 150 && after < 60, "a spike of 150 MB peaked at {peak} MB and left {after} MB");
}
