//! Calling a component's `render`, and showing what it gives.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use runelope::model::Watch;
use runelope::{Callback, JobResult, Site};

use super::{Name, Node, Reconciler, Shape};
use crate::commit::Patch;
use crate::error::Error;
use crate::requests::MountId;
use crate::view::{Instance, Loan, View};

/// A render that is under way, under the label that traces give it.
struct Render {
    id: MountId,
    name: Rc<Name>,
    instance: Rc<dyn Instance>,
    watch: Option<Rc<Watch>>,
}

impl Render {
    fn kind(&self) -> TypeId {
        (&*self.instance as &dyn Any).type_id()
    }
}

impl fmt::Display for Render {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "render {}", self.name)
    }
}

impl Callback for Render {
    fn site(&self) -> Site<'_> {
        self.name.site("render")
    }
}

impl Reconciler<'_> {
    /// Renders each component that its parent has not, and puts new roots into their containers.
    pub(super) fn render_each(&mut self, scheduled: Vec<MountId>) {
        let (rl, this) = (self.rl, RefCell::new(self));
        let begin = |id| {
            let this = this.borrow();
            let (mounted, _) = this.tree.linked(id)?;
            (mounted.rendered_in != this.tree.tick).then(|| this.begin_render(id))?
        };
        rl.attempt_each(
            scheduled.into_iter().filter_map(begin),
            |render, loan| {
                let view = render.instance.render(rl, loan)?;
                // A view that is refused is dropped with nothing borrowed, since that may fail too.
                let is_shown = this.borrow_mut().check(render, &view)?;
                Ok(is_shown.then_some(view))
            },
            |render, rendered| this.borrow_mut().end_scheduled_render(render, rendered),
        );
    }

    fn end_scheduled_render(&mut self, render: &Render, rendered: Option<Option<View>>) {
        let mounted = &self.tree.mounted[render.id];
        let (is_new_root, parent) = (mounted.shown.is_none(), mounted.place.parent);
        self.end_render(render, rendered);
        if is_new_root {
            let node = self.dom_node(&Node { key: None, shape: Shape::Component(render.id) });
            self.patch(node, Patch::Insert { parent, before: None });
        }
    }

    /// Renders a child. Its view is shown outside the attempt, so that a deep tree needs no deep
    /// stack of a browser's barriers.
    pub(super) fn render(&mut self, id: MountId) {
        let Some(render) = self.begin_render(id) else { return };
        let is_first = self.tree.mounted[id].shown.is_none();
        let is_barred = self.tree.closed.get() || (is_first && self.recursion.bars(render.kind()));
        let (rl, mut rendered) = (self.rl, None);
        rl.attempt_each(
            [&render].into_iter().filter(|_| !is_barred),
            |render, loan: &mut Option<Loan>| {
                let view = render.instance.render(rl, loan)?;
                Ok(self.check(render, &view)?.then_some(view))
            },
            |_, view| rendered = view,
        );
        self.end_render(&render, rendered);
    }

    fn begin_render(&self, id: MountId) -> Option<Render> {
        let mounted = &self.tree.mounted[id];
        let instance = mounted.instance.clone()?;
        let watch = instance.mount().borrow().as_ref().and_then(|it| it.watch.get().cloned());
        if let Some(watch) = &watch {
            watch.clear();
        }
        Some(Render { id, name: mounted.name.clone(), instance, watch })
    }

    /// False for a view that is too deep, in a recursion that has been reported already.
    fn check(&mut self, render: &Render, view: &View) -> JobResult<bool> {
        match view.check(self.tree.mounted[render.id].place.nesting + 1) {
            Ok(()) => Ok(true),
            Err(Error::TooDeep) if !self.recursion.reach_limit(render.kind()) => Ok(false),
            Err(error) => Err(error.into()),
        }
    }

    /// `rendered` is `None` if the render failed, or was barred.
    fn end_render(&mut self, render: &Render, rendered: Option<Option<View>>) {
        if let (None, Some(watch)) = (&rendered, &render.watch) {
            watch.undo_clear();
        }
        let mounted = &mut self.tree.mounted[render.id];
        let is_first = mounted.shown.is_none();
        mounted.rendered_in = self.tree.tick;
        self.tree.needs_commit = true;
        if let Some(view) = rendered.flatten().or_else(|| is_first.then(View::default)) {
            self.recursion.enter(render.kind());
            self.show(render.id, view);
            self.recursion.leave();
        }
    }
}
