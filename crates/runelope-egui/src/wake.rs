//! Waking egui without calling it.
//!
//! `ui.input(..)` holds the lock that `request_repaint` takes, and a scheduling call may be made in
//! there. So the request comes from outside that call. It is for the root viewport, since only that
//! one's pass calls `App::logic`.

use egui::{Context, ViewportId};

#[cfg(not(target_family = "wasm"))]
pub(crate) fn root_viewport(ctx: Context) -> impl Fn() + Send + Sync {
    on_own_thread(move || ctx.request_repaint_of(ViewportId::ROOT))
}

/// Gives a function that never blocks, and has `call` called soon. The thread ends when that
/// function is dropped.
#[cfg(not(target_family = "wasm"))]
pub(crate) fn on_own_thread(call: impl Fn() + Send + 'static) -> impl Fn() + Send + Sync {
    let (wake, wakes) = std::sync::mpsc::sync_channel(1);
    std::thread::spawn(move || wakes.iter().for_each(|()| call()));
    move || {
        let _one_is_waiting = wake.try_send(());
    }
}

#[cfg(target_family = "wasm")]
pub(crate) fn root_viewport(ctx: Context) -> impl Fn() + Send + Sync {
    move || {
        let ctx = ctx.clone();
        wasm_bindgen_futures::spawn_local(async move { ctx.request_repaint_of(ViewportId::ROOT) });
    }
}
