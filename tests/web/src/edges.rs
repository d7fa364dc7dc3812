//! Features beside one another, for `edges.mjs`.

use std::rc::Rc;
use std::time::Duration;

use js_sys::Function;
use runelope::task::Policy;
use runelope::{JobResult, Model, Queue, RunLoop};
use runelope_mimbl::{Component, Context, Element, Independent, Ui, View, WebDom};
use runelope_web::{Dispatcher, WebLoop};
use runelope_web_demo::document;
use wasm_bindgen::prelude::*;
use web_sys::HtmlElement;

use crate::faults::reach;
use crate::{call, thrown};

/// A destructor that may fail, as one that calls `web_sys` may.
struct Guard;

impl Drop for Guard {
    fn drop(&mut self) {
        reach("drop");
    }
}

struct Order {
    text: String,
    style: Option<String>,
    has_repeated_keys: bool,
}

impl Component for Order {
    type Props = ();

    fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
        if self.has_repeated_keys {
            let guard = Guard;
            let list = Element::new("ul").on("click", move |_, _| _ = std::hint::black_box(&guard));
            return Ok(list.children([1, 1].map(|key| Element::new("li").key(key))).into());
        }
        let styled = |element: Element| match self.style.clone() {
            Some(style) => element.attr("style", style),
            None => element,
        };
        let select = Element::new("select").attr("id", "size");
        Ok(Element::new("div")
            .child(Element::new("input").attr("id", "field").value(self.text.clone()))
            .child(styled(Element::new("p").attr("id", "styled")))
            .child(styled(Element::new("form").attr("id", "order")).child(select))
            .into())
    }
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct Edges {
    rl: Rc<WebLoop>,
    model: Model<()>,
    order: Independent<Order>,
    _ui: Ui<WebDom>,
}

#[wasm_bindgen]
impl Edges {
    #[wasm_bindgen(constructor)]
    pub fn new(root: &HtmlElement, is_strict: bool) -> Result<Self, JsError> {
        let rl = Rc::new(WebLoop::from_builder(RunLoop::builder().strict(is_strict))?);
        rl.finish_when_hidden();
        let dom = WebDom::new(&document().map_err(thrown)?, &Dispatcher::new(&rl, root));
        let ui = Ui::new(&rl, dom)?;
        let order = Order { text: String::new(), style: None, has_repeated_keys: false };
        let order = Independent::new(order, ());
        ui.mount(&order, root.clone().into());
        Ok(Self { model: Model::new(&rl, ()), rl, order, _ui: ui })
    }

    pub fn on_error(&self, hear: Function) {
        self.rl.on_error(move |_, failure| _ = call(&hear, failure.to_string()));
    }

    pub fn on_error_in_a_job(&self, hear: Function) {
        self.rl.on_error(move |rl, failure| {
            let (hear, text) = (hear.clone(), failure.to_string());
            rl.schedule(Queue::ACTIONS, move |_| call(&hear, text));
        });
    }

    pub fn on_error_in_a_debounce(&self, hear: Function) {
        self.rl.on_error(move |rl, failure| {
            let (hear, text) = (hear.clone(), failure.to_string());
            rl.debounce("log", Duration::from_secs(3600), move |_| call(&hear, text));
        });
    }

    pub fn updater(&self) -> JsValue {
        let model = self.model.downgrade();
        Closure::<dyn Fn()>::new(move || model.update(|(), _| reach("update"))).into_js_value()
    }

    /// Calls `script` from a job. The next job of that flush then comes to the entry `then`.
    pub fn in_two_jobs(&self, script: Function, then: String) {
        self.rl.run(|rl| {
            rl.label("first").schedule(Queue::ACTIONS, move |_| call(&script, JsValue::NULL));
            rl.label("second").schedule(Queue::ACTIONS, move |_| reach(&then));
        });
    }

    pub fn enqueue_a_slow_task(&self) {
        self.rl.perform("write", Policy::ENQUEUE, async |rl| {
            rl.delay(Duration::from_secs(3600)).await;
        });
    }

    pub fn set_text(&self, text: String) {
        self.order.link().update(|order| order.text = text);
    }

    pub fn set_style(&self, style: Option<String>) {
        self.order.link().update(|order| order.style = style);
    }

    pub fn repeat_keys(&self, repeat: bool) {
        self.order.link().update(move |order| order.has_repeated_keys = repeat);
    }
}
