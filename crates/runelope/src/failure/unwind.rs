//! Catching and resuming panics, also where nothing unwinds.
//!
//! On wasm, a panic or a JavaScript exception leaves every Rust call at once, and runs no destructor.
//! Only JavaScript can stop it, so `runelope-web` installs a [`Barrier`]. All code that calls user
//! code goes through this module, and never relies on a destructor alone to put things right.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

/// A panic's payload.
pub type Panic = Box<dyn Any + Send>;

/// Whether a failure may leave calls without running their destructors.
const SKIPS_DESTRUCTORS: bool = cfg!(target_family = "wasm");

/// How to catch and throw on a platform that does not unwind.
#[derive(Debug)]
pub struct Barrier {
    /// Calls a function, and gives what ended it early.
    pub catch: fn(&mut dyn FnMut()) -> Result<(), Panic>,
    /// Throws to the nearest `catch`.
    pub throw: fn(Panic) -> !,
}

static BARRIER: OnceLock<Barrier> = OnceLock::new();

/// The first barrier stays.
pub fn install(barrier: impl FnOnce() -> Barrier) {
    BARRIER.get_or_init(barrier);
}

/// Calls user code and catches its panic. The engine is consistent whenever user code runs, which
/// is what makes this unwind-safe.
///
/// # Errors
///
/// The panic.
#[inline]
pub fn catch<R>(f: impl FnOnce() -> R) -> Result<R, Panic> {
    if !SKIPS_DESTRUCTORS {
        return panic::catch_unwind(AssertUnwindSafe(f));
    }
    let (mut f, mut returned) = (Some(f), None);
    catch_at_barrier(&mut || returned = f.take().map(|f| f()))?;
    Ok(returned.unwrap_or_else(|| unreachable!("a barrier calls its function")))
}

#[inline(never)]
fn catch_at_barrier(f: &mut dyn FnMut()) -> Result<(), Panic> {
    let mut unwound = Ok(());
    let mut call = || unwound = panic::catch_unwind(AssertUnwindSafe(&mut *f));
    match BARRIER.get() {
        Some(barrier) => (barrier.catch)(&mut call)?,
        None => call(),
    }
    unwound
}

/// Goes on with a panic that was caught.
pub fn resume(panic: Panic) -> ! {
    match BARRIER.get() {
        Some(barrier) if SKIPS_DESTRUCTORS && !cfg!(panic = "unwind") => (barrier.throw)(panic),
        _ => panic::resume_unwind(panic),
    }
}

/// Calls `f`, and then drops `guard`, however `f` ends.
#[inline]
pub fn holding<G, R>(mut guard: G, f: impl FnOnce(&mut G) -> R) -> R {
    if !SKIPS_DESTRUCTORS {
        return f(&mut guard);
    }
    let returned = catch(|| f(&mut guard));
    drop(guard);
    returned.unwrap_or_else(|panic| resume(panic))
}

/// Gives back a future that failed in a poll, if it is safe to drop. Where destructors were skipped,
/// it still claims values that it has since given away, so it is leaked instead.
#[cfg(feature = "futures")]
pub(crate) fn unless_torn<F: Unpin>(future: F) -> Option<F> {
    if SKIPS_DESTRUCTORS {
        std::mem::forget(future);
        return None;
    }
    Some(future)
}

/// Whether a panic is running destructors. Where panics abort, std says so for ever after the first.
pub fn is_unwinding() -> bool {
    cfg!(panic = "unwind") && std::thread::panicking()
}
