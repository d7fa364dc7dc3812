//! Which nodes and components last from one render to the next.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use runelope::JobResult;
use runelope_mimbl::{Component, Context, Element, Independent, MemoryDom, Ui, View};

use crate::support::{Page, Stage, set};

/// Options and lists of keyed children, and unkeyed options, between inputs that are always there.
fn form(shown: &[u8]) -> Element {
    let mut form = Element::new("form");
    for (place, &count) in shown.iter().enumerate() {
        let keyed = |n: u8| Element::new("p").key(format!("{place}.{n}"));
        form = match place % 3 {
            0 => form.child((count > 0).then(|| keyed(count))),
            1 => form.child((count > 0).then(|| Element::new("hr"))),
            _ => form.children((0..count).map(keyed)),
        };
        form = form.child(Element::new("input").attr("id", place.to_string()));
    }
    form
}

/// Shows the parts that it is told to.
struct Holder(&'static str, Vec<Independent<Self>>);

impl Component for Holder {
    type Props = ();

    fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
        let parts =
            self.1.iter().map(|part| View::from(part).key(part.with(|part| part.0).unwrap()));
        Ok(Element::new(self.0).children(parts).into())
    }
}

/// Gives each of `c` to `f` a parent that comes before it, twice, and tells of the second tick.
fn rearrange(parents: [[usize; 4]; 2], order: &[usize]) -> (String, Vec<String>) {
    let page = Page::new();
    let all =
        ["a", "b", "c", "d", "e", "f"].map(|name| Independent::new(Holder(name, Vec::new()), ()));
    page.show(Element::new("p").child(&all[0]).child(&all[1]));
    for parents in parents {
        page.calls();
        for &index in order {
            let parts = (2..6)
                .filter(|&part| parents[part - 2] % part == index)
                .map(|part| all[part].clone())
                .collect();
            all[index].link().update(|holder| holder.1 = parts);
        }
        page.test.settle();
    }
    let mut calls: Vec<String> = page.calls().split(", ").map(String::from).collect();
    // Stable, so each component's own hooks keep their order.
    calls.sort_by_key(|call| call.split(' ').nth(1).map(String::from));
    calls.retain(|call| call.contains('['));
    (page.dom.html(), calls)
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn unkeyed_siblings_keep_their_nodes_as_others_come_and_go(before: [u8; 7], after: [u8; 7]) {
        let page = Page::new();
        let [before, after] = [before, after].map(|counts| {
            page.show(form(&counts.map(|count| count % 3)));
            (0..7).map(|place| page.dom.find(&place.to_string())).collect::<Vec<_>>()
        });
        prop_assert_eq!(before, after);
    }

    #[test]
    fn independents_move_alike_whichever_parent_renders_first(
        parents: [[usize; 4]; 2],
        order in Just(vec![0, 1, 2, 3, 4, 5]).prop_shuffle(),
    ) {
        prop_assert_eq!(rearrange(parents, &order), rearrange(parents, &[0, 1, 2, 3, 4, 5]));
    }
}

#[test]
fn an_independent_moves_to_another_ui_whichever_renders_first() {
    let (page, dom) = (Page::new(), MemoryDom::new());
    let (ui, stage) = (
        Ui::new(&page.test, dom.clone()).unwrap(),
        Independent::new(Stage(Some(View::default())), ()),
    );
    let part = Independent::new(Holder("b", Vec::new()), ());
    ui.mount(&stage, dom.body());
    page.show(&part);
    set(&stage, &part);
    assert_eq!([page.show(""), dom.html()], ["", "<b></b>"]);
    set(&stage, "");
    assert_eq!([page.show(&part), dom.html()], ["<b></b>", ""]);
}
