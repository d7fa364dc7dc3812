//! Views that a browser treats in its own way, for `controls.mjs`.

use runelope::{JobResult, RunLoop};
use runelope_mimbl::{Component, Context, Element, Event, Independent, Ui, View, WebDom};
use runelope_web_demo::document;
use wasm_bindgen::prelude::*;
use web_sys::HtmlElement;

use crate::{App, thrown};

#[derive(Default)]
struct Form {
    style: Option<String>,
    text: String,
    /// How many times `Enter` was pressed outside a composition.
    sent: u32,
}

impl Component for Form {
    type Props = ();

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        let mut styled = Element::new("p").attr("id", "styled");
        if let Some(style) = self.style.clone() {
            styled = styled.attr("style", style);
        }
        let link = cx.link();
        let store_late = move |rl: &RunLoop, event: &Event| {
            let (link, text) = (link.clone(), event.value.clone());
            rl.request_frame(move |rl, _| {
                rl.next(move |_| link.update(|form| form.text = text));
            });
        };
        let send = cx.link().listener(|form, event| {
            form.sent += u32::from(event.key == "Enter" && !event.is_composing);
        });
        let late = Element::new("input")
            .attr("id", "late")
            .attr("data-sent", self.sent.to_string())
            .value(self.text.clone())
            .on("input", store_late)
            .on("keydown", send);
        Ok(Element::new("div").child(styled).child(late).into())
    }
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct Controls {
    form: Independent<Form>,
    _ui: Ui<WebDom>,
}

#[wasm_bindgen]
impl Controls {
    #[wasm_bindgen(constructor)]
    pub fn new(app: &App, container: &HtmlElement) -> Result<Self, JsError> {
        let ui = Ui::new(&app.rl, WebDom::new(&document().map_err(thrown)?, &app.events))?;
        let form = Independent::new(Form::default(), ());
        ui.mount(&form, container.clone().into());
        Ok(Self { form, _ui: ui })
    }

    pub fn set_text(&self, text: String) {
        self.form.link().update(|form| form.text = text);
    }

    pub fn set_style(&self, style: Option<String>) {
        self.form.link().update(|form| form.style = style);
    }
}
