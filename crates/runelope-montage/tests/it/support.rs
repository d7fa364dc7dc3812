//! A component whose callbacks are scripted.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use runelope::{JobResult, TestLoop};
use runelope_montage::{Component, ComponentId, Context, Read, Tree, Write};

type Script = Box<dyn FnMut(&str, &Context<()>) -> JobResult>;

pub(crate) struct Part {
    pub(crate) open: bool,
    pub(crate) gate_asked: Rc<Cell<usize>>,
    script: Script,
}

impl Part {
    pub(crate) fn new(script: impl FnMut(&str, &Context<()>) -> JobResult + 'static) -> Self {
        Self { open: true, gate_asked: Rc::default(), script: Box::new(script) }
    }

    pub(crate) fn idle() -> Self {
        Self::new(|_, _| Ok(()))
    }

    /// Acts in each callback of one phase.
    pub(crate) fn on(
        phase: &'static str,
        mut act: impl FnMut(&Context<()>) -> JobResult + 'static,
    ) -> Self {
        Self::new(move |now, cx| if now == phase { act(cx) } else { Ok(()) })
    }
}

impl Component<()> for Part {
    fn can_draw(&self) -> bool {
        self.gate_asked.set(self.gate_asked.get() + 1);
        self.open
    }
    fn enter_document(&mut self, cx: &Context<()>, _: &Read, first_time: bool) -> JobResult {
        (self.script)(if first_time { "enter" } else { "enter again" }, cx)
    }
    fn prepare_for_draw(&mut self, cx: &Context<()>, _: &Read) -> JobResult {
        (self.script)("prepare_for_draw", cx)
    }
    fn will_draw(&mut self, cx: &Context<()>, _: &Read) -> JobResult {
        (self.script)("will_draw", cx)
    }
    fn draw(&mut self, cx: &Context<()>, _: &Write) -> JobResult {
        (self.script)("draw", cx)
    }
    fn did_draw(&mut self, cx: &Context<()>, _: &Read) -> JobResult {
        (self.script)("did_draw", cx)
    }
    fn exit_document(&mut self, cx: &Context<()>) -> JobResult {
        (self.script)("exit", cx)
    }
}

pub(crate) fn setup() -> (TestLoop, Tree<()>) {
    let test = TestLoop::new();
    let tree = Tree::new(&test, ()).unwrap();
    (test, tree)
}

pub(crate) fn add(
    tree: &Tree<()>,
    name: &'static str,
    parent: ComponentId,
    part: impl Component<()>,
) -> ComponentId {
    let id = tree.create(name, (), part);
    tree.attach(id, parent).unwrap();
    id
}

/// The callbacks since this was last asked, on one line.
pub(crate) fn calls(test: &TestLoop) -> String {
    let trace = test.take_trace().to_string();
    let calls: Vec<_> = trace.lines().filter_map(|line| line.trim().strip_prefix("- ")).collect();
    calls.join(", ")
}

pub(crate) fn failures(test: &TestLoop) -> Rc<RefCell<Vec<String>>> {
    let failures = Rc::<RefCell<Vec<String>>>::default();
    let heard = failures.clone();
    test.on_error(move |_, failure| {
        heard.borrow_mut().push(format!(
            "{}: {}",
            failure.label.as_deref().unwrap_or(""),
            failure.cause
        ));
    });
    failures
}
