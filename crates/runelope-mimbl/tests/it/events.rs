//! Listeners, controls, and what props can hold. `tests/web/doms.mjs` compares the two DOMs.

use runelope::JobResult;
use runelope_mimbl::{Callback, Component, Context, Dom, Element, Event, Independent, Slot, View};
use runelope_render::writing;

use crate::support::Page;

#[derive(PartialEq)]
struct Field {
    text: String,
    on_input: Callback<String>,
}

fn field(Field { text, on_input }: &Field) -> JobResult<View> {
    let input = Element::new("input").attr("id", "field").value(text.clone());
    Ok(input.on("input", on_input.listener(|event| event.value.clone())).into())
}

fn card(body: &Slot) -> JobResult<View> {
    Ok(Element::new("section").child(body).into())
}

struct Digits(String, Option<Callback<String>>);

impl Component for Digits {
    type Props = ();

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        let keep_digits =
            |digits: &mut Self, text: String| digits.0 = text.replace(char::is_alphabetic, "");
        let (text, on_input) =
            (self.0.clone(), self.1.get_or_insert_with(|| cx.link().callback(keep_digits)).clone());
        let body = move || {
            View::functional(field, Field { text: text.clone(), on_input: on_input.clone() })
        };
        Ok(View::functional(card, Slot::new(body)))
    }
}

fn type_in(page: &Page, text: &str) -> String {
    let (node, mut event) = (page.dom.find("field").unwrap(), Event::new("input"));
    writing(|write| page.dom.set_value(write, &node, Some(text))).unwrap();
    event.value = text.into();
    page.dom.dispatch(&page.test, node, &event);
    page.test.settle();
    page.dom.html()
}

#[test]
fn a_control_follows_its_view_though_its_props_did_not_change() {
    let page = Page::new();
    page.show(&Independent::new(Digits(String::new(), None), ()));
    for typed in ["11", "11ab"] {
        assert_eq!(type_in(&page, typed), r#"<section><input id="field" value="11"></section>"#);
    }
}

#[test]
fn a_control_is_restored_only_if_a_listener_heard_of_it() {
    let page = Page::new();
    let form = || Element::new("form").child(Element::new("input").attr("id", "field").value("1"));
    page.show(form().on("input", |_, _| ()));
    assert!(type_in(&page, "1a").contains(r#"value="1""#));
    page.show(form().on("change", |_, _| ()));
    assert!(type_in(&page, "12").contains(r#"value="12""#));
}

#[test]
fn a_value_waits_for_the_composition_to_end() {
    let field = || Element::new("input").attr("id", "field").on("input", |_, _| ());
    for end in ["compositionend", "focusout"] {
        for (view, shown) in [(field().value("日本"), r#" value="日本""#), (field(), "")] {
            let page = Page::new();
            page.show(field().value(""));
            let node = page.dom.find("field").unwrap();
            page.dom.dispatch(&page.test, node, &Event::new("compositionstart"));
            assert_eq!(type_in(&page, "にほ"), r#"<input id="field" value="にほ">"#);
            assert_eq!(page.show(view), r#"<input id="field" value="にほ">"#);
            assert!(page.test.is_idle());

            page.dom.dispatch(&page.test, node, &Event::new(end));
            page.test.settle();
            assert_eq!(page.dom.html(), format!(r#"<input id="field"{shown}>"#));
        }
    }
}

#[test]
fn a_listener_can_prevent_the_default_and_stop_the_bubbling() {
    let (page, click) = (Page::new(), Event::new("click"));
    let link = Element::new("a").attr("id", "link").on("click", |_, event| {
        event.prevent_default();
        event.stop_propagation();
    });
    page.show(Element::new("p").on("click", |_, _| panic!("it was stopped")).child(link));
    page.dom.dispatch(&page.test, page.dom.find("link").unwrap(), &click);
    assert!(click.is_default_prevented());
}

#[test]
fn a_click_on_a_disabled_control_reaches_no_listener() {
    let target = |tag| Element::new(tag).attr("id", "target");
    let disabled = |tag| Element::new(tag).attr("disabled", "");
    let views = [
        (target("button").attr("disabled", ""), false),
        (disabled("button").child(target("b")), false),
        (disabled("fieldset").child(target("input")), false),
        (disabled("fieldset").child(Element::new("legend").child(target("input"))), true),
        (disabled("fieldset").child(target("a")), true),
        (target("div").attr("disabled", ""), true),
        (target("button"), true),
    ];
    for (view, is_heard) in views {
        let (page, click) = (Page::new(), Event::new("click"));
        let html =
            page.show(Element::new("p").on("click", |_, it| it.prevent_default()).child(view));
        page.dom.dispatch(&page.test, page.dom.find("target").unwrap(), &click);
        assert_eq!(click.is_default_prevented(), is_heard, "{html}");
    }
}
