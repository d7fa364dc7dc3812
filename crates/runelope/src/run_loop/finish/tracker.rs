//! Following the work of one scope, or all work, through the engine's journal.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use ahash::RandomState;
use hashbrown::HashMap;
use hashbrown::hash_map::Entry;
use indexmap::IndexSet;

use super::calls::{WaitingCall, WaitingCalls};
use crate::engine::Outstanding;
use crate::job::time::Nanos;
use crate::{JobId, JobInfo, RunLoop, ScopeId, WeakRunLoop};

type Listener = Box<dyn Fn(&RunLoop)>;

/// It hears when a job is added or moves. Whether one has ended is checked only when that matters.
pub(super) struct Tracker {
    rl: WeakRunLoop,
    scope: Option<ScopeId>,
    calls: RefCell<WaitingCalls>,
    under_way: RefCell<IndexSet<JobId, RandomState>>,
    idle: RefCell<IndexSet<JobId, RandomState>>,
    others: RefCell<IndexSet<JobId, RandomState>>,
    /// Whether any of its foreground work has changed since this was last taken.
    activity: Cell<bool>,
    on_change: OnceCell<Listener>,
}

/// A run loop's trackers, by the scope that each follows.
#[derive(Default)]
struct Trackers(RefCell<HashMap<Option<ScopeId>, Vec<Weak<Tracker>>, RandomState>>);

/// Hands each change to the trackers that cover it.
fn read_journal(rl: &RunLoop) {
    let (trackers, now) = (rl.local(Trackers::default), rl.now_nanos());
    let (changes, mut changed) = (rl.engine().journal.take(), Vec::<Rc<Tracker>>::new());
    let (engine, trackers) = (rl.engine(), trackers.0.borrow());
    for change in changes {
        let covering = engine.covering(change.scope).filter_map(|scope| trackers.get(&scope));
        for tracker in covering.flatten().filter_map(Weak::upgrade) {
            tracker.note(change.job, engine.outstanding(change.job), now);
            tracker.activity.update(|activity| activity || !change.background);
            changed.push(tracker);
        }
    }
    drop((engine, trackers));
    changed.dedup_by(|left, right| Rc::ptr_eq(left, right));
    changed.iter().filter_map(|tracker| tracker.on_change.get()).for_each(|tell| tell(rl));
}

impl Tracker {
    pub(super) fn new(rl: &RunLoop, scope: Option<ScopeId>) -> Rc<Self> {
        rl.shared.read_journal.get_or_init(|| read_journal);
        let (calls, under_way, idle, others, activity, on_change) = Default::default();
        let tracker = Rc::new(Self {
            rl: rl.downgrade(),
            scope,
            calls,
            under_way,
            idle,
            others,
            activity,
            on_change,
        });
        let (trackers, now) = (rl.local(Trackers::default), rl.now_nanos());
        trackers.0.borrow_mut().entry(scope).or_default().push(Rc::downgrade(&tracker));
        let mut engine = rl.engine();
        engine.journal.add_reader();
        for id in engine.jobs_covered_by(scope) {
            tracker.note(id, engine.outstanding(id), now);
        }
        tracker
    }

    pub(super) fn on_change(&self, tell: impl Fn(&RunLoop) + 'static) {
        self.on_change.get_or_init(|| Box::new(tell));
    }

    fn note(&self, id: JobId, outstanding: Option<Outstanding>, now: Nanos) {
        match outstanding {
            Some(Outstanding::Call(due, number)) => {
                self.calls.borrow_mut().note(id, (due, number), now)
            }
            Some(Outstanding::UnderWay) => _ = self.under_way.borrow_mut().insert(id),
            Some(Outstanding::Idle) => _ = self.idle.borrow_mut().insert(id),
            Some(Outstanding::Other) => _ = self.others.borrow_mut().insert(id),
            None => {}
        }
    }

    /// What stands between a job and its end, if it is still this tracker's. A newer call can move
    /// a job to another scope.
    fn outstanding(&self, rl: &RunLoop, id: JobId) -> Option<Outstanding> {
        let scope = rl.engine().scope_of(id);
        self.covers(rl, scope).then(|| rl.engine().outstanding(id))?
    }

    fn covers(&self, rl: &RunLoop, scope: Option<ScopeId>) -> bool {
        rl.engine().covering(scope).any(|covering| covering == self.scope)
    }

    fn catch_up(rl: &RunLoop) {
        if rl.engine().journal.has_changes() {
            read_journal(rl);
        }
    }

    fn has_any(&self, rl: &RunLoop, jobs: &RefCell<IndexSet<JobId, RandomState>>) -> bool {
        Self::catch_up(rl);
        let mut jobs = jobs.borrow_mut();
        while jobs.last().is_some_and(|&id| self.outstanding(rl, id).is_none()) {
            jobs.pop();
        }
        !jobs.is_empty()
    }

    pub(super) fn take_activity(&self, rl: &RunLoop) -> bool {
        Self::catch_up(rl);
        self.activity.take()
    }

    pub(super) fn has_work_under_way(&self, rl: &RunLoop) -> bool {
        self.has_any(rl, &self.under_way) || self.has_idle_work(rl)
    }

    pub(super) fn has_idle_work(&self, rl: &RunLoop) -> bool {
        self.has_any(rl, &self.idle)
    }

    pub(super) fn has_posts(&self, rl: &RunLoop) -> bool {
        rl.inbox().has_posts() && (self.scope.is_none() || !self.posts(rl).is_empty())
    }

    fn posts(&self, rl: &RunLoop) -> Vec<JobInfo> {
        rl.inbox().waiting(&|scope| self.covers(rl, scope))
    }

    pub(super) fn has_calls(&self, rl: &RunLoop) -> bool {
        self.next_call(rl).is_some()
    }

    /// Whether there is anything to wait for, besides calls to flush.
    pub(super) fn has_other_work(&self, rl: &RunLoop) -> bool {
        self.has_work_under_way(rl) || self.has_any(rl, &self.others) || self.has_posts(rl)
    }

    /// All its foreground work that has not run, oldest first.
    pub(super) fn work_left(&self, rl: &RunLoop) -> Vec<JobInfo> {
        let mut left = self.posts(rl);
        let engine = rl.engine();
        let jobs = engine.jobs_covered_by(self.scope).into_iter();
        let jobs = jobs.filter(|&id| engine.outstanding(id).is_some());
        left.splice(..0, jobs.filter_map(|id| engine.describe_with_due(id)));
        left.retain(|job| !job.background);
        left
    }

    fn next_call(&self, rl: &RunLoop) -> Option<WaitingCall> {
        Self::catch_up(rl);
        loop {
            let first = self.calls.borrow().first()?;
            if matches!(self.outstanding(rl, first.id), Some(Outstanding::Call(..))) {
                return Some(first);
            }
            self.calls.borrow_mut().forget(first.id);
        }
    }

    /// Flushes calls in one loop, until something comes up that needs a loop of its own.
    pub(super) fn flush_calls(&self, rl: &RunLoop) {
        rl.run(|rl| {
            let level = rl.engine().loops.all().len() - 1;
            let mut next = self.next_call(rl);
            while let Some(call) = next {
                self.calls.borrow_mut().note_flushed(call);
                rl.flush_call(call.id);
                let follows = |next: &WaitingCall| next.chain == call.chain;
                let Some(WaitingCall { due, .. }) = self.next_call(rl).filter(follows) else {
                    return;
                };

                // Timers that are due together wait only for the earlier queues.
                let (queues, together) = (rl.queue_list(), due == call.due);
                rl.flush_queues(level, 0..if together { queues.default() } else { queues.len() });
                next = self.next_call(rl).filter(follows);
                next = next.filter(|_| together || !rl.inbox().has_work(rl));
            }
        });
    }
}

impl Drop for Tracker {
    fn drop(&mut self) {
        self.rl.with(|rl| {
            rl.engine().journal.remove_reader();
            let trackers = rl.local(Trackers::default);
            if let Entry::Occupied(mut entry) = trackers.0.borrow_mut().entry(self.scope) {
                entry.get_mut().retain(|tracker| tracker.strong_count() > 0);
                if entry.get().is_empty() {
                    entry.remove();
                }
            }
        });
    }
}
