//! Rows that each read their width and then set it, in four ways.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use runelope::{JobResult, Queue, RunLoop};
use runelope_mimbl::{self as mimbl, Element, Independent, Link, NodeRef, Ui, View, WebDom};
use runelope_montage::{self as montage, ComponentId, Read, Tree, Write};
use runelope_render::Layout;
use runelope_web::{Dispatcher, DomElement, DomTree, set_style_px};
use wasm_bindgen::JsCast;
use web_sys::HtmlElement;

use crate::page::document;

/// Who orders the reads and writes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    /// Nobody: each row reads and then writes.
    Interleaved,
    /// `measure` and `mutate`.
    MeasureMutate,
    /// The draw cycle.
    DrawCycle,
    /// The tick.
    Tick,
}

impl Mode {
    /// Each of them.
    pub const ALL: [Self; 4] =
        [Self::Interleaved, Self::MeasureMutate, Self::DrawCycle, Self::Tick];

    /// Its name in the page.
    pub fn name(self) -> &'static str {
        match self {
            Self::Interleaved => "interleaved",
            Self::MeasureMutate => "measure-mutate",
            Self::DrawCycle => "draw-cycle",
            Self::Tick => "tick",
        }
    }
}

fn next_width(width: i32) -> i32 {
    40 + (width + 7) % 260
}

fn resize_row(rl: &RunLoop, row: HtmlElement) {
    rl.measure(|rl, _| {
        let width = row.offset_width();
        rl.mutate(move |_, _| set_style_px(&row, "width", next_width(width)));
    });
}

struct DrawnRow(i32);

impl montage::Component<DomElement> for DrawnRow {
    fn will_draw(&mut self, cx: &montage::Context<DomElement>, read: &Read) -> JobResult {
        self.0 = cx.element().offset_width(read);
        Ok(())
    }

    fn draw(&mut self, cx: &montage::Context<DomElement>, write: &Write) -> JobResult {
        cx.element().set_style_px(write, "width", next_width(self.0));
        Ok(())
    }
}

struct TickedRow {
    node: NodeRef,
    width: i32,
}

impl mimbl::Component for TickedRow {
    type Props = ();

    fn before_update(&mut self, _: &mimbl::Context<Self>, read: &Read) -> JobResult {
        self.width = self.node.measure(read).map_or(self.width, |rect| rect.width as i32);
        Ok(())
    }

    fn render(&mut self, _: &mimbl::Context<Self>) -> JobResult<View> {
        let style = format!("width: {}px", next_width(self.width));
        Ok(Element::new("div").attr("style", style).bind(&self.node).into())
    }
}

/// The rows. The tick makes their elements, and each mode then resizes those same ones.
#[derive(Debug)]
pub struct Rows {
    container: HtmlElement,
    tree: Tree<DomElement>,
    drawn: RefCell<Vec<(ComponentId, HtmlElement)>>,
    ticked: Vec<Link<TickedRow>>,
    _ui: Ui<WebDom>,
}

impl Rows {
    /// Fills `container` with rows, which are ready two frames later.
    ///
    /// # Errors
    ///
    /// If the run loop lacks the render queues.
    pub fn new(
        rl: &RunLoop,
        events: &Dispatcher,
        container: &HtmlElement,
        count: i32,
    ) -> JobResult<Rc<Self>> {
        let ui = Ui::new(rl, WebDom::new(&document()?, events))?;
        let mount = |n| {
            let row =
                Independent::new(TickedRow { node: NodeRef::default(), width: n * 5 % 260 }, ());
            ui.mount(&row, container.clone().into());
            row.link()
        };
        let (ticked, tree) = ((0..count).map(mount).collect(), Tree::on_element(rl, container)?);
        let rows = Rc::new(Self {
            container: container.clone(),
            tree,
            drawn: RefCell::default(),
            ticked,
            _ui: ui,
        });
        let mounted = rows.clone();
        rl.request_frame(|rl, _| {
            _ = rl.schedule(Queue::AFTER_RENDER, move |_| mounted.add_to_tree())
        });
        Ok(rows)
    }

    fn add_to_tree(&self) -> JobResult {
        for row in std::iter::successors(self.container.first_element_child(), |row| {
            row.next_element_sibling()
        }) {
            let id = self.tree.create_on("row", row.unchecked_ref(), DrawnRow(0));
            self.tree.attach_to_dom_parent(id)?;
            self.drawn.borrow_mut().push((id, row.unchecked_into()));
        }
        Ok(())
    }

    /// Resizes every row in the next frame, and tells `done` how long that took, with the layout
    /// that it leaves to be done.
    pub fn resize(
        self: &Rc<Self>,
        rl: &RunLoop,
        mode: Mode,
        done: impl FnOnce(&RunLoop, Duration) + 'static,
    ) {
        let rows = self.clone();
        let label = if mode == Mode::Interleaved { "interleave the rows" } else { "time the rows" };
        rl.label(label).request_frame(move |rl, _| {
            let started = rl.now();
            if mode == Mode::Interleaved {
                for (_, row) in rows.drawn.borrow().iter() {
                    set_style_px(row, "width", next_width(row.offset_width()));
                }
            }
            rl.label("lay out").schedule(Queue::DESTROY, move |rl| {
                rows.container.offset_width();
                done(rl, rl.now() - started);
            });
        });
        match mode {
            Mode::Interleaved => {}
            Mode::MeasureMutate => {
                self.drawn.borrow().iter().for_each(|(_, row)| resize_row(rl, row.clone()))
            }
            Mode::DrawCycle => {
                self.drawn.borrow().iter().for_each(|&(id, _)| _ = self.tree.needs_draw(id))
            }
            Mode::Tick => self.ticked.iter().for_each(Link::update_me),
        }
    }
}
