//! How long a post waits on the thread host while long work runs.

use std::cell::RefCell;
use std::hint::black_box;
use std::rc::Rc;
use std::thread;
use std::time::{Duration, Instant};

use runelope::{Queue, RunLoop};

use crate::workload::timed;

const ITEMS: u32 = 200_000;
const ITEM: Duration = Duration::from_micros(10);
const BETWEEN_POSTS: Duration = Duration::from_millis(50);
const ROUNDS: usize = 3;

type Way = fn(&RunLoop, u32);

const WAYS: [(&str, Way); 3] = [
    ("unsliced", |rl, steps| _ = rl.next(move |_| (0..ITEMS).for_each(|_| item(steps)))),
    ("`schedule_idle`", |rl, steps| {
        (0..ITEMS).for_each(|_| _ = rl.label("item").schedule_idle(move |_| item(steps)));
    }),
    ("`yield_if_needed`", |rl, steps| {
        rl.label("items").spawn(Queue::ACTIONS, async move |rl| {
            for _ in 0..ITEMS {
                item(steps);
                rl.yield_if_needed().await;
            }
        });
    }),
];

#[inline(never)]
fn item(steps: u32) {
    (0..steps).fold(1_u32, |sum, step| black_box(sum.wrapping_mul(31) ^ step));
}

/// Gives the time of the whole work, and adds how long each post waited.
fn post_during(way: Way, steps: u32, waits: &Rc<RefCell<Vec<Duration>>>) -> Duration {
    let (rl, waits) = (RunLoop::new(), waits.clone());
    let posts =
        rl.channel(Queue::ACTIONS, move |_, sent: Instant| waits.borrow_mut().push(sent.elapsed()));
    thread::spawn(move || {
        thread::sleep(BETWEEN_POSTS);
        while posts.send(Instant::now()).is_ok() {
            thread::sleep(BETWEEN_POSTS);
        }
    });
    timed(|| {
        way(&rl, steps);
        rl.run_until_idle();
    })
}

pub(crate) fn report() {
    let steps = (1e8 * ITEM.div_duration_f64(timed(|| item(100_000_000)))) as u32;
    let mut results = WAYS.map(|_| (Vec::new(), Rc::default()));
    for _ in 0..ROUNDS {
        for ((_, way), (wholes, waits)) in WAYS.iter().zip(&mut results) {
            wholes.push(post_during(*way, steps, waits));
        }
    }
    results.iter_mut().for_each(|(wholes, _)| wholes.sort());
    println!("\n| Long work | Post to job, 95th percentile | Whole work |\n|---|--:|--:|");
    for ((name, _), (wholes, waits)) in WAYS.iter().zip(&results) {
        let mut waits = waits.take();
        waits.sort();
        let whole = wholes[ROUNDS / 2].div_duration_f64(results[0].0[ROUNDS / 2]);
        println!("| {name} | {:.0?} | {whole:.2} |", waits[waits.len() * 95 / 100]);
    }
}
