//! On the queues up to the default one, a burst of input gives what slow typing would.

use std::rc::Rc;
use std::time::Duration;

use futures::channel::mpsc::unbounded;
use proptest::prelude::*;
use runelope::{Flush, RunLoop, TestLoop};
use runelope_host_suite::{Effects, RandomApp};

const KEYS: u32 = 12;

/// Types the keys, and lets the app come to rest after each of those that `pauses` has a bit for.
fn play(test: &TestLoop, program: u64, pauses: u32) -> Rc<Effects> {
    let ((keyboard, keys), effects) = (unbounded(), Rc::<Effects>::default());
    let _app = RandomApp::start(test, program, keys, effects.clone());
    for key in 0..KEYS {
        keyboard.unbounded_send(key).unwrap();
        if pauses & 1 << key != 0 {
            test.settle();
        }
    }
    test.settle();
    effects
}

proptest! {
    #![proptest_config(crate::seeded::config(100))]

    #[test]
    fn however_the_keys_are_bunched_the_same_effects_come_in_the_same_order(
        program: u64,
        pauses in prop_oneof![Just(0), any::<u32>()],
        budget in prop::option::of(0..2u64),
        (preempt, in_batches, has_tokio) in any::<(bool, bool, bool)>(),
        slice in prop::sample::select(&[0, 5][..]),
    ) {
        let mut builder = RunLoop::builder()
            .preempt(preempt)
            .flush(if in_batches { Flush::Batch } else { Flush::Rescan })
            .idle_slice(Duration::from_millis(slice));
        if let Some(budget) = budget {
            builder = builder.budget(Duration::from_millis(budget));
        }
        let test = TestLoop::from_builder(builder).unwrap();
        if has_tokio {
            runelope_tokio::attach_to_test(&test);
        }
        let (bunched, slow) = (play(&test, program, pauses), play(&TestLoop::new(), program, !0));
        prop_assert_eq!(bunched.too_soon.take(), [0; 0]);
        prop_assert_eq!(bunched.log.take(), slow.log.take());
    }
}
