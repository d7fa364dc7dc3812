//! The settings of every property test.

use proptest::test_runner::{Config, RngSeed};

/// This many cases, from the seed 7. `proptest!` lets `PROPTEST_CASES` and `PROPTEST_RNG_SEED` choose
/// others.
pub(crate) fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}
