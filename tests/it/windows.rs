//! The four guarantees of a debounce or throttle key, on random programs. Unlike the reference
//! model, this knows nothing of how windows work.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use runelope::{Edge, JobId, RunLoop, TestClock, TestLoop, Window};

const WAIT: u64 = 20;

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

#[derive(Clone, Debug)]
enum Step {
    Call {
        edge: Edge,
        max_wait: u64,
        inside: Vec<Step>,
    },
    Flush,
    CancelKey,
    CancelNewest,
    Later(u64, Vec<Step>),
    /// A slow job, or a late host.
    Spend(u64),
    Advance(u64),
    Wake,
}

fn steps(depth: u32) -> BoxedStrategy<Step> {
    let millis = || select(&[0, 1, 7, WAIT - 1, WAIT, WAIT + 1, 70][..]);
    let inside =
        if depth == 0 { Just(Vec::new()).boxed() } else { vec(steps(depth - 1), 0..3).boxed() };
    let edges = select(&[Edge::Leading, Edge::Trailing, Edge::Both][..]);
    let call = (edges, select(&[5, WAIT, 50, 1 << 40][..]), inside.clone());
    prop_oneof![
        10 => call.prop_map(|(edge, max_wait, inside)| Step::Call { edge, max_wait, inside }),
        2 => select(vec![Step::Flush, Step::Flush, Step::CancelKey, Step::CancelNewest]),
        4 => (millis(), inside).prop_map(|(delay, inside)| Step::Later(delay, inside)),
        5 => millis().prop_map(Step::Spend),
    ]
    .boxed()
}

#[derive(Default)]
struct Ledger {
    calls: usize,
    newest: JobId,
    last_run: usize,
    /// The newest call that must still run, if there is one.
    owed: Option<usize>,
    /// No call up to this one may run.
    cancelled: usize,
    /// No throttled call may start before this, unless it is flushed.
    next_start: Duration,
    flushing: bool,
    /// A call may be dropped until this, since a leading window may be open.
    leading_until: Option<Duration>,
}

#[derive(Clone)]
struct Player {
    throttle: bool,
    /// Stands for every call's edge, if it is set.
    edge: Option<Edge>,
    clock: TestClock,
    ledger: Rc<RefCell<Ledger>>,
}

impl Player {
    fn is_waiting(&self, rl: &RunLoop) -> bool {
        if self.throttle { rl.is_throttle_pending("k") } else { rl.is_debounce_pending("k") }
    }

    fn perform(&self, rl: &RunLoop, step: &Step) {
        match step.clone() {
            Step::Call { edge, max_wait, inside } => {
                self.call(rl, self.edge.unwrap_or(edge), max_wait, inside)
            }
            Step::Flush => {
                let (waiting, owed) = (self.is_waiting(rl), self.ledger.borrow().owed);
                self.ledger.borrow_mut().flushing = waiting;
                let flushed =
                    if self.throttle { rl.flush_throttle("k") } else { rl.flush_debounce("k") };
                assert_eq!(flushed, waiting);
                assert!(owed.is_none_or(|owed| self.ledger.borrow().last_run >= owed), "4: flush");
            }
            Step::CancelKey => {
                let waiting = self.is_waiting(rl);
                let stopped =
                    if self.throttle { rl.cancel_throttle("k") } else { rl.cancel_debounce("k") };
                assert!((stopped || !waiting) && !self.is_waiting(rl), "4: cancel");
                let mut ledger = self.ledger.borrow_mut();
                (ledger.cancelled, ledger.owed) = (ledger.calls, None);
                (ledger.next_start, ledger.leading_until) = (Duration::ZERO, None);
            }
            Step::CancelNewest => {
                let newest = self.ledger.borrow().newest;
                if rl.cancel(newest) {
                    let mut ledger = self.ledger.borrow_mut();
                    (ledger.owed, ledger.next_start) = (None, Duration::ZERO);
                }
            }
            Step::Later(delay, inside) => {
                let player = self.clone();
                rl.later(ms(delay), move |rl| {
                    inside.iter().for_each(|step| player.perform(rl, step))
                });
            }
            Step::Spend(millis) => self.clock.spend(ms(millis)),
            Step::Wake => _ = rl.step(),
            Step::Advance(_) => unreachable!(),
        }
        assert!(self.ledger.borrow().owed.is_none() || self.is_waiting(rl), "2: a call was lost");
    }

    fn call(&self, rl: &RunLoop, edge: Edge, max_wait: u64, inside: Vec<Step>) {
        let mut ledger = self.ledger.borrow_mut();
        ledger.calls += 1;
        let (number, player) = (ledger.calls, self.clone());
        let may_be_dropped = ledger.leading_until.is_some_and(|until| rl.now() < until);
        ledger.owed = if may_be_dropped { ledger.owed } else { Some(number) };
        if edge == Edge::Leading || may_be_dropped {
            ledger.leading_until = Some(rl.now() + ms(WAIT));
        }
        drop(ledger);
        let job = move |rl: &RunLoop| {
            player.note_run(rl, number);
            inside.iter().for_each(|step| player.perform(rl, step));
        };
        let window = Window::new(ms(WAIT)).edge(edge).max_wait(ms(max_wait));
        let id = if self.throttle {
            rl.throttle("k", window, job)
        } else {
            rl.debounce("k", window, job)
        };
        self.ledger.borrow_mut().newest = id;
    }

    fn note_run(&self, rl: &RunLoop, number: usize) {
        let mut ledger = self.ledger.borrow_mut();
        assert!(number > ledger.last_run, "1: call {number} ran after {}", ledger.last_run);
        assert!(number > ledger.cancelled, "4: call {number} ran after its key was cancelled");
        let flushed = std::mem::take(&mut ledger.flushing);
        assert!(!self.throttle || flushed || rl.now() >= ledger.next_start, "3: too soon");
        (ledger.last_run, ledger.next_start) = (number, rl.now() + ms(WAIT));
        ledger.owed = ledger.owed.filter(|&owed| owed > number);
    }
}

proptest! {
    #![proptest_config(crate::seeded::config(1000))]

    #[test]
    fn the_newest_call_wins_the_last_runs_runs_stay_apart_and_a_key_reaches_its_work(
        throttle: bool,
        edge in proptest::option::weighted(0.7, select(&[Edge::Leading, Edge::Trailing, Edge::Both][..])),
        budget in proptest::option::of(any::<bool>()),
        program in vec(prop_oneof![6 => steps(2), 1 => Just(Step::Wake), 2 => (0..45_u64).prop_map(Step::Advance)], 1..24),
    ) {
        let builder = budget.into_iter().fold(RunLoop::builder(), |builder, preempt| builder.budget(ms(3)).preempt(preempt));
        let test = TestLoop::from_builder(builder).unwrap();
        let player = Player { throttle, edge, clock: test.clock(), ledger: Rc::default() };
        for step in &program {
            match *step {
                Step::Advance(millis) => test.advance(ms(millis)),
                _ => player.perform(&test, step),
            }
        }
        test.settle();
        prop_assert_eq!(player.ledger.borrow().owed, None, "2: the last call never ran");
    }
}
