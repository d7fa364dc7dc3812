//! Cases of the kind `montage`.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::{Rc, Weak};

use runelope::{JobResult, TestLoop};
use runelope_montage::{Component, ComponentId, Context, Read, Tree, Write};
use serde::Deserialize;

use crate::{Log, Whens, test_loop};

#[derive(Deserialize)]
pub(crate) struct Case {
    steps: Vec<Step>,
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
enum Step {
    Attach { component: String, parent: Option<String> },
    Detach { component: String },
    NeedsDraw { component: String },
    CanDraw { component: String, value: bool },
    When { component: String, phase: String, r#do: Vec<Step> },
    Frame,
}

struct Player {
    this: Weak<Self>,
    tree: Tree<()>,
    test: TestLoop,
    log: Log,
    ids: RefCell<HashMap<String, ComponentId>>,
    closed: RefCell<HashSet<String>>,
    whens: Whens<Step>,
}

pub(crate) fn play(case: Case, log: &Log) -> JobResult {
    let test = test_loop(log);
    let tree = Tree::new(&test, ())?;
    let player = Rc::new_cyclic(|this| Player {
        this: this.clone(),
        tree,
        test,
        log: log.clone(),
        ids: RefCell::default(),
        closed: RefCell::default(),
        whens: Whens::new(),
    });
    player.perform(case.steps)
}

impl Player {
    fn perform(&self, steps: Vec<Step>) -> JobResult {
        for step in steps {
            match step {
                Step::Attach { component, parent } => {
                    let parent = parent.map_or(Ok(self.tree.root()), |parent| self.id(parent))?;
                    self.tree.attach(self.id(component)?, parent)?;
                }
                Step::Detach { component } => self.tree.detach(self.id(component)?)?,
                Step::NeedsDraw { component } => self.tree.needs_draw(self.id(component)?)?,
                Step::CanDraw { component, value: false } => {
                    _ = self.closed.borrow_mut().insert(component)
                }
                Step::CanDraw { component, value: true } => {
                    self.closed.borrow_mut().remove(&component);
                    self.tree.gate_opened(self.id(component)?)?;
                }
                Step::When { component, phase, r#do } => self.whens.add(&phase, &component, r#do),
                Step::Frame => {
                    self.log.push("frame");
                    self.test.frame();
                }
            }
        }
        Ok(())
    }

    /// A component is made when it is first named.
    fn id(&self, name: String) -> JobResult<ComponentId> {
        if let Some(&id) = self.ids.borrow().get(&name) {
            return Ok(id);
        }
        let part = Part { player: self.this.clone(), name: name.clone() };
        let id = self.tree.create(name.clone(), (), part.clone());
        self.tree.on_first_draw(id, move |_| part.called("first_draw"))?;
        self.ids.borrow_mut().insert(name, id);
        Ok(id)
    }
}

#[derive(Clone)]
struct Part {
    player: Weak<Player>,
    name: String,
}

impl Part {
    fn called(&self, phase: &str) -> JobResult {
        let player = self.player.upgrade().ok_or("the player owns the tree")?;
        player.perform(player.whens.called(&player.log, phase, &self.name))
    }
}

impl Component<()> for Part {
    fn can_draw(&self) -> bool {
        self.player.upgrade().is_some_and(|player| !player.closed.borrow().contains(&self.name))
    }

    fn prepare_for_draw(&mut self, _: &Context<()>, _: &Read) -> JobResult {
        self.called("prepare_for_draw")
    }

    fn will_draw(&mut self, _: &Context<()>, _: &Read) -> JobResult {
        self.called("will_draw")
    }

    fn draw(&mut self, _: &Context<()>, _: &Write) -> JobResult {
        self.called("draw")
    }

    fn did_draw(&mut self, _: &Context<()>, _: &Read) -> JobResult {
        self.called("did_draw")
    }
}
