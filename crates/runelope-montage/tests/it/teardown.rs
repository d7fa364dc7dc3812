//! Leaving the document, and being dropped.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use runelope::{JobResult, Queue, RunLoop, TestLoop};
use runelope_montage::{Component, Context, Tree, Write};

use crate::support::{Part, add, calls, setup};

#[test]
fn a_removed_editor_can_flush_its_scoped_autosave_as_it_exits() {
    let (test, tree) = setup();
    let flush = Part::on("exit", |cx| {
        assert!(cx.run_loop().flush_debounce("save"));
        Ok(())
    });
    let editor = add(&tree, "editor", tree.root(), flush);
    test.settle();
    let scope = tree.scope(editor).unwrap();
    test.within(scope).debounce("save", Duration::from_secs(1), |_| ());
    let other =
        test.within(scope).later(Duration::from_secs(1), |_| panic!("it outlived its scope"));
    test.run(|_| tree.remove(editor).unwrap());
    assert_eq!(
        calls(&test).rsplit("did_draw editor, ").next(),
        Some("exit_document editor, drop editor")
    );
    assert!(!test.is_pending(other));
}

#[test]
fn undraw_takes_the_element_off_the_page_unless_it_is_back() {
    struct Shown;
    impl Component<Cell<bool>> for Shown {
        fn undraw(&mut self, cx: &Context<Cell<bool>>, _: &Write) -> JobResult {
            cx.element().set(false);
            Ok(())
        }
    }
    let test = TestLoop::new();
    let tree = Tree::new(&test, Cell::new(true)).unwrap();
    let id = tree.create("toast", Cell::new(true), Shown);
    let on_page = tree.element(id).unwrap();
    tree.attach(id, tree.root()).unwrap();
    test.settle();
    test.run(|_| tree.detach(id).and_then(|()| tree.attach(id, tree.root())).unwrap());
    test.settle();
    assert!(on_page.get());
    tree.remove(id).unwrap();
    assert!(!on_page.get());
}

#[test]
fn a_removal_from_the_last_job_that_a_limit_allows_still_exits() {
    for builder in [RunLoop::builder().max_chain(6), RunLoop::builder().max_jobs_per_flush(5)] {
        fn chain(rl: &RunLoop, last: impl FnOnce() + 'static, left: u32) {
            rl.schedule(
                Queue::ACTIONS,
                move |rl| if left == 1 { last() } else { chain(rl, last, left - 1) },
            );
        }
        let test = TestLoop::from_builder(builder).unwrap();
        let tree = Tree::new(&test, ()).unwrap();
        let (id, remover) = (add(&tree, "part", tree.root(), Part::idle()), tree.clone());
        test.settle();
        test.next(move |rl| chain(rl, move || remover.remove(id).unwrap(), 5));
        test.settle();
        assert!(calls(&test).ends_with("exit_document part, drop part"));
        assert_eq!(test.counters().refused, 1);
    }
}

#[test]
fn dropping_a_tree_whose_components_panic_in_their_drops_does_not_abort() {
    struct Bomb;
    impl Component<()> for Bomb {}
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("drop");
        }
    }
    let (_test, tree) = setup();
    ["a", "b"].into_iter().for_each(|name| _ = add(&tree, name, tree.root(), Bomb));
    assert!(catch_unwind(AssertUnwindSafe(|| drop(tree))).is_err());
}
