use std::cell::RefCell;
use std::rc::Rc;

use insta::assert_snapshot;
use runelope::model::{Context, Model, Unavailable, WeakModel};
use runelope::{Edge, JobResult, Queue, RunLoop, TestLoop, Window};

use crate::support::{Log, ms, on_drop, panic_message, test_with};

type Lines = Vec<&'static str>;

fn note(line: &'static str) -> impl Fn(&mut Lines, &Context<Lines>) {
    move |lines, _| lines.push(line)
}

fn lines(model: &WeakModel<Lines>) -> Lines {
    model.read(Vec::clone).unwrap()
}

#[test]
fn every_call_hands_its_job_the_state_and_a_string_key_is_the_label() {
    let test = TestLoop::new();
    let model = Model::new(&test, Lines::new());
    model.update(|_, cx| {
        cx.schedule(Queue::RENDER, note("schedule"));
        cx.schedule_once(Queue::SYNC, "once", note("older"));
        cx.schedule_once(Queue::SYNC, "once", note("schedule_once"));
        cx.once(String::from("owned"), note("once"));
        cx.label("named").once("key", note("labelled"));
        cx.once(7, note("number"));
        cx.next(note("next"));
        cx.later(ms(5), note("later"));
        cx.debounce("save", ms(10), note("debounce"));
        cx.throttle("scroll", Window::new(ms(20)).edge(Edge::Trailing), note("throttle"));
        cx.background().every(ms(15), note("every"));
        cx.request_frame_once("paint", |lines, _, _| lines.push("frame"));
        let sender = cx.channel(Queue::ACTIONS, |lines, _, line| lines.push(line));
        sender.try_send("message").unwrap();
    });
    test.settle();
    assert_snapshot!(lines(&model).join(" "), @"schedule_once once labelled number schedule next message frame later debounce every throttle");
    assert_snapshot!(test.trace(), @r#"
    loop join at 0ms
      sync "once" (merged 1)
      actions "owned"
      actions "named"
      actions
      render
    loop timers at 0ms
      actions (timer)
    loop inbox at 0ms
      actions
    loop frame at 0ms
      actions "paint" (frame request)
    loop timers at 5ms
      actions (timer)
    loop timers at 10ms
      actions "save" (debounce)
    loop timers at 15ms
      actions (repeating timer)
    loop timers at 20ms
      actions "scroll" (throttle)
    "#);
}

#[test]
fn two_models_never_merge() {
    let test = TestLoop::new();
    let editors = [(); 2].map(|()| Model::new(&test, Lines::new()));
    test.run(|rl| {
        for editor in &editors {
            editor.update(|_, cx| {
                cx.once("paint", note("paint"));
                cx.debounce("save", ms(10), note("save"));
            });
        }
        assert!(!rl.cancel_debounce("save"));
    });
    assert_eq!(editors[0].try_update(|_, cx| cx.flush_debounce("save")), Ok(true));
    assert_eq!(editors[1].try_update(|_, cx| cx.is_debounce_pending("save")), Ok(true));
    test.settle();
    assert_eq!(editors.map(|editor| lines(&editor)), [["paint", "save"]; 2]);
}

#[test]
fn what_would_run_inside_a_call_runs_right_after_it_in_the_same_loop() {
    let test = TestLoop::new();
    let model = Model::new(&test, Lines::new());
    let callback = model.try_update(|_, cx| cx.bind(|lines: &mut Lines, _, line| lines.push(line)));
    test.run(|_| {
        model.update(move |lines, cx| {
            cx.schedule(Queue::RENDER, note("queued"));
            cx.throttle("scroll", ms(10), note("leading"));
            cx.debounce("save", ms(10), note("flushed"));
            assert!(cx.flush_debounce("save"));
            cx.schedule(Queue::SYNC, note("sync"));
            cx.run_loop().sync();
            cx.run_loop().run(|_| cx.once("inner", note("nested")));
            cx.model().update(note("update"));
            callback.unwrap()("callback");
            lines.push("call");
        });
        let expected = ["call", "leading", "flushed", "sync", "nested", "update", "callback"];
        assert_eq!(lines(&model), expected);
    });
    assert_eq!(lines(&model).last(), Some(&"queued"));
}

#[test]
fn a_throttle_counts_from_when_its_postponed_run_really_started() {
    for slow in [30, 300] {
        let test = TestLoop::new();
        let (model, clock) = (Model::new(&test, Vec::new()), test.clock());
        let scroll = |cx: &Context<Vec<_>>| {
            let window = Window::new(ms(40)).edge(Edge::Both);
            cx.throttle("scroll", window, |runs, cx| runs.push(cx.run_loop().now()));
        };
        model.update(move |_, cx| {
            scroll(cx);
            clock.spend(ms(slow));
            scroll(cx);
        });
        model.update(move |_, cx| scroll(cx));
        test.settle();
        assert_eq!(model.read(Vec::clone), Ok(vec![ms(slow), ms(slow + 40)]));
    }
}

#[test]
fn a_model_that_reads_itself_is_told_why_it_cannot() {
    let test = TestLoop::new();
    let model = Model::new(&test, 1);
    let inside = model.try_update(|_, _| (model.read(|n| *n), model.try_update(|n, _| *n)));
    assert_eq!(inside, Ok((Err(Unavailable::Busy), Err(Unavailable::Busy))));
    assert_snapshot!(Unavailable::Busy, @"the model is inside one of its own calls; use the state that the call was handed, or `update`, which waits for it to return");

    let nested = model.read(|outer| {
        model.update(|n, _| *n += 1);
        (*outer, model.read(|inner| *inner))
    });
    assert_eq!((nested, model.read(|n| *n)), (Ok((1, Ok(1))), Ok(2)));
}

#[test]
fn two_models_that_update_each_other_take_turns() {
    let test = TestLoop::new();
    let [ping, pong] = [(); 2].map(|()| Model::new(&test, Lines::new()));
    let other = pong.downgrade();
    ping.update(move |lines, cx| {
        let first = cx.model();
        other.update(move |lines, _| {
            first.update(note("returned"));
            lines.push("hit");
        });
        lines.push("served");
    });
    assert_eq!((lines(&ping), lines(&pong)), (vec!["served", "returned"], vec!["hit"]));
}

#[test]
fn a_model_that_updates_itself_for_ever_meets_the_chain_limit() {
    fn again(count: &mut u32, cx: &Context<u32>) {
        *count += 1;
        cx.model().update(again);
    }
    let test = TestLoop::new();
    let (failures, model) = (Log::of_failures(&test), Model::new(&test, 0));
    model.update(again);
    let failures = failures.take();
    assert!(failures.len() == 1 && failures[0].contains("chain"), "{failures:?}");
    assert_eq!(model.try_update(|count, _| *count > 1), Ok(true));
}

#[test]
fn a_leading_call_that_calls_itself_for_ever_is_stopped_and_leaves_nothing_waiting() {
    fn again(_: &mut (), cx: &Context<()>) {
        cx.cancel_throttle("again");
        cx.throttle("again", ms(5), again);
    }
    let test = test_with(|builder| builder.max_chain(20));
    let (failures, model) = (Log::of_failures(&test), Model::new(&test, ()));
    model.update(again);
    assert!(failures.take().concat().contains("chain") && test.is_idle(), "{:?}", test.pending());
}

#[test]
fn dropping_a_model_cancels_its_work_and_nothing_keeps_it_alive() {
    let (test, log) = (TestLoop::new(), Log::default());
    let other = Model::new(&test, ());
    let model = Model::new(&test, log.tracked("state"));
    let (weak, observed) = (model.downgrade(), other.downgrade());
    let kept = model.try_update(move |_, cx| {
        cx.later(ms(5), |state, cx| state(cx.run_loop()));
        cx.every(ms(5), |state, cx| state(cx.run_loop()));
        cx.debounce("save", ms(5), |state, cx| state(cx.run_loop()));
        cx.request_frame(|state, cx, _| state(cx.run_loop()));
        cx.observe(&observed, |state, cx, ()| state(cx.run_loop()));
        let sender = cx.channel(Queue::ACTIONS, |state, cx, ()| state(cx.run_loop()));
        (sender, cx.bind(|state, cx, ()| state(cx.run_loop())))
    });
    let (sender, callback) = kept.unwrap();
    drop(model);
    assert_eq!(log.take(), ["drop state"]);

    callback(());
    assert!(matches!(sender.try_send(()), Err(runelope::PostError::Closed(()))));
    test.turn();
    other.update(|_, cx| cx.notify());
    assert_eq!(weak.read(|_| ()), Err(Unavailable::Gone));
    assert_eq!((test.pending().len(), test.counters().jobs), (0, 0));
}

#[test]
fn a_job_may_drop_its_own_model() {
    let (test, log) = (TestLoop::new(), Log::default());
    let owner = Rc::new(RefCell::new(Some(Model::new(&test, log.tracked("state")))));
    let (weak, inner) = (owner.borrow().as_ref().unwrap().downgrade(), log.clone());
    weak.update(move |_, cx| {
        cx.throttle("postponed", ms(1), |state, cx| state(cx.run_loop()));
        drop(owner.take());
        cx.next(|state, cx| state(cx.run_loop()));
        inner.push("returned");
    });
    test.settle();
    assert_eq!(log.take(), ["returned", "state", "drop state"]);
}

#[test]
fn a_model_outlives_its_run_loop_to_be_read() {
    let model = Model::new(&RunLoop::new(), 1);
    model.update(|n, _| *n = 2);
    assert_eq!(model.try_update(|n, _| *n), Err(Unavailable::Gone));
    assert_eq!(model.read(|n| *n), Ok(1));
}

#[test]
fn a_failure_leaves_the_model_usable_and_loses_nothing_that_was_postponed() {
    let test = TestLoop::new();
    let (failures, model) = (Log::of_failures(&test), Model::new(&test, Lines::new()));
    model.update(|_, cx| {
        cx.once::<()>("panics", |_, cx| {
            cx.throttle::<()>("also panics", ms(1), |_, _| panic!("second"));
            cx.throttle("postponed", ms(1), note("postponed"));
            panic!("first");
        });
        cx.once("next", note("next"));
    });
    model.update(|_, _| -> JobResult { Err("returned".into()) });
    assert_eq!(panic_message(|| model.update::<()>(|_, _| panic!("caller's"))), "caller's");
    model.update(note("later"));
    assert_eq!(lines(&model), ["postponed", "next", "later"]);
    let failures = failures.take();
    assert_eq!(failures.len(), 3);
    for (failure, name) in failures.iter().zip(["\"also panics\"", "\"panics\"", "\"update\""]) {
        assert!(failure.contains(name) && failure.contains(file!()), "{failure}");
    }
}

#[test]
fn a_drop_that_updates_the_model_meets_no_borrow() {
    let test = TestLoop::new();
    let model = Model::new(&test, Lines::new());
    model.update(|lines, cx| {
        let this = cx.model();
        let guard = on_drop(move || this.update(note("dropped")));
        cx.cancel(cx.later(ms(1), move |_, _| drop(guard)));
        lines.push("call");
    });
    assert_eq!(lines(&model), ["call", "dropped"]);
}

struct Cart(u32);

#[derive(Default)]
struct Total(Vec<u32>);

fn add(cart: &mut Cart, cx: &Context<Cart>) {
    cart.0 += 1;
    cx.notify();
}

fn cart_and_total(rl: &RunLoop) -> (Model<Cart>, Model<Total>) {
    let (cart, total) = (Model::new(rl, Cart(0)), Model::new(rl, Total::default()));
    total.try_update(|_, cx| cx.observe(&cart, |total, _, cart| total.0.push(cart.0))).unwrap();
    (cart, total)
}

#[test]
fn a_hundred_changes_give_one_call_before_anything_acts() {
    let test = TestLoop::new();
    let (cart, total) = cart_and_total(&test);
    test.take_trace();
    test.run(|rl| {
        rl.label("act").schedule(Queue::ACTIONS, |_| ());
        (0..100).for_each(|_| cart.update(add));
    });
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
      sync "Total observes Cart" (merged 99)
      actions "act"
    "#);

    assert_eq!(
        total.try_update(|_, cx| [cx.unobserve(&cart), cx.unobserve(&cart)]),
        Ok([true, false])
    );
    cart.update(add);
    assert_eq!(total.read(|total| total.0.clone()), Ok(vec![100]));
}

#[test]
fn an_observer_waits_for_whichever_model_is_busy() {
    let test = TestLoop::new();
    let (cart, total) = cart_and_total(&test);
    cart.update(|cart, cx| {
        add(cart, cx);
        cx.run_loop().sync();
        cart.0 += 10;
    });
    total.try_update(|_, cx| cx.run_loop().run(|_| cart.update(add))).unwrap();
    assert_eq!(total.read(|total| total.0.clone()), Ok(vec![11, 12]));
}

#[test]
fn observers_use_the_first_queue_where_there_is_no_sync() {
    let test = test_with(|builder| {
        builder.queues([Queue::ACTIONS, Queue::RENDER]).default_queue(Queue::RENDER)
    });
    let (cart, _total) = cart_and_total(&test);
    cart.update(add);
    assert!(test.trace().to_string().contains("actions \"Total observes Cart\""));
}

#[test]
fn two_models_that_feed_each_other_meet_the_chain_limit_by_name() {
    let test = TestLoop::new();
    let (failures, (cart, total)) = (Log::of_failures(&test), cart_and_total(&test));
    total.try_update(|_, cx| cx.observe(&cart, |_, cx, _| cx.notify())).unwrap();
    cart.try_update(|_, cx| cx.observe(&total, |cart, cx, _| add(cart, cx))).unwrap();
    cart.update(add);
    let failures = failures.take().concat();
    assert!(failures.contains("chain") && failures.contains(" observes "), "{failures}");
    assert!(test.is_idle());
}

#[test]
fn observing_oneself_or_another_run_loop_is_refused() {
    let (test, other) = (TestLoop::new(), TestLoop::new());
    let (model, foreign) = (Model::new(&test, ()), Model::new(&other, ()));
    let observe =
        |target| panic_message(|| model.try_update(|_, cx| cx.observe(target, |_, _, _| ())));
    assert!(observe(&model).starts_with("a model cannot observe itself"));
    assert!(observe(&foreign).starts_with("the other model is on another run loop"));
}
