//! Frames, gates, and coming and going.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use insta::assert_snapshot;
use runelope::Queue;

use crate::support::{Part, add, calls, setup};

#[test]
fn phases_map_onto_the_queues_and_a_binding_joins_the_frame() {
    let (test, tree) = setup();
    let label = add(&tree, "label", tree.root(), Part::idle());
    test.settle();
    test.take_trace();
    let slider = Part::on("will_draw", move |cx| {
        let tree = cx.tree().clone();
        cx.run_loop().label("binding").schedule(Queue::SYNC, move |_| Ok(tree.needs_draw(label)?));
        Ok(())
    });
    let slider = add(&tree, "slider", tree.root(), slider);
    tree.on_first_draw(slider, |_| Ok(())).unwrap();
    test.settle();
    tree.remove(slider).unwrap();
    assert_snapshot!(test.trace(), @r#"
    loop frame at 0ms
      actions "draw cycle" (frame request)
      render "walk"
        - enter_document slider
        - prepare_for_draw slider
        - will_draw slider
      sync "binding"
      render "walk"
        - will_draw label
      render "walk"
      render "draw"
        - draw label
        - draw slider
      afterRender "did_draw"
        - did_draw slider
        - first_draw slider
        - did_draw label
    loop join at 0ms
      destroy "teardown"
        - exit_document slider
        - drop slider
    "#);
}

#[test]
fn a_mark_in_draw_is_for_the_next_frame_which_has_its_own_timestamp() {
    let (test, tree) = setup();
    let times = Rc::new(RefCell::new(Vec::new()));
    let seen = times.clone();
    let spinner = Part::on("draw", move |cx| {
        seen.borrow_mut().push(cx.timestamp().as_millis());
        if cx.timestamp() < Duration::from_millis(20) {
            cx.needs_draw();
        }
        Ok(())
    });
    add(&tree, "spinner", tree.root(), spinner);
    test.settle();
    assert_eq!(*times.borrow(), [0, 16, 32]);
}

#[test]
fn marks_behind_a_closed_gate_cost_no_frames_and_keep_their_order() {
    let (test, tree) = setup();
    let gates = ["a", "b"].map(|name| add(&tree, name, tree.root(), Part::idle()));
    let child = add(&tree, "child", gates[1], Part::idle());
    test.settle();
    let set_gate = |id, open| tree.with(id, |part: &mut Part| part.open = open).unwrap();
    for id in gates {
        set_gate(id, false);
        tree.needs_draw(id).unwrap();
    }
    assert!(test.frame());
    calls(&test);
    tree.needs_draw(child).unwrap();
    assert!(!test.frame());
    for id in [gates[1], gates[0]] {
        set_gate(id, true);
        tree.gate_opened(id).unwrap();
    }
    test.settle();
    assert!(calls(&test).starts_with("will_draw a, will_draw b, will_draw child, draw child"));
}

#[test]
fn a_subtree_exits_without_a_frame_and_enters_again_unmarked() {
    let (test, tree) = setup();
    let phases = Rc::new(RefCell::new(Vec::new()));
    let seen = phases.clone();
    let parent = add(&tree, "parent", tree.root(), Part::idle());
    add(
        &tree,
        "child",
        parent,
        Part::new(move |phase, _| {
            seen.borrow_mut().push(phase.to_owned());
            Ok(())
        }),
    );
    test.settle();
    calls(&test);
    tree.detach(parent).unwrap();
    assert_eq!(calls(&test), "exit_document child, exit_document parent");
    tree.attach(parent, tree.root()).unwrap();
    test.settle();
    assert_snapshot!(calls(&test), @"enter_document parent, enter_document child, will_draw parent, draw parent, did_draw parent");
    assert_eq!(
        *phases.borrow(),
        ["enter", "prepare_for_draw", "will_draw", "draw", "did_draw", "exit", "enter again"]
    );
}

#[test]
fn a_move_changes_depth_and_is_neither_an_exit_nor_an_entry() {
    let (test, tree) = setup();
    let [a, b] = ["a", "b"].map(|name| add(&tree, name, tree.root(), Part::idle()));
    test.settle();
    calls(&test);
    tree.attach(a, b).unwrap();
    tree.needs_draw(b).unwrap();
    test.settle();
    assert_eq!(calls(&test), "will_draw b, will_draw a, draw a, draw b, did_draw b, did_draw a");
    assert_eq!((tree.parent(a), tree.children(tree.root())), (Ok(Some(b)), Ok(vec![b])));
}

#[test]
fn a_component_detached_in_mid_frame_gets_no_more_calls_and_keeps_its_mark() {
    let (test, tree) = setup();
    let parent = add(&tree, "parent", tree.root(), Part::idle());
    add(&tree, "child", parent, Part::idle());
    let other = add(&tree, "other", tree.root(), Part::idle());
    add(&tree, "detacher", other, Part::on("draw", move |cx| Ok(cx.tree().detach(parent)?)));
    test.settle();
    let frame = calls(&test);
    assert_snapshot!(frame.split_once("will_draw detacher, ").unwrap().1, @"draw detacher, draw other, did_draw other, did_draw detacher, exit_document child, exit_document parent");
    tree.attach(parent, tree.root()).unwrap();
    test.settle();
    assert!(calls(&test).contains(", draw child, draw parent"));
}

#[test]
fn a_component_may_remove_itself_in_any_callback_even_in_a_loop_of_its_own() {
    for phase in ["enter", "prepare_for_draw", "will_draw", "draw", "did_draw"] {
        for nested in [false, true] {
            let (test, tree) = setup();
            let part = Part::on(phase, move |cx| {
                let remove = || cx.tree().remove(cx.id());
                Ok(if nested { cx.run_loop().run(|_| remove()) } else { remove() }?)
            });
            let id = add(&tree, "doomed", tree.root(), part);
            add(&tree, "child", id, Part::idle());
            test.settle();
            let calls = calls(&test);
            assert!(
                calls.contains("exit_document doomed") && calls.ends_with("drop doomed"),
                "{phase}: {calls}"
            );
            assert!(!calls.contains("did_draw child"), "{phase}: {calls}");
        }
    }
}

#[test]
fn a_scope_outlives_a_detach_and_ends_with_a_remove_or_the_tree() {
    let (test, tree) = setup();
    let ids = ["a", "b"].map(|name| add(&tree, name, tree.root(), Part::idle()));
    let timers =
        ids.map(|id| test.within(tree.scope(id).unwrap()).later(Duration::from_secs(1), |_| ()));
    tree.detach(ids[0]).unwrap();
    assert!(test.is_pending(timers[0]));
    tree.remove(ids[0]).unwrap();
    assert_eq!(timers.map(|id| test.is_pending(id)), [false, true]);
    drop(tree);
    assert!(test.is_idle());
}

#[test]
fn a_late_listener_still_hears_of_the_first_draw() {
    let (test, tree) = setup();
    let id = add(&tree, "a", tree.root(), Part::idle());
    test.settle();
    calls(&test);
    tree.on_first_draw(id, |_| Ok(())).unwrap();
    assert_eq!(calls(&test), "first_draw a");
}
