//! Which scopes have mail. Thousands of closing models ask, so each piece is looked at only once.

use ahash::RandomState;
use hashbrown::HashSet;

use crate::inbox::mailbox::{Addressee, Bookmark};
use crate::{RunLoop, ScopeId};

#[derive(Default)]
pub(super) struct ScopesWithMail {
    /// With their ancestors, and `None` for the run loop as a whole.
    scopes: HashSet<Option<ScopeId>, RandomState>,
    read_up_to: Bookmark,
}

impl ScopesWithMail {
    /// True if the mail that it knew of has been received. This must come before `contains`.
    pub(super) fn forget_if_received(&mut self, rl: &RunLoop) -> bool {
        let Some(start) = rl.inbox().mailbox().new_start(self.read_up_to) else { return false };
        *self = Self { scopes: HashSet::default(), read_up_to: start };
        true
    }

    /// Whether the mail has foreground work of this scope's: a post, or a woken future or stream.
    pub(super) fn contains(&mut self, rl: &RunLoop, scope: Option<ScopeId>) -> bool {
        let (engine, mailbox) = (rl.engine(), rl.inbox().mailbox());
        self.read_up_to = mailbox.read_on(self.read_up_to, &mut |addressee| match addressee {
            Addressee::Scope(scope) => self.scopes.extend(engine.covering(scope)),
            Addressee::Job(job) if engine.is_worth_a_wake(job) => {
                self.scopes.extend(engine.covering(engine.scope_of(job)));
            }
            Addressee::Job(_) => {}
        });
        self.scopes.contains(&scope)
    }
}
