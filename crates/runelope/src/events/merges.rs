//! Keeping a flood of merges from pushing all else out of a bounded trace.
//!
//! A job's first merge is recorded as it comes. The rest are only counted, and are recorded as one
//! event when the job starts or is cancelled.

use ahash::RandomState;
use indexmap::IndexMap;

use super::event::EventKind;
use crate::job::id::Slot;
use crate::{JobId, JobInfo};

/// By slot, so that a job which ends with no event leaves nothing behind for long.
#[derive(Clone, Default)]
pub(super) struct CountedMerges(IndexMap<Slot, (JobInfo, u64), RandomState>);

impl CountedMerges {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// False for a job's first merge, which the caller must record.
    pub(super) fn count(&mut self, job: &JobInfo, calls: u64) -> bool {
        match self.0.get_mut(&job.id.slot).filter(|(known, _)| known.id == job.id) {
            Some((_, counted)) => *counted += calls,
            None => {
                self.0.insert(job.id.slot, (job.clone(), 0));
                return false;
            }
        }
        true
    }

    pub(super) fn take(&mut self, id: JobId) -> Option<EventKind> {
        let counted = self.0.swap_remove(&id.slot).filter(|(job, _)| job.id == id)?;
        event(counted)
    }

    /// Those of the jobs that are still waiting.
    pub(super) fn events(&self) -> impl Iterator<Item = EventKind> {
        self.0.values().cloned().filter_map(event)
    }
}

fn event((job, calls): (JobInfo, u64)) -> Option<EventKind> {
    match calls {
        0 => None,
        1 => Some(EventKind::Merged(job)),
        _ => Some(EventKind::MergedMany(job, calls)),
    }
}
