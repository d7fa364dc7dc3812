//! What stands between the DOM and a view's listeners. It keeps events out of a commit, and
//! notices when a control may no longer show what its view says.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use ahash::RandomState;
use indexmap::IndexMap;
use runelope::{JobResult, RunLoop};
use runelope_render::{Write, attempt_quietly};

use crate::dom::{Dom, Listener, NodeId};
use crate::event::Event;
use crate::requests::Requests;
use crate::view::Text;

const FOCUS_EVENTS: [&str; 4] = ["focus", "blur", "focusin", "focusout"];

/// Each render makes new closures. Swapping them here spares the DOM a change for each.
pub(crate) type Current = Rc<RefCell<Listener>>;

pub(crate) struct Switchboard<D: Dom> {
    dom: Rc<D>,
    requests: Weak<Requests>,
    /// `Some` during a commit.
    postponed: RefCell<Option<Vec<Postponed>>>,
    controls: RefCell<IndexMap<NodeId, Control<D::Node>, RandomState>>,
    has_strays: Cell<bool>,
}

type Postponed = (Weak<RefCell<Listener>>, Event);

/// An element whose view sets its live state.
#[derive(Clone)]
pub(crate) struct Control<N> {
    node: N,
    pub(crate) value: Option<Text>,
    pub(crate) checked: Option<bool>,
    has_strayed: bool,
}

impl<D: Dom> Switchboard<D> {
    pub(crate) fn new(dom: Rc<D>, requests: &Rc<Requests>) -> Rc<Self> {
        let (postponed, controls, has_strays) = Default::default();
        Rc::new(Self { dom, requests: Rc::downgrade(requests), postponed, controls, has_strays })
    }

    /// What the DOM is to call, for a listener on this node.
    pub(crate) fn relay(self: &Rc<Self>, node: NodeId, current: &Current) -> Listener {
        let (board, current) = (Rc::downgrade(self), Rc::downgrade(current));
        Rc::new(move |rl, event| {
            board.upgrade().map_or(Ok(()), |board| board.hear(rl, node, &current, event))
        })
    }

    fn hear(
        &self,
        rl: &RunLoop,
        node: NodeId,
        current: &Weak<RefCell<Listener>>,
        event: &Event,
    ) -> JobResult {
        if let Some(postponed) = &mut *self.postponed.borrow_mut() {
            // Only some browsers tell of the focus that a removal or a move takes away.
            if !FOCUS_EVENTS.contains(&&*event.name) {
                postponed.push((current.clone(), event.clone()));
            }
            return Ok(());
        }
        self.note_strays(node, event);
        call(rl, current, event)
    }

    fn note_strays(&self, heard_on: NodeId, event: &Event) {
        let edits = event.name == "input" || event.name == "change";
        if !edits && event.name != "click" {
            return;
        }
        let mut controls = self.controls.borrow_mut();
        let aimed_at =
            || controls.values().position(|control| self.dom.is_target(&control.node, event));
        let Some(index) = controls.get_index_of(&heard_on).or_else(aimed_at) else { return };
        let target = &mut controls[index];
        let typed = edits && target.value.as_ref().is_some_and(|value| *value != event.value);
        let ticked = target.checked.is_some_and(|checked| checked != event.checked);
        target.has_strayed |= typed;
        // A radio button takes the check from its group.
        controls
            .values_mut()
            .for_each(|control| control.has_strayed |= ticked && control.checked.is_some());
        drop(controls);
        if typed || ticked {
            self.has_strays.set(true);
            self.requests.upgrade().inspect(|requests| requests.need_tick());
        }
    }

    pub(crate) fn has_strays(&self) -> bool {
        self.has_strays.get()
    }

    /// Notes what a view says of an element's live state.
    pub(crate) fn control(
        &self,
        id: NodeId,
        node: &D::Node,
        change: impl FnOnce(&mut Control<D::Node>),
    ) {
        let new = || Control { node: node.clone(), value: None, checked: None, has_strayed: false };
        change(self.controls.borrow_mut().entry(id).or_insert_with(new));
    }

    pub(crate) fn forget(&self, id: NodeId) {
        self.controls.borrow_mut().swap_remove(&id);
    }

    pub(crate) fn begin_commit(&self) {
        self.postponed.replace(Some(Vec::new()));
    }

    pub(crate) fn restore_strays(&self, rl: &RunLoop, write: &Write) {
        if !self.has_strays.take() {
            return;
        }
        let strayed = |control: &mut Control<D::Node>| {
            std::mem::take(&mut control.has_strayed).then(|| control.clone())
        };
        let strays: Vec<_> = self.controls.borrow_mut().values_mut().filter_map(strayed).collect();
        for Control { node, value, checked, .. } in strays {
            attempt_quietly(rl, "restore", || {
                value.iter().try_for_each(|value| self.dom.set_value(write, &node, Some(value)))?;
                checked
                    .into_iter()
                    .try_for_each(|checked| self.dom.set_checked(write, &node, checked))
            });
        }
    }

    /// Passes on the events that the commit caused, to the listeners that it left.
    pub(crate) fn end_commit(&self, rl: &RunLoop) {
        for (current, event) in self.postponed.take().into_iter().flatten() {
            attempt_quietly(rl, format_args!("on {}", event.name), || call(rl, &current, &event));
        }
    }
}

fn call(rl: &RunLoop, current: &Weak<RefCell<Listener>>, event: &Event) -> JobResult {
    let listener = current.upgrade().map(|current| current.borrow().clone());
    listener.map_or(Ok(()), |listener| listener(rl, event))
}
