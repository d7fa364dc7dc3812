//! Large trees.

use std::cell::Cell;
use std::rc::Rc;

use runelope::Keep;

use crate::support::{Part, add, setup};

fn counted(draws: &Rc<Cell<usize>>) -> Part {
    let draws = draws.clone();
    Part::on("draw", move |_| {
        draws.set(draws.get() + 1);
        Ok(())
    })
}

#[test]
fn a_chain_100_000_deep_is_built_drawn_removed_and_dropped_without_recursion() {
    let (test, tree) = setup();
    test.record(Keep::Nothing);
    let draws = Rc::default();
    let top = add(&tree, "top", tree.root(), counted(&draws));
    let bottom = (1..100_000).fold(top, |parent, _| add(&tree, "link", parent, counted(&draws)));
    test.settle();
    tree.needs_draw(bottom).unwrap();
    test.settle();
    assert_eq!(draws.get(), 100_001);
    tree.remove(top).unwrap();
    assert_eq!(Rc::strong_count(&draws), 1);

    (0..100_000).fold(tree.create("leaf", (), counted(&draws)), |child, _| {
        let parent = tree.create("link", (), counted(&draws));
        tree.attach(child, parent).unwrap();
        parent
    });
    drop(tree);
    assert_eq!(Rc::strong_count(&draws), 1);
}

#[test]
fn a_frame_visits_only_the_marked_and_their_ancestors() {
    let (test, tree) = setup();
    test.record(Keep::Nothing);
    let asked = Rc::new(Cell::new(0));
    let part = || {
        let mut part = Part::idle();
        part.gate_asked = asked.clone();
        part
    };
    let list = add(&tree, "list", tree.root(), part());
    let rows: Vec<_> = (0..10_000).map(|_| add(&tree, "row", list, part())).collect();
    test.settle();
    asked.set(0);
    tree.needs_draw(rows[5000]).unwrap();
    test.settle();
    assert_eq!(asked.get(), 2);
}
