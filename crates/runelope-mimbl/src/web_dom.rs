//! The browser's DOM as a back end.

mod caret;
mod composition;

use std::any::Any;
use std::rc::Rc;

use js_sys::{Function, Reflect};
use runelope::JobResult;
use runelope_render::{Read, Write};
use runelope_web::{Dispatcher, EarlyTicks, Handler, JsException, focused_element};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{Document, Element, FocusOptions, HtmlElement, Node};

use self::composition::Composition;
use crate::dom::{Dom, Listener, Rect};
use crate::event::{Course, Event};

/// The browser's DOM. Its nodes are `web_sys::Node`s, and its elements are HTML ones, but for those
/// in an `svg` or a `math`.
///
/// Listeners go through a [`Dispatcher`], so mount beneath that dispatcher's root. Text is never
/// parsed as markup. Attributes are set as they are given, so check any URL that comes from a user.
///
/// ```no_run
/// # use runelope::{JobResult, RunLoop};
/// # use runelope_mimbl::Ui;
/// # let rl = runelope::TestLoop::new();
/// # fn start(rl: &RunLoop, page: &web_sys::Document, app: &web_sys::Element) -> JobResult {
/// let events = runelope_web::Dispatcher::new(rl, app);
/// let ui = Ui::new(rl, runelope_mimbl::WebDom::new(page, &events)).unwrap();
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct WebDom {
    document: Document,
    events: Dispatcher,
    composition: Rc<Composition>,
}

impl WebDom {
    /// A back end that makes its nodes in this document.
    pub fn new(document: &Document, events: &Dispatcher) -> Self {
        let composition = Rc::new(Composition::follow(events.root()));
        Self { document: document.clone(), events: events.clone(), composition }
    }
}

fn js<T>(result: Result<T, JsValue>) -> JobResult<T> {
    Ok(result.map_err(JsException::from)?)
}

fn property(object: &JsValue, name: &str) -> JsValue {
    Reflect::get(object, &name.into()).unwrap_or_default()
}

/// Inside a shadow root, `target` is only the host.
fn target_of(native: &web_sys::Event) -> JsValue {
    native.composed_path().get(0)
}

fn portable(name: &'static str, native: &web_sys::Event) -> Event {
    let target = target_of(native);
    Event {
        name: name.into(),
        value: property(&target, "value").as_string().unwrap_or_default(),
        checked: property(&target, "checked").is_truthy(),
        key: property(native, "key").as_string().unwrap_or_default(),
        is_composing: composition::is_part_of_one(native),
        native: Some(Rc::new(native.clone())),
        course: Rc::new(Course {
            prevented: native.default_prevented().into(),
            ..Course::default()
        }),
    }
}

impl Dom for WebDom {
    type Node = Node;
    type Listening = Handler;

    fn create_element(&self, _: &Write, tag: &str) -> JobResult<Node> {
        js(self.document.create_element(tag)).map(Node::from)
    }

    fn create_text(&self, _: &Write, text: &str) -> JobResult<Node> {
        Ok(self.document.create_text_node(text).into())
    }

    fn set_text(&self, _: &Write, node: &Node, text: &str) -> JobResult {
        node.set_node_value(Some(text));
        Ok(())
    }

    fn set_attribute(&self, _: &Write, node: &Node, name: &str, value: Option<&str>) -> JobResult {
        Ok(runelope_web::set_attribute(node.unchecked_ref(), name, value)?)
    }

    fn set_value(&self, _: &Write, node: &Node, value: Option<&str>) -> JobResult {
        let (old, new) = (property(node, "value"), JsValue::from(value.unwrap_or_default()));
        if old == new {
            return Ok(());
        }
        caret::keep(node, || js(Reflect::set(node, &"value".into(), &new)).map(drop))
    }

    fn set_checked(&self, _: &Write, node: &Node, checked: bool) -> JobResult {
        if property(node, "checked") != checked {
            js(Reflect::set(node, &"checked".into(), &checked.into()))?;
        }
        Ok(())
    }

    fn insert(&self, _: &Write, parent: &Node, node: &Node, before: Option<&Node>) -> JobResult {
        if !node.is_connected() {
            return js(parent.insert_before(node, before)).map(drop);
        }
        // `insertBefore` takes the focus from what it moves. `moveBefore` does not, but is new.
        if let Some(move_before) = property(parent, "moveBefore").dyn_ref::<Function>() {
            return js(move_before.call2(parent, node, before.map_or(&JsValue::NULL, |node| node)))
                .map(drop);
        }
        let focused = focused_element(node);
        js(parent.insert_before(node, before))?;
        let lost = focused.filter(|focused| focused_element(node).as_ref() != Some(focused));
        let in_place = FocusOptions::new();
        in_place.set_prevent_scroll(true);
        lost.map_or(Ok(()), |focused| {
            js(focused.unchecked_ref::<HtmlElement>().focus_with_options(&in_place))
        })
    }

    fn remove(&self, _: &Write, node: &Node) -> JobResult {
        node.parent_node().map_or(Ok(()), |parent| js(parent.remove_child(node)).map(drop))
    }

    fn listen(
        &self,
        _: &Write,
        node: &Node,
        event: &'static str,
        listener: Listener,
    ) -> JobResult<Handler> {
        Ok(self.events.on(node.unchecked_ref(), event, move |rl, native| {
            let event = portable(event, native);
            let result = listener(rl, &event);
            if event.is_default_prevented() {
                native.prevent_default();
            }
            if event.is_propagation_stopped() {
                native.stop_propagation();
            }
            result
        }))
    }

    fn is_target(&self, node: &Node, event: &Event) -> bool {
        let native = event.native.as_ref().and_then(|native| native.downcast_ref());
        native.is_some_and(|native| target_of(native) == *node.unchecked_ref::<JsValue>())
    }

    fn is_composing(&self, node: &Node) -> bool {
        self.composition.is_in(node)
    }

    fn measure(&self, _: &Read, node: &Node) -> Rect {
        let rect = node.unchecked_ref::<Element>().get_bounding_client_rect();
        Rect { x: rect.x(), y: rect.y(), width: rect.width(), height: rect.height() }
    }

    fn scroll_top(&self, _: &Read, node: &Node) -> f64 {
        // `web_sys` rounds it to a whole number.
        property(node, "scrollTop").as_f64().unwrap_or_default()
    }

    fn scroll_height(&self, _: &Read, node: &Node) -> f64 {
        node.unchecked_ref::<Element>().scroll_height().into()
    }

    fn scroll_to(&self, _: &Write, node: &Node, top: f64) {
        let _cannot_fail = Reflect::set(node, &"scrollTop".into(), &top.into());
    }

    fn focus(&self, _: &Write, node: &Node) {
        let _cannot_fail = node.unchecked_ref::<HtmlElement>().focus();
    }

    fn create_element_in(&self, _: &Write, namespace: &str, tag: &str) -> JobResult<Node> {
        js(self.document.create_element_ns(Some(namespace), tag)).map(Node::from)
    }

    fn name_of(&self, container: &Node) -> Option<(String, String)> {
        let part = |name| property(container, name).as_string();
        part("namespaceURI").zip(part("localName"))
    }

    fn ends_of_composition(&self) -> &'static [&'static str] {
        &composition::ENDS
    }

    fn is_handling_real_input(&self) -> bool {
        runelope_web::is_handling_real_input()
    }

    fn tick_before_real_input(&self, tick: Rc<dyn Fn() -> bool>) -> Box<dyn Any> {
        Box::new(EarlyTicks::new(self.events.root(), tick))
    }
}
