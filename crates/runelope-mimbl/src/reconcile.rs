//! What is mounted, and how a new view changes it. This touches no DOM: it only lists patches.
//!
//! User code runs here while the tree is borrowed. That is sound because nothing that user code can
//! call reaches the tree: it only adds requests.

mod children;
mod components;
mod nodes;

use std::any::TypeId;
use std::fmt;
use std::rc::Rc;

use runelope::{RunLoop, Scope};
use runelope_render::Read;
use slotmap::SlotMap;

use crate::commit::{NodeId, Patch};
use crate::key::Key;
use crate::requests::{MountId, Requests};
use crate::view::{Hook, Instance, Text};

#[derive(Default)]
pub(crate) struct Tree {
    mounted: SlotMap<MountId, Mounted>,
    newest_node: NodeId,
    tick: u64,
    /// The components that had `before_update` in this tick, in that order.
    pub(crate) updated: Vec<MountId>,
    pub(crate) patches: Vec<(NodeId, Patch)>,
    /// Whether anything was rendered or unmounted since the last commit.
    pub(crate) needs_commit: bool,
}

struct Mounted {
    /// `None` if its constructor panicked.
    instance: Option<Rc<dyn Instance>>,
    /// `Some` exactly while the instance is linked to this record.
    scope: Option<Scope>,
    name: Name,
    /// Its type, unless it is independent.
    kind: Option<TypeId>,
    has_hooks: bool,
    place: Place,
    /// `None` until its first render, and while its children are being reconciled.
    shown: Option<Node>,
    prepared_in: u64,
    rendered_in: u64,
}

#[derive(Clone, Copy)]
struct Place {
    parent: NodeId,
    /// How many components are above it.
    depth: usize,
    /// How many components and elements are above it.
    nesting: usize,
}

#[derive(Clone)]
struct Name(&'static str, Option<Key>);

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.1 {
            Some(key) => write!(f, "{}[{key}]", self.0),
            None => f.write_str(self.0),
        }
    }
}

/// What is left of a view once it has been applied.
struct Node {
    key: Option<Key>,
    shape: Shape,
}

enum Shape {
    Text(NodeId, Text),
    Element(Box<ShownElement>),
    Component(MountId),
}

#[derive(Default)]
struct ShownElement {
    id: NodeId,
    tag: &'static str,
    attributes: Vec<(&'static str, Text)>,
    events: Vec<&'static str>,
    has_value: bool,
    has_checked: bool,
    is_bound: bool,
    children: Vec<Node>,
}

/// The Before or the Render phase at work on a tree. Nothing has been written yet, so both read.
pub(crate) struct Reconciler<'a> {
    tree: &'a mut Tree,
    rl: &'a RunLoop,
    read: &'a Read,
    requests: &'a Rc<Requests>,
    /// Independent components that were still mounted elsewhere when their view came.
    contested: Vec<MountId>,
    /// The types of the components that are being rendered, outermost first.
    rendering: Vec<TypeId>,
    /// A type that recursed to the limit. Until that has unwound, no more of it are rendered, or one
    /// that shows two of itself would never finish.
    runaway: Option<TypeId>,
}

impl Tree {
    pub(crate) fn begin_tick(&mut self) {
        self.tick += 1;
    }

    pub(crate) fn reconciler<'a>(
        &'a mut self,
        rl: &'a RunLoop,
        read: &'a Read,
        requests: &'a Rc<Requests>,
    ) -> Reconciler<'a> {
        Reconciler {
            tree: self,
            rl,
            read,
            requests,
            contested: Vec::new(),
            rendering: Vec::new(),
            runaway: None,
        }
    }

    pub(crate) fn new_node(&mut self) -> NodeId {
        self.newest_node += 1;
        self.newest_node
    }

    /// A mounted component's name.
    pub(crate) fn name(&self, id: MountId) -> Option<impl fmt::Display> {
        self.linked(id).map(|(mounted, _)| &mounted.name)
    }

    fn linked(&self, id: MountId) -> Option<(&Mounted, &dyn Instance)> {
        let mounted = self.mounted.get(id).filter(|mounted| mounted.scope.is_some())?;
        Some((mounted, mounted.instance.as_deref()?))
    }

    /// Calls a hook, if the component is still mounted and has hooks.
    pub(crate) fn call(&self, rl: &RunLoop, id: MountId, hook: Hook<'_>) {
        if let Some((mounted, instance)) = self.linked(id).filter(|(mounted, _)| mounted.has_hooks)
        {
            rl.attempt(format_args!("{} {}", hook.name(), mounted.name), || {
                instance.hook(rl, hook)
            });
        }
    }
}

/// An independent component outlives the tree, and must be free to be mounted in another.
impl Drop for Mounted {
    fn drop(&mut self) {
        if let (Some(instance), Some(_)) = (&self.instance, &self.scope) {
            instance.mount().take();
        }
    }
}
