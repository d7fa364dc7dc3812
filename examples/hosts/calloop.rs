//! A host for calloop: `cargo run --example calloop --features calloop`.

use std::cell::Cell;
use std::error::Error;
use std::rc::Rc;
use std::sync::Arc;
use std::task::Waker;
use std::time::{Duration, Instant};

use calloop::ping::{Ping, make_ping};
use calloop::timer::{TimeoutAction, Timer};
use calloop::{EventLoop, LoopHandle, RegistrationToken};
use runelope::{Builder, Host, Queue, RunLoop, Wake};

/// calloop hands its shared data to every callback. Here that is the run loop.
struct CalloopHost {
    started: Instant,
    handle: LoopHandle<'static, RunLoop>,
    timer: Rc<Cell<Option<RegistrationToken>>>,
    waker: Waker,
}

impl Host for CalloopHost {
    fn now(&self) -> Duration {
        self.started.elapsed()
    }

    fn set_deadline(&self, deadline: Option<Duration>) {
        if let Some(timer) = self.timer.take() {
            self.handle.remove(timer);
        }
        let Some(due) = deadline.and_then(|deadline| self.started.checked_add(deadline)) else {
            return;
        };
        let timer = self.timer.clone();
        let token = self.handle.insert_source(Timer::from_deadline(due), move |_, (), rl| {
            timer.set(None);
            rl.drive(Wake::Deadline);
            TimeoutAction::Drop
        });
        self.timer.set(Some(token.expect("a timer needs nothing from the system")));
    }

    fn waker(&self) -> Waker {
        self.waker.clone()
    }
}

struct Pinger(Ping);

impl std::task::Wake for Pinger {
    fn wake(self: Arc<Self>) {
        self.0.ping();
    }
}

/// Builds a run loop on calloop, lets `start` schedule on it, and runs until it is stopped.
fn run_on_calloop<R>(
    builder: Builder,
    start: impl FnOnce(&RunLoop) -> R,
) -> Result<R, Box<dyn Error>> {
    let mut event_loop = EventLoop::<RunLoop>::try_new()?;
    let (handle, (ping, pings)) = (event_loop.handle(), make_ping()?);
    handle.insert_source(pings, |(), (), rl| rl.drive(Wake::Turn))?;
    let waker = Arc::new(Pinger(ping)).into();
    let mut rl = builder.build_on(CalloopHost {
        started: Instant::now(),
        handle,
        timer: Rc::default(),
        waker,
    })?;
    let started = start(&rl);
    while !rl.is_stopped() {
        event_loop.dispatch(None, &mut rl)?;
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
    use runelope_host_suite::{CASES, on_another_thread, stop_if_hung};
    for case in CASES {
        let verdict = run_on_calloop(case.builder(), |rl| {
            stop_if_hung(rl, on_another_thread);
            case.start(rl, on_another_thread)
        });
        assert_eq!(verdict.unwrap().get(), Ok(()), "{}", case.name);
    }
}
