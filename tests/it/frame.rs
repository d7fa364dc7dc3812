//! Trees, a `Ui` and an app in one frame.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use insta::assert_snapshot;
use proptest::prelude::*;
use runelope::{Flush, JobResult, Queue, RunLoop, TestLoop};
use runelope_mimbl::{self as mimbl, Independent, MemoryDom, Ui, View};
use runelope_montage::{self as montage, ComponentId, Tree};
use runelope_render::{Layout, Read, Write};

const TREES: [usize; 2] = [0, 1];
const UIS: [usize; 2] = [2, 3];
const APP: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Step {
    Read,
    Write,
    AfterWrite,
    AfterRead,
}

/// Five parties. Each logs its steps, and may mark others in them, once.
#[derive(Default)]
struct Page {
    log: RefCell<Vec<(u64, Step, usize)>>,
    reactions: RefCell<Vec<(usize, Step, usize)>>,
    trees: RefCell<Vec<(Tree<()>, ComponentId)>>,
    uis: RefCell<Vec<(Ui<MemoryDom>, Independent<Party>)>>,
}

struct Party(std::rc::Weak<Page>, usize);

impl Party {
    fn step(&self, rl: &RunLoop, step: Step) -> JobResult {
        let page = self.0.upgrade().unwrap();
        page.log.borrow_mut().push((rl.counters().frames, step, self.1));
        let (due, rest): (Vec<_>, _) = page
            .reactions
            .take()
            .into_iter()
            .partition(|&(who, when, _)| (who, when) == (self.1, step));
        page.reactions.replace(rest);
        due.into_iter().for_each(|(.., whom)| page.mark(rl, whom));
        Ok(())
    }
}

impl montage::Component<()> for Party {
    fn will_draw(&mut self, cx: &montage::Context<()>, _: &Read) -> JobResult {
        self.step(cx.run_loop(), Step::Read)
    }
    fn draw(&mut self, cx: &montage::Context<()>, _: &Write) -> JobResult {
        self.step(cx.run_loop(), Step::Write)
    }
    fn did_draw(&mut self, cx: &montage::Context<()>, _: &Read) -> JobResult {
        self.step(cx.run_loop(), Step::AfterRead)
    }
}

impl mimbl::Component for Party {
    type Props = ();

    fn before_update(&mut self, cx: &mimbl::Context<Self>, _: &Read) -> JobResult {
        self.step(cx.run_loop(), Step::Read)
    }
    fn render(&mut self, _: &mimbl::Context<Self>) -> JobResult<View> {
        Ok(View::default())
    }
    fn after_update(&mut self, cx: &mimbl::Context<Self>, _: &Write) -> JobResult {
        self.step(cx.run_loop(), Step::AfterWrite)
    }
}

impl Page {
    fn new(test: &TestLoop, parties: &[usize]) -> Rc<Self> {
        let page = Rc::<Self>::default();
        for &who in parties {
            let party = Party(Rc::downgrade(&page), who);
            if TREES.contains(&who) {
                let tree = Tree::new(test, ()).unwrap();
                let id = tree.create("part", (), party);
                tree.attach(id, tree.root()).unwrap();
                page.trees.borrow_mut().push((tree, id));
            } else {
                let (dom, root) = (MemoryDom::new(), Independent::new(party, ()));
                let ui = Ui::new(test, dom.clone()).unwrap();
                ui.mount(&root, dom.body());
                page.uis.borrow_mut().push((ui, root));
            }
        }
        test.settle();
        test.take_trace();
        page.log.take();
        page
    }

    fn mark(self: &Rc<Self>, rl: &RunLoop, who: usize) {
        let party = Party(Rc::downgrade(self), who);
        if TREES.contains(&who) {
            let (tree, id) = &self.trees.borrow()[who];
            tree.needs_draw(*id).unwrap();
        } else if UIS.contains(&who) {
            self.uis.borrow()[who - UIS[0]].1.link().update_me();
        } else {
            rl.measure_once((), move |rl, _| {
                party.step(rl, Step::Read).unwrap();
                rl.mutate_once((), move |rl, _| party.step(rl, Step::Write));
            });
        }
    }

    fn frames_read_by(&self, who: usize) -> Vec<u64> {
        self.log
            .borrow()
            .iter()
            .filter(|entry| (entry.1, entry.2) == (Step::Read, who))
            .map(|entry| entry.0)
            .collect()
    }
}

proptest! {
    #![proptest_config(crate::seeded::config(250))]

    #[test]
    fn all_reads_come_before_any_write_whoever_marks_whom(
        marks in prop::collection::vec((0..=APP, any::<bool>()), 1..5),
        reactions in prop::collection::vec((0..=APP, prop::sample::select(&[Step::Read, Step::Write, Step::AfterWrite, Step::AfterRead][..]), 0..=APP), 0..8),
        batch: bool,
    ) {
        let test = TestLoop::from_builder(RunLoop::builder().flush(if batch { Flush::Batch } else { Flush::Rescan })).unwrap();
        let page = Page::new(&test, &[0, 1, 2, 3]);
        page.reactions.replace(reactions.clone());
        for &(who, from_a_frame_job) in &marks {
            let marker = page.clone();
            if from_a_frame_job { test.request_frame(move |rl, _| marker.mark(rl, who)); } else { page.mark(&test, who); }
        }
        test.settle();

        let steps: Vec<_> = page.log.borrow().iter().map(|&(frame, step, _)| (frame, step)).collect();
        prop_assert!(steps.is_sorted(), "{}", test.trace());
        let trace = test.trace().to_string();
        for frame in trace.split("loop frame") {
            let last_read = frame.rfind("- will_draw").max(frame.rfind("- before_update"));
            prop_assert!(frame.find("\"commit\"").is_none_or(|commit| Some(commit) > last_read), "{}", trace);
        }
        let first = steps[0].0;
        let reads_in_first = |who| page.frames_read_by(who).first() == Some(&first);
        prop_assert!(marks.iter().all(|&(who, _)| reads_in_first(who)), "{}", trace);
        for (who, step, whom) in reactions {
            let Some(&(frame, ..)) = page.log.borrow().iter().find(|entry| (entry.1, entry.2) == (step, who)) else { continue };
            let wanted = frame + u64::from(step != Step::Read);
            prop_assert!(page.frames_read_by(whom).contains(&wanted), "{} {:?} {}\n{}", who, step, whom, trace);
        }
    }
}

#[test]
fn a_shared_frame_reads_and_then_writes() {
    let test = TestLoop::new();
    let page = Page::new(&test, &[0, 2]);
    [2, APP, 0].into_iter().for_each(|who| page.mark(&test, who));
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop frame at 0ms
      actions "tick" (frame request)
      actions "reads" (frame request)
      actions "draw cycle" (frame request)
      render "before"
        - before_update Party
      render "reads"
      render "walk"
        - will_draw part
      render
      render "walk"
      render "render"
        - render Party
      render "commit"
      render "writes"
      render "draw"
        - draw part
      render
      afterRender "after"
        - after_update Party
      afterRender "did_draw"
        - did_draw part
    "#);
}

#[test]
fn an_animation_draws_in_all_of_its_sixty_frames() {
    fn animate(rl: &RunLoop, page: Rc<Page>, who: usize, left: u32) {
        rl.request_frame(move |rl, _| {
            if left > 1 {
                animate(rl, page.clone(), who, left - 1);
            }
            page.mark(rl, who);
        });
    }
    for (who, by_future) in [0, 2, APP].into_iter().flat_map(|who| [(who, false), (who, true)]) {
        let test = TestLoop::new();
        let page = Page::new(&test, if who == APP { &[] } else { std::slice::from_ref(&who) });
        let (before, marker) = (test.counters().frames, page.clone());
        if by_future {
            test.spawn(Queue::ACTIONS, async move |rl| {
                for _ in 0..60 {
                    rl.next_frame().await;
                    marker.mark(rl, who);
                }
            });
        } else {
            animate(&test, marker, who, 60);
        }
        test.settle();
        assert_eq!(
            (page.frames_read_by(who).len(), test.counters().frames - before),
            (60, 60),
            "{who}"
        );
    }
}

#[test]
fn measure_and_mutate_take_labels_keys_scopes_and_cancels() {
    let test = TestLoop::new();
    let scope = test.scope();
    let cancelled = test.mutate(|_, _| panic!());
    test.within(&scope).measure(|_, _| panic!());
    assert!(test.cancel(cancelled));
    drop(scope);
    assert!(test.pending().is_empty() && !test.frame());

    for n in 0..100 {
        test.label(format!("move {n}"))
            .mutate_once("move", |rl, _| _ = rl.label("next frame").measure(|_, _| ()));
    }
    test.label("read").measure_once("move", |rl, _| _ = rl.label("same frame").mutate(|_, _| ()));
    test.take_trace();
    test.settle();
    assert_snapshot!(test.trace(), @r#"
    loop frame at 0ms
      actions "writes" (frame request)
      actions "reads" (frame request)
      render "writes"
      render "reads"
      render "read"
      render "writes"
      render "move 99"
      render "same frame"
    loop frame at 16ms
      actions "reads" (frame request)
      render "reads"
      render "next frame"
    "#);
}

#[test]
fn a_mutate_that_asks_for_itself_goes_on_in_the_next_frame() {
    fn again(rl: &RunLoop) {
        rl.background().mutate(|rl, _| again(rl));
    }
    let test = TestLoop::new();
    again(&test);
    assert!(test.frame() && test.frame() && test.is_idle());
}

struct Spinner;

impl montage::Component<()> for Spinner {
    fn draw(&mut self, cx: &montage::Context<()>, _: &Write) -> JobResult {
        cx.needs_draw_in_background();
        Ok(())
    }
}

impl mimbl::Component for Spinner {
    type Props = ();

    fn render(&mut self, cx: &mimbl::Context<Self>) -> JobResult<View> {
        cx.link().update_me_in_background();
        Ok(View::default())
    }
}

#[test]
fn background_spinners_keep_drawing_and_let_settle_finish() {
    let (test, dom) = (TestLoop::new(), MemoryDom::new());
    let (tree, ui) = (Tree::new(&test, ()).unwrap(), Ui::new(&test, dom.clone()).unwrap());
    let (id, root) = (tree.create("spinner", (), Spinner), Independent::new(Spinner, ()));
    tree.attach(id, tree.root()).unwrap();
    ui.mount(&root, dom.body());
    test.later(Duration::from_millis(150), |_| ());
    test.settle();
    let trace = test.trace().to_string();
    assert_eq!(
        ["- draw spinner", "- render Spinner"].map(|line| trace.matches(line).count()),
        [10, 10]
    );

    tree.needs_draw(id).unwrap();
    assert!(!test.is_idle() && test.frame() && test.is_idle());
    root.link().update_me();
    assert!(!test.is_idle() && test.frame() && test.is_idle());
}

#[test]
fn after_render_before_render_is_refused() {
    let queues = [Queue::ACTIONS, Queue::AFTER_RENDER, Queue::RENDER, Queue::DESTROY];
    let rl = RunLoop::builder().queues(queues).build().unwrap();
    let error = Tree::new(&rl, ()).unwrap_err().to_string();
    assert_eq!(Ui::new(&rl, MemoryDom::new()).unwrap_err().to_string(), error);
    assert_snapshot!(error, @"the run loop has `afterRender` before `render`, so a frame would measure its result before it had drawn; put `render` first in `Builder::queues`");
}

#[test]
fn no_flush_limit_loses_a_step_of_a_shared_frame() {
    for noise in 0..30 {
        let test = TestLoop::from_builder(RunLoop::builder().max_jobs_per_flush(30)).unwrap();
        test.on_error(|_, _| ());
        let page = Page::new(&test, &[0, 1, 2, 3]);
        test.request_frame(move |rl, _| {
            (0..noise).for_each(|_| _ = rl.schedule(Queue::SYNC, |_| ()))
        });
        (0..=APP).for_each(|who| page.mark(&test, who));
        test.settle();
        for last in [
            (Step::AfterRead, 0),
            (Step::AfterRead, 1),
            (Step::AfterWrite, 2),
            (Step::AfterWrite, 3),
            (Step::Write, APP),
        ] {
            assert!(
                page.log.borrow().iter().any(|entry| (entry.1, entry.2) == last),
                "{noise} {last:?}"
            );
        }
    }
}

#[test]
fn on_any_host_reads_come_before_writes_and_no_mark_is_lost() {
    runelope_explore::explore(500, |test| {
        let page = Page::new(test, &[0, 1, 2, 3]);
        page.reactions.replace(vec![
            (0, Step::Read, 3),
            (2, Step::AfterWrite, 1),
            (APP, Step::Write, 0),
        ]);
        let marked = Rc::new(RefCell::new(Vec::new()));
        for turn in 0..12 {
            let (who, marker, marked) = (turn % (APP + 1), page.clone(), marked.clone());
            let mark = move |rl: &RunLoop| {
                marked.borrow_mut().push((who, marker.log.borrow().len()));
                marker.mark(rl, who);
            };
            match turn % 3 {
                0 => _ = test.request_frame(move |rl, _| mark(rl)),
                1 => _ = test.later(Duration::from_millis(9), mark),
                _ => mark(test),
            }
            test.advance_with_frames(Duration::from_millis(7));
        }
        test.settle();
        let log = page.log.borrow();
        assert!(log.iter().map(|&(frame, step, _)| (frame, step)).is_sorted());
        for (who, since) in marked.take() {
            assert!(
                log[since..].iter().any(|&(_, step, by)| by == who && step != Step::Read),
                "{who}"
            );
        }
    });
}

/// Saves what is typed into it, and shows that as its text.
#[derive(Default)]
struct Field {
    typed: u32,
    saved: Rc<RefCell<Vec<u32>>>,
}

impl montage::Component<()> for Field {
    fn exit_document(&mut self, cx: &montage::Context<()>) -> JobResult {
        cx.run_loop().flush_debounce("save");
        Ok(())
    }
}

impl mimbl::Component for Field {
    type Props = ();

    fn render(&mut self, _: &mimbl::Context<Self>) -> JobResult<View> {
        Ok(mimbl::Element::new("p").child(self.typed.to_string()).into())
    }
}

#[test]
fn on_any_host_the_page_shows_the_last_key_and_a_removed_component_saves_it() {
    runelope_explore::explore(500, |test| {
        let (dom, field) = (MemoryDom::new(), Field::default());
        let (tree, ui) = (Tree::new(test, ()).unwrap(), Ui::new(test, dom.clone()).unwrap());
        let (saved, shown) = (field.saved.clone(), Independent::new(Field::default(), ()));
        let id = tree.create("field", (), field);
        tree.attach(id, tree.root()).unwrap();
        ui.mount(&shown, dom.body());
        test.settle();
        for key in 1..=5 {
            let (saved, wait) = (saved.clone(), Duration::from_millis(30));
            test.within(tree.scope(id).unwrap())
                .debounce("save", wait, move |_| saved.borrow_mut().push(key));
            shown.link().update(move |field| field.typed = key);
            test.advance_with_frames(Duration::from_millis(25));
        }
        tree.remove(id).unwrap();
        test.settle();
        assert_eq!((dom.html(), saved.take().pop()), ("<p>5</p>".into(), Some(5)));
    });
}
