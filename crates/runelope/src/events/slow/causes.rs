//! What scheduled each job, which may have been many loops ago.

use ahash::RandomState;
use indexmap::IndexMap;

use super::site::{Key, Kind, Site};
use crate::JobId;
use crate::engine::BySlot;

/// Names a place that has scheduled something. A program has only so many, so each is kept for good.
pub(super) type CauseId = u32;

/// The addresses of a location and a label, which are quicker to hash than their text, with that
/// label's length.
type Address = (usize, usize, usize, Kind);

#[derive(Default)]
pub(super) struct Causes {
    places: IndexMap<Address, (Key, Option<String>), RandomState>,
    of_jobs: BySlot<(u64, CauseId)>,
}

impl Causes {
    pub(super) fn make_room(&mut self) {
        self.places.reserve(64);
    }

    #[inline(never)]
    pub(super) fn id_of(&mut self, site: &Site<'_>) -> CauseId {
        let Key { location, kind, label } = site.key;
        let address =
            (std::ptr::from_ref(location).addr(), label.as_ptr().addr(), label.len(), kind);
        let entry = self.places.entry(address);
        let id = entry.index() as CauseId;
        let (_, formatted_label) =
            entry.or_insert_with(|| (site.key, site.formatted_label.map(String::from)));
        // Once it has had two, neither can stand for the other.
        if formatted_label.as_deref() != site.formatted_label {
            *formatted_label = None;
        }
        id
    }

    pub(super) fn site(&self, id: CauseId) -> Site<'_> {
        let (key, formatted_label) = &self.places[id as usize];
        Site { key: *key, formatted_label: formatted_label.as_deref() }
    }

    #[inline]
    pub(super) fn set(&mut self, job: JobId, cause: CauseId) {
        self.of_jobs.insert(job.slot, (job.serial, cause));
    }

    #[inline]
    pub(super) fn of(&self, job: JobId) -> Option<CauseId> {
        self.of_jobs
            .get(job.slot)
            .filter(|&&(serial, _)| serial == job.serial)
            .map(|&(_, cause)| cause)
    }
}
