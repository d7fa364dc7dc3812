//! Plays a program on the engine or on the model, and keeps the ledger of its closures.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use runelope::JobResult;

use super::program::{Call, End, HostStep, Job, KeyAct, Program, Settings, Step};

pub(crate) type Closure = Box<dyn FnMut() -> JobResult>;
pub(crate) type Log = Rc<RefCell<Vec<String>>>;

/// Numbers ids in the order in which they are first returned, from 1. A spent one is 0.
pub(crate) type Id = usize;

pub(crate) trait Subject {
    fn run(&self, body: &dyn Fn());
    fn join(&self, body: &dyn Fn());
    fn begin_end(&self, body: &dyn Fn());
    fn submit(&self, call: Call, scope: Option<usize>, closure: Closure) -> Result<Id, String>;
    fn cancel(&self, id: Id) -> bool;
    fn is_pending(&self, id: Id) -> bool;
    fn on_key(&self, act: KeyAct, throttle: bool, key: u8) -> bool;
    fn cancel_timers(&self);
    fn sync(&self);
    fn end_scope(&self, scope: usize, renew: bool);
    fn spend(&self, millis: u64);
    fn host(&self, step: HostStep);
    fn now(&self) -> u64;
    fn pending(&self) -> usize;
}

/// A repeating timer's job acts on this many ticks, and then cancels it.
const TICKS: u32 = 2;

struct Player {
    this: Weak<Self>,
    subject: Box<dyn Subject>,
    log: Log,
    ids: RefCell<Vec<Id>>,
    /// How often each closure has been dropped.
    drops: Rc<RefCell<Vec<u32>>>,
}

struct Dropped(Rc<RefCell<Vec<u32>>>, usize);

impl Drop for Dropped {
    fn drop(&mut self) {
        self.0.borrow_mut()[self.1] += 1;
    }
}

/// The log says which closures run, and after every step how many are still alive. So two equal logs
/// agree on which closures were replaced or cancelled, and on when.
pub(crate) fn play<S: Subject + 'static>(
    program: &Program,
    new: fn(Settings, Log) -> S,
) -> Vec<String> {
    let (log, drops) = (Log::default(), Rc::<RefCell<Vec<u32>>>::default());
    let subject = Box::new(new(program.settings, log.clone()));
    let player = Rc::new_cyclic(|this| Player {
        this: this.clone(),
        subject,
        log: log.clone(),
        ids: RefCell::default(),
        drops: drops.clone(),
    });
    player.perform(&program.steps);
    for _ in 0..5 {
        player.perform(&[Step::Host(HostStep::Advance(1000)), Step::Host(HostStep::Frame)]);
    }
    drop(player);
    assert!(
        drops.borrow().iter().all(|&drops| drops == 1),
        "a closure was not dropped exactly once"
    );
    log.take()
}

impl Player {
    fn note(&self, line: String) {
        self.log.borrow_mut().push(line);
    }

    fn id(&self, back: usize) -> Id {
        self.ids.borrow().iter().rev().nth(back).copied().unwrap_or(0)
    }

    fn perform(&self, steps: &[Step]) {
        let subject = &self.subject;
        for step in steps {
            match *step {
                Step::Run(ref body) => subject.run(&|| self.perform(body)),
                Step::Join(ref body) => subject.join(&|| self.perform(body)),
                Step::BeginEnd(ref body) => subject.begin_end(&|| self.perform(body)),
                Step::Submit { call, scope, ref job } => self.submit(call, scope, job.clone()),
                Step::Cancel(back) => {
                    self.note(format!("cancel {}", subject.cancel(self.id(back))))
                }
                Step::IsPending(back) => {
                    self.note(format!("pending {}", subject.is_pending(self.id(back))))
                }
                Step::OnKey { act, throttle, key } => {
                    self.note(format!("{act:?} {}", subject.on_key(act, throttle, key)))
                }
                Step::CancelTimers => subject.cancel_timers(),
                Step::Sync => subject.sync(),
                Step::DropScope(scope) => subject.end_scope(scope, false),
                Step::RenewScope(scope) => subject.end_scope(scope, true),
                Step::Spend(millis) => subject.spend(millis),
                Step::Host(step) => subject.host(step),
            }
            let alive = self.drops.borrow().iter().filter(|&&drops| drops == 0).count();
            self.note(format!("{alive} alive, {} pending", subject.pending()));
        }
    }

    fn submit(&self, call: Call, scope: Option<usize>, job: Rc<Job>) {
        let number = self.drops.borrow().len();
        self.drops.borrow_mut().push(0);
        let (guard, player, own_id) =
            (Dropped(self.drops.clone(), number), self.this.clone(), Rc::new(Cell::new(0)));
        let (id, mut runs) = (own_id.clone(), 0);
        let closure = move || {
            let (_guard, player) = (&guard, player.upgrade().unwrap());
            runs += 1;
            player.note(format!("closure {number}, run {runs}, at {}", player.subject.now()));
            if runs > TICKS {
                player.subject.cancel(id.get());
                return Ok(());
            }
            player.perform(&job.steps);
            match job.end {
                End::Return => Ok(()),
                End::Error => Err("planned".into()),
                End::Panic => std::panic::resume_unwind(Box::new("planned")),
            }
        };
        let result = self.subject.submit(call, scope, Box::new(closure));
        own_id.set(result.clone().unwrap_or(0));
        self.ids.borrow_mut().push(own_id.get());
        self.note(format!("closure {number}: {result:?}"));
    }
}
