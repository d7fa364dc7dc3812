//! A root whose view the test sets.

use std::cell::RefCell;
use std::rc::Rc;

use runelope::{JobResult, TestLoop};
use runelope_mimbl::{Component, Context, Element, Independent, Managed, MemoryDom, Ui, View};

/// Shows the view that it was last given.
pub(crate) struct Stage(pub(crate) Option<View>);

impl Component for Stage {
    type Props = ();

    fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
        Ok(self.0.take().ok_or("no view was given")?)
    }
}

pub(crate) fn set(stage: &Independent<Stage>, view: impl Into<View>) {
    let view = view.into();
    stage.link().update(|stage| stage.0 = Some(view));
}

/// Counts its clicks, so that a test can tell whether it kept its state.
pub(crate) struct Row(u32);

impl Managed for Row {
    fn new(_: &u32) -> Self {
        Self(0)
    }
}

impl Component for Row {
    type Props = u32;

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        let row = Element::new("li").attr("id", cx.props().to_string()).child(self.0.to_string());
        Ok(row.on("click", cx.link().listener(|row, _| row.0 += 1)).into())
    }
}

pub(crate) fn rows(keys: impl IntoIterator<Item = u32>) -> Element {
    Element::new("ul").children(keys.into_iter().map(|key| View::managed::<Row>(key).key(key)))
}

pub(crate) struct Page {
    pub(crate) ui: Ui<MemoryDom>,
    pub(crate) test: TestLoop,
    pub(crate) dom: MemoryDom,
    pub(crate) stage: Independent<Stage>,
}

impl Page {
    pub(crate) fn new() -> Self {
        let (test, dom) = (TestLoop::new(), MemoryDom::new());
        let ui = Ui::new(&test, dom.clone()).unwrap();
        let stage = Independent::new(Stage(Some(View::default())), ());
        ui.mount(&stage, dom.body());
        Self { ui, test, dom, stage }
    }

    /// Shows a view, and gives the HTML. The trace holds only this.
    pub(crate) fn show(&self, view: impl Into<View>) -> String {
        self.test.take_trace();
        set(&self.stage, view);
        self.test.settle();
        self.dom.html()
    }

    /// The hooks and renders in the trace, on one line.
    pub(crate) fn calls(&self) -> String {
        let trace = self.test.take_trace().to_string();
        trace
            .lines()
            .filter_map(|line| line.trim().strip_prefix("- "))
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub(crate) fn failures(&self) -> Rc<RefCell<Vec<String>>> {
        let failures = Rc::<RefCell<Vec<String>>>::default();
        let heard = failures.clone();
        self.test.on_error(move |_, failure| {
            heard.borrow_mut().push(format!(
                "{} {}",
                failure.label.as_deref().unwrap_or(""),
                failure.cause
            ));
        });
        failures
    }
}
