//! Laws that hold for random programs, which make any call from any callback, hook or destructor,
//! under any settings.
//!
//! 1. Every accepted call runs, is cancelled or is reported, exactly once, and nothing leaks.
//! 2. The trace, the counters, `pending` and `finish` agree with what really ran.
//! 3. `finish` with time enough leaves the state that `settle` would, where timing does not matter.
//! 4. `close` gets done what `finish` does.

mod calls;
mod program;
mod world;

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::time::Duration;

use proptest::prelude::*;
use runelope::{EventKind, JobInfo, JobKind, TestLoop};

use self::program::programs;
use self::world::{HOUR, OnDrop, World, number_of, play};

/// What the trace says became of each call: how often it started, was replaced, and was cancelled.
fn fates(test: &TestLoop) -> HashMap<usize, [u32; 3]> {
    let (mut fates, mut holders) = (HashMap::<usize, [u32; 3]>::new(), HashMap::new());
    let mut totals = [0; 3];
    for event in test.trace().events() {
        let (call, fate, count) = match &event.kind {
            EventKind::Scheduled(job) => {
                holders.insert(job.id, number_of(job));
                continue;
            }
            EventKind::JobStarted(job) => (number_of(job), 0, 1),
            EventKind::Merged(job) => (holders.insert(job.id, number_of(job)).flatten(), 1, 1),
            EventKind::MergedMany(_, calls) => (None, 1, *calls),
            EventKind::Dropped(job) => (number_of(job), 1, 1),
            EventKind::Cancelled(job) => (number_of(job), 2, 1),
            _ => continue,
        };
        totals[fate] += count;
        if let Some(call) = call {
            fates.entry(call).or_default()[fate] += 1;
        }
    }
    let counters = test.counters();
    assert_eq!(totals, [counters.jobs, counters.merged, counters.cancelled]);
    fates
}

fn assert_one_fate_each(test: &TestLoop, world: &World) {
    let fates = fates(test);
    assert_eq!(world.failures_heard.get(), world.failed_tasks.get());
    for (number, call) in world.calls.borrow().iter().enumerate() {
        let [started, replaced, cancelled] = fates.get(&number).copied().unwrap_or_default();
        assert!(call.runs + call.reports <= 1, "{number}: {call:?}");
        assert!(call.runs == 1 || !call.must_run, "{number}: {call:?}");
        if call.is_job {
            assert_eq!(started, call.runs, "{number}");
            // An empty window bears its last call's label, and may be cancelled after that ran.
            assert_eq!((started + replaced).max(cancelled.min(1)), 1, "{number}");
            if world.closed.borrow().contains(&call.model) && !world.has_cancelled.get() {
                assert_eq!(started + replaced + call.reports, 1, "{number} was lost in silence");
            }
        }
    }
}

fn needs_a_wait(job: &JobInfo) -> bool {
    !matches!(job.kind, JobKind::Job | JobKind::Idle | JobKind::Debounce | JobKind::Throttle)
}

fn assert_nothing_leaks(test: TestLoop, world: Rc<World>) {
    world.drop_models();
    drop(test);
    assert_eq!(world.faults.take(), Vec::<String>::new());
    assert!(world.calls.borrow().iter().all(|call| call.is_dropped));
    assert_eq!(Rc::strong_count(&world), 1);
}

proptest! {
    #![proptest_config(crate::seeded::config(200))]

    #[test]
    fn each_accepted_call_has_one_fate_and_the_trace_tells_it(program in programs(false)) {
        let (test, world) = play(&program);
        test.settle();
        assert_one_fate_each(&test, &world);
        assert_nothing_leaks(test, world);
    }

    #[test]
    fn finish_lists_what_is_pending(program in programs(false), limit in 0..30u64) {
        let (test, world) = play(&program);
        // It also lists blocking work that was cancelled, and has not ended.
        let ids = |jobs: Vec<JobInfo>| -> HashSet<_> {
            let is_listed = |job: &JobInfo| !job.background && job.kind != JobKind::Blocking;
            jobs.into_iter().filter(is_listed).map(|job| job.id).collect()
        };
        let left = test.finish(Duration::from_millis(limit));
        prop_assert!(left.iter().all(needs_a_wait), "{left:?}");
        prop_assert_eq!(ids(left), ids(test.pending()));
        assert_nothing_leaks(test, world);
    }

    #[test]
    fn finish_leaves_the_state_that_settle_would(program in programs(true)) {
        let [(finished, hurried), (settled, patient)] = [(); 2].map(|()| play(&program));
        prop_assert_eq!(finished.finish(HOUR).len(), 0);
        prop_assert!(finished.is_idle());
        settled.settle();
        prop_assert_eq!(hurried.sums(), patient.sums());
        assert_nothing_leaks(finished, hurried);
        assert_nothing_leaks(settled, patient);
    }

    #[test]
    fn close_gets_done_what_finish_does(program in programs(true)) {
        let [(finished, hurried), (closed, patient)] = [(); 2].map(|()| play(&program));
        let root = hurried.root.take().unwrap();
        prop_assert_eq!(root.finish(HOUR).len(), 0);

        let (root, at_drop) = (patient.root.take().unwrap(), Rc::new(RefCell::new(Vec::new())));
        let (noted, world) = (at_drop.clone(), patient.clone());
        let note_sums = OnDrop::new(move || *noted.borrow_mut() = world.sums());
        root.update(|state, _| *state = Some(note_sums));
        root.close(HOUR);
        closed.settle();
        prop_assert_eq!(at_drop.take(), hurried.sums());
        assert_nothing_leaks(finished, hurried);
        assert_nothing_leaks(closed, patient);
    }
}
