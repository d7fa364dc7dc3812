//! Closures and keys with their types erased. A small one lies inline, and needs no allocation.

use inline_dyn::{InlineDyn, inline_dyn_try};

use crate::RunLoop;
use crate::job::outcome::{JobResult, Outcome};

const CLOSURE_BYTES: usize = 32;
const ALIGN: usize = 8;

const fn fits<T>(bytes: usize) -> bool {
    size_of::<T>() <= bytes && align_of::<T>() <= ALIGN
}

trait Run {
    fn run(&mut self, rl: &RunLoop) -> JobResult;
}

struct Once<F>(Option<F>);

impl<R: Outcome, F: FnOnce(&RunLoop) -> R> Run for Once<F> {
    fn run(&mut self, rl: &RunLoop) -> JobResult {
        match self.0.take() {
            Some(job) => job(rl).into_result(),
            None => Ok(()),
        }
    }
}

struct Repeated<F>(F);

impl<R: Outcome, F: FnMut(&RunLoop) -> R> Run for Repeated<F> {
    fn run(&mut self, rl: &RunLoop) -> JobResult {
        self.0(rl).into_result()
    }
}

/// A job's closure. Making one is all that is compiled again for each call site.
pub(crate) struct Work(InlineDyn<dyn Run, CLOSURE_BYTES, ALIGN>);

impl Work {
    /// Once this has run it owns nothing, and need not be dropped.
    #[inline(always)]
    pub(crate) fn once<R: Outcome, F: FnOnce(&RunLoop) -> R + 'static>(job: F) -> Self {
        if const { fits::<Once<F>>(CLOSURE_BYTES) } {
            Self::inline(Once(Some(job)))
        } else {
            Self::inline(Once(Some(Box::new(job))))
        }
    }

    #[inline(always)]
    pub(crate) fn repeated<R: Outcome, F: FnMut(&RunLoop) -> R + 'static>(job: F) -> Self {
        if const { fits::<F>(CLOSURE_BYTES) } {
            Self::inline(Repeated(job))
        } else {
            Self::inline(Repeated(Box::new(job)))
        }
    }

    #[inline(always)]
    fn inline<T: Run + 'static>(job: T) -> Self {
        let erased: Result<InlineDyn<dyn Run, CLOSURE_BYTES, ALIGN>, T> = inline_dyn_try!(job);
        let Ok(erased) = erased else { unreachable!("a large closure is boxed") };
        Self(erased)
    }

    #[inline(always)]
    pub(crate) fn run(&mut self, rl: &RunLoop) -> JobResult {
        self.0.run(rl)
    }
}
