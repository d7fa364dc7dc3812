//! Saying what held the thread.

mod causes;
mod ledger;
mod report;
mod site;
mod stopwatch;
mod ticks;

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

pub use self::report::{Cost, Place, Slow};
pub use self::site::{Callback, Site};
pub(crate) use self::stopwatch::{Holder, Stopwatch};
use super::hooks::{News, When};
use crate::{HookId, RunLoop};

impl RunLoop {
    /// Tells `hook` of each loop that holds the thread for longer than `limit`, and of what took
    /// that time.
    ///
    /// It is called after an outermost loop, a slice of idle work, or a part of a paused flush has
    /// ended. It changes no trace, and is cheap enough to leave on in production.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::{Queue, TestLoop};
    /// let test = TestLoop::new();
    /// test.on_slow(Duration::from_millis(50), |_, slow| {
    ///     eprintln!("{slow}");
    ///     assert_eq!(slow.costs[0].place.label.as_deref(), Some("highlight"));
    /// });
    /// let clock = test.clock();
    /// test.run(|rl| {
    ///     rl.label("highlight").schedule(Queue::ACTIONS, move |_| clock.spend(Duration::from_millis(300)));
    /// });
    /// ```
    ///
    /// No loop is open when the hook runs. Its panic goes to the [error handler](Self::on_error), or
    /// else resumes from the call that flushed, so a test can fail on a slow frame.
    /// [`remove_hook`](Self::remove_hook) removes it.
    #[track_caller]
    pub fn on_slow(&self, limit: Duration, mut hook: impl FnMut(&Self, &Slow) + 'static) -> HookId {
        let hook = move |rl: &Self, news: News<'_>| {
            if let News::Slow(slow) = news {
                hook(rl, slow);
            }
        };
        self.hooks().add(self, When::Slow(limit), Rc::new(RefCell::new(hook)))
    }
}
