//! What is mounted, and how a new view changes it. This touches no DOM: it only lists patches.
//!
//! User code runs here while the tree is borrowed. That is sound because nothing that user code can
//! call reaches the tree: it only adds requests.

mod children;
mod components;
mod nodes;
mod recursion;
mod render;

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use runelope::{Callback, RunLoop, Scope, Site};
use runelope_render::{Read, drop_each};
use slotmap::SlotMap;

use self::recursion::Recursion;
use crate::commit::Patch;
use crate::dom::NodeId;
use crate::key::Key;
use crate::namespace::Namespace;
use crate::requests::{MountId, Requests};
use crate::view::{Hook, Instance, Text};

pub(crate) struct Tree {
    /// Once this is set, no component is called again.
    closed: Rc<Cell<bool>>,
    mounted: SlotMap<MountId, Mounted>,
    newest_node: NodeId,
    tick: u64,
    /// Independent components that were still mounted elsewhere when their view came.
    contested: Vec<MountId>,
    /// The components that had `before_update` in this tick, in that order.
    pub(crate) updated: RefCell<Vec<MountId>>,
    pub(crate) patches: Vec<(NodeId, Patch)>,
    /// Whether anything was rendered or unmounted since the last commit.
    pub(crate) needs_commit: bool,
}

struct Mounted {
    /// `None` if its constructor panicked.
    instance: Option<Rc<dyn Instance>>,
    /// `Some` exactly while the instance is linked to this record.
    scope: Option<Scope>,
    name: Rc<Name>,
    /// Its type, unless it is independent.
    kind: Option<TypeId>,
    has_hooks: bool,
    place: Place,
    /// `None` until its first render, and while its children are being reconciled.
    shown: Option<Node>,
    prepared_in: Cell<u64>,
    rendered_in: u64,
}

#[derive(Clone, Copy)]
struct Place {
    parent: NodeId,
    /// That of the parent's children.
    namespace: Namespace,
    /// How many components are above it.
    depth: usize,
    /// How many components and elements are above it.
    nesting: usize,
}

struct Name {
    of_type: &'static str,
    key: Option<Key>,
    location: &'static Location<'static>,
}

impl Name {
    /// Without the key, so that the rows of a list add up.
    fn site(&self, method: &'static str) -> Site<'static> {
        Site::method(method, self.location).named(self.of_type)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.key {
            Some(key) => write!(f, "{}[{key}]", self.of_type),
            None => f.write_str(self.of_type),
        }
    }
}

/// A call of a component's method, under the label that traces give it.
struct Call<'a> {
    method: &'static str,
    name: &'a Name,
    instance: &'a dyn Instance,
}

impl fmt::Display for Call<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.method, self.name)
    }
}

impl Callback for Call<'_> {
    fn site(&self) -> Site<'_> {
        self.name.site(self.method)
    }
}

/// What is left of a view once it has been applied.
struct Node {
    key: Option<Key>,
    shape: Shape,
}

impl Node {
    fn is_hole(&self) -> bool {
        matches!(&self.shape, Shape::Text(_, text) if text.is_empty())
    }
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
    recursion: Recursion,
}

impl Tree {
    pub(crate) fn new(closed: Rc<Cell<bool>>) -> Self {
        Self {
            closed,
            mounted: SlotMap::default(),
            newest_node: 0,
            tick: 0,
            contested: Vec::new(),
            updated: RefCell::default(),
            patches: Vec::new(),
            needs_commit: false,
        }
    }

    pub(crate) fn begin_tick(&mut self) {
        self.tick += 1;
    }

    pub(crate) fn reconciler<'a>(
        &'a mut self,
        rl: &'a RunLoop,
        read: &'a Read,
        requests: &'a Rc<Requests>,
    ) -> Reconciler<'a> {
        Reconciler { tree: self, rl, read, requests, recursion: Recursion::default() }
    }

    pub(crate) fn new_node(&mut self) -> NodeId {
        self.newest_node += 1;
        self.newest_node
    }

    /// A mounted component's name, and where it was made.
    pub(crate) fn name(
        &self,
        id: MountId,
    ) -> Option<(impl fmt::Display, &'static Location<'static>)> {
        self.linked(id).map(|(mounted, _)| (&mounted.name, mounted.name.location))
    }

    fn linked(&self, id: MountId) -> Option<(&Mounted, &dyn Instance)> {
        let mounted =
            self.mounted.get(id).filter(|mounted| mounted.scope.is_some() && !self.closed.get())?;
        Some((mounted, mounted.instance.as_deref()?))
    }

    /// Calls a hook of each component that is still mounted and has hooks.
    pub(crate) fn call(
        &self,
        rl: &RunLoop,
        ids: impl IntoIterator<Item = MountId>,
        hook: Hook<'_>,
    ) {
        let linked = ids.into_iter().filter_map(|id| self.linked(id));
        let calls = linked
            .filter(|(mounted, _)| mounted.has_hooks)
            .map(|(mounted, instance)| Call { method: hook.name(), name: &mounted.name, instance });
        rl.attempt_each(calls, |call, loan| call.instance.hook(rl, hook, loan), |_, _| ());
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        drop_each(self.mounted.drain());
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
