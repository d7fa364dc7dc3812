//! Work from other threads, and the wakes of futures.

pub(crate) mod channel;
pub(crate) mod mailbox;
pub(crate) mod remote;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::task::Waker;

use slab::Slab;

use self::mailbox::{Bookmark, Mail, Mailbox, Post};
use crate::engine::{KEPT_JOBS, Level};
use crate::job::info::{Caller, Role};
use crate::job::queue::QueueList;
use crate::{JobInfo, Reason, RunLoop, Scheduler, ScopeId};

/// The run loop's own end of its mailbox.
pub(crate) struct Inbox {
    mailbox: Arc<Mailbox>,
    /// The handlers of channels, which stay on this thread, with where each was made.
    handlers: RefCell<Slab<(Rc<dyn Any>, Caller)>>,
    /// Emptied mail, whose room is handed back to the mailbox.
    spare: Cell<Mail>,
    /// How far the wakes have been searched, for any work and for urgent work.
    first_work: Cell<Bookmark>,
    first_urgent_work: Cell<Bookmark>,
    stopped: Cell<bool>,
}

impl Inbox {
    pub(crate) fn new(host: Waker, queues: QueueList, capacity: usize) -> Self {
        let mailbox = Arc::new(Mailbox::new(host, queues, capacity));
        Self {
            mailbox,
            handlers: RefCell::default(),
            spare: Cell::default(),
            first_work: Cell::default(),
            first_urgent_work: Cell::default(),
            stopped: Cell::default(),
        }
    }

    pub(crate) fn mailbox(&self) -> &Arc<Mailbox> {
        &self.mailbox
    }

    /// Takes the mail, and opens a loop for it if any of it is still wanted.
    pub(crate) fn receive(&self, rl: &RunLoop) -> Option<Level> {
        self.open_mail(rl, self.mailbox.take(self.spare.take()))
    }

    /// `receive`, while older posts are still to run, which newer ones must not overtake.
    pub(crate) fn receive_wakes(&self, rl: &RunLoop) -> Option<Level> {
        self.open_mail(rl, self.mailbox.take_woken())
    }

    fn open_mail(&self, rl: &RunLoop, mut mail: Mail) -> Option<Level> {
        mail.ended.drain(..).for_each(|channel| self.drop_handler(rl, channel));
        mail.woken.iter().for_each(|&job| rl.engine().forget_if_abandoned(job));
        let wanted =
            !mail.posts.is_empty() || mail.woken.iter().any(|&future| rl.is_pending(future));
        let opened = wanted.then(|| {
            let opened = rl.engine().open_loop(Reason::Inbox);
            rl.announce_loop(opened, Reason::Inbox);
            mail.posts.drain(..).for_each(|post| deliver(rl, post));
            let mut engine = rl.engine();
            mail.woken.iter().for_each(|&future| engine.unpark(future));
            engine.note_filled(opened.level);
            opened.level
        });
        mail.woken.clear();
        mail.own_wakes.clear();
        if mail.posts.capacity() + mail.woken.capacity() < KEPT_JOBS {
            self.spare.set(mail);
        }
        opened
    }

    fn drop_handler(&self, rl: &RunLoop, channel: usize) {
        let removed = self.handlers.borrow_mut().try_remove(channel);
        if let Some((handler, location)) = removed {
            rl.discard(handler, location);
        }
    }

    /// Drops all that it holds. The engine is closed, and drops each job as it is delivered.
    pub(crate) fn clear(&self, rl: &RunLoop) {
        self.mailbox.delay_other_threads(false);
        self.mailbox.take(Mail::default()).posts.into_iter().for_each(|post| deliver(rl, post));
        self.handlers.take().drain().for_each(|(handler, location)| rl.discard(handler, location));
    }

    /// The posts that have not been received, of those scopes that are wanted, each with its scope.
    pub(crate) fn waiting(
        &self,
        is_wanted: &dyn Fn(Option<ScopeId>) -> bool,
    ) -> Vec<(Option<ScopeId>, JobInfo)> {
        self.mailbox.waiting(is_wanted)
    }

    /// Whether a slice should end for the mail. A `close` looks at its model after each turn, and
    /// must not cut that model's slices to one job each.
    pub(crate) fn has_urgent_work(&self, rl: &RunLoop) -> bool {
        let is_urgent = |job| rl.engine().pending_role(job).is_some_and(|role| role != Role::Close);
        self.has_posts() || self.mailbox.has_woken(&self.first_urgent_work, &is_urgent)
    }

    /// Whether receiving the mail would run a job. Some mail only wakes the host.
    pub(crate) fn has_work(&self, rl: &RunLoop) -> bool {
        self.has_posts() || self.mailbox.has_woken(&self.first_work, &|job| rl.is_pending(job))
    }

    pub(crate) fn has_mail(&self) -> bool {
        self.mailbox.has_mail()
    }

    pub(crate) fn has_posts(&self) -> bool {
        self.mailbox.has_posts()
    }

    pub(crate) fn wake_host(&self) {
        self.mailbox.host.wake_by_ref();
    }

    pub(crate) fn close(&self) {
        self.mailbox.close();
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.mailbox.is_closed()
    }

    /// Notes that it is closed, and that all it had accepted has been flushed.
    pub(crate) fn note_stopped(&self) {
        self.stopped.set(true);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stopped.get()
    }
}

fn deliver(rl: &RunLoop, Post { call, queue, parcel }: Post) {
    rl.shield("post", call.location, || parcel.deliver(Scheduler { rl, call }, queue));
}
