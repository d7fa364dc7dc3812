//! The hidden items that our crates call in one another. `cargo semver-checks` skips them, so the
//! crates require one another's exact version. Unlike its neighbours, this list may change.

use std::borrow::Cow;
use std::panic::Location;
use std::rc::{Rc, Weak};
use std::time::Duration;

use runelope::model::{Context, Watch, label_of};
use runelope::task::{Delivery, Task};
use runelope::unwind::{self, Barrier, Panic};
use runelope::{Attachment, Callback, JobResult, PausedRuntime, Queue, RunLoop, Site, TestLoop};
use runelope_render::{
    Frames, call_quietly, drop_each, report_quietly, report_quietly_at, with_own_key,
};

#[expect(dead_code, reason = "it need only compile")]
fn of_the_core(test: &TestLoop, cx: &Context<()>, watch: &Watch, callback: impl Callback + Copy) {
    let (rl, here): (&RunLoop, _) = (test, Location::caller());
    let site: Site<'_> = Site::method("draw", here).named("row").labelled(None);
    let _: &'static Location<'static> = Site::body("update", here).location();
    let _: Option<u8> = rl.attempt_at(here, "label", || Ok(1));
    rl.attempt_each([callback].into_iter(), |_, _: &mut Option<()>| Ok(()), |_, _: Option<()>| ());
    rl.time_each([callback].into_iter(), |_, _: &mut Option<()>| (), |_, _: Result<(), Panic>| ());
    let _: Result<u8, Panic> = rl.time(&site, || 1);
    let _: u8 = rl.join_as(&site, |_| 1);
    let _: Option<u8> = rl.downgrade().call_back(&site, || 1);
    rl.downgrade().call_back_timed(&site, || ());
    rl.label("label").at(here).next(|_| ());
    rl.listen_to_events(|_| ());
    rl.save_for_hiding();
    rl.finish_for_leaving();

    let _: fn(&RunLoop, Rc<dyn Attachment>) = RunLoop::attach_runtime;
    let until = runelope::Until::start(rl, async { 1 });
    let _: (bool, u8) = (until.is_over(), until.end());
    let _: bool = rl.has_runtime();
    let _: (Task<u8>, Delivery<u8>) = rl.task_elsewhere(());
    let _: fn(&TestLoop, Weak<dyn PausedRuntime>) = TestLoop::share_clock_with;
    test.add_to_timing(|_| Duration::ZERO);

    let label: Option<Cow<'static, str>> = label_of(&"key");
    cx.label_or(label).hold(Queue::RENDER, |(), _| ());
    cx.hold_once(Queue::RENDER, "key", |(), _| ());
    watch.undo_clear();
}

#[expect(dead_code, reason = "it need only compile")]
fn of_unwinding(barrier: Barrier, panic: Panic) -> ! {
    unwind::install(|| barrier);
    let _: Result<u8, Panic> = unwind::catch(|| unwind::holding(1, |guard| *guard));
    unwind::catch_each([1].into_iter(), |_, _: &mut Option<()>| (), |_, _| ());
    let _: bool = unwind::holding_owned((), unwind::is_unwinding);
    let _: Option<&str> = unwind::text_of(&*panic);
    unwind::resume(panic)
}

#[expect(dead_code, reason = "it need only compile")]
fn of_the_frame(rl: &RunLoop, frames: &Frames) {
    let (site, done) = (Site::method("draw", frames.location()), || -> JobResult { Ok(()) });
    frames.allow_another_part();
    let _: bool = frames.others_may_read(rl);
    let _: Option<()> = call_quietly(rl, site, "label", done);
    let _: Option<()> = report_quietly(rl, "label", Ok(done()));
    let _: Option<()> = report_quietly_at(rl, site.location(), "label", Ok(done()));
    drop_each([()]);
    let (call, key) = with_own_key(rl, rl.scope().id(), "key");
    call.once(key, |_| ());
}

#[expect(dead_code, reason = "it need only compile")]
fn of_the_browser(rl: &RunLoop, events: &runelope_web::Dispatcher) -> JobResult {
    runelope_web::finish_when_hidden(rl);
    Ok(runelope_web::set_attribute(events.root(), "style", None)?)
}
