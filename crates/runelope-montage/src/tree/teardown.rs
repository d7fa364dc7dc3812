//! Leaving the tree: `exit_document` and the drop, on the `destroy` queue, with no frame needed.

use std::mem;

use runelope::{Queue, RunLoop, Scope};

use super::{Context, Instance, Presence, State, Tree};
use crate::id::Key;

impl<E> State<E> {
    /// Gives the scopes, whose drop is user code, for the caller to end.
    pub(super) fn remove_subtree(&mut self, top: Key) -> Vec<Scope> {
        let mut scopes = Vec::new();
        for key in self.forest.subtree(top).into_iter().rev() {
            if let Some(node) = self.forest.nodes.remove(key) {
                scopes.extend(node.value.scope);
                self.leaving.push((key, node.value.instance));
            }
        }
        scopes
    }
}

impl<E> Tree<E> {
    /// Moves a subtree, and notes who must hear that they left the document or came back.
    pub(super) fn set_parent(&self, top: Key, parent: Option<Key>) {
        let State { forest, returning, leaving, .. } = &mut *self.state();
        let crossed = forest.set_parent(top, parent);
        let instances = crossed.into_iter().map(|key| (key, &forest.nodes[key].value.instance));
        if forest.nodes[top].depth().is_some() {
            let known = instances.filter(|(_, instance)| instance.presence.get() != Presence::New);
            returning.extend(known.map(|(key, _)| key));
        } else {
            for (key, instance) in instances.rev() {
                if instance.presence.get() == Presence::Inside {
                    instance.presence.set(Presence::AwaitsExit);
                    leaving.push((key, instance.clone()));
                }
            }
        }
    }

    pub(super) fn request_teardown(&self) {
        if !self.state().leaving.is_empty() {
            let job = self.job(Self::tear_down);
            self.0.frames.run_loop().with(|rl| {
                rl.join(|rl| rl.label("teardown").schedule_once(Queue::DESTROY, self.0.id, job))
            });
        }
    }

    fn tear_down(&self, rl: &RunLoop) {
        let leaving = mem::take(&mut self.state().leaving);
        for (key, instance) in leaving {
            if instance.component.try_borrow_mut().is_err() {
                // It left from inside its own callback, in a loop of its own.
                self.state().leaving.push((key, instance));
                rl.label("teardown").next(self.job(|tree, _| tree.request_teardown()));
                continue;
            }
            self.exit_document(rl, key, &instance);
            if let Some(removed) = std::rc::Rc::into_inner(instance) {
                let name = removed.name.clone();
                rl.attempt(format_args!("drop {name}"), || {
                    drop(removed);
                    Ok(())
                });
            }
        }
    }

    pub(super) fn exit_document(&self, rl: &RunLoop, key: Key, instance: &Instance<E>) {
        if instance.presence.get() == Presence::AwaitsExit {
            instance.presence.set(Presence::Outside);
            Context::new(self, rl, key, instance)
                .call("exit_document", |component, cx| component.exit_document(cx));
        }
    }
}
