//! The limits that stop a runaway, and how much of each is left.

use crate::job::info::Caller;

/// How many of a chain's last jobs an error names.
pub(crate) const TRAIL: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Limit {
    Chain,
    Flush,
}

pub(crate) struct Limits {
    max_chain: u32,
    near_chain_limit: u32,
    max_jobs_per_flush: usize,
    /// How many flushes are on the call stack. They share the outermost one's allowance.
    flushes: usize,
    /// How many more jobs may be scheduled.
    allowance: usize,
    /// The places already reported. A runaway is refused millions of times, and reported once.
    reported: Vec<Caller>,
}

impl Limits {
    pub(crate) fn new(max_chain: u32, max_jobs_per_flush: usize) -> Self {
        let (reported, near_chain_limit) = (Vec::new(), max_chain.saturating_sub(TRAIL as u32));
        Self {
            max_chain,
            near_chain_limit,
            max_jobs_per_flush,
            flushes: 0,
            allowance: usize::MAX,
            reported,
        }
    }

    /// Whether a job at the end of a chain of this length may schedule another.
    pub(crate) fn check(&self, chain: u32) -> Result<(), Limit> {
        if chain >= self.max_chain {
            Err(Limit::Chain)
        } else if self.allowance == 0 {
            Err(Limit::Flush)
        } else {
            Ok(())
        }
    }

    /// Whether an error about the chain limit may come to name a job that this one schedules.
    pub(crate) fn is_near_chain_limit(&self, chain: u32) -> bool {
        chain >= self.near_chain_limit
    }

    pub(crate) fn count_job(&mut self) {
        self.allowance -= 1;
    }

    /// A paused flush goes on with what it had left, or pausing would let a runaway go for ever.
    pub(crate) fn begin_flush(&mut self, paused_with: Option<usize>) {
        if self.flushes == 0 {
            self.allowance = paused_with.unwrap_or(self.max_jobs_per_flush);
            if paused_with.is_none() {
                self.reported.clear();
            }
        }
        self.flushes += 1;
    }

    /// Gives what was left of the allowance.
    pub(crate) fn end_flush(&mut self) -> usize {
        self.flushes -= 1;
        match self.flushes {
            0 => std::mem::replace(&mut self.allowance, usize::MAX),
            _ => self.allowance,
        }
    }

    /// Whether this is the first refusal of that place in this flush.
    pub(crate) fn is_first_refusal(&mut self, location: Caller) -> bool {
        let first = !self.reported.contains(&location);
        if first {
            self.reported.push(location);
        }
        first
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_and_resumed_flushes_share_one_allowance() {
        let mut limits = Limits::new(10, 2);
        limits.begin_flush(None);
        limits.count_job();
        limits.begin_flush(None);
        limits.end_flush();
        let left = limits.end_flush();
        limits.begin_flush(Some(left));
        limits.count_job();
        assert_eq!(limits.check(0), Err(Limit::Flush));
        limits.end_flush();
        assert_eq!([limits.check(9), limits.check(10)], [Ok(()), Err(Limit::Chain)]);
    }
}
