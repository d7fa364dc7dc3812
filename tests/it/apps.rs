//! Random programs over models and tasks, whose jobs call into any model, their own included.

use std::cell::{Cell, RefCell};
use std::panic::resume_unwind;
use std::rc::Rc;
use std::time::Duration;

use proptest::prelude::*;
use runelope::model::{Context, Model, WeakModel};
use runelope::task::Policy;
use runelope::{Cause, Edge, Queue, TestLoop, Window};

const MODELS: usize = 3;
const LIMIT: usize = 2;

/// What a job does with its context. Most make another job, whose steps follow.
#[derive(Clone, Debug)]
enum Op {
    Schedule(Queue),
    Once,
    Later,
    Frame,
    Debounce(Edge),
    Throttle(Edge),
    Batch,
    Shared,
    Perform(Policy),
    Update(usize),
    Observe(usize),
    Nested,
    Notify,
    Sync,
    Flush,
    Cancel,
    Finish,
    Drop(usize),
    Slow,
    Panic,
}

#[derive(Clone, Debug)]
struct Step(Op, u8, Vec<Step>);

fn steps() -> impl Strategy<Value = Vec<Step>> {
    use Op::*;
    let edges = [Edge::Leading, Edge::Trailing, Edge::Both];
    let policies = [Policy::RESTART, Policy::ENQUEUE, Policy::DROP, Policy::KEEP_LATEST];
    let mut ops = vec![Schedule(Queue::SYNC), Schedule(Queue::RENDER), Once, Later, Frame, Batch];
    ops.extend([Shared, Nested, Notify, Notify, Sync, Flush, Cancel, Finish, Drop(0), Slow, Panic]);
    ops.extend(edges.into_iter().flat_map(|edge| [Debounce(edge), Throttle(edge)]));
    ops.extend(policies.map(|policy| Perform(policy.limit(LIMIT))));
    ops.extend((0..MODELS).flat_map(|model| [Update(model), Observe(model)]));
    Just(Vec::new()).prop_recursive(4, 80, 6, move |inner| {
        let step = (prop::sample::select(ops.clone()), 0..2u8, inner);
        prop::collection::vec(step.prop_map(|(op, key, steps)| Step(op, key, steps)), 0..6)
    })
}

#[derive(Default)]
struct World {
    models: RefCell<Vec<Option<Model<App>>>>,
    /// How often each closure ran, and was dropped.
    closures: RefCell<Vec<(u8, u8)>>,
    /// The updates of a model that is never dropped must all run.
    must_run: RefCell<Vec<usize>>,
    awaited: Cell<i32>,
    faults: RefCell<Vec<String>>,
}

struct App {
    world: Rc<World>,
    number: usize,
    clock: runelope::TestClock,
}

struct Planned;

struct Tally(Rc<World>, usize);

impl Drop for Tally {
    fn drop(&mut self) {
        self.0.closures.borrow_mut()[self.1].1 += 1;
    }
}

impl World {
    fn model(&self, number: usize) -> Option<WeakModel<App>> {
        self.models.borrow()[number].as_ref().map(Model::downgrade)
    }

    fn job(self: &Rc<Self>, steps: Vec<Step>) -> impl FnOnce(&mut App, &Context<App>) + use<> {
        let tally = Tally(self.clone(), self.closures.borrow().len());
        self.closures.borrow_mut().push((0, 0));
        move |app, cx| {
            let tally = tally;
            tally.0.closures.borrow_mut()[tally.1].0 += 1;
            steps.into_iter().for_each(|step| app.take(cx, step));
        }
    }

    /// Whatever becomes of a task, its caller must hear.
    fn hear<T: 'static>(self: &Rc<Self>, cx: &Context<App>, task: runelope::task::Task<T>) {
        let world = self.clone();
        world.awaited.set(world.awaited.get() + 1);
        cx.run_loop().spawn(Queue::ACTIONS, async move |_| {
            let _ = task.await;
            world.awaited.set(world.awaited.get() - 1);
        });
    }
}

impl App {
    fn take(&mut self, cx: &Context<Self>, Step(op, key, steps): Step) {
        let (world, wait) = (self.world.clone(), Duration::from_millis(u64::from(key) * 10));
        let job = world.job(steps);
        match op {
            Op::Schedule(queue) => _ = cx.schedule(queue, job),
            Op::Once => _ = cx.once(key, job),
            Op::Later => _ = cx.later(wait, job),
            Op::Frame => _ = cx.request_frame_once(key, |app, cx, _| job(app, cx)),
            Op::Debounce(edge) => _ = cx.debounce(key, Window::new(wait).edge(edge), job),
            Op::Throttle(edge) => _ = cx.throttle(key, Window::new(wait).edge(edge), job),
            Op::Batch => _ = cx.debounce_batch(key, wait, 2, (), |app, cx, _| job(app, cx)),
            Op::Shared => world.hear(cx, cx.debounce_shared(key, wait, job)),
            Op::Perform(policy) => {
                let task = cx.perform(key, policy, async move |this, rl| {
                    rl.delay(wait).await;
                    this.update(job);
                });
                world.hear(cx, task);
                assert!(cx.task_counts(key).running <= LIMIT);
            }
            Op::Update(other) => {
                let job_number = world.closures.borrow().len() - 1;
                world.must_run.borrow_mut().extend((other > 0).then_some(job_number));
                world.model(other).map(|other| other.update(job)).unwrap_or_default();
            }
            Op::Observe(other) => {
                if let Some(other) = world.model(other).filter(|_| other != self.number) {
                    let job = Cell::new(Some(job));
                    cx.observe(&other, move |app, cx, _| _ = job.take().map(|job| job(app, cx)));
                }
            }
            Op::Nested => _ = cx.run_loop().run(|_| cx.once(key, job)),
            Op::Notify => cx.notify(),
            Op::Sync => cx.run_loop().sync(),
            Op::Flush => _ = (cx.flush_debounce(key), cx.flush_throttle(key)),
            Op::Cancel => {
                _ = (cx.cancel_debounce(key), cx.cancel_throttle(key), cx.cancel_tasks(key))
            }
            Op::Finish => _ = cx.run_loop().finish(wait),
            Op::Drop(number) => {
                let model = world.models.borrow_mut()[number].take();
                drop(model);
            }
            Op::Slow => self.clock.spend(wait),
            Op::Panic => resume_unwind(Box::new(Planned)),
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded::config(250))]

    #[test]
    fn each_closure_runs_at_most_once_and_drops_once_and_none_meets_a_borrow(
        events in prop::collection::vec((0..MODELS, 0..15u64, steps()), 1..6),
    ) {
        let (test, world) = (TestLoop::new(), Rc::new(World::default()));
        let seen = world.clone();
        test.on_error(move |_, failure| {
            if !matches!(&failure.cause, Cause::Panicked(payload) if payload.is::<Planned>()) {
                seen.faults.borrow_mut().push(failure.to_string());
            }
        });
        let app = |number| App { world: world.clone(), number, clock: test.clock() };
        world.models.replace((0..MODELS).map(|n| Some(Model::new(&test, app(n)))).collect());

        for (number, pause, steps) in events {
            if let Some(model) = world.model(number) {
                let job = world.job(steps);
                test.next(move |_| model.update(job));
            }
            test.advance_with_frames(Duration::from_millis(pause));
        }
        test.settle();
        for model in (1..MODELS).filter_map(|number| world.model(number)) {
            let counts = model.try_update(|_, cx| [0u8, 1].map(|key| cx.task_counts(key)));
            prop_assert_eq!(counts, Ok(Default::default()));
        }
        drop(world.models.take());

        prop_assert_eq!(world.faults.take(), Vec::<String>::new());
        prop_assert_eq!(world.awaited.get(), 0);
        let closures = world.closures.take();
        prop_assert!(closures.iter().all(|&(runs, drops)| runs <= 1 && drops == 1), "{closures:?}");
        prop_assert!(world.must_run.take().iter().all(|&job| closures[job].0 == 1));
    }
}
