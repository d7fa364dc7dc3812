//! A slider and a text box, bound through `sync` and drawn by the draw cycle.

use std::cell::Cell;
use std::rc::Rc;

use runelope::{JobResult, Queue, RunLoop};
use runelope_montage::{Component, Context, Read, Tree, Write};
use runelope_render::Layout;
use runelope_web::{Dispatcher, DomElement, DomTree, Handler};
use wasm_bindgen::JsCast;
use web_sys::{Event, HtmlInputElement};

use crate::page::element;

/// Shows the value in an `input`, which is a range or a text box.
struct Control(Rc<Cell<u32>>);

impl Component<DomElement> for Control {
    fn draw(&mut self, cx: &Context<DomElement>, write: &Write) -> JobResult {
        let input: &HtmlInputElement = cx.element().write(write).unchecked_ref();
        if input.value().parse() != Ok(self.0.get()) {
            input.set_value(&self.0.get().to_string());
        }
        Ok(())
    }
}

/// A label that follows the slider's thumb, and so must measure before it draws.
struct Bubble {
    percent: Rc<Cell<u32>>,
    travel: i32,
}

impl Component<DomElement> for Bubble {
    fn will_draw(&mut self, cx: &Context<DomElement>, read: &Read) -> JobResult {
        let track = cx.tree().element(cx.tree().root())?;
        self.travel = track.offset_width(read) - cx.element().offset_width(read);
        Ok(())
    }

    fn draw(&mut self, cx: &Context<DomElement>, write: &Write) -> JobResult {
        let left = f64::from(self.travel) * f64::from(self.percent.get()) / 100.0;
        cx.element().set_text(write, &format!("{}%", self.percent.get()));
        Ok(cx.element().set_style(write, "margin-left", &format!("{left:.0}px"))?)
    }
}

pub(crate) fn start(
    rl: &RunLoop,
    events: &Dispatcher,
) -> JobResult<(Tree<DomElement>, [Handler; 2])> {
    let (form, percent) = (element("form")?, Rc::new(Cell::new(30)));
    let tree = Tree::on_element(rl, &form)?;
    let parts = [
        tree.create_on("slider", &element("slider")?, Control(percent.clone())),
        tree.create_on("text box", &element("text-box")?, Control(percent.clone())),
        tree.create_on(
            "bubble",
            &element("bubble")?,
            Bubble { percent: percent.clone(), travel: 0 },
        ),
    ];
    parts.iter().try_for_each(|&part| tree.attach_to_dom_parent(part).map(drop))?;

    // While the user types, the box may hold what is no percentage. Once they leave, it must not.
    let shown = percent.clone();
    let text_box: HtmlInputElement = element("text-box")?.unchecked_into();
    let on_leaving = events.on(&form, "focusout", move |rl, _| {
        let (text_box, shown) = (text_box.clone(), shown.clone());
        rl.label("tidy").mutate(move |_, _| text_box.set_value(&shown.get().to_string()));
    });
    let weak = tree.downgrade();
    let handler = events.on(&form, "input", move |rl, event: &Event| {
        let input =
            event.target().map(|target| target.unchecked_into::<HtmlInputElement>().value());
        let Some(value) = input.and_then(|input| input.parse::<u32>().ok()) else { return };
        let (tree, percent) = (weak.clone(), percent.clone());
        rl.label("bind percent").schedule_once(Queue::SYNC, "percent", move |_| {
            percent.set(value.min(100));
            let Some(tree) = tree.upgrade() else { return Ok(()) };
            Ok(parts.iter().try_for_each(|&part| tree.needs_draw(part))?)
        });
    });
    Ok((tree, [handler, on_leaving]))
}
