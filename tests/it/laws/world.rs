//! Playing a program, and noting what really became of each call.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use runelope::model::{Context, Model, WeakModel};
use runelope::{Cause, Failure, JobId, JobInfo, TestClock, TestLoop};

use super::program::{MODELS, Program};

pub(super) const HOUR: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Call {
    pub(super) model: usize,
    /// Whether it was accepted as a job with a label of its own.
    pub(super) is_job: bool,
    pub(super) must_run: bool,
    pub(super) runs: u32,
    pub(super) reports: u32,
    pub(super) is_dropped: bool,
}

#[derive(Default)]
pub(super) struct World {
    pub(super) is_timeless: bool,
    pub(super) has_tokio: bool,
    job_time: Option<(TestClock, Duration)>,
    /// The ancestor of all the others.
    pub(super) root: Cell<Option<Model<Option<OnDrop>>>>,
    owners: RefCell<Vec<Option<Model<App>>>>,
    pub(super) models: RefCell<Vec<WeakModel<App>>>,
    pub(super) closed: RefCell<Vec<usize>>,
    pub(super) calls: RefCell<Vec<Call>>,
    pub(super) ids: RefCell<Vec<JobId>>,
    pub(super) has_cancelled: Cell<bool>,
    /// For the error handler to call.
    pub(super) after_failure: RefCell<Vec<Box<dyn FnOnce()>>>,
    pub(super) failed_tasks: Cell<usize>,
    pub(super) failures_heard: Cell<usize>,
    pub(super) faults: RefCell<Vec<String>>,
}

pub(super) struct App {
    pub(super) world: Rc<World>,
    pub(super) number: usize,
    /// The sum of its own calls, and the last that it saw of the model that it observes.
    pub(super) sums: [u64; 2],
}

pub(super) struct OnDrop(Option<Box<dyn FnOnce()>>);

impl OnDrop {
    pub(super) fn new(call: impl FnOnce() + 'static) -> Self {
        Self(Some(Box::new(call)))
    }
}

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().unwrap()();
    }
}

pub(super) fn number_of(job: &JobInfo) -> Option<usize> {
    job.label.as_ref()?.parse().ok()
}

impl World {
    pub(super) fn note_run(&self, call: usize) {
        self.calls.borrow_mut()[call].runs += 1;
        if let Some((clock, time)) = &self.job_time {
            clock.spend(*time);
        }
    }

    pub(super) fn take_owner(&self, model: usize) -> Option<Model<App>> {
        self.owners.borrow_mut().get_mut(model)?.take()
    }

    pub(super) fn sums(&self) -> Vec<Option<[u64; 2]>> {
        self.models.borrow().iter().map(|model| model.read(|app| app.sums).ok()).collect()
    }

    pub(super) fn drop_models(&self) {
        drop((self.owners.take(), self.root.take(), self.after_failure.take()));
    }

    fn hear(&self, failure: &Failure) {
        match &failure.cause {
            Cause::Returned(_) => self.failures_heard.update(|heard| heard + 1),
            Cause::CutOff => {
                if let Some(call) = failure.label.as_ref().and_then(|it| it.parse::<usize>().ok()) {
                    self.calls.borrow_mut()[call].reports += 1;
                }
            }
            _ if failure.to_string().contains("planned") => {}
            _ => self.faults.borrow_mut().push(failure.to_string()),
        }
    }

    fn call_from_handler(&self) {
        let planned = self.after_failure.borrow_mut().pop();
        if let Some(call) = planned {
            call();
        }
    }

    /// Model 0 is the parent of 1, and 1 of 2. Each observes the one before it.
    fn add_models(self: &Rc<Self>, test: &TestLoop) {
        let root = Model::new(test, None);
        for number in 0..MODELS {
            let before = self.models.borrow().last().cloned();
            let make = |cx: &Context<App>| {
                let copy = |app: &mut App, cx: &Context<App>, other: &App| {
                    app.sums[1] = other.sums[0] + other.sums[1];
                    cx.notify();
                };
                if let Some(before) = &before {
                    cx.observe(before, copy);
                }
                App { world: self.clone(), number, sums: [0; 2] }
            };
            let model = match before.as_ref().filter(|_| number < 3) {
                Some(parent) => parent.try_update(|_, cx| cx.child(make)).unwrap(),
                None => root.try_update(|_, cx| cx.child(make)).unwrap(),
            };
            self.models.borrow_mut().push(model.downgrade());
            self.owners.borrow_mut().push(Some(model));
        }
        self.root.set(Some(root));
    }

    fn assert_pending_is_what_has_not_run(&self, test: &TestLoop) {
        let listed: BTreeSet<_> = test.pending().iter().filter_map(number_of).collect();
        let calls = self.calls.borrow();
        let waiting = (0..calls.len()).filter(|&n| calls[n].is_job && !calls[n].is_dropped);
        assert_eq!(listed, waiting.collect());
    }
}

pub(super) fn play(program: &Program) -> (TestLoop, Rc<World>) {
    let test = program.settings.test();
    let world = Rc::new(World {
        is_timeless: program.is_timeless,
        has_tokio: program.settings.has_tokio,
        job_time: Some((test.clock(), Duration::from_millis(program.settings.job_time))),
        ..World::default()
    });
    let seen = world.clone();
    test.on_error(move |_, failure| seen.hear(failure));
    // A second, since a handler does not hear of what it causes itself.
    let calling = world.clone();
    test.on_error(move |_, _| calling.call_from_handler());
    world.add_models(&test);
    for (number, steps) in program.events.iter().cloned() {
        let model = world.models.borrow()[number].clone();
        model.update(|app, cx| steps.into_iter().for_each(|step| app.take(cx, step)));
        test.advance_with_frames(Duration::from_millis(4));
        world.assert_pending_is_what_has_not_run(&test);
    }
    (test, world)
}
