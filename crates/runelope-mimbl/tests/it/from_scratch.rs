//! After any sequence of updates, the DOM equals a render from scratch.

use std::cell::RefCell;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use runelope::JobResult;
use runelope_mimbl::{Component, Context, Element, Link, Managed, View};

use crate::support::{Page, set};

#[derive(Clone, Debug, PartialEq)]
enum Spec {
    Text(&'static str),
    Element {
        tag: &'static str,
        attributes: Vec<(&'static str, &'static str)>,
        value: Option<&'static str>,
        checked: Option<bool>,
        children: Vec<(Option<u8>, Spec)>,
    },
    Functional(Box<Spec>),
    /// Shows its spec in one of three ways, as its entry in `MODES` says.
    Managed(usize, Box<Spec>),
}

thread_local! {
    static MODES: RefCell<[u8; 3]> = const { RefCell::new([0; 3]) };
    static LINKS: RefCell<Vec<(usize, Link<Switch>)>> = const { RefCell::new(Vec::new()) };
}

struct Switch;

impl Managed for Switch {
    fn new(_: &Self::Props) -> Self {
        Self
    }
}

impl Component for Switch {
    type Props = (usize, Spec);

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        let (mode, spec) = cx.props();
        LINKS.with_borrow_mut(|links| links.push((*mode, cx.link())));
        Ok(match MODES.with_borrow(|modes| modes[*mode]) {
            0 => view(spec)?,
            1 => Element::new("section").child(view(spec)?).into(),
            _ => View::default(),
        })
    }
}

fn view(spec: &Spec) -> JobResult<View> {
    Ok(match spec {
        Spec::Text(text) => (*text).into(),
        Spec::Functional(inner) => View::functional(view, (**inner).clone()),
        Spec::Managed(mode, inner) => View::managed::<Switch>((*mode, (**inner).clone())),
        Spec::Element { tag, attributes, value, checked, children } => {
            let mut element = attributes
                .iter()
                .fold(Element::new(tag), |element, &(name, value)| element.attr(name, value));
            element = value.iter().fold(element, |element, value| element.value(*value));
            element = checked.iter().fold(element, |element, checked| element.checked(*checked));
            for (index, (key, child)) in children.iter().enumerate() {
                let key =
                    key.filter(|_| children[..index].iter().all(|(earlier, _)| earlier != key));
                element = element.child(key.into_iter().fold(view(child)?, View::key));
            }
            element.into()
        }
    })
}

fn specs() -> impl Strategy<Value = Spec> {
    let word = || prop::sample::select(&["a", "b", "c"][..]);
    word().prop_map(Spec::Text).prop_recursive(4, 60, 6, move |inner| {
        let children = prop::collection::vec((prop::option::weighted(0.8, 0..6_u8), inner.clone()), 0..7);
        let tag = prop::sample::select(&["ul", "ul", "ul", "p"][..]);
        let parts = (tag, prop::collection::vec((word(), word()), 0..3), prop::option::of(word()), any::<Option<bool>>(), children);
        prop_oneof![
            6 => parts.prop_map(|(tag, attributes, value, checked, children)| Spec::Element { tag, attributes, value, checked, children }),
            1 => inner.clone().prop_map(|inner| Spec::Functional(inner.into())),
            2 => (0..3_usize, inner).prop_map(|(mode, inner)| Spec::Managed(mode, inner.into())),
        ]
    })
}

#[derive(Clone, Debug)]
enum Update {
    Root(Spec),
    /// Rotates the children of every element, so that keys are kept and reordered.
    Rotate(usize),
    Mode(usize, u8),
}

fn rotate(spec: &mut Spec, by: usize) {
    match spec {
        Spec::Text(_) => {}
        Spec::Functional(inner) | Spec::Managed(_, inner) => rotate(inner, by),
        Spec::Element { children, .. } => {
            let (turn, first_half) = (by % children.len().max(1), children.len() / 2);
            children.rotate_left(turn);
            children[..first_half].reverse();
            children.iter_mut().for_each(|(_, child)| rotate(child, by));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_dom_equals_a_render_from_scratch(
        mut spec in specs(),
        ticks in prop::collection::vec(prop::collection::vec(prop_oneof![
            specs().prop_map(Update::Root),
            (0..5_usize).prop_map(Update::Rotate),
            (0..3_usize, 0..3_u8).prop_map(|(mode, value)| Update::Mode(mode, value)),
        ], 1..4), 1..6),
    ) {
        MODES.set([0; 3]);
        LINKS.take();
        let page = Page::new();
        page.show(view(&spec).unwrap());
        for updates in ticks {
            for update in updates {
                match update {
                    Update::Root(new) => spec = new,
                    Update::Rotate(by) => rotate(&mut spec, by),
                    Update::Mode(mode, value) => {
                        MODES.with_borrow_mut(|modes| modes[mode] = value);
                        LINKS.with_borrow(|links| links.iter().filter(|link| link.0 == mode).for_each(|link| link.1.update_me()));
                        continue;
                    }
                }
                set(&page.stage, view(&spec).unwrap());
            }
            page.test.settle();
            prop_assert_eq!(page.dom.html(), Page::new().show(view(&spec).unwrap()));
        }
    }
}
