//! Failing renders, bad views and limits.

use insta::assert_snapshot;
use runelope::{JobResult, Queue, RunLoop, TestLoop};
use runelope_mimbl::{Component, Context, Element, Independent, Managed, MemoryDom, Ui, View};

use crate::support::{Page, Stage, rows};

fn fragile(number: &u8) -> JobResult<View> {
    match number {
        0 => Err("no zeros".into()),
        1 => panic!("no ones"),
        _ => Ok(number.to_string().into()),
    }
}

#[test]
fn a_failed_render_leaves_the_last_view_and_the_tick_goes_on() {
    let page = Page::new();
    let failures = page.failures();
    let shown = [0, 2, 1, 3].map(|n| {
        page.show(Element::new("p").child(View::functional(fragile, n)).child(format!("/{n}")))
    });
    assert_eq!(shown, ["<p>/0</p>", "<p>2/2</p>", "<p>2/1</p>", "<p>3/3</p>"]);
    assert_eq!(
        *failures.borrow(),
        ["render fragile failed: no zeros", "render fragile panicked: no ones"]
    );
}

#[test]
fn a_bad_view_is_a_clear_error_and_changes_nothing() {
    let page = Page::new();
    let (failures, good) = (page.failures(), page.show(rows([1])));
    let deep = (0..100_000).fold(Element::new("b"), |inner, _| Element::new("b").child(inner));
    for bad in [rows([2, 3, 2]), Element::new("a").attr("x\"y", ""), Element::new("<p>"), deep] {
        assert_eq!(page.show(bad), good);
    }
    assert_snapshot!(failures.borrow().join("\n"), @r#"
    render Stage failed: two siblings have the key `2`; give each child of an element its own
    render Stage failed: `x"y` is not a tag or attribute name; start with a letter, then use letters, digits and `-_:.`
    render Stage failed: `<p>` is not a tag or attribute name; start with a letter, then use letters, digits and `-_:.`
    render Stage failed: views nest more than 256 deep; end the recursion, or flatten the view
    "#);
}

#[test]
fn endless_recursion_is_one_error_even_if_it_doubles() {
    fn hydra((): &()) -> JobResult<View> {
        Ok(Element::new("b")
            .child(View::functional(hydra, ()))
            .child(View::functional(hydra, ()))
            .into())
    }
    fn tail((): &()) -> JobResult<View> {
        Ok(View::functional(tail, ()))
    }
    for endless in [View::functional(hydra, ()), View::functional(tail, ())] {
        let page = Page::new();
        let failures = page.failures();
        assert!(page.show(Element::new("p").child(endless).child(rows([1]))).contains("<li"));
        assert_eq!(failures.borrow().len(), 1);
        assert_eq!(page.show("fine"), "fine");
    }
}

#[test]
fn an_independent_in_two_places_is_an_error() {
    let page = Page::new();
    let (failures, twin) = (page.failures(), Independent::new(Stage(Some("twin".into())), ()));
    assert_eq!(
        page.show(Element::new("p").child(&twin).child(&twin).child(&page.stage)),
        "<p>twin</p>"
    );
    page.ui.mount(&twin, page.dom.body());
    page.test.settle();
    assert_snapshot!(failures.borrow().join("\n"), @"
    mount Stage failed: it is mounted in another place already; unmount it there, or make a second one
    mount Stage failed: it is mounted in another place already; unmount it there, or make a second one
    mount Stage failed: it is mounted in another place already; unmount it there, or make a second one
    ");
}

struct Bomb;
struct Fuse(&'static str);

impl PartialEq for Fuse {
    fn eq(&self, other: &Self) -> bool {
        assert_ne!(other.0, "eq");
        self.0 == other.0
    }
}

impl Managed for Bomb {
    fn new(fuse: &Fuse) -> Self {
        assert_ne!(fuse.0, "new");
        Self
    }
}

impl Component for Bomb {
    type Props = Fuse;

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        Ok(cx.props().0.into())
    }
}

impl Drop for Bomb {
    fn drop(&mut self) {
        panic!("drop");
    }
}

#[test]
fn a_constructor_a_comparison_or_a_destructor_may_panic() {
    let page = Page::new();
    let failures = page.failures();
    assert_eq!(
        ["new", "fine", "eq"].map(|fuse| page.show(View::managed::<Bomb>(Fuse(fuse)))),
        ["", "fine", "fine"]
    );
    assert_eq!(page.show("after"), "after");
    let labels: Vec<_> = failures
        .borrow()
        .iter()
        .map(|text| text.split(" panicked").next().unwrap().to_owned())
        .collect();
    assert_eq!(labels, ["new Bomb", "compare props Bomb", "drop Bomb"]);
}

#[test]
fn a_tick_that_a_limit_refuses_comes_whole_in_the_next_frame() {
    let (test, dom) = (
        TestLoop::from_builder(RunLoop::builder().max_jobs_per_flush(5)).unwrap(),
        MemoryDom::new(),
    );
    test.on_error(|_, _| ());
    test.request_frame(|rl, _| (0..3).for_each(|_| _ = rl.schedule(Queue::SYNC, |_| ())));
    let ui = Ui::new(&test, dom.clone()).unwrap();
    ui.mount(&Independent::new(Stage(Some("shown".into())), ()), dom.body());
    test.settle();
    assert_eq!(
        (dom.html().as_str(), test.counters().frames, test.counters().refused),
        ("shown", 2, 1)
    );
}

#[test]
fn only_the_branch_that_is_too_deep_fails() {
    fn comb(&(levels, width): &(u32, u32)) -> JobResult<View> {
        let below = (levels > 0).then(|| View::functional(comb, (levels - 1, width)));
        let teeth = (0..if levels > 0 { width } else { 0 }).map(|_| View::functional(comb, (0, 0)));
        Ok(Element::new(if levels > 0 { "b" } else { "i" }).child(below).children(teeth).into())
    }
    for width in [1, 300] {
        let page = Page::new();
        let (failures, html) = (page.failures(), page.show(View::functional(comb, (1000, width))));
        assert_eq!(html.matches("<i>").count(), (html.matches("<b>").count() - 1) * width as usize);
        assert_eq!(failures.borrow().len(), 1);
    }
}

#[test]
fn text_in_a_script_is_refused_by_name() {
    let page = Page::new();
    let failures = page.failures();
    assert_eq!(
        page.show(Element::new("script").attr("src", "a.js")),
        r#"<script src="a.js"></script>"#
    );
    for script in [
        Element::new("script").child("alert(1)"),
        Element::new("SCRIPT").child(View::functional(fragile, 2)),
    ] {
        assert_eq!(page.show(script), r#"<script src="a.js"></script>"#);
    }
    assert!(
        failures.borrow().len() == 2 && failures.borrow()[0].contains("inside a `script` element")
    );
}

#[test]
fn no_hook_runs_once_a_hook_has_dropped_the_ui() {
    type Owner = std::rc::Rc<std::cell::Cell<Option<Ui<MemoryDom>>>>;
    struct Dropper(Owner, &'static str);
    impl Dropper {
        fn at(&self, hook: &str) -> JobResult {
            if hook == self.1 {
                self.0.take();
            }
            Ok(())
        }
    }
    impl Component for Dropper {
        type Props = ();
        fn will_mount(&mut self, _: &Context<Self>) -> JobResult {
            self.at("will_mount")
        }
        fn before_update(&mut self, _: &Context<Self>, _: &runelope_mimbl::Read) -> JobResult {
            self.at("before_update")
        }
        fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
            self.at("render").map(|()| rows([1]).into())
        }
        fn after_update(&mut self, _: &Context<Self>, _: &runelope_mimbl::Write) -> JobResult {
            self.at("after_update")
        }
    }
    for hook in ["will_mount", "before_update", "render", "after_update"] {
        let (Page { ui, test, stage, .. }, owner) = (Page::new(), Owner::default());
        owner.set(Some(ui));
        let dropper = Independent::new(Dropper(owner, hook), ());
        crate::support::set(&stage, Element::new("p").child(&dropper).child(rows([2])));
        test.settle();
        let trace = test.trace().to_string();
        let last = trace.lines().rev().find_map(|line| line.trim().strip_prefix("- "));
        assert_eq!(last, Some(&*format!("{hook} Dropper")));
    }
}
