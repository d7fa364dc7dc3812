//! The cases.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;

use runelope::{Queue, RunLoop};

use crate::{Case, DAY, Elsewhere, Verdict, apps, idle, input, ms};

/// Every case.
pub const CASES: [Case; 20] = [
    Case { name: "an autorun flushes later, in order, across pauses", start: autorun },
    Case { name: "timers run in the order of their deadlines", start: timer_order },
    Case { name: "no timer is early", start: never_early },
    Case { name: "cancelling the earliest timer spares the next", start: cancel_earliest },
    Case { name: "an earlier timer cuts a sleep short", start: earlier_timer },
    Case { name: "the longest delays neither fire nor spin", start: longest_delays },
    Case { name: "a frame's jobs share a timestamp, and a new request waits", start: frames },
    Case { name: "nothing wakes an idle run loop", start: rest },
    Case { name: "the newest call wins behind a slow job", start: newest_call },
    Case { name: "cancelling timers cancels a future in a delay", start: stranded_future },
    Case { name: "a future that wakes itself lets a timer run", start: restless },
    Case { name: "a timestamp is no earlier than its request", start: timestamps },
    Case { name: "models keep their own keys, and observe one another", start: apps::models },
    Case { name: "each policy runs the right tasks", start: apps::policies },
    Case { name: "a restart drops the slow old reply", start: apps::search },
    Case { name: "debounces are awaited, collected and timed out", start: apps::debounces },
    Case { name: "finish saves the last edit", start: apps::finish },
    Case { name: "idle jobs run in order, and let the host's other work run", start: idle::jobs },
    Case { name: "a future that yields lets the host's other work run", start: idle::yielding },
    Case { name: "each key of a burst has had its effects before the next", start: input::bursts },
];

/// Long enough for a host that spins or fires early to show it.
const A_WHILE: Duration = Duration::from_millis(100);

fn autorun(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    let log = Rc::new(RefCell::new(Vec::new()));
    for queue in [Queue::RENDER, Queue::SYNC] {
        let log = log.clone();
        rl.schedule(queue, move |_| log.borrow_mut().push(queue.name()));
    }
    log.borrow_mut().push("caller");
    rl.schedule(Queue::DESTROY, move |rl| {
        let seen = (log.take(), rl.counters().loops);
        verdict.end(rl, seen == (vec!["caller", "sync", "render"], 1), seen);
    });
}

fn timer_order(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    let log = Rc::new(RefCell::new(Vec::new()));
    for (index, delay) in [30, 10, 10, 0, 20].into_iter().enumerate() {
        let log = log.clone();
        rl.later(ms(delay), move |_| log.borrow_mut().push(index));
    }
    let pending = rl.pending();
    let mut expected: Vec<usize> = (0..pending.len()).collect();
    expected.sort_by_key(|&index| pending[index].due);
    rl.later(ms(30), move |rl| verdict.end(rl, *log.borrow() == expected, (&log, &expected)));
}

fn never_early(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    fn wait(rl: &RunLoop, verdict: Verdict, micros: &'static [u64]) {
        let Some((&delay, rest)) = micros.split_first() else { return verdict.end(rl, true, ()) };
        let delay = Duration::from_micros(delay);
        let due = rl.now() + delay;
        rl.later(delay, move |rl| match rl.now() {
            now if now < due => verdict.end(rl, false, (now, due)),
            _ => wait(rl, verdict, rest),
        });
    }
    wait(rl, verdict, &[0, 1, 400, 1000, 1500, 4900, 17_000]);
}

fn cancel_earliest(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    let cancelled = rl.later(ms(5), |_| ());
    rl.later(ms(30), move |rl| verdict.end(rl, rl.counters().jobs == 1, rl.counters()));
    rl.cancel(cancelled);
}

fn earlier_timer(rl: &RunLoop, verdict: Verdict, elsewhere: Elsewhere) {
    let (far, remote) = (rl.later(DAY, |_| ()), rl.remote());
    let early = move |rl: &RunLoop| verdict.end(rl, rl.cancel(far), "the far timer fired");
    elsewhere(ms(20), Box::new(move || drop(remote.post_later(ms(5), early))));
}

/// Checks, after a while, that only the check's own post has run or woken anything.
fn stays_asleep(rl: &RunLoop, verdict: Verdict, elsewhere: Elsewhere) {
    let remote = rl.remote();
    let check = move |rl: &RunLoop| {
        let counters = rl.counters();
        rl.cancel_timers();
        // A host may drive once as it starts.
        verdict.end(rl, counters.jobs == 1 && counters.wakes <= 2, counters);
    };
    elsewhere(A_WHILE, Box::new(move || drop(remote.post(Queue::ACTIONS, check))));
}

fn longest_delays(rl: &RunLoop, verdict: Verdict, elsewhere: Elsewhere) {
    // Each is the earliest in its turn. The last is just past 2^31 ms, where `setTimeout` wraps.
    for delay in [Duration::MAX, DAY * 365 * 500, DAY * 25] {
        rl.later(delay, |_| ());
    }
    stays_asleep(rl, verdict, elsewhere);
}

fn rest(rl: &RunLoop, verdict: Verdict, elsewhere: Elsewhere) {
    rl.cancel(rl.later(ms(5), |_| ()));
    rl.cancel(rl.request_frame(|_, _| ()));
    stays_asleep(rl, verdict, elsewhere);
}

fn frames(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    let first = Rc::new(RefCell::new(None));
    let seen = first.clone();
    rl.request_frame(move |_, timestamp| _ = seen.replace(Some(timestamp)));
    rl.request_frame(move |rl, timestamp| {
        rl.request_frame(move |rl, next| {
            let shared = first.take() == Some(timestamp);
            let counters = rl.counters();
            verdict.end(
                rl,
                shared && next > timestamp && counters.frames == 2,
                (timestamp, next, counters),
            );
        });
    });
}

fn newest_call(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    let log = Rc::new(RefCell::new(Vec::new()));
    let save = move |rl: &RunLoop, log: &Rc<RefCell<Vec<u8>>>, version: u8| {
        let log = log.clone();
        rl.debounce("save", Duration::ZERO, move |_| log.borrow_mut().push(version));
    };
    let seen = log.clone();
    // It shares its loop with the first save, and so finds that due and queued.
    rl.next(move |rl| {
        save(rl, &seen, 2);
        let flushed = rl.flush_debounce("save");
        rl.later(ms(5), move |rl| verdict.end(rl, flushed && *seen.borrow() == [2], &seen));
    });
    save(rl, &log, 1);
}

fn stranded_future(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    rl.spawn(Queue::ACTIONS, async |rl| rl.delay(DAY).await);
    rl.spawn(Queue::RENDER, async move |rl| {
        rl.cancel_timers();
        verdict.end(rl, rl.pending().len() == 1, rl.pending());
    });
}

fn restless(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    let fired = Rc::new(Cell::new(false));
    let seen = fired.clone();
    rl.spawn(Queue::ACTIONS, async move |rl| {
        rl.next(move |_| fired.set(true));
        poll_fn(|cx| {
            cx.waker().wake_by_ref();
            if seen.get() { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
        verdict.end(rl, true, ());
    });
}

fn timestamps(rl: &RunLoop, verdict: Verdict, _: Elsewhere) {
    fn ask(rl: &RunLoop, verdict: Verdict, left: u8) {
        let start = rl.now();
        rl.request_frame(move |rl, timestamp| match left {
            1.. if timestamp >= start => _ = rl.later(ms(13), move |rl| ask(rl, verdict, left - 1)),
            _ => verdict.end(rl, timestamp >= start, (start, timestamp)),
        });
    }
    ask(rl, verdict, 3);
}
