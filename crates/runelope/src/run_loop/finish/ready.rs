//! Whether another turn would get some of the work done.

use std::rc::Rc;

use super::tracker::Tracker;
use crate::{RunLoop, ScopeId};

/// Who gives the run loop its turns.
#[derive(Clone, Copy)]
pub(super) enum Turns {
    /// A `finish` does, so others' work runs only while it goes on. `has_run` is of the last turn.
    Own { has_run: bool },
    /// The host does, and runs others' work whatever the `close` of this scope decides.
    Hosts(ScopeId),
}

/// Work is ready if a turn can run some, and there is reason to think that it will: the work has
/// moved in the last turn, it has news, or it waits for nothing but a turn.
pub(super) fn is_ready(rl: &RunLoop, tracker: &Rc<Tracker>, turns: Turns, has_moved: bool) -> bool {
    let (can_run, needs_turn): (bool, &dyn Fn() -> bool) = match turns {
        // What is under way may be waiting for others' work.
        Turns::Own { has_run } => {
            (can_anything_run(rl, tracker, has_run), &|| tracker.has_work_under_way(rl))
        }
        Turns::Hosts(scope) => {
            (tracker.has_other_work(rl), &move || rl.engine().has_ready_job(scope, rl.now_nanos()))
        }
    };
    can_run && (has_moved || tracker.has_news(rl) || needs_turn())
}

fn can_anything_run(rl: &RunLoop, tracker: &Tracker, has_run: bool) -> bool {
    // After a turn in which nothing could run, what looks ready may be waiting for our caller.
    let is_stuck = !has_run && (rl.shared.finish.is_nested() || !rl.inbox().has_work(rl));
    let has_wake = rl.next_ordinary_wake().is_some_and(|wake| wake <= rl.now());
    !is_stuck && (has_wake || tracker.has_idle_work(rl) || rl.pace().host_wants_turn.get())
}
