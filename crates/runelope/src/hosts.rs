//! The hosts that need no other crate.

mod alarm;
pub(crate) mod embedded;
pub(crate) mod test;
pub(crate) mod thread;
