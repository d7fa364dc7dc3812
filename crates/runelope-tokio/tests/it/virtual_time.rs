//! `attach_to_test`.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::time::Duration;

use runelope::task::Policy;
use runelope::{Queue, RunLoop, TestLoop};
use runelope_tokio::{attach, attach_to_test, spawn};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{mpsc, oneshot};
use tokio::time::{Instant, interval, sleep, timeout};

const HOUR: Duration = Duration::from_secs(3600);

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

fn attached() -> TestLoop {
    let test = TestLoop::new();
    attach_to_test(&test);
    test
}

#[derive(Clone, Default)]
struct Log(Rc<RefCell<Vec<String>>>);

impl Log {
    fn note(&self, rl: &RunLoop, what: &str) {
        self.0.borrow_mut().push(format!("{what} at {:?}", rl.now()));
    }

    fn after(&self, rl: &RunLoop, what: &'static str, wait: impl AsyncFnOnce() + 'static) {
        let log = self.clone();
        rl.spawn(Queue::ACTIONS, async move |rl| {
            wait().await;
            log.note(rl, what);
        });
    }

    fn later(&self, rl: &RunLoop, delay: Duration) {
        let log = self.clone();
        rl.later(delay, move |rl| log.note(rl, "timer"));
    }

    fn take(&self) -> Vec<String> {
        self.0.take()
    }
}

fn panic_message(f: impl FnOnce()) -> String {
    let panic = panic::catch_unwind(AssertUnwindSafe(f)).unwrap_err();
    let text = panic.downcast_ref::<&str>().map(ToString::to_string);
    text.unwrap_or_else(|| *panic.downcast().unwrap())
}

fn timers_of_both_fire_in_order() {
    let (test, log) = (attached(), Log::default());
    log.after(&test, "sleep", async || sleep(ms(30)).await);
    log.after(&test, "task", async || tokio::spawn(sleep(ms(10))).await.unwrap());
    log.after(&test, "timeout", async || _ = timeout(HOUR, sleep(HOUR * 2)).await);
    for micros in [20_000, 9_500, 10_500, 40_000] {
        log.later(&test, Duration::from_micros(micros));
    }
    test.advance(ms(29));
    assert_eq!(log.take(), ["timer at 9.5ms", "task at 10ms", "timer at 10.5ms", "timer at 20ms"]);
    test.advance(ms(1));
    assert_eq!(log.take(), ["sleep at 30ms"]);
    test.settle();
    assert_eq!(log.take(), ["timer at 40ms", "timeout at 3600s"]);
}

#[test]
fn timers_of_both_fire_in_order_outside_a_runtime() {
    timers_of_both_fire_in_order();
}

#[tokio::test]
async fn timers_of_both_fire_in_order_inside_a_runtime() {
    timers_of_both_fire_in_order();
}

#[tokio::test(flavor = "multi_thread")]
async fn timers_of_both_fire_in_order_inside_a_runtime_with_threads() {
    timers_of_both_fire_in_order();
}

#[test]
fn tokio_sees_the_time_that_a_job_spends_and_that_passed_before_the_attach() {
    let (test, log) = (TestLoop::new(), Log::default());
    test.advance(Duration::from_micros(1500));
    attach_to_test(&test);
    attach(&test);
    let clock = test.clock();
    log.after(&test, "end", async move || {
        let began = Instant::now();
        clock.spend(Duration::from_micros(40_500));
        assert_eq!(began.elapsed().as_micros(), 40_500);
        sleep(ms(8)).await;
    });
    test.settle();
    assert_eq!(log.take(), ["end at 50ms"]);
}

#[test]
fn a_slow_future_has_the_same_trace_inside_a_runtime() {
    let trace = || {
        let test = attached();
        let clock = test.clock();
        test.spawn(Queue::ACTIONS, async move |_| {
            clock.spend(ms(3));
            sleep(ms(10)).await;
        });
        test.settle();
        test.trace().to_string()
    };
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    assert_eq!(runtime.block_on(async { trace() }), trace());
}

#[test]
fn settle_sees_through_a_long_line_of_tasks_and_channels() {
    let (test, log) = (attached(), Log::default());
    log.after(&test, "end", async || {
        let (first, mut last) = mpsc::channel(1);
        for _ in 0..1000 {
            let (sender, receiver) = mpsc::channel(1);
            let mut input = std::mem::replace(&mut last, receiver);
            tokio::spawn(async move {
                tokio::task::yield_now().await;
                sender.send(input.recv().await.unwrap_or(0) + 1).await
            });
        }
        first.send(0).await.unwrap();
        assert_eq!(last.recv().await, Some(1000));
    });
    log.later(&test, ms(1));
    test.settle();
    assert_eq!(log.take(), ["end at 0ns", "timer at 1ms"]);
}

#[test]
fn settle_takes_a_tasks_post_but_does_not_wait_for_its_timers() {
    let test = attached();
    let remote = test.remote();
    test.spawn(Queue::ACTIONS, async |_| {
        tokio::spawn(async move {
            let mut ticks = interval(ms(100));
            loop {
                ticks.tick().await;
                remote.post(Queue::ACTIONS, |_| ()).unwrap();
            }
        });
    });
    test.settle();
    assert_eq!((test.now(), test.counters().jobs), (ms(0), 2));
    test.advance(ms(1000));
    assert_eq!(test.counters().jobs, 12);
}

#[test]
fn many_wakes_by_tokios_timers_are_no_runaway() {
    let (test, log) = (attached(), Log::default());
    test.set_patience(50);
    test.background().every(ms(10), |_| ());
    log.after(&test, "slept", async || sleep(ms(2000)).await);
    test.settle();
    log.after(&test, "ticked", async || {
        for _ in 0..500 {
            sleep(Duration::from_micros(1)).await;
        }
    });
    test.advance(ms(500));
    assert_eq!(log.take(), ["slept at 2s", "ticked at 2.5s"]);
}

#[test]
fn finish_waits_for_tokios_timers_up_to_its_limit() {
    let (test, log) = (attached(), Log::default());
    log.after(&test, "saved", async || tokio::spawn(sleep(ms(20))).await.unwrap());
    assert_eq!((test.finish(HOUR).len(), test.now()), (0, ms(20)));
    log.after(&test, "too slow", async || sleep(HOUR).await);
    assert_eq!((test.finish(ms(100)).len(), test.now()), (1, ms(120)));
    assert!(test.finish(Duration::MAX).is_empty());
    assert_eq!(log.take(), ["saved at 20ms", "too slow at 3600.02s"]);
}

#[test]
fn the_longest_time_can_pass() {
    let (test, log) = (attached(), Log::default());
    log.after(&test, "slept", async || sleep(HOUR * 24 * 300).await);
    test.advance(Duration::MAX);
    assert_eq!((log.take(), test.now()), (vec!["slept at 25920000s".into()], Duration::MAX));
}

#[test]
fn a_grace_lets_a_task_clean_up_on_tokios_clock() {
    let (test, log) = (attached(), Log::default());
    for _ in 0..2 {
        let log = log.clone();
        test.perform("run", Policy::RESTART.grace(ms(2000)), async move |rl| {
            log.note(rl, "start");
            let stop = rl.cancellation();
            tokio::select! { () = sleep(HOUR) => {}, () = stop.cancelled() => sleep(ms(50)).await }
        });
        test.advance(ms(10));
    }
    test.settle();
    assert_eq!(log.take(), ["start at 0ns", "start at 60ms"]);
}

#[test]
fn a_spawned_future_uses_a_real_socket_while_no_virtual_time_passes() {
    let (test, log) = (attached(), Log::default());
    let request = spawn(&test, async {
        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let mut client = TcpStream::connect(listener.local_addr()?).await?;
        listener.accept().await?.0.write_u8(7).await?;
        sleep(ms(5)).await;
        client.read_u8().await
    });
    log.after(&test, "reply", async || assert_eq!(request.await.unwrap().unwrap(), 7));
    log.later(&test, ms(1));
    test.settle();
    assert_eq!(log.take(), ["reply at 0ns", "timer at 1ms"]);
}

#[test]
fn blocking_work_may_wait_for_a_paused_task() {
    let (test, log) = (attached(), Log::default());
    let (ask, asked) = oneshot::channel::<oneshot::Sender<u8>>();
    log.after(&test, "serving", async || {
        tokio::spawn(async { asked.await.unwrap().send(7) });
    });
    let answer = test.spawn_blocking(|| {
        let (answer, answered) = oneshot::channel();
        ask.send(answer).unwrap();
        answered.blocking_recv()
    });
    log.after(&test, "answer", async || assert_eq!(answer.await, Ok(Ok(7))));
    test.settle();
    assert_eq!(log.take(), ["serving at 0ns", "answer at 0ns"]);
}

#[test]
fn time_waits_for_tokios_own_blocking_work() {
    let (test, log) = (attached(), Log::default());
    let slow_disk = || (0..2_000_000_u64).map(std::hint::black_box).sum::<u64>();
    log.after(&test, "read", async move || _ = tokio::task::spawn_blocking(slow_disk).await);
    log.later(&test, HOUR);
    test.settle();
    assert_eq!(log.take(), ["read at 0ns", "timer at 3600s"]);
}

#[test]
fn a_future_that_nothing_wakes_is_named_and_no_time_has_passed() {
    let test = attached();
    test.label("stuck").spawn(Queue::ACTIONS, async |_| std::future::pending::<()>().await);
    let message = panic_message(|| test.settle());
    for part in ["nothing will wake", "pending at 0ns", "stuck", "runelope_tokio::spawn", "a year"]
    {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn a_future_that_nothing_wakes_is_named_beside_a_task_that_ticks() {
    let test = attached();
    test.set_work_limit(ms(200));
    test.label("stuck").spawn(Queue::ACTIONS, async |_| {
        tokio::spawn(async {
            loop {
                sleep(ms(1)).await;
            }
        });
        std::future::pending::<()>().await;
    });
    let message = panic_message(|| test.settle());
    assert!(message.contains("pending at 0ns") && message.contains("stuck"), "{message}");
}

#[test]
fn a_task_that_never_rests_fails_the_test_and_does_not_hang_it() {
    let test = attached();
    test.set_work_limit(ms(200));
    test.spawn(Queue::ACTIONS, async |_| {
        tokio::spawn(async {
            loop {
                tokio::task::yield_now().await;
            }
        });
    });
    let message = panic_message(|| test.settle());
    assert!(message.contains("tokio's tasks") && message.contains("set_work_limit"), "{message}");
}

#[test]
fn attaching_to_a_test_too_late_says_so() {
    let test = TestLoop::new();
    attach(&test);
    let message = panic_message(|| attach_to_test(&test));
    assert!(message.contains("before the app calls `attach`"), "{message}");
}
