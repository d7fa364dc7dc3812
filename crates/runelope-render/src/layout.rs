//! An app's own reads and writes. Each is a job that is held until its stage of a frame.

use std::hash::Hash;

use runelope::{JobId, Outcome, RunLoop, Scheduler};

use crate::access::{Read, Write, reading, writing};
use crate::batch::{Batch, stage_of_writes};
use crate::order::Stage;

/// fastdom's `measure` and `mutate`, on a [`RunLoop`] or after its `label`, `within` or `background`.
///
/// Each call asks for a frame, needs no open loop, and gives an id for [`RunLoop::cancel`]. It is for
/// the frame under way if its stage is not over yet, so a `mutate` from a `measure` runs in the same
/// frame, and a `measure` from a `mutate` in the next.
///
/// Each method panics if the run loop has no `render` queue, and `after_draw` and
/// `after_draw_once` if it has no `afterRender`.
///
/// ```
/// # let rl = runelope::TestLoop::new();
/// use runelope_render::Layout;
///
/// rl.mutate(|_, _write| println!("second"));
/// rl.measure(|_, _read| println!("first"));
/// rl.frame();
/// ```
pub trait Layout<'a>: Into<Scheduler<'a>> {
    /// Runs a job on `render`, before anyone's writes.
    #[track_caller]
    fn measure<R: Outcome>(self, job: impl FnOnce(&RunLoop, &Read) -> R + 'static) -> JobId {
        hold(self.into(), Stage::Read, |rl| reading(|read| job(rl, read)))
    }

    /// Runs a job on `render`, after everyone's reads.
    #[track_caller]
    fn mutate<R: Outcome>(self, job: impl FnOnce(&RunLoop, &Write) -> R + 'static) -> JobId {
        let call = self.into();
        let stage = stage_of_writes(call.run_loop());
        hold(call, stage, |rl| writing(|write| job(rl, write)))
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
        let call = self.into();
        let stage = stage_of_writes(call.run_loop());
        hold_once(call, stage, key, |rl| writing(|write| job(rl, write)))
    }

    /// Runs a job on `afterRender`, after this frame's writes, whoever makes them. If no frame is
    /// under way, it asks for one. So unlike a plain `afterRender` job, it sees what was drawn for
    /// the change that it was scheduled with.
    ///
    /// The exception is a change that is made once a frame's writes have begun, as in a `mutate` or
    /// a `draw`. That change is drawn in the next frame, but the job still runs in this one, and so
    /// sees the old page. To see the new one, ask for it from a [`measure`](Self::measure), which
    /// by then is for the next frame.
    ///
    /// Each call holds a job until a frame comes, and a hidden tab gets no frames. For something
    /// that happens again and again, use [`after_draw_once`](Self::after_draw_once).
    ///
    /// A [`mutate`](Self::mutate) that it asks for runs at the end of the same frame, after every
    /// read, and so forces no layout.
    ///
    /// ```
    /// use runelope_render::Layout;
    ///
    /// let test = runelope::TestLoop::new();
    /// test.after_draw(|rl, _read| {
    ///     println!("measure the tooltip");
    ///     rl.mutate(|_, _write| println!("place it"));
    /// });
    /// test.mutate(|_, _write| println!("mount it"));
    /// test.frame(); // mount it, measure the tooltip, place it
    /// assert!(test.is_idle());
    /// ```
    #[track_caller]
    fn after_draw<R: Outcome>(self, job: impl FnOnce(&RunLoop, &Read) -> R + 'static) -> JobId {
        hold(self.into(), Stage::AfterRead, |rl| reading(|read| job(rl, read)))
    }

    /// [`after_draw`](Self::after_draw), with a key, as in [`measure_once`](Self::measure_once).
    ///
    /// ```
    /// use runelope_render::Layout;
    ///
    /// let test = runelope::TestLoop::new();
    /// for message in 1..=100 {
    ///     test.after_draw_once("scroll", move |_, _read| println!("scroll to {message}"));
    /// }
    /// assert_eq!(test.counters().merged, 99);
    /// test.frame(); // scroll to 100
    /// ```
    #[track_caller]
    fn after_draw_once<R: Outcome>(
        self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&RunLoop, &Read) -> R + 'static,
    ) -> JobId {
        hold_once(self.into(), Stage::AfterRead, key, |rl| reading(|read| job(rl, read)))
    }
}

impl<'a> Layout<'a> for &'a RunLoop {}

impl<'a> Layout<'a> for Scheduler<'a> {}

#[track_caller]
fn hold<R: Outcome>(
    call: Scheduler<'_>,
    stage: Stage,
    job: impl FnOnce(&RunLoop) -> R + 'static,
) -> JobId {
    let (rl, batch) = (call.run_loop(), Batch::open(call.run_loop(), stage));
    let member = batch.member();
    batch.add(rl, call.hold(batch.queue(), |rl| member.run(|| job(rl))))
}

#[track_caller]
fn hold_once<R: Outcome>(
    call: Scheduler<'_>,
    stage: Stage,
    key: impl Hash + Eq + 'static,
    job: impl FnOnce(&RunLoop) -> R + 'static,
) -> JobId {
    let (rl, batch) = (call.run_loop(), Batch::open(call.run_loop(), stage));
    let member = batch.member();
    batch.add(rl, call.hold_once(batch.queue(), batch.key(key), |rl| member.run(|| job(rl))))
}
