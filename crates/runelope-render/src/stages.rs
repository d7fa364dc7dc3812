//! The order of a frame. A stage begins once nobody has anything left to do in the earlier ones.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use runelope::{JobId, Queue, RunLoop, WeakRunLoop};

/// A part of a frame, in order. So a frame forces at most one layout before its writes, and one
/// after.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Reads, on `render`.
    Read,
    /// Reads that build on all the others, as a render does. They may still ask for more.
    LateRead,
    /// Writes, on `render`.
    Write,
    /// More writes, on `afterRender`.
    AfterWrite,
    /// Reads of the result, on `afterRender`.
    AfterRead,
}

impl Stage {
    pub(crate) fn queue(self) -> Queue {
        if self < Self::AfterWrite { Queue::RENDER } else { Queue::AFTER_RENDER }
    }
}

const STAGES: usize = Stage::AfterRead as usize + 1;

/// There is one for each run loop.
pub(crate) struct Stages {
    rl: WeakRunLoop,
    /// How many take part in frames: each adapter, and an app's reads and its writes.
    pub(crate) members: Cell<usize>,
    /// The newest frame's, for whoever joins it late.
    pub(crate) timestamp: Cell<Duration>,
    tickets: [Cell<usize>; STAGES],
    held: [RefCell<VecDeque<JobId>>; STAGES],
    /// The newest frame in which a stage began, and the latest that did.
    reached: Cell<Option<(u64, Stage)>>,
}

/// Stands for work in a stage, and holds back the later ones until it is dropped.
pub(crate) struct Ticket(Rc<Stages>, Stage);

impl Stages {
    pub(crate) fn of(rl: &RunLoop) -> Rc<Self> {
        rl.local(|| Self {
            rl: rl.downgrade(),
            members: Cell::new(0),
            timestamp: Cell::default(),
            tickets: Default::default(),
            held: Default::default(),
            reached: Cell::new(None),
        })
    }

    pub(crate) fn ticket(self: &Rc<Self>, stage: Stage) -> Ticket {
        let tickets = &self.tickets[stage as usize];
        tickets.set(tickets.get() + 1);
        Ticket(self.clone(), stage)
    }

    pub(crate) fn must_wait(&self, stage: Stage) -> bool {
        self.tickets[..stage as usize].iter().any(|tickets| tickets.get() > 0)
    }

    /// Whether a frame is under way, with work still to do, and has not gone past this stage.
    pub(crate) fn is_open(&self, rl: &RunLoop, stage: Stage) -> bool {
        let last = stage.max(Stage::LateRead);
        self.tickets.iter().any(|tickets| tickets.get() > 0) && self.reached(rl) <= Some(last)
    }

    /// Releases a held job, which must own a ticket, as soon as its stage comes.
    pub(crate) fn admit(&self, stage: Stage, job: JobId) {
        self.held[stage as usize].borrow_mut().push_back(job);
        self.release_what_may_run();
    }

    pub(crate) fn begin(&self, rl: &RunLoop, stage: Stage) {
        self.reached.set(self.reached.get().max(Some((rl.counters().frames, stage))));
    }

    /// The latest stage that has begun in the newest frame.
    pub(crate) fn reached(&self, rl: &RunLoop) -> Option<Stage> {
        let (frame, stage) = self.reached.get()?;
        (frame == rl.counters().frames).then_some(stage)
    }

    fn release_what_may_run(&self) {
        let next = || {
            let earliest = self.tickets.iter().position(|tickets| tickets.get() > 0)?;
            self.held[earliest].borrow_mut().pop_front()
        };
        std::iter::from_fn(next).for_each(|job| _ = self.rl.with(|rl| rl.release(job)));
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let Self(stages, stage) = self;
        let tickets = &stages.tickets[*stage as usize];
        tickets.set(tickets.get() - 1);
        stages.release_what_may_run();
    }
}
