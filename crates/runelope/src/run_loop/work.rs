//! A job's closure, with its type erased.

use inline_dyn::{InlineDyn, inline_dyn_try};

use super::RunLoop;
use crate::JobId;
use crate::job::outcome::{JobResult, Outcome};

const INLINE_BYTES: usize = 32;
const ALIGN: usize = 8;

// `inline_dyn` is pinned to one version, since it holds unsafe code and has one owner.
type Inline = InlineDyn<dyn Run, INLINE_BYTES, ALIGN>;

/// A small closure lies inline, which saves a job the 160 instructions of an allocation. Making one
/// of these is all that is compiled again for each call site.
pub(crate) struct Work(Inline);

trait Run {
    fn run(&mut self, rl: &RunLoop) -> JobResult;

    fn holds_closure(&self) -> bool {
        true
    }

    fn awaited_by(&self) -> Option<JobId> {
        None
    }
}

struct Once<F>(Option<F>);

impl<R: Outcome, F: FnOnce(&RunLoop) -> R> Run for Once<F> {
    fn run(&mut self, rl: &RunLoop) -> JobResult {
        self.0.take().map_or(Ok(()), |job| job(rl).into_result())
    }

    fn holds_closure(&self) -> bool {
        self.0.is_some()
    }
}

struct Repeated<F>(F);

impl<R: Outcome, F: FnMut(&RunLoop) -> R> Run for Repeated<F> {
    fn run(&mut self, rl: &RunLoop) -> JobResult {
        self.0(rl).into_result()
    }
}

/// A job that a future is waiting for.
#[cfg(feature = "futures")]
struct Awaited<F>(JobId, Once<F>);

#[cfg(feature = "futures")]
impl<F: FnOnce(&RunLoop)> Run for Awaited<F> {
    fn run(&mut self, rl: &RunLoop) -> JobResult {
        self.1.run(rl)
    }

    fn holds_closure(&self) -> bool {
        self.1.holds_closure()
    }

    fn awaited_by(&self) -> Option<JobId> {
        Some(self.0)
    }
}

const fn fits<T>() -> bool {
    size_of::<T>() <= INLINE_BYTES && align_of::<T>() <= ALIGN
}

impl Work {
    #[inline]
    pub(crate) fn once<R: Outcome, F: FnOnce(&RunLoop) -> R + 'static>(job: F) -> Self {
        if const { fits::<Once<F>>() } {
            Self::inline(Once(Some(job)))
        } else {
            Self::inline(Once(Some(Box::new(job))))
        }
    }

    pub(crate) fn repeated<R: Outcome, F: FnMut(&RunLoop) -> R + 'static>(job: F) -> Self {
        if const { fits::<F>() } {
            Self::inline(Repeated(job))
        } else {
            Self::inline(Repeated(Box::new(job)))
        }
    }

    /// `job` must be no larger than a pointer.
    #[cfg(feature = "futures")]
    pub(crate) fn awaited<F: FnOnce(&RunLoop) + 'static>(future: JobId, job: F) -> Self {
        const { assert!(fits::<Awaited<F>>()) };
        Self::inline(Awaited(future, Once(Some(job))))
    }

    pub(crate) fn awaited_by(&self) -> Option<JobId> {
        self.0.awaited_by()
    }

    #[inline]
    fn inline<T: Run + 'static>(job: T) -> Self {
        let erased: Result<Inline, T> = inline_dyn_try!(job);
        let Ok(erased) = erased else { unreachable!("a large closure is boxed") };
        Self(erased)
    }

    /// Whether to catch panics while dropping it. That is free except on wasm, so only there is it
    /// worth asking.
    pub(crate) fn drop_may_panic(&self) -> bool {
        !cfg!(target_family = "wasm") || self.0.holds_closure()
    }

    pub(crate) fn run(&mut self, rl: &RunLoop) -> JobResult {
        self.0.run(rl)
    }
}
