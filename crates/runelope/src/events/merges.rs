//! Keeping a flood of merges from pushing all else out of a bounded trace.
//!
//! A job's first two merges are recorded as they come. The rest are only counted, and are recorded as
//! one event when the job starts or is cancelled.

use ahash::RandomState;
use indexmap::IndexMap;

use super::event::EventKind;
use crate::job::id::Slot;
use crate::{JobId, JobInfo};

const MOST_RECORDED: u8 = 2;

/// By slot, so that a job which ends with no event leaves nothing behind for long.
#[derive(Clone, Default)]
pub(super) struct CountedMerges(IndexMap<Slot, Merges, RandomState>);

#[derive(Clone)]
struct Merges {
    job: JobInfo,
    recorded: u8,
    counted: u64,
}

impl CountedMerges {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// False for a merge that the caller must record.
    pub(super) fn count(&mut self, job: &JobInfo, calls: u64) -> bool {
        if self.0.get(&job.id.slot).is_none_or(|merges| merges.job.id != job.id) {
            self.0.insert(job.id.slot, Merges { job: job.clone(), recorded: 0, counted: 0 });
        }
        let merges = &mut self.0[&job.id.slot];
        if merges.recorded < MOST_RECORDED {
            merges.recorded += 1;
            return false;
        }
        merges.counted += calls;
        true
    }

    pub(super) fn take(&mut self, id: JobId) -> Option<EventKind> {
        let counted = self.0.swap_remove(&id.slot).filter(|merges| merges.job.id == id)?;
        event(counted)
    }

    /// Those of the jobs that are still waiting.
    pub(super) fn events(&self) -> impl Iterator<Item = EventKind> {
        self.0.values().cloned().filter_map(event)
    }
}

fn event(Merges { job, counted, .. }: Merges) -> Option<EventKind> {
    (counted > 0).then_some(EventKind::MergedMany(job, counted))
}
