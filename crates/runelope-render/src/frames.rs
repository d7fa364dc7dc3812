//! An adapter's hold on its run loop.

use std::cell::Cell;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use runelope::{JobId, Queue, RunLoop, Scheduler, Scope, WeakRunLoop};

use crate::order::{Order, Pass, Stage, Unfinished};

/// The run loop lacks a queue that the adapter runs on, or has them in the wrong order.
///
/// ```
/// # use runelope::{Queue, RunLoop};
/// # use runelope_render::Frames;
/// let rl = RunLoop::builder().queues([Queue::ACTIONS]).build()?;
/// assert!(Frames::new(&rl, &[Queue::RENDER]).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(transparent)]
pub struct MissingQueue(Fault);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
enum Fault {
    #[error(
        "the run loop has no `{0}` queue, which this adapter runs on; add it with `Builder::queues`"
    )]
    Missing(Queue),
    #[error(
        "the run loop has `afterRender` before `render`, so a frame would measure its result before \
         it had drawn; put `render` first in `Builder::queues`"
    )]
    OutOfOrder,
}

/// Asks for one frame however often it is told to, and queues that frame's passes.
///
/// It does not keep the run loop alive, and dropping it cancels what it has asked for.
///
/// ```
/// # use runelope::Queue;
/// # use runelope_render::Frames;
/// # let rl = runelope::TestLoop::new();
/// let frames = Frames::new(&rl, &[Queue::RENDER])?;
/// (0..100).for_each(|_| frames.request("my adapter", |_, _| println!("one frame")));
/// rl.frame();
/// assert_eq!(rl.counters().jobs, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Frames {
    rl: WeakRunLoop,
    order: Rc<Order>,
    scope: Scope,
    /// The user's line that its jobs are blamed on.
    pub(crate) location: Cell<&'static Location<'static>>,
    requested: Cell<JobId>,
    /// How many frames there had been when it was requested, if that was as background work.
    in_background: Cell<Option<u64>>,
    /// The newest frame that it took part in.
    last_frame: Rc<Cell<u64>>,
}

impl Frames {
    /// For an adapter whose passes run on these queues.
    ///
    /// # Errors
    ///
    /// If the run loop lacks one of them, or has `afterRender` before `render`.
    #[track_caller]
    pub fn new(rl: &RunLoop, queues: &[Queue]) -> Result<Self, MissingQueue> {
        let place = |queue| rl.queues().iter().position(|&known| known == queue);
        if let Some(&missing) = queues.iter().find(|&&queue| place(queue).is_none()) {
            return Err(MissingQueue(Fault::Missing(missing)));
        }
        let uses_both = queues.contains(&Queue::RENDER) && queues.contains(&Queue::AFTER_RENDER);
        if uses_both && place(Queue::AFTER_RENDER) < place(Queue::RENDER) {
            return Err(MissingQueue(Fault::OutOfOrder));
        }
        Ok(Self::on(rl))
    }

    #[track_caller]
    pub(crate) fn on(rl: &RunLoop) -> Self {
        let order = Order::of(rl);
        order.members.set(order.members.get() + 1);
        Self {
            rl: rl.downgrade(),
            order,
            scope: rl.scope(),
            location: Cell::new(Location::caller()),
            requested: Cell::default(),
            in_background: Cell::new(None),
            last_frame: Rc::default(),
        }
    }

    /// Where it was made, which is the line that an adapter's own jobs are blamed on.
    #[doc(hidden)]
    pub fn location(&self) -> &'static Location<'static> {
        self.location.get()
    }

    /// The run loop.
    pub fn run_loop(&self) -> &WeakRunLoop {
        &self.rl
    }

    /// Asks for a frame, unless one has been asked for and has not yet begun. That is the frame
    /// under way, if its writes have not begun and this adapter has had no part in it yet.
    pub fn request(&self, label: &'static str, frame: impl FnOnce(&RunLoop, Duration) + 'static) {
        self.rl.with(|rl| self.ask(rl, label, false, frame));
    }

    /// [`request`](Self::request), as [`background`](RunLoop::background) work. One ordinary request
    /// makes the frame ordinary.
    pub fn request_in_background(
        &self,
        label: &'static str,
        frame: impl FnOnce(&RunLoop, Duration) + 'static,
    ) {
        self.rl.with(|rl| self.ask(rl, label, true, frame));
    }

    /// Lets the next request join the frame under way, though this has had a part in it.
    #[doc(hidden)]
    pub fn allow_another_part(&self) {
        self.last_frame.take();
    }

    /// Withdraws the request, if its frame has not begun.
    pub fn withdraw(&self) {
        self.rl.with(|rl| rl.cancel(self.requested.get()));
    }

    fn ask(
        &self,
        rl: &RunLoop,
        label: &'static str,
        background: bool,
        frame: impl FnOnce(&RunLoop, Duration) + 'static,
    ) {
        let waiting = rl.is_pending(self.requested.get());
        if waiting && (background || self.in_background.get().is_none()) {
            return;
        }
        let frames = rl.counters().frames;
        if waiting && self.in_background.get() != Some(frames) {
            return;
        }
        rl.cancel(self.requested.get());
        self.in_background.set(background.then_some(frames));

        let (order, last_frame) = (self.order.clone(), self.last_frame.clone());
        let job = move |rl: &RunLoop, timestamp| {
            last_frame.set(rl.counters().frames);
            order.timestamp.set(timestamp);
            frame(rl, timestamp);
        };
        let call = rl.within(&self.scope).label(label).at(self.location());
        let call = if background { call.background() } else { call };
        let may_join = self.last_frame.get() != frames && rl.queues().contains(&Queue::RENDER);
        self.requested.set(match self.order.reached(rl) {
            Some(_) if may_join && self.order.is_open(rl, Stage::Read) => {
                let timestamp = self.order.timestamp.get();
                self.stage(Stage::Read, label, move |rl| job(rl, timestamp)).hold(rl)
            }
            // The frame may have nothing left to do, as when this is an observer of its last read.
            None | Some(Stage::Read | Stage::LateRead) if may_join => {
                call.join_frame(Queue::RENDER, job)
            }
            _ => call.request_frame(job),
        });
    }

    /// Whether others share the frame under way, and its writes have not begun. Their reads may
    /// then still mark something for this frame.
    #[doc(hidden)]
    pub fn others_may_read(&self, rl: &RunLoop) -> bool {
        self.order.members.get() > 1 && self.order.is_open(rl, Stage::Read)
    }

    /// Queues one pass of a frame, to run once everyone is done with the earlier stages.
    ///
    /// `None` if a limit refused it, which the error handler has been told; the adapter must then
    /// keep that work for a later frame. No limit refuses an [`AfterRead`](Stage::AfterRead).
    #[must_use = "a refused pass must not leave the adapter waiting for it"]
    pub fn pass_in(
        &self,
        rl: &RunLoop,
        stage: Stage,
        label: &'static str,
        pass: impl FnOnce(&RunLoop) + 'static,
    ) -> Option<JobId> {
        let staged = self.stage(stage, label, pass);
        // An adapter on its own keeps its passes in order by itself.
        if stage == Stage::AfterRead
            || (self.order.members.get() > 1 && self.order.is_too_early_for(stage))
        {
            return Some(staged.hold(rl));
        }
        self.schedule(rl.label(label).at(self.location()), stage.queue(), |rl| staged.start(rl))
    }

    fn stage(
        &self,
        stage: Stage,
        label: &'static str,
        pass: impl FnOnce(&RunLoop) + 'static,
    ) -> Pass {
        let work = Unfinished::new(&self.order, stage);
        Pass { run: Box::new(pass), work, scope: self.scope.id(), label, location: self.location() }
    }

    /// [`pass_in`](Self::pass_in), on any queue, and with no regard for others who share the frame.
    #[track_caller]
    #[must_use = "a refused pass must not leave the adapter waiting for it"]
    pub fn pass(
        &self,
        rl: &RunLoop,
        queue: Queue,
        label: &'static str,
        pass: impl FnOnce(&RunLoop) + 'static,
    ) -> Option<JobId> {
        self.schedule(rl.label(label), queue, pass)
    }

    #[track_caller]
    fn schedule(
        &self,
        call: Scheduler<'_>,
        queue: Queue,
        pass: impl FnOnce(&RunLoop) + 'static,
    ) -> Option<JobId> {
        let rl = call.run_loop();
        let id = call.within(&self.scope).schedule(queue, pass);
        rl.is_pending(id).then_some(id)
    }
}

impl Drop for Frames {
    fn drop(&mut self) {
        self.order.members.set(self.order.members.get() - 1);
    }
}

impl fmt::Debug for Frames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frames").field("requested", &self.requested.get()).finish_non_exhaustive()
    }
}
