//! A search box whose slow old reply overwrites a new one: caught, shrunk and explained. Then the
//! same box on a restartable task, which passes.

use std::time::Duration;

use runelope::model::{Context, Model, WeakModel};
use runelope::task::Policy;
use runelope::{JobResult, Queue, RunLoop, TestLoop};
use runelope_explore::{Explorer, Report, delay_in};

const RUNS: u32 = 500;
const BETWEEN_KEYS: Duration = Duration::from_millis(80);

#[derive(Default)]
struct SearchBox {
    results_for: &'static str,
}

/// Asks a fake server, and shows its reply.
async fn search(this: &WeakModel<SearchBox>, rl: &RunLoop, query: &'static str) {
    rl.delay(delay_in(rl, Duration::from_millis(20)..Duration::from_millis(400))).await;
    this.update(move |search_box, _| search_box.results_for = query);
}

type OnInput = fn(&Context<SearchBox>, &'static str);

fn with_a_future(cx: &Context<SearchBox>, query: &'static str) {
    cx.label(query).spawn(Queue::ACTIONS, async move |this, rl| search(this, rl, query).await);
}

fn with_a_task(cx: &Context<SearchBox>, query: &'static str) {
    cx.perform("search", Policy::RESTART, async move |this, rl| search(this, rl, query).await);
}

fn type_a_word(test: &TestLoop, on_input: OnInput) {
    let search_box = Model::new(test, SearchBox::default());
    for query in ["r", "ru", "run"] {
        search_box.update(move |_, cx| on_input(cx, query));
        test.advance(BETWEEN_KEYS);
    }
    test.settle();
    let shown = search_box.read(|search_box| search_box.results_for).unwrap_or_default();
    assert!(shown == "run", "the box says \"run\", and shows the results for {shown:?}");
}

fn explore(on_input: OnInput) -> Result<(), Report> {
    Explorer::new(RUNS).try_run(|test| type_a_word(test, on_input))
}

fn main() -> JobResult {
    let report = explore(with_a_future).err().ok_or("the race was not found")?;
    println!("# Each key spawns a future\n\n{report}\n");
    explore(with_a_task)?;
    println!("# Each key restarts a task\n\nevery run passed");
    Ok(())
}

#[test]
fn the_race_is_found_and_a_task_ends_it() {
    type_a_word(&TestLoop::new(), with_a_future);
    assert_eq!(explore(with_a_future).unwrap_err().schedule(), "delay1+161");
    explore(with_a_task).unwrap();
}
