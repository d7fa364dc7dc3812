//! The cases for idle work. Each goes on until the host has let something else run.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use runelope::{Queue, RunLoop};

use crate::{Elsewhere, Verdict, ms};

/// Whether the host has let something else run.
struct OtherWork {
    has_run: Arc<AtomicBool>,
    began: Duration,
    looks: u32,
}

impl OtherWork {
    fn start(rl: &RunLoop, elsewhere: Elsewhere) -> Self {
        let has_run = Arc::new(AtomicBool::new(false));
        let flag = has_run.clone();
        elsewhere(Duration::ZERO, Box::new(move || flag.store(true, Ordering::Release)));
        Self { has_run, began: rl.now(), looks: 0 }
    }

    fn has_run(&self) -> bool {
        self.has_run.load(Ordering::Acquire)
    }

    /// A virtual clock spends no slice. There, the case must wait for a timer instead.
    fn finds_clock_stopped(&mut self, rl: &RunLoop) -> bool {
        self.looks += 1;
        self.looks > 20_000 && rl.now() == self.began
    }
}

pub(crate) fn jobs(rl: &RunLoop, verdict: Verdict, elsewhere: Elsewhere) {
    fn go_on(rl: &RunLoop, mut other: OtherWork, verdict: Verdict) {
        if other.has_run() {
            verdict.end(rl, rl.pending().is_empty(), rl.pending());
        } else if other.finds_clock_stopped(rl) {
            rl.later(ms(20), move |rl| go_on(rl, other, verdict));
        } else {
            rl.schedule_idle(move |rl| go_on(rl, other, verdict));
        }
    }

    for _older in 0..100 {
        rl.schedule_idle(|_| ());
    }
    rl.schedule_idle(move |rl| go_on(rl, OtherWork::start(rl, elsewhere), verdict));
}

pub(crate) fn yielding(rl: &RunLoop, verdict: Verdict, elsewhere: Elsewhere) {
    rl.spawn(Queue::ACTIONS, async move |rl| {
        let (mut other, loops) = (OtherWork::start(rl, elsewhere), rl.counters().loops);
        rl.next(|_| ());
        rl.yield_if_needed().await;
        let yielded_to_a_due_timer = rl.counters().loops > loops;
        while !other.has_run() {
            if other.finds_clock_stopped(rl) {
                rl.delay(ms(20)).await;
            }
            rl.yield_if_needed().await;
        }
        verdict.end(rl, yielded_to_a_due_timer, "it went straight on past a timer that was due");
    });
}
