//! The one part of a run loop that other threads touch.

use std::any::Any;
use std::cell::Cell;
use std::mem;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Waker;

use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::failure::catch;
use crate::job::info::Call;
use crate::job::queue::QueueList;
use crate::{JobId, JobInfo, PostError, Queue, Scheduler, ScopeId};

/// A job, or a run of one channel's messages, on its way.
pub(super) struct Post {
    pub(super) call: Call,
    pub(super) queue: Queue,
    pub(super) parcel: Box<dyn Parcel>,
}

pub(super) trait Parcel: Any + Send {
    /// Schedules what it holds, on the run loop's own thread.
    fn deliver(self: Box<Self>, scheduler: Scheduler<'_>, queue: Queue);

    fn jobs(&self) -> usize {
        1
    }
}

impl<F: FnOnce(Scheduler<'_>, Queue) + Send + 'static> Parcel for F {
    fn deliver(self: Box<Self>, scheduler: Scheduler<'_>, queue: Queue) {
        self(scheduler, queue);
    }
}

#[derive(Default)]
pub(super) struct Mail {
    pub(super) posts: Vec<Post>,
    /// Futures whose wakers were woken, and blocking work that is done.
    pub(super) woken: Vec<JobId>,
    /// The futures that the run loop's own work has started or woken, for which input waits.
    pub(super) own_wakes: Vec<JobId>,
    /// Channels that can have no more messages.
    pub(super) ended: Vec<usize>,
}

/// Whom a piece of mail is for.
pub(crate) enum Addressee {
    Scope(Option<ScopeId>),
    Job(JobId),
}

/// How much of the waiting mail has been looked at.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bookmark {
    emptyings: u64,
    posts: usize,
    woken: usize,
}

#[derive(Default)]
struct Contents {
    mail: Mail,
    /// How often mail has been taken.
    emptyings: u64,
    /// While a test host has other threads be late, their mail waits here.
    delayed: Option<Mail>,
    /// How many jobs the posts hold.
    jobs: usize,
    /// Async senders that wait for room.
    senders: Vec<Waker>,
}

pub(crate) struct Mailbox {
    contents: Mutex<Contents>,
    room: Condvar,
    capacity: usize,
    /// Set from the first post of a burst until the burst is taken, so that it wakes the host
    /// once. Both flags are written under the lock, and are atomic to be read without it.
    announced: AtomicBool,
    closed: AtomicBool,
    home: usize,
    /// Whether the run loop has had any input. Only its own thread writes this and the next.
    notes_own_wakes: AtomicBool,
    is_in_loop: AtomicBool,
    pub(super) host: Waker,
    pub(super) queues: QueueList,
}

/// Tells live threads apart. `thread::current` would add to every wasm program.
fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark).addr())
}

impl Mailbox {
    pub(super) fn new(host: Waker, queues: QueueList, capacity: usize) -> Self {
        Self {
            contents: Mutex::default(),
            room: Condvar::new(),
            capacity,
            announced: AtomicBool::new(false),
            closed: AtomicBool::new(false),
            home: this_thread(),
            notes_own_wakes: AtomicBool::new(false),
            is_in_loop: AtomicBool::new(false),
            host,
            queues,
        }
    }

    /// Has `add` put a job among the posts, or hands it back. If that is for lack of room, `waker`
    /// is woken when there may be some.
    #[inline]
    pub(super) fn post<T>(
        &self,
        job: T,
        waker: Option<Waker>,
        add: impl FnOnce(&mut Vec<Post>, T),
    ) -> Result<(), PostError<T>> {
        let mut contents = self.contents.lock();
        if self.is_closed() {
            return Err(PostError::Closed(job));
        } else if contents.jobs >= self.capacity {
            let known =
                |waker: &Waker| contents.senders.last().is_some_and(|last| last.will_wake(waker));
            if waker.as_ref().is_some_and(|waker| !known(waker)) {
                contents.senders.extend(waker);
            }
            return Err(PostError::Full(job));
        }
        if let Some(delayed) = self.delayed(&mut contents) {
            add(&mut delayed.posts, job);
            return Ok(());
        }
        add(&mut contents.mail.posts, job);
        contents.jobs += 1;
        self.announce(contents);
        Ok(())
    }

    /// Has a parked job queued on the next turn.
    #[inline]
    pub(crate) fn wake(&self, job: JobId) {
        let mut contents = self.contents.lock();
        if let Some(delayed) = self.delayed(&mut contents) {
            return delayed.woken.push(job);
        }
        contents.mail.woken.push(job);
        self.announce(contents);
    }

    #[inline]
    fn delayed<'a>(&self, contents: &'a mut Contents) -> Option<&'a mut Mail> {
        contents.delayed.as_mut().filter(|_| self.home != this_thread())
    }

    /// Starts to keep back the mail of other threads, or lets all that was kept back arrive.
    pub(crate) fn delay_other_threads(&self, delay: bool) {
        let mut contents = self.contents.lock();
        if delay {
            contents.delayed.get_or_insert_default();
        } else if let Some(Mail { posts, woken, .. }) = contents.delayed.take() {
            contents.jobs += posts.iter().map(|post| post.parcel.jobs()).sum::<usize>();
            contents.mail.posts.extend(posts);
            contents.mail.woken.extend(woken);
            self.announce(contents);
        }
    }

    pub(super) fn end_channel(&self, channel: usize) {
        let mut contents = self.contents.lock();
        contents.mail.ended.push(channel);
        self.announce(contents);
    }

    #[inline]
    fn announce(&self, contents: MutexGuard<'_, Contents>) {
        if !self.has_mail() {
            self.announced.store(true, Ordering::Release);
            drop(contents);
            wake(&self.host);
        }
    }

    #[inline]
    pub(super) fn has_mail(&self) -> bool {
        self.announced.load(Ordering::Acquire)
    }

    pub(super) fn take(&self, empty: Mail) -> Mail {
        let mut contents = self.contents.lock();
        self.announced.store(false, Ordering::Release);
        contents.jobs = 0;
        contents.emptyings += 1;
        let mail = mem::replace(&mut contents.mail, empty);
        self.release_senders(contents);
        mail
    }

    /// Takes the wakes, and leaves the rest announced.
    pub(super) fn take_woken(&self) -> Mail {
        let mut contents = self.contents.lock();
        contents.emptyings += 1;
        let is_all = contents.mail.posts.is_empty() && contents.mail.ended.is_empty();
        self.announced.store(!is_all, Ordering::Release);
        contents.mail.own_wakes.clear();
        Mail { woken: mem::take(&mut contents.mail.woken), ..Mail::default() }
    }

    /// Where to read from, if the mail that a bookmark was in has been taken.
    pub(crate) fn new_start(&self, bookmark: Bookmark) -> Option<Bookmark> {
        let emptyings = self.contents.lock().emptyings;
        (emptyings != bookmark.emptyings).then_some(Bookmark { emptyings, posts: 0, woken: 0 })
    }

    /// Shows the mail that has come since a bookmark, and gives the next.
    pub(crate) fn read_on(&self, from: Bookmark, look: &mut dyn FnMut(Addressee)) -> Bookmark {
        let contents = self.contents.lock();
        let Mail { posts, woken, .. } = &contents.mail;
        let scopes = posts.iter().skip(from.posts).map(|post| Addressee::Scope(post.call.scope));
        scopes.chain(woken.iter().skip(from.woken).copied().map(Addressee::Job)).for_each(look);
        Bookmark { emptyings: contents.emptyings, posts: posts.len(), woken: woken.len() }
    }

    fn release_senders(&self, mut contents: MutexGuard<'_, Contents>) {
        let senders = mem::take(&mut contents.senders);
        self.room.notify_all();
        drop(contents);
        senders.iter().for_each(wake);
    }

    pub(super) fn waiting(
        &self,
        is_wanted: &dyn Fn(Option<ScopeId>) -> bool,
    ) -> Vec<(Option<ScopeId>, JobInfo)> {
        let each = |post: &Post| {
            vec![(post.call.scope, post.call.describe(post.queue)); post.parcel.jobs()]
        };
        let posts = &self.contents.lock().mail.posts;
        posts.iter().filter(|post| is_wanted(post.call.scope)).flat_map(each).collect()
    }

    pub(crate) fn woken(&self) -> Vec<JobId> {
        self.contents.lock().mail.woken.clone()
    }

    /// Whether a job that is wanted has been woken. One that is not wanted never will be, so `from`
    /// moves past those, and thousands of askers look at each only once.
    pub(super) fn has_woken(
        &self,
        from: &Cell<Bookmark>,
        is_wanted: &dyn Fn(JobId) -> bool,
    ) -> bool {
        if !self.has_mail() {
            return false;
        }
        let Contents { mail, emptyings, .. } = &*self.contents.lock();
        let mut woken = if from.get().emptyings == *emptyings { from.get().woken } else { 0 };
        while mail.woken.get(woken).is_some_and(|&job| !is_wanted(job)) {
            woken += 1;
        }
        from.set(Bookmark { emptyings: *emptyings, posts: 0, woken });
        woken < mail.woken.len()
    }

    pub(super) fn has_posts(&self) -> bool {
        self.has_mail() && self.contents.lock().jobs > 0
    }

    /// Blocks while it is full and open. False, at once, if only this thread could end the wait.
    pub(super) fn wait_for_room(&self) -> bool {
        let mut contents = self.contents.lock();
        while contents.jobs >= self.capacity && !self.is_closed() {
            if self.home == this_thread() {
                return false;
            }
            self.room.wait(&mut contents);
        }
        true
    }

    pub(super) fn close(&self) {
        let contents = self.contents.lock();
        self.closed.store(true, Ordering::Release);
        self.release_senders(contents);
    }

    /// Closes it, and wakes the host to flush what it had accepted.
    pub(super) fn stop(&self) {
        self.close();
        wake(&self.host);
    }

    #[inline]
    pub(super) fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Acquire)
    }
}

/// Telling the run loop's own wakes from other mail, which input goes ahead of.
#[cfg_attr(not(feature = "futures"), expect(dead_code))]
impl Mailbox {
    /// Where the wakes that are waiting came from is not known, so they all count.
    pub(crate) fn begin_noting_own_wakes(&self) {
        self.notes_own_wakes.store(true, Ordering::Relaxed);
        let mail = &mut self.contents.lock().mail;
        mail.own_wakes.clone_from(&mail.woken);
    }

    #[inline]
    pub(crate) fn set_in_loop(&self, is_in_loop: bool) {
        self.is_in_loop.store(is_in_loop, Ordering::Relaxed);
    }

    /// Whether the caller is the run loop's own work, and there is input to wait for what it wakes.
    #[inline]
    pub(crate) fn is_own_wake_wanted(&self) -> bool {
        self.notes_own_wakes.load(Ordering::Relaxed)
            && self.home == this_thread()
            && self.is_in_loop.load(Ordering::Relaxed)
    }

    pub(crate) fn note_own_wake(&self, future: JobId) {
        if self.notes_own_wakes.load(Ordering::Relaxed) {
            self.contents.lock().mail.own_wakes.push(future);
        }
    }

    pub(crate) fn take_own_wakes(&self) -> Vec<JobId> {
        mem::take(&mut self.contents.lock().mail.own_wakes)
    }

    /// Takes wakes out of the mail, for a caller that is about to poll those futures itself.
    pub(crate) fn withdraw_wakes(&self, is_withdrawn: &dyn Fn(JobId) -> bool) {
        let mut contents = self.contents.lock();
        contents.emptyings += 1;
        contents.mail.woken.retain(|&job| !is_withdrawn(job));
    }

    pub(crate) fn wake_host(&self) {
        wake(&self.host);
    }
}

/// The post was accepted whatever the waker does, so its sender must not see a panic.
fn wake(waker: &Waker) {
    let _ = catch(|| waker.wake_by_ref());
}
