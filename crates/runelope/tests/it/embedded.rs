use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

use runelope::{EmbeddedLoop, Needs, Queue, RunLoop};

use crate::support::{Log, ms, panic_message};

const HOUR: Duration = Duration::from_secs(3600);

fn embedded() -> (EmbeddedLoop, Receiver<()>) {
    let (wake, woken) = channel();
    (EmbeddedLoop::new(move || _ = wake.send(())), woken)
}

#[test]
fn with_nothing_pending_it_asks_for_nothing_however_often_it_is_woken() {
    let (rl, woken) = embedded();
    assert_eq!([rl.wake(), rl.redraw(), rl.wake()], [Needs::default(); 3]);
    assert_eq!((woken.try_iter().count(), rl.counters().loops), (0, 0));
}

#[test]
fn it_wakes_the_toolkit_only_when_it_needs_more_than_it_said() {
    let ((rl, woken), start) = (embedded(), Instant::now());
    let first = rl.later(HOUR * 2, |_| ());
    assert_eq!(woken.try_iter().count(), 1);
    assert!(rl.wake().wake_at >= Some(start + HOUR * 2));
    rl.later(HOUR * 3, |_| ());
    rl.cancel(first);
    assert_eq!(woken.try_iter().count(), 0);
    rl.later(HOUR, |_| ());
    rl.request_frame(|_, _| ());
    assert_eq!(woken.try_iter().count(), 1);
    let needs = rl.wake();
    assert!(needs.frame && needs.wake_at < Some(start + HOUR * 2), "{needs:?}");
}

#[test]
fn a_window_that_gets_no_redraws_still_runs_its_timers_posts_and_teardown() {
    let ((rl, woken), log) = (embedded(), Log::default());
    let (frame, teardown) = (log.job("frame"), log.job("teardown"));
    rl.request_frame(move |rl, _| frame(rl));
    rl.next(move |rl| _ = rl.schedule(Queue::DESTROY, teardown));
    assert!(rl.wake().frame);
    assert_eq!(log.take(), ["teardown"]);

    let remote = rl.remote();
    woken.try_iter().count();
    std::thread::spawn(move || remote.post(Queue::ACTIONS, |_| ()).unwrap());
    woken.recv().unwrap();
    let needs = rl.wake();
    assert_eq!((needs.frame, needs.wake_at, rl.counters().jobs), (true, None, 3));
    assert_eq!((rl.redraw(), log.take()), (Needs::default(), vec!["frame".into()]));
}

#[test]
fn an_animation_gets_one_frame_a_redraw_or_waits_for_its_rate() {
    fn animate(rl: &RunLoop) {
        rl.request_frame(|rl, _| animate(rl));
    }
    let (rl, woken) = embedded();
    animate(&rl);
    assert!((0..3).all(|_| rl.redraw().frame));
    assert_eq!((rl.counters().frames, woken.try_iter().count()), (3, 1));

    rl.limit_frame_rate(1);
    let start = Instant::now();
    let needs = rl.redraw();
    assert!(needs.frame || needs.wake_at > Some(start + ms(500)), "{needs:?}");
    assert_ne!(needs.frame, needs.wake_at.is_some());
}

#[test]
fn a_panic_that_takes_the_place_of_the_answer_brings_another_wake() {
    let (rl, woken) = embedded();
    rl.later(HOUR, |_| ());
    rl.next::<()>(|_| panic!("job"));
    woken.try_iter().count();
    assert_eq!(panic_message(|| rl.wake()), "job");
    assert!(woken.try_recv().is_ok() && rl.wake().wake_at.is_some());
}

#[test]
fn tasks_that_wake_one_another_share_a_wake_of_the_toolkit() {
    // The budget takes the place of the real time that one call may last.
    let (wake, woken) = channel();
    let builder = RunLoop::builder().budget(HOUR);
    let rl = EmbeddedLoop::from_builder(builder, move || _ = wake.send(())).unwrap();
    let slow = rl.perform("key", runelope::task::Policy::ENQUEUE, async |rl| rl.delay(HOUR).await);
    for _ in 0..600 {
        rl.perform("key", runelope::task::Policy::ENQUEUE, async |_| ());
    }
    rl.wake();
    woken.try_iter().count();
    rl.cancel(slow.id());
    assert_eq!((rl.wake(), woken.try_iter().count()), (Needs::default(), 1));
    assert!(rl.is_idle());
}

#[test]
fn the_longest_duration_is_no_limit_in_any_setting_or_call() {
    let settings = RunLoop::builder().budget(Duration::MAX).idle_slice(Duration::MAX);
    let rl = EmbeddedLoop::from_builder(settings, || ()).unwrap();
    let log = Log::default();
    rl.later(Duration::MAX, log.job("never"));
    rl.every(Duration::MAX, log.job("never"));
    rl.debounce("save", Duration::MAX, log.job("save"));
    rl.throttle("scroll", Duration::MAX, log.job("scroll"));
    rl.schedule(Queue::RENDER, log.job("paint"));
    rl.schedule_idle(log.job("idle"));
    assert_eq!(rl.redraw(), Needs::default());
    assert_eq!(rl.finish(Duration::MAX).len(), 2);
    assert_eq!(log.take(), ["scroll", "paint", "idle", "save"]);
}

#[test]
fn the_longest_budget_does_not_keep_the_toolkit_waiting_for_posts_that_never_stop() {
    fn post_again(rl: &RunLoop) {
        rl.remote().post(Queue::ACTIONS, post_again).unwrap();
    }
    let rl = EmbeddedLoop::from_builder(RunLoop::builder().budget(Duration::MAX), || ()).unwrap();
    post_again(&rl);
    assert!(rl.wake().wake_at.is_some());
}
