//! The changes that Render decides on, and Commit, which applies them.

use std::cell::RefCell;
use std::collections::HashSet;
use std::iter::successors;
use std::rc::Rc;

use ahash::RandomState;
use indexmap::IndexMap;
use runelope::JobResult;
use runelope_render::Write;

use crate::controls::Controls;
use crate::dom::{Dom, Listener, NodeId};
use crate::listeners::{Current, Switchboard};
use crate::namespace::Namespace;
use crate::node_ref::{NodeRef, Target};
use crate::view::Text;

pub(crate) enum Patch {
    CreateElement(&'static str, Namespace),
    CreateText(Text),
    SetText(Text),
    SetAttribute(&'static str, Option<Text>),
    SetValue(Option<Text>),
    SetChecked(Option<bool>),
    SetListener(&'static str, Option<Listener>),
    Bind(Option<NodeRef>),
    Insert {
        parent: NodeId,
        before: Option<NodeId>,
    },
    Remove,
    /// Nothing refers to the node any more.
    Forget,
}

/// The DOM nodes that views have made.
pub(crate) struct Nodes<D: Dom> {
    dom: Rc<D>,
    board: Rc<Switchboard<D>>,
    controls: Rc<Controls<D>>,
    /// In the order of their making, which is about that of their patches, and so kind to the cache.
    nodes: IndexMap<NodeId, Entry<D>, RandomState>,
    selects: HashSet<NodeId, RandomState>,
}

struct Entry<D: Dom> {
    node: D::Node,
    parent: Option<NodeId>,
    listeners: Vec<Subscription<D>>,
    target: Option<Rc<dyn Target>>,
}

struct Subscription<D: Dom> {
    event: &'static str,
    current: Current,
    _listening: D::Listening,
}

impl<D: Dom> Nodes<D> {
    pub(crate) fn new(dom: Rc<D>, board: Rc<Switchboard<D>>, controls: Rc<Controls<D>>) -> Self {
        Self { dom, board, controls, nodes: IndexMap::default(), selects: HashSet::default() }
    }

    pub(crate) fn dom(&self) -> &D {
        &self.dom
    }

    pub(crate) fn adopt(&mut self, id: NodeId, node: D::Node) {
        self.nodes.insert(id, Entry { node, parent: None, listeners: Vec::new(), target: None });
    }

    /// Patches of a node that the DOM failed to make are passed over. That was reported once.
    pub(crate) fn apply(&mut self, write: &Write, id: NodeId, patch: Patch) -> JobResult {
        self.follow_options(id, &patch);
        let dom = &*self.dom;
        let node = |id| self.nodes.get(&id).map(|entry| &entry.node);
        match (patch, node(id)) {
            (Patch::CreateElement(tag, namespace), _) => match namespace.uri() {
                None => self.adopt(id, dom.create_element(write, tag)?),
                Some(uri) => self.adopt(id, dom.create_element_in(write, uri, tag)?),
            },
            (Patch::CreateText(text), _) => self.adopt(id, dom.create_text(write, &text)?),
            (_, None) => {}
            (Patch::SetText(text), Some(node)) => dom.set_text(write, node, &text)?,
            (Patch::SetAttribute(name, value), Some(node)) => {
                dom.set_attribute(write, node, name, value.as_deref())?
            }
            (Patch::SetValue(value), Some(node)) => {
                self.controls.set_value(write, id, node, value)?
            }
            (Patch::SetChecked(checked), Some(node)) => {
                self.controls.set_checked(write, id, node, checked)?
            }
            (Patch::Insert { parent, before }, Some(child)) => {
                if let Some(parent) = node(parent) {
                    dom.insert(write, parent, child, before.and_then(node))?;
                }
            }
            (Patch::Remove, Some(node)) => dom.remove(write, node)?,
            (Patch::SetListener(event, listener), _) => {
                self.set_listener(write, id, event, listener)?
            }
            (Patch::Bind(node_ref), _) => self.bind(id, node_ref),
            (Patch::Forget, _) => {
                self.controls.forget(id);
                self.nodes.swap_remove(&id);
            }
        }
        Ok(())
    }

    /// A `select` chooses for itself whenever its options change, and a component beneath it can
    /// change those without the `select` being rendered.
    fn follow_options(&mut self, id: NodeId, patch: &Patch) {
        match *patch {
            Patch::CreateElement(tag, _) if tag.eq_ignore_ascii_case("select") => {
                self.selects.insert(id);
            }
            Patch::Forget => _ = self.selects.remove(&id),
            Patch::Insert { parent, .. } => {
                if let Some(entry) = self.nodes.get_mut(&id) {
                    entry.parent = Some(parent);
                }
                self.restore_select_above(id);
            }
            Patch::Remove
            | Patch::SetText(_)
            | Patch::SetValue(_)
            | Patch::SetAttribute("value" | "selected", _) => self.restore_select_above(id),
            _ => {}
        }
    }

    fn restore_select_above(&self, id: NodeId) {
        if self.selects.is_empty() {
            return;
        }
        let parent_of = |id: &NodeId| self.nodes.get(id)?.parent;
        if let Some(select) =
            successors(parent_of(&id), parent_of).find(|id| self.selects.contains(id))
        {
            self.controls.mark_as_strayed(select);
        }
    }

    fn set_listener(
        &mut self,
        write: &Write,
        id: NodeId,
        event: &'static str,
        listener: Option<Listener>,
    ) -> JobResult {
        let Some(Entry { node, listeners, .. }) = self.nodes.get_mut(&id) else { return Ok(()) };
        match (listeners.iter().position(|subscription| subscription.event == event), listener) {
            (Some(index), Some(listener)) => drop(listeners[index].current.replace(listener)),
            (Some(index), None) => drop(listeners.swap_remove(index)),
            (None, Some(listener)) => {
                let current = Rc::new(RefCell::new(listener));
                let relay = self.board.relay(id, &current);
                let _listening = self.dom.listen(write, node, event, relay)?;
                listeners.push(Subscription { event, current, _listening });
            }
            (None, None) => {}
        }
        Ok(())
    }

    fn bind(&mut self, id: NodeId, node_ref: Option<NodeRef>) {
        let Some(entry) = self.nodes.get_mut(&id) else { return };
        let bound = entry.target.as_ref().zip(node_ref.as_ref());
        if bound.is_some_and(|(target, node_ref)| node_ref.points_at(target)) {
            return;
        }
        // A new target each time, so that a reference which is no longer bound goes empty.
        entry.target = node_ref.map(|node_ref| {
            let target: Rc<dyn Target> = Rc::new((self.dom.clone(), entry.node.clone()));
            node_ref.point_at(&target);
            target
        });
    }
}
