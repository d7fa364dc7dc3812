//! Reading and withdrawing marks, and asking a closed gate again.

use runelope_montage::{Component, ComponentId, WeakTree};

use crate::support::{Part, add, calls, setup};

#[test]
fn a_closed_gate_is_asked_again_at_its_own_mark_and_costs_no_frame_while_it_says_no() {
    let (test, tree) = setup();
    let mut closed = Part::idle();
    closed.open = false;
    let list = add(&tree, "list", tree.root(), closed);
    add(&tree, "row", list, Part::idle());
    test.settle();
    tree.needs_draw(list).unwrap();
    assert!(!test.frame());

    tree.with(list, |part: &mut Part| part.open = true).unwrap();
    tree.needs_draw(list).unwrap();
    test.settle();
    assert!(calls(&test).ends_with("draw row, draw list, did_draw list, did_draw row"));
}

#[test]
fn a_gate_may_mark_itself() {
    struct Gate(Option<(WeakTree<()>, ComponentId)>);
    impl Component<()> for Gate {
        fn can_draw(&self) -> bool {
            self.0.iter().for_each(|(tree, id)| tree.upgrade().unwrap().needs_draw(*id).unwrap());
            false
        }
    }
    let (test, tree) = setup();
    let id = add(&tree, "gate", tree.root(), Gate(None));
    tree.with(id, |gate: &mut Gate| gate.0 = Some((tree.downgrade(), id))).unwrap();
    test.settle();
    tree.needs_draw(id).unwrap();
    assert!(!test.frame() && tree.is_marked(id).unwrap());

    let weak = tree.downgrade();
    drop(tree);
    assert!(weak.upgrade().is_none());
}

#[test]
fn a_withdrawn_mark_draws_nothing_and_the_last_takes_its_frame_with_it() {
    let (test, tree) = setup();
    let parent = add(&tree, "parent", tree.root(), Part::idle());
    let [a, b] = ["a", "b"].map(|name| add(&tree, name, parent, Part::idle()));
    test.settle();
    calls(&test);
    tree.needs_draw(a).unwrap();
    assert_eq!([a, b, parent].map(|id| tree.is_marked(id).unwrap()), [true, false, false]);
    tree.unmark(a).unwrap();
    assert!(!tree.is_marked(a).unwrap() && test.is_idle() && !test.frame());

    [a, b].into_iter().for_each(|id| tree.needs_draw(id).unwrap());
    [a, parent].into_iter().for_each(|id| tree.unmark(id).unwrap());
    test.settle();
    assert_eq!(calls(&test), "will_draw b, draw b, did_draw b");

    add(&tree, "shy", parent, Part::on("will_draw", |cx| Ok(cx.tree().unmark(cx.id())?)));
    test.settle();
    assert!(calls(&test).ends_with("will_draw shy"));
}
