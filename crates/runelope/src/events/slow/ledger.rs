//! What has run in the loop under way, and for how long.
//!
//! Nearly every loop is quick, and its ledger is never read. So a call only gets an entry at the end,
//! in memory that the last loop used. Entries are added up when the loop was slow, or when there are
//! many.

use ahash::RandomState;
use indexmap::IndexMap;

use super::causes::CauseId;
use super::site::{KeptSite, Key, Kind, Site};
use super::ticks::Ticks;
use crate::job::queue::QueueIndex;

const MOST_ENTRIES: usize = 512;

/// One call, or several in a row from one place.
#[derive(Default)]
pub(super) struct Entry {
    pub(super) site: KeptSite,
    /// That of the job, or of the job that it is a part of.
    pub(super) queue: Option<QueueIndex>,
    pub(super) ticks: Ticks,
    pub(super) calls: u64,
    pub(super) scheduled_by: Option<CauseId>,
    /// Set once it has scheduled something itself.
    pub(super) as_cause: Option<CauseId>,
}

impl Entry {
    #[inline(always)]
    fn is_like(&self, site: &Site<'_>, scheduled_by: Option<CauseId>) -> bool {
        let own = self.site.get();
        own.key.is(&site.key)
            && own.formatted_label == site.formatted_label
            && self.scheduled_by == scheduled_by
    }

    #[inline]
    fn describe(
        &mut self,
        site: &Site<'_>,
        queue: Option<QueueIndex>,
        scheduled_by: Option<CauseId>,
    ) {
        self.site.set(site);
        (self.queue, self.scheduled_by, self.as_cause) = (queue, scheduled_by, None);
    }
}

/// All the entries of one place. The longest describes it.
#[derive(Default)]
struct Total {
    entry: Entry,
    longest: Ticks,
}

#[derive(Default)]
pub(super) struct Ledger {
    /// Those past `len` are spare.
    entries: Vec<Entry>,
    len: usize,
    /// The entries of the calls that are under way, outermost first.
    open: Vec<usize>,
    /// The entry that the time since `read_at` belongs to.
    charged: Option<usize>,
    read_at: Ticks,
    /// A program has only so many places, so these stay from loop to loop, and are emptied.
    totals: IndexMap<Key, Total, RandomState>,
    has_totals: bool,
}

impl Ledger {
    /// So that the usual loop allocates nothing, even the first.
    pub(super) fn make_room(&mut self) {
        self.entries.resize_with(self.entries.len().max(MOST_ENTRIES), Entry::default);
        self.open.reserve(16);
        self.totals.reserve(64);
    }

    #[inline]
    pub(super) fn start(&mut self, now: Ticks) {
        self.open.clear();
        (self.len, self.charged, self.read_at) = (0, None, now);
        if std::mem::take(&mut self.has_totals) {
            for total in self.totals.values_mut() {
                (total.entry.ticks, total.entry.calls, total.longest) = (0, 0, 0);
            }
        }
    }

    /// Opens a call. If it follows one from the same place, they share an entry, and the clock is
    /// not read: a thousand rows that are drawn one after another cost one reading.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        site: &Site<'_>,
        scheduled_by: Option<CauseId>,
        now: impl FnOnce() -> Ticks,
    ) {
        match self.charged {
            Some(last)
                if self.has_ended(last) && self.entries[last].is_like(site, scheduled_by) =>
            {
                self.entries[last].calls += 1;
                return self.open.push(last);
            }
            Some(_) => self.charge(now()),
            // The first call takes the moment before it too.
            None => {}
        }
        if self.len == self.entries.len() {
            self.make_space();
        }
        let queue = match site.key.kind {
            Kind::Job(_, queue) => Some(queue),
            Kind::Part(_) => self.open.last().and_then(|&outer| self.entries[outer].queue),
            Kind::Body(_) => None,
        };
        let entry = &mut self.entries[self.len];
        entry.describe(site, queue, scheduled_by);
        (entry.ticks, entry.calls) = (0, 1);
        self.open.push(self.len);
        self.charged = Some(self.len);
        self.len += 1;
    }

    /// An entry that is newer than the innermost open one is not open.
    #[inline(always)]
    fn has_ended(&self, index: usize) -> bool {
        self.open.last().is_none_or(|&innermost| innermost < index)
    }

    /// Ends the innermost call. It is still charged, until the next `enter` or `follow`.
    #[inline]
    pub(super) fn leave(&mut self) {
        self.open.pop();
    }

    /// Charges what follows to the innermost call.
    #[inline]
    pub(super) fn follow(&mut self, now: impl FnOnce() -> Ticks) {
        if let Some(&innermost) = self.open.last().filter(|&&it| Some(it) != self.charged) {
            self.charge(now());
            self.charged = Some(innermost);
        }
    }

    #[inline]
    fn charge(&mut self, now: Ticks) {
        if let Some(charged) = self.charged {
            self.entries[charged].ticks += now.saturating_sub(self.read_at);
        }
        self.read_at = now;
    }

    #[inline]
    pub(super) fn innermost(&mut self) -> Option<&mut Entry> {
        self.open.last().map(|&index| &mut self.entries[index])
    }

    /// Adds the entries up, and keeps only those that are open.
    #[cold]
    fn make_space(&mut self) {
        self.add_up();
        for (depth, index) in self.open.iter_mut().enumerate() {
            self.entries.swap(depth, std::mem::replace(index, depth));
        }
        self.len = self.open.len();
        self.entries.resize_with(self.entries.len().max(2 * self.len + 1), Entry::default);
    }

    fn add_up(&mut self) {
        self.has_totals = true;
        for entry in &mut self.entries[..self.len] {
            let total = self.totals.entry(entry.site.get().key).or_default();
            if entry.ticks >= total.longest {
                total.longest = entry.ticks;
                total.entry.describe(&entry.site.get(), entry.queue, entry.scheduled_by);
            }
            total.entry.ticks += std::mem::take(&mut entry.ticks);
            total.entry.calls += std::mem::take(&mut entry.calls);
        }
    }

    /// Ends the loop, and gives an entry for each place that took any time.
    pub(super) fn close(&mut self, now: Ticks) -> impl Iterator<Item = &Entry> {
        self.charge(now);
        self.add_up();
        self.totals.values().map(|total| &total.entry).filter(|entry| entry.ticks > 0)
    }
}
