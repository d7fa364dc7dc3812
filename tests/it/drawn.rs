//! A change to a model reaches the page, and in its own frame if it can.

use std::cell::Cell;
use std::rc::Rc;

use runelope::model::{Model, WeakModel};
use runelope::{Flush, JobResult, RunLoop, TestLoop};
use runelope_mimbl::{self as mimbl, Independent, MemoryDom, Ui, View};
use runelope_montage::{self as montage, Read, Tree, Write};
use runelope_render::{Layout, ModelLayout};

fn set(model: &WeakModel<u32>, value: u32) {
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
    dom: MemoryDom,
    adapter: Box<dyn std::any::Any>,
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
        let dom = MemoryDom::new();
        if hook == Hook::Render {
            let ui = Ui::new(rl, dom.clone()).unwrap();
            ui.mount(&Independent::new(label.clone(), ()), dom.body());
            return Self { label, dom, adapter: Box::new(ui) };
        }
        let tree = Tree::new(rl, ()).unwrap();
        tree.attach(tree.create("label", (), label.clone()), tree.root()).unwrap();
        Self { label, dom, adapter: Box::new(tree) }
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

fn in_each_setting(check: impl Fn(&TestLoop, Hook)) {
    for flush in [Flush::Rescan, Flush::Batch] {
        for hook in HOOKS {
            println!("{flush:?}, {hook:?}");
            check(&TestLoop::from_builder(RunLoop::builder().flush(flush)).unwrap(), hook);
        }
    }
}

#[test]
fn a_notify_from_a_measure_is_drawn_in_that_frame() {
    in_each_setting(|test, hook| {
        let width = Model::new(test, 0);
        let source = width.downgrade();
        let half = Model::derive(test, move |watch| watch.read(&source, |it| it / 2)).unwrap();
        let pages = [&width, &half].map(|model| Page::new(test, model, hook));
        test.settle();
        for (measured, with_a_write) in [(320, false), (640, true)] {
            if with_a_write {
                test.mutate(|_, _| ());
            }
            width.update(move |_, cx| {
                cx.measure(move |width, cx, _| {
                    *width = measured;
                    cx.notify();
                });
            });
            test.frame();
            assert_eq!(pages.each_ref().map(Page::shows), [measured, measured / 2]);
            assert!(test.is_idle());
        }
    });
}

#[test]
fn what_an_observer_asks_for_after_a_measure_runs_in_that_frame() {
    let test = TestLoop::new();
    let width = Model::new(&test, 0);
    let column = Model::build(&test, |cx| {
        cx.observe(&width, |_: &mut Vec<&str>, cx, _| {
            cx.after_draw(|steps, _, _| steps.push("after draw"));
            cx.mutate(|steps, _, _| steps.push("mutate"));
            cx.measure(|steps, _, _| steps.push("measure"));
        });
        Vec::new()
    });
    let measured = width.downgrade();
    test.measure(move |_, _| set(&measured, 320));
    test.frame();
    assert_eq!(column.read(|steps| steps.join(", ")).unwrap(), "measure, mutate, after draw");
}

#[test]
fn a_notify_from_a_write_or_a_last_read_is_drawn_in_the_next_frame() {
    in_each_setting(|test, hook| {
        let count = Model::new(test, 0);
        let page = Page::new(test, &count, hook);
        test.settle();
        let [written, read] = [count.downgrade(), count.downgrade()];
        test.mutate(move |_, _| set(&written, 1));
        assert_eq!([(); 2].map(|()| (test.frame(), page.shows())), [(true, 0), (true, 1)]);
        test.after_draw(move |_, _| set(&read, 2));
        assert_eq!([(); 2].map(|()| (test.frame(), page.shows())), [(true, 1), (true, 2)]);
    });
}

/// Changes a model as it is about to be updated.
struct Measurer(WeakModel<u32>);

impl mimbl::Component for Measurer {
    type Props = ();

    fn before_update(&mut self, _: &mimbl::Context<Self>, _: &Read) -> JobResult {
        set(&self.0, 320);
        Ok(())
    }

    fn render(&mut self, _: &mimbl::Context<Self>) -> JobResult<View> {
        Ok(View::default())
    }
}

#[test]
fn a_notify_from_before_update_is_drawn_in_that_tick_also_by_a_lone_ui() {
    let test = TestLoop::new();
    let width = Model::new(&test, 0);
    let page = Page::new(&test, &width, Hook::Render);
    test.settle();
    let ui = page.adapter.downcast_ref::<Ui<MemoryDom>>().unwrap();
    ui.mount(&Independent::new(Measurer(width.downgrade()), ()), page.dom.body());
    test.frame();
    assert_eq!((page.shows(), test.is_idle()), (320, true));
}

/// Copies one model to the next as it is about to be updated.
struct Relay([WeakModel<u32>; 2]);

impl mimbl::Component for Relay {
    type Props = ();

    fn before_update(&mut self, _: &mimbl::Context<Self>, _: &Read) -> JobResult {
        set(&self.0[1], self.0[0].read(|value| *value)?);
        Ok(())
    }

    fn render(&mut self, cx: &mimbl::Context<Self>) -> JobResult<View> {
        cx.watch(&self.0[0], |_| ())?;
        Ok(View::default())
    }
}

#[test]
fn a_notify_from_a_before_update_that_another_led_to_is_drawn_in_that_tick() {
    for (flush, from_a_measure) in
        [(Flush::Rescan, false), (Flush::Rescan, true), (Flush::Batch, false), (Flush::Batch, true)]
    {
        let test = TestLoop::from_builder(RunLoop::builder().flush(flush)).unwrap();
        let widths = [0; 4].map(|width| Model::new(&test, width));
        let page = Page::new(&test, &widths[3], Hook::Render);
        let ui = page.adapter.downcast_ref::<Ui<MemoryDom>>().unwrap();
        for pair in widths.windows(2) {
            let relay = Relay([pair[0].downgrade(), pair[1].downgrade()]);
            ui.mount(&Independent::new(relay, ()), page.dom.body());
        }
        test.settle();
        if from_a_measure {
            let first = widths[0].downgrade();
            test.measure(move |_, _| set(&first, 320));
        } else {
            set(&widths[0], 320);
        }
        test.frame();
        assert_eq!((page.shows(), test.is_idle()), (320, true), "{flush:?}, {from_a_measure}");
    }
}

#[test]
fn a_change_from_a_run_inside_a_measure_is_drawn() {
    for (is_marked, measures_first) in [(false, false), (true, false), (true, true)] {
        in_each_setting(|test, hook| {
            let width = Model::new(test, 0);
            let page = Page::new(test, &width, hook);
            test.settle();
            let measured = width.downgrade();
            let measure = || test.measure(move |rl, _| rl.run(|_| set(&measured, 320)));
            if measures_first {
                measure();
                set(&width, 1);
            } else {
                if is_marked {
                    set(&width, 1);
                }
                measure();
            }
            test.settle();
            assert_eq!(page.shows(), 320);
        });
    }
}

struct Hidden;

impl montage::Component<()> for Hidden {
    fn can_draw(&self) -> bool {
        false
    }
}

#[test]
fn a_tree_whose_walk_found_nothing_still_draws_what_a_measure_changes() {
    let test = TestLoop::new();
    let width = Model::new(&test, 0);
    let page = Page::new(&test, &width, Hook::WillDraw);
    test.settle();
    let tree = page.adapter.downcast_ref::<Tree<()>>().unwrap();
    tree.attach(tree.create("hidden", (), Hidden), tree.root()).unwrap();
    let measured = width.downgrade();
    test.measure(move |_, _| set(&measured, 320));
    test.frame();
    assert_eq!((page.shows(), test.is_idle()), (320, true));
}
