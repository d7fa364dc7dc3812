//! SIGINT, SIGTERM and SIGHUP.

use std::ffi::c_int;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::{io, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

pub(super) type Signal = c_int;

pub(super) fn on_signal(handler: impl FnMut(Signal) + Send + 'static) -> io::Result<()> {
    static IS_TAKEN: AtomicBool = AtomicBool::new(false);
    if IS_TAKEN.swap(true, Ordering::Relaxed) {
        return Err(io::Error::other("`close_on_signals` has already been called"));
    }
    let heeded = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal));
    let mut signals = Signals::new(heeded)?;
    thread::Builder::new()
        .name("signals".into())
        .spawn(move || signals.forever().for_each(handler))?;
    Ok(())
}

/// Asking the system takes `unsafe`, or Linux's `/proc`. But on every Unix a child inherits what is
/// ignored, so this sees whether a shell survives sending the signal to itself.
fn is_ignored(signal: Signal) -> bool {
    let mut shell = Command::new("/bin/sh");
    shell.arg("-c").arg(format!("kill -{signal} $$")).env_clear();
    shell.stdin(Stdio::null()).stderr(Stdio::null()).status().is_ok_and(|ended| ended.success())
}

/// SIGHUP says that a terminal has gone, and not that anyone is tired of waiting.
pub(super) fn may_end_process(signal: Signal) -> bool {
    signal != SIGHUP
}

/// As if there were no handler, so that a shell or a supervisor sees which signal it was.
pub(super) fn end_process(signal: Signal) {
    let _only_for_an_unknown_signal = signal_hook::low_level::emulate_default_handler(signal);
}
