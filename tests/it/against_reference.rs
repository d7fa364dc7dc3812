//! Holds the engine against a plain reference engine, over random re-entrant programs.
//!
//! `PROPTEST_CASES=1000000 cargo test --release -p runelope-conformance against_reference` runs more of them.

mod engine;
mod player;
mod program;
mod reference;

use proptest::prelude::*;

proptest! {
    #![proptest_config(crate::seeded::config(500))]

    #[test]
    fn the_engine_does_what_the_reference_does(program in program::programs()) {
        let expected = player::play(&program, reference::Reference::new);
        prop_assert_eq!(player::play(&program, engine::Engine::new), expected);
    }
}
