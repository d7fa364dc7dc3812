//! `runelope`, `runelope-tokio` and `runelope-timeline`.

use std::borrow::Cow;
use std::panic::Location;
use std::rc::Rc;
use std::task::Waker;
use std::time::Duration;

use runelope::*;
use runelope_tokio::TokioLoop;

use super::{is_debug, is_error, is_shared, is_value};

const TICK: Duration = Duration::from_millis(10);
const OWN: Queue = Queue::new("own");
const WINDOW: Window = Window::new(TICK).edge(Edge::Both).max_wait(TICK);

fn job(_: &RunLoop) {}

fn fallible(_: &RunLoop) -> JobResult {
    ().into_result()
}

#[test]
fn types_keep_their_traits() {
    is_value::<(Queue, JobId, ScopeId, HookId, Flush, Edge, Moment, Reason, JobKind, ErrorKind)>();
    is_shared::<(Builder, Counters, Error, Event, EventKind, JobInfo, Keep, Trace, Wake, Window)>();
    is_shared::<(Remote, Sender<String>)>();
    is_debug::<(
        RunLoop,
        WeakRunLoop,
        OpenLoop,
        Scope,
        Scheduler,
        Cause,
        TestLoop,
        TestClock,
        TokioLoop,
    )>();
    is_error::<Error>();
    is_error::<Failure>();
    is_error::<PostError<fn()>>();
    let _: (RunLoop, WeakRunLoop, TestLoop, TokioLoop, JobId, Flush, Counters, Trace) =
        Default::default();
}

#[test]
fn building() -> Result<(), Error> {
    let standard = [
        Queue::SYNC,
        Queue::ACTIONS,
        Queue::ROUTER_TRANSITIONS,
        Queue::RENDER,
        Queue::AFTER_RENDER,
        Queue::DESTROY,
    ];
    let (_, ember): ([Queue; 5], [Queue; 6]) = (Queue::DEFAULTS, Queue::EMBER);
    assert_eq!((standard, OWN.name(), OWN.to_string()), (ember, "own", "own".to_owned()));
    let builder: Builder = RunLoop::builder()
        .queues([OWN])
        .default_queue(OWN)
        .flush(Flush::Batch)
        .flush(Flush::Rescan)
        .strict(true)
        .max_chain(1_u32)
        .max_jobs_per_flush(1_usize)
        .max_nesting(1_usize)
        .inbox_capacity(1_usize)
        .budget(TICK);
    let _: (RunLoop, TestLoop) =
        (builder.clone().build()?, TestLoop::from_builder(builder.clone())?);
    let _: (RunLoop, TokioLoop) =
        (builder.clone().build_on(Rc::new(Least))?, TokioLoop::from_builder(builder.clone())?);
    let rl: RunLoop = builder.build_on(Most)?;
    [Wake::Turn, Wake::Deadline, Wake::Frame(TICK)].into_iter().for_each(|wake| rl.drive(wake));
    assert_eq!((rl.queues(), rl.now(), rl.counters().wakes), (&[OWN][..], TICK, 3));
    Ok(())
}

struct Least;

impl Host for Least {
    fn now(&self) -> Duration {
        TICK
    }
    fn set_deadline(&self, _: Option<Duration>) {}
    fn waker(&self) -> Waker {
        Waker::noop().clone()
    }
}

struct Most;

impl Host for Most {
    fn now(&self) -> Duration {
        Least.now()
    }
    fn set_deadline(&self, _: Option<Duration>) {}
    fn waker(&self) -> Waker {
        Least.waker()
    }
    fn request_resume(&self) {}
    fn request_frame(&self) -> bool {
        true
    }
    fn cancel_frame(&self) {}
    fn log_failure(&self, _: &Failure) {}
}

/// The run loop and a scheduler have the same scheduling methods.
macro_rules! every_scheduling_call {
    ($on:expr) => {{
        let _: Sender<u8> = $on.channel(Queue::SYNC, |_: &RunLoop, _: u8| ());
        let ids: [JobId; 13] = [
            $on.schedule(Queue::SYNC, job),
            $on.try_schedule(Queue::SYNC, fallible)?,
            $on.schedule_once(Queue::SYNC, "key", job),
            $on.try_schedule_once(Queue::SYNC, 1, job)?,
            $on.once((1, 'a'), job),
            $on.try_once(String::new(), job)?,
            $on.later(TICK, |_| todo!()),
            $on.next(job),
            $on.every(TICK, job),
            $on.debounce(1, TICK, job),
            $on.throttle(1, WINDOW.edge(Edge::Leading).edge(Edge::Trailing), job),
            $on.request_frame(|_: &RunLoop, _: Duration| ()),
            $on.spawn(Queue::SYNC, async |rl: &RunLoop| {
                let ((), (), _): ((), (), Duration) =
                    (rl.reach(Queue::SYNC).await, rl.delay(TICK).await, rl.next_frame().await);
            }),
        ];
        ids
    }};
}

#[test]
fn scheduling() -> Result<(), Error> {
    let rl = RunLoop::new();
    let (open, scope): (OpenLoop, Scope) = (rl.begin(), rl.scope());
    let (id, _): (ScopeId, ScopeId) = (scope.id(), (&scope).into());
    let _: [Scheduler; 3] = [rl.within(&scope), rl.background(), rl.label(String::new())];
    let plain = every_scheduling_call!(rl);
    let scoped = every_scheduling_call!(rl.label("a").label("b").within(id).background());
    assert!(plain.into_iter().chain(scoped).all(|id| rl.is_pending(id)));
    assert!(rl.flush_debounce(1) && rl.flush_throttle(1) && rl.cancel(plain[0]));
    rl.sync();
    rl.cancel_timers();
    open.try_end()?;
    rl.begin().end();
    let weak: WeakRunLoop = rl.downgrade().clone();
    let answers = [rl.run(|_| 1), rl.try_run(|_| 1)?, rl.join(|_| 1)].map(Some);
    assert_eq!(
        answers,
        [rl.bind(|_, n: u8| n)(1), weak.with(|_| 1), rl.attempt("label", || Ok(1))]
    );
    Ok(())
}

#[test]
fn posting_and_waiting() -> JobResult {
    let rl = RunLoop::new();
    let remote: Remote = rl.remote().label("label").within(rl.scope().id());
    remote.post(Queue::SYNC, job)?;
    remote.post_once(Queue::SYNC, 1, job)?;
    remote.post_later(TICK, job)?;
    let sender: Sender<u8> = rl.channel(Queue::SYNC, |_, _| ());
    sender.send(1)?;
    assert!(remote.wait_for_room());
    let _: Option<Duration> = rl.step();
    rl.run_until_idle();
    remote.stop();
    rl.run_until_stopped();
    let refused: PostError<u8> = sender.try_send(2).unwrap_err();
    assert!(
        matches!(refused, PostError::Full(_) | PostError::Closed(_)) && refused.into_inner() == 2
    );
    assert!(rl.is_stopped() && rl.is_idle());
    Ok(())
}

#[tokio::test]
async fn on_tokio() {
    let rl = TokioLoop::new();
    let core: &RunLoop = &rl;
    rl.run_until_idle().await;
    core.remote().stop();
    rl.run_until_stopped().await;
    assert!(core.is_stopped());
}

fn read_job(JobInfo { id, kind, queue, label, location, due, background, .. }: JobInfo) {
    let _: (JobId, Queue, Option<Cow<str>>, &Location, Option<Duration>, bool) =
        (id, queue, label, location, due, background);
    use JobKind::*;
    assert!([Job, Timer, Repeating, Debounce, Throttle, Frame, Future].contains(&kind));
}

fn read_event(Event { time, depth, kind, .. }: Event) {
    let _: (Duration, usize) = (time, depth);
    use {EventKind::*, Reason::*};
    match kind {
        LoopOpened(why) | LoopAdopted(why) => {
            assert!([Run, Join, Begin, Autorun, Timers, Frame, Inbox].contains(&why))
        }
        Scheduled(job) | Merged(job) | Dropped(job) | Cancelled(job) | JobStarted(job) => {
            read_job(job)
        }
        AttemptStarted(text) | Failed(text) => drop::<String>(text),
        other => assert!(matches!(
            other,
            LoopPaused | LoopResumed | LoopClosed | JobEnded | AttemptEnded
        )),
    }
}

fn read_failure(_: &RunLoop, Failure { cause, queue, label, location, .. }: &Failure) {
    let _: (&Option<Queue>, &Option<Cow<str>>, &Location, String) =
        (queue, label, location, cause.to_string());
    use ErrorKind::*;
    let kinds =
        [Config, UnknownQueue, NoOpenLoop, EndOutOfOrder, ChainLimit, FlushLimit, NestingLimit];
    match cause {
        Cause::Panicked(payload) => assert!(payload.is::<String>()),
        Cause::Returned(error) => assert!(error.source().is_none()),
        Cause::Refused(error) => assert!(kinds.contains(&error.kind())),
        _ => {}
    }
}

#[test]
fn watching() {
    let test = TestLoop::new();
    [Keep::Nothing, Keep::Newest(1), Keep::Everything]
        .into_iter()
        .for_each(|keep| test.record(keep));
    let moments =
        [Moment::Begin, Moment::End, Moment::Before(Queue::SYNC), Moment::After(Queue::SYNC)];
    assert!(moments.into_iter().all(|moment| test.remove_hook(test.on(moment, job))));
    let _: HookId = test.on_error(read_failure);
    test.next(|_| Err("planned".into()));
    test.pending().into_iter().for_each(read_job);
    let clock: TestClock = test.clock().clone();
    clock.spend(TICK);
    let ((), (), _, ()): ((), (), bool, ()) =
        (test.turn(), test.advance(TICK), test.frame(), test.settle());

    let trace: Trace = test.trace();
    trace.events().rev().cloned().for_each(read_event);
    assert_eq!((trace.events().len(), trace.forgotten(), trace.queues()), (6, 0, test.queues()));
    assert_eq!(test.take_trace().to_string(), trace.to_string());
    let _: [String; 2] = [runelope_timeline::html(&trace), runelope_timeline::chrome_json(&trace)];
    let Counters {
        loops, autoruns, frames, jobs, merged, cancelled, failed, refused, wakes, ..
    } = test.counters();
    assert_eq!(
        [loops, autoruns, frames, jobs, merged, cancelled, failed, refused, wakes],
        [1_u64, 0, 0, 1, 0, 0, 1, 0, 2]
    );
}
