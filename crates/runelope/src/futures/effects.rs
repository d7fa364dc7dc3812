//! Letting one item of input have its effects before the next is read.
//!
//! Those are the jobs up to the default queue, and a poll of each future that the run loop's own work
//! has started or woken. Such a poll is *owed*. A wake from anywhere else waits for the mail's turn.

use std::cell::{Cell, RefCell};

use ahash::RandomState;
use indexmap::IndexSet;

use super::until::Untils;
use crate::engine::Level;
use crate::{JobId, RunLoop};

/// Futures that keep waking one another hold up an item for no more rounds of polls than this.
const MOST_ROUNDS: u32 = 100;

type Futures = IndexSet<JobId, RandomState>;

#[derive(Default)]
pub(super) struct Effects {
    /// The polls that were still owed when the host last had to yield.
    carried_over: RefCell<Futures>,
    /// How many rounds the next item has waited for.
    rounds: Cell<u32>,
}

impl Effects {
    /// Runs them in the open loop. False if the host must yield first.
    pub(super) fn wait_for_all(&self, rl: &RunLoop, level: Level, begins_slice: bool) -> bool {
        let (mailbox, mut owed) = (rl.inbox().mailbox(), self.carried_over.take());
        // The first poll of a slice has all of the host's budget. If it spends that, it has yielded.
        let mut is_first_poll = begins_slice;
        run_jobs(rl, level, true);
        owed.extend(Untils::of(rl).woken());
        while self.rounds.get() < MOST_ROUNDS {
            owed.extend(mailbox.take_own_wakes());
            owed.retain(|&future| rl.is_pending(future));
            if rl.host().must_yield() {
                self.carried_over.replace(owed);
                return false;
            } else if owed.is_empty() {
                break;
            }
            self.rounds.update(|rounds| rounds + 1);
            mailbox.withdraw_wakes(&|future| owed.contains(&future));
            owed.retain(|&future| {
                if rl.host().must_yield() {
                    mailbox.wake(future);
                    return true;
                }
                rl.engine().unpark(future);
                run_jobs(rl, level, !std::mem::take(&mut is_first_poll));
                false
            });
        }
        self.rounds.set(0);
        true
    }
}

/// With `owes_cut_polls`, a future that meets the end of the host's budget is owed another poll.
fn run_jobs(rl: &RunLoop, level: Level, owes_cut_polls: bool) {
    rl.futures().owes_cut_polls.set(owes_cut_polls);
    rl.flush_queues(level, 0..rl.queue_list().default() + 1);
    rl.futures().owes_cut_polls.set(false);
}
