//! Elements, text, listeners and keys.

use std::cell::Cell;
use std::rc::Rc;

use insta::assert_snapshot;
use runelope::Keep;
use runelope_mimbl::{After, Before, Element, Event, NodeRef, Rect};

use crate::support::{Page, rows};

#[test]
fn text_and_attributes_are_escaped() {
    let hostile = r#"<img src=x onerror="a&b">"#;
    let input = Element::new("input").value(hostile).checked(true);
    assert_snapshot!(Page::new().show(Element::new("p").attr("title", hostile).child(hostile).child(input)), @r#"<p title="&lt;img src=x onerror=&quot;a&amp;b&quot;&gt;">&lt;img src=x onerror=&quot;a&amp;b&quot;&gt;<input value="&lt;img src=x onerror=&quot;a&amp;b&quot;&gt;" checked></p>"#);
}

#[test]
fn reordering_moves_the_fewest_nodes_and_keeps_their_state() {
    let page = Page::new();
    page.show(rows(1..=4));
    let first = page.dom.find("1").unwrap();
    page.dom.dispatch(&page.test, first, &Event::new("click"));
    let before = page.dom.insertions();
    assert_snapshot!(page.show(rows([2, 3, 4, 1])), @r#"<ul><li id="2">0</li><li id="3">0</li><li id="4">0</li><li id="1">1</li></ul>"#);
    assert_eq!((page.dom.find("1"), page.dom.insertions() - before), (Some(first), 1));
}

#[test]
fn a_child_that_is_not_shown_holds_its_place() {
    let page = Page::new();
    let banner =
        |shown: bool| Element::new("div").child(shown.then(|| Element::new("ul"))).child(rows([1]));
    page.show(banner(false));
    let row = page.dom.find("1");
    assert_eq!(page.show(banner(true)), r#"<div><ul></ul><ul><li id="1">0</li></ul></div>"#);
    assert_eq!(page.dom.find("1"), row);
}

#[test]
fn a_long_list_is_shuffled_without_remounting() {
    let page = Page::new();
    page.test.record(Keep::Nothing);
    page.show(rows(0..50_000));
    let (node, before) = (page.dom.find("7"), page.dom.insertions());
    page.show(rows((0..50_000).rev()));
    assert_eq!((page.dom.find("7"), page.dom.insertions() - before), (node, 49_999));
}

#[test]
fn updating_one_row_of_10_000_visits_no_other() {
    let page = Page::new();
    page.show(rows(0..10_000));
    page.calls();
    page.dom.dispatch(&page.test, page.dom.find("5000").unwrap(), &Event::new("click"));
    page.test.settle();
    assert_eq!(
        page.calls(),
        "on click, before_update Row[5000], render Row[5000], after_update Row[5000]"
    );
}

#[test]
fn a_listener_hears_what_bubbles_until_a_render_replaces_or_removes_it() {
    let (page, total) = (Page::new(), Rc::new(Cell::new(0)));
    let outer = || Element::new("div").child(Element::new("b").attr("id", "inner"));
    let adding = |amount| {
        let total = total.clone();
        outer().on("click", move |_, _| total.set(total.get() + amount))
    };
    for view in [adding(1), adding(10), outer(), adding(100)] {
        page.show(view);
        page.dom.dispatch(&page.test, page.dom.find("inner").unwrap(), &Event::new("click"));
    }
    assert_eq!(total.get(), 111);
}

#[test]
fn a_node_ref_measures_before_focuses_after_and_ends_with_its_element() {
    let (page, input, width) = (Page::new(), NodeRef::default(), Rc::new(Cell::new(0.0)));
    page.show(Element::new("input").attr("id", "name").bind(&input));
    let node = page.dom.find("name").unwrap();
    page.dom.set_rect(node, Rect { width: 80.0, ..Rect::default() });
    let (measured, focused, seen) = (input.clone(), input.clone(), width.clone());
    page.stage.link().call_me(Before, "measure", move |_, _, read| {
        seen.set(measured.measure(read).unwrap().width)
    });
    page.stage.link().call_me(After, "focus", move |_, _, write| focused.focus(write));
    page.test.settle();
    assert_eq!((width.get(), page.dom.focused(), input.node()), (80.0, Some(node), Some(node)));
    page.show("gone");
    assert_eq!(input.node::<runelope_mimbl::MemoryNode>(), None);
}
