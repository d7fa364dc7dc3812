//! A form that real keys and clicks reach faster than frames do, for `bursts.mjs`.

use runelope::{JobResult, RunLoop};
use runelope_mimbl::{
    After, Component, Context, Element, Event, Independent, NodeRef, Ui, View, WebDom,
};
use runelope_web_demo::document;
use wasm_bindgen::prelude::*;
use web_sys::HtmlElement;

use crate::{App, thrown};

#[derive(Default)]
struct Form {
    log: Vec<String>,
    renders: u32,
    draft: String,
    late: String,
    upper: String,
    has_paid: bool,
    has_submitted: bool,
    is_dismissed: bool,
    is_ticked: bool,
    is_editing: bool,
    editor: NodeRef,
    is_reversed: bool,
}

fn part(tag: &'static str, id: &'static str) -> Element {
    Element::new(tag).attr("id", id)
}

fn button(id: &'static str, is_disabled: bool) -> Element {
    let button = part("button", id).child(Element::new("b").child(id));
    if is_disabled { button.attr("disabled", "") } else { button }
}

impl Form {
    fn boxes(&self, cx: &Context<Self>) -> [Element; 3] {
        let link = cx.link();
        let send = link.listener(|form, event| {
            if event.key == "Enter" {
                form.log.push(std::mem::take(&mut form.draft));
            }
        });
        let draft = part("input", "draft")
            .value(self.draft.clone())
            .on("beforeinput", link.listener(|_, _| ()))
            .on("input", link.listener(|form, event| form.draft.clone_from(&event.value)))
            .on("keydown", send);
        let upper = part("input", "upper")
            .value(self.upper.clone())
            .on("input", link.listener(|form, event| form.upper = event.value.to_uppercase()));
        let store_late = move |rl: &RunLoop, event: &Event| {
            let (link, text) = (link.clone(), event.value.clone());
            rl.next(move |_| link.update(|form| form.late = text));
        };
        [draft, upper, part("input", "late").value(self.late.clone()).on("input", store_late)]
    }

    fn buttons(&self, cx: &Context<Self>) -> [Option<Element>; 4] {
        let link = cx.link();
        let on = |line: &'static str, change: fn(&mut Self, &Event)| {
            link.listener(move |form, event| {
                form.log.push(line.into());
                change(form, event);
            })
        };
        let pay = button("pay", self.has_paid).on("click", on("pay", |it, _| it.has_paid = true));
        let dismiss =
            button("dismiss", false).on("click", on("dismiss", |it, _| it.is_dismissed = true));
        let submit = button("submit", self.has_submitted)
            .on("click", link.listener(|form, _| form.has_submitted = true));
        let form = Element::new("form").on("submit", on("submit", |_, it| it.prevent_default()));
        let tick = part("input", "tick")
            .attr("type", "checkbox")
            .checked(self.is_ticked)
            .on("pointerdown", link.listener(|_, _| ()))
            .on("change", on("tick", |form, event| form.is_ticked = event.checked));
        [Some(pay), Some(form.child(submit)), Some(tick), (!self.is_dismissed).then_some(dismiss)]
    }

    /// A title that `e` turns into a box, which takes the focus.
    fn title(&self, cx: &Context<Self>) -> Element {
        let link = cx.link();
        if self.is_editing {
            let note = link.listener(|form, event| form.log.push(format!("editor {}", event.key)));
            return part("input", "editor").bind(&self.editor).on("keydown", note);
        }
        let edit = link.listener(|form, event| {
            form.log.push(format!("title {}", event.key));
            form.is_editing = true;
            event.prevent_default();
        });
        part("button", "title").child("title").on("keydown", move |rl, event| {
            edit(rl, event);
            link.call_me(After, "focus", |form, _, write| form.editor.focus(write));
        })
    }
}

impl Component for Form {
    type Props = ();

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        self.renders += 1;
        let mut rows = ["first", "second", "third"].map(|id| part("input", id).key(id));
        if self.is_reversed {
            rows.reverse();
        }
        Ok(Element::new("div")
            .children(self.boxes(cx))
            .child(Element::new("p").children(rows))
            .child(self.title(cx))
            .children(self.buttons(cx))
            .into())
    }
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct Bursts {
    form: Independent<Form>,
    _ui: Ui<WebDom>,
}

#[wasm_bindgen]
impl Bursts {
    #[wasm_bindgen(constructor)]
    pub fn new(app: &App, container: &HtmlElement) -> Result<Self, JsError> {
        let ui = Ui::new(&app.rl, WebDom::new(&document().map_err(thrown)?, &app.events))?;
        let form = Independent::new(Form::default(), ());
        ui.mount(&form, container.clone().into());
        Ok(Self { form, _ui: ui })
    }

    pub fn log(&self) -> Option<Vec<String>> {
        self.form.with(|form| form.log.clone())
    }

    pub fn renders(&self) -> Option<u32> {
        self.form.with(|form| form.renders)
    }

    pub fn reverse(&self) {
        self.form.link().update(|form| form.is_reversed ^= true);
    }
}
