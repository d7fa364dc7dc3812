//! A debounce whose callers hear its result.

use std::cell::RefCell;
use std::hash::Hash;
use std::rc::{Rc, Weak};

use super::handle::{Answer, fail};
use super::{Stopped, Task};
use crate::failure::catch;
use crate::run_loop::{Keyed, Lead, also_on_run_loop};
use crate::{Cause, JobResult, RunLoop, Scheduler, Window};

also_on_run_loop!(
    /// [`debounce`](Self::debounce), where every caller can await the value of the run that took its
    /// call's place, or hears that it was cancelled. A call that a leading window drops hears that.
    pub fn debounce_shared<T: Clone + 'static>(
        self,
        key: impl Hash + Eq + Clone + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&RunLoop) -> T + 'static,
    ) -> Task<T> {
        debounce_answered(self, key, window.into(), None, |rl, callers| callers.tell(|| job(rl)))
    }
);

type Answers<T> = RefCell<Vec<Answer<T>>>;
/// Those who wait for a key's newest call.
type Newest<T> = Keyed<RefCell<Weak<Answers<T>>>>;

/// Those who wait for one call to run.
pub(crate) struct Callers<T: 'static> {
    answers: Rc<Answers<T>>,
    /// `None` once this call has started.
    newest: Option<Rc<Newest<T>>>,
}

#[track_caller]
pub(crate) fn debounce_answered<T: 'static>(
    call: Scheduler<'_>,
    key: impl Hash + Eq + Clone + 'static,
    window: Window,
    lead: Lead<'_>,
    job: impl FnOnce(&RunLoop, Callers<T>) -> JobResult + 'static,
) -> Task<T> {
    let (task, answer) = Task::new();
    let answers = Rc::new(RefCell::new(vec![answer]));
    let newest = Keyed::find_or(call.run_loop(), key.clone(), RefCell::default);
    newest.replace(Rc::downgrade(&answers));
    let mut callers = Callers { answers: answers.clone(), newest: Some(newest) };
    let id = call.limit_rate(crate::job::info::Role::Debounce, key, window, lead, move |rl| {
        let is_own = |newest: &Weak<_>| newest.as_ptr() == Rc::as_ptr(&callers.answers);
        callers.newest.take().filter(|newest| is_own(&newest.borrow())).map(|newest| newest.take());
        job(rl, callers)
    });
    task.set_id(id);
    if Rc::strong_count(&answers) == 1 && id != Default::default() {
        answers.take().iter().for_each(|answer| _ = answer.decide(Err(Stopped::Dropped)));
    }
    task
}

impl<T: Clone> Callers<T> {
    pub(crate) fn tell(self, job: impl FnOnce() -> T) -> JobResult {
        let answers = self.answers.take();
        match catch(job).map_err(Cause::Panicked) {
            Ok(value) => answers
                .iter()
                .filter(|answer| answer.is_wanted())
                .for_each(|answer| _ = answer.decide(Ok(value.clone()))),
            Err(cause) => {
                let failed = Stopped::Failed(cause.to_string());
                if answers.iter().filter(|answer| answer.decide(Err(failed.clone()))).count() == 0 {
                    return fail(cause);
                }
            }
        }
        Ok(())
    }
}

/// A call that never ran leaves its callers to the newer one that waits, if one does.
impl<T> Drop for Callers<T> {
    fn drop(&mut self) {
        let newer = self.newest.as_ref().and_then(|newest| newest.borrow().upgrade());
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
