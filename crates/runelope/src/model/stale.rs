//! Warning of a read of a derived model that has yet to follow a change.

use std::cell::RefCell;

use super::core::Core;
use crate::job::info::Caller;

/// The places that have been warned of.
#[derive(Default)]
struct Warned(RefCell<Vec<Caller>>);

pub(super) fn warn_if_stale(model: &Core, read_at: Caller) {
    let waves = &model.registry.waves;
    let Some(node) = model.node.get().filter(|&node| waves.is_unsettled(node)) else { return };
    model.rl.with(|rl| {
        let Warned(warned) = &*rl.local(Warned::default);
        if warned.borrow().contains(&read_at) || !waves.has_call_waiting_upstream(node) {
            return;
        }
        warned.borrow_mut().push(read_at);
        let warning = format!(
            "the derived model that is read at {read_at} may be out of date, since it follows a \
             change only on the `sync` queue\n\
             help: observe the derived model, or call `sync()` on the run loop before reading it, \
             once the call that changed its source has returned"
        );
        rl.shield("host", read_at, || rl.host().log_warning(&warning));
    });
}
