//! Failing callbacks, limits and misuse.

use insta::assert_snapshot;
use runelope::{JobResult, Queue, RunLoop, TestLoop};
use runelope_montage::{Component, Context, Error, Tree};

use crate::support::{Part, add, calls, failures, setup};

struct BrokenGate;

impl Component<()> for BrokenGate {
    fn can_draw(&self) -> bool {
        panic!("broken gate")
    }
}

#[test]
fn a_failure_is_reported_by_name_and_the_others_draw() {
    let (test, tree) = setup();
    let failures = failures(&test);
    add(&tree, "gate", tree.root(), BrokenGate);
    let fine = add(&tree, "fine", tree.root(), Part::idle());
    add(&tree, "panics", tree.root(), Part::on("draw", |_| panic!("broken")));
    add(&tree, "errs", tree.root(), Part::on("will_draw", |_| Err("no data".into())));
    test.settle();
    assert_snapshot!(failures.borrow().join("\n"), @"
    can_draw gate: panicked: broken gate
    will_draw errs: failed: no data
    draw panics: panicked: broken
    ");
    assert!(calls(&test).contains("draw panics, draw fine, did_draw fine"));
    tree.needs_draw(fine).unwrap();
    test.settle();
    assert_eq!(calls(&test), "will_draw fine, draw fine, did_draw fine");
}

#[test]
fn an_endless_cascade_meets_a_limit_and_then_rests() {
    fn breed(cx: &Context<()>) -> JobResult {
        add(cx.tree(), "rabbit", cx.id(), Part::on("will_draw", breed));
        Ok(())
    }
    let (test, tree) = setup();
    let failures = failures(&test);
    let first = add(&tree, "rabbit", tree.root(), Part::on("will_draw", breed));
    test.settle();
    assert_snapshot!(failures.borrow().join("\n"), @"walk: failed: a `will_draw` cascade reached its limit at `rabbit`, and its last marks wait for the next `needs_draw`; end the cascade, or go on with it from `did_draw`");
    assert_eq!(calls(&test).matches("did_draw rabbit").count(), 1000);
    tree.remove(first).unwrap();
    add(&tree, "later", tree.root(), Part::idle());
    test.settle();
    assert!(calls(&test).ends_with("did_draw later"));
}

#[test]
fn a_pass_that_a_limit_refuses_loses_no_mark() {
    let test = TestLoop::from_builder(RunLoop::builder().max_jobs_per_flush(10)).unwrap();
    let (tree, failures) = (Tree::new(&test, ()).unwrap(), failures(&test));
    test.request_frame(|rl, _| (0..8).for_each(|_| _ = rl.schedule(Queue::SYNC, |_| ())));
    add(&tree, "a", tree.root(), Part::idle());
    test.settle();
    assert_eq!(failures.borrow().len(), 1);
    assert!(calls(&test).ends_with("will_draw a, will_draw a, draw a, did_draw a"));
}

#[test]
fn misuse_is_a_clear_error() {
    let (test, tree) = setup();
    let parent = add(&tree, "parent", tree.root(), Part::idle());
    let child = add(&tree, "child", parent, Part::idle());
    let removed = add(&tree, "removed", parent, Part::idle());
    tree.remove(removed).unwrap();
    let no_destroy = RunLoop::builder().queues(Queue::DEFAULTS[..4].to_vec()).build().unwrap();
    let errors = [
        tree.needs_draw(removed),
        tree.attach(parent, child),
        tree.attach(child, child),
        tree.detach(tree.root()),
        tree.with(child, |_: &mut BrokenGate| ()),
        tree.with(child, |_: &mut Part| tree.with(child, |_: &mut Part| ())).unwrap(),
        Tree::new(&no_destroy, ()).map(drop),
    ];
    assert_snapshot!(errors.map(|error| error.unwrap_err().to_string()).join("\n"), @"
    the component was removed, or is another tree's; use `detach` to keep one for later
    cannot attach `parent` beneath itself; choose a parent outside its subtree
    cannot attach `child` beneath itself; choose a parent outside its subtree
    the root stays where it is; attach, detach or remove its children
    `child` is of another type; ask for the type that it was created with
    `child` is inside one of its own methods; use `self` there, or schedule the change
    the run loop has no `destroy` queue, which this adapter runs on; add it with `Builder::queues`
    ");
    let other = Tree::new(&test, ()).unwrap();
    assert_eq!(other.needs_draw(tree.root()), Err(Error::Stale));
}
