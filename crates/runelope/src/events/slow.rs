//! Saying what held the thread.

mod causes;
mod ledger;
mod report;
mod site;
mod stopwatch;
mod ticks;

pub use self::report::{Cost, Place, Slow};
pub use self::site::{Callback, Site};
pub(crate) use self::stopwatch::{Holder, Stopwatch};
