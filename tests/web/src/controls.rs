//! Views that a browser treats in its own way, for `controls.mjs`.

use runelope::{JobResult, RunLoop};
use runelope_mimbl::{Component, Context, Element, Event, Independent, Ui, View, WebDom};
use runelope_web_demo::document;
use wasm_bindgen::prelude::*;
use web_sys::HtmlElement;

use crate::{App, thrown};

/// Renders by itself, so the `select` around it does not.
struct Choices(Vec<String>);

impl Component for Choices {
    type Props = ();

    fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
        let options = self.0.iter().map(|text| Element::new("option").child(text.clone()));
        Ok(Element::new("optgroup").children(options).into())
    }
}

struct Form {
    choices: Independent<Choices>,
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
        let select = Element::new("select").attr("id", "fruit").value("pear").child(&self.choices);
        Ok(Element::new("div").child(styled).child(late).child(select).into())
    }
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct Controls {
    form: Independent<Form>,
    ui: Ui<WebDom>,
}

#[wasm_bindgen]
impl Controls {
    #[wasm_bindgen(constructor)]
    pub fn new(app: &App, container: &HtmlElement) -> Result<Self, JsError> {
        let ui = Ui::new(&app.rl, WebDom::new(&document().map_err(thrown)?, &app.events))?;
        let choices = Independent::new(Choices(Vec::new()), ());
        let form =
            Independent::new(Form { choices, style: None, text: String::new(), sent: 0 }, ());
        ui.mount(&form, container.clone().into());
        Ok(Self { form, ui })
    }

    pub fn set_choices(&self, texts: Vec<String>) {
        self.form.with(|form| form.choices.link().update(|choices| choices.0 = texts));
    }

    pub fn set_text(&self, text: String) {
        self.form.link().update(|form| form.text = text);
    }

    pub fn set_style(&self, style: Option<String>) {
        self.form.link().update(|form| form.style = style);
    }
}

/// A drawing, or with `false` only its shape.
struct Drawing(bool);

fn shape(id: &&'static str) -> JobResult<View> {
    let circle = Element::new("circle").attr("class", *id).attr("r", "20");
    Ok(Element::new("a").child(circle.attr("style", "fill: red")).into())
}

impl Component for Drawing {
    type Props = ();

    fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
        if !self.0 {
            return shape(&"mounted");
        }
        let note = Element::new("foreignObject").child(Element::new("a"));
        let svg = Element::new("svg").attr("viewBox", "-50 -50 100 100").attr("width", "100");
        let svg = svg.child(View::functional(shape, "drawn")).child(note);
        let svg = svg.child(Element::new("use").attr("xlink:href", "#icon"));
        let formula = Element::new("math").child(Element::new("mi").child("x"));
        Ok(Element::new("div").child(svg).child(formula).child(Element::new("a")).into())
    }
}

#[wasm_bindgen]
impl Controls {
    pub fn draw_in(&self, container: &web_sys::Element, is_whole: bool) {
        self.ui.mount(&Independent::new(Drawing(is_whole), ()), container.clone().into());
    }
}
