//! The tasks of one key.
//!
//! Each is spawned at once, and waits for its place before it starts. So even a waiting task is
//! pending work, which its id or its scope can cancel.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::{Rc, Weak};
use std::task::{Context, Poll, Waker};

use super::handle::Stop;
use super::policy::AtLimit;
use super::{Counts, Policy, Stopped};
use crate::job::info::Call;
use crate::run_loop::Keyed;
use crate::{JobId, JobResult, RunLoop, Scheduler, WeakRunLoop};

/// Rises with each task, and so orders them.
type Number = u64;

pub(super) struct Group {
    rl: WeakRunLoop,
    line: RefCell<Line>,
    observers: RefCell<Vec<Weak<CountsObserver>>>,
}

#[derive(Default)]
struct Line {
    newest: Number,
    limit: usize,
    started: BTreeMap<Number, Entry>,
    /// These have a place too. They start in order, whichever is polled first.
    admitted: BTreeMap<Number, Entry>,
    waiting: BTreeMap<Number, Entry>,
    /// These were cancelled, and keep their places until they have cleaned up.
    in_grace: BTreeSet<Number>,
}

struct Entry {
    id: JobId,
    result: Weak<dyn Stop>,
    waker: Option<Waker>,
    has_grace: bool,
}

/// A task's hold on its group. Dropping it frees its place.
pub(super) struct Place(Rc<Keyed<Group>>, Number);

/// Names a place, without holding it.
pub(super) struct Ticket(Rc<Keyed<Group>>, Number);

impl Line {
    fn running(&self) -> usize {
        self.started.len() + self.admitted.len() + self.in_grace.len()
    }

    /// Takes out the oldest task that has a place and is not cancelled yet.
    fn take_oldest(&mut self) -> Option<Entry> {
        let Some((number, oldest)) = self.started.pop_first() else {
            return self.admitted.pop_first().map(|(_, oldest)| oldest);
        };
        if oldest.has_grace {
            self.in_grace.insert(number);
        }
        Some(oldest)
    }

    fn part_with(&mut self, number: Number) -> Option<&mut BTreeMap<Number, Entry>> {
        [&mut self.started, &mut self.admitted, &mut self.waiting]
            .into_iter()
            .find(|part| part.contains_key(&number))
    }

    /// Fills the free places, and gives the waker of the next task to start.
    fn advance(&mut self, rl: &WeakRunLoop) -> Option<Waker> {
        while self.running() < self.limit
            && let Some((number, entry)) = self.waiting.pop_first()
        {
            rl.with(|rl| rl.engine().note_task(entry.id, true));
            self.admitted.insert(number, entry);
        }
        self.admitted.first_entry()?.get_mut().waker.take()
    }

    /// Takes out the tasks that a new one displaces.
    fn make_way(&mut self, at_limit: AtLimit) -> Vec<(Entry, Stopped)> {
        let may_go_on_waiting = match at_limit {
            // Each place that is about to come free has one task that waits for it.
            AtLimit::Restart => self.in_grace.len().min(self.limit - 1),
            AtLimit::KeepLatest => 0,
            AtLimit::Enqueue | AtLimit::Drop => return Vec::new(),
        };
        let mut displaced = Vec::new();
        while self.waiting.len() > may_go_on_waiting
            && let Some((_, oldest)) = self.waiting.pop_first()
        {
            displaced.push((oldest, Stopped::Dropped));
        }
        while at_limit == AtLimit::Restart
            && self.running() - self.in_grace.len() + self.waiting.len() >= self.limit
            && let Some(oldest) = self.take_oldest()
        {
            displaced.push((oldest, Stopped::Cancelled));
        }
        displaced
    }
}

impl Keyed<Group> {
    pub(super) fn perform(
        self: &Rc<Self>,
        policy: Policy,
        result: Weak<dyn Stop>,
        spawn: impl FnOnce(Place) -> JobId,
    ) {
        let mut line = self.line.borrow_mut();
        line.limit = policy.limit;
        if policy.at_limit == AtLimit::Drop && line.running() + line.waiting.len() >= line.limit {
            drop(line);
            if let Some(result) = result.upgrade() {
                result.stop(Stopped::Dropped);
            }
            return;
        }
        let (displaced, number) = (line.make_way(policy.at_limit), line.newest + 1);
        line.newest = number;
        let has_grace = !policy.grace.is_zero();
        let entry = Entry { id: JobId::default(), result, waker: None, has_grace };
        line.waiting.insert(number, entry);
        drop(line);

        let id = spawn(Place(self.clone(), number));
        let mut line = self.line.borrow_mut();
        let entry = line.part_with(number).and_then(|part| part.get_mut(&number));
        let is_wanted = entry.map(|entry| entry.id = id).is_some();
        self.rl.with(|rl| rl.engine().note_task(id, !line.waiting.contains_key(&number)));
        drop(line);
        if !is_wanted {
            self.rl.with(|rl| rl.cancel(id));
        }
        self.stop(displaced);
    }
}

impl Group {
    pub(super) fn new(rl: &RunLoop) -> Self {
        Self { rl: rl.downgrade(), line: RefCell::default(), observers: RefCell::default() }
    }

    pub(super) fn counts(&self) -> Counts {
        let line = self.line.borrow();
        Counts { running: line.running(), waiting: line.waiting.len() }
    }

    pub(super) fn cancel_all(&self) -> bool {
        let mut line = self.line.borrow_mut();
        let waiting = std::mem::take(&mut line.waiting).into_values();
        let all = std::iter::from_fn(|| line.take_oldest()).chain(waiting);
        let all: Vec<_> = all.map(|entry| (entry, Stopped::Cancelled)).collect();
        drop(line);
        let stops_any = !all.is_empty();
        self.stop(all);
        stops_any
    }

    /// Stops tasks that have left the line, and lets the others move up.
    fn stop(&self, tasks: Vec<(Entry, Stopped)>) {
        let next = self.line.borrow_mut().advance(&self.rl);
        for (entry, why) in tasks {
            if let Some(result) = entry.result.upgrade() {
                result.stop(why.clone());
            }
            self.rl.with(|rl| rl.cancel(entry.id));
        }
        if let Some(waker) = next {
            waker.wake();
        }
        let observers: Vec<_> = self.observers.borrow().iter().filter_map(Weak::upgrade).collect();
        self.rl.with(|rl| observers.iter().for_each(|observer| observer.tell_soon(rl)));
    }
}

impl Ticket {
    /// The task was cancelled, and its grace begins.
    pub(super) fn keep_place(&self) {
        let mut line = self.0.line.borrow_mut();
        if line.started.remove(&self.1).is_some() {
            line.in_grace.insert(self.1);
        }
    }
}

impl Place {
    pub(super) fn ticket(&self) -> Ticket {
        Ticket(self.0.clone(), self.1)
    }

    pub(super) fn poll_start(&self, cx: &Context<'_>) -> Poll<()> {
        let (Self(group, number), waker) = (self, cx.waker().clone());
        let mut line = group.line.borrow_mut();
        if let Some(first) = line.admitted.first_entry().filter(|first| first.key() == number) {
            let entry = first.remove();
            line.started.insert(*number, entry);
            let next = line.advance(&group.rl);
            drop(line);
            if let Some(waker) = next {
                waker.wake();
            }
            return Poll::Ready(());
        }
        if let Some(entry) = line.part_with(*number).and_then(|part| part.get_mut(number)) {
            entry.waker = Some(waker);
        }
        Poll::Pending
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        let Self(group, number) = self;
        let mut line = group.line.borrow_mut();
        let left = line.part_with(*number).and_then(|part| part.remove(number));
        let had_place = line.in_grace.remove(number) || left.is_some();
        drop(line);
        if had_place {
            group.stop(Vec::new());
        }
    }
}

type Callback = Box<dyn Fn(&RunLoop, Counts) -> JobResult>;

/// An observer of a group's counts.
pub(super) struct CountsObserver {
    group: Rc<Keyed<Group>>,
    call: Call,
    callback: Callback,
    told: Cell<Counts>,
    telling: Cell<JobId>,
}

impl CountsObserver {
    pub(super) fn new(group: Rc<Keyed<Group>>, call: Call, callback: Callback) -> Rc<Self> {
        let told = Cell::new(group.counts());
        let observer = Rc::new(Self { group, call, callback, told, telling: Cell::default() });
        let mut observers = observer.group.observers.borrow_mut();
        observers.retain(|observer| observer.strong_count() > 0);
        observers.push(Rc::downgrade(&observer));
        drop(observers);
        observer
    }

    /// By a future, since that needs no open loop and flushes nothing: this is called from drops.
    fn tell_soon(self: &Rc<Self>, rl: &RunLoop) {
        if self.told.get() == self.group.counts() || rl.is_pending(self.telling.get()) {
            return;
        }
        let (call, observer) = (Scheduler { rl, call: self.call.clone() }, Rc::downgrade(self));
        self.telling.set(call.start_future(rl.observer_queue(), async move |rl| {
            let Some(observer) = observer.upgrade() else { return Ok(()) };
            observer.telling.take();
            let counts = observer.group.counts();
            if observer.told.replace(counts) == counts {
                Ok(())
            } else {
                (observer.callback)(rl, counts)
            }
        }));
    }
}

impl fmt::Debug for CountsObserver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.told.get().fmt(f)
    }
}
