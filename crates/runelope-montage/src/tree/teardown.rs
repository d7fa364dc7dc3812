//! Leaving the tree: `exit_document` and the drop, on the `destroy` queue, with no frame needed.

use std::any::Any;
use std::mem;
use std::rc::Rc;

use runelope::{Queue, RunLoop, Scheduler, Scope, Site};
use runelope_render::{call_quietly, drop_each, writing};

use super::calls::Callee;
use super::{Context, Instance, Member, Presence, State, Tree};
use crate::id::Key;

impl<E> State<E> {
    /// Gives the scopes that are to end now, since their drop is user code.
    pub(super) fn remove_subtree(&mut self, top: Key) -> Vec<Scope> {
        let mut scopes = Vec::new();
        for key in self.forest.subtree(top).into_iter().rev() {
            if let Some(mut member) = self.forest.nodes.remove(key).map(|node| node.value) {
                if !member.instance.has_exit_to_finish() {
                    scopes.extend(member.scope.take());
                }
                self.leaving.push((key, member));
            }
        }
        scopes
    }
}

impl<E> Drop for State<E> {
    fn drop(&mut self) {
        let attached = self.forest.nodes.drain().map(|(_, node)| node.value);
        let members = attached.chain(self.leaving.drain(..).map(|(_, member)| member));
        drop_each(members.flat_map(|Member { instance, scope }| -> [Rc<dyn Any>; 3] {
            let element = instance.element.clone();
            [instance, element, Rc::new(scope)]
        }));
    }
}

impl<E> Instance<E> {
    fn has_exit_to_finish(&self) -> bool {
        let presence = self.presence.get();
        presence == Presence::AwaitsExit || (presence == Presence::Outside && self.is_busy())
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
                    leaving.push((key, Member { instance: instance.clone(), scope: None }));
                }
            }
        }
    }

    pub(super) fn request_teardown(&self) {
        if self.state().leaving.is_empty() {
            return;
        }
        let schedule = |rl: &RunLoop| {
            let job = self.job(Self::tear_down);
            if self.teardown_call(rl).try_schedule_once(Queue::DESTROY, self.0.id, job).is_err() {
                self.tear_down_later(rl);
            }
        };
        self.0
            .frames
            .run_loop()
            .with(|rl| rl.join_as(&Site::body("teardown", self.0.frames.location()), schedule));
    }

    fn teardown_call<'a>(&self, rl: &'a RunLoop) -> Scheduler<'a> {
        rl.label("teardown").at(self.0.frames.location())
    }

    fn tear_down_later(&self, rl: &RunLoop) {
        self.teardown_call(rl).next(self.job(|tree, _| tree.request_teardown()));
    }

    fn tear_down(&self, rl: &RunLoop) {
        let leaving = mem::take(&mut self.state().leaving);
        for (key, member) in leaving {
            if member.instance.is_busy() {
                // It left from inside its own callback, in a loop of its own.
                self.state().leaving.push((key, member));
                self.tear_down_later(rl);
                continue;
            }
            self.exit_document(rl, &Callee { key, instance: member.instance.clone() });
            drop(member.scope);
            if let Some(removed) = Rc::into_inner(member.instance) {
                let name = removed.name.clone();
                rl.attempt_at(removed.location, format_args!("drop {name}"), || {
                    drop(removed);
                    Ok(())
                });
            }
        }
    }

    pub(super) fn exit_document(&self, rl: &RunLoop, callee: &Callee<E>) {
        let &Callee { key, ref instance } = callee;
        if instance.presence.get() != Presence::AwaitsExit {
            return;
        }
        instance.presence.set(Presence::Outside);
        self.call(rl, "exit_document", callee, |component, cx| component.exit_document(cx));
        if !self.state().forest.is_rooted(key) {
            let cx = Context::new(self, rl, key, instance);
            let undraw =
                || writing(|write| instance.lend(|component| component.undraw(&cx, write))?);
            let site = Site::method("undraw", instance.location).labelled(Some(&instance.name));
            call_quietly(rl, site, format_args!("undraw {}", instance.name), undraw);
        }
    }
}
