//! One barrier for many calls.
//!
//! On wasm a [`catch`] is a call through JavaScript, which costs as much as a small callback. So a
//! pass has one for all its calls, and is started again after each that fails. What is needed to end
//! that call is kept outside the barrier, since all that is inside is lost.

use std::cell::RefCell;
use std::hint::black_box;
use std::mem;

use super::{Panic, SKIPS_DESTRUCTORS, catch, resume};

/// The call that a pass is making.
pub(crate) struct Pass<T> {
    item: Option<T>,
    is_in_call: bool,
}

impl<T: Default> Pass<T> {
    /// Calls `call`, and then `ended`, unless it is left to [`catch_in_pass`] to end the call. The
    /// item is lent and not given, since moving it would cost a native job 30 instructions.
    #[inline(always)]
    pub(crate) fn call<R>(
        &mut self,
        item: &mut T,
        call: impl FnOnce(&mut T) -> R,
        ended: impl FnOnce(&mut T, Result<R, Panic>),
    ) {
        if !SKIPS_DESTRUCTORS {
            let outcome = catch(|| call(item));
            return ended(item, outcome);
        }
        let item = self.item.insert(mem::take(item));
        self.is_in_call = true;
        // The compiler cannot see a throw, and might otherwise leave these in registers.
        black_box((&mut *item, &mut self.is_in_call));
        let returned = call(item);
        self.is_in_call = false;
        ended(item, Ok(returned));
        self.item = None;
    }
}

/// Runs `body` to its end. If a failure in one of its calls throws it out, `failed` ends that call,
/// and `body` is run again, to go on where it was.
#[inline(always)]
pub(crate) fn catch_in_pass<T, R>(
    mut body: impl FnMut(&mut Pass<T>) -> R,
    mut failed: impl FnMut(&mut T, Panic),
) -> R {
    let mut pass = Pass { item: None, is_in_call: false };
    if !SKIPS_DESTRUCTORS {
        return body(&mut pass);
    }
    loop {
        match (catch(|| body(&mut pass)), pass.item.take()) {
            (Ok(returned), _) => return returned,
            (Err(panic), Some(mut item)) if pass.is_in_call => failed(&mut item, panic),
            (Err(panic), _) => resume(panic),
        }
    }
}

/// [`catch`] for a call with each item, in one pass.
///
/// `call` is given a place for whatever it must let go of, such as the loan of a component. That is
/// dropped however the call ends, before `ended` is told how it did.
pub fn catch_each<T, G, R>(
    items: impl Iterator<Item = T>,
    mut call: impl FnMut(&mut T, &mut Option<G>) -> R,
    ended: impl FnMut(&mut T, Result<R, Panic>),
) {
    let mut items = items.peekable();
    if items.peek().is_none() {
        return;
    }
    let ended = RefCell::new(ended);
    let end = |(item, guard): &mut (Option<T>, Option<G>), outcome: Result<Option<R>, Panic>| {
        *guard = None;
        if let (Some(item), Some(outcome)) = (item, outcome.transpose()) {
            ended.borrow_mut()(item, outcome);
        }
    };
    let body = |pass: &mut Pass<_>| {
        while let Some(item) = black_box(&mut items).next() {
            pass.call(
                &mut (Some(item), None),
                |(item, guard)| Some(call(item.as_mut()?, guard)),
                end,
            );
        }
    };
    catch_in_pass(body, |current, panic| end(current, Err(panic)));
}
