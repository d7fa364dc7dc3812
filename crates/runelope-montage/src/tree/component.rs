//! What a component implements, and what it is handed.

use std::any::Any;
use std::fmt;
use std::hash::Hash;
use std::panic::Location;
use std::time::Duration;

use runelope::model::{Unavailable, Watch, WeakModel};
use runelope::task::{Output, Policy, Task};
use runelope::{JobId, JobResult, Outcome, RunLoop, ScopeId, Window};
use runelope_render::{Read, Write, with_own_key};

use super::{Instance, Tree};
use crate::id::{ComponentId, Key};

/// Something that draws itself on an element of type `E`.
///
/// A method that panics or returns an error is reported to the run loop's error handler under the
/// component's name, and the frame goes on.
///
/// `draw` and `undraw` are lent a [`Write`], and the others a [`Read`]. So given this element,
///
/// ```
/// # use {runelope::JobResult, runelope_montage::*};
/// struct Div;
/// impl Div {
///     fn width(&self, _: &Read) -> u32 { 0 }
///     fn set_width(&self, _: &Write, _: u32) {}
/// }
/// ```
///
/// a read in `draw` does not compile,
///
/// ```compile_fail,E0308
/// # use {runelope::JobResult, runelope_montage::*};
/// # struct Div;
/// # impl Div { fn width(&self, _: &Read) -> u32 { 0 } }
/// # struct Row;
/// impl Component<Div> for Row {
///     fn draw(&mut self, cx: &Context<Div>, write: &Write) -> JobResult {
///         cx.element().width(write);
///         Ok(())
///     }
/// }
/// ```
///
/// nor does a write anywhere else,
///
/// ```compile_fail,E0308
/// # use {runelope::JobResult, runelope_montage::*};
/// # struct Div;
/// # impl Div { fn set_width(&self, _: &Write, _: u32) {} }
/// # struct Row;
/// impl Component<Div> for Row {
///     fn did_draw(&mut self, cx: &Context<Div>, read: &Read) -> JobResult {
///         cx.element().set_width(read, 10);
///         Ok(())
///     }
/// }
/// ```
///
/// nor does keeping a capability for a later phase.
///
/// ```compile_fail,E0521
/// # use {runelope::JobResult, runelope_montage::*};
/// struct Row(Vec<&'static Read>);
/// impl Component<()> for Row {
///     fn will_draw(&mut self, _: &Context<()>, read: &Read) -> JobResult {
///         self.0.push(read);
///         Ok(())
///     }
/// }
/// ```
#[expect(clippy::missing_errors_doc, reason = "the trait says what becomes of an error")]
#[expect(unused_variables, reason = "the names document the defaults")]
pub trait Component<E: 'static>: Any {
    /// The gate. While it is false, the component and its subtree keep their marks and are not
    /// drawn. Once it has said no, or has panicked, it is asked again when this component is marked,
    /// and after [`Tree::gate_opened`].
    fn can_draw(&self) -> bool {
        true
    }

    /// Called before the first draw, and in the frame after each return to the tree.
    fn enter_document(&mut self, cx: &Context<E>, read: &Read, first_time: bool) -> JobResult {
        Ok(())
    }

    /// Called once, after the first `enter_document`.
    fn prepare_for_draw(&mut self, cx: &Context<E>, read: &Read) -> JobResult {
        Ok(())
    }

    /// Measures. What is marked here, or by the jobs that this puts on earlier queues, is drawn in
    /// this frame.
    fn will_draw(&mut self, cx: &Context<E>, read: &Read) -> JobResult {
        Ok(())
    }

    /// Changes the element. Children are drawn before their parents. A mark from here on is for the
    /// next frame.
    fn draw(&mut self, cx: &Context<E>, write: &Write) -> JobResult {
        Ok(())
    }

    /// Measures the result, on the `afterRender` queue. Parents come before their children.
    fn did_draw(&mut self, cx: &Context<E>, read: &Read) -> JobResult {
        Ok(())
    }

    /// Called on the `destroy` queue once a component that had entered the document is no longer
    /// beneath the root. Children come before their parents. Its scope is still alive.
    fn exit_document(&mut self, cx: &Context<E>) -> JobResult {
        Ok(())
    }

    /// Takes the element off the page. It is called right after `exit_document`, unless the
    /// component is beneath the root again by then, and shows in traces only if it fails.
    fn undraw(&mut self, cx: &Context<E>, write: &Write) -> JobResult {
        Ok(())
    }
}

/// A component's view of its surroundings, during one callback.
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_montage::{Component, Context, Tree, Write};
/// # let rl = runelope::TestLoop::new();
/// struct Label;
///
/// impl Component<&'static str> for Label {
///     fn draw(&mut self, cx: &Context<&'static str>, _: &Write) -> JobResult {
///         println!("drawing on {}", cx.element());
///         Ok(())
///     }
/// }
///
/// let tree = Tree::new(&rl, "the page")?;
/// tree.attach(tree.create("label", "a span", Label), tree.root())?;
/// rl.frame();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Context<'a, E: 'static> {
    rl: &'a RunLoop,
    tree: &'a Tree<E>,
    key: Key,
    instance: &'a Instance<E>,
}

impl<'a, E> Context<'a, E> {
    pub(super) fn new(
        tree: &'a Tree<E>,
        rl: &'a RunLoop,
        key: Key,
        instance: &'a Instance<E>,
    ) -> Self {
        Self { rl, tree, key, instance }
    }

    /// This component's id.
    pub fn id(&self) -> ComponentId {
        self.tree.id_of(self.key)
    }

    /// This component's element.
    pub fn element(&self) -> &'a E {
        &self.instance.element
    }

    /// This component's scope, which ends when it has been [removed](Tree::remove).
    pub fn scope(&self) -> ScopeId {
        self.instance.scope
    }

    /// The tree.
    pub fn tree(&self) -> &'a Tree<E> {
        self.tree
    }

    /// The run loop.
    pub fn run_loop(&self) -> &'a RunLoop {
        self.rl
    }

    /// The timestamp of the tree's latest frame, for animation.
    pub fn timestamp(&self) -> Duration {
        self.tree.0.timestamp.get()
    }

    /// Marks this component, unless it has been removed.
    pub fn needs_draw(&self) {
        let _ = self.tree.needs_draw(self.id());
    }

    /// [`needs_draw`](Self::needs_draw), as [`background`](RunLoop::background) work.
    pub fn needs_draw_in_background(&self) {
        let _ = self.tree.needs_draw_in_background(self.id());
    }

    /// Reads a model, in `will_draw` or `draw`. The component is marked when that model notifies,
    /// until a later draw does not watch it, or the component is removed.
    ///
    /// ```
    /// # use runelope::{JobResult, model::WeakModel};
    /// # use runelope_montage::{Component, Context, Write};
    /// struct Badge(WeakModel<usize>);
    ///
    /// impl Component<()> for Badge {
    ///     fn draw(&mut self, cx: &Context<()>, _: &Write) -> JobResult {
    ///         println!("{} unread", cx.watch(&self.0, |count| *count)?);
    ///         Ok(())
    ///     }
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// If the model is gone, or the frame is inside one of its calls.
    #[track_caller]
    pub fn watch<S, R>(
        &self,
        model: &WeakModel<S>,
        look: impl FnOnce(&S) -> R,
    ) -> Result<R, Unavailable> {
        let location = Location::caller();
        let new_watch = || {
            let (tree, id) = (self.tree.downgrade(), self.id());
            let call = self
                .rl
                .within(self.scope())
                .label(format!("{} watches", self.instance.name))
                .at(location);
            Watch::new(call, move |rl| _ = tree.upgrade().map(|tree| tree.mark_for_model(rl, id)))
        };
        self.instance.watch.get_or_init(new_watch).read(model, look)
    }

    /// Debounces as [`RunLoop::debounce`] does, with a key that is this component's own. It ends
    /// when the component is removed.
    #[track_caller]
    pub fn debounce<R: Outcome>(
        &self,
        key: impl Hash + Eq + 'static,
        window: impl Into<Window>,
        job: impl FnOnce(&RunLoop) -> R + 'static,
    ) -> JobId {
        let (call, key) = with_own_key(self.rl, self.scope(), key);
        call.debounce(key, window, job)
    }

    /// Runs the waiting call of this component's debounce key now, and says whether there was one.
    ///
    /// Unlike a model's, the job runs at once, inside the component's own method.
    #[track_caller]
    pub fn flush_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.flush_debounce(with_own_key(self.rl, self.scope(), key).1)
    }

    /// Cancels the waiting call of this component's debounce key, and says whether it stopped
    /// anything.
    pub fn cancel_debounce(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.cancel_debounce(with_own_key(self.rl, self.scope(), key).1)
    }

    /// Says whether this component's debounce key has a call waiting.
    pub fn is_debounce_pending(&self, key: impl Hash + Eq + 'static) -> bool {
        self.rl.is_debounce_pending(with_own_key(self.rl, self.scope(), key).1)
    }

    /// Starts a task as [`RunLoop::perform`] does, with a key that is this component's own. It ends
    /// when the component is removed.
    #[track_caller]
    pub fn perform<R: Output>(
        &self,
        key: impl Hash + Eq + 'static,
        policy: Policy,
        task: impl AsyncFnOnce(&RunLoop) -> R + 'static,
    ) -> Task<R::Value> {
        let (call, key) = with_own_key(self.rl, self.scope(), key);
        call.perform(key, policy, task)
    }
}

impl<E> fmt::Debug for Context<'_, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("name", &self.instance.name).finish_non_exhaustive()
    }
}
