//! An app's jobs for one stage. They are held until one pass releases them all.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::hash::Hash;
use std::rc::{Rc, Weak};

use runelope::{JobId, Outcome, RunLoop, Scheduler};

use crate::frames::Frames;
use crate::order::{Order, Stage, Unfinished};

/// How often in one frame a job may ask for another of its own kind. The rest are for the next.
const MOST_ROUNDS: u32 = 1000;

/// Holds a job until this stage of a frame.
#[track_caller]
pub(crate) fn hold<R: Outcome>(
    call: Scheduler<'_>,
    stage: Stage,
    job: impl FnOnce(&RunLoop) -> R + 'static,
) -> JobId {
    let (rl, batch) = (call.run_loop(), Batch::open(call.run_loop(), stage));
    batch.add(rl, call.hold(stage.queue(), batch.member(job)))
}

/// `hold`, unless a job with this key is being held for that stage.
#[track_caller]
pub(crate) fn hold_once<R: Outcome>(
    call: Scheduler<'_>,
    stage: Stage,
    key: impl Hash + Eq + 'static,
    job: impl FnOnce(&RunLoop) -> R + 'static,
) -> JobId {
    let (rl, batch) = (call.run_loop(), Batch::open(call.run_loop(), stage));
    batch.add(rl, call.hold_once(stage.queue(), (stage, key), batch.member(job)))
}

/// The app's part in one stage of every frame.
struct AppStage {
    stage: Stage,
    label: &'static str,
    frames: Frames,
    /// The batch that takes new jobs.
    open: RefCell<Weak<Batch>>,
    /// The newest frame in which a batch ran, and how many did.
    rounds: Cell<(u64, u32)>,
}

impl AppStage {
    fn of(rl: &RunLoop, stage: Stage) -> Rc<Self> {
        let all = rl.local(|| {
            [(Stage::Read, "reads"), (Stage::Write, "writes")].map(|(stage, label)| {
                let (open, rounds) = Default::default();
                Rc::new(Self { stage, label, frames: Frames::on(rl), open, rounds })
            })
        });
        all.iter().find(|app| app.stage == stage).expect("an app has no other stage").clone()
    }

    fn rounds_in_this_frame(&self, rl: &RunLoop) -> u32 {
        let (frame, rounds) = self.rounds.get();
        if frame == rl.counters().frames { rounds } else { 0 }
    }
}

/// Jobs that are released together. They own it, so it ends when the last has run or is cancelled.
struct Batch {
    app: Rc<AppStage>,
    jobs: RefCell<Vec<JobId>>,
    /// Set once it is part of a frame.
    in_frame: RefCell<Option<Unfinished>>,
}

impl Batch {
    fn open(rl: &RunLoop, stage: Stage) -> Rc<Self> {
        let app = AppStage::of(rl, stage);
        let open = app.open.borrow().upgrade();
        open.unwrap_or_else(|| {
            let (jobs, in_frame) = Default::default();
            let batch = Rc::new(Self { app, jobs, in_frame });
            batch.app.open.replace(Rc::downgrade(&batch));
            batch
        })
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

    /// The first job brings the batch into the frame under way, or asks for the next.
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
        if is_first {
            let has_rounds_left = self.app.rounds_in_this_frame(rl) < MOST_ROUNDS;
            match has_rounds_left && Order::of(rl).is_open(rl, self.app.stage) {
                true => self.enter_frame(rl),
                false => self.request_frame(),
            }
        }
        id
    }

    /// In the background, since the held jobs are what is pending.
    fn request_frame(&self) {
        let app = self.app.clone();
        self.app.frames.request_in_background(self.app.label, move |rl, _| {
            let open = app.open.borrow().upgrade();
            open.into_iter().for_each(|batch| batch.enter_frame(rl));
        });
    }

    fn enter_frame(self: &Rc<Self>, rl: &RunLoop) {
        let (app, batch) = (&self.app, Rc::downgrade(self));
        if self.in_frame.borrow().is_some() {
            return;
        }
        self.in_frame.replace(Some(Unfinished::new(&Order::of(rl), app.stage)));
        let release =
            move |rl: &RunLoop| batch.upgrade().into_iter().for_each(|batch| batch.release(rl));
        if app.frames.pass_in(rl, app.stage, app.label, release).is_none() {
            self.in_frame.take();
            self.request_frame();
        }
    }

    fn release(&self, rl: &RunLoop) {
        self.app.open.take();
        self.app.rounds.set((rl.counters().frames, self.app.rounds_in_this_frame(rl) + 1));
        self.jobs.take().into_iter().for_each(|id| _ = rl.release(id));
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        if self.app.open.borrow().strong_count() == 0 {
            self.app.frames.withdraw();
        }
    }
}
