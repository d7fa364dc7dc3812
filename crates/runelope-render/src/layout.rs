//! An app's own reads and writes. Each is a job that is held until its stage of a frame.

use std::hash::Hash;

use runelope::{JobId, Outcome, RunLoop, Scheduler};

use crate::access::{Read, Write, reading, writing};
use crate::batch::{hold, hold_once};
use crate::order::Stage;

/// fastdom's `measure` and `mutate`, on a [`RunLoop`] or after its `label`, `within` or `background`.
///
/// Each call asks for a frame, needs no open loop, and gives an id for [`RunLoop::cancel`]. It is for
/// the frame under way if its stage is not over yet, so a `mutate` from a `measure` runs in the same
/// frame, and a `measure` from a `mutate` in the next.
///
/// Each method panics if the run loop has no `render` queue.
pub trait Layout<'a>: Into<Scheduler<'a>> {
    /// Runs a job on `render`, before anyone's writes.
    #[track_caller]
    fn measure<R: Outcome>(self, job: impl FnOnce(&RunLoop, &Read) -> R + 'static) -> JobId {
        hold(self.into(), Stage::Read, |rl| reading(|read| job(rl, read)))
    }

    /// Runs a job on `render`, after everyone's reads.
    #[track_caller]
    fn mutate<R: Outcome>(self, job: impl FnOnce(&RunLoop, &Write) -> R + 'static) -> JobId {
        hold(self.into(), Stage::Write, |rl| writing(|write| job(rl, write)))
    }

    /// [`measure`](Self::measure), unless one with this key waits for its stage. That one then keeps
    /// its place and its id, and takes this call's closure, label and scope.
    #[track_caller]
    fn measure_once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop, &Read) -> R + 'static,
    ) -> JobId {
        hold_once(self.into(), Stage::Read, key, |rl| reading(|read| job(rl, read)))
    }

    /// [`mutate`](Self::mutate), with a key, as in [`measure_once`](Self::measure_once).
    #[track_caller]
    fn mutate_once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop, &Write) -> R + 'static,
    ) -> JobId {
        hold_once(self.into(), Stage::Write, key, |rl| writing(|write| job(rl, write)))
    }
}

impl<'a> Layout<'a> for &'a RunLoop {}

impl<'a> Layout<'a> for Scheduler<'a> {}
