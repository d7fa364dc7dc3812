//! All work is blamed on the user's line, and not on one of ours.

use std::collections::BTreeSet;
use std::time::Duration;

use runelope::model::{Context, Watch, WeakModel};
use runelope::task::Policy;
use runelope::{EventKind, JobResult, Model, Queue, RunLoop, TestClock, TestLoop};
use runelope_mimbl::{self as mimbl, Element, Event, Independent, MemoryDom, Ui, View};
use runelope_montage::{self as montage, Read, Tree, Write};
use runelope_render::{Layout, ModelLayout};

const SOON: Duration = Duration::from_millis(1);
const ACTIONS: Queue = Queue::ACTIONS;

/// Each call is labelled with its own text.
macro_rules! each_call {
    ($on:ident: $($call:ident($($argument:tt)*);)*) => {
        vec![$({
            _ = $on.label(stringify!($call)).$call($($argument)*);
            stringify!($call)
        }),*]
    };
}

/// Plays all that is pending. Every job must have been blamed here, and each label must have run.
#[track_caller]
fn assert_all_blamed_here(test: &TestLoop, labels: &[&str]) {
    test.advance_with_frames(SOON * 100);
    _ = test.finish(Duration::from_secs(10));
    let (trace, mut ran) = (test.trace(), BTreeSet::new());
    for event in trace.events() {
        if let EventKind::Scheduled(job) | EventKind::Merged(job) | EventKind::JobStarted(job) =
            &event.kind
        {
            assert_eq!(job.location.file(), file!(), "{job}");
            ran.extend(job.label.as_deref());
        }
    }
    let missing: Vec<_> = labels.iter().filter(|&label| !ran.contains(label)).collect();
    assert!(missing.is_empty(), "{missing:?} never ran");
}

async fn await_everything(rl: &RunLoop) {
    rl.delay(SOON).await;
    rl.reach(Queue::RENDER).await;
    rl.next_frame().await;
    rl.yield_if_needed().await;
    _ = rl.timeout(SOON, std::future::pending::<()>()).await;
    _ = rl.spawn_blocking(|| ()).await;
}

#[test]
fn every_call_of_the_run_loop() {
    let test = TestLoop::new();
    let _observer = test.label("observe_tasks").observe_tasks("task", |_, _| ());
    test.label("channel").channel(ACTIONS, |_, ()| ()).send(()).unwrap();
    test.remote().post(ACTIONS, |_| ()).unwrap();
    let mut labels = test.run(|rl| {
        each_call! { rl:
            schedule(ACTIONS, |_| ());
            try_schedule(ACTIONS, |_| ());
            schedule_once(ACTIONS, 1, |_| ());
            try_schedule_once(ACTIONS, 2, |_| ());
            once(3, |_| ());
            try_once(4, |_| ());
            later(SOON, |_| ());
            next(|_| ());
            every(SOON * 60, |_| ());
            request_frame(|_, _| ());
            request_frame_once(5, |_, _| ());
            join_frame(Queue::RENDER, |_, _| ());
            hold(ACTIONS, |_| ());
            hold_once(ACTIONS, 6, |_| ());
            schedule_idle(|_| ());
            debounce(7, SOON, |_| ());
            throttle(8, SOON, |_| ());
            debounce_batch(9, SOON, 2, (), |_, _| ());
            debounce_shared(10, SOON, |_| ());
            spawn(ACTIONS, async |rl| await_everything(rl).await);
            perform("task", Policy::RESTART.grace(SOON), async |rl| rl.delay(SOON * 9).await);
            perform("task", Policy::RESTART, async |_| ());
            spawn_blocking(|| ());
            spawn_blocking_then(|| (), |_, _| ());
            measure(|_, _| ());
            measure_once(11, |_, _| ());
            mutate(|_, _| ());
            mutate_once(12, |_, _| ());
            after_draw(|rl, _| _ = rl.mutate(|_, _| ()));
            after_draw_once(13, |_, _| ());
        }
    });
    test.advance(SOON);
    test.run(|rl| rl.cancel_tasks("task"));
    labels.extend(["observe_tasks", "channel"]);
    assert_all_blamed_here(&test, &labels);
}

#[test]
fn every_call_of_a_model() {
    let test = TestLoop::new();
    let (model, other) = (Model::new(&test, ()), Model::new(&test, ()));
    let source = other.downgrade();
    let _derived = Model::derive(&test, move |watch| watch.read(&source, |()| ()));
    let watch = Watch::new(test.label("watch"), |_| ());
    watch.read(&other, |()| ()).unwrap();
    let each_call = |(): &mut (), cx: &Context<()>| {
        cx.label("channel").channel(ACTIONS, |(), _, ()| ()).send(()).unwrap();
        let child = cx.child(|cx| _ = cx.later(SOON, |(), _| ()));
        child.close(SOON * 5);
        each_call! { cx:
            observe(&other, |(), _, ()| ());
            observe_tasks("task", |(), _, _| ());
            schedule(ACTIONS, |(), _| ());
            try_schedule(ACTIONS, |(), _| ());
            schedule_once(ACTIONS, 1, |(), _| ());
            try_schedule_once(ACTIONS, 2, |(), _| ());
            once(3, |(), _| ());
            try_once(4, |(), _| ());
            later(SOON, |(), _| ());
            next(|(), _| ());
            every(SOON * 60, |(), _| ());
            request_frame(|(), _, _| ());
            request_frame_once(5, |(), _, _| ());
            schedule_idle(|(), _| ());
            debounce(7, SOON, |(), _| ());
            throttle(8, SOON, |(), _| ());
            debounce_batch(9, SOON, 2, (), |(), _, _| ());
            debounce_shared(10, SOON, |(), _| ());
            spawn(ACTIONS, async |_, rl| await_everything(rl).await);
            stream(ACTIONS, futures::stream::iter([(), ()]), |(), _, ()| ());
            perform("task", Policy::RESTART, async |_, rl| rl.delay(SOON).await);
            spawn_blocking(|| ());
            spawn_blocking_then(|| (), |(), _, _| ());
            measure(|(), _, _| ());
            measure_once(11, |(), _, _| ());
            mutate(|(), _, _| ());
            mutate_once(12, |(), _, _| ());
            after_draw(|(), _, _| ());
            after_draw_once(13, |(), _, _| ());
        }
    };
    let mut labels = model.try_update(each_call).unwrap();
    other.update(|(), cx| _ = [cx.notify(), cx.notify()]);
    labels.extend(["channel", "watch"]);
    assert_all_blamed_here(&test, &labels);
}

#[test]
fn a_bound_callback_fails_under_its_own_label_and_line() {
    let test = TestLoop::new();
    let (model, (tell, told)) = (Model::new(&test, ()), std::sync::mpsc::channel());
    test.on_error(move |_, failure| {
        _ = tell.send((failure.label.clone(), failure.location.file()))
    });
    let bind =
        |cx: &Context<()>| cx.label("resize").bind(|(), _, ()| -> JobResult { Err("no".into()) });
    model.try_update(|(), cx| bind(cx)).unwrap()(());
    // Inside a call on its model, it is postponed.
    model.update(move |(), cx| bind(cx)(()));
    assert_eq!(told.try_iter().collect::<Vec<_>>(), vec![(Some("resize".into()), file!()); 2]);
}

/// Each of its callbacks takes a millisecond.
#[derive(Clone)]
struct Row(TestClock, WeakModel<()>);

impl Row {
    fn work(&self) -> JobResult {
        self.0.spend(SOON);
        Ok(())
    }
}

impl montage::Component<()> for Row {
    fn can_draw(&self) -> bool {
        self.work().is_ok()
    }

    fn will_draw(&mut self, cx: &montage::Context<()>, _: &Read) -> JobResult {
        cx.debounce("debounce", SOON, |_| ());
        cx.perform("perform", Policy::DROP, async |_| ());
        cx.watch(&self.1, |()| self.work())?
    }

    fn draw(&mut self, _: &montage::Context<()>, _: &Write) -> JobResult {
        self.work()
    }

    fn undraw(&mut self, _: &montage::Context<()>, _: &Write) -> JobResult {
        self.work()
    }
}

impl mimbl::Component for Row {
    type Props = ();

    fn before_update(&mut self, cx: &mimbl::Context<Self>, _: &Read) -> JobResult {
        cx.debounce("debounce", SOON, |_| ());
        cx.perform("perform", Policy::DROP, async |_| ());
        self.work()
    }

    fn render(&mut self, cx: &mimbl::Context<Self>) -> JobResult<View> {
        cx.watch(&self.1, |()| self.work())??;
        let row = self.clone();
        Ok(Element::new("li").attr("id", "row").on("click", move |_, _| row.work()).into())
    }
}

#[test]
fn every_callback_of_a_component() {
    let test = TestLoop::new();
    let (tell, told) = std::sync::mpsc::channel();
    test.on_slow(Duration::ZERO, move |_, slow| _ = tell.send(slow.clone()));
    let (model, tree, dom) =
        (Model::new(&test, ()), Tree::new(&test, ()).unwrap(), MemoryDom::new());
    let (ui, row) = (Ui::new(&test, dom.clone()).unwrap(), Row(test.clock(), model.downgrade()));
    let drawn = ["row"; 3].map(|name| tree.create(name, (), row.clone()));
    for id in drawn {
        tree.attach(id, tree.root()).unwrap();
        ui.mount(&Independent::new(row.clone(), ()), dom.body());
    }
    test.frame();
    dom.dispatch(&test, dom.find("row").unwrap(), &Event::new("click"));
    tree.remove(drawn[0]).unwrap();

    let mut costs = Vec::new();
    for slow in told.try_iter() {
        assert!(slow.origin.iter().all(|origin| origin.location.file() == file!()), "{slow}");
        for cost in &slow.costs {
            assert_eq!(
                (cost.place.location.file(), cost.time),
                (file!(), SOON * cost.calls as u32),
                "{slow}"
            );
            costs.push(format!("{} x{}", cost.place.label.as_deref().unwrap(), cost.calls));
        }
    }
    costs.sort();
    assert_eq!(
        costs.join(", "),
        "before_update Row x3, can_draw row x3, click x1, draw row x3, render Row x3, undraw row x1, will_draw row x3"
    );
    model.update(|(), cx| cx.notify());
    assert_all_blamed_here(&test, &["row watches", "Row watches", "teardown", "draw", "commit"]);
}

#[test]
fn what_follows_a_derived_model_and_a_formula_that_runs_again() {
    let test = TestLoop::new();
    let (source, busy) = (Model::new(&test, 0), Model::new(&test, 0));
    let sources = (source.downgrade(), busy.downgrade());
    let derived = Model::derive(&test, move |watch| match watch.read(&sources.0, |it| *it)? {
        0 => Ok(0),
        value => watch.read(&sources.1, |other| value + other),
    });
    let derived = derived.unwrap();
    let _page = Model::build(&test, |cx| cx.label("page").observe(&derived, |(), _, _| ()));
    busy.update(move |_, cx| {
        source.update(|value, cx| {
            *value = 1;
            cx.notify();
        });
        cx.run_loop().sync();
        cx.later(SOON, move |_, _| drop(source));
    });
    assert_all_blamed_here(&test, &["page"]);
}
