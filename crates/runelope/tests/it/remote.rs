//! Posts from other threads, and the thread host.

use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};
use std::sync::{Arc, mpsc};
use std::task::{Wake, Waker};
use std::thread;
use std::time::Duration;

use insta::assert_snapshot;
use runelope::{Host, PostError, Queue, RunLoop, TestLoop};

use crate::support::{Log, ms, panic_message, test_with};

#[test]
fn a_burst_of_posts_shares_one_loop() {
    let test = TestLoop::new();
    let remote = test.remote();
    thread::spawn(move || {
        for n in 0..3 {
            remote.label("progress").post_once(Queue::RENDER, "bar", |_| ()).unwrap();
            remote.label(format!("row {n}")).post(Queue::ACTIONS, |_| ()).unwrap();
        }
        remote.post_later(ms(10), |_| ()).unwrap();
    })
    .join()
    .unwrap();
    assert_eq!(test.pending().len(), 7);
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop inbox at 0ms
      actions "row 0"
      actions "row 1"
      actions "row 2"
      render "progress" (merged 2)
    loop timers at 10ms
      actions (timer)
    "#);
}

#[test]
fn a_burst_wakes_the_host_once() {
    #[derive(Default)]
    struct Wakes(AtomicUsize);
    impl Wake for Wakes {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
    }
    struct Counting(Arc<Wakes>);
    impl Host for Counting {
        fn now(&self) -> Duration {
            Duration::ZERO
        }
        fn set_deadline(&self, _: Option<Duration>) {}
        fn waker(&self) -> Waker {
            self.0.clone().into()
        }
    }
    let wakes = Arc::<Wakes>::default();
    let rl = RunLoop::builder().build_on(Counting(wakes.clone())).unwrap();
    for burst in 1..=2 {
        (0..100).for_each(|_| rl.remote().post(Queue::ACTIONS, |_| ()).unwrap());
        rl.drive(runelope::Wake::Turn);
        assert_eq!(wakes.0.load(Ordering::Relaxed), burst);
    }
}

#[test]
fn a_full_or_closed_inbox_hands_the_job_back() {
    let test = test_with(|builder| builder.inbox_capacity(1));
    let (remote, (sender, receiver)) = (test.remote(), mpsc::channel());
    remote.post(Queue::ACTIONS, |_| ()).unwrap();
    let full = remote.post(Queue::ACTIONS, move |_| sender.send("ran").unwrap()).unwrap_err();
    assert!(matches!(full, PostError::Full(_)));
    test.turn();
    remote.post(Queue::ACTIONS, full.into_inner()).unwrap();
    test.turn();
    assert_eq!(receiver.try_recv(), Ok("ran"));
    drop(test);
    assert!(matches!(remote.post_later(ms(0), |_| ()), Err(PostError::Closed(_))));
    assert!(!remote.wait_for_room());
}

#[test]
fn posts_in_a_dropped_scope_are_dropped_when_they_arrive() {
    let test = TestLoop::new();
    let scope = test.scope();
    test.remote().within(&scope).post(Queue::ACTIONS, |_| ()).unwrap();
    drop(scope);
    test.settle();
    assert_eq!(test.counters().jobs, 0);
}

#[test]
fn a_fast_producer_meets_back_pressure_and_keeps_its_order() {
    let rl = RunLoop::builder().inbox_capacity(8).budget(ms(0)).build().unwrap();
    let (remote, (sender, receiver)) = (rl.remote(), mpsc::channel());
    let producer = thread::spawn(move || {
        for n in 0..5000 {
            let sender = sender.clone();
            assert!(remote.wait_for_room());
            remote.post(Queue::ACTIONS, move |_| sender.send(n).unwrap()).unwrap();
        }
        remote.stop();
    });
    rl.run_until_stopped();
    producer.join().unwrap();
    assert!(receiver.try_iter().eq(0..5000));
}

#[test]
fn a_channels_handler_stays_on_this_thread_and_goes_with_its_last_message() {
    let (rl, log) = (RunLoop::builder().inbox_capacity(2).build().unwrap(), Log::default());
    let (heard, held) = (log.clone(), log.tracked("handler"));
    let sender = rl.channel(Queue::ACTIONS, move |_, number: u32| {
        let _held = &held;
        heard.push(number);
    });
    let remote = rl.remote();
    let producer = thread::spawn(move || {
        (0..5).for_each(|number| sender.clone().send(number).unwrap());
        drop(sender);
        remote.stop();
    });
    rl.run_until_stopped();
    producer.join().unwrap();
    rl.step();
    assert_eq!(log.take(), ["0", "1", "2", "3", "4", "drop handler"]);
}

#[test]
fn a_channel_has_its_label_and_scope_and_hands_refused_messages_back() {
    let (test, log) = (test_with(|builder| builder.inbox_capacity(1)), Log::default());
    let (scope, held) = (test.scope(), log.tracked("handler"));
    let sender = test.label("key").within(&scope).channel(Queue::SYNC, move |rl, _: char| held(rl));
    sender.send('a').unwrap();
    assert!(matches!(sender.try_send('b'), Err(PostError::Full('b'))));
    test.turn();
    drop(scope);
    sender.send('c').unwrap();
    test.settle();
    assert!(test.trace().to_string().starts_with("loop inbox at 0ms\n  sync \"key\"\n"));
    drop(test);
    assert!(matches!(sender.send('d'), Err(PostError::Closed('d'))));
    assert_eq!(log.take(), ["handler", "drop handler"]);
}

#[test]
#[ignore = "`.ci/run` runs it"]
fn at_full_size_each_of_a_million_posts_runs_once_or_comes_back() {
    const THREADS: usize = 8;
    const EACH: usize = 125_000;
    for seed in [1_usize, 2] {
        let stop_after = seed.wrapping_mul(2_654_435_761) % (THREADS * EACH);
        let tally: Arc<Vec<AtomicU8>> =
            Arc::new((0..THREADS * EACH).map(|_| AtomicU8::new(0)).collect());
        let (rl, posted, returned) = (RunLoop::new(), AtomicUsize::new(0), AtomicUsize::new(0));
        thread::scope(|threads| {
            for first in (0..THREADS).map(|thread| thread * EACH) {
                let (remote, tally, posted, returned) = (rl.remote(), &tally, &posted, &returned);
                threads.spawn(move || {
                    for n in first..first + EACH {
                        if posted.fetch_add(1, Ordering::Relaxed) == stop_after {
                            remote.stop();
                        }
                        let ran = tally.clone();
                        let job = move |_: &RunLoop| _ = ran[n].fetch_add(1, Ordering::Relaxed);
                        if remote.post(Queue::ACTIONS, job).is_err() {
                            tally[n].fetch_add(1, Ordering::Relaxed);
                            returned.fetch_add(1, Ordering::Relaxed);
                        }
                    }
                });
            }
            rl.run_until_stopped();
        });
        let (ran, returned) = (rl.counters().jobs as usize, returned.into_inner());
        assert!(tally.iter().all(|count| count.load(Ordering::Relaxed) == 1), "seed {seed}");
        assert!(ran > 0 && returned > 0 && ran + returned == THREADS * EACH, "seed {seed}");
    }
}

#[test]
fn blocking_on_the_run_loops_own_thread_is_refused() {
    let test = test_with(|builder| builder.inbox_capacity(1));
    let sender = test.channel(Queue::ACTIONS, |_, _: u8| ());
    sender.send(1).unwrap();
    let refused = sender.send(2).unwrap_err();
    assert!(
        refused.to_string().contains("own thread") && refused.to_string().contains("send_async")
    );
    assert_eq!(panic_message(|| test.remote().wait_for_room()), refused.to_string());
    assert!(matches!(refused, PostError::WouldDeadlock(2)));
}

#[test]
fn messages_of_two_channels_and_posts_keep_their_order_and_are_each_listed() {
    let test = TestLoop::new();
    let [a, b] = ["a", "b"].map(|label| test.label(label).channel(Queue::ACTIONS, |_, ()| ()));
    for round in [[&a, &a, &b], [&b, &a, &a]] {
        round.iter().for_each(|sender| sender.send(()).unwrap());
        test.remote().label("post").post(Queue::ACTIONS, |_| ()).unwrap();
    }
    let listed: Vec<_> = test.pending().into_iter().filter_map(|job| job.label).collect();
    assert_eq!(listed, ["a", "a", "b", "post", "b", "a", "a", "post"]);
    test.settle();
    assert!(test.trace().to_string().split('"').skip(1).step_by(2).eq(&listed));
}
