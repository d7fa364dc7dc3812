//! Rows whose callbacks share a pass, and so one barrier, for `faults.mjs`.

use std::rc::Rc;

use runelope::{JobResult, Queue};
use runelope_mimbl::{self as mimbl, Independent, Ui, View, WebDom};
use runelope_montage::{self as montage, ComponentId, Read, Tree, Write};
use runelope_render::Layout;
use runelope_web::{Dispatcher, WebLoop};
use wasm_bindgen::prelude::*;
use web_sys::HtmlElement;

use crate::faults::{Faults, reach};
use crate::thrown;

const ROWS: u32 = 5;

#[derive(Clone, Copy)]
struct Row(u32);

impl Row {
    fn reach(self, callback: &str) -> JobResult {
        reach(&format!("{callback} {}", self.0));
        Ok(())
    }
}

impl montage::Component<()> for Row {
    fn can_draw(&self) -> bool {
        self.reach("can_draw").is_ok()
    }

    fn will_draw(&mut self, _: &montage::Context<()>, _: &Read) -> JobResult {
        self.reach("will_draw")
    }

    fn draw(&mut self, _: &montage::Context<()>, _: &Write) -> JobResult {
        self.reach("draw")
    }

    fn did_draw(&mut self, _: &montage::Context<()>, _: &Read) -> JobResult {
        self.reach("did_draw")
    }
}

impl mimbl::Component for Row {
    type Props = ();

    fn before_update(&mut self, _: &mimbl::Context<Self>, _: &Read) -> JobResult {
        self.reach("before_update")
    }

    fn render(&mut self, _: &mimbl::Context<Self>) -> JobResult<View> {
        self.reach("render").map(|()| View::default())
    }

    fn after_update(&mut self, _: &mimbl::Context<Self>, _: &Write) -> JobResult {
        self.reach("after_update")
    }
}

#[wasm_bindgen]
#[derive(Debug)]
pub struct Passes {
    rl: Rc<WebLoop>,
    tree: Tree<()>,
    rows: Vec<(ComponentId, Independent<Row>)>,
    _ui: Ui<WebDom>,
}

#[wasm_bindgen]
impl Passes {
    #[wasm_bindgen(constructor)]
    pub fn new(faults: &Faults, container: &HtmlElement) -> Result<Self, JsError> {
        let rl = faults.rl.clone();
        let document = runelope_web_demo::document().map_err(thrown)?;
        let ui = Ui::new(&rl, WebDom::new(&document, &Dispatcher::new(&rl, container)))?;
        let tree = Tree::new(&rl, ())?;
        let mut rows = Vec::new();
        for row in (0..ROWS).map(Row) {
            let (drawn, ticked) = (tree.create("row", (), row), Independent::new(row, ()));
            tree.attach(drawn, tree.root())?;
            ui.mount(&ticked, container.clone().into());
            rows.push((drawn, ticked));
        }
        Ok(Self { rl, tree, rows, _ui: ui })
    }

    /// Has every callback of every row called.
    pub fn start(&self) -> Result<(), JsError> {
        for (row, (drawn, ticked)) in (0..).map(Row).zip(&self.rows) {
            self.tree.needs_draw(*drawn)?;
            ticked.link().update_me();
            self.rl.schedule(Queue::ACTIONS, move |_| row.reach("job"));
            self.rl.measure(move |_, _| row.reach("measure"));
            self.rl.mutate(move |_, _| row.reach("mutate"));
            self.rl.after_draw(move |_, _| row.reach("after_draw"));
        }
        Ok(())
    }
}
