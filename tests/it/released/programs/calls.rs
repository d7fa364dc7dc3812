//! Making each kind of call.

use std::cell::Cell;
use std::rc::Rc;

use futures::channel::oneshot;
use futures::stream;
use runelope::model::{Context, Model, WeakModel};
use runelope::task::Policy;
use runelope::{JobId, JobResult, Queue, RunLoop, Window};
use runelope_render::ModelLayout;

use super::ms;
use super::plan::{Awaits, Call, Step};
use super::world::{App, note, note_left};

type Job = Box<dyn FnOnce(&mut App, &Context<App>)>;

/// Lets a callback that may be called often do a job once.
fn once(job: Job) -> impl Fn(&mut App, &Context<App>) {
    let job = Cell::new(Some(job));
    move |app, cx| {
        if let Some(job) = job.take() {
            job(app, cx);
        }
    }
}

impl App {
    pub(super) fn take_all(&mut self, cx: &Context<Self>, steps: Vec<Step>) {
        for step in steps {
            self.take(&cx.label(self.world.next_label()), step);
        }
    }

    fn take(&mut self, cx: &Context<Self>, Step { call, key, steps }: Step) {
        let (world, rl, wait) = (self.world.clone(), cx.run_loop(), ms(key as u64 * 10));
        let other = self.number + 1 + key;
        let job: Job = Box::new(move |app, cx| {
            app.world.spend_job_time();
            app.take_all(cx, steps);
        });
        let keep = |id: JobId| world.ids.borrow_mut().push(id);
        match call {
            Call::Schedule(queue) => keep(cx.schedule(queue, job)),
            Call::Once(queue) => keep(cx.schedule_once(queue, key, job)),
            Call::Run => rl.run(|_| keep(cx.schedule(Queue::ACTIONS, job))),
            Call::Sync => rl.sync(),
            Call::Next => keep(cx.next(job)),
            Call::Later => keep(cx.later(wait, job)),
            Call::Every => keep(tick_twice(cx, key, job)),
            Call::Idle => keep(cx.schedule_idle(job)),
            Call::Debounce(edge) => keep(cx.debounce(key, Window::new(wait).edge(edge), job)),
            Call::Throttle(edge) => keep(cx.throttle(key, Window::new(wait).edge(edge), job)),
            Call::FlushWindows => _ = (cx.flush_debounce(key), cx.flush_throttle(key)),
            Call::CancelWindows => _ = (cx.cancel_debounce(key), cx.cancel_throttle(key)),
            Call::Task(policy) => {
                cx.perform(key / 2, policy, async move |this, rl| {
                    rl.delay(wait).await;
                    this.update(job);
                });
            }
            Call::GracefulTask(policy) => {
                cx.perform(key / 2, policy.grace(ms(15)), async move |this, rl| {
                    let cancellation = rl.cancellation();
                    _ = rl.timeout(wait, cancellation.cancelled()).await;
                    rl.delay(wait).await;
                    this.update(job);
                });
            }
            Call::AwaitTask => {
                let task = cx.perform(0, Policy::RESTART, async move |_, rl| rl.delay(wait).await);
                keep(cx.spawn(Queue::ACTIONS, async move |this, _| -> JobResult {
                    task.await?;
                    this.update(job);
                    Ok(())
                }));
            }
            Call::CancelTasks => _ = cx.cancel_tasks(key / 2),
            Call::Future(awaits) => keep(cx.spawn(Queue::ACTIONS, async move |this, rl| {
                wait_for(awaits, this, rl, key).await;
                this.update(job);
            })),
            Call::Post => {
                let _stopped = rl.remote().post(Queue::ACTIONS, |rl| note(rl, "posted"));
            }
            Call::Message => {
                let job = once(job);
                let _closed = cx.channel(Queue::ACTIONS, move |app, cx, ()| job(app, cx)).send(());
            }
            Call::Stream(length) => {
                let job = once(job);
                let handler = move |app: &mut Self, cx: &Context<Self>, _| job(app, cx);
                keep(cx.stream(Queue::ACTIONS, stream::iter(0..length), handler));
            }
            Call::Frame => keep(cx.request_frame(|app, cx, _| job(app, cx))),
            Call::FrameOnce => keep(cx.request_frame_once(key, |app, cx, _| job(app, cx))),
            Call::Measure => keep(cx.measure(|app, cx, _| job(app, cx))),
            Call::Mutate => keep(cx.mutate(|app, cx, _| job(app, cx))),
            Call::AfterDraw => keep(cx.after_draw(|app, cx, _| job(app, cx))),
            Call::Draw => world.views.draw(key),
            Call::Tick => world.views.tick(key),
            Call::Update => world.model(self.number + key).update(job),
            Call::Notify => {
                self.value += 1;
                cx.notify();
            }
            Call::Observe => {
                let job = once(job);
                cx.observe(&world.model(other), move |app, cx, other| {
                    app.keep_largest(cx, other.value);
                    job(app, cx);
                });
            }
            Call::Derive => self.follow_formula(cx, key),
            Call::Fail => keep(cx.schedule::<JobResult>(Queue::ACTIONS, |_, _| Err("no".into()))),
            Call::Panic => keep(cx.next::<()>(|_, _| std::panic::resume_unwind(Box::new("no")))),
            Call::Cancel => {
                let id = world.ids.borrow().iter().nth_back(key).copied();
                cx.cancel(id.unwrap_or_default());
            }
            Call::CancelTimers => rl.cancel_timers(),
            Call::Finish => note_left(rl, &world.model(other).finish(wait)),
            Call::FinishAll => note_left(rl, &rl.finish(wait)),
            Call::Hide => rl.save_for_hiding(),
            Call::ClosingChild => {
                let this = cx.model();
                let save = move |(): &mut (), _: &Context<()>| this.update(job);
                cx.child(|cx| _ = cx.debounce("save", ms(100), save)).close(wait);
            }
            Call::Close => world.close(other, wait),
            Call::Drop => drop(world.take_owner(other)),
        }
    }

    fn keep_largest(&mut self, cx: &Context<Self>, value: u32) {
        note(cx.run_loop(), format_args!("{} saw {value}", self.number));
        if value > self.value {
            self.value = value;
            cx.notify();
        }
    }

    /// The formula reads another model, and while that is odd, the newest formula too.
    fn follow_formula(&self, cx: &Context<Self>, key: usize) {
        let source = self.world.model(self.number + 1 + key);
        let newest = self.world.formulas.borrow().last().map(Model::downgrade);
        let formula = Model::derive(cx.run_loop(), move |watch| {
            let value = watch.read(&source, |app| app.value)?;
            match newest.as_ref().filter(|_| value % 2 == 1) {
                Some(newest) => watch.read(newest, |&other| value.max(other)),
                None => Ok(value),
            }
        });
        if let Ok(formula) = formula {
            cx.observe(&formula, |app, cx, &value| app.keep_largest(cx, value));
            self.world.formulas.borrow_mut().push(formula);
        }
    }
}

fn tick_twice(cx: &Context<App>, key: usize, job: Job) -> JobId {
    let (id, mut job) = (Rc::new(Cell::default()), Some(job));
    let own_id = id.clone();
    id.set(cx.every(ms(1 + key as u64 * 10), move |app, cx| match job.take() {
        Some(job) => job(app, cx),
        None => _ = cx.cancel(own_id.get()),
    }));
    id.get()
}

async fn wait_for(awaits: Awaits, this: &WeakModel<App>, rl: &RunLoop, key: usize) {
    match awaits {
        Awaits::Queue => rl.reach(Queue::AFTER_RENDER).await,
        Awaits::Slices => {
            for _ in 0..key * 4 {
                this.update(|app, _| app.world.spend_job_time());
                rl.yield_if_needed().await;
            }
        }
        Awaits::Frame => _ = rl.next_frame().await,
        Awaits::Timeout => _ = rl.timeout(ms(10), rl.delay(ms(key as u64 * 10))).await,
        Awaits::Channel => {
            let (sender, receiver) = oneshot::channel();
            rl.schedule(Queue::RENDER, move |_| _ = sender.send(()));
            _ = receiver.await;
        }
    }
}
