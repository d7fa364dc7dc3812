//! One form, mounted on the browser's DOM and on a `MemoryDom`, for `doms.mjs` to compare.

use std::cell::RefCell;
use std::rc::Rc;

use runelope::{JobResult, RunLoop};
use runelope_mimbl::{
    After, Component, Context, Element, Event, Independent, MemoryDom, NodeRef, Ui, View, WebDom,
};
use runelope_web_demo::document;
use wasm_bindgen::prelude::*;
use web_sys::HtmlElement;

use crate::{App, thrown};

const EVENTS: [&str; 12] = [
    "click",
    "input",
    "change",
    "keydown",
    "focus",
    "blur",
    "focusin",
    "focusout",
    "mouseenter",
    "toggle",
    "invalid",
    "volumechange",
];

#[derive(Default)]
struct Form {
    log: Rc<RefCell<Vec<String>>>,
    digits: String,
    hides_parts: bool,
    fields: [NodeRef; 2],
}

impl Form {
    fn part(&self, tag: &'static str, id: &'static str) -> Element {
        EVENTS.into_iter().fold(Element::new(tag).attr("id", id), |element, name| {
            let log = self.log.clone();
            element.on(name, move |_, event| {
                log.borrow_mut().push(format!("{name} {id}"));
                if id == "link" && name == "click" {
                    event.prevent_default();
                    event.stop_propagation();
                }
            })
        })
    }
}

fn digits((text,): &(String,)) -> JobResult<View> {
    Ok(Element::new("input").attr("id", "digits").value(text.clone()).into())
}

impl Component for Form {
    type Props = ();

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        let keep_digits = cx
            .link()
            .listener(|form, event| form.digits = event.value.replace(char::is_alphabetic, ""));
        let shown = !self.hides_parts;
        let parts = [
            shown.then(|| Element::new("b").key("warning")),
            Some(self.part("input", "kept").attr("required", "").bind(&self.fields[0]).into()),
            shown.then(|| self.part("input", "removed").bind(&self.fields[1]).into()),
            Some(self.part("a", "link").attr("href", "#followed").child("link").into()),
            Some(self.part("input", "stuck").attr("type", "checkbox").checked(false).into()),
            Some(self.part("details", "details").into()),
            Some(self.part("video", "video").into()),
            Some(
                Element::new("p")
                    .on("input", keep_digits)
                    .child(View::functional(digits, (self.digits.clone(),)))
                    .into(),
            ),
        ];
        Ok(self.part("div", "form").children(parts).into())
    }
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct Doms {
    forms: [Independent<Form>; 2],
    memory: MemoryDom,
    _uis: (Ui<WebDom>, Ui<MemoryDom>),
}

#[wasm_bindgen]
impl Doms {
    #[wasm_bindgen(constructor)]
    pub fn new(app: &App, container: &HtmlElement) -> Result<Self, JsError> {
        let (web, memory) =
            (WebDom::new(&document().map_err(thrown)?, &app.events), MemoryDom::new());
        let uis = (Ui::new(&app.rl, web)?, Ui::new(&app.rl, memory.clone())?);
        let forms = [(); 2].map(|()| Independent::new(Form::default(), ()));
        uis.0.mount(&forms[0], container.clone().into());
        uis.1.mount(&forms[1], memory.body());
        Ok(Self { forms, memory, _uis: uis })
    }

    /// Fires an event on the `MemoryDom`.
    pub fn mirror(&self, app: &App, id: &str, name: String) {
        let rl: &RunLoop = &app.rl;
        self.memory
            .find(id)
            .into_iter()
            .for_each(|node| self.memory.dispatch(rl, node, &Event::new(name.clone())));
    }

    pub fn focus(&self, field: usize) {
        for form in &self.forms {
            form.link()
                .call_me(After, "focus", move |form, _, write| form.fields[field].focus(write));
        }
    }

    pub fn hide_parts(&self, hidden: bool) {
        self.forms
            .iter()
            .for_each(|form| form.link().update(move |form| form.hides_parts = hidden));
    }

    /// What the browser's listeners heard, and then the `MemoryDom`'s.
    pub fn logs(&self) -> Vec<String> {
        self.forms.iter().filter_map(|form| form.with(|form| form.log.take().join(", "))).collect()
    }
}
