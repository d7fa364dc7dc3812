//! `on_slow` and bounded traces, beside the other features.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use runelope::{JobResult, Keep, Model, Queue, RunLoop, Slow, TestLoop};
use runelope_mimbl::{self as mimbl, Element, Event, Independent, MemoryDom, Ui, View};

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

fn lenient() -> TestLoop {
    TestLoop::from_builder(RunLoop::builder().strict(false)).unwrap()
}

/// A job that takes this long.
fn taking(test: &TestLoop, millis: u64) -> impl Fn(&RunLoop) + Clone + use<> {
    let clock = test.clock();
    move |_| clock.spend(ms(millis))
}

#[derive(Clone, Default)]
struct Reports(Rc<RefCell<Vec<Slow>>>);

impl Reports {
    fn of(rl: &RunLoop) -> Self {
        let reports = Self::default();
        let kept = reports.clone();
        rl.on_slow(ms(50), move |_, slow| kept.0.borrow_mut().push(slow.clone()));
        reports
    }

    #[track_caller]
    fn only(&self) -> Slow {
        let mut all = self.0.take();
        assert_eq!(all.len(), 1, "{:#?}", all.iter().map(Slow::to_string).collect::<Vec<_>>());
        all.remove(0)
    }
}

#[track_caller]
fn assert_placed_here(slow: &Slow) {
    let causes = slow.costs.iter().filter_map(|cost| cost.scheduled_by.as_ref());
    for place in slow.costs.iter().map(|cost| &cost.place).chain(causes).chain(&slow.origin) {
        assert_eq!(place.location.file(), file!(), "{slow}");
    }
}

#[test]
fn old_merges_of_waiting_jobs_do_not_push_the_newest_events_out() {
    let test = TestLoop::new();
    test.record(Keep::Newest(100));
    for _ in 0..3 {
        test.run(|rl| (0..200).for_each(|file| _ = rl.debounce(file, ms(60_000), |_| ())));
    }
    test.run(|rl| rl.label("just before").schedule(Queue::ACTIONS, |_| ()));
    let text = test.trace().to_string();
    assert!(text.contains("just before"), "{text}");
}

#[test]
fn a_bounded_timeline_names_the_same_cause_as_a_whole_one() {
    let causes = |keep| {
        let test = TestLoop::new();
        test.record(keep);
        test.run(|rl| {
            for label in ["first", "second", "third"] {
                rl.label(label).schedule(Queue::ACTIONS, |rl| {
                    rl.label("paint").schedule_once(Queue::RENDER, "paint", |_| ());
                });
            }
        });
        let json = runelope_timeline::chrome_json(&test.trace());
        let json: serde_json::Value = serde_json::from_str(&json).unwrap();
        let events = json["traceEvents"].as_array().unwrap().iter();
        let slices = events.filter(|event| event["ph"] == "X");
        slices.map(|event| event["args"]["scheduled_by"].to_string()).collect::<Vec<_>>()
    };
    assert_eq!(causes(Keep::Newest(10_000)), causes(Keep::Everything));
}

#[test]
fn a_leading_throttle_is_placed_at_the_users_line() {
    let test = lenient();
    let reports = Reports::of(&test);
    test.label("scroll").throttle("scroll", ms(10), taking(&test, 100));
    assert_placed_here(&reports.only());
}

#[test]
fn a_flushed_debounce_is_placed_at_the_users_line() {
    let test = lenient();
    let reports = Reports::of(&test);
    test.label("save").debounce("save", ms(10), taking(&test, 100));
    test.flush_debounce("save");
    assert_placed_here(&reports.only());
}

#[test]
fn the_cause_is_that_of_the_slow_job_and_not_of_its_quick_neighbour() {
    let test = TestLoop::new();
    let reports = Reports::of(&test);
    test.run(|rl| {
        for (label, millis) in [("on_hover", 0), ("on_paste", 300)] {
            let work = taking(&test, millis);
            rl.label(label).schedule(Queue::ACTIONS, move |rl| {
                rl.label("highlight").schedule(Queue::RENDER, work);
            });
        }
    });
    let slow = reports.only();
    let cause = slow.costs[0].scheduled_by.as_ref().and_then(|cause| cause.label.as_deref());
    assert_ne!(cause, Some("on_hover"), "{slow}");
}

#[test]
fn sync_jobs_of_a_waiting_autorun_are_timed() {
    let test = lenient();
    let reports = Reports::of(&test);
    test.label("bindings").schedule(Queue::SYNC, taking(&test, 300));
    test.sync();
    assert_eq!(test.now(), ms(300));
    test.settle();
    assert_eq!(reports.only().time, ms(300));
}

#[test]
fn a_begun_loop_that_is_left_early_is_reported() {
    let test = TestLoop::new();
    let reports = Reports::of(&test);
    let handle = || -> JobResult {
        let open = test.begin();
        taking(&test, 300)(&test);
        "x".parse::<u8>()?;
        open.end();
        Ok(())
    };
    assert!(handle().is_err());
    test.settle();
    assert_eq!(reports.only().time, ms(300));
}

#[test]
fn a_hook_that_runs_a_loop_does_not_hide_the_apps_waiting_jobs() {
    let test = lenient();
    let (model, heard) = (Model::new(&test, ()), Rc::new(RefCell::new(String::new())));
    let text = heard.clone();
    test.on_slow(ms(50), move |rl, slow| rl.run(|_| *text.borrow_mut() += &format!("{slow}\n")));
    test.label("highlight").schedule(Queue::RENDER, taking(&test, 300));
    let work = taking(&test, 60);
    model.update(move |(), cx| work(cx.run_loop()));
    test.settle();
    assert!(heard.borrow().contains("highlight"), "{}", heard.borrow());
}

#[test]
fn a_hook_that_runs_a_loop_hears_of_the_rest_of_a_paused_flush() {
    let test = TestLoop::from_builder(RunLoop::builder().strict(false).budget(ms(5))).unwrap();
    let heard = Rc::new(RefCell::new(String::new()));
    let text = heard.clone();
    test.on_slow(ms(50), move |rl, slow| rl.run(|_| *text.borrow_mut() += &format!("{slow}\n")));
    test.label("first").schedule(Queue::ACTIONS, taking(&test, 60));
    test.label("second").schedule(Queue::ACTIONS, taking(&test, 300));
    test.settle();
    assert!(heard.borrow().contains("second"), "{}", heard.borrow());
}

#[test]
fn a_hook_added_inside_a_loop_is_not_called_inside_it() {
    let test = TestLoop::new();
    let (other, work) = (Model::new(&test, ()), taking(&test, 100));
    let _app = Model::build(&test, |cx| {
        let reports = Reports::of(cx.run_loop());
        other.update(move |(), cx| work(cx.run_loop()));
        assert_eq!(reports.0.borrow().len(), 0, "the hook ran while a loop was open");
    });
}

#[test]
fn the_first_computation_of_a_derived_model_is_reported() {
    let test = TestLoop::new();
    let (reports, clock) = (Reports::of(&test), test.clock());
    let _index = Model::derive(&test, move |_| {
        clock.spend(ms(300));
        Ok(())
    });
    assert_placed_here(&reports.only());
}

#[test]
fn a_future_that_another_thread_wakes_is_placed_where_it_was_spawned() {
    let test = TestLoop::new();
    let (reports, work) = (Reports::of(&test), taking(&test, 100));
    let (send, receive) = futures::channel::oneshot::channel::<()>();
    let line = line!() + 1;
    test.spawn(Queue::ACTIONS, async move |rl| {
        rl.delay(ms(1)).await;
        _ = receive.await;
        work(rl);
    });
    test.advance(ms(2));
    send.send(()).unwrap();
    test.settle();
    assert_eq!(reports.only().costs[0].place.location.line(), line);
}

/// Its button takes 300 ms.
struct Button(runelope::TestClock);

impl mimbl::Component for Button {
    type Props = ();

    fn render(&mut self, cx: &mimbl::Context<Self>) -> JobResult<View> {
        let click = cx.link().listener(|button: &mut Self, _| button.0.spend(ms(300)));
        Ok(Element::new("button").attr("id", "button").on("click", click).into())
    }
}

fn mounted(test: &TestLoop) -> (Ui<MemoryDom>, MemoryDom, Independent<Button>) {
    let dom = MemoryDom::new();
    let (ui, button) =
        (Ui::new(test, dom.clone()).unwrap(), Independent::new(Button(test.clock()), ()));
    ui.mount(&button, dom.body());
    test.frame();
    (ui, dom, button)
}

#[test]
fn a_links_listener_is_placed_at_the_users_line() {
    let test = TestLoop::new();
    let ((_ui, dom, _button), reports) = (mounted(&test), Reports::of(&test));
    dom.dispatch(&test, dom.find("button").unwrap(), &Event::new("click"));
    assert_placed_here(&reports.only());
}

#[test]
fn the_body_of_a_links_update_is_timed() {
    let test = TestLoop::new();
    let ((_ui, _dom, button), reports) = (mounted(&test), Reports::of(&test));
    button.link().update(|button| button.0.spend(ms(300)));
    test.settle();
    assert_placed_here(&reports.only());
}

#[test]
fn ten_thousand_interleaved_jobs_are_counted_on_the_real_clock() {
    let rl = RunLoop::new();
    let (tell, told) = std::sync::mpsc::channel();
    rl.on_slow(Duration::ZERO, move |_, slow| _ = tell.send(slow.clone()));
    rl.run(|rl| {
        for _ in 0..10_000 {
            rl.label("a").schedule(Queue::RENDER, |_| ());
            rl.label("b").schedule(Queue::RENDER, |rl| rl.run(|_| ()));
        }
    });
    let slow = told.try_recv().unwrap();
    let cost = |label| slow.costs.iter().find(|it| it.place.label.as_deref() == Some(label));
    assert_eq!([cost("a").unwrap().calls, cost("b").unwrap().calls], [10_000; 2]);
    assert!(slow.costs.iter().map(|cost| cost.time).sum::<Duration>() <= slow.time);
}

#[test]
fn a_postponed_bound_callback_keeps_its_text_in_a_trace() {
    let test = TestLoop::new();
    let model = Model::new(&test, ());
    model.update(|(), cx| {
        cx.label("resize").bind(|(), _, ()| ())(());
        let rl = cx.run_loop();
        rl.pending().iter().for_each(|job| _ = rl.cancel(job.id));
    });
    let text = test.trace().to_string();
    assert!(text.contains("cancelled actions \"update\""), "{text}");
}
