//! A debounce whose callers hear its result.

use std::cell::{Cell, RefCell};
use std::hash::Hash;
use std::rc::{Rc, Weak};

use super::handle::Answer;
use super::{Stopped, Task};
use crate::failure::catch;
use crate::futures::Unclaimed;
use crate::job::info::{Caller, Role};
use crate::run_loop::{Keyed, Work};
use crate::{Cause, JobId, Outcome, RunLoop, Scheduler, Window};

type Answers<T> = RefCell<Vec<Answer<T>>>;

/// What the calls of one key share.
struct Shared<T> {
    /// Those who wait for the newest call.
    newest: RefCell<Weak<Answers<T>>>,
    /// The newest window, and how many of the calls in it are still wanted.
    window: RefCell<(JobId, Rc<Cell<usize>>)>,
}

/// Those who wait for one call to run.
pub(crate) struct Callers<T: 'static> {
    answers: Rc<Answers<T>>,
    location: Caller,
    /// `None` once this call has started.
    key: Option<Rc<Keyed<Shared<T>>>>,
}

impl Scheduler<'_> {
    #[track_caller]
    pub(crate) fn debounce_answered<T: 'static, R: Outcome>(
        self,
        key: impl Hash + Eq + Clone + 'static,
        window: Window,
        job: impl FnOnce(&RunLoop, Callers<T>) -> R + 'static,
    ) -> Task<T> {
        let (rl, call) = (self.rl, self.called_as(Role::Debounce));
        let (task, answer) = Task::new(rl);
        if !rl.engine().accepts(&call.call) {
            return task;
        }
        let answers = Rc::new(RefCell::new(vec![answer]));
        let new = || Shared { newest: RefCell::default(), window: RefCell::default() };
        let shared = Keyed::find_or(rl, key.clone(), new);
        shared.newest.replace(Rc::downgrade(&answers));
        let (location, own_key) = (call.call.location, Some(shared.clone()));
        let callers = Callers { answers: answers.clone(), location, key: own_key };
        let id = call.call_window(key, window, Work::once(move |rl| job(rl, callers.started())));

        task.set_id(id);
        if Rc::strong_count(&answers) == 1 {
            answers.take().iter().for_each(|answer| answer.decide(Err(Stopped::Dropped)));
        }
        if shared.window.borrow().0 != id {
            shared.window.replace((id, Rc::default()));
        }
        task.share_with(shared.window.borrow().1.clone());
        task
    }
}

impl<T> Callers<T> {
    /// No older call can leave its callers to this one any more.
    fn started(mut self) -> Self {
        let is_newest =
            |key: &Rc<Keyed<Shared<T>>>| key.newest.borrow().as_ptr() == Rc::as_ptr(&self.answers);
        self.key.take().filter(is_newest).map(|key| key.newest.take());
        self
    }
}

impl<T: Clone> Callers<T> {
    pub(crate) fn tell(self, rl: &RunLoop, job: impl FnOnce() -> T) {
        let answers = self.answers.take();
        match catch(job) {
            Ok(value) => {
                let wanted = answers.iter().filter(|answer| answer.is_wanted());
                wanted.for_each(|answer| answer.decide(Ok(Unclaimed::new(rl, value.clone()))));
                drop(Unclaimed::new(rl, value));
            }
            Err(panic) => Answer::fail(&answers, rl, self.location, Cause::Panicked(panic)),
        }
    }
}

/// A call that never ran leaves its callers to the newer one that waits, if one does.
impl<T> Drop for Callers<T> {
    fn drop(&mut self) {
        let newer = self.key.as_ref().and_then(|key| key.newest.borrow().upgrade());
        if let Some(newer) = newer.filter(|newer| !Rc::ptr_eq(newer, &self.answers)) {
            let mut answers = self.answers.take();
            if answers.len() == answers.capacity() {
                answers.retain(Answer::is_wanted);
                answers.reserve(answers.len());
            }
            answers.append(&mut newer.borrow_mut());
            newer.replace(answers);
        }
    }
}
