//! Closures and keys with their types erased. A small one lies inline, and needs no allocation.

use std::any::Any;

use inline_dyn::{InlineDyn, inline_dyn_try};

use super::outcome::{JobResult, Outcome};
use crate::RunLoop;

const CLOSURE_BYTES: usize = 32;
const KEY_BYTES: usize = 24;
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

/// A user's key.
pub(crate) struct AnyKey(InlineDyn<dyn Any, KEY_BYTES, ALIGN>);

/// Not a bare `Box<K>`, which is a key of another type.
struct Large<K>(Box<K>);

impl AnyKey {
    #[inline(always)]
    pub(crate) fn new<K: 'static>(key: K) -> Self {
        if const { fits::<K>(KEY_BYTES) } {
            Self::inline(key)
        } else {
            Self::inline(Large(Box::new(key)))
        }
    }

    #[inline(always)]
    fn inline<K: 'static>(key: K) -> Self {
        let erased: Result<InlineDyn<dyn Any, KEY_BYTES, ALIGN>, K> = inline_dyn_try!(key);
        let Ok(erased) = erased else { unreachable!("a large key is boxed") };
        Self(erased)
    }

    pub(crate) const fn needs_drop<K>() -> bool {
        std::mem::needs_drop::<K>() || !fits::<K>(KEY_BYTES)
    }

    #[inline]
    pub(crate) fn equals<K: Eq + 'static>(&self, key: &K) -> bool {
        let held: &dyn Any = &*self.0;
        if const { fits::<K>(KEY_BYTES) } {
            held.downcast_ref() == Some(key)
        } else {
            held.downcast_ref::<Large<K>>().is_some_and(|held| *held.0 == *key)
        }
    }
}
