//! The component tree, as its users see it.
//!
//! The state is never borrowed while user code runs, so any method here may be called from any
//! callback.

mod calls;
mod component;
mod cycle;
mod marking;
mod teardown;

use std::any::Any;
use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell, RefMut};
use std::fmt;
use std::panic::Location;
use std::rc::{Rc, Weak};
use std::time::Duration;

use ahash::RandomState;
use indexmap::IndexSet;
use runelope::model::Watch;
use runelope::{JobResult, Outcome, Queue, RunLoop, Scope, ScopeId, Site};
use runelope_render::Frames;

pub use self::component::{Component, Context};
use self::marking::Urgency;
use crate::error::Error;
use crate::forest::Forest;
use crate::id::{ComponentId, Key, TreeId};

/// A tree of components whose elements are of type `E`, and the cycle that draws them.
///
/// Clones are the same tree. A component or a listener that stores one keeps the tree alive for ever,
/// and should use [`Context::tree`] or a [`WeakTree`] instead. Dropping the last drops every
/// component, with no more callbacks.
///
/// Every method is legal in strict mode, inside a loop or not, and from inside any callback.
///
/// ```
/// # use runelope_montage::Tree;
/// # let rl = runelope::TestLoop::new();
/// # struct Label;
/// # impl runelope_montage::Component<()> for Label {}
/// let tree = Tree::new(&rl, ())?;
/// tree.attach(tree.create("label", (), Label), tree.root())?;
/// assert!(rl.frame());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Tree<E: 'static>(Rc<Shared<E>>);

/// A handle that does not keep its [`Tree`] alive, for listeners and jobs.
///
/// ```
/// # use runelope_montage::Tree;
/// # let rl = runelope::TestLoop::new();
/// let tree = Tree::new(&rl, ())?;
/// let for_a_listener = tree.downgrade();
/// drop(tree);
/// assert!(for_a_listener.upgrade().is_none());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct WeakTree<E: 'static>(Weak<Shared<E>>);

struct Shared<E: 'static> {
    id: TreeId,
    frames: Frames,
    timestamp: Cell<Duration>,
    /// Whether any of the marks that wait is not background work.
    awaited: Cell<bool>,
    state: RefCell<State<E>>,
}

struct State<E: 'static> {
    forest: Forest<Member<E>>,
    frame: cycle::Frame,
    /// Components that are back beneath the root, and await `enter_document`.
    returning: IndexSet<Key, RandomState>,
    /// Components that await `exit_document`, or their drop.
    leaving: Vec<(Key, Member<E>)>,
}

struct Member<E: 'static> {
    instance: Rc<Instance<E>>,
    /// `None` if it has ended, or another record has it.
    scope: Option<Scope>,
}

/// What a callback needs, apart from the state so that it can be held while that is not borrowed.
struct Instance<E: 'static> {
    name: Cow<'static, str>,
    /// Where it was created, which is the line that its callbacks are blamed on.
    location: &'static Location<'static>,
    element: Rc<E>,
    /// `None` while it is lent.
    component: RefCell<Option<Box<dyn Component<E>>>>,
    /// Whether it is lent to answer `can_draw`.
    is_being_asked: Cell<bool>,
    scope: ScopeId,
    presence: Cell<Presence>,
    prepared: Cell<bool>,
    /// The models that its last `will_draw` and `draw` watched.
    watch: OnceCell<Watch>,
    /// Whether it has had `will_draw`, and not yet the `draw` that follows.
    has_measured: Cell<bool>,
    /// Whether that `will_draw` saw an old value, so that the `draw` must leave a mark.
    needs_another_draw: Cell<bool>,
    /// `None` once the event has fired.
    first_draw: RefCell<Option<Vec<Listener>>>,
}

type Listener = Box<dyn FnOnce(&RunLoop) -> JobResult>;

/// What a component has been told of being in the document.
#[derive(Clone, Copy, PartialEq)]
enum Presence {
    New,
    Inside,
    AwaitsExit,
    Outside,
}

struct Root;

impl<E: 'static> Component<E> for Root {}

impl<E> Tree<E> {
    /// An empty tree, whose root has this element.
    ///
    /// # Errors
    ///
    /// If the run loop lacks the `render`, `afterRender` or `destroy` queue.
    #[track_caller]
    pub fn new(rl: &RunLoop, root: E) -> Result<Self, Error> {
        let frames = Frames::new(rl, &[Queue::RENDER, Queue::AFTER_RENDER, Queue::DESTROY])?;
        let scope = rl.scope();
        let instance = Instance::new("root".into(), root, Box::new(Root), scope.id());
        let state = State {
            forest: Forest::new(Member { instance, scope: Some(scope) }),
            frame: cycle::Frame::default(),
            returning: IndexSet::default(),
            leaving: Vec::new(),
        };
        let (id, timestamp, awaited) = (TreeId::unique(), Cell::default(), Cell::default());
        Ok(Self(Rc::new(Shared { id, frames, timestamp, awaited, state: RefCell::new(state) })))
    }

    /// A handle that does not keep the tree alive.
    pub fn downgrade(&self) -> WeakTree<E> {
        WeakTree(Rc::downgrade(&self.0))
    }

    /// The root. It is never drawn.
    pub fn root(&self) -> ComponentId {
        self.id_of(self.state().forest.root)
    }

    /// Adds a component that is not yet attached. Its name shows in traces and errors.
    #[track_caller]
    pub fn create(
        &self,
        name: impl Into<Cow<'static, str>>,
        element: E,
        component: impl Component<E>,
    ) -> ComponentId {
        let scope = self.0.frames.run_loop().with(RunLoop::scope);
        let name = name.into();
        let forest = &mut self.state().forest;
        let scope_id =
            scope.as_ref().map_or(forest.nodes[forest.root].value.instance.scope, Scope::id);
        let instance = Instance::new(name, element, Box::new(component), scope_id);
        self.id_of(forest.insert(Member { instance, scope }))
    }

    /// Makes a component the last child of `parent`, and marks it. One that has a parent already
    /// is moved, with its subtree.
    ///
    /// # Errors
    ///
    /// If an id is stale, or the component is the root, or `parent` is in its subtree.
    pub fn attach(&self, id: ComponentId, parent: ComponentId) -> Result<(), Error> {
        let (key, parent) = (self.movable(id)?, self.key_of(parent)?);
        if self.state().forest.is_within(parent, key) {
            return Err(Error::BeneathItself(self.instance(id)?.name.to_string()));
        }
        self.change_marks(Urgency::Awaited, |tree| {
            tree.set_parent(key, Some(parent));
            tree.state().forest.mark(key);
        });
        self.request_teardown();
        Ok(())
    }

    /// Takes a component and its subtree out of the tree, to be attached again or removed. They
    /// keep their marks, and get no call but `exit_document`, even in mid-frame.
    ///
    /// # Errors
    ///
    /// If the id is stale, or is the root's.
    pub fn detach(&self, id: ComponentId) -> Result<(), Error> {
        self.set_parent(self.movable(id)?, None);
        self.request_teardown();
        Ok(())
    }

    /// Detaches a component and its subtree for good. Their ids go stale now. On the `destroy`
    /// queue each gets its `exit_document`, its scope ends, and it is dropped. The scope of one that
    /// is not in the document ends now.
    ///
    /// # Errors
    ///
    /// If the id is stale, or is the root's.
    pub fn remove(&self, id: ComponentId) -> Result<(), Error> {
        let key = self.movable(id)?;
        self.set_parent(key, None);
        let scopes = self.state().remove_subtree(key);
        drop(scopes);
        self.request_teardown();
        Ok(())
    }

    /// Lends a component to `f`, inside a loop. It is not marked: call
    /// [`needs_draw`](Self::needs_draw) if the change should show.
    ///
    /// # Errors
    ///
    /// If the id is stale, the component is not a `C`, or it is inside one of its own methods.
    #[track_caller]
    pub fn with<C: Component<E>, R>(
        &self,
        id: ComponentId,
        f: impl FnOnce(&mut C) -> R,
    ) -> Result<R, Error> {
        let instance = self.instance(id)?;
        self.join(move || {
            instance.lend(|component| {
                let component: &mut dyn Any = component;
                let wrong_type = || Error::WrongType(instance.name.to_string());
                Ok(f(component.downcast_mut().ok_or_else(wrong_type)?))
            })?
        })
    }

    /// Calls `listener` after the component's first `did_draw`, or now if that is past.
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn on_first_draw<R: Outcome>(
        &self,
        id: ComponentId,
        listener: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> Result<(), Error> {
        let instance = self.instance(id)?;
        let listener: Listener = Box::new(|rl| listener(rl).into_result());
        if let Some(listeners) = &mut *instance.first_draw.borrow_mut() {
            listeners.push(listener);
            return Ok(());
        }
        self.0.frames.run_loop().with(|rl| instance.tell_first_draw(rl, listener));
        Ok(())
    }

    /// A component's element.
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn element(&self, id: ComponentId) -> Result<Rc<E>, Error> {
        Ok(self.instance(id)?.element.clone())
    }

    /// A component's scope, which ends when it has been [removed](Self::remove).
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn scope(&self, id: ComponentId) -> Result<ScopeId, Error> {
        Ok(self.instance(id)?.scope)
    }

    /// A component's parent, if it has one.
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn parent(&self, id: ComponentId) -> Result<Option<ComponentId>, Error> {
        let key = self.key_of(id)?;
        Ok(self.state().forest.nodes[key].parent().map(|parent| self.id_of(parent)))
    }

    /// A component's children, in the order in which they were attached.
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn children(&self, id: ComponentId) -> Result<Vec<ComponentId>, Error> {
        let key = self.key_of(id)?;
        Ok(self.state().forest.nodes[key].children().map(|child| self.id_of(child)).collect())
    }

    /// Calls `f` through `RunLoop::join`, or by itself if the run loop is gone.
    #[track_caller]
    fn join<R>(&self, f: impl FnOnce() -> R) -> R {
        let (mut f, body) = (Some(f), Site::body("with", Location::caller()));
        let joined =
            self.0.frames.run_loop().with(|rl| rl.join_as(&body, |_| f.take().map(|f| f())));
        joined
            .flatten()
            .or_else(|| f.map(|f| f()))
            .expect("`f` is called in one place or the other")
    }

    fn state(&self) -> RefMut<'_, State<E>> {
        self.0.state.borrow_mut()
    }

    fn id_of(&self, key: Key) -> ComponentId {
        ComponentId { tree: self.0.id, key }
    }

    fn key_of(&self, id: ComponentId) -> Result<Key, Error> {
        let known = id.tree == self.0.id && self.state().forest.nodes.contains_key(id.key);
        known.then_some(id.key).ok_or(Error::Stale)
    }

    fn movable(&self, id: ComponentId) -> Result<Key, Error> {
        if id == self.root() { Err(Error::Root) } else { self.key_of(id) }
    }

    fn instance(&self, id: ComponentId) -> Result<Rc<Instance<E>>, Error> {
        let key = self.key_of(id)?;
        Ok(self.state().forest.nodes[key].value.instance.clone())
    }

    /// A job that does not keep the tree alive.
    fn job(&self, f: fn(&Self, &RunLoop)) -> impl FnOnce(&RunLoop) + use<E> {
        let weak = self.downgrade();
        move |rl| {
            if let Some(tree) = weak.upgrade() {
                f(&tree, rl);
            }
        }
    }
}

impl<E> Instance<E> {
    #[track_caller]
    fn new(
        name: Cow<'static, str>,
        element: E,
        component: Box<dyn Component<E>>,
        scope: ScopeId,
    ) -> Rc<Self> {
        Rc::new(Self {
            name,
            location: Location::caller(),
            element: Rc::new(element),
            component: RefCell::new(Some(component)),
            is_being_asked: Cell::new(false),
            scope,
            presence: Cell::new(Presence::New),
            prepared: Cell::new(false),
            watch: OnceCell::new(),
            needs_another_draw: Cell::new(false),
            has_measured: Cell::new(false),
            first_draw: RefCell::new(Some(Vec::new())),
        })
    }

    fn tell_first_draw(&self, rl: &RunLoop, listener: Listener) {
        rl.attempt_at(self.location, format_args!("first_draw {}", self.name), || listener(rl));
    }
}

impl<E> Clone for Tree<E> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<E> fmt::Debug for Tree<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let components = self.state().forest.nodes.len() - 1;
        f.debug_struct("Tree").field("components", &components).finish_non_exhaustive()
    }
}

impl<E> WeakTree<E> {
    /// The tree, unless it has been dropped.
    pub fn upgrade(&self) -> Option<Tree<E>> {
        self.0.upgrade().map(Tree)
    }
}

impl<E> Clone for WeakTree<E> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<E> fmt::Debug for WeakTree<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WeakTree").finish_non_exhaustive()
    }
}
