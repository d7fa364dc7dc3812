//! Catching and resuming panics, also where nothing unwinds.
//!
//! On wasm, a panic or a JavaScript exception leaves every Rust call at once, and runs no destructor.
//! Only JavaScript can stop it, so `runelope-web` installs a [`Barrier`]. All code that calls user
//! code goes through this module, and never relies on a destructor alone to put things right.

mod pass;

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

pub use self::pass::catch_each;
pub(crate) use self::pass::{Pass, catch_in_pass};

/// A panic's payload.
pub type Panic = Box<dyn Any + Send>;

/// A panic's message, if it has one.
pub fn text_of(payload: &(dyn Any + Send)) -> Option<&str> {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    formatted.or(payload.downcast_ref::<&str>().copied())
}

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

thread_local! {
    /// Whether there is a [`catch`] among the callers.
    static IS_BEHIND_BARRIER: Cell<bool> = const { Cell::new(false) };
    /// What [`holding_owned`] holds, outermost first.
    static GUARDS: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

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
    let Some(barrier) = BARRIER.get() else {
        call();
        return unwound;
    };
    let was_behind = IS_BEHIND_BARRIER.replace(true);
    let outer_guards = GUARDS.with_borrow(Vec::len);
    let caught = (barrier.catch)(&mut call).and(unwound);
    IS_BEHIND_BARRIER.set(was_behind);
    drop_guards_after(outer_guards);
    caught
}

/// Whether JavaScript may be among the callers, and so be given any failure that is thrown.
#[inline]
pub(crate) fn has_barrier() -> bool {
    SKIPS_DESTRUCTORS && BARRIER.get().is_some()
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

/// [`holding`], for a guard that borrows nothing. It needs no barrier of its own, since the one
/// around it can drop that.
#[inline]
pub fn holding_owned<R>(guard: impl Any, f: impl FnOnce() -> R) -> R {
    if !has_barrier() || !IS_BEHIND_BARRIER.get() {
        return holding(guard, |_| f());
    }
    let outer_guards = GUARDS.with_borrow(Vec::len);
    GUARDS.with_borrow_mut(|guards| guards.push(Box::new(guard)));
    let returned = f();
    drop_guards_after(outer_guards);
    returned
}

fn drop_guards_after(kept: usize) {
    while GUARDS.with_borrow(Vec::len) > kept {
        drop(GUARDS.with_borrow_mut(Vec::pop));
    }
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
