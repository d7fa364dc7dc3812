//! A change to a model reaches the page, and in its own frame if it can.

use std::cell::Cell;
use std::rc::Rc;

use runelope::model::{Model, WeakModel};
use runelope::{JobResult, RunLoop, TestLoop};
use runelope_mimbl::{self as mimbl, Independent, MemoryDom, Ui, View};
use runelope_montage::{self as montage, Read, Tree, Write};

pub(crate) fn set(model: &WeakModel<u32>, value: u32) {
    model.update(move |state, cx| {
        *state = value;
        cx.notify();
    });
}

/// Where a component reads its model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hook {
    Render,
    WillDraw,
    Draw,
}

pub(crate) const HOOKS: [Hook; 3] = [Hook::Render, Hook::WillDraw, Hook::Draw];

/// Shows a model's value, through either adapter.
#[derive(Clone)]
struct Label {
    model: WeakModel<u32>,
    hook: Hook,
    measured: u32,
    drawn: Rc<Cell<u32>>,
    is_broken: Rc<Cell<bool>>,
}

impl Label {
    fn model(&self) -> &WeakModel<u32> {
        assert!(!self.is_broken.get(), "broken");
        &self.model
    }
}

impl mimbl::Component for Label {
    type Props = ();

    fn render(&mut self, cx: &mimbl::Context<Self>) -> JobResult<View> {
        self.drawn.set(cx.watch(self.model(), |value| *value)?);
        Ok(View::default())
    }
}

impl montage::Component<()> for Label {
    fn will_draw(&mut self, cx: &montage::Context<()>, _: &Read) -> JobResult {
        if self.hook == Hook::WillDraw {
            self.measured = cx.watch(self.model(), |value| *value)?;
        }
        Ok(())
    }

    fn draw(&mut self, cx: &montage::Context<()>, _: &Write) -> JobResult {
        self.drawn.set(match self.hook {
            Hook::Draw => cx.watch(self.model(), |value| *value)?,
            _ => self.measured,
        });
        Ok(())
    }
}

/// An adapter with one [`Label`].
pub(crate) struct Page {
    label: Label,
    _adapter: Box<dyn std::any::Any>,
}

impl Page {
    pub(crate) fn new(rl: &RunLoop, model: &WeakModel<u32>, hook: Hook) -> Self {
        let label = Label {
            model: model.clone(),
            hook,
            measured: 0,
            drawn: Rc::default(),
            is_broken: Rc::default(),
        };
        if hook == Hook::Render {
            let dom = MemoryDom::new();
            let ui = Ui::new(rl, dom.clone()).unwrap();
            ui.mount(&Independent::new(label.clone(), ()), dom.body());
            return Self { label, _adapter: Box::new(ui) };
        }
        let tree = Tree::new(rl, ()).unwrap();
        tree.attach(tree.create("label", (), label.clone()), tree.root()).unwrap();
        Self { label, _adapter: Box::new(tree) }
    }

    pub(crate) fn shows(&self) -> u32 {
        self.label.drawn.get()
    }
}

#[test]
fn a_component_that_fails_before_it_reads_still_watches_its_model() {
    for hook in HOOKS {
        let (test, failures) = (TestLoop::new(), Rc::new(Cell::new(0)));
        let counted = failures.clone();
        test.on_error(move |_, _| counted.update(|failures| failures + 1));
        let count = Model::new(&test, 0);
        let page = Page::new(&test, &count, hook);
        test.settle();
        for (value, is_broken) in [(1, true), (2, true), (3, false)] {
            page.label.is_broken.set(is_broken);
            set(&count, value);
            test.settle();
        }
        assert_eq!((page.shows(), failures.get()), (3, 2), "{hook:?}");
    }
}
