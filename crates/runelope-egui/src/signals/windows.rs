//! Ctrl-C and the console's other events.

use std::{io, process};

/// `STATUS_CONTROL_C_EXIT`, with which Windows ends a process that has no handler.
const ENDED_BY_CTRL_C: i32 = 0xC000_013A_u32.cast_signed();

/// `ctrlc` does not tell the events apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Signal;

pub(super) fn on_signal(mut handler: impl FnMut(Signal) + Send + 'static) -> io::Result<()> {
    ctrlc::set_handler(move || handler(Signal)).map_err(io::Error::other)
}

pub(super) fn may_end_process(_: Signal) -> bool {
    true
}

pub(super) fn end_process(_: Signal) {
    process::exit(ENDED_BY_CTRL_C);
}
