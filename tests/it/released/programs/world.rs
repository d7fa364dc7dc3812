//! The models that a program plays on.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::time::Duration;

use runelope::model::{Context, Model, WeakModel};
use runelope::{JobId, JobInfo, RunLoop, TestClock, TestLoop};

use super::plan::MODELS;
use super::views::Views;

pub(super) struct World {
    clock: TestClock,
    job_time: Duration,
    calls: Cell<u32>,
    owners: RefCell<Vec<Option<Model<App>>>>,
    models: RefCell<Vec<WeakModel<App>>>,
    pub(super) formulas: RefCell<Vec<Model<u32>>>,
    pub(super) ids: RefCell<Vec<JobId>>,
    pub(super) views: Views,
}

pub(super) struct App {
    pub(super) world: Rc<World>,
    pub(super) number: usize,
    /// It only grows, and observers pass on the largest, so a cycle of them ends.
    pub(super) value: u32,
}

impl World {
    /// Model 0 is the parent of 1, and 1 of 2.
    pub(super) fn new(test: &TestLoop, job_time: Duration) -> Rc<Self> {
        let world = Rc::new(Self {
            clock: test.clock(),
            job_time,
            calls: Cell::new(0),
            owners: RefCell::default(),
            models: RefCell::default(),
            formulas: RefCell::default(),
            ids: RefCell::default(),
            views: Views::new(test),
        });
        for number in 0..MODELS {
            let make = |_: &Context<App>| App { world: world.clone(), number, value: 0 };
            let model = match number {
                1 | 2 => world.model(number - 1).try_update(|_, cx| cx.child(make)).unwrap(),
                _ => Model::build(test, make),
            };
            world.models.borrow_mut().push(model.downgrade());
            world.owners.borrow_mut().push(Some(model));
        }
        world
    }

    pub(super) fn model(&self, number: usize) -> WeakModel<App> {
        self.models.borrow()[number % MODELS].clone()
    }

    /// A label that tells one call from all the others.
    pub(super) fn next_label(&self) -> String {
        self.calls.update(|calls| calls + 1);
        self.calls.get().to_string()
    }

    pub(super) fn spend_job_time(&self) {
        self.clock.spend(self.job_time);
    }

    pub(super) fn take_owner(&self, number: usize) -> Option<Model<App>> {
        self.owners.borrow_mut().get_mut(number % MODELS)?.take()
    }

    pub(super) fn close(&self, number: usize, limit: Duration) {
        if let Some(model) = self.take_owner(number) {
            model.close(limit);
        }
    }

    /// Each model holds the world, which would otherwise never be dropped.
    pub(super) fn drop_all(&self) {
        drop((self.formulas.take(), self.owners.take()));
    }
}

/// Puts a line in the trace.
pub(super) fn note(rl: &RunLoop, line: impl std::fmt::Display) {
    rl.attempt(format_args!("{line}"), || Ok(()));
}

pub(super) fn note_left(rl: &RunLoop, left: &[JobInfo]) {
    note(rl, format_args!("{} left", left.len()));
}
