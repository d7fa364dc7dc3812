//! Keeping a control's live state as its view says, though the user and the browser change it too.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use ahash::RandomState;
use indexmap::IndexMap;
use runelope::{JobResult, RunLoop};
use runelope_render::{Write, attempt_quietly};

use crate::dom::{Dom, NodeId};
use crate::event::Event;
use crate::requests::Requests;
use crate::view::Text;

pub(crate) struct Controls<D: Dom> {
    dom: Rc<D>,
    requests: Weak<Requests>,
    controls: RefCell<IndexMap<NodeId, Control<D::Node>, RandomState>>,
    has_strays: Cell<bool>,
}

/// An element whose view sets its live state.
#[derive(Clone)]
struct Control<N> {
    node: N,
    value: Option<Text>,
    checked: Option<bool>,
    has_strayed: bool,
}

impl<D: Dom> Controls<D> {
    pub(crate) fn new(dom: Rc<D>, requests: &Rc<Requests>) -> Rc<Self> {
        Rc::new(Self {
            dom,
            requests: Rc::downgrade(requests),
            controls: RefCell::default(),
            has_strays: Cell::new(false),
        })
    }

    pub(crate) fn set_value(
        &self,
        write: &Write,
        id: NodeId,
        node: &D::Node,
        value: Option<Text>,
    ) -> JobResult {
        self.dom.set_value(write, node, value.as_deref())?;
        self.note(id, node, |control| control.value = value);
        Ok(())
    }

    pub(crate) fn set_checked(
        &self,
        write: &Write,
        id: NodeId,
        node: &D::Node,
        checked: Option<bool>,
    ) -> JobResult {
        self.dom.set_checked(write, node, checked == Some(true))?;
        self.note(id, node, |control| control.checked = checked);
        Ok(())
    }

    /// Notes what a view says of an element's live state.
    fn note(&self, id: NodeId, node: &D::Node, change: impl FnOnce(&mut Control<D::Node>)) {
        let new = || Control { node: node.clone(), value: None, checked: None, has_strayed: false };
        change(self.controls.borrow_mut().entry(id).or_insert_with(new));
    }

    pub(crate) fn forget(&self, id: NodeId) {
        self.controls.borrow_mut().swap_remove(&id);
    }

    /// Notices the controls that an event may have left unlike their views.
    pub(crate) fn note_strays(&self, heard_on: NodeId, event: &Event) {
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
}
