//! A component of each adapter, so that programs share their frames with both.

use std::cell::Cell;

use runelope::{JobResult, RunLoop};
use runelope_mimbl::{Element, Independent, MemoryDom, Ui, View};
use runelope_montage::{ComponentId, Tree};

pub(super) struct Views {
    tree: Tree<()>,
    /// Each is the parent of the next.
    boxes: Vec<ComponentId>,
    ui: Ui<MemoryDom>,
    dom: MemoryDom,
    counters: [Independent<Counter>; 3],
    is_mounted: [Cell<bool>; 3],
}

struct Plain;

impl runelope_montage::Component<()> for Plain {}

struct Counter(u32);

impl runelope_mimbl::Component for Counter {
    type Props = ();

    fn render(&mut self, _: &runelope_mimbl::Context<Self>) -> JobResult<View> {
        self.0 += 1;
        Ok(Element::new("p").child(self.0.to_string()).into())
    }
}

impl Views {
    pub(super) fn new(rl: &RunLoop) -> Self {
        let (tree, dom) = (Tree::new(rl, ()).unwrap(), MemoryDom::new());
        Self {
            boxes: ["outer", "middle", "inner"].map(|name| tree.create(name, (), Plain)).into(),
            tree,
            ui: Ui::new(rl, dom.clone()).unwrap(),
            dom,
            counters: [0; 3].map(|count| Independent::new(Counter(count), ())),
            is_mounted: Default::default(),
        }
    }

    /// Attaches a box, or marks one that is attached already.
    pub(super) fn draw(&self, number: usize) {
        let parent = number.checked_sub(1).map_or(self.tree.root(), |above| self.boxes[above]);
        let id = self.boxes[number];
        match self.tree.parent(id).unwrap() {
            Some(_) => self.tree.needs_draw(id).unwrap(),
            None => self.tree.attach(id, parent).unwrap(),
        }
    }

    /// Mounts a counter, or updates one that is mounted already.
    pub(super) fn tick(&self, number: usize) {
        let counter = &self.counters[number];
        if self.is_mounted[number].replace(true) {
            counter.link().update_me();
        } else {
            self.ui.mount(counter, self.dom.body());
        }
    }
}
