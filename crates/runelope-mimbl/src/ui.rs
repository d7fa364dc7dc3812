//! The tick: four phases, each one job, so that no other job can put a write among the reads.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::fmt;
use std::mem;
use std::rc::{Rc, Weak};

use runelope::unwind::catch_each;
use runelope::{JobId, Queue, RunLoop};
use runelope_render::{Frames, Read, Stage, attempt_quietly, reading, report_quietly_at, writing};

use crate::commit::Nodes;
use crate::component::{Component, Independent};
use crate::controls::Controls;
use crate::dom::Dom;
use crate::error::Error;
use crate::listeners::Switchboard;
use crate::namespace::Namespace;
use crate::reconcile::Tree;
use crate::requests::{After, Before, MountId, Phase, Requests};
use crate::view::{Hook, Instance};

/// Components mounted on a [`Dom`], and the tick that updates them.
///
/// Dropping it ends the components' scopes and listeners, with no more hooks, and leaves the DOM as
/// it is.
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_mimbl::{Component, Context, Independent, Ui, View};
/// # struct Counter(u32);
/// # impl Component for Counter {
/// #     type Props = ();
/// #     fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
/// #         Ok(self.0.to_string().into())
/// #     }
/// # }
/// # let rl = runelope::TestLoop::new();
/// # let dom = runelope_mimbl::MemoryDom::new();
/// let ui = Ui::new(&rl, dom.clone())?;
/// ui.mount(&Independent::new(Counter(7), ()), dom.body());
/// assert_eq!(dom.html(), "");
/// rl.frame();
/// assert_eq!(dom.html(), "7");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use = "dropping a `Ui` stops its components"]
pub struct Ui<D: Dom>(Rc<Shared<D>>);

struct Shared<D: Dom> {
    this: Weak<Self>,
    requests: Rc<Requests>,
    roots: RefCell<Vec<RootChange<D>>>,
    /// The components that Before took, for Render.
    scheduled: RefCell<Vec<MountId>>,
    tree: RefCell<Tree>,
    nodes: RefCell<Nodes<D>>,
    board: Rc<Switchboard<D>>,
    controls: Rc<Controls<D>>,
    /// Set when the `Ui` is dropped, which a pass that is under way outlives.
    closed: Rc<Cell<bool>>,
    _early_ticks: Box<dyn Any>,
}

type Pass<D> = fn(&Shared<D>, &RunLoop);

enum RootChange<D: Dom> {
    Mount(Rc<dyn Instance>, D::Node),
    Unmount(Rc<dyn Instance>),
}

impl<D: Dom> Ui<D> {
    /// A user interface with nothing mounted.
    ///
    /// # Errors
    ///
    /// If the run loop lacks the `render` or the `afterRender` queue.
    #[track_caller]
    pub fn new(rl: &RunLoop, dom: D) -> Result<Self, Error> {
        let frames = Frames::new(rl, &[Queue::RENDER, Queue::AFTER_RENDER])?;
        dom.start(rl);
        Ok(Self(Rc::new_cyclic(|this: &Weak<Shared<D>>| {
            let weak = this.clone();
            let begin_tick = move |rl: &RunLoop| {
                if let Some(ui) = weak.upgrade() {
                    ui.begin_tick(rl);
                }
            };
            let (dom, weak) = (Rc::new(dom), this.clone());
            let tick_early = move || weak.upgrade().is_some_and(|ui| ui.tick_early());
            let asked = dom.clone();
            let is_handling_real_input = Box::new(move || asked.is_handling_real_input());
            let requests =
                Rc::new(Requests::new(frames, is_handling_real_input, Rc::new(begin_tick)));
            let controls = Controls::new(dom.clone(), &requests);
            let board = Switchboard::new(controls.clone());
            let closed = Rc::new(Cell::new(false));
            Shared {
                _early_ticks: dom.tick_before_real_input(Rc::new(tick_early)),
                this: this.clone(),
                requests,
                roots: RefCell::default(),
                scheduled: RefCell::default(),
                tree: RefCell::new(Tree::new(closed.clone())),
                nodes: RefCell::new(Nodes::new(dom, board.clone(), controls.clone())),
                board,
                controls,
                closed,
            }
        })))
    }

    /// Mounts a root at the end of `container`, in the next tick. If it is mounted already by then,
    /// the error handler is told.
    pub fn mount<C: Component>(&self, root: &Independent<C>, container: D::Node) {
        self.change_roots(RootChange::Mount(root.instance(), container));
    }

    /// Unmounts a root, in the next tick. That does nothing if it is not one of this `Ui`'s roots.
    pub fn unmount<C: Component>(&self, root: &Independent<C>) {
        self.change_roots(RootChange::Unmount(root.instance()));
    }

    fn change_roots(&self, change: RootChange<D>) {
        self.0.roots.borrow_mut().push(change);
        self.0.requests.need_tick();
    }
}

impl<D: Dom> Shared<D> {
    /// Runs the tick that real input has asked for, without waiting for its frame. False if none waits.
    fn tick_early(&self) -> bool {
        let frames = &self.requests.frames;
        let tick = |rl: &RunLoop| {
            frames.withdraw();
            self.controls.begin_early_tick();
            self.begin_tick(rl);
        };
        self.requests.is_for_real_input.get() && frames.run_loop().with(|rl| rl.run(tick)).is_some()
    }

    fn begin_tick(&self, rl: &RunLoop) {
        if self.requests.ticking.replace(true) {
            return;
        }
        self.requests.is_for_real_input.set(false);
        let passes: [(Stage, &str, Pass<D>); 4] = [
            (Stage::Read, "before", Self::before),
            (Stage::LateRead, "render", Self::render),
            (Stage::Write, "commit", Self::commit),
            (Stage::AfterWrite, "after", Self::after),
        ];
        let queued =
            passes.into_iter().map_while(|(stage, label, pass)| self.queue(rl, stage, label, pass));
        let queued: Vec<_> = queued.collect();
        if queued.len() < passes.len() {
            // A limit refused one. Half a tick would be worse than none, so all wait for the next.
            queued.into_iter().for_each(|pass| _ = rl.cancel(pass));
            self.end_tick();
        }
    }

    fn queue(
        &self,
        rl: &RunLoop,
        stage: Stage,
        label: &'static str,
        pass: Pass<D>,
    ) -> Option<JobId> {
        let weak = self.this.clone();
        let job = move |rl: &RunLoop| {
            if let Some(ui) = weak.upgrade() {
                pass(&ui, rl);
            }
        };
        self.requests.frames.pass_in(rl, stage, label, job)
    }

    fn before(&self, rl: &RunLoop) {
        reading(|read| {
            self.call_functions::<Before>(rl, read);
            let mut tree = self.tree.borrow_mut();
            tree.begin_tick();
            for change in self.roots.take() {
                match change {
                    RootChange::Mount(root, container) => {
                        let id = tree.new_node();
                        let name = self.nodes.borrow().dom().name_of(&container);
                        let namespace = name.map_or(Namespace::Html, |(uri, tag)| {
                            Namespace::named(&uri).inside(&tag)
                        });
                        self.nodes.borrow_mut().adopt(id, container);
                        tree.reconciler(rl, read, &self.requests).mount_root(root, id, namespace);
                    }
                    RootChange::Unmount(root) => {
                        tree.reconciler(rl, read, &self.requests).unmount_root(&*root)
                    }
                }
            }
            self.prepare_updates(rl, read, &mut tree);
        });
    }

    fn prepare_updates(&self, rl: &RunLoop, read: &Read, tree: &mut Tree) {
        // The list grows while it is being walked.
        let updates = &self.requests.updates;
        let growing = (0..).map_while(|index| updates.borrow().get_index(index).copied());
        tree.reconciler(rl, read, &self.requests).prepare(growing);
        self.scheduled.borrow_mut().extend(updates.borrow_mut().drain(..));
        self.requests.awaits_updates.set(false);
    }

    /// Others' reads are part of Before, and so are the observers of what any read changed. Those
    /// may schedule a component whose `before_update` changes a model in its turn.
    fn prepare_late_updates(&self, rl: &RunLoop) {
        rl.sync();
        while !self.requests.updates.borrow().is_empty() {
            reading(|read| self.prepare_updates(rl, read, &mut self.tree.borrow_mut()));
            rl.sync();
        }
    }

    fn render(&self, rl: &RunLoop) {
        self.prepare_late_updates(rl);
        let is_shared = self.requests.frames.others_may_read(rl);
        let all_placed = reading(|read| {
            let mut tree = self.tree.borrow_mut();
            tree.reconciler(rl, read, &self.requests).render_all(self.scheduled.take())
        });
        // Another `Ui` may be about to let go of an independent component.
        if !all_placed
            && (!is_shared
                || self.queue(rl, Stage::LateRead, "render", Self::place_the_rest).is_none())
        {
            self.place_the_rest(rl);
        }
    }

    fn place_the_rest(&self, rl: &RunLoop) {
        reading(|read| {
            self.tree.borrow_mut().reconciler(rl, read, &self.requests).place_or_report()
        });
    }

    fn commit(&self, rl: &RunLoop) {
        self.board.begin_commit();
        writing(|write| {
            let (mut tree, mut nodes) = (self.tree.borrow_mut(), self.nodes.borrow_mut());
            catch_each::<_, (), _>(
                tree.patches.drain(..).take_while(|_| !self.closed.get()).map(Some),
                |patch, _| patch.take().map_or(Ok(()), |(id, patch)| nodes.apply(write, id, patch)),
                |_, applied| {
                    _ = report_quietly_at(rl, self.requests.frames.location(), "patch", applied)
                },
            );
            self.controls.restore_strays(rl, write);
            if mem::take(&mut tree.needs_commit) {
                attempt_quietly(rl, "finish_commit", || {
                    nodes.dom().finish_commit(write);
                    Ok(())
                });
            }
        });
        self.board.end_commit(rl);
    }

    fn after(&self, rl: &RunLoop) {
        writing(|write| {
            self.call_functions::<After>(rl, write);
            let tree = self.tree.borrow_mut();
            tree.call(rl, tree.updated.take(), Hook::AfterUpdate(write));
        });
        self.end_tick();
    }

    fn call_functions<P: Phase>(&self, rl: &RunLoop, access: &P::Access) {
        let tree = self.tree.borrow();
        for ((id, key), function) in P::functions(&self.requests.calls).take() {
            match tree.name(id) {
                Some((name, location)) => {
                    rl.attempt_at(location, format_args!("{} {name}.{key}", P::NAME), || {
                        function(rl, access)
                    })
                }
                None => attempt_quietly(rl, format_args!("drop {key}"), || {
                    drop(function);
                    Ok(())
                }),
            };
        }
    }

    fn end_tick(&self) {
        self.requests.ticking.set(false);
        self.controls.end_tick();
        if self.requests.is_awaited()
            || !self.roots.borrow().is_empty()
            || self.controls.has_strays()
        {
            self.requests.need_tick();
        } else if !self.requests.updates.borrow().is_empty() {
            self.requests.need_background_tick();
        }
    }
}

impl<D: Dom> Drop for Ui<D> {
    fn drop(&mut self) {
        self.0.closed.set(true);
    }
}

impl<D: Dom> fmt::Debug for Ui<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ui")
            .field("ticking", &self.0.requests.ticking.get())
            .finish_non_exhaustive()
    }
}
