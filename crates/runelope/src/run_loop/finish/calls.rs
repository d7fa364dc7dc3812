//! The order in which `finish` flushes windows: the order in which waiting would have.

use std::collections::BTreeMap;

use ahash::RandomState;
use hashbrown::{HashMap, HashSet};

use crate::JobId;
use crate::job::info::Caller;
use crate::job::time::Nanos;

/// A call that comes after this many, each of which opened the next, is left.
const LONGEST_CHAIN: u32 = 10_000;

/// A deadline, and a number that breaks ties.
type Due = (Nanos, u64);

#[derive(Clone, Copy)]
pub(super) struct WaitingCall {
    pub(super) id: JobId,
    /// When it would be due if the calls that were flushed before it had been waited for.
    pub(super) due: Nanos,
    /// How many flushed calls led to it.
    pub(super) chain: u32,
    /// Whether a call from its line had been flushed when it was made. Only those can be endless.
    pub(super) is_repeat: bool,
    location: Caller,
    really_due: Due,
}

#[derive(Default)]
pub(super) struct WaitingCalls {
    by_id: HashMap<JobId, WaitingCall, RandomState>,
    in_order: BTreeMap<(u32, Due), JobId>,
    repeats_go_last: bool,
    has_seen_repeat: bool,
    last_flushed: Option<WaitingCall>,
    flushed_lines: HashSet<Caller, RandomState>,
    /// How long the chain was when the work last got less.
    chain_at_progress: u32,
}

impl WaitingCalls {
    fn place(&self, call: &WaitingCall) -> (u32, Due) {
        let rank = if self.repeats_go_last && call.is_repeat { call.chain } else { 0 };
        (rank, (call.due, call.really_due.1))
    }

    /// Notes a call that is new, or that may have moved.
    pub(super) fn note(&mut self, id: JobId, really_due: Due, location: Caller, now: Nanos) {
        if self.by_id.get(&id).is_some_and(|known| known.really_due == really_due) {
            return;
        }
        self.forget(id);
        let (skipped, chain) =
            self.last_flushed.map_or((0, 0), |last| (last.due.saturating_sub(now), last.chain + 1));
        let (due, is_repeat) =
            (really_due.0.saturating_add(skipped), self.flushed_lines.contains(location));
        self.has_seen_repeat |= is_repeat;
        if !is_repeat || chain.saturating_sub(self.chain_at_progress) <= LONGEST_CHAIN {
            let call = WaitingCall { id, due, chain, is_repeat, location, really_due };
            self.in_order.insert(self.place(&call), id);
            self.by_id.insert(id, call);
        }
    }

    pub(super) fn forget(&mut self, id: JobId) {
        if let Some(call) = self.by_id.remove(&id) {
            self.in_order.remove(&self.place(&call));
        }
    }

    pub(super) fn first(&self) -> Option<WaitingCall> {
        self.in_order.values().next().map(|id| self.by_id[id])
    }

    pub(super) fn note_flushed(&mut self, call: WaitingCall) {
        self.forget(call.id);
        self.flushed_lines.insert(call.location);
        self.last_flushed = Some(call);
    }

    pub(super) fn note_progress(&mut self) {
        self.chain_at_progress = self.last_flushed.map_or(0, |last| last.chain);
    }

    /// Forgets every call and which lines were flushed, if any call was a repeat. True if it did.
    pub(super) fn start_afresh(&mut self) -> bool {
        if self.has_seen_repeat {
            self.by_id.clear();
            self.in_order.clear();
            self.flushed_lines.clear();
        }
        self.has_seen_repeat
    }

    /// From now on, a window that keeps opening again cannot keep one that is due later waiting.
    pub(super) fn put_repeats_last(&mut self) {
        if !std::mem::replace(&mut self.repeats_go_last, true) {
            self.in_order = self.by_id.values().map(|call| (self.place(call), call.id)).collect();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::Location;

    use super::*;

    fn id(serial: u64) -> JobId {
        JobId { serial, ..JobId::SPENT }
    }

    #[test]
    fn a_call_that_a_flushed_one_opens_counts_its_wait_from_when_that_was_due() {
        let (mut calls, line) = (WaitingCalls::default(), Location::caller());
        calls.note(id(1), (100, 1), line, 0);
        calls.note(id(2), (1000, 2), line, 0);
        calls.note_flushed(calls.first().unwrap());
        calls.note(id(3), (950, 3), line, 0);
        assert_eq!(calls.first().unwrap().id, id(2));
    }

    #[test]
    fn a_repeat_keeps_its_turn_until_repeats_are_put_last() {
        let (mut calls, retry) = (WaitingCalls::default(), Location::caller());
        calls.note(id(1), (1, 1), retry, 0);
        calls.note(id(2), (1000, 2), Location::caller(), 0);
        calls.note_flushed(calls.first().unwrap());
        calls.note(id(3), (1, 3), retry, 0);
        assert_eq!(calls.first().unwrap().id, id(3));
        calls.put_repeats_last();
        assert_eq!(calls.first().unwrap().id, id(2));
    }
}
