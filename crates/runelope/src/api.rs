//! The public calls of [`RunLoop`](crate::RunLoop), [`Scheduler`](crate::Scheduler) and a model's
//! [`Context`](crate::model::Context), a subject to a file. Those that only a model has, such as
//! `notify`, are in `model`.
//!
//! Each has its docs here, and hands its work to the layer that does it. Any layer may make these
//! calls, as a user would.

mod twins;

// The docs list the subjects in this order. The blank lines keep rustfmt from sorting them.
mod starting;

mod scheduling;

mod time;

mod rate_limits;

#[cfg(feature = "futures")]
mod tasks;

mod stopping;

#[cfg(feature = "futures")]
mod input;
mod inspecting;

mod extending;
