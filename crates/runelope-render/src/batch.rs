//! An app's jobs for one stage. They are held until one pass releases them all.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::panic::Location;
use std::rc::{Rc, Weak};

use runelope::unwind::holding_owned;
use runelope::{JobId, Queue, RunLoop};

use crate::frames::Frames;
use crate::order::{Order, Stage, Unfinished};

/// How often in one frame a job may ask for another of its own kind. The rest are for the next.
const MOST_ROUNDS: u32 = 1000;

const STAGES: [(Stage, &str); 4] = [
    (Stage::Read, "reads"),
    (Stage::Write, "writes"),
    (Stage::AfterRead, "after draw"),
    (Stage::LastWrite, "last writes"),
];

/// The stage of a `mutate` that is asked for now.
pub(crate) fn stage_of_writes(rl: &RunLoop) -> Stage {
    let is_after_draw = AppStage::of(rl, Stage::AfterRead).running_jobs.get() > 0;
    if is_after_draw && Order::of(rl).is_open(rl, Stage::LastWrite) {
        Stage::LastWrite
    } else {
        Stage::Write
    }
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
    running_jobs: Cell<usize>,
}

impl AppStage {
    fn of(rl: &RunLoop, stage: Stage) -> Rc<Self> {
        let all = rl.local(|| {
            STAGES.map(|(stage, label)| {
                Rc::new(Self {
                    stage,
                    label,
                    frames: Frames::on(rl),
                    open: RefCell::default(),
                    rounds: Cell::default(),
                    running_jobs: Cell::new(0),
                })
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
pub(crate) struct Batch {
    app: Rc<AppStage>,
    jobs: RefCell<Vec<JobId>>,
    /// Set once it is part of a frame.
    in_frame: RefCell<Option<Unfinished>>,
}

impl Batch {
    pub(crate) fn open(rl: &RunLoop, stage: Stage) -> Rc<Self> {
        let app = AppStage::of(rl, stage);
        let open = app.open.borrow().upgrade();
        open.unwrap_or_else(|| {
            let batch =
                Rc::new(Self { app, jobs: RefCell::default(), in_frame: RefCell::new(None) });
            batch.app.open.replace(Rc::downgrade(&batch));
            batch
        })
    }

    /// What a job's closure must own, and must `run` itself with.
    pub(crate) fn member(self: &Rc<Self>) -> Member {
        Member(self.clone())
    }

    pub(crate) fn queue(&self) -> Queue {
        self.app.stage.queue()
    }

    /// Sets a key apart from those of the other stages.
    pub(crate) fn key<K>(&self, key: K) -> (Stage, K) {
        (self.app.stage, key)
    }

    /// The first job brings the batch into the frame under way, or asks for the next.
    #[track_caller]
    pub(crate) fn add(self: &Rc<Self>, rl: &RunLoop, id: JobId) -> JobId {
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
            self.app.frames.location.set(Location::caller());
            if self.app.rounds_in_this_frame(rl) >= MOST_ROUNDS {
                self.request_frame();
            } else if Order::of(rl).is_open(rl, self.app.stage) {
                self.enter_frame(rl);
            } else {
                self.app.frames.allow_another_part();
                self.request_frame();
            }
        }
        id
    }

    /// In the background, since the held jobs are what is pending.
    fn request_frame(&self) {
        let app = self.app.clone();
        self.app.frames.request_in_background(self.app.label, move |rl, _| {
            let open = app.open.borrow().upgrade();
            if let Some(batch) = open {
                batch.enter_frame(rl);
            }
        });
    }

    fn enter_frame(self: &Rc<Self>, rl: &RunLoop) {
        let (app, batch) = (&self.app, Rc::downgrade(self));
        if self.in_frame.borrow().is_some() {
            return;
        }
        self.in_frame.replace(Some(Unfinished::new(&Order::of(rl), app.stage)));
        let release = move |rl: &RunLoop| {
            if let Some(batch) = batch.upgrade() {
                batch.release(rl);
            }
        };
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

/// One job's share of its batch.
pub(crate) struct Member(Rc<Batch>);

impl Member {
    pub(crate) fn run<R>(self, job: impl FnOnce() -> R) -> R {
        /// Counts the job out, even if it panics.
        struct Running(Rc<Batch>);

        impl Drop for Running {
            fn drop(&mut self) {
                self.0.app.running_jobs.update(|jobs| jobs - 1);
            }
        }

        self.0.app.running_jobs.update(|jobs| jobs + 1);
        holding_owned(Running(self.0), job)
    }
}
