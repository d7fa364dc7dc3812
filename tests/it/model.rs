//! Holds the engine against a plain reference model, over random re-entrant programs.
//!
//! `PROPTEST_CASES=1000000 cargo test --release -p runelope-conformance model` runs more of them.

mod engine;
mod player;
mod program;
mod reference;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(3000, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_engine_does_what_the_model_does(program in program::programs()) {
        let expected = player::play(&program, reference::Reference::new);
        prop_assert_eq!(player::play(&program, engine::Engine::new), expected);
    }
}
