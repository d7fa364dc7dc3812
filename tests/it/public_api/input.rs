//! Input, and the other calls that 0.1.4 added.

use std::time::Duration;

use futures::stream;
use runelope::model::Context;
use runelope::{JobId, JobResult, Occasion, Reason, RunLoop, TestLoop};
use runelope_tokio::TokioLoop;

#[expect(dead_code, reason = "it need only compile")]
async fn input(cx: &Context<'_, u8>, rl: &RunLoop, test: &TestLoop, on_tokio: &TokioLoop) {
    let _: JobId = cx.input(stream::iter(['a']), |_: &mut u8, _: &Context<u8>, _: char| ());
    let _: JobId = cx.input(stream::empty(), |_, _, (): ()| -> JobResult { Ok(()) });
    let _: [u8; 2] = [rl.run_until(async { 1 }), test.run_until(async { 2 })];
    let _: u8 = on_tokio.run_until(async { 3 }).await;
    let _: (Reason, Occasion) = (Reason::Input, Occasion::Input(Duration::ZERO));
}

#[expect(dead_code, reason = "it need only compile")]
async fn tasks(rl: &RunLoop, task: runelope::task::Task<u8>) {
    let _: Result<u8, runelope::task::Stopped> = task.or_cancel().await;
    let _: tokio::runtime::Handle = runelope_tokio::handle(rl);
}
