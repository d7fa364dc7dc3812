//! egui's passes, with no window.

use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use egui::{Context, RawInput, Ui, ViewportId, ViewportInfo};
use runelope::{Queue, RunLoop};
use runelope_egui::EguiLoop;

const UNLESS_HUNG: Duration = Duration::from_secs(30);

fn pass(ctx: &Context, input: RawInput, ui: impl FnMut(&mut Ui)) {
    ctx.run_ui(input, ui).textures_delta.clear();
}

/// A context that has come to rest, and the viewports that it is asked to repaint from then on.
fn resting() -> (Context, EguiLoop, Receiver<ViewportId>) {
    let (ctx, (asked, repaints)) = (Context::default(), mpsc::channel());
    (0..5).for_each(|_| pass(&ctx, RawInput::default(), |_| ()));
    ctx.set_request_repaint_callback(move |info| _ = asked.send(info.viewport_id));
    (ctx.clone(), EguiLoop::new(&ctx), repaints)
}

#[test]
fn scheduling_inside_input_does_not_deadlock_and_brings_a_repaint() {
    let (ctx, rl, repaints) = resting();
    pass(&ctx, RawInput::default(), |ui| {
        rl.frame();
        ui.input(|_| rl.debounce("save", Duration::ZERO, |_| ()));
    });
    assert_eq!(repaints.recv_timeout(UNLESS_HUNG), Ok(ViewportId::ROOT));
    rl.logic();
    assert_eq!(rl.counters().jobs, 1);
}

#[test]
fn a_post_while_a_child_viewport_is_drawn_wakes_the_root() {
    let (ctx, rl, repaints) = resting();
    let mut input =
        RawInput { viewport_id: ViewportId::from_hash_of("child"), ..Default::default() };
    let child = ViewportInfo { parent: Some(ViewportId::ROOT), ..Default::default() };
    input.viewports.insert(input.viewport_id, child);
    pass(&ctx, input, |_| {
        rl.remote().post(Queue::ACTIONS, |_| ()).unwrap();
        while repaints.recv_timeout(UNLESS_HUNG).unwrap() != ViewportId::ROOT {}
    });
}

#[test]
fn two_passes_over_one_frame_are_one_frame() {
    fn animate(rl: &RunLoop) {
        rl.request_frame(|rl, _| animate(rl));
    }

    let (ctx, rl, _) = resting();
    animate(&rl);
    let mut passes = 0;
    for _frame in 0..3 {
        pass(&ctx, RawInput::default(), |ui| {
            passes += 1;
            rl.logic();
            rl.frame();
            ui.ctx().request_discard("a second pass");
        });
    }
    assert_eq!((passes, rl.counters().frames), (6, 3));
}
