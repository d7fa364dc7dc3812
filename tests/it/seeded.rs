//! The settings of every property test.

use proptest::test_runner::{Config, RngSeed};

/// This many cases, unless `PROPTEST_CASES` says otherwise, from a fixed seed.
pub(crate) fn config(cases: u32) -> Config {
    Config {
        cases: std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}
