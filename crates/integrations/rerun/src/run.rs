//! One run of the command, from its start until nothing is left of it.

use std::io;
use std::process::ExitStatus;
use std::time::Duration;

use runelope::RunLoop;
use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};

use crate::process::{Command, Processes, Signal};

/// How long a command has to end by itself once it is asked to.
pub(crate) const TIME_TO_END: Duration = Duration::from_secs(2);
const TIME_TO_DIE: Duration = Duration::from_millis(500);
/// A daemon that has left the command's group may keep its output open for ever.
const TIME_TO_DRAIN: Duration = Duration::from_millis(200);
/// Longer than those three together, so that a run is never dropped while it cleans up.
pub(crate) const GRACE: Duration = Duration::from_secs(10);
/// The system does not say when a group has gone, so it is asked this often, while it is stopping.
const LOOK_EVERY: Duration = Duration::from_millis(10);
const CHUNK: usize = 4096;
const LARGEST_PIPE: u64 = 1 << 20;
const LAST_READ: Duration = Duration::from_millis(10);

/// Gives how the command ended, or `None` if the task was cancelled first.
pub(crate) async fn run(
    rl: &RunLoop,
    command: &impl Command,
    show: impl Fn(Vec<u8>),
) -> io::Result<Option<ExitStatus>> {
    let (mut processes, mut output) = command.start()?;
    let (stop, (alive, gone)) = (rl.cancellation(), oneshot::channel::<()>());
    let live = async {
        let status = tokio::select! {
            biased;
            () = stop.cancelled() => None,
            status = processes.wait() => Some(status),
        };
        // Even a command that has ended may have left children behind.
        end(&mut processes).await;
        drop(alive);
        status.transpose()
    };
    // This goes on while the command stops, which could otherwise block on a full pipe.
    let listen = async {
        tokio::select! {
            biased;
            () = async { _ = gone.await; sleep(TIME_TO_DRAIN).await } => {}
            copied = copy(rl, &mut output, &show) => return copied,
        }
        // A slow terminal may have used up that time, so take what is in the pipe without painting.
        let mut rest = Vec::new();
        let read = timeout(LAST_READ, output.take(LARGEST_PIPE).read_to_end(&mut rest)).await;
        show(rest);
        read.map_or(Ok(()), |read| read.map(drop))
    };
    let (status, copied) = tokio::join!(biased; live, listen);
    copied.and(status)
}

async fn copy(
    rl: &RunLoop,
    mut output: impl AsyncRead + Unpin,
    show: impl Fn(Vec<u8>),
) -> io::Result<()> {
    loop {
        let mut chunk = Vec::with_capacity(CHUNK);
        if output.read_buf(&mut chunk).await? == 0 {
            return Ok(());
        }
        show(chunk);
        // In a flood the next read is always ready, and a key must not wait for it.
        rl.yield_if_needed().await;
    }
}

async fn end(processes: &mut impl Processes) {
    for (signal, time) in [(Signal::TERM, TIME_TO_END), (Signal::KILL, TIME_TO_DIE)] {
        processes.signal(signal);
        let all_gone = async {
            _ = processes.wait().await;
            while processes.are_any_left() {
                sleep(LOOK_EVERY).await;
            }
        };
        if timeout(time, all_gone).await.is_ok() {
            return;
        }
    }
}
