//! Real I/O through tokio, which only a native host has.

use std::io;
use std::time::Duration;

use runelope::Queue;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::Command;
use tokio::runtime::Builder;
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep};

use crate::Case;

/// More than the 128 that one of tokio's budgets allows.
const MESSAGES: u32 = 500;

/// The case for native hosts on the system's clock.
pub const REAL_IO: Case = Case {
    name: "with tokio attached, a future awaits a socket, a process, a sleep and 500 messages",
    start: |rl, verdict, _| {
        runelope_tokio::attach(rl);
        rl.spawn(Queue::ACTIONS, async move |rl| {
            let ended = real_io().await;
            verdict.end(rl, ended.is_ok(), ended);
        });
    },
};

/// Awaits a socket, a process, a sleep and 500 messages.
///
/// # Errors
///
/// If one of them fails, or gives the wrong thing.
pub async fn real_io() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let mut client = TcpStream::connect(listener.local_addr()?).await?;
    tokio::spawn(async move { listener.accept().await?.0.write_u8(7).await });
    let byte = client.read_u8().await?;

    let listing = Command::new(std::env::current_exe()?).arg("--list").output().await?;
    let has_listed = String::from_utf8_lossy(&listing.stdout).contains(": test");

    let (began, nap) = (Instant::now(), Duration::from_millis(5));
    sleep(nap).await;
    let has_slept = began.elapsed() >= nap;

    let (sender, mut receiver) = mpsc::unbounded_channel();
    (0..MESSAGES).try_for_each(|number| sender.send(number)).map_err(io::Error::other)?;
    drop(sender);
    let mut received = 0;
    while receiver.recv().await == Some(received) {
        received += 1;
    }

    match (byte, has_listed, has_slept, received) {
        (7, true, true, MESSAGES) => Ok(()),
        wrong => Err(io::Error::other(format!("{wrong:?}"))),
    }
}

/// Calls `test` with no runtime, and then inside the `block_on` of each kind.
pub fn inside_and_outside_runtimes(test: impl Fn()) {
    test();
    for mut builder in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        builder.enable_all().build().expect("a runtime").block_on(async { test() });
    }
}
