//! The order of a frame, which is all in [`Order::advance`].
//!
//! An adapter's pass, or a batch of an app's jobs, belongs to a [`Stage`], and is [`Unfinished`]
//! until it has run or is cancelled. A pass that is too early is held until its stage comes.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use runelope::unwind::holding;
use runelope::{JobId, Queue, RunLoop, ScopeId, WeakRunLoop};

/// A part of a frame, in order. So a frame forces at most one layout before its writes, and one
/// after.
///
/// ```
/// # use runelope::Queue;
/// # use runelope_render::{Frames, Stage};
/// # let rl = runelope::TestLoop::new();
/// let frames = Frames::new(&rl, &[Queue::RENDER])?;
/// let pass = rl.run(|rl| frames.pass_in(rl, Stage::Write, "commit", |_| println!("write")));
/// assert!(pass.is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
    /// Writes that an app's `after_draw` asked for, on `afterRender`. Nothing is read after them.
    LastWrite,
}

impl Stage {
    pub(crate) fn queue(self) -> Queue {
        if self < Self::AfterWrite { Queue::RENDER } else { Queue::AFTER_RENDER }
    }
}

const STAGES: usize = Stage::LastWrite as usize + 1;

/// There is one for each run loop.
pub(crate) struct Order {
    rl: WeakRunLoop,
    /// How many take part in frames: each adapter, and an app's reads and its writes.
    pub(crate) members: Cell<usize>,
    /// The newest frame's, for whoever joins it late.
    pub(crate) timestamp: Cell<Duration>,
    stages: [StageWork; STAGES],
    /// The newest frame in which a stage began, and the latest that did.
    reached: Cell<Option<(u64, Stage)>>,
}

#[derive(Default)]
struct StageWork {
    unfinished: Cell<usize>,
    held_passes: RefCell<VecDeque<JobId>>,
}

impl Order {
    pub(crate) fn of(rl: &RunLoop) -> Rc<Self> {
        rl.local(|| Self {
            rl: rl.downgrade(),
            members: Cell::new(0),
            timestamp: Cell::default(),
            stages: Default::default(),
            reached: Cell::new(None),
        })
    }

    /// The frame is in the first stage that has unfinished work. That stage's held passes go onto
    /// their queue, and all later stages wait. This is called whenever work is held or finishes.
    fn advance(&self) {
        while let Some(current) = self.current_stage() {
            let Some(pass) = self.stages[current].held_passes.borrow_mut().pop_front() else {
                return;
            };
            self.rl.with(|rl| rl.release(pass));
        }
    }

    fn current_stage(&self) -> Option<usize> {
        self.stages.iter().position(|stage| stage.unfinished.get() > 0)
    }

    pub(crate) fn is_too_early_for(&self, stage: Stage) -> bool {
        self.current_stage().is_some_and(|current| current < stage as usize)
    }

    /// Whether a frame is under way, with work still to do, and has not gone past this stage.
    pub(crate) fn is_open(&self, rl: &RunLoop, stage: Stage) -> bool {
        self.current_stage().is_some() && self.reached(rl) <= Some(stage.max(Stage::LateRead))
    }

    /// The latest stage that has begun in the newest frame.
    pub(crate) fn reached(&self, rl: &RunLoop) -> Option<Stage> {
        let (frame, stage) = self.reached.get()?;
        (frame == rl.counters().frames).then_some(stage)
    }
}

/// Work in a stage, which holds back the later ones. It finishes by being dropped, because that is
/// all that happens to a job which is cancelled.
pub(crate) struct Unfinished {
    order: Rc<Order>,
    stage: Stage,
}

impl Unfinished {
    pub(crate) fn new(order: &Rc<Order>, stage: Stage) -> Self {
        order.stages[stage as usize].unfinished.update(|count| count + 1);
        Self { order: order.clone(), stage }
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        self.order.stages[self.stage as usize].unfinished.update(|count| count - 1);
        self.order.advance();
    }
}

/// One job of a stage.
pub(crate) struct Pass {
    pub(crate) run: Box<dyn FnOnce(&RunLoop)>,
    pub(crate) work: Unfinished,
    pub(crate) scope: ScopeId,
    pub(crate) label: &'static str,
    pub(crate) location: &'static Location<'static>,
}

impl Pass {
    /// Holds it until its stage comes.
    pub(crate) fn hold(self, rl: &RunLoop) -> JobId {
        let (order, stage) = (self.work.order.clone(), self.work.stage);
        let call = rl.within(self.scope).label(self.label).at(self.location);
        let id = call.hold(stage.queue(), |rl| self.start(rl));
        order.stages[stage as usize].held_passes.borrow_mut().push_back(id);
        order.advance();
        id
    }

    pub(crate) fn start(self, rl: &RunLoop) {
        let Unfinished { order, stage } = &self.work;
        // Someone may have come into the frame since this was queued.
        if order.is_too_early_for(*stage) {
            self.hold(rl);
            return;
        }
        order.reached.set(order.reached.get().max(Some((rl.counters().frames, *stage))));
        holding(self.work, |_| (self.run)(rl));
    }
}
