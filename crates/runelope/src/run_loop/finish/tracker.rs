//! Following the work of one scope, or all work, through the engine's journal.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

use ahash::RandomState;
use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use super::calls::{WaitingCall, WaitingCalls};
use super::mail::ScopesWithMail;
use crate::engine::Outstanding;
use crate::job::time::Nanos;
use crate::{JobId, JobInfo, RunLoop, ScopeId, WeakRunLoop};

type Listener = Box<dyn Fn(&RunLoop)>;
type JobSet = RefCell<IndexSet<JobId, RandomState>>;

/// It hears when a job is added or moves. Whether one has ended is checked only when that matters.
pub(super) struct Tracker {
    rl: WeakRunLoop,
    scope: Option<ScopeId>,
    calls: RefCell<WaitingCalls>,
    under_way: JobSet,
    /// By serial, which is the order in which they run.
    idle: RefCell<BTreeMap<u64, JobId>>,
    streams: JobSet,
    others: JobSet,
    /// Whether any of its foreground work has changed since this was last taken.
    activity: Cell<bool>,
    is_expecting_mail: Cell<bool>,
    on_change: OnceCell<Listener>,
}

#[derive(Default)]
struct Trackers {
    by_scope: RefCell<HashMap<Option<ScopeId>, Vec<Weak<Tracker>>, RandomState>>,
    mail: RefCell<ScopesWithMail>,
    /// Those that have found mail. It can come to nothing, which the journal does not show, so they
    /// are told to look again once it has been received.
    expecting_mail: RefCell<Vec<Weak<Tracker>>>,
}

/// Hands each change to the trackers that cover it.
fn read_journal(rl: &RunLoop) {
    let (trackers, now) = (rl.local(Trackers::default), rl.now_nanos());
    let (changes, mut changed) = (rl.engine().journal().take(), Vec::<Rc<Tracker>>::new());
    let (engine, by_scope) = (rl.engine(), trackers.by_scope.borrow());
    for change in changes {
        let covering = engine
            .covering(engine.scope_of_change(&change))
            .filter_map(|scope| by_scope.get(&scope));
        for tracker in covering.flatten().filter_map(Weak::upgrade) {
            tracker.note(change.job, engine.outstanding(change.job), now);
            tracker.activity.update(|activity| activity || !change.background);
            changed.push(tracker);
        }
    }
    if trackers.mail.borrow_mut().forget_if_received(rl) {
        for tracker in trackers.expecting_mail.take().iter().filter_map(Weak::upgrade) {
            tracker.is_expecting_mail.set(false);
            changed.push(tracker);
        }
    }
    drop((engine, by_scope));
    changed.dedup_by(|left, right| Rc::ptr_eq(left, right));
    changed.iter().filter_map(|tracker| tracker.on_change.get()).for_each(|tell| tell(rl));
}

impl Tracker {
    pub(super) fn new(rl: &RunLoop, scope: Option<ScopeId>) -> Rc<Self> {
        rl.shared.read_journal.get_or_init(|| read_journal);
        let tracker = Rc::new(Self {
            rl: rl.downgrade(),
            scope,
            calls: RefCell::default(),
            under_way: JobSet::default(),
            idle: RefCell::default(),
            streams: JobSet::default(),
            others: JobSet::default(),
            activity: Cell::new(false),
            is_expecting_mail: Cell::new(false),
            on_change: OnceCell::new(),
        });
        let trackers = rl.local(Trackers::default);
        trackers.by_scope.borrow_mut().entry(scope).or_default().push(Rc::downgrade(&tracker));
        rl.engine().journal().add_reader();
        tracker.note_all(rl);
        tracker
    }

    fn note_all(&self, rl: &RunLoop) {
        let (now, engine) = (rl.now_nanos(), rl.engine());
        for id in engine.jobs_covered_by(self.scope) {
            self.note(id, engine.outstanding(id), now);
        }
    }

    /// Whether a `finish` or a `close` is following this scope's work.
    #[cfg(feature = "futures")]
    pub(super) fn any_covers(rl: &RunLoop, scope: Option<ScopeId>) -> bool {
        let trackers = rl.local(Trackers::default);
        let by_scope = trackers.by_scope.borrow();
        rl.engine().covering(scope).any(|scope| by_scope.contains_key(&scope))
    }

    pub(super) fn is_scoped(&self) -> bool {
        self.scope.is_some()
    }

    pub(super) fn on_change(&self, tell: impl Fn(&RunLoop) + 'static) {
        self.on_change.get_or_init(|| Box::new(tell));
    }

    fn note(&self, id: JobId, outstanding: Option<Outstanding>, now: Nanos) {
        match outstanding {
            Some(Outstanding::Call(due, line)) => self.calls.borrow_mut().note(id, due, line, now),
            Some(Outstanding::UnderWay) => _ = self.under_way.borrow_mut().insert(id),
            Some(Outstanding::Idle) => _ = self.idle.borrow_mut().insert(id.serial, id),
            Some(Outstanding::Stream) => _ = self.streams.borrow_mut().insert(id),
            Some(Outstanding::Other) => _ = self.others.borrow_mut().insert(id),
            None => {}
        }
    }

    /// What stands between a job and its end, if it is still this tracker's. A newer call can move
    /// a job to another scope.
    fn outstanding(&self, rl: &RunLoop, id: JobId) -> Option<Outstanding> {
        let scope = rl.engine().scope_of(id);
        (self.covers(rl, scope) || self.is_orphan(rl, id)).then(|| rl.engine().outstanding(id))?
    }

    /// Whether it is blocking work that goes on, though the scope has ended meanwhile.
    fn is_orphan(&self, rl: &RunLoop, id: JobId) -> bool {
        let engine = rl.engine();
        !engine.is_alive(self.scope) && engine.is_abandoned(id)
    }

    fn covers(&self, rl: &RunLoop, scope: Option<ScopeId>) -> bool {
        rl.engine().covering(scope).any(|covering| covering == self.scope)
    }

    fn catch_up(rl: &RunLoop) {
        if rl.engine().journal().has_changes() {
            read_journal(rl);
        }
    }

    fn has_any(&self, rl: &RunLoop, jobs: &JobSet) -> bool {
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
        self.idle_jobs_left(rl) > 0
    }

    /// One that was cancelled counts until those before it have run.
    pub(super) fn idle_jobs_left(&self, rl: &RunLoop) -> usize {
        Self::catch_up(rl);
        let mut idle = self.idle.borrow_mut();
        while idle.values().next().is_some_and(|&id| self.outstanding(rl, id).is_none()) {
            idle.pop_first();
        }
        idle.len()
    }

    /// Whether it has a stream that is ready, or mail.
    pub(super) fn has_news(self: &Rc<Self>, rl: &RunLoop) -> bool {
        self.has_any(rl, &self.streams) || self.has_mail(rl)
    }

    fn has_mail(self: &Rc<Self>, rl: &RunLoop) -> bool {
        if !rl.inbox().has_mail() {
            return false;
        }
        read_journal(rl);
        let trackers = rl.local(Trackers::default);
        let has_mail = trackers.mail.borrow_mut().contains(rl, self.scope);
        if has_mail && !self.is_expecting_mail.replace(true) {
            trackers.expecting_mail.borrow_mut().push(Rc::downgrade(self));
        }
        has_mail
    }

    /// Its work that has no job yet, each with its scope: posts, and changes that are on their way.
    pub(super) fn work_to_come(self: &Rc<Self>, rl: &RunLoop) -> Vec<(Option<ScopeId>, JobInfo)> {
        let calls = self.scope.into_iter().flat_map(|scope| rl.calls_to_come(scope));
        let mut work: Vec<_> =
            calls.map(|call| (call.scope, call.describe(rl.observer_queue()))).collect();
        if self.has_mail(rl) {
            work.extend(rl.inbox().waiting(&|scope| self.covers(rl, scope)));
        }
        work
    }

    pub(super) fn has_calls(&self, rl: &RunLoop) -> bool {
        self.next_call(rl).is_some()
    }

    /// Whether there is anything to wait for, besides calls to flush.
    pub(super) fn has_other_work(self: &Rc<Self>, rl: &RunLoop) -> bool {
        self.has_work_under_way(rl) || self.has_any(rl, &self.others) || self.has_news(rl)
    }

    /// All its foreground work that has not run, oldest first.
    pub(super) fn work_left(self: &Rc<Self>, rl: &RunLoop) -> Vec<JobInfo> {
        let to_come = self.work_to_come(rl).into_iter().map(|(_, work)| work);
        let woken = if self.has_mail(rl) { rl.inbox().mailbox().woken() } else { Vec::new() };
        let woken: HashSet<JobId, RandomState> = woken.into_iter().collect();
        let mut jobs = rl.engine().jobs_covered_by(self.scope);
        jobs.extend(self.under_way.borrow().iter().filter(|&&id| self.is_orphan(rl, id)));
        let engine = rl.engine();
        let is_left = |&id: &JobId| {
            engine.outstanding(id).is_some() || (woken.contains(&id) && engine.is_stream(id))
        };
        let jobs = jobs.into_iter().filter(is_left).filter_map(|id| engine.describe_with_due(id));
        // Waiting for a stream is background work, but its items are not.
        let jobs = jobs
            .map(|job| JobInfo { background: job.background && !engine.is_stream(job.id), ..job });
        jobs.chain(to_come).filter(|job| !job.background).collect()
    }

    pub(super) fn note_progress(&self) {
        self.calls.borrow_mut().note_progress();
    }

    pub(super) fn put_repeats_last(&self) {
        self.calls.borrow_mut().put_repeats_last();
    }

    /// Has each waiting call count as new, also one that had been given up as endless.
    pub(super) fn renew_calls(&self, rl: &RunLoop) {
        if self.calls.borrow_mut().start_afresh() {
            self.note_all(rl);
        }
    }

    pub(super) fn next_call(&self, rl: &RunLoop) -> Option<WaitingCall> {
        Self::catch_up(rl);
        loop {
            let first = self.calls.borrow().first()?;
            if matches!(self.outstanding(rl, first.id), Some(Outstanding::Call(..))) {
                return Some(first);
            }
            self.calls.borrow_mut().forget(first.id);
        }
    }

    /// Flushes calls in one loop, until something comes up that needs a loop of its own. Repeats
    /// stop at `end`.
    pub(super) fn flush_calls(&self, rl: &RunLoop, end: Nanos) {
        rl.run(|rl| {
            let level = rl.engine().loops.all().len() - 1;
            let mut next = self.next_call(rl);
            while let Some(call) = next {
                self.calls.borrow_mut().note_flushed(call);
                rl.flush_call(call.id);
                let follows = |next: &WaitingCall| {
                    next.chain == call.chain && (!next.is_repeat || rl.now_nanos() < end)
                };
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
            rl.engine().journal().remove_reader();
            let trackers = rl.local(Trackers::default);
            if let Entry::Occupied(mut entry) = trackers.by_scope.borrow_mut().entry(self.scope) {
                entry.get_mut().retain(|tracker| tracker.strong_count() > 0);
                if entry.get().is_empty() {
                    entry.remove();
                }
            }
            rl.ask_for_turn_of_input();
        });
    }
}
