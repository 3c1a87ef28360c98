//! Numbers that are the same on every run, for tests that make up their input.

use std::ops::Range;

/// The first `usual` seeds, unless `BESKID_TEST_SEEDS` asks for another number of them, or for a range such as `40..60`.
pub fn seeds(usual: u64) -> Range<u64> {
    let Ok(wanted) = std::env::var("BESKID_TEST_SEEDS") else { return 0..usual };
    let (first, end) = wanted.split_once("..").unwrap_or(("0", &wanted));
    first.parse().unwrap()..end.parse().unwrap()
}

pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        self.0 ^ self.0 >> 32
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.bits() as usize % limit
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }
}
