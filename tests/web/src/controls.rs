//! Views that a browser treats in its own way, for `controls.mjs`.

use runelope::JobResult;
use runelope_mimbl::{Component, Context, Element, Independent, Ui, View, WebDom};
use runelope_web_demo::document;
use wasm_bindgen::prelude::*;
use web_sys::HtmlElement;

use crate::{App, thrown};

#[derive(Default)]
struct Form {
    style: Option<String>,
}

impl Component for Form {
    type Props = ();

    fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
        let mut styled = Element::new("p").attr("id", "styled");
        if let Some(style) = self.style.clone() {
            styled = styled.attr("style", style);
        }
        Ok(Element::new("div").child(styled).into())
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

    pub fn set_style(&self, style: Option<String>) {
        self.form.link().update(|form| form.style = style);
    }
}
