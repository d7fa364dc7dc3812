//! A model's own reads and writes.

use std::hash::Hash;

use runelope::model::{Context, label_of};
use runelope::{JobId, Outcome};

use crate::access::{Read, Write, reading, writing};
use crate::batch::{Batch, stage_of_writes};
use crate::order::Stage;

/// [`Layout`](crate::Layout)'s calls on a model's [`Context`]. Each job is handed the model's state,
/// and its keys are the model's own. The trait is sealed.
///
/// ```
/// use runelope::{Model, TestLoop};
/// use runelope_render::ModelLayout;
///
/// let test = TestLoop::new();
/// let width = Model::new(&test, 0);
/// width.update(|_, cx| {
///     cx.measure_once("width", |width, cx, _read| {
///         *width = 320;
///         cx.mutate(|width, _, _write| println!("make the other column {width} wide"));
///     });
/// });
/// test.frame();
/// assert_eq!(width.read(|width| *width), Ok(320));
/// ```
pub trait ModelLayout<S: 'static>: sealed::Sealed {
    /// See [`Layout::measure`](crate::Layout::measure).
    #[track_caller]
    fn measure<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>, &Read) -> R + 'static,
    ) -> JobId;

    /// See [`Layout::mutate`](crate::Layout::mutate).
    #[track_caller]
    fn mutate<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>, &Write) -> R + 'static,
    ) -> JobId;

    /// See [`Layout::measure_once`](crate::Layout::measure_once).
    #[track_caller]
    fn measure_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>, &Read) -> R + 'static,
    ) -> JobId;

    /// See [`Layout::mutate_once`](crate::Layout::mutate_once).
    #[track_caller]
    fn mutate_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>, &Write) -> R + 'static,
    ) -> JobId;

    /// See [`Layout::after_draw`](crate::Layout::after_draw).
    #[track_caller]
    fn after_draw<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>, &Read) -> R + 'static,
    ) -> JobId;

    /// See [`Layout::after_draw_once`](crate::Layout::after_draw_once).
    #[track_caller]
    fn after_draw_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>, &Read) -> R + 'static,
    ) -> JobId;
}

impl<S> ModelLayout<S> for Context<'_, S> {
    fn measure<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>, &Read) -> R + 'static,
    ) -> JobId {
        hold(self, Stage::Read, |state, cx| reading(|read| job(state, cx, read)))
    }

    fn mutate<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>, &Write) -> R + 'static,
    ) -> JobId {
        hold(self, stage_of_writes(self.run_loop()), |state, cx| {
            writing(|write| job(state, cx, write))
        })
    }

    fn measure_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>, &Read) -> R + 'static,
    ) -> JobId {
        hold_once(self, Stage::Read, key, |state, cx| reading(|read| job(state, cx, read)))
    }

    fn mutate_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>, &Write) -> R + 'static,
    ) -> JobId {
        hold_once(self, stage_of_writes(self.run_loop()), key, |state, cx| {
            writing(|write| job(state, cx, write))
        })
    }

    fn after_draw<R: Outcome>(
        &self,
        job: impl FnOnce(&mut S, &Context<S>, &Read) -> R + 'static,
    ) -> JobId {
        hold(self, Stage::AfterRead, |state, cx| reading(|read| job(state, cx, read)))
    }

    fn after_draw_once<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        job: impl FnOnce(&mut S, &Context<S>, &Read) -> R + 'static,
    ) -> JobId {
        hold_once(self, Stage::AfterRead, key, |state, cx| reading(|read| job(state, cx, read)))
    }
}

#[track_caller]
fn hold<S, R: Outcome>(
    cx: &Context<S>,
    stage: Stage,
    job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
) -> JobId {
    let batch = Batch::open(cx.run_loop(), stage);
    let member = batch.member();
    batch.add(cx.run_loop(), cx.hold(batch.queue(), |state, cx| member.run(|| job(state, cx))))
}

#[track_caller]
fn hold_once<S, R: Outcome>(
    cx: &Context<S>,
    stage: Stage,
    key: impl Hash + Eq + 'static,
    job: impl FnOnce(&mut S, &Context<S>) -> R + 'static,
) -> JobId {
    let (cx, batch) = (cx.label_or(label_of(&key)), Batch::open(cx.run_loop(), stage));
    let member = batch.member();
    let id = cx.hold_once(batch.queue(), batch.key(key), |state, cx| member.run(|| job(state, cx)));
    batch.add(cx.run_loop(), id)
}

mod sealed {
    pub trait Sealed {}

    impl<S> Sealed for super::Context<'_, S> {}
}
