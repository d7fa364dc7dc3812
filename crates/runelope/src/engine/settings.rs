//! The settings that the engine goes by.

/// How a flush picks its next job.
///
/// ```
/// # use runelope::{Flush, RunLoop};
/// let rl = RunLoop::builder().flush(Flush::Batch).build()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flush {
    /// Look again from the first queue after every job, so that no job starts while an earlier
    /// queue holds work.
    #[default]
    Rescan,
    /// Run all that the first non-empty queue holds, and only then look again. Backburner does
    /// this, so code ported from Ember may rely on it.
    Batch,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) flush: Flush,
    pub(crate) strict: bool,
    pub(crate) preempt: bool,
    /// Whether a hook wants to hear of a flush entering or leaving a queue.
    pub(crate) announce_queues: bool,
    pub(crate) max_chain: u32,
    pub(crate) max_jobs_per_flush: usize,
    pub(crate) max_nesting: usize,
}
