//! The vocabulary of jobs: their ids, keys, queues, outcomes, errors and times.

pub(crate) mod error;
pub(crate) mod id;
pub(crate) mod info;
pub(crate) mod key;
pub(crate) mod outcome;
pub(crate) mod queue;
pub(crate) mod reason;
#[cfg(feature = "futures")]
pub(crate) mod stopped;
pub(crate) mod text;
pub(crate) mod time;
pub(crate) mod window;
