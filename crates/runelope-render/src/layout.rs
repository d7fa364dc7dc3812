//! An app's own reads and writes. Each is a job that is held until its stage of a frame.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::hash::Hash;
use std::rc::{Rc, Weak};

use runelope::{JobId, Outcome, Queue, RunLoop, Scheduler};

use crate::access::{Read, Write, reading, writing};
use crate::frames::Frames;
use crate::stages::{Stage, Stages, Ticket};

/// How often in one frame a job may ask for another of its own kind. The rest are for the next.
const MOST_ROUNDS: u32 = 1000;

/// fastdom's `measure` and `mutate`, on a [`RunLoop`] or after its `label`, `within` or `background`.
///
/// Each call asks for a frame, needs no open loop, and gives an id for [`RunLoop::cancel`]. It is for
/// the frame under way if its stage is not over yet, so a `mutate` from a `measure` runs in the same
/// frame, and a `measure` from a `mutate` in the next.
///
/// Each method panics if the run loop has no `render` queue.
pub trait Layout<'a>: Into<Scheduler<'a>> {
    /// Runs a job on `render`, before anyone's writes.
    #[track_caller]
    fn measure<R: Outcome>(self, job: impl FnOnce(&RunLoop, &Read) -> R + 'static) -> JobId {
        let (call, batch) = Batch::open(self.into(), Stage::Read);
        batch.add(
            call.run_loop(),
            call.hold(Queue::RENDER, batch.member(|rl| reading(|read| job(rl, read)))),
        )
    }

    /// Runs a job on `render`, after everyone's reads.
    #[track_caller]
    fn mutate<R: Outcome>(self, job: impl FnOnce(&RunLoop, &Write) -> R + 'static) -> JobId {
        let (call, batch) = Batch::open(self.into(), Stage::Write);
        batch.add(
            call.run_loop(),
            call.hold(Queue::RENDER, batch.member(|rl| writing(|write| job(rl, write)))),
        )
    }

    /// [`measure`](Self::measure), unless one with this key waits for its stage. That one then keeps
    /// its place and its id, and takes this call's closure, label and scope.
    #[track_caller]
    fn measure_once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop, &Read) -> R + 'static,
    ) -> JobId {
        let (call, batch) = Batch::open(self.into(), Stage::Read);
        let job = batch.member(|rl| reading(|read| job(rl, read)));
        batch.add(call.run_loop(), call.hold_once(Queue::RENDER, (Stage::Read, key), job))
    }

    /// [`mutate`](Self::mutate), with a key, as in [`measure_once`](Self::measure_once).
    #[track_caller]
    fn mutate_once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop, &Write) -> R + 'static,
    ) -> JobId {
        let (call, batch) = Batch::open(self.into(), Stage::Write);
        let job = batch.member(|rl| writing(|write| job(rl, write)));
        batch.add(call.run_loop(), call.hold_once(Queue::RENDER, (Stage::Write, key), job))
    }
}

impl<'a> Layout<'a> for &'a RunLoop {}

impl<'a> Layout<'a> for Scheduler<'a> {}

/// An app's reads and its writes, on one run loop.
struct App([Rc<Side>; 2]);

/// The reads, or the writes.
struct Side {
    stage: Stage,
    frames: Frames,
    stages: Rc<Stages>,
    /// The batch that takes new jobs.
    open: RefCell<Weak<Batch>>,
    /// The newest frame in which a batch ran, and how many did.
    rounds: Cell<(u64, u32)>,
}

/// Jobs that are released together. They own it, so it ends when the last has run or is cancelled.
struct Batch {
    side: Rc<Side>,
    jobs: RefCell<Vec<JobId>>,
    /// It has one once it is part of a frame.
    ticket: RefCell<Option<Ticket>>,
}

impl Side {
    fn new(rl: &RunLoop, stage: Stage) -> Rc<Self> {
        let (open, rounds) = Default::default();
        Rc::new(Self { stage, frames: Frames::on(rl), stages: Stages::of(rl), open, rounds })
    }

    fn label(&self) -> &'static str {
        if self.stage == Stage::Read { "reads" } else { "writes" }
    }

    fn rounds_in(&self, rl: &RunLoop) -> u32 {
        let (frame, rounds) = self.rounds.get();
        if frame == rl.counters().frames { rounds } else { 0 }
    }
}

impl Batch {
    #[track_caller]
    fn open(call: Scheduler<'_>, stage: Stage) -> (Scheduler<'_>, Rc<Self>) {
        let rl = call.run_loop();
        let app = rl.local(|| App([Stage::Read, Stage::Write].map(|stage| Side::new(rl, stage))));
        let side = &app.0[usize::from(stage == Stage::Write)];
        let open = side.open.borrow().upgrade();
        let batch = open.unwrap_or_else(|| {
            let (jobs, ticket) = Default::default();
            let batch = Rc::new(Self { side: side.clone(), jobs, ticket });
            side.open.replace(Rc::downgrade(&batch));
            batch
        });
        (call, batch)
    }

    fn member<R, F: FnOnce(&RunLoop) -> R>(
        self: &Rc<Self>,
        job: F,
    ) -> impl FnOnce(&RunLoop) -> R + use<R, F> {
        let batch = self.clone();
        move |rl| {
            let _until_it_ends = batch;
            job(rl)
        }
    }

    fn add(self: &Rc<Self>, rl: &RunLoop, id: JobId) -> JobId {
        let mut jobs = self.jobs.borrow_mut();
        let is_first = jobs.is_empty();
        jobs.push(id);
        // Merged and cancelled jobs must not pile up while no frame comes, as in a hidden tab.
        if jobs.len() > 4 * Rc::strong_count(self) {
            let mut seen = HashSet::new();
            jobs.retain(|&id| rl.is_pending(id) && seen.insert(id));
        }
        drop(jobs);
        let side = &self.side;
        if is_first && side.stages.is_open(rl, side.stage) && side.rounds_in(rl) < MOST_ROUNDS {
            self.enter_frame(rl);
        } else if is_first {
            self.request_frame();
        }
        id
    }

    /// In the background, since the held jobs are what is pending.
    fn request_frame(&self) {
        let side = self.side.clone();
        self.side.frames.request_in_background(self.side.label(), move |rl, _| {
            let open = side.open.borrow().upgrade();
            open.into_iter().for_each(|batch| batch.enter_frame(rl));
        });
    }

    fn enter_frame(self: &Rc<Self>, rl: &RunLoop) {
        let (side, batch) = (&self.side, Rc::downgrade(self));
        if self.ticket.borrow().is_some() {
            return;
        }
        self.ticket.replace(Some(side.stages.ticket(side.stage)));
        let release =
            move |rl: &RunLoop| batch.upgrade().into_iter().for_each(|batch| batch.release(rl));
        if side.frames.pass_in(rl, side.stage, side.label(), release).is_none() {
            self.ticket.take();
            self.request_frame();
        }
    }

    fn release(&self, rl: &RunLoop) {
        self.side.open.take();
        self.side.rounds.set((rl.counters().frames, self.side.rounds_in(rl) + 1));
        self.jobs.take().into_iter().for_each(|id| _ = rl.release(id));
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        if self.side.open.borrow().strong_count() == 0 {
            self.side.frames.withdraw();
        }
    }
}
