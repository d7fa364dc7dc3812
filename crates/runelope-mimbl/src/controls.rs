//! Keeping a control's live state as its view says, though the user and the browser change it too.

use std::cell::{Cell, RefCell};
use std::mem;
use std::rc::{Rc, Weak};

use ahash::RandomState;
use indexmap::IndexMap;
use runelope::{JobResult, RunLoop};
use runelope_render::{Write, attempt_quietly};

use crate::dom::{Dom, Listener, NodeId};
use crate::event::Event;
use crate::requests::Requests;
use crate::view::Text;

pub(crate) struct Controls<D: Dom> {
    dom: Rc<D>,
    requests: Weak<Requests>,
    controls: RefCell<IndexMap<NodeId, Control<D::Node>, RandomState>>,
    has_strays: Cell<bool>,
    /// An app may store what was typed a little later. An early tick is too soon to say that it never
    /// will, so that writes only what the view has changed, and leaves the rest to the next frame.
    is_tick_early: Cell<bool>,
    /// The controls whose value waits for a composition to end, and the listeners for that.
    composing: RefCell<IndexMap<NodeId, Vec<D::Listening>, RandomState>>,
}

/// An element whose view sets its live state.
#[derive(Clone)]
struct Control<N> {
    node: N,
    value: Option<Text>,
    checked: Option<bool>,
    has_strayed: bool,
    /// The values that the user has given it since it last agreed with its view, oldest first.
    typed: Vec<String>,
}

impl<N> Control<N> {
    fn new(node: N) -> Self {
        Self { node, value: None, checked: None, has_strayed: false, typed: Vec::new() }
    }

    /// Notes the view's value. False if that is unchanged, or has only caught up with the typing.
    fn take_value(&mut self, value: Option<Text>) -> bool {
        if mem::replace(&mut self.value, value) == self.value {
            return false;
        }
        let echo = self.typed.iter().position(|typed| Some(&**typed) == self.value.as_deref());
        if let Some(echo) = echo {
            self.typed.drain(..=echo);
        }
        echo.is_none()
    }
}

impl<D: Dom> Controls<D> {
    pub(crate) fn new(dom: Rc<D>, requests: &Rc<Requests>) -> Rc<Self> {
        Rc::new(Self {
            dom,
            requests: Rc::downgrade(requests),
            controls: RefCell::default(),
            has_strays: Cell::new(false),
            is_tick_early: Cell::new(false),
            composing: RefCell::default(),
        })
    }

    pub(crate) fn set_value(
        self: &Rc<Self>,
        write: &Write,
        id: NodeId,
        node: &D::Node,
        value: Option<Text>,
    ) -> JobResult {
        let is_news = self.note(id, node, |control| control.take_value(value.clone()));
        if self.is_tick_early.get() && !is_news {
            self.mark_as_strayed(id);
            return Ok(());
        }
        self.write_value(write, id, node, value.as_deref())
    }

    pub(crate) fn begin_early_tick(&self) {
        self.is_tick_early.set(true);
    }

    pub(crate) fn end_tick(&self) {
        self.is_tick_early.set(false);
    }

    /// A write would make the input method start again, after the text that it had so far.
    fn write_value(
        self: &Rc<Self>,
        write: &Write,
        id: NodeId,
        node: &D::Node,
        value: Option<&str>,
    ) -> JobResult {
        if !self.dom.is_composing(node) {
            self.stop_waiting(id);
            self.note(id, node, |control| control.typed.clear());
            return self.dom.set_value(write, node, value);
        }
        if !self.is_waiting(id) {
            let controls = Rc::downgrade(self);
            let restore: Listener = Rc::new(move |_, _| {
                if let Some(controls) = controls.upgrade() {
                    controls.mark_as_strayed(id);
                    controls.need_tick();
                }
                Ok(())
            });
            let listen = |event| self.dom.listen(write, node, event, restore.clone());
            let listening = self
                .dom
                .ends_of_composition()
                .iter()
                .copied()
                .map(listen)
                .collect::<JobResult<_>>()?;
            self.composing.borrow_mut().insert(id, listening);
        }
        Ok(())
    }

    fn is_waiting(&self, id: NodeId) -> bool {
        self.composing.borrow().contains_key(&id)
    }

    fn stop_waiting(&self, id: NodeId) {
        let listening = self.composing.borrow_mut().swap_remove(&id);
        drop(listening);
    }

    /// Has the next commit, or the one under way, restore this node if it is a control.
    pub(crate) fn mark_as_strayed(&self, id: NodeId) {
        if let Some(control) = self.controls.borrow_mut().get_mut(&id) {
            control.has_strayed = true;
            self.has_strays.set(true);
        }
    }

    fn need_tick(&self) {
        if let Some(requests) = self.requests.upgrade() {
            requests.need_tick();
        }
    }

    pub(crate) fn set_checked(
        &self,
        write: &Write,
        id: NodeId,
        node: &D::Node,
        checked: Option<bool>,
    ) -> JobResult {
        let old = self.note(id, node, |control| mem::replace(&mut control.checked, checked));
        if self.is_tick_early.get() && old == checked {
            self.mark_as_strayed(id);
            return Ok(());
        }
        self.dom.set_checked(write, node, checked == Some(true))
    }

    /// Notes what a view says of an element's live state.
    fn note<R>(
        &self,
        id: NodeId,
        node: &D::Node,
        change: impl FnOnce(&mut Control<D::Node>) -> R,
    ) -> R {
        change(self.controls.borrow_mut().entry(id).or_insert_with(|| Control::new(node.clone())))
    }

    pub(crate) fn forget(&self, id: NodeId) {
        self.controls.borrow_mut().swap_remove(&id);
        self.stop_waiting(id);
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
        if typed {
            target.typed.push(event.value.clone());
        }
        // A radio button takes the check from its group.
        controls
            .values_mut()
            .for_each(|control| control.has_strayed |= ticked && control.checked.is_some());
        drop(controls);
        if typed || ticked {
            self.has_strays.set(true);
            self.need_tick();
        }
    }

    pub(crate) fn has_strays(&self) -> bool {
        self.has_strays.get()
    }

    pub(crate) fn restore_strays(self: &Rc<Self>, rl: &RunLoop, write: &Write) {
        if self.is_tick_early.get() || !self.has_strays.take() {
            return;
        }
        let strayed = |(&id, control): (&NodeId, &mut Control<D::Node>)| {
            mem::take(&mut control.has_strayed).then(|| (id, control.clone()))
        };
        let strays: Vec<_> = self.controls.borrow_mut().iter_mut().filter_map(strayed).collect();
        for (id, Control { node, value, checked, .. }) in strays {
            attempt_quietly(rl, "restore", || {
                if value.is_some() || self.is_waiting(id) {
                    self.write_value(write, id, &node, value.as_deref())?;
                }
                checked.map_or(Ok(()), |checked| self.dom.set_checked(write, &node, checked))
            });
        }
    }
}
