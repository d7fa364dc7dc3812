//! Cases of the kind `mimbl`.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::{Rc, Weak};

use runelope::{JobResult, TestLoop};
use runelope_mimbl::{
    After, Before, Component, Context, Dom, Element, Independent, Link, Listener, Managed, Read,
    Rect, Ui, View, Write,
};
use serde::Deserialize;
use serde_json::Value;

use crate::{Log, Whens, test_loop};

#[derive(Deserialize)]
pub(crate) struct Case {
    steps: Vec<Step>,
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
enum Step {
    Children {
        component: String,
        are: Vec<Child>,
    },
    Mount {
        component: String,
    },
    UpdateMe {
        component: String,
    },
    ShouldUpdate {
        component: String,
        value: bool,
    },
    CallMe {
        component: String,
        r#fn: String,
        at: At,
        #[serde(default)]
        r#do: Vec<Step>,
    },
    When {
        component: String,
        phase: String,
        r#do: Vec<Step>,
    },
    Frame,
}

#[derive(Clone, Deserialize)]
struct Child {
    component: String,
    r#type: Kind,
    #[serde(default)]
    props: Value,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Functional,
    Managed,
    Independent,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum At {
    Before,
    After,
}

struct Player {
    this: Weak<Self>,
    ui: Ui<CommitLog>,
    test: TestLoop,
    log: Log,
    children: RefCell<HashMap<String, Vec<Child>>>,
    independents: RefCell<HashMap<String, Independent<Part>>>,
    links: RefCell<HashMap<String, Link<Part>>>,
    refusing: RefCell<HashSet<String>>,
    whens: Whens<Step>,
}

pub(crate) fn play(case: Case, log: &Log) -> JobResult {
    let test = test_loop(log);
    let ui = Ui::new(&test, CommitLog(log.clone()))?;
    let player = Rc::new_cyclic(|this| Player {
        this: this.clone(),
        ui,
        test,
        log: log.clone(),
        children: RefCell::default(),
        independents: RefCell::default(),
        links: RefCell::default(),
        refusing: RefCell::default(),
        whens: Whens::new(),
    });
    player.perform(case.steps);
    Ok(())
}

impl Player {
    fn perform(&self, steps: Vec<Step>) {
        let link = |component: String| self.links.borrow().get(&component).cloned();
        for step in steps {
            match step {
                Step::Children { component, are } => {
                    _ = self.children.borrow_mut().insert(component, are)
                }
                Step::Mount { component } => self.ui.mount(&self.independent(component), ()),
                Step::UpdateMe { component } => {
                    if let Some(link) = link(component) {
                        link.update_me();
                    }
                }
                Step::ShouldUpdate { component, value: true } => {
                    _ = self.refusing.borrow_mut().remove(&component)
                }
                Step::ShouldUpdate { component, value: false } => {
                    _ = self.refusing.borrow_mut().insert(component)
                }
                Step::CallMe { component, r#fn, at, r#do } => {
                    if let Some(link) = link(component) {
                        call_me(&link, r#fn, at, r#do);
                    }
                }
                Step::When { component, phase, r#do } => self.whens.add(&phase, &component, r#do),
                Step::Frame => {
                    self.log.push("frame");
                    self.test.frame();
                }
            }
        }
    }

    fn props(&self, name: String, value: Value) -> Props {
        Props { player: self.this.clone(), name, value }
    }

    fn independent(&self, name: String) -> Independent<Part> {
        let mut independents = self.independents.borrow_mut();
        let new = || Independent::new(Part, self.props(name.clone(), Value::Null));
        independents.entry(name.clone()).or_insert_with(new).clone()
    }

    fn view(&self, child: Child) -> View {
        let props = self.props(child.component.clone(), child.props);
        let view = match child.r#type {
            Kind::Functional => View::functional(Props::render, props),
            Kind::Managed => View::managed::<Part>(props),
            Kind::Independent => (&self.independent(props.name)).into(),
        };
        view.key(child.component)
    }
}

fn call_me(link: &Link<Part>, name: String, at: At, steps: Vec<Step>) {
    let key = name.clone();
    let call = move |phase: &str, cx: &Context<Part>| {
        let player = cx.props().player()?;
        player.log.push(format!("{phase} {name}"));
        player.perform(steps);
        Ok(())
    };
    match at {
        At::Before => link.call_me(Before, key, |_, cx, _| call("before", cx)),
        At::After => link.call_me(After, key, |_, cx, _| call("after", cx)),
    }
}

struct Props {
    player: Weak<Player>,
    name: String,
    value: Value,
}

impl PartialEq for Props {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl Props {
    fn player(&self) -> JobResult<Rc<Player>> {
        Ok(self.player.upgrade().ok_or("the player owns the components")?)
    }

    fn called(&self, phase: &str) -> JobResult {
        let player = self.player()?;
        player.perform(player.whens.called(&player.log, phase, &self.name));
        Ok(())
    }

    fn render(&self) -> JobResult<View> {
        self.called("render")?;
        let player = self.player()?;
        let children = player.children.borrow().get(&self.name).cloned().unwrap_or_default();
        Ok(Element::new("div")
            .children(children.into_iter().map(|child| player.view(child)))
            .into())
    }
}

struct Part;

impl Managed for Part {
    fn new(_: &Props) -> Self {
        Self
    }
}

impl Component for Part {
    type Props = Props;

    fn will_mount(&mut self, cx: &Context<Self>) -> JobResult {
        cx.props().player()?.links.borrow_mut().insert(cx.props().name.clone(), cx.link());
        cx.props().called("will_mount")
    }

    fn before_update(&mut self, cx: &Context<Self>, _: &Read) -> JobResult {
        cx.props().called("before_update")
    }

    fn should_update(&mut self, _: &Context<Self>, props: &Props) -> bool {
        let player = props.called("should_update").and_then(|()| props.player());
        player.is_ok_and(|player| !player.refusing.borrow().contains(&props.name))
    }

    fn render(&mut self, cx: &Context<Self>) -> JobResult<View> {
        cx.props().render()
    }

    fn after_update(&mut self, cx: &Context<Self>, _: &Write) -> JobResult {
        cx.props().called("after_update")
    }

    fn will_unmount(&mut self, cx: &Context<Self>) -> JobResult {
        cx.props().called("will_unmount")
    }
}

/// A DOM with nothing in it, which logs each commit.
struct CommitLog(Log);

impl Dom for CommitLog {
    type Node = ();
    type Listening = ();

    fn create_element(&self, _: &Write, _: &str) -> JobResult {
        Ok(())
    }
    fn create_text(&self, _: &Write, _: &str) -> JobResult {
        Ok(())
    }
    fn set_text(&self, _: &Write, (): &(), _: &str) -> JobResult {
        Ok(())
    }
    fn set_attribute(&self, _: &Write, (): &(), _: &str, _: Option<&str>) -> JobResult {
        Ok(())
    }
    fn set_value(&self, _: &Write, (): &(), _: Option<&str>) -> JobResult {
        Ok(())
    }
    fn set_checked(&self, _: &Write, (): &(), _: bool) -> JobResult {
        Ok(())
    }
    fn insert(&self, _: &Write, (): &(), (): &(), _: Option<&()>) -> JobResult {
        Ok(())
    }
    fn remove(&self, _: &Write, (): &()) -> JobResult {
        Ok(())
    }
    fn listen(&self, _: &Write, (): &(), _: &'static str, _: Listener) -> JobResult {
        Ok(())
    }
    fn measure(&self, _: &Read, (): &()) -> Rect {
        Rect::default()
    }
    fn focus(&self, _: &Write, (): &()) {}

    fn finish_commit(&self, _: &Write) {
        self.0.push("commit");
    }
}
