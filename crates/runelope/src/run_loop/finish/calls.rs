//! The order in which `finish` flushes windows: the order in which waiting would have.

use std::collections::BTreeMap;

use ahash::RandomState;
use hashbrown::HashMap;

use crate::JobId;
use crate::job::time::Nanos;

/// A call that comes after this many, each of which opened the next, is left.
const LONGEST_CHAIN: u32 = 10_000;
/// So is any call once flushed ones have opened this many in all, as they would by doubling.
const MOST_OPENED: usize = 1_000_000;

/// A deadline, and a number that breaks ties.
type Due = (Nanos, u64);

#[derive(Clone, Copy)]
pub(super) struct WaitingCall {
    pub(super) id: JobId,
    /// When it would be due if the calls that were flushed before it had been waited for.
    pub(super) due: Nanos,
    /// How many flushed calls led to it.
    pub(super) chain: u32,
}

#[derive(Default)]
pub(super) struct WaitingCalls {
    in_order: BTreeMap<Due, WaitingCall>,
    /// When each is really due, and its place in `in_order`.
    places: HashMap<JobId, (Due, Due), RandomState>,
    last_flushed: Option<WaitingCall>,
    opened: usize,
}

impl WaitingCalls {
    /// Notes a call that is new, or that may have moved.
    pub(super) fn note(&mut self, id: JobId, real: Due, now: Nanos) {
        if self.places.get(&id).is_some_and(|&(known, _)| known == real) {
            return;
        }
        self.forget(id);
        let (skipped, chain) =
            self.last_flushed.map_or((0, 0), |last| (last.due.saturating_sub(now), last.chain + 1));
        self.opened += usize::from(chain > 0);
        if chain <= LONGEST_CHAIN && self.opened <= MOST_OPENED {
            let place = (real.0.saturating_add(skipped), real.1);
            self.places.insert(id, (real, place));
            self.in_order.insert(place, WaitingCall { id, due: place.0, chain });
        }
    }

    pub(super) fn forget(&mut self, id: JobId) {
        if let Some((_, place)) = self.places.remove(&id) {
            self.in_order.remove(&place);
        }
    }

    pub(super) fn first(&self) -> Option<WaitingCall> {
        self.in_order.values().next().copied()
    }

    pub(super) fn note_flushed(&mut self, call: WaitingCall) {
        self.forget(call.id);
        self.last_flushed = Some(call);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_that_a_flushed_one_opens_counts_its_wait_from_when_that_was_due() {
        let id = |serial| JobId { serial, ..JobId::SPENT };
        let mut calls = WaitingCalls::default();
        calls.note(id(1), (100, 1), 0);
        calls.note(id(2), (1000, 2), 0);
        calls.note_flushed(calls.first().unwrap());
        calls.note(id(3), (950, 3), 0);
        assert_eq!(calls.first().unwrap().id, id(2));
    }
}
