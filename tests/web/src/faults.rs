//! Panics and exceptions from every kind of entry, for `faults.mjs`.

use std::cell::RefCell;
use std::hint::black_box;
use std::rc::Rc;
use std::time::Duration;

use js_sys::Function;
use runelope::task::Policy;
use runelope::{EmbeddedLoop, JobResult, Model, Queue};
use runelope_mimbl::{self as mimbl, Independent, Ui, View, WebDom};
use runelope_montage::{self as montage, Tree, Write};
use runelope_render::Layout;
use runelope_web::{Dispatcher, DomElement, DomTree, Handler, WebLoop};
use wasm_bindgen::prelude::*;
use wasm_bindgen_futures::spawn_local;
use web_sys::HtmlElement;

use crate::{call, thrown};

#[wasm_bindgen]
extern "C" {
    /// The page's own function. As with most of `web_sys`, nothing catches what it throws.
    #[wasm_bindgen(js_name = mayThrow)]
    fn may_throw(entry: &str) -> Option<String>;
}

/// Fails in the way that the page has asked for, if it has asked that of this entry.
pub(crate) fn reach(entry: &str) {
    match may_throw(entry).as_deref() {
        Some("panics") => panic!("bad {entry}"),
        Some("overflows wasm's stack") => recurse::<256>(),
        Some("overflows the browser's stack") => recurse::<0>(),
        _ => {}
    }
}

/// Locals are kept in wasm's memory, and calls on the browser's own stack. Either may run out first.
#[inline(never)]
fn recurse<const LOCAL_BYTES: usize>() {
    let mut local = [0_u8; LOCAL_BYTES];
    if black_box(true) {
        recurse::<LOCAL_BYTES>();
    }
    if LOCAL_BYTES > 0 {
        black_box(&mut local);
    }
    black_box(());
}

struct Part;

impl montage::Component<DomElement> for Part {
    fn draw(&mut self, _: &montage::Context<DomElement>, _: &Write) -> JobResult {
        reach("draw");
        Ok(())
    }
}

impl mimbl::Component for Part {
    type Props = ();

    fn render(&mut self, _: &mimbl::Context<Self>) -> JobResult<View> {
        reach("render");
        Ok("part".into())
    }
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct Faults {
    pub(crate) rl: Rc<WebLoop>,
    model: Model<()>,
    observed: Model<()>,
    /// Dropped once each, if a failed future is handled rightly.
    token: Rc<()>,
    tree: Tree<DomElement>,
    part: montage::ComponentId,
    view: Independent<Part>,
    _ui: Ui<WebDom>,
    handlers: RefCell<Vec<Handler>>,
    events: Dispatcher,
}

#[wasm_bindgen]
impl Faults {
    #[wasm_bindgen(constructor)]
    pub fn new(
        root: &HtmlElement,
        part: &HtmlElement,
        on_error: Option<Function>,
    ) -> Result<Self, JsError> {
        let rl = Rc::new(WebLoop::new());
        if let Some(on_error) = on_error {
            rl.on_error(move |_, failure| _ = call(&on_error, failure.to_string()));
        }
        let (events, tree) = (Dispatcher::new(&rl, root), Tree::on_element(&rl, root)?);
        let drawn = tree.create_on("part", part, Part);
        tree.attach_to_dom_parent(drawn)?;
        let document = runelope_web_demo::document().map_err(thrown)?;
        let (ui, view) =
            (Ui::new(&rl, WebDom::new(&document, &events))?, Independent::new(Part, ()));
        ui.mount(&view, part.clone().into());
        let (model, token, handlers) = (Model::new(&rl, ()), Rc::default(), RefCell::default());
        let observed = Model::new(&rl, ());
        Ok(Self { rl, model, observed, token, tree, part: drawn, view, _ui: ui, handlers, events })
    }

    pub fn listen(&self, button: &HtmlElement) {
        let (clicked, heard) = (self.model.downgrade(), self.model.downgrade());
        self.handlers.borrow_mut().extend([
            self.events.on(button, "click", move |_, _| clicked.update(|(), _| reach("click"))),
            self.events.listen(button, "ping", move |_, _| heard.update(|(), _| reach("listener"))),
        ]);
    }

    pub fn read_soon(&self) {
        let model = self.model.downgrade();
        self.rl.next(move |_| _ = model.read(|()| reach("read")));
    }

    /// A callback of the page's own, which comes to the entry of this name.
    pub fn callback(&self, entry: &str) -> Result<JsValue, JsError> {
        let (rl, model, link) = (self.rl.downgrade(), self.model.downgrade(), self.view.link());
        let bound = self.rl.bind(|_, ()| reach("bound"));
        let callback: Box<dyn Fn()> = match entry {
            "update" => Box::new(move || model.update(|(), _| reach("update"))),
            "link" => Box::new(move || link.update(|_| reach("link"))),
            "bound" => Box::new(move || _ = bound(())),
            "run" => Box::new(move || _ = rl.with(|rl| rl.run(|_| reach("run")))),
            _ => return Err(thrown("no such entry")),
        };
        Ok(Closure::wrap(callback).into_js_value())
    }

    /// Has `spawn_local` make an update, and then call `after` from a future of its own.
    pub fn update_from_spawn_local(&self, after: Function) {
        let model = self.model.downgrade();
        spawn_local(async move { model.update(|(), _| reach("spawn_local")) });
        spawn_local(async move { _ = call(&after, JsValue::NULL) });
    }

    /// Calls `script` from a job, which then comes to the entry `job`.
    pub fn in_a_job(&self, script: Function) {
        self.rl.next(move |_| call(&script, JsValue::NULL).map(|()| reach("job")));
    }

    /// Starts work that comes to the entry of this name.
    pub fn start(&self, entry: &str) -> Result<(), JsError> {
        let (rl, token, soon) =
            (self.rl.label("faulty"), self.token.clone(), Duration::from_millis(1));
        match entry {
            "autorun" => _ = rl.schedule(Queue::ACTIONS, |_| reach("autorun")),
            "timer" => _ = rl.later(soon, |_| reach("timer")),
            "frame" => _ = rl.request_frame(|_, _| reach("frame")),
            "idle" => _ = rl.schedule_idle(|_| reach("idle")),
            "measure" => _ = rl.measure(|_, _| reach("measure")),
            "draw" => self.tree.needs_draw(self.part)?,
            "render" => self.view.link().update_me(),
            "future" => {
                rl.spawn(Queue::ACTIONS, async move |rl| {
                    rl.delay(soon).await;
                    drop(token);
                    reach("future");
                });
            }
            "task" => {
                rl.perform("task", Policy::ENQUEUE, async move |rl| {
                    rl.delay(soon).await;
                    drop(token);
                    reach("task");
                });
            }
            "model" => self
                .model
                .update(move |(), cx| _ = cx.label("faulty").later(soon, |(), _| reach("model"))),
            "observer" => {
                let observed = self.observed.downgrade();
                self.model.update(move |(), cx| {
                    cx.unobserve(&observed);
                    cx.observe(&observed, |(), _, ()| reach("observer"));
                });
                self.observed.update(|(), cx| _ = cx.next(|(), cx| cx.notify()));
            }
            _ => return Err(thrown("no such entry")),
        }
        Ok(())
    }

    pub fn save_soon(&self, save: Function) {
        self.model.update(move |(), cx| {
            cx.debounce("save", Duration::from_millis(30), move |(), _| call(&save, JsValue::NULL));
        });
    }

    pub fn is_sound(&self) -> bool {
        self.rl.is_idle() && Rc::strong_count(&self.token) == 1
    }

    pub fn block(&self) {
        self.rl.next(|rl| _ = rl.spawn_blocking(|| ()));
    }
}

/// How many jobs an `EmbeddedLoop` ran, and what its `finish` left.
#[wasm_bindgen]
pub fn embedded() -> Vec<u32> {
    let rl = EmbeddedLoop::new(|| ());
    rl.next(|_| ());
    rl.request_frame(|_, _| ());
    rl.redraw();
    let jobs = rl.counters().jobs as u32;
    rl.spawn(Queue::ACTIONS, async |_| std::future::pending::<()>().await);
    vec![jobs, rl.finish(Duration::from_secs(3600)).len() as u32]
}
