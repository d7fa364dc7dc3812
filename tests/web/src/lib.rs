//! Lends the public API to the scripts beside `run.mjs`, which hold the tests.

#![expect(
    missing_docs,
    clippy::missing_errors_doc,
    reason = "each method is the API's own, for JavaScript"
)]

pub mod bursts;
pub mod controls;
pub mod doms;
pub mod edges;
pub mod editor;
pub mod faults;
pub mod host;
pub mod long_work;
pub mod passes;

use std::cell::RefCell;
use std::rc::Rc;

use js_sys::Function;
use runelope::JobResult;
use runelope_montage::{Component, ComponentId, Context, Tree};
use runelope_web::{Dispatcher, DomElement, DomTree, Handler, JsException, WebLoop};
use runelope_web_demo::{Mode, Rows};
use wasm_bindgen::prelude::*;
use web_sys::{Element, EventTarget, HtmlElement};

use crate::editor::Editor;
use crate::host::Loop;

fn call(function: &Function, argument: impl Into<JsValue>) -> JobResult {
    Ok(function.call1(&JsValue::NULL, &argument.into()).map(drop).map_err(JsException::from)?)
}

fn thrown(error: impl ToString) -> JsError {
    JsError::new(&error.to_string())
}

#[wasm_bindgen]
pub fn open_editor() -> Editor {
    let rl = WebLoop::new();
    rl.finish_when_hidden();
    Editor::new(Rc::new(rl))
}

/// Tells JavaScript when it leaves the document.
struct Leaver(Function);

impl Component<DomElement> for Leaver {
    fn exit_document(&mut self, _: &Context<DomElement>) -> JobResult {
        call(&self.0, JsValue::NULL)
    }
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct App {
    rl: Rc<WebLoop>,
    events: Dispatcher,
    tree: Tree<DomElement>,
    handlers: RefCell<Vec<Handler>>,
    components: RefCell<Vec<ComponentId>>,
    rows: RefCell<Vec<Rc<Rows>>>,
}

#[wasm_bindgen]
impl App {
    #[wasm_bindgen(constructor)]
    pub fn new(on: &Loop, root: &HtmlElement) -> Result<Self, JsError> {
        let rl = on.rl.clone();
        let (events, tree) = (Dispatcher::new(&rl, root), Tree::on_element(&rl, root)?);
        let components = RefCell::new(vec![tree.root()]);
        Ok(Self {
            rl,
            events,
            tree,
            components,
            handlers: RefCell::default(),
            rows: RefCell::default(),
        })
    }

    pub fn on(&self, element: &Element, event: String, handler: Function) {
        let handler = self.events.on(element, event.leak(), move |_, event| call(&handler, event));
        self.handlers.borrow_mut().push(handler);
    }

    pub fn on_element(&self, element: &Element, event: String, handler: Function) {
        let handler = self
            .events
            .on_element(element, event.leak(), move |_, _, element| call(&handler, element));
        self.handlers.borrow_mut().push(handler);
    }

    pub fn on_directly(&self, target: &EventTarget, event: String, handler: Function) {
        let handler =
            self.events.listen(target, event.leak(), move |_, event| call(&handler, event));
        self.handlers.borrow_mut().push(handler);
    }

    pub fn set_passive(&self, event: String, passive: bool) {
        self.events.set_passive(event.leak(), passive);
    }

    pub fn drop_handlers(&self) {
        self.handlers.take();
    }

    pub fn listen(&self, event: String, listening: bool) {
        if listening {
            self.events.add_type(event.leak())
        } else {
            self.events.remove_type(event.leak())
        }
    }

    /// Components are numbered as they are made, from 1. The root is 0.
    pub fn component(&self, element: &HtmlElement, on_exit: Function) -> Result<bool, JsError> {
        let id = self.tree.create_on("part", element, Leaver(on_exit));
        self.components.borrow_mut().push(id);
        Ok(self.tree.attach_to_dom_parent(id)?)
    }

    pub fn component_of(&self, element: &Element) -> Option<usize> {
        self.number(self.tree.component_of(element))
    }

    pub fn parent_of(&self, number: usize) -> Result<Option<usize>, JsError> {
        Ok(self.number(self.tree.parent(self.components.borrow()[number])?))
    }

    pub fn remove(&self, number: usize) -> Result<(), JsError> {
        let id = self.components.borrow()[number];
        Ok(self.tree.remove(id)?)
    }

    pub fn make_rows(&self, container: &HtmlElement, count: i32) -> Result<(), JsError> {
        let rows = Rows::new(&self.rl, &self.events, container, count).map_err(thrown)?;
        self.rows.borrow_mut().push(rows);
        Ok(())
    }

    pub fn resize(&self, index: usize, mode: &str, done: Function) -> Result<(), JsError> {
        let mode = Mode::ALL
            .into_iter()
            .find(|known| known.name() == mode)
            .ok_or_else(|| thrown("no such mode"))?;
        let rows = self.rows.borrow()[index].clone();
        rows.resize(&self.rl, mode, move |_, took| drop(call(&done, took.as_secs_f64() * 1e3)));
        Ok(())
    }

    fn number(&self, id: Option<ComponentId>) -> Option<usize> {
        self.components.borrow().iter().position(|&known| Some(known) == id)
    }
}
