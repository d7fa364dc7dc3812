//! The places that have run, and the time that each has taken in the loop under way.
//!
//! A program has only so many, so each is kept for good, and a loop allocates nothing for them.

use std::borrow::Cow;
use std::ptr;
use std::time::Duration;

use ahash::RandomState;
use hashbrown::HashTable;
use indexmap::IndexMap;

use super::report::{Cost, Place};
use super::site::{Kind, Label, Site};
use crate::Queue;
use crate::job::info::Caller;

/// Room for this many is made at once.
const USUAL_PLACES: usize = 256;

pub(super) type PlaceId = u32;

#[derive(Default)]
pub(super) struct Places {
    accounts: Vec<Account>,
    index: HashTable<PlaceId>,
    hasher: RandomState,
    /// Those that have run in this loop, in order.
    active: Vec<PlaceId>,
}

struct Account {
    kind: Kind,
    fixed_label: Option<&'static str>,
    location: Caller,
    time: Duration,
    calls: u64,
    /// Its longest stretch in this loop gives it the rest of its description.
    longest: Duration,
    detail: Detail,
    /// Whether its calls have had different labels, so that none can stand for one of them.
    has_many_labels: bool,
}

/// What may differ between the calls of one place.
#[derive(Default)]
pub(super) struct Detail {
    pub(super) made_label: String,
    pub(super) queue: Option<Queue>,
    pub(super) scheduled_by: Option<PlaceId>,
}

impl Detail {
    /// `clone_from`, which a derived `Clone` would make allocate.
    fn copy(&mut self, other: &Self) {
        self.made_label.clone_from(&other.made_label);
        (self.queue, self.scheduled_by) = (other.queue, other.scheduled_by);
    }
}

impl Account {
    /// By addresses, which is quick. A report joins the twins that this may leave.
    #[inline]
    fn is_for(&self, site: &Site<'_>) -> bool {
        ptr::eq(self.location, site.location)
            && self.fixed_label.map(ptr::from_ref) == fixed_label(site).map(ptr::from_ref)
            && self.kind == site.kind
    }

    fn place(&self, made_label: &str) -> Place {
        let own: Option<Cow<'static, str>> = match self.fixed_label {
            Some(label) => Some(label.into()),
            None => (!made_label.is_empty()).then(|| made_label.to_owned().into()),
        };
        Place::new(self.kind, own, self.detail.queue, self.location)
    }
}

fn fixed_label(site: &Site<'_>) -> Option<&'static str> {
    match site.label {
        Label::Fixed(label) => Some(label),
        Label::None | Label::Made(_) => None,
    }
}

impl Places {
    pub(super) fn reserve(&mut self) {
        if self.accounts.capacity() == 0 {
            self.accounts.reserve(USUAL_PLACES);
            self.active.reserve(USUAL_PLACES);
            self.index = HashTable::with_capacity(USUAL_PLACES);
        }
    }

    /// Counts a call, and gives its place.
    #[inline]
    pub(super) fn count_call(&mut self, site: &Site<'_>) -> PlaceId {
        let hash = self.hasher.hash_one(ptr::from_ref(site.location));
        let known = self.index.find(hash, |&id| self.accounts[id as usize].is_for(site)).copied();
        let id = known.unwrap_or_else(|| self.add(hash, site));
        let account = &mut self.accounts[id as usize];
        if account.calls == 0 {
            self.active.push(id);
        }
        account.calls += 1;
        if let Label::Made(label) = site.label {
            account.has_many_labels |= account.detail.made_label != label;
        }
        id
    }

    #[cold]
    fn add(&mut self, hash: u64, site: &Site<'_>) -> PlaceId {
        let mut detail = Detail::default();
        if let Label::Made(label) = site.label {
            detail.made_label.push_str(label);
        }
        self.accounts.push(Account {
            kind: site.kind,
            fixed_label: fixed_label(site),
            location: site.location,
            time: Duration::ZERO,
            calls: 0,
            longest: Duration::ZERO,
            detail,
            has_many_labels: false,
        });
        let id = self.accounts.len() as PlaceId - 1;
        let hash_of = |&id: &PlaceId| {
            self.hasher.hash_one(ptr::from_ref(self.accounts[id as usize].location))
        };
        self.index.insert_unique(hash, id, hash_of);
        id
    }

    #[inline]
    pub(super) fn charge(&mut self, id: PlaceId, time: Duration, detail: &Detail) {
        let account = &mut self.accounts[id as usize];
        account.time = account.time.saturating_add(time);
        if time >= account.longest {
            account.longest = time;
            account.detail.copy(detail);
        }
    }

    /// Starts the next loop's accounts.
    pub(super) fn clear(&mut self) {
        for id in self.active.drain(..) {
            let account = &mut self.accounts[id as usize];
            (account.time, account.calls, account.longest) = (Duration::ZERO, 0, Duration::ZERO);
        }
    }

    /// Describes a place for some one call of it, which may be long past.
    pub(super) fn describe(&self, id: PlaceId) -> Place {
        let account = &self.accounts[id as usize];
        account.place(if account.has_many_labels { "" } else { &account.detail.made_label })
    }

    /// The places that have taken any time, costliest first.
    pub(super) fn costs(&self) -> Vec<Cost> {
        let mut costs = IndexMap::<_, Cost, RandomState>::default();
        for account in self.active.iter().map(|&id| &self.accounts[id as usize]) {
            let key = (account.kind, account.fixed_label, account.location);
            let cost = costs.entry(key).or_insert_with(|| Cost {
                place: account.place(&account.detail.made_label),
                time: Duration::ZERO,
                calls: 0,
                scheduled_by: account.detail.scheduled_by.map(|id| self.describe(id)),
            });
            cost.time = cost.time.saturating_add(account.time);
            cost.calls += account.calls;
        }
        let mut costs: Vec<_> = costs.into_values().filter(|cost| !cost.time.is_zero()).collect();
        costs.sort_by_key(|cost| std::cmp::Reverse(cost.time));
        costs
    }
}
