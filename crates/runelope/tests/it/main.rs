//! The core's rules, through its public API. The snapshots here also guard the trace format,
//! which is permanent: a change to one is a breaking change.

mod autoruns;
mod batches;
#[cfg(feature = "blocking")]
mod blocking;
mod branches;
mod budget;
mod closing;
mod derived;
mod embedded;
#[cfg(feature = "futures")]
mod endless;
mod failures;
mod finish;
mod frames;
#[cfg(feature = "futures")]
mod futures;
#[cfg(feature = "futures")]
mod grace;
mod graphs;
mod hooks;
mod hostile;
mod idle;
mod labels;
mod limits;
mod loops;
mod models;
mod observers;
mod postponed;
mod queues;
mod rate;
mod remote;
mod scopes;
#[cfg(feature = "futures")]
mod slow;
mod spans;
#[cfg(feature = "futures")]
mod streams;
mod support;
#[cfg(feature = "futures")]
mod task_failures;
#[cfg(feature = "futures")]
mod tasks;
mod test_host;
mod timers;
mod traces;
