//! A debounce that keeps every call's argument.

use std::cell::RefCell;
use std::hash::Hash;
use std::rc::{Rc, Weak};
use std::time::Duration;

use super::{Keyed, RunLoop, Scheduler, Work};
use crate::job::info::{Call, Role};
use crate::{Edge, JobId, JobResult, Outcome, ScopeId, WeakRunLoop, Window};

impl Scheduler<'_> {
    #[track_caller]
    pub(crate) fn add_to_batch<T: 'static, R: Outcome>(
        self,
        key: impl Hash + Eq + Clone + 'static,
        window: impl Into<Window>,
        most: usize,
        item: T,
        job: impl FnOnce(&RunLoop, Vec<T>) -> R + 'static,
    ) -> JobId {
        assert!(most > 0, "a batch of at most 0 items could hold none; pass 1 or more as `most`");
        let (rl, window) = (self.rl, window.into());
        if !rl.engine().accepts(&self.call) {
            return JobId::SPENT;
        }
        let window =
            if window.edge == Some(Edge::Leading) { window.edge(Edge::Both) } else { window };
        let (batch, call) = (Batch::of(rl, key.clone()), self.called_as(Role::Debounce).call);
        let due = rl.now().saturating_add(window.wait);
        let job = Box::new(|rl: &RunLoop, items| job(rl, items).into_result());
        let count = batch.add(rl, item, BatchCall { call: call.clone(), due, job });
        let id = batch.wait_in_window(Scheduler { rl, call }, key.clone(), window);
        if count >= most {
            rl.flush_debounce(key);
        }
        id
    }
}

/// Items that are handled together. The closures that are waiting to do so own it.
struct Batch<T> {
    rl: WeakRunLoop,
    items: RefCell<Vec<(T, Option<ScopeId>)>>,
    /// The newest call of each run of calls from one scope, oldest first.
    calls: RefCell<Vec<BatchCall<T>>>,
    /// Says that this batch takes its key's new items, until another does.
    _newest: Rc<Keyed<RefCell<Weak<Self>>>>,
}

type Job<T> = Box<dyn FnOnce(&RunLoop, Vec<T>) -> JobResult>;

struct BatchCall<T> {
    call: Call,
    due: Duration,
    job: Job<T>,
}

impl<T: 'static> Batch<T> {
    fn of<K: Hash + Eq + Clone + 'static>(rl: &RunLoop, key: K) -> Rc<Self> {
        // A flushed call that is postponed keeps the items that it had.
        let is_open = rl.is_debounce_pending(key.clone());
        let newest = Keyed::find_or(rl, key, RefCell::<Weak<Self>>::default);
        let open = newest.borrow().upgrade().filter(|_| is_open);
        open.unwrap_or_else(|| {
            let batch = Rc::new(Self {
                rl: rl.downgrade(),
                items: RefCell::default(),
                calls: RefCell::default(),
                _newest: newest.clone(),
            });
            newest.replace(Rc::downgrade(&batch));
            batch
        })
    }

    /// Gives how many items there are now.
    fn add(&self, rl: &RunLoop, item: T, new: BatchCall<T>) -> usize {
        let (scope, location) = (new.call.scope, new.call.location);
        self.items.borrow_mut().push((item, scope));
        let replaced = self.calls.borrow_mut().pop_if(|last| last.call.scope == scope);
        self.calls.borrow_mut().push(new);
        rl.discard(replaced, location);
        self.items.borrow().len()
    }

    fn wait_in_window<K: Hash + Eq + Clone + 'static>(
        self: &Rc<Self>,
        call: Scheduler<'_>,
        key: K,
        window: Window,
    ) -> JobId {
        let waiting = Waiting { batch: self.clone(), key: key.clone(), scope: call.call.scope };
        call.call_window(key, window, Work::once(move |rl| waiting.run(rl)))
    }

    /// Drops the newest calls for as long as their scopes have ended.
    fn drop_dead_calls(&self, rl: &RunLoop) {
        let is_dead = |last: &mut BatchCall<T>| !rl.engine().is_alive(last.call.scope);
        let next = || self.calls.borrow_mut().pop_if(is_dead);
        std::iter::from_fn(next).for_each(|dead| rl.discard(dead.job, dead.call.location));
    }
}

/// What a batch's window holds.
struct Waiting<T: 'static, K: Hash + Eq + Clone + 'static> {
    batch: Rc<Batch<T>>,
    key: K,
    scope: Option<ScopeId>,
}

impl<T, K: Hash + Eq + Clone> Waiting<T, K> {
    fn run(self, rl: &RunLoop) -> JobResult {
        // A postponed call runs though its own scope has ended.
        let is_wanted = |scope| scope == self.scope || rl.engine().is_alive(scope);
        let (items, mut calls) = (self.batch.items.take(), self.batch.calls.take());
        calls.retain(|call| is_wanted(call.call.scope));
        let items = items.into_iter().filter(|&(_, scope)| is_wanted(scope)).map(|(item, _)| item);
        // There is none if an older call, which lay in its queue, has taken them.
        calls.pop().map_or(Ok(()), |newest| (newest.job)(rl, items.collect()))
    }
}

/// If this was cancelled with its scope, the newest call of a scope that is left takes its place.
impl<T, K: Hash + Eq + Clone> Drop for Waiting<T, K> {
    fn drop(&mut self) {
        self.batch.rl.with(|rl| {
            if Rc::strong_count(&self.batch) > 1 || rl.engine().is_alive(self.scope) {
                return;
            }
            let due = self.batch.calls.borrow().last().map(|newest| newest.due);
            self.batch.drop_dead_calls(rl);
            let call = self.batch.calls.borrow().last().map(|newest| newest.call.clone());
            if let (Some(call), Some(due)) = (call, due) {
                let window = Window::new(due.saturating_sub(rl.now()));
                self.batch.wait_in_window(Scheduler { rl, call }, self.key.clone(), window);
            }
        });
    }
}
