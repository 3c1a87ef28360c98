//! `test`: runs the `test` items of a package, and the integration tests in its `Tests/` directory.

pub mod expected_diagnostics;
mod integration_tests;
mod runner;

pub use integration_tests::{TESTS_DIRECTORY, TestRun, integration_tests, run_integration_test};
pub use runner::{TestOutcome, TestResult, TestSelection, run_tests};
