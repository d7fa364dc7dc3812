//! The one record of a job, whether it is queued, timed, keyed, scoped or a future.

use std::ops::{Index, IndexMut};
use std::panic::Location;

use tracing::Span;

use crate::job::info::{Call, Caller, JobInfo, Label, Role};
use crate::job::queue::QueueIndex;
use crate::job::time::Nanos;
use crate::run_loop::Work;

/// A record's index.
pub(super) type Slot = u32;

pub(super) const NONE: Slot = Slot::MAX;

pub(super) struct Job {
    /// `None` while it runs, and for a window that holds no call.
    pub(super) work: Option<Work>,
    pub(super) note: Note,
    pub(super) location: Caller,
    pub(super) serial: u64,
    /// Its neighbours in its list, the number of its arming, or the job that it runs inside.
    pub(super) link: Link,
    /// Its neighbours in its scope.
    pub(super) kin: Link,
    /// How many jobs, each scheduled by the last, end in this one.
    pub(super) chain: u32,
    pub(super) queue: QueueIndex,
    pub(super) role: Role,
    pub(super) state: State,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Queued,
    /// Queued, and part of the batch that is being flushed.
    Batched,
    /// Among the frame requests.
    Requested,
    /// Among the timers.
    Armed,
    /// A window that holds no call. It ends when it is due, with no wake.
    Lapsing,
    /// In no list: a held job, a future that waits for its waker, or a call that is about to run at once.
    Parked,
    /// On the call stack, and to wait for another run afterwards.
    Running,
    /// A running future that has been woken.
    Rewoken,
    /// On the call stack, for the last time.
    LastRun,
    /// No job. It has no closure, note or scope, and links to the next such record.
    Vacant,
}

impl Job {
    #[inline]
    pub(super) fn is_resting(&self) -> bool {
        self.state == State::Lapsing || self.note.is_background()
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Link {
    pub(super) prev: Slot,
    pub(super) next: Slot,
}

impl Link {
    pub(super) const NONE: Self = Self { prev: NONE, next: NONE };

    #[inline]
    pub(super) fn of_arming(number: u64) -> Self {
        Self { prev: number as Slot, next: (number >> Slot::BITS) as Slot }
    }

    #[inline]
    pub(super) fn arming(self) -> u64 {
        u64::from(self.prev) | u64::from(self.next) << Slot::BITS
    }
}

/// A job's label, or whatever else it has that few jobs have.
pub(super) enum Note {
    Label(&'static str),
    Rare(Option<Box<Rare>>),
}

#[derive(Default)]
pub(super) struct Rare {
    label: Option<Label>,
    background: bool,
    /// What its span is to follow from.
    pub(super) cause: Option<Span>,
    /// The jobs that led to it. Kept only near the chain limit.
    pub(super) trail: Vec<JobInfo>,
    /// A repeating timer's start and period. Its ticks go by these, so lateness does not add up.
    pub(super) beat: (Nanos, Nanos),
}

impl Note {
    /// Takes a call's label and mark.
    #[inline(always)]
    pub(super) fn set(&mut self, call: &mut Call) {
        match (&call.label, call.background || self.rare().is_some()) {
            (None, false) => fill(self, Self::Rare(None)),
            (Some(Label::Borrowed(label)), false) => fill(self, Self::Label(label)),
            _ => self.set_rare(call),
        }
    }

    #[cold]
    fn set_rare(&mut self, call: &mut Call) {
        let rare = self.make_rare();
        (rare.label, rare.background) = (call.label.take(), call.background);
    }

    #[inline]
    pub(super) fn label(&self) -> Option<Label> {
        match self {
            Self::Label(label) => Some(Label::Borrowed(label)),
            Self::Rare(rare) => rare.as_ref()?.label.clone(),
        }
    }

    #[inline]
    pub(super) fn is_background(&self) -> bool {
        self.rare().is_some_and(|rare| rare.background)
    }

    #[inline]
    pub(super) fn rare(&self) -> Option<&Rare> {
        if let Self::Rare(rare) = self { rare.as_deref() } else { None }
    }

    pub(super) fn make_rare(&mut self) -> &mut Rare {
        match self {
            Self::Rare(rare) => rare.get_or_insert_default(),
            Self::Label(_) => {
                *self = Self::Rare(Some(Box::new(Rare { label: self.label(), ..Rare::default() })));
                self.make_rare()
            }
        }
    }
}

/// How much room to add to a full vector. Doubling would make a waiting job cost twice its size.
pub(super) fn growth(len: usize) -> usize {
    (len / 10).max(16)
}

/// The records. A new job fills in a vacant one where it lies, which is a third faster than moving
/// a whole one into a `Slab`.
pub(super) struct Records {
    all: Vec<Job>,
    vacant: Slot,
    len: usize,
}

impl Records {
    pub(super) fn new() -> Self {
        Self { all: Vec::new(), vacant: NONE, len: 0 }
    }

    #[inline(always)]
    pub(super) fn next_slot(&mut self) -> Slot {
        if self.vacant == NONE {
            self.grow();
        }
        self.vacant
    }

    /// `next_slot`, if that needs no more room. Otherwise it is no record's slot.
    #[inline(always)]
    pub(super) fn vacant(&self) -> Slot {
        self.vacant
    }

    #[inline(always)]
    pub(super) fn get_mut(&mut self, slot: Slot) -> Option<&mut Job> {
        self.all.get_mut(slot as usize)
    }

    /// Takes the record at `next_slot`, for the caller to fill in.
    #[inline(always)]
    pub(super) fn occupy(&mut self, slot: Slot) -> &mut Job {
        let job = &mut self.all[slot as usize];
        self.vacant = job.link.next;
        self.len += 1;
        job
    }

    #[inline(always)]
    pub(super) fn vacate(&mut self, slot: Slot) -> &mut Job {
        let job = &mut self.all[slot as usize];
        (job.state, job.serial, job.link.next) = (State::Vacant, 0, self.vacant);
        self.vacant = slot;
        self.len -= 1;
        job
    }

    #[cold]
    fn grow(&mut self) {
        let (len, more) = (self.all.len(), growth(self.all.len()));
        self.all.reserve_exact(more);
        self.all.resize_with(len + more, || Job {
            work: None,
            note: Note::Rare(None),
            location: Location::caller(),
            serial: 0,
            link: Link::NONE,
            kin: Link::NONE,
            chain: 0,
            queue: 0,
            role: Role::Job,
            state: State::Vacant,
        });
        self.relink(len);
    }

    /// Chains the vacant records from this index on, so that they are used in the order of memory.
    pub(super) fn relink(&mut self, from: usize) {
        self.vacant = NONE;
        for (slot, job) in self.all.iter_mut().enumerate().skip(from).rev() {
            if job.state == State::Vacant {
                job.link.next = std::mem::replace(&mut self.vacant, slot as Slot);
            }
        }
    }

    pub(super) fn shrink(&mut self) {
        let last = self.all.iter().rposition(|job| job.state != State::Vacant);
        self.all.truncate(last.map_or(0, |last| last + 1));
        self.all.shrink_to_fit();
        self.relink(0);
    }

    /// It may be vacant.
    #[inline(always)]
    pub(super) fn get(&self, slot: Slot) -> Option<&Job> {
        self.all.get(slot as usize)
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> {
        (0..).zip(&self.all).filter(|(_, job)| job.state != State::Vacant).map(|(slot, _)| slot)
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn capacity(&self) -> usize {
        self.all.len()
    }
}

impl Index<Slot> for Records {
    type Output = Job;

    #[inline(always)]
    fn index(&self, slot: Slot) -> &Job {
        &self.all[slot as usize]
    }
}

impl IndexMut<Slot> for Records {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut Job {
        &mut self.all[slot as usize]
    }
}

/// Fills a place that is known to own nothing, without the cost of checking.
#[inline(always)]
pub(crate) fn fill<T>(place: &mut T, value: T) {
    std::mem::forget(std::mem::replace(place, value));
}

/// What only some jobs have, by slot.
pub(super) struct Side<T>(Vec<Option<T>>);

impl<T> Default for Side<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Side<T> {
    #[inline]
    pub(super) fn get(&self, slot: Slot) -> Option<&T> {
        self.0.get(slot as usize)?.as_ref()
    }

    #[inline]
    pub(super) fn get_mut(&mut self, slot: Slot) -> Option<&mut T> {
        self.0.get_mut(slot as usize)?.as_mut()
    }

    #[inline]
    pub(super) fn take(&mut self, slot: Slot) -> Option<T> {
        self.0.get_mut(slot as usize)?.take()
    }

    #[inline]
    pub(super) fn put(&mut self, slot: Slot, value: T) {
        if slot as usize >= self.0.len() {
            self.reach(slot as usize);
        }
        fill(&mut self.0[slot as usize], Some(value));
    }

    #[cold]
    fn reach(&mut self, index: usize) {
        let len = index + growth(index);
        self.0.reserve_exact(len - self.0.len());
        self.0.resize_with(len, || None);
    }

    pub(super) fn shrink(&mut self) {
        self.0.truncate(self.0.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        self.0.shrink_to_fit();
    }
}
