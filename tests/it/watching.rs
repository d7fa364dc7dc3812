//! Components that watch models, and what comes after a frame's writes.

use std::time::Duration;

use runelope::model::{Model, WeakModel};
use runelope::task::Policy;
use runelope::{JobResult, RunLoop, TestLoop};
use runelope_mimbl::{self as mimbl, Element, Independent, MemoryDom, NodeRef, Rect, Ui, View};
use runelope_montage::{self as montage, Read, Tree, Write};
use runelope_render::{Layout, ModelLayout};

type Lines = Vec<String>;

fn set(model: &WeakModel<u32>, value: u32) {
    model.update(move |state, cx| {
        *state = value;
        cx.notify();
    });
}

fn note(log: &WeakModel<Lines>, line: impl ToString + 'static) {
    log.update(move |lines, _| lines.push(line.to_string()));
}

fn take(log: &WeakModel<Lines>) -> String {
    log.try_update(|lines, _| std::mem::take(lines).join(", ")).unwrap()
}

#[derive(Default)]
struct Badge(NodeRef);

impl mimbl::Component for Badge {
    type Props = WeakModel<u32>;

    fn render(&mut self, cx: &mimbl::Context<Self>) -> JobResult<View> {
        let count = cx.watch(cx.props(), |count| count.to_string())?;
        Ok(Element::new("b").attr("id", "badge").bind(&self.0).child(count).into())
    }
}

#[test]
fn a_component_follows_the_model_that_its_last_render_watched_until_it_leaves() {
    let (test, dom) = (TestLoop::new(), MemoryDom::new());
    let (ui, [old, new]) =
        (Ui::new(&test, dom.clone()).unwrap(), [0, 0].map(|n| Model::new(&test, n)));
    let badge = Independent::new(Badge::default(), old.downgrade());
    ui.mount(&badge, dom.body());
    test.settle();
    set(&old, 1);
    test.settle();
    assert_eq!(dom.html(), r#"<b id="badge">1</b>"#);

    badge.set_props(new.downgrade());
    test.settle();
    set(&old, 2);
    assert!(test.is_idle());
    ui.unmount(&badge);
    test.settle();
    let jobs = test.counters().jobs;
    set(&new, 3);
    assert_eq!(test.counters().jobs, jobs);
}

#[test]
fn a_change_costs_its_own_watchers_however_many_components_there_are() {
    let cost_among = |components: usize| {
        let (test, dom) = (TestLoop::new(), MemoryDom::new());
        let ui = Ui::new(&test, dom.clone()).unwrap();
        let models: Vec<_> = (0..components).map(|_| Model::new(&test, 0)).collect();
        for model in &models {
            ui.mount(&Independent::new(Badge::default(), model.downgrade()), dom.body());
        }
        test.settle();
        test.take_trace();
        set(&models[0], 1);
        test.settle();
        test.trace().events().len()
    };
    assert_eq!(cost_among(1), cost_among(10_000));
}

/// Draws what it saw in `will_draw`, where it may also change the model.
struct Meter {
    model: WeakModel<u32>,
    seen: u32,
    raise_to: Option<u32>,
    log: WeakModel<Lines>,
}

impl montage::Component<()> for Meter {
    fn will_draw(&mut self, cx: &montage::Context<()>, _: &Read) -> JobResult {
        self.seen = cx.watch(&self.model, |value| *value)?;
        if let Some(value) = self.raise_to.take() {
            set(&self.model, value);
        }
        Ok(())
    }

    fn draw(&mut self, _: &montage::Context<()>, _: &Write) -> JobResult {
        note(&self.log, self.seen);
        Ok(())
    }
}

#[test]
fn a_drawn_component_is_marked_also_by_a_change_that_comes_after_its_will_draw() {
    let test = TestLoop::new();
    let (tree, model, log) =
        (Tree::new(&test, ()).unwrap(), Model::new(&test, 0), Model::new(&test, Lines::new()));
    let meter =
        Meter { model: model.downgrade(), seen: 0, raise_to: Some(1), log: log.downgrade() };
    let meter = tree.create("meter", (), meter);
    tree.attach(meter, tree.root()).unwrap();
    test.settle();
    set(&model, 2);
    test.settle();
    tree.remove(meter).unwrap();
    set(&model, 3);
    test.settle();
    assert_eq!(take(&log), "0, 1, 2");
}

#[test]
fn after_draw_sees_the_frame_of_its_change_and_scrolls_in_that_frame() {
    for asks_first in [false, true] {
        let (test, dom, list) = (TestLoop::new(), MemoryDom::new(), NodeRef::default());
        let (ui, count) = (Ui::new(&test, dom.clone()).unwrap(), Model::new(&test, 0));
        ui.mount(&Independent::new(Badge(list.clone()), count.downgrade()), dom.body());
        test.settle();
        let node = dom.find("badge").unwrap();
        dom.set_rect(node, Rect { height: 100.0, ..Rect::default() });
        dom.set_scroll_height(node, 350.0);

        let (page, scroller) = (dom.clone(), count.downgrade());
        let scroll = move || {
            scroller.update(move |_, cx| {
                cx.after_draw(move |_, cx, read| {
                    assert!(page.html().contains(">1<"));
                    let height = list.scroll_height(read);
                    cx.mutate(move |_, _, write| list.scroll_to(write, height));
                });
            });
        };
        if asks_first {
            scroll();
            set(&count, 1);
        } else {
            set(&count, 1);
            scroll();
        }
        test.frame();
        assert_eq!((dom.scroll_position(node), test.is_idle()), (250.0, true));
    }
}

#[test]
fn every_last_read_comes_before_the_writes_that_any_of_them_asks_for() {
    let test = TestLoop::new();
    let log = Model::new(&test, Lines::new());
    for n in 0..2 {
        log.update(move |_, cx| {
            cx.after_draw(move |lines, cx, _| {
                lines.push(format!("read {n}"));
                cx.mutate_once("place", move |lines, _, _| lines.push(format!("place {n}")));
                cx.measure_once("next", |lines, _, _| lines.push("measure".into()));
            });
        });
    }
    let other = log.downgrade();
    test.mutate(move |_, _| note(&other, "write"));
    test.frame();
    assert_eq!(take(&log), "write, read 0, read 1, place 1");
    assert!(test.trace().to_string().contains(r#"afterRender "place" (merged 1)"#));
    test.frame();
    assert_eq!(take(&log), "measure");
}

#[test]
fn after_draw_once_holds_one_job_for_each_key_and_model_however_long_no_frame_comes() {
    let test = TestLoop::new();
    let log = Model::new(&test, Lines::new());
    let rooms = ["a", "b", "dropped"].map(|name| Model::new(&test, name));
    for message in 1..=10_000 {
        for room in &rooms {
            let log = log.downgrade();
            room.update(move |_, cx| {
                cx.after_draw_once("scroll", move |name, _, _| {
                    note(&log, format!("{name} {message}"));
                });
            });
        }
        let (reads, last_reads) = (log.downgrade(), log.downgrade());
        test.after_draw_once("scroll", move |_, _| note(&last_reads, format!("app {message}")));
        test.measure_once("scroll", move |_, _| note(&reads, "measure"));
    }
    let [_a, _b, dropped] = rooms;
    drop(dropped);
    assert_eq!(test.pending().iter().filter(|job| !job.background).count(), 4);
    test.frame();
    assert_eq!(take(&log), "measure, a 10000, b 10000, app 10000");
    assert!(test.trace().to_string().contains(r#"afterRender "scroll" (merged 9999)"#));
}

#[test]
fn an_after_draw_from_a_write_sees_the_old_page_unless_it_goes_through_a_measure() {
    let (test, dom) = (TestLoop::new(), MemoryDom::new());
    let (ui, count) = (Ui::new(&test, dom.clone()).unwrap(), Model::new(&test, 0));
    let log = Model::new(&test, Lines::new());
    ui.mount(&Independent::new(Badge::default(), count.downgrade()), dom.body());
    test.settle();
    let (lines, count) = (log.downgrade(), count.downgrade());
    let look = move |_: &RunLoop, _: &Read| note(&lines, dom.html());
    test.mutate(move |rl, _| {
        set(&count, 1);
        rl.after_draw_once("look", look.clone());
        rl.measure(|rl, _| _ = rl.after_draw_once("look", look));
    });
    test.settle();
    assert_eq!(take(&log), r#"<b id="badge">0</b>, <b id="badge">1</b>"#);
}

struct Loader(&'static str);

impl mimbl::Component for Loader {
    type Props = WeakModel<Lines>;

    fn render(&mut self, cx: &mimbl::Context<Self>) -> JobResult<View> {
        let (name, wait, [saved, loaded]) =
            (self.0, Duration::from_secs(1), [(); 2].map(|()| cx.props().clone()));
        cx.debounce("save", wait, move |_| note(&saved, format!("save {name}")));
        cx.perform("load", Policy::RESTART, async move |rl| {
            rl.delay(wait).await;
            note(&loaded, format!("load {name}"));
        });
        Ok(View::default())
    }
}

#[test]
fn a_components_keys_are_its_own_and_its_work_ends_when_it_leaves() {
    let (test, dom) = (TestLoop::new(), MemoryDom::new());
    let (ui, log) = (Ui::new(&test, dom.clone()).unwrap(), Model::new(&test, Lines::new()));
    let loaders = ["a", "b", "c"].map(|name| Independent::new(Loader(name), log.downgrade()));
    loaders.iter().for_each(|loader| ui.mount(loader, dom.body()));
    test.frame();
    ui.unmount(&loaders[2]);
    test.settle();
    assert_eq!(take(&log), "save a, save b, load a, load b");
}

/// Debounces a save under its name, flushes it, and then cancels another.
struct Draft(&'static str);

macro_rules! flush_and_cancel {
    ($draft:expr, $cx:expr) => {{
        let (name, hour) = ($draft.0, std::time::Duration::from_secs(3600));
        assert!(!$cx.is_debounce_pending(name), "another component's key is not this one's");
        $cx.debounce(name, hour, |_| ());
        assert!($cx.is_debounce_pending(name) && $cx.flush_debounce(name));
        $cx.debounce(name, hour, |_| -> () { panic!("it was cancelled") });
        assert!($cx.cancel_debounce(name) && !$cx.flush_debounce(name));
        $cx.debounce(name, hour, |_| ());
        Ok(())
    }};
}

impl runelope_montage::Component<()> for Draft {
    fn did_draw(
        &mut self,
        cx: &runelope_montage::Context<()>,
        _: &runelope_render::Read,
    ) -> JobResult {
        flush_and_cancel!(self, cx)
    }
}

impl runelope_mimbl::Component for Draft {
    type Props = ();

    fn will_mount(&mut self, cx: &runelope_mimbl::Context<Self>) -> JobResult {
        flush_and_cancel!(self, cx)
    }

    fn render(&mut self, _: &runelope_mimbl::Context<Self>) -> JobResult<View> {
        Ok(View::default())
    }
}

#[test]
fn a_components_debounce_is_flushed_and_cancelled_by_its_own_key() {
    let (test, dom) = (TestLoop::new(), MemoryDom::new());
    let (tree, ui) = (Tree::new(&test, ()).unwrap(), Ui::new(&test, dom.clone()).unwrap());
    for _ in 0..2 {
        tree.attach(tree.create("draft", (), Draft("save")), tree.root()).unwrap();
        ui.mount(&Independent::new(Draft("save"), ()), dom.body());
    }
    test.frame();
    let trace = test.trace().to_string();
    let count = |line| trace.matches(line).count();
    assert_eq!(
        (count(r#""save" (debounce)"#), count("cancelled"), test.pending().len()),
        (8, 4, 4)
    );
}
