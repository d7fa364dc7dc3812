//! `runelope-web` and `WebDom`. They run only in a browser, so here they are only compiled.

use runelope::{JobResult, RunLoop};
use runelope_mimbl::{Ui, WebDom};
use runelope_montage::{Component, ComponentId, Read, Tree, Write};
use runelope_web::{Dispatcher, DomElement, DomTree, Handler, JsException, WebLoop};
use wasm_bindgen::JsValue;
use web_sys::{Document, DomRect, Event, HtmlElement};

use super::{is_debug, is_error};

struct Part;

impl Component<DomElement> for Part {}

#[expect(dead_code, reason = "that it compiles is the test")]
fn in_a_browser(document: &Document, root: &HtmlElement, read: &Read, write: &Write) -> JobResult {
    is_debug::<(WebLoop, Dispatcher, Handler, DomElement, WebDom)>();
    is_error::<JsException>();
    let _: &JsValue = JsException::from(JsValue::NULL).clone().value();

    let [rl, ..] = [WebLoop::new(), WebLoop::default(), WebLoop::from_builder(RunLoop::builder())?];
    let events: Dispatcher = Dispatcher::new(&rl, root).clone();
    events.remove_type(Dispatcher::DEFAULT_TYPES[0]);
    events.add_type("custom");
    let _: Handler = events.on(root, "click", |_: &RunLoop, _: &Event| ());
    let _: Ui<WebDom> = Ui::new(&rl, WebDom::new(document, &events).clone())?;

    let tree: Tree<DomElement> = Tree::on_element(&rl, root)?;
    let id: ComponentId = tree.create_on("part", root, Part);
    let _: (Option<ComponentId>, bool) = (tree.component_of(root), tree.attach_to_dom_parent(id)?);
    let element = tree.element(id)?;
    let _: (i32, i32, DomRect) = (
        element.offset_width(read),
        element.offset_height(read),
        element.bounding_client_rect(read),
    );
    let _: [&HtmlElement; 2] = [element.read(read), element.write(write)];
    element.set_text(write, "text");
    element.set_style(write, "width", "1px")?;
    element.set_attribute(write, "title", "text")?;
    Ok(element.set_class(write, "done", true)?)
}
