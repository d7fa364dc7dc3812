//! Reports of slow loops, and the other calls that 0.1.3 added beside them.

use std::borrow::Cow;
use std::panic::Location;
use std::time::Duration;

use runelope::model::Context;
use runelope::task::Task;
use runelope::{Cost, HookId, JobId, JobInfo, Place, Queue, Reason, RunLoop, Slow};
use runelope_mimbl::{Component, Dom, Event};
use runelope_web::DomElement;

#[expect(dead_code, reason = "it need only compile")]
fn reports(rl: &RunLoop, job: &JobInfo) -> HookId {
    let _: (bool, Option<JobId>) = (job.waits_for_place, job.awaited_by);
    runelope_web::show_in_profiler(rl);
    rl.on_slow(Duration::ZERO, |_: &RunLoop, slow: &Slow| {
        let _: (Duration, Reason, &Option<Place>, String) =
            (slow.time, slow.reason, &slow.origin, slow.to_string());
        let Cost { place, time, calls, scheduled_by, .. } = slow.costs[0].clone();
        let _: (Duration, u64, Option<Place>, String) =
            (time, calls, scheduled_by, place.to_string());
        let _: (Option<Cow<'static, str>>, Option<Queue>, &Location<'_>) =
            (place.label, place.queue, place.location);
    })
}

#[expect(dead_code, reason = "it need only compile")]
fn contexts<C: Component>(
    cx: &Context<()>,
    drawn: &runelope_montage::Context<()>,
    ticked: &runelope_mimbl::Context<C>,
) {
    let _: (Task<u8>, bool) = (cx.spawn_blocking(|| 1), cx.is_pending(JobId::default()));
    let _: [bool; 3] =
        [drawn.flush_debounce(1), drawn.cancel_debounce(1), drawn.is_debounce_pending(1)];
    let _: [bool; 3] =
        [ticked.flush_debounce(1), ticked.cancel_debounce(1), ticked.is_debounce_pending(1)];
}

#[expect(dead_code, reason = "it need only compile")]
fn pages<D: Dom>(dom: &D, node: &D::Node, element: &DomElement, write: &runelope_render::Write) {
    let _: [bool; 2] = [dom.is_composing(node), Event::new("keydown").is_composing];
    element.set_style_px(write, "width", 1);
    runelope_web::set_style_px(element.write(write), "width", 1.5);
}

#[test]
#[expect(deprecated, reason = "the warning is what is tested")]
fn cloning_a_model_warns_and_gives_a_weak_handle() {
    let model = runelope::Model::new(&RunLoop::new(), 7);
    let weak: runelope::model::WeakModel<u8> = model.clone();
    assert_eq!(weak, model.downgrade());
}

#[test]
#[expect(unused_must_use, reason = "the warning is what is tested")]
fn dropping_what_finish_gives_warns() {
    let rl = RunLoop::new();
    rl.finish(Duration::ZERO);
    assert!(rl.is_idle());
}
