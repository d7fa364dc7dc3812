//! The vocabulary of jobs: their ids, queues, closures, outcomes and times.

pub(crate) mod id;
pub(crate) mod info;
pub(crate) mod outcome;
pub(crate) mod queue;
pub(crate) mod time;
pub(crate) mod window;
pub(crate) mod work;
