//! The engine's parts. Each can be read and tested alone. A part's own state is private, but the
//! records that it hands out, such as a job or a loop, have fields that the rules set.

pub(super) mod by_slot;
pub(super) mod call_stack;
pub(super) mod host_requests;
pub(super) mod jobs;
pub(super) mod journal;
pub(super) mod keys;
pub(super) mod limits;
mod lists;
pub(super) mod loops;
pub(super) mod queues;
pub(super) mod scopes;
pub(super) mod timers;
pub(super) mod windows;
