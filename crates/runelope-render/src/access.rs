//! The two capabilities. Neither can be copied, and each is only ever lent, so it cannot be kept
//! for another phase.

use std::marker::PhantomData;

/// Leave to read layout: sizes, positions, scroll offsets.
///
/// ```
/// # use runelope_render::{Layout, Read};
/// # let rl = runelope::TestLoop::new();
/// fn width_of_list(_: &Read) -> u32 { 320 }
/// rl.measure(|_, read| println!("{}", width_of_list(read)));
/// rl.frame();
/// ```
#[derive(Debug)]
pub struct Read(PhantomData<*const ()>);

/// Leave to change what is on screen.
///
/// ```
/// # use runelope_render::{Layout, Write};
/// # let rl = runelope::TestLoop::new();
/// fn set_width_of_list(_: &Write, _width: u32) {}
/// rl.mutate(|_, write| set_width_of_list(write, 160));
/// rl.frame();
/// ```
#[derive(Debug)]
pub struct Write(PhantomData<*const ()>);

/// Lends a [`Read`]. The caller answers for there being no writes until `phase` returns.
pub fn reading<R>(phase: impl FnOnce(&Read) -> R) -> R {
    phase(&Read(PhantomData))
}

/// Lends a [`Write`]. The caller answers for there being no reads until `phase` returns.
pub fn writing<R>(phase: impl FnOnce(&Write) -> R) -> R {
    phase(&Write(PhantomData))
}
