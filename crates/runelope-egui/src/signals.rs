//! Closing the window on a signal, and ending an app that is too stuck to close it.

#[cfg_attr(unix, path = "signals/unix.rs")]
#[cfg_attr(windows, path = "signals/windows.rs")]
mod os;

use std::collections::HashMap;
use std::io;
use std::sync::mpsc::{self, SyncSender};
use std::time::{Duration, Instant};

use self::os::Signal;

/// One request can arrive twice, as when both a terminal and a wrapper such as `timeout` send it.
const ECHOES_WITHIN: Duration = Duration::from_secs(1);
const ANSWERS_WITHIN: Duration = Duration::from_secs(1);

/// The app's way to show that it is not stuck.
#[derive(Debug)]
pub(crate) struct Pulse(SyncSender<()>);

impl Pulse {
    pub(crate) fn beat(&self) {
        let _one_is_waiting = self.0.try_send(());
    }
}

/// Calls `close` on each signal, which must not block and must lead to a beat of the pulse.
pub(crate) fn listen(close: impl Fn() + Send + 'static) -> io::Result<Pulse> {
    let (pulse, beats) = mpsc::sync_channel(1);
    let (mut requests, keeps_open) = (Requests::default(), pulse.clone());
    os::on_signal(move |signal| {
        // An app that has dropped its run loop may still be saving, and gets its time as well.
        let _ = &keeps_open;
        let is_repeat = requests.is_repeat(signal, Instant::now());
        let _too_old = beats.try_recv();
        close();
        // An app that answers may have refused the earlier request, and have new work to save.
        if is_repeat && os::may_end_process(signal) && beats.recv_timeout(ANSWERS_WITHIN).is_err() {
            os::end_process(signal);
        }
    })?;
    Ok(Pulse(pulse))
}

/// When each signal last came, other than as an echo.
#[derive(Default)]
struct Requests(HashMap<Signal, Instant>);

impl Requests {
    fn is_repeat(&mut self, signal: Signal, now: Instant) -> bool {
        let last = self.0.entry(signal).or_insert(now);
        let is_repeat = now - *last >= ECHOES_WITHIN;
        if is_repeat {
            *last = now;
        }
        is_repeat
    }
}

#[cfg(all(test, unix))]
#[test]
fn a_repeat_is_the_same_signal_a_second_or_more_later() {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let (mut requests, start) = (Requests::default(), Instant::now());
    for (millis, signal, is_repeat) in [
        (0, SIGINT, false),
        (1, SIGINT, false),
        (999, SIGINT, false),
        (1000, SIGINT, true),
        (1001, SIGINT, false),
        (5000, SIGTERM, false),
        (6000, SIGTERM, true),
    ] {
        let now = start + Duration::from_millis(millis);
        assert_eq!(requests.is_repeat(signal, now), is_repeat, "at {millis} ms");
    }
}
