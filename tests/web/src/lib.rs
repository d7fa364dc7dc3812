//! Lends the public API to the scripts beside `run.mjs`, which hold the tests.

#![expect(
    missing_docs,
    clippy::missing_errors_doc,
    reason = "each method is the API's own, for JavaScript"
)]

pub mod doms;
pub mod editor;
pub mod faults;
pub mod long_work;

use std::cell::RefCell;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;
use std::time::Duration;

use js_sys::Function;
use runelope::{JobResult, Queue, RunLoop};
use runelope_host_suite::{CASES, Verdict};
use runelope_montage::{Component, ComponentId, Context, Tree};
use runelope_web::{Dispatcher, DomElement, DomTree, Handler, JsException, WebLoop};
use runelope_web_demo::{Mode, Rows};
use wasm_bindgen::prelude::*;
use web_sys::{Element, EventTarget, HtmlElement};

use crate::editor::Editor;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_name = setTimeout)]
    fn set_timeout(callback: JsValue, millis: f64);
}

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

#[wasm_bindgen]
pub fn host_cases() -> Vec<String> {
    CASES.iter().map(|case| case.name.into()).collect()
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct HostCase(WebLoop, Verdict);

#[wasm_bindgen]
impl HostCase {
    #[wasm_bindgen(constructor)]
    pub fn new(index: usize) -> Result<Self, JsError> {
        let rl = WebLoop::from_builder(CASES[index].builder())?;
        let verdict = CASES[index].start(&rl, |delay, f| {
            set_timeout(Closure::once_into_js(f), delay.as_secs_f64() * 1e3)
        });
        Ok(Self(rl, verdict))
    }

    pub fn ended(&self) -> bool {
        self.0.is_stopped()
    }

    pub fn check(&self) -> Result<(), JsError> {
        self.1.get().map_err(thrown)
    }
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
    rl: WebLoop,
    events: Dispatcher,
    tree: Tree<DomElement>,
    handlers: RefCell<Vec<Handler>>,
    components: RefCell<Vec<ComponentId>>,
    rows: RefCell<Vec<Rc<Rows>>>,
}

#[wasm_bindgen]
impl App {
    #[wasm_bindgen(constructor)]
    pub fn new(root: &HtmlElement) -> Result<Self, JsError> {
        let rl = WebLoop::from_builder(RunLoop::builder().budget(Duration::from_millis(5)))?;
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

    pub fn loops(&self) -> u32 {
        self.rl.counters().loops as u32
    }

    pub fn frames(&self) -> u32 {
        self.rl.counters().frames as u32
    }

    pub fn idle(&self) -> bool {
        self.rl.is_idle()
    }

    pub fn schedule(&self, queue: String, job: Function) {
        self.rl.schedule(Queue::new(queue.leak()), move |_| call(&job, JsValue::NULL));
    }

    pub fn later(&self, millis: f64, job: Function) {
        self.rl.later(Duration::from_secs_f64(millis / 1e3), move |_| call(&job, JsValue::NULL));
    }

    pub fn frame(&self, job: Function) {
        self.rl.request_frame(move |_, time| call(&job, time.as_secs_f64() * 1e3));
    }

    pub fn spawn(&self, job: Function) {
        self.rl.spawn(Queue::ACTIONS, async move |rl| {
            rl.delay(Duration::from_millis(1)).await;
            rl.next_frame().await;
            call(&job, JsValue::NULL)
        });
    }

    /// A future that wakes itself until `go_on` says no.
    pub fn spin(&self, go_on: Function) {
        self.rl.spawn(Queue::ACTIONS, async move |_| {
            poll_fn(|cx| {
                cx.waker().wake_by_ref();
                let more = go_on.call0(&JsValue::NULL).is_ok_and(|answer| answer.is_truthy());
                if more { Poll::Pending } else { Poll::Ready(()) }
            })
            .await;
        });
    }

    pub fn now(&self) -> f64 {
        self.rl.now().as_secs_f64() * 1e3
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
