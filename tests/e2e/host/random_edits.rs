//! After any edits, a build that reuses earlier work gives what a clean one gives, byte for byte.
//!
//! A seed makes a series of versions of a project, and each is built from nothing. A live process then follows the series
//! forward, and new processes follow it backward. So one clean build, which costs the most, tests two different edits.
//! `fixtures/README.md` says how to make a long run.

mod checkout;
mod history;
mod template;

use std::collections::HashMap;
use std::sync::Mutex;
use std::thread;

use self::checkout::{Checkout, Products, compare_texts};
use self::history::{MANIFEST, Version};
use self::template::Files;
use crate::support::{Random, Watch, seeds};

const USUAL_STEPS: usize = 5;
/// A source file that no edit changes.
const IDLE: &str = "Src/Idle.bd";

/// Each template, with the name of something that a mod generates for it.
const TEMPLATES: [(&str, &str); 2] = [
    (include_str!("random_edits/mods.txt"), "PointDepth"),
    (include_str!("random_edits/packages.txt"), "string Display"),
];

/// What a version gives without any cache.
struct Expected {
    products: Products,
    /// An `expand` brings a graph up to date and so may hide a fault, which is why most versions go without.
    expansion: Option<String>,
}

impl Expected {
    fn compare_expansion(&self, checkout: &Checkout) -> Result<(), String> {
        match &self.expansion {
            Some(expansion) => compare_texts("expansions", expansion, &checkout.expansion()),
            None => Ok(()),
        }
    }
}

struct Series {
    seed: u64,
    is_release: bool,
    versions: Vec<Version>,
    expected: HashMap<Files, Expected>,
}

impl Series {
    /// Makes the clean builds. Those that follow get the mods of the first version, and compile all later ones.
    fn new(seed: u64, steps: usize, followers: [&Checkout; 2]) -> Series {
        // Every other seed is for optimised builds, whose functions depend on the bodies of others.
        let is_release = seed % 2 == 1;
        let (template, generated) = TEMPLATES[seed as usize / 2 % TEMPLATES.len()];
        let mut versions = history::versions(template, steps, &mut Random(seed));
        versions.iter_mut().for_each(|version| _ = version.files.insert(IDLE.to_owned(), String::new()));

        let (mut clean, mut expected) = (Checkout::new(), HashMap::new());
        for (step, version) in versions.iter().enumerate() {
            if expected.contains_key(&version.files) {
                continue;
            }
            let place = format!("seed {seed}, version {step}, after\n{}", history::patch(&clean.files, &version.files));
            clean.update(&version.files);
            clean.clean();
            let build = clean.build(is_release, 1 + step % 3).json();
            assert!(matches!(build.status.code(), Some(0 | 1)) && !build.stdout.contains("E9001"), "{place}\n{build}");
            let products = clean.products(&build);
            let expansion = step.is_multiple_of(4).then(|| clean.expansion());
            if let Some(expansion) = expansion.as_ref().filter(|_| build.status.success() && !version.is_damaged) {
                assert!(expansion.contains(generated), "{place}\n{expansion}");
            }
            if step == 0 {
                followers.iter().for_each(|follower| follower.copy_compiled_mods(&clean));
            }
            expected.insert(version.files.clone(), Expected { products, expansion });
        }
        Series { seed, is_release, versions, expected }
    }

    fn executables(&self) -> usize {
        self.versions.iter().filter(|version| self.expected[&version.files].products.status == Some(0)).count()
    }

    /// Takes a checkout through some versions. If `edit_and_compare` finds a difference, the checkout is left on the disk.
    fn follow(
        &self,
        mut checkout: Checkout,
        steps: impl Iterator<Item = usize>,
        mut edit_and_compare: impl FnMut(&mut Checkout, &Files) -> Result<(), String>,
    ) {
        for step in steps {
            let (old, new) = (checkout.files.clone(), &self.versions[step].files);
            if let Err(difference) = edit_and_compare(&mut checkout, new) {
                let (place, edit) = (checkout.project.path(""), history::patch(&old, new));
                std::mem::forget(checkout);
                panic!("seed {}, version {step}, in {}, after\n{edit}\n{difference}", self.seed, place.display());
            }
        }
    }

    fn follow_in_new_processes(&self, checkout: Checkout) {
        let mut random = Random(self.seed);
        self.follow(checkout, (0..self.versions.len()).rev(), |checkout, files| {
            let expected = &self.expected[files];
            checkout.update(files);
            // Other commands share the store, and must neither suffer from it nor mislead a later build.
            match random.below(16) {
                0 => _ = checkout.build(!self.is_release, 1).json(),
                1 | 2 => expected.products.compare_messages(&Products::of_check(&checkout.beskid("check").json()))?,
                _ => {}
            }
            let build = checkout.build(self.is_release, random.pick(&[1, 2, 4])).json();
            expected.products.compare(&checkout.products(&build))?;
            expected.compare_expansion(checkout)
        });
    }

    fn follow_in_a_live_process(&self, checkout: Checkout) {
        let (mut watch, mut trigger) = (None::<Watch>, MANIFEST);
        self.follow(checkout, 0..self.versions.len(), |checkout, files| {
            let expected = &self.expected[files];
            let mut edit = || {
                checkout.update(files);
                // An edit may touch nothing that is watched, so a file that is watched is saved again as it is.
                checkout.project.write(trigger, &files[trigger]);
            };
            match &watch {
                Some(watch) => watch.while_paused(edit),
                None => edit(),
            }
            let watch = watch.get_or_insert_with(|| checkout.build(self.is_release, 2).watch());
            // On a busy machine, the events of one edit may still be split between two runs. Then the second counts.
            let mut verdict = Err("`--watch` has not run again".to_owned());
            while let Some(run) = watch.last_run_before_waiting() {
                verdict = expected.products.compare(&checkout.products(&run));
                if verdict.is_ok() {
                    // Saving the manifest drops the plan, so it is the trigger only where there is none.
                    trigger = if run.phases().iter().any(|phase| phase == "parse") { IDLE } else { MANIFEST };
                    break;
                }
            }
            verdict.map_err(|difference| format!("under `--watch`, {difference}"))?;
            expected.compare_expansion(checkout)
        });
    }
}

fn compare_after_edits(seed: u64) {
    let steps = std::env::var("BESKID_TEST_STEPS").map_or(USUAL_STEPS, |count| count.parse().unwrap());
    let (warm, live) = (Checkout::new(), Checkout::new());
    let series = Series::new(seed, steps, [&warm, &live]);
    assert!(series.executables() > 1, "seed {seed} compares too little");
    series.follow_in_new_processes(warm);
    series.follow_in_a_live_process(live);
    println!("seed {seed}: {} edits among {} versions, of which {} build", 2 * steps, steps + 1, series.executables());
}

#[test]
fn a_warm_or_live_build_equals_a_clean_one() {
    let seeds = Mutex::new(seeds(4));
    let next = || seeds.lock().unwrap().next();
    // A long run goes on after a seed has failed.
    let has_failed = |&seed: &u64| std::panic::catch_unwind(|| compare_after_edits(seed)).is_err();
    // A seed spends much of its time waiting for processes, so a few run at once.
    let failed: Vec<u64> = thread::scope(|scope| {
        let threads = [(); 4].map(|()| scope.spawn(|| Vec::from_iter(std::iter::from_fn(next).filter(has_failed))));
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert!(failed.is_empty(), "the seeds {failed:?} have failed");
}
