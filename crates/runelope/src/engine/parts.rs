//! The engine's parts. Each keeps its fields private, and can be read and tested alone.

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
