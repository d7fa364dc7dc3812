//! The life cycle.

use std::time::Duration;

use insta::assert_snapshot;
use runelope::JobResult;
use runelope_mimbl::{After, Component, Context, Element, Event, Independent, View};

use crate::support::{Page, Row, Stage, rows, set};

fn title(text: &&'static str) -> JobResult<View> {
    Ok(Element::new("h1").child(*text).into())
}

#[test]
fn phases_map_onto_the_queues() {
    let page = Page::new();
    page.show(Element::new("main").child(View::functional(title, "One")).child(rows([1])));
    page.stage.link().call_me(After, "scroll", |_, _, _| ());
    page.show(Element::new("main").child(View::functional(title, "Two")).child(rows([2])));
    assert_snapshot!(page.test.trace(), @r#"
    loop frame at 0ms
      actions "tick" (frame request)
      render "before"
        - before_update Stage
      render "render"
        - render Stage
        - render title
        - will_unmount Row[1]
        - will_mount Row[2]
        - before_update Row[2]
        - render Row[2]
      render "commit"
      afterRender "after"
        - after Stage.scroll
        - after_update Stage
        - after_update Row[2]
    "#);
}

#[test]
fn an_independent_moves_between_parents_in_one_tick_whichever_renders_first() {
    let page = Page::new();
    let row = Independent::new(<Row as runelope_mimbl::Managed>::new(&0), 7);
    let [left, right] =
        [View::default(), (&row).into()].map(|view| Independent::new(Stage(Some(view)), ()));
    page.show(Element::new("p").child(&left).child("|").child(&right));
    page.dom.dispatch(&page.test, page.dom.find("7").unwrap(), &Event::new("click"));
    for (to, from, html) in [
        (&left, &right, r#"<p><li id="7">1</li>|</p>"#),
        (&right, &left, r#"<p>|<li id="7">1</li></p>"#),
    ] {
        set(to, &row);
        set(from, View::default());
        page.test.settle();
        assert_eq!(page.dom.html(), html);
    }
    row.set_props(8);
    page.test.settle();
    assert!(page.dom.find("8").is_some());
}

#[derive(Default)]
struct Clock {
    ticks: u32,
}

impl Component for Clock {
    type Props = ();

    fn will_mount(&mut self, cx: &Context<Self>) -> JobResult {
        let link = cx.link();
        cx.run_loop()
            .within(cx.scope())
            .every(Duration::from_secs(1), move |_| link.update(|clock| clock.ticks += 1));
        // The component is borrowed here, so this change waits for the hook to return.
        cx.link().update(|clock| clock.ticks += 100);
        Ok(())
    }

    fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
        Ok(self.ticks.to_string().into())
    }
}

#[test]
fn unmounting_a_root_ends_its_scope_and_its_requests_and_it_can_mount_again() {
    let (page, clock) = (Page::new(), Independent::new(Clock::default(), ()));
    page.ui.mount(&clock, page.dom.body());
    page.test.frame();
    page.test.advance(Duration::from_secs(2));
    page.test.frame();
    assert_eq!(page.dom.html(), "102");
    page.calls();

    clock.link().call_me(After, "late", |_, _, _| panic!("it was unmounted"));
    page.ui.unmount(&clock);
    page.test.settle();
    clock.link().update_me();
    assert!(!page.test.frame());
    assert_eq!((page.calls().as_str(), page.dom.html().as_str()), ("will_unmount Clock", ""));

    page.ui.mount(&clock, page.dom.body());
    page.test.frame();
    assert_eq!((page.dom.html().as_str(), clock.with(|clock| clock.ticks)), ("202", Some(202)));
    drop(page.ui);
    assert!(page.test.is_idle());
}
