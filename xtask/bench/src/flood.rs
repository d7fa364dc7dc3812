//! How long a key waits on the thread host when it comes just behind a flood of posts.

use std::thread;
use std::time::Instant;

use futures::channel::{mpsc, oneshot};
use runelope::model::{Context, Model};
use runelope::{Queue, RunLoop};

use crate::measure::in_turn;
use crate::workload::{add, take_sum};

const POSTS: u64 = 100_000;

type Listen = fn(&Context<Waiting>, mpsc::UnboundedReceiver<()>);

/// Hears when the key was handled.
struct Waiting(Option<oneshot::Sender<Instant>>);

impl Waiting {
    fn on_key(&mut self, _: &Context<Self>, (): ()) {
        self.0.take().map(|handled| handled.send(Instant::now()));
    }
}

/// Microseconds from the host's wake to the key's handler.
fn wait_of_a_key(listen: Listen) -> f64 {
    let (rl, (keyboard, keys)) = (RunLoop::new(), mpsc::unbounded());
    let (handled, has_been_handled) = oneshot::channel();
    let app = Model::new(&rl, Waiting(Some(handled)));
    let server = app.try_update(|_, cx| {
        listen(&cx.label("key"), keys);
        cx.label("message").channel(Queue::ACTIONS, |_, _, number| add(number))
    });
    let server = server.expect("the model is free");
    rl.step();
    take_sum();
    let flood = move || {
        (0..POSTS).for_each(|_| server.send(1).expect("the inbox is open"));
        keyboard.unbounded_send(()).expect("the keys are read");
    };
    thread::spawn(flood).join().expect("the flood was sent");

    let woke = Instant::now();
    let handled = rl.run_until(has_been_handled).expect("the key was handled");
    rl.run_until_idle();
    assert_eq!(take_sum(), POSTS, "the wrong jobs ran");
    (handled - woke).as_secs_f64() * 1e6
}

pub(crate) fn report() {
    let [input, stream] =
        in_turn([&|| wait_of_a_key(|cx, keys| _ = cx.input(keys, Waiting::on_key)), &|| {
            wait_of_a_key(|cx, keys| _ = cx.stream(Queue::ACTIONS, keys, Waiting::on_key))
        }]);
    println!("\n| A key behind 100,000 posts | Wake to handler, µs |\n|---|--:|");
    println!("| through `input` | {input:.0} |\n| through `stream` | {stream:.0} |");
}
