//! Making each kind of call.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Duration;

use futures::channel::oneshot;
use futures::stream;
use runelope::model::{Context, Unavailable};
use runelope::task::{Cancellation, Policy, Stopped};
use runelope::{JobId, JobResult, Queue, RunLoop, Window};

use super::program::{Awaits, Op, Step};
use super::world::{App, Call, HOUR, OnDrop};

const GRACE: Duration = Duration::from_millis(15);

/// Lets a callback that may be called often do a job once.
fn once<J: FnOnce(&mut App, &Context<App>)>(job: J) -> impl Fn(&mut App, &Context<App>) {
    let job = Cell::new(Some(job));
    move |app, cx| {
        if let Some(job) = job.take() {
            job(app, cx);
        }
    }
}

/// A task hands out its cancellation, which is set when it ends.
async fn cancellation_of_a_task(rl: &RunLoop) -> Cancellation {
    let (give, given) = oneshot::channel();
    rl.perform("giver", Policy::ENQUEUE, async |rl| _ = give.send(rl.cancellation()));
    given.await.unwrap()
}

impl App {
    pub(super) fn take(&mut self, cx: &Context<Self>, Step(op, key, steps): Step) {
        let (world, wait, rl) =
            (self.world.clone(), Duration::from_millis(key * 10), cx.run_loop());
        let number = world.calls.borrow().len();
        world.calls.borrow_mut().push(Call { model: self.number, ..Call::default() });
        let seen = world.clone();
        let held = OnDrop::new(move || seen.calls.borrow_mut()[number].is_dropped = true);
        let job = move |app: &mut Self, cx: &Context<Self>| {
            let _held = held;
            app.world.note_run(number);
            app.sums[0] += 1 + key;
            cx.notify();
            steps.into_iter().for_each(|step| app.take(cx, step));
        };
        let key = if world.is_timeless { number as u64 } else { key };
        let (this, labelled) = (cx.model(), cx.label(number.to_string()));
        let other = |n: usize| world.models.borrow()[n].clone();
        let accept = |id: JobId| {
            world.calls.borrow_mut()[number].is_job = id != JobId::default();
            world.ids.borrow_mut().push(id);
        };
        match op {
            Op::Schedule(queue) => accept(labelled.schedule(queue, job)),
            Op::Next => accept(labelled.next(job)),
            Op::Idle => accept(labelled.schedule_idle(job)),
            Op::Once => accept(labelled.once(key, job)),
            Op::Later => accept(labelled.later(wait, job)),
            Op::Frame => accept(labelled.request_frame(|app, cx, _| job(app, cx))),
            Op::FrameOnce => accept(labelled.request_frame_once(key, |app, cx, _| job(app, cx))),
            Op::Debounce(edge) => accept(labelled.debounce(key, Window::new(wait).edge(edge), job)),
            Op::Throttle(edge) => accept(labelled.throttle(key, Window::new(wait).edge(edge), job)),
            Op::Every => {
                let (id, mut job) = (Rc::new(Cell::default()), Some(job));
                let own = id.clone();
                let tick = move |app: &mut Self, cx: &Context<Self>| match job.take() {
                    Some(job) => job(app, cx),
                    None => _ = cx.cancel(own.get()),
                };
                id.set(cx.every(wait + Duration::from_millis(1), tick));
                world.ids.borrow_mut().push(id.get());
            }
            Op::Task(policy) => {
                cx.perform(0, policy, async move |this, rl| {
                    rl.delay(wait).await;
                    this.update(job);
                });
            }
            Op::GracefulTask(policy) => {
                cx.perform(0, policy.grace(GRACE), async move |this, rl| {
                    let stop = rl.cancellation();
                    _ = rl.timeout(wait, stop.cancelled()).await;
                    // With the longest wait, this clean-up outlasts the grace.
                    rl.delay(wait).await;
                    this.update(job);
                });
            }
            Op::OnTokio | Op::Future(Awaits::TokioTask) if !world.has_tokio => {}
            Op::OnTokio => {
                cx.spawn(Queue::ACTIONS, async move |this, rl| {
                    let task = runelope_tokio::spawn(rl, tokio::task::yield_now());
                    _ = task.cancel_on_drop().await;
                    this.update(job);
                });
            }
            Op::Future(awaits) => {
                let id = cx.spawn(Queue::ACTIONS, async move |this, rl| {
                    match awaits {
                        Awaits::Queue => rl.reach(Queue::AFTER_RENDER).await,
                        Awaits::Slice => rl.yield_if_needed().await,
                        Awaits::Frame => _ = rl.next_frame().await,
                        Awaits::TokioTask => tokio::spawn(tokio::time::sleep(wait)).await.unwrap(),
                        Awaits::Cancellation => cancellation_of_a_task(rl).await.cancelled().await,
                    }
                    this.update(job);
                });
                world.ids.borrow_mut().push(id);
            }
            Op::Blocking => {
                let id = cx.spawn_blocking_then(|| (), |app, cx, _| job(app, cx));
                world.ids.borrow_mut().push(id);
            }
            Op::FailingTask => self.fail_a_task(cx, key, wait),
            Op::Message => {
                let job = once(job);
                let _closed = cx.channel(Queue::ACTIONS, move |app, cx, ()| job(app, cx)).send(());
            }
            Op::Stream(length) | Op::Input(length) => {
                let (job, expected) = (once(job), Cell::new(0));
                let handler = move |app: &mut Self, cx: &Context<Self>, item| {
                    assert_eq!(item, expected.replace(item + 1));
                    if item == length / 2 {
                        job(app, cx);
                    }
                };
                let id = match op {
                    Op::Input(_) => cx.input(stream::iter(0..length), handler),
                    _ => cx.stream(Queue::ACTIONS, stream::iter(0..length), handler),
                };
                world.ids.borrow_mut().push(id);
            }
            Op::Update(n) => {
                let is_alive = other(n).read(|_| ()) != Err(Unavailable::Gone);
                world.calls.borrow_mut()[number].must_run = is_alive;
                other(n).update(job);
            }
            Op::Child => {
                let save = move |(): &mut (), _: &Context<()>| this.update(job);
                cx.child(|cx| _ = cx.debounce("save", wait, save)).close(HOUR);
            }
            Op::Destructor => {
                let guard = OnDrop::new(move || this.update(job));
                world.ids.borrow_mut().push(cx.next(move |_, _| _ = &guard));
            }
            Op::Hook(moment) => {
                let (id, job) = (Rc::new(Cell::new(None)), Cell::new(Some(job)));
                let own = id.clone();
                id.set(Some(rl.on(moment, move |rl| {
                    assert!(rl.remove_hook(own.get().unwrap()));
                    this.update(job.take().unwrap());
                })));
            }
            Op::OnSlow => {
                let job = Cell::new(Some(job));
                rl.on_slow(Duration::ZERO, move |_, slow| {
                    let blamed: Duration = slow.costs.iter().map(|cost| cost.time).sum();
                    assert!(blamed <= slow.time, "{slow}");
                    if let Some(job) = job.take() {
                        this.update(job);
                    }
                });
            }
            Op::Observer(n) if n < self.number => {
                let job = once(job);
                cx.observe(&other(n), move |app, cx, _| job(app, cx));
            }
            Op::Observer(_) => {}
            Op::Panic => {
                world.after_failure.borrow_mut().push(Box::new(move || this.update(job)));
                cx.next::<()>(|_, _| std::panic::resume_unwind(Box::new("planned")));
            }
            Op::Notify => cx.notify(),
            Op::Flush => _ = (cx.flush_debounce(key.wrapping_sub(1)), cx.flush_throttle(key)),
            Op::Sync => rl.sync(),
            Op::Run => rl.run(|_| accept(labelled.schedule(Queue::ACTIONS, job))),
            Op::Finish(n) => _ = other(n).finish(wait),
            Op::FinishAll => _ = rl.finish(wait),
            Op::Hide => rl.save_for_hiding(),
            Op::Cancel => {
                world.has_cancelled.set(true);
                let id = world.ids.borrow().iter().nth_back(key as usize).copied();
                cx.cancel(id.unwrap_or_default());
            }
            Op::CancelTasks => _ = cx.cancel_tasks(0),
            Op::CancelTimers => {
                world.has_cancelled.set(true);
                rl.cancel_timers();
            }
            Op::Drop(n) => drop(world.take_owner(n)),
            Op::Close(n, limit) => {
                if let Some(model) = world.take_owner(n) {
                    world.closed.borrow_mut().push(n);
                    model.close(Duration::from_millis(limit));
                }
            }
        }
    }

    /// Its waiter may be cancelled before it hears.
    fn fail_a_task(&self, cx: &Context<Self>, key: u64, wait: Duration) {
        let (world, has_failed) = (self.world.clone(), Rc::new(Cell::new(false)));
        let failing = has_failed.clone();
        let task = cx.perform::<JobResult>(1, Policy::ENQUEUE, async move |_, rl| {
            rl.delay(wait).await;
            world.failed_tasks.update(|failed| failed + 1);
            failing.set(true);
            Err("planned".into())
        });
        let world = self.world.clone();
        cx.perform(key + 2, Policy::RESTART, async move |_, _| {
            // The handler has heard of a failure that came before anyone waited.
            let failed = !has_failed.get() && matches!(task.await, Err(Stopped::Failed(_)));
            world.failures_heard.update(|heard| heard + usize::from(failed));
        });
    }
}
