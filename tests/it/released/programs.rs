//! Numbered random programs, and the trace that each one gives.
//!
//! `cargo xtask traces` builds these files against the release too, so they use only its API. A
//! change here changes the programs, and so needs `cargo xtask traces record`.

mod calls;
mod plan;
mod views;
mod world;

use std::time::Duration;

use runelope::{Occasion, RunLoop, TestLoop};

use self::plan::{Ending, Pause, Plan, Settings};
use self::world::World;

pub(crate) const COUNT: u64 = 3000;

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// The text trace of the program with this number.
pub(crate) fn trace(program: u64) -> String {
    let Plan { settings, events, ending } = Plan::draw(program);
    let test = test_loop(settings);
    let world = World::new(&test, ms(settings.job_time));
    for (model, steps, pause) in events {
        world.model(model).update(|app, cx| app.take_all(cx, steps));
        match pause {
            Pause::None => {}
            Pause::Turn => test.turn(),
            Pause::Frame => _ = test.frame(),
            Pause::Time(millis) => test.advance(ms(millis)),
            Pause::TimeWithFrames(millis) => test.advance_with_frames(ms(millis)),
        }
    }
    match ending {
        Ending::Settle => {}
        Ending::Finish(limit) => world::note_left(&test, &test.finish(ms(limit))),
        Ending::Close(limit) => world.close(0, ms(limit)),
        Ending::Leave => test.finish_for_leaving(),
        Ending::Stop => test.remote().stop(),
    }
    test.settle();
    let trace = test.trace().to_string();
    world.drop_all();
    trace
}

/// FNV-1a, which unlike std's hasher is the same in every release of Rust.
pub(crate) fn hash(trace: &str) -> String {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", trace.bytes().fold(0xcbf2_9ce4_8422_2325, mix))
}

fn test_loop(settings: Settings) -> TestLoop {
    let mut builder = RunLoop::builder()
        .preempt(settings.preempt)
        .flush(settings.flush)
        .idle_slice(ms(settings.slice));
    if let Some(budget) = settings.budget {
        builder = builder.budget(ms(budget));
    }
    let test = TestLoop::from_builder(builder).unwrap();
    test.set_timing(move |occasion| match occasion {
        Occasion::Wake(_) | Occasion::Frame(_) => ms(settings.lateness),
        _ => Duration::ZERO,
    });
    // The trace shows each failure, and the program goes on.
    test.on_error(|_, _| ());
    test
}
