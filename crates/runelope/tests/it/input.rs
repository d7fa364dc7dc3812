//! `input`: each event has had its effects before the next is read.

use std::cell::Cell;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;
use std::thread;

use futures::channel::mpsc::{UnboundedSender, unbounded};
use futures::channel::oneshot;
use futures::stream::{self, StreamExt};
use runelope::model::{Context, Model};
use runelope::task::Policy;
use runelope::{JobId, Keep, Occasion, Queue, RunLoop, TestLoop};

use crate::support::{Log, ms, panic_message, test_with};

/// A model that logs each key, and then hands it on.
pub(crate) struct Keyboard {
    pub(crate) model: Model<Log>,
    pub(crate) log: Log,
    id: JobId,
    keys: UnboundedSender<char>,
    /// How many keys have been taken from the stream.
    taken: Rc<Cell<usize>>,
}

impl Keyboard {
    pub(crate) fn new(rl: &RunLoop, on_key: impl Fn(&Context<Log>, &Log, char) + 'static) -> Self {
        let ((keys, events), log, taken) = (unbounded(), Log::default(), Rc::<Cell<_>>::default());
        let counted = taken.clone();
        let events = events.inspect(move |_| counted.update(|taken| taken + 1));
        let model = Model::new(rl, log.clone());
        let listen = |_: &mut Log, cx: &Context<Log>| {
            cx.label("key").input(events, move |log, cx, key| {
                log.push(key);
                on_key(cx, log, key);
            })
        };
        Self { id: model.try_update(listen).unwrap(), model, log, keys, taken }
    }

    pub(crate) fn press(&self, keys: &str) {
        keys.chars().for_each(|key| self.keys.unbounded_send(key).unwrap());
    }

    pub(crate) fn seen(&self) -> String {
        self.log.take().join(" ")
    }
}

fn paint(cx: &Context<Log>) {
    cx.schedule_once(Queue::RENDER, "paint", |log, _| log.push("paint"));
}

#[test]
fn a_burst_has_each_keys_actions_before_the_next_key_and_is_painted_once() {
    let test = TestLoop::new();
    let keyboard = Keyboard::new(&test, |cx, _, _| {
        cx.label("act").schedule(Queue::ACTIONS, |_, cx| {
            cx.label("bind").schedule(Queue::SYNC, |_, _| ());
        });
        paint(cx);
    });
    keyboard.press("ab");
    test.settle();
    insta::assert_snapshot!(test.trace(), @r#"
    loop join at 0ms
      actions "key" (future)
    loop input at 0ms
      actions "key"
      actions "act"
      sync "bind"
      actions "key"
      actions "act"
      sync "bind"
      render "paint" (merged 1)
    "#);
}

#[test]
fn a_task_that_awaits_a_dialog_has_its_answer_before_the_next_key() {
    let (test, dialog) = (TestLoop::new(), Rc::new(Cell::new(None::<oneshot::Sender<()>>)));
    let keyboard = Keyboard::new(&test, move |cx, log, key| match key {
        'c' => {
            let ((answer, answered), log) = (oneshot::channel(), log.clone());
            dialog.set(Some(answer));
            let confirm = cx.perform("confirm", Policy::DROP, async |_, _| Ok(answered.await?));
            cx.perform("clear", Policy::DROP, async move |_, _| {
                confirm.await?;
                log.push("clear");
                Ok(())
            });
        }
        'y' => dialog.take().unwrap().send(()).unwrap(),
        _ => log.push("undo"),
    });
    keyboard.press("cyu");
    test.settle();
    assert_eq!(keyboard.seen(), "c y clear u undo");
}

#[test]
fn a_key_waits_for_a_future_that_a_timer_woke_and_goes_ahead_of_one_that_the_outside_woke() {
    let test = TestLoop::new();
    let keyboard = Keyboard::new(&test, |_, _, _| ());
    let [own, outside] = ["own", "outside"].map(|name| {
        let ((wake, woken), log) = (oneshot::channel::<()>(), keyboard.log.clone());
        test.spawn(Queue::ACTIONS, async move |_| _ = woken.await.map(|()| log.push(name)));
        wake
    });
    test.turn();
    outside.send(()).unwrap();
    test.run(|_| own.send(()).unwrap());
    keyboard.press("k");
    test.settle();
    assert_eq!(keyboard.seen(), "own k outside");
}

#[test]
fn a_future_that_another_thread_had_woken_already_still_hears_a_key_before_the_next() {
    let test = TestLoop::new();
    let (actions, mut queue) = unbounded();
    let keyboard = Keyboard::new(&test, move |_, _, _| actions.unbounded_send("action").unwrap());
    let log = keyboard.log.clone();
    let (server, mut replies) = unbounded();
    test.background().spawn(Queue::ACTIONS, async move |_| {
        let mut both = stream::select(&mut queue, &mut replies);
        while let Some(message) = both.next().await {
            if message == "action" {
                log.push(message);
            }
        }
    });
    test.settle();
    thread::spawn(move || server.unbounded_send("reply")).join().unwrap().unwrap();
    keyboard.press("ab");
    test.settle();
    assert_eq!(keyboard.seen(), "a action b action");
}

#[test]
fn a_future_that_wakes_itself_is_not_waited_for() {
    let (test, polls) = (TestLoop::new(), Rc::new(Cell::new(0)));
    let counted = polls.clone();
    let keyboard = Keyboard::new(&test, move |cx, _, _| {
        let polls = counted.clone();
        let restless = poll_fn(move |cx| {
            polls.update(|polls| polls + 1);
            cx.waker().wake_by_ref();
            Poll::<()>::Pending
        });
        cx.perform("restless", Policy::DROP, async |_, _| restless.await);
    });
    keyboard.press("abcdef");
    test.turn();
    // Once as it started, and once with the mail.
    assert_eq!((keyboard.seen(), polls.get()), ("a b c d e f".into(), 2));
}

#[test]
fn futures_that_wake_one_another_for_ever_hold_up_a_key_for_a_hundred_rounds() {
    let (test, polls) = (TestLoop::new(), Rc::new(Cell::new(0)));
    let ((ping, pinged), (pong, ponged)) = (unbounded(), unbounded());
    let (serve, seen) = (ping.clone(), polls.clone());
    for (mut hear, answer) in [(pinged, pong), (ponged, ping)] {
        let polls = polls.clone();
        test.spawn(Queue::ACTIONS, async move |_| {
            while let Some(()) = hear.next().await {
                polls.update(|polls| polls + 1);
                answer.unbounded_send(()).unwrap();
            }
        });
    }
    let keyboard = Keyboard::new(&test, move |_, log, key| match key {
        'a' => serve.unbounded_send(()).unwrap(),
        _ => log.push(seen.get()),
    });
    keyboard.press("ab");
    test.turn();
    assert_eq!(keyboard.seen(), "a b 100");
}

#[test]
fn a_long_burst_is_cut_into_slices_by_time_or_else_by_count() {
    let test = TestLoop::new();
    let clock = test.clock();
    let keyboard = Keyboard::new(&test, move |cx, _, key| {
        clock.spend(ms(if key == 's' { 2 } else { 0 }));
        paint(cx);
    });
    keyboard.press("sssssss");
    test.settle();
    assert_eq!(keyboard.seen(), "s s s paint s s s paint s paint");

    test.record(Keep::Nothing);
    keyboard.press(&"q".repeat(30_000));
    test.settle();
    let seen = keyboard.seen();
    assert_eq!((seen.matches('q').count(), seen.matches("paint").count()), (30_000, 30));
}

#[test]
fn a_key_goes_ahead_of_posts_and_cancels_its_timer_however_late_the_host_is() {
    let test = TestLoop::new();
    let keyboard = Keyboard::new(&test, |cx, _, _| {
        cx.debounce("search", ms(100), |log, _| log.push("search"));
    });
    let log = keyboard.log.clone();
    let messages = test.channel(Queue::SYNC, move |_, ()| log.push("post"));
    keyboard.press("a");
    test.turn();
    messages.send(()).unwrap();
    keyboard.press("b");
    test.clock().spend(ms(500));
    test.settle();
    assert_eq!((keyboard.seen(), test.now()), ("a b post search".into(), ms(600)));
}

#[test]
fn after_a_slice_only_the_timers_that_were_due_when_it_began_run() {
    let test = TestLoop::new();
    let clock = test.clock();
    let keyboard = Keyboard::new(&test, move |_, _, _| clock.spend(ms(10)));
    test.turn();
    for (name, due) in [("due", 1), ("came due", 5)] {
        test.later(ms(due), keyboard.log.job(name));
    }
    keyboard.press("ab");
    test.clock().spend(ms(1));
    test.settle();
    assert_eq!(keyboard.seen(), "a due b came due");
}

#[test]
fn a_key_ends_a_slice_of_idle_work() {
    let test = TestLoop::new();
    let keyboard = Keyboard::new(&test, |_, _, _| ());
    let keys = keyboard.keys.clone();
    test.schedule_idle(move |_| keys.unbounded_send('k').unwrap());
    test.schedule_idle(keyboard.log.job("idle"));
    test.settle();
    assert_eq!(keyboard.seen(), "k idle");
}

#[test]
fn no_key_is_taken_after_a_cancel_a_close_a_drop_or_a_stop() {
    type End = fn(&RunLoop, JobId, &Cell<Option<Model<Log>>>);
    let ends: [End; 4] = [
        |rl, id, _| assert!(rl.cancel(id)),
        |_, _, model| model.take().unwrap().close(ms(100)),
        |_, _, model| drop(model.take()),
        |rl, _, _| rl.remote().stop(),
    ];
    for end in ends {
        let (test, id, owner) =
            (TestLoop::new(), Rc::<Cell<_>>::default(), Rc::<Cell<_>>::default());
        let (own_id, own) = (id.clone(), owner.clone());
        let keyboard = Keyboard::new(&test, move |cx, _, key| {
            cx.later(ms(50), |_, _| ());
            if key == 'q' {
                end(cx.run_loop(), own_id.get(), &own);
            }
        });
        keyboard.press("aqb");
        id.set(keyboard.id);
        owner.set(Some(keyboard.model));
        test.settle();
        assert_eq!((keyboard.log.take().concat(), keyboard.taken.get()), ("aq".into(), 2));
        owner.take();
    }
}

#[test]
fn finish_takes_no_key_and_lists_none_and_they_are_still_there_afterwards() {
    let test = TestLoop::new();
    let (keyboard, other) = (Keyboard::new(&test, |_, _, _| ()), Model::new(&test, ()));
    keyboard.press("ab");
    other.update(|(), cx| _ = cx.spawn(Queue::ACTIONS, async |_, rl| rl.delay(ms(20)).await));
    assert!(other.finish(ms(100)).is_empty() && test.finish(ms(100)).is_empty());
    assert_eq!(keyboard.taken.get(), 0);
    test.settle();
    assert_eq!(keyboard.seen(), "a b");
}

#[test]
fn a_child_that_outlives_its_closing_parent_gets_its_keys_afterwards() {
    let (test, log) = (TestLoop::new(), Log::default());
    let parent = Model::new(&test, ());
    let listen = |cx: &Context<Log>| {
        cx.input(stream::iter(["key"]), |log, _, key| log.push(key));
        log.clone()
    };
    let _child = parent.try_update(|(), cx| cx.child(listen)).unwrap();
    parent.close(ms(100));
    test.settle();
    assert_eq!(log.take(), ["key"]);
}

#[test]
fn a_key_waits_for_a_paused_flush_or_preempts_it_as_a_post_does() {
    for (preempt, expected) in [(false, "1 2 3 k"), (true, "1 2 k 3")] {
        let test = test_with(|builder| builder.budget(ms(0)).preempt(preempt));
        let keyboard = Keyboard::new(&test, |_, _, _| ());
        test.settle();
        for name in ["1", "2", "3"] {
            test.next(keyboard.log.job(name));
        }
        test.step();
        keyboard.press("k");
        test.settle();
        assert_eq!(keyboard.seen(), expected);
    }
}

#[test]
fn two_inputs_each_keep_their_order_and_neither_starves_the_other() {
    let (test, log) = (TestLoop::new(), Log::default());
    let _model = Model::build(&test, |cx| {
        cx.input(stream::iter(1..=3), |log: &mut Log, _, number| log.push(number));
        cx.input(stream::iter('a'..='b'), |log: &mut Log, _, letter| log.push(letter));
        log.clone()
    });
    test.settle();
    assert_eq!((log.take().concat(), test.pending().len()), ("1a2b3".into(), 0));
}

#[test]
fn ten_thousand_inputs_each_get_their_key() {
    let test = TestLoop::new();
    test.record(Keep::Nothing);
    let keyboards: Vec<_> = (0..10_000).map(|_| Keyboard::new(&test, |_, _, _| ())).collect();
    keyboards.iter().for_each(|keyboard| keyboard.press("k"));
    test.settle();
    assert!(keyboards.iter().all(|keyboard| keyboard.seen() == "k"));
}

#[test]
fn a_handler_that_panics_loses_no_other_key_and_a_stream_that_panics_ends() {
    let test = TestLoop::new();
    let (failures, log) = (Log::of_failures(&test), Log::default());
    let _model = Model::build(&test, |cx| {
        let keys = stream::iter(0..5).inspect(|&key| assert!(key < 3, "unplugged"));
        cx.input(keys, |log: &mut Log, _, key| {
            assert!(key != 1, "bad key");
            log.push(key);
        });
        log.clone()
    });
    test.settle();
    let failures = failures.take();
    assert!(failures[0].ends_with("bad key") && failures[1].ends_with("unplugged"), "{failures:?}");
    assert_eq!((log.take().concat(), test.pending().len()), ("02".into(), 0));
}

#[test]
fn a_stream_may_await_the_run_loops_own_timers_which_are_background_work() {
    let (test, log) = (TestLoop::new(), Log::default());
    let _model = Model::build(&test, |cx| {
        let rl = test.downgrade();
        let ticks = stream::repeat(()).then(move |()| rl.with(|rl| rl.delay(ms(10))).unwrap());
        cx.input(ticks, |log: &mut Log, cx, ()| log.push(cx.run_loop().now().as_millis()));
        log.clone()
    });
    test.settle();
    test.advance(ms(35));
    assert_eq!(log.take(), ["10", "20", "30"]);
}

#[test]
fn a_timing_makes_the_wake_for_input_late_so_that_keys_arrive_together() {
    let test = TestLoop::new();
    let keyboard = Keyboard::new(&test, |cx, _, _| paint(cx));
    test.settle();
    test.set_timing(|occasion| ms(if matches!(occasion, Occasion::Input(_)) { 25 } else { 0 }));
    for key in ["a", "b", "c", "d"] {
        keyboard.press(key);
        test.advance(ms(10));
    }
    test.settle();
    assert_eq!((keyboard.seen(), test.now()), ("a b c paint d paint".into(), ms(55)));
}

#[test]
fn settle_says_when_input_never_ends() {
    let test = TestLoop::new();
    test.set_patience(100);
    let _model = Model::build(&test, |cx| _ = cx.input(stream::repeat(()), |(), _, ()| ()));
    let message = panic_message(|| test.settle());
    assert!(message.starts_with("`settle` cannot finish: input keeps coming"), "{message}");
}
