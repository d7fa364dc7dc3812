//! A run loop inside calloop: `cargo run --example calloop --features calloop`.

use std::error::Error;
use std::time::{Duration, Instant};

use calloop::EventLoop;
use calloop::ping::make_ping;
use runelope::{Builder, EmbeddedLoop, Needs, Queue, RunLoop};

/// Builds a run loop on calloop, lets `start` schedule on it, and runs until it is stopped.
fn run_on_calloop<R>(
    builder: Builder,
    start: impl FnOnce(&RunLoop) -> R,
) -> Result<R, Box<dyn Error>> {
    let (mut event_loop, (ping, pings)) = (EventLoop::<()>::try_new()?, make_ping()?);
    event_loop.handle().insert_source(pings, |(), (), ()| ())?;
    let rl = EmbeddedLoop::from_builder(builder, move || ping.ping())?;
    // There is no display to wait for.
    rl.limit_frame_rate(60);
    let started = start(&rl);
    let mut needs = Needs::default();
    while !rl.is_stopped() {
        let wake_at = if needs.frame { Some(Instant::now()) } else { needs.wake_at };
        let timeout = wake_at.map(|at| at.saturating_duration_since(Instant::now()));
        event_loop.dispatch(timeout, &mut ())?;
        needs = if needs.frame { rl.redraw() } else { rl.wake() };
    }
    Ok(started)
}

fn main() -> Result<(), Box<dyn Error>> {
    run_on_calloop(RunLoop::builder(), |rl| {
        rl.schedule(Queue::ACTIONS, |_| println!("an autorun"));
        rl.request_frame(|_, time| println!("a frame at {time:.0?}"));
        rl.later(Duration::from_millis(100), |rl| {
            println!("a timer at {:.0?}", rl.now());
            rl.remote().stop();
        });
    })
}

#[test]
fn it_passes_the_host_suite() {
    use runelope_host_suite::{CASES, REAL_IO, on_another_thread, stop_if_hung};
    for case in CASES.into_iter().chain([REAL_IO]) {
        let verdict = run_on_calloop(case.builder(), |rl| {
            stop_if_hung(rl, on_another_thread);
            case.start(rl, on_another_thread)
        });
        assert_eq!(verdict.unwrap().get(), Ok(()), "{}", case.name);
    }
}
