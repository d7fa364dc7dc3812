//! Making, reading and withdrawing marks.

use runelope::{Queue, RunLoop};

use super::Tree;
use super::calls::{Callee, ask_gates};
use crate::error::Error;
use crate::id::{ComponentId, Key};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Urgency {
    Awaited,
    Background,
}

impl<E> Tree<E> {
    /// Marks a component to be drawn. Marks merge, and ask for one frame: the one under way, if its
    /// writes have not begun. If its own gate is closed, that is asked again now.
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn needs_draw(&self, id: ComponentId) -> Result<(), Error> {
        self.mark(id, Urgency::Awaited)
    }

    /// [`needs_draw`](Self::needs_draw), as [`background`](runelope::RunLoop::background) work, for
    /// an animation that never ends.
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn needs_draw_in_background(&self, id: ComponentId) -> Result<(), Error> {
        self.mark(id, Urgency::Background)
    }

    /// Whether a component has a mark. A frame clears its marks after its last `will_draw`.
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn is_marked(&self, id: ComponentId) -> Result<bool, Error> {
        let key = self.key_of(id)?;
        Ok(self.state().forest.is_marked(key))
    }

    /// Withdraws a component's mark, and the request for a frame if that was the last.
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn unmark(&self, id: ComponentId) -> Result<(), Error> {
        let key = self.key_of(id)?;
        self.close_list_if_writing();
        let mut state = self.state();
        state.forest.unmark(key);
        let needless = !state.forest.has_marks() && state.returning.is_empty();
        drop(state);
        if needless {
            self.0.awaited.set(false);
            self.0.frames.withdraw();
        }
        Ok(())
    }

    /// Says that a component's [`can_draw`](crate::Component::can_draw) may now be true, so that the
    /// marks behind it are drawn.
    ///
    /// # Errors
    ///
    /// If the id is stale.
    pub fn gate_opened(&self, id: ComponentId) -> Result<(), Error> {
        let key = self.key_of(id)?;
        self.change_marks(Urgency::Awaited, |tree| tree.state().forest.open_gate(key));
        Ok(())
    }

    /// What a notify does to a component that watches the model.
    pub(super) fn mark_for_model(&self, rl: &RunLoop, id: ComponentId) {
        let Ok(instance) = self.instance(id) else { return };
        let _ = self.needs_draw(id);
        // That mark is for the frame under way, in which `will_draw` has seen the old value.
        if instance.has_measured.get() {
            let tree = self.downgrade();
            let mark = move |_: &RunLoop| _ = tree.upgrade().map(|tree| tree.mark_after_draw(id));
            rl.within(instance.scope)
                .label("mark again")
                .at(instance.location)
                .schedule(Queue::AFTER_RENDER, mark);
        }
    }

    /// A loop that is nested in a read comes to its own `afterRender` before the frame has drawn.
    fn mark_after_draw(&self, id: ComponentId) {
        let Ok(instance) = self.instance(id) else { return };
        if instance.has_measured.get() {
            instance.needs_another_draw.set(true);
        } else {
            let _ = self.needs_draw(id);
        }
    }

    fn mark(&self, id: ComponentId, urgency: Urgency) -> Result<(), Error> {
        let opens = self.has_gate_opened(self.key_of(id)?);
        // The gate may have removed it.
        let key = self.key_of(id)?;
        self.change_marks(urgency, |tree| {
            let forest = &mut tree.state().forest;
            forest.mark(key);
            if opens {
                forest.open_gate(key);
            }
        });
        Ok(())
    }

    /// It is asked here and not in a frame, so that one which stays closed costs none.
    fn has_gate_opened(&self, key: Key) -> bool {
        if !self.state().forest.is_gated(key) {
            return false;
        }
        let instance = self.state().forest.nodes[key].value.instance.clone();
        let mut is_open = false;
        if !instance.is_being_asked.get() {
            let ask =
                |rl: &RunLoop| ask_gates(rl, [Callee { key, instance }], |_, can| is_open = can);
            self.0.frames.run_loop().with(ask);
        }
        is_open
    }

    pub(super) fn change_marks(&self, urgency: Urgency, change: impl FnOnce(&Self)) {
        self.close_list_if_writing();
        change(self);
        if urgency == Urgency::Awaited && self.state().forest.has_marks() {
            self.0.awaited.set(true);
        }
        self.request_frame();
    }
}
