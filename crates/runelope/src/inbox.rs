//! The one part of a run loop that other threads touch.

use std::mem;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Waker;

use parking_lot::{Condvar, Mutex};

use crate::failure::catch;
use crate::id::JobId;
use crate::job_info::JobInfo;
use crate::queue::QueueList;
use crate::slab::Slot;

/// A job from another thread. `deliver` schedules it, on the run loop's own thread.
pub(crate) struct Post<Cx> {
    pub(crate) info: JobInfo,
    pub(crate) deliver: Deliver<Cx>,
}

type Deliver<Cx> = Box<dyn FnOnce(&Cx, JobInfo) + Send>;

pub(crate) struct Mail<Cx> {
    pub(crate) posts: Vec<Post<Cx>>,
    /// Futures whose wakers were woken.
    pub(crate) woken: Vec<JobId>,
    /// Channels that can have no more messages.
    pub(crate) ended: Vec<Slot>,
}

impl<Cx> Default for Mail<Cx> {
    fn default() -> Self {
        Self { posts: Vec::new(), woken: Vec::new(), ended: Vec::new() }
    }
}

/// Why a post was not accepted.
pub(crate) enum Refusal {
    Full,
    Closed,
}

pub(crate) struct Inbox<Cx> {
    mail: Mutex<Mail<Cx>>,
    room: Condvar,
    capacity: usize,
    /// Set from the first post of a burst until the burst is taken, so that it wakes the host
    /// once. Both flags are written under the lock, and are atomic to be read without it.
    announced: AtomicBool,
    closed: AtomicBool,
    pub(crate) host: Waker,
    pub(crate) queues: QueueList,
}

impl<Cx> Inbox<Cx> {
    pub(crate) fn new(host: Waker, queues: QueueList, capacity: usize) -> Self {
        Self {
            mail: Mutex::default(),
            room: Condvar::new(),
            capacity,
            announced: AtomicBool::new(false),
            closed: AtomicBool::new(false),
            host,
            queues,
        }
    }

    /// Accepts `wrap(job)`, or hands `job` back.
    pub(crate) fn post<F>(
        &self,
        job: F,
        wrap: impl FnOnce(F) -> Post<Cx>,
    ) -> Result<(), (Refusal, F)> {
        let mut mail = self.mail.lock();
        let refusal = if self.is_closed() {
            Refusal::Closed
        } else if mail.posts.len() >= self.capacity {
            Refusal::Full
        } else {
            mail.posts.push(wrap(job));
            self.announce(mail);
            return Ok(());
        };
        // `wrap` may own a key, whose destructor must not run under the lock.
        drop(mail);
        Err((refusal, job))
    }

    #[cfg(feature = "futures")]
    pub(crate) fn wake_future(&self, future: JobId) {
        let mut mail = self.mail.lock();
        mail.woken.push(future);
        self.announce(mail);
    }

    pub(crate) fn end_channel(&self, channel: Slot) {
        let mut mail = self.mail.lock();
        mail.ended.push(channel);
        self.announce(mail);
    }

    fn announce(&self, mail: parking_lot::MutexGuard<'_, Mail<Cx>>) {
        let first = !self.has_mail();
        self.announced.store(true, Ordering::Release);
        drop(mail);
        if first {
            self.wake_host();
        }
    }

    fn wake_host(&self) {
        // The post was accepted whatever the waker does, so its sender must not see a panic.
        let _ = catch(|| self.host.wake_by_ref());
    }

    #[inline]
    pub(crate) fn has_mail(&self) -> bool {
        self.announced.load(Ordering::Acquire)
    }

    pub(crate) fn take(&self) -> Mail<Cx> {
        let mut mail = self.mail.lock();
        self.announced.store(false, Ordering::Release);
        self.room.notify_all();
        mem::take(&mut *mail)
    }

    pub(crate) fn waiting(&self) -> Vec<JobInfo> {
        self.mail.lock().posts.iter().map(|post| post.info.clone()).collect()
    }

    pub(crate) fn has_posts(&self) -> bool {
        self.has_mail() && !self.mail.lock().posts.is_empty()
    }

    /// Blocks while the inbox is full. False if it is closed.
    pub(crate) fn wait_for_room(&self) -> bool {
        let mut mail = self.mail.lock();
        while mail.posts.len() >= self.capacity && !self.is_closed() {
            self.room.wait(&mut mail);
        }
        !self.is_closed()
    }

    pub(crate) fn close(&self) {
        let _mail = self.mail.lock();
        self.closed.store(true, Ordering::Release);
        self.room.notify_all();
    }

    /// Closes the inbox, and wakes the host to flush what it had accepted.
    pub(crate) fn stop(&self) {
        self.close();
        self.wake_host();
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Acquire)
    }
}
