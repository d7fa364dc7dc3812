//! User code that calls back in, or panics, from every place where it can run.

use std::cell::{Cell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use runelope::model;
use runelope::{Host, Keep, Model, Moment, Queue, RunLoop, Scope, TestLoop, Wake, WeakRunLoop};
use tracing::span::{Attributes, Id};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use crate::support::{Log, lenient, ms, on_drop, panic_message, with_subscriber};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Site {
    ClosureDrop,
    KeyDrop,
    Hash,
    Eq,
    Hook(Moment),
    Handler,
    ModelJob,
    Subscriber,
    Waker,
    SetDeadline,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Deed {
    Panic,
    UseEverything,
    CancelEverything,
    Drive,
    Finish,
    DropTheModels,
    DropTheRunLoop,
}

/// One deed, done at the `skip + 1`th visit to one site.
struct Plot {
    site: Site,
    deed: Deed,
    skip: Cell<i32>,
    owner: RefCell<Option<RunLoop>>,
    weak: RefCell<WeakRunLoop>,
    models: RefCell<Vec<Model<()>>>,
    now: Cell<Duration>,
    saw_a_borrow: Cell<bool>,
    made: Cell<u32>,
    dropped: Cell<u32>,
}

thread_local!(static PLOT: RefCell<Option<Rc<Plot>>> = const { RefCell::new(None) });

fn plot() -> Rc<Plot> {
    PLOT.with_borrow(|plot| plot.clone().unwrap())
}

fn visit(site: Site) {
    let plot = plot();
    if plot.site != site || plot.skip.replace(plot.skip.get() - 1) != 0 {
        return;
    }
    let weak = plot.weak.borrow().clone();
    match plot.deed {
        Deed::Panic => std::panic::resume_unwind(Box::new("planted")),
        Deed::UseEverything => _ = weak.with(use_everything),
        Deed::CancelEverything => {
            _ = weak.with(|rl| rl.pending().iter().for_each(|job| _ = rl.cancel(job.id)))
        }
        Deed::Drive => _ = weak.with(|rl| rl.drive(Wake::Deadline)),
        Deed::Finish => _ = weak.with(|rl| rl.finish(Duration::ZERO)),
        Deed::DropTheModels => drop(plot.models.take()),
        Deed::DropTheRunLoop => drop(plot.owner.take()),
    }
}

fn job() -> impl Fn(&RunLoop) {
    plot().made.set(plot().made.get() + 1);
    let guard = on_drop(|| {
        plot().dropped.set(plot().dropped.get() + 1);
        visit(Site::ClosureDrop);
    });
    move |_| _ = &guard
}

#[derive(Clone)]
struct Key(u8);

impl Hash for Key {
    fn hash<H: Hasher>(&self, _: &mut H) {
        visit(Site::Hash);
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        visit(Site::Eq);
        self.0 == other.0
    }
}

impl Eq for Key {}

impl Drop for Key {
    fn drop(&mut self) {
        visit(Site::KeyDrop);
    }
}

struct Watcher;

impl<S: tracing::Subscriber> Layer<S> for Watcher {
    fn on_new_span(&self, _: &Attributes<'_>, _: &Id, _: Context<'_, S>) {
        visit(Site::Subscriber);
    }
    fn on_event(&self, _: &tracing::Event<'_>, _: Context<'_, S>) {
        visit(Site::Subscriber);
    }
    fn on_enter(&self, _: &Id, _: Context<'_, S>) {
        visit(Site::Subscriber);
    }
    fn on_exit(&self, _: &Id, _: Context<'_, S>) {
        visit(Site::Subscriber);
    }
    fn on_close(&self, _: Id, _: Context<'_, S>) {
        visit(Site::Subscriber);
    }
}

impl std::task::Wake for Watcher {
    fn wake(self: Arc<Self>) {
        visit(Site::Waker);
    }
}

impl Host for Watcher {
    fn now(&self) -> Duration {
        plot().now.get()
    }
    fn set_deadline(&self, _: Option<Duration>) {
        visit(Site::SetDeadline);
    }
    fn waker(&self) -> Waker {
        Arc::new(Self).into()
    }
    fn log_failure(&self, _: &runelope::Failure) {}
}

fn use_everything(rl: &RunLoop) {
    let scope = rl.scope();
    for n in [1, 2, 1] {
        rl.within(&scope).once(Key(n), job());
        rl.schedule_once(Queue::RENDER, Key(n), job());
        rl.debounce(Key(n), ms(5), job());
        rl.throttle(Key(n), ms(5), job());
    }
    rl.schedule(Queue::SYNC, job());
    rl.schedule(Queue::ACTIONS, |_| Err("for the handler".into()));
    rl.cancel(rl.every(ms(1), job()));
    rl.sync();
    rl.flush_debounce(Key(2));
    drop(scope);
    rl.run(|rl| rl.schedule(Queue::RENDER, job()));
    rl.later(ms(1), job());
    rl.request_frame(|_, _| ());
    let _ = rl.remote().post(Queue::ACTIONS, |_| ());
    use_models(rl);
}

fn model_job() -> impl Fn(&mut (), &model::Context<()>) {
    let job = job();
    move |(), cx| {
        visit(Site::ModelJob);
        job(cx.run_loop());
        cx.notify();
    }
}

fn use_models(rl: &RunLoop) {
    let models: Vec<_> = plot().models.borrow().iter().map(Model::downgrade).collect();
    let Some(model) = models.first() else { return };
    model.update(|(), cx| {
        for _ in 0..2 {
            cx.throttle(Key(1), ms(5), model_job());
            let batch = model_job();
            cx.debounce_batch(Key(2), ms(5), 2, job(), move |state, cx, _| batch(state, cx));
            for policy in [runelope::task::Policy::RESTART, runelope::task::Policy::ENQUEUE] {
                let job = model_job();
                cx.perform(Key(3), policy, async |this, _| this.update(job));
                cx.debounce_shared(Key(4), ms(5), model_job());
            }
        }
        cx.model().update(model_job());
    });
    rl.sync();
}

/// True if the site was visited often enough for the deed to be done.
fn survives(site: Site, deed: Deed, skip: i32) -> bool {
    let plot = Rc::new(Plot {
        site,
        deed,
        skip: Cell::new(skip),
        owner: RefCell::default(),
        weak: RefCell::default(),
        models: RefCell::default(),
        now: Cell::default(),
        saw_a_borrow: Cell::default(),
        made: Cell::default(),
        dropped: Cell::default(),
    });
    PLOT.set(Some(plot.clone()));
    let rl = RunLoop::builder().build_on(Watcher).unwrap();
    rl.record(Keep::Newest(10));
    if let Site::Hook(moment) = site {
        rl.on(moment, move |_| visit(site));
    }
    rl.on_error(|_, failure| {
        if failure.to_string().contains("borrow") {
            self::plot().saw_a_borrow.set(true);
        }
        visit(Site::Handler);
    });
    let [observed, observer] = [(); 2].map(|()| Model::new(&rl, ()));
    let skip_after_set_up = plot.skip.replace(-1);
    let call = |(): &mut (), _: &model::Context<()>, (): &()| visit(Site::ModelJob);
    observer.try_update(|(), cx| cx.observe(&observed, call)).unwrap();
    plot.skip.set(skip_after_set_up);
    plot.models.replace(vec![observed, observer]);
    let weak = rl.downgrade();
    plot.weak.replace(weak.clone());
    plot.owner.replace(Some(rl));

    let case = format!("{deed:?} at {site:?} after {skip}");
    let guarded = |f: &dyn Fn(&RunLoop)| {
        let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| weak.with(f)));
        assert!(
            result.err().is_none_or(|panic| panic.downcast_ref() == Some(&"planted")),
            "{case}"
        );
    };
    guarded(&use_everything);
    for _ in 0..6 {
        plot.now.set(plot.now.get() + ms(20));
        guarded(&|rl| rl.drive(Wake::Deadline));
    }
    let done = plot.skip.replace(-1) < 0;
    weak.with(|rl| {
        // The deed may have come in the last of those wakes.
        for _ in 0..2 {
            plot.now.set(plot.now.get() + ms(20));
            rl.drive(Wake::Deadline);
        }
        assert!(rl.is_idle(), "{case}: {:?}", rl.pending());
        let before = rl.counters().jobs;
        rl.run(|rl| rl.once(Key(1), job()));
        assert_eq!(rl.counters().jobs, before + 1, "{case}");
        assert!(plot.models.borrow().iter().all(|model| model.read(|()| ()).is_ok()), "{case}");
    });
    assert_eq!(plot.made.get(), plot.dropped.get(), "{case}");
    assert!(!plot.saw_a_borrow.get(), "{case}");
    drop((plot.owner.take(), plot.models.take()));
    done
}

#[test]
fn every_deed_at_every_visit_to_every_site() {
    let hooks =
        [Moment::Begin, Moment::End, Moment::Before(Queue::RENDER), Moment::After(Queue::SYNC)];
    let others = [
        Site::ClosureDrop,
        Site::KeyDrop,
        Site::Hash,
        Site::Eq,
        Site::Handler,
        Site::ModelJob,
        Site::Subscriber,
        Site::Waker,
        Site::SetDeadline,
    ];
    for site in hooks.map(Site::Hook).into_iter().chain(others) {
        for deed in [
            Deed::Panic,
            Deed::UseEverything,
            Deed::CancelEverything,
            Deed::Drive,
            Deed::Finish,
            Deed::DropTheModels,
            Deed::DropTheRunLoop,
        ] {
            let play = |skip| match site {
                Site::Subscriber => {
                    let subscriber = tracing_subscriber::registry().with(Watcher);
                    with_subscriber(subscriber, || survives(site, deed, skip))
                }
                _ => survives(site, deed, skip),
            };
            assert!((0..).take_while(|&skip| play(skip)).count() > 0, "{site:?} is never visited");
        }
    }
}

#[test]
fn a_key_scheduled_from_inside_eq_is_still_merged() {
    thread_local!(static INSIDE: RefCell<Option<Box<dyn FnOnce()>>> = const { RefCell::new(None) });
    #[derive(Eq)]
    struct Meddler(u8);
    impl Hash for Meddler {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }
    impl PartialEq for Meddler {
        fn eq(&self, other: &Self) -> bool {
            if let Some(f) = INSIDE.take() {
                f();
            }
            self.0 == other.0
        }
    }
    let (test, log) = (TestLoop::new(), Log::default());
    test.run(|rl| {
        rl.once(Meddler(1), log.job("one"));
        let (weak, inner) = (rl.downgrade(), log.job("inner"));
        INSIDE.set(Some(Box::new(move || _ = weak.with(|rl| rl.once(Meddler(2), inner)))));
        rl.once(Meddler(2), log.job("outer"));
    });
    assert_eq!(log.take(), ["one", "outer"]);
}

#[test]
fn keys_that_all_hash_alike_stay_apart() {
    #[derive(PartialEq, Eq)]
    struct Alike(u32);
    impl Hash for Alike {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }
    let (rl, log) = (RunLoop::new(), Log::default());
    rl.run(|rl| {
        for n in 0..1000 {
            let log = log.clone();
            rl.once(Alike(n % 500), move |_| log.push(n));
        }
    });
    assert_eq!(log.take(), (500..1000).map(|n| n.to_string()).collect::<Vec<_>>());
}

#[test]
fn a_job_drops_its_own_scope_or_run_loop() {
    let (test, log) = (lenient(), Log::default());
    let mut scope = Some(test.scope());
    test.within(scope.as_ref().unwrap()).every(ms(1), move |_| drop(scope.take()));
    test.settle();
    assert_eq!(test.counters().jobs, 1);

    let (weak, owner) = (test.downgrade(), Rc::new(RefCell::new(Some(test))));
    let after = log.tracked("after");
    weak.with(|rl| {
        rl.run(|rl| {
            rl.schedule(Queue::SYNC, move |rl| {
                drop(owner.take());
                rl.schedule(Queue::SYNC, after);
            });
            rl.schedule(Queue::RENDER, log.tracked("waiting"));
        });
    });
    assert_eq!(log.take(), ["drop waiting", "drop after"]);
    assert_eq!(weak.with(|_| ()), None);
}

#[test]
fn a_long_chain_of_scopes_held_by_timers_drops_without_recursion() {
    let rl = RunLoop::new();
    let mut next = rl.scope();
    for _ in 0..100_000 {
        let held = std::mem::replace(&mut next, rl.scope());
        rl.within(&next).later(ms(1), move |_| drop(held));
    }
    drop(next);
    assert!(rl.is_idle());
}

#[test]
fn many_destructors_may_panic_in_one_drop() {
    let (rl, log) = (RunLoop::new(), Log::default());
    let failures = Log::of_failures(&rl);
    for _ in 0..3 {
        let bomb = on_drop(|| panic!("bomb"));
        rl.later(ms(1), move |_| drop(bomb));
    }
    rl.later(ms(1), log.tracked("last"));
    assert_eq!(
        panic_message(move || {
            let _owner = rl;
            panic!("unwinding")
        }),
        "unwinding"
    );
    assert_eq!((failures.take().len(), log.take()), (3, vec!["drop last".into()]));
}

#[test]
fn a_run_loop_and_its_scopes_drop_during_thread_local_teardown() {
    thread_local! {
        static EARLY: RefCell<Option<Scope>> = const { RefCell::new(None) };
        static RUN_LOOP: RunLoop = RunLoop::new();
        static LATE: RefCell<Option<Scope>> = const { RefCell::new(None) };
    }
    let held = Arc::new(());
    let in_thread = held.clone();
    let thread = std::thread::spawn(move || {
        EARLY.set(None);
        RUN_LOOP.with(|rl| {
            for slot in [&EARLY, &LATE] {
                let (scope, held) = (rl.scope(), in_thread.clone());
                rl.within(&scope).schedule(Queue::RENDER, move |_| drop(held));
                slot.set(Some(scope));
            }
        });
    });
    thread.join().unwrap();
    assert_eq!(Arc::strong_count(&held), 1);
}

#[test]
fn two_run_loops_on_one_thread_keep_to_themselves() {
    let (first, second, log) = (TestLoop::new(), Rc::new(TestLoop::new()), Log::default());
    let (inner, job) = (second.clone(), log.job("second"));
    first.run(|rl| {
        rl.once("key", move |_| {
            assert!(inner.try_once("key", |_| ()).is_err());
            inner.run(|rl| rl.once("key", job));
        });
        rl.schedule(Queue::RENDER, log.job("first"));
    });
    assert_eq!(log.take(), ["second", "first"]);
    assert_eq!((first.counters().jobs, second.counters().jobs), (2, 1));
}
