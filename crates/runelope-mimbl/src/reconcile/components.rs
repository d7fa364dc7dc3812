//! The life cycle of a component.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use runelope_render::call_quietly;

use super::{Mounted, Name, Place, Reconciler, Tree};
use crate::commit::Patch;
use crate::dom::NodeId;
use crate::error::Error;
use crate::key::Key;
use crate::namespace::Namespace;
use crate::requests::{Mount, MountId};
use crate::view::{Hook, Instance, Source, View};

impl Reconciler<'_> {
    /// Gives a root its `will_mount`, and schedules it.
    pub(crate) fn mount_root(
        &mut self,
        instance: Rc<dyn Instance>,
        container: NodeId,
        namespace: Namespace,
    ) {
        let place = Place { parent: container, namespace, depth: 0, nesting: 0 };
        let id = self.register(Source::Independent(instance), None, place);
        if self.link(id) {
            self.requests.update(id);
        } else {
            self.report_contested(id);
            self.tree.mounted.remove(id);
            self.patch(container, Patch::Forget);
        }
    }

    pub(crate) fn unmount_root(&mut self, instance: &dyn Instance) {
        let mount = instance.mount().borrow().clone();
        let ours = mount.filter(|mount| mount.requests.as_ptr() == Rc::as_ptr(self.requests));
        if let Some(Mount { id, .. }) = ours
            && let Place { parent: container, depth: 0, .. } = self.tree.mounted[id].place
        {
            if let Some(shown) = &self.tree.mounted[id].shown {
                self.patch(self.dom_node(shown), Patch::Remove);
            }
            self.unmount(id);
            self.patch(container, Patch::Forget);
        }
    }

    /// Calls `before_update`, once a tick for each.
    pub(crate) fn prepare(&self, ids: impl IntoIterator<Item = MountId>) {
        let Tree { mounted, tick, updated, .. } = &*self.tree;
        let is_due = |&id: &MountId| {
            mounted.get(id).is_some_and(|it| it.has_hooks && it.prepared_in.replace(*tick) != *tick)
        };
        let due = ids.into_iter().filter(is_due).inspect(|&id| updated.borrow_mut().push(id));
        self.tree.call(self.rl, due, Hook::BeforeUpdate(self.read));
    }

    /// The Render phase. False if an independent component is still wanted in two places.
    pub(crate) fn render_all(&mut self, mut scheduled: Vec<MountId>) -> bool {
        scheduled
            .sort_by_cached_key(|&id| self.tree.mounted.get(id).map(|mounted| mounted.place.depth));
        self.render_each(scheduled);
        self.settle_contested();
        self.tree.contested.is_empty()
    }

    pub(crate) fn place_or_report(&mut self) {
        self.settle_contested();
        std::mem::take(&mut self.tree.contested)
            .into_iter()
            .for_each(|id| self.report_contested(id));
    }

    /// An independent component may move to a parent that renders before its old one lets go.
    fn settle_contested(&mut self) {
        loop {
            let mut waiting = std::mem::take(&mut self.tree.contested);
            let before = waiting.len();
            waiting.retain(|&id| self.tree.mounted.contains_key(id) && !self.start(id));
            let is_stuck = waiting.len() == before;
            self.tree.contested.extend(waiting);
            if is_stuck {
                return;
            }
        }
    }

    fn report_contested(&self, id: MountId) {
        if self.tree.closed.get() {
            return;
        }
        let name = &self.tree.mounted[id].name;
        self.rl.attempt_at::<()>(name.location, format_args!("mount {name}"), || {
            Err(Error::AlreadyMounted.into())
        });
    }

    pub(super) fn mount(&mut self, source: Source, key: Option<Key>, place: Place) -> MountId {
        let id = self.register(source, key, place);
        if !self.start(id) {
            self.show(id, View::default());
            if self.tree.mounted[id].kind.is_none() {
                self.tree.contested.push(id);
            }
        }
        id
    }

    fn register(&mut self, source: Source, key: Option<Key>, place: Place) -> MountId {
        let (name, kind, has_hooks, instance) = match source {
            Source::Independent(instance) => (
                Rc::new(Name { of_type: instance.name(), key, location: instance.location() }),
                None,
                true,
                Some(instance),
            ),
            Source::Recipe(recipe) => {
                let name =
                    Rc::new(Name { of_type: (recipe.name)(), key, location: recipe.location });
                let construct = || Ok((recipe.construct)(recipe.props, recipe.location));
                let construct = || {
                    call_quietly(self.rl, name.site("new"), format_args!("new {name}"), construct)
                };
                let instance = if self.tree.closed.get() { None } else { construct() };
                (name, Some(recipe.kind), recipe.has_hooks, instance)
            }
        };
        let mounted = Mounted {
            instance,
            scope: None,
            name,
            kind,
            has_hooks,
            place,
            shown: None,
            prepared_in: Cell::new(0),
            rendered_in: 0,
        };
        self.tree.mounted.insert(mounted)
    }

    /// False if there is no instance, or it is linked to another node.
    fn link(&mut self, id: MountId) -> bool {
        let mounted = &mut self.tree.mounted[id];
        let free = mounted.instance.as_ref().filter(|instance| instance.mount().borrow().is_none());
        let Some(instance) = free else { return false };
        let scope = self.rl.scope();
        let requests = Rc::downgrade(self.requests);
        instance.mount().replace(Some(Mount {
            requests,
            id,
            scope: scope.id(),
            watch: OnceCell::new(),
        }));
        mounted.scope = Some(scope);
        self.tree.call(self.rl, [id], Hook::WillMount);
        true
    }

    fn start(&mut self, id: MountId) -> bool {
        let linked = self.link(id);
        if linked {
            self.prepare([id]);
            self.render(id);
        }
        linked
    }

    /// Whether a view's component is the one that is mounted here.
    pub(super) fn is_same_component(&self, id: MountId, source: &Source) -> bool {
        let Mounted { instance: Some(mounted), kind, .. } = &self.tree.mounted[id] else {
            return false;
        };
        match source {
            Source::Recipe(recipe) => *kind == Some(recipe.kind),
            Source::Independent(instance) => Rc::ptr_eq(instance, mounted),
        }
    }

    /// What a parent's render does to a child that it keeps.
    pub(super) fn revisit(&mut self, id: MountId, source: Source) {
        match source {
            Source::Recipe(recipe) => self.give_props(id, recipe.props),
            Source::Independent(_) if self.tree.linked(id).is_none() => {
                self.tree.contested.push(id)
            }
            Source::Independent(_) => {}
        }
    }

    fn give_props(&mut self, id: MountId, props: Box<dyn Any>) {
        let rl = self.rl;
        let Some((mounted, instance)) = self.tree.linked(id) else { return };
        let changed = || Ok((!instance.has_props(&*props)?).then_some(props));
        let name = &mounted.name;
        let changed = call_quietly(
            rl,
            name.site("compare props"),
            format_args!("compare props {name}"),
            changed,
        );
        let Some(Some(props)) = changed else { return };

        self.prepare([id]);
        let Some((Mounted { name, has_hooks, .. }, instance)) = self.tree.linked(id) else {
            return;
        };
        let ask = || instance.should_update(rl, &*props);
        let wanted = !has_hooks
            || rl
                .attempt_at(name.location, format_args!("should_update {name}"), ask)
                .unwrap_or(true);
        call_quietly(rl, name.site("set props"), format_args!("set props {name}"), || {
            instance.set_props(props)
        });
        if wanted {
            self.render(id);
        }
    }

    pub(super) fn show(&mut self, id: MountId, view: View) {
        let mounted = &mut self.tree.mounted[id];
        let Place { depth, nesting, .. } = mounted.place;
        let place = Place { depth: depth + 1, nesting: nesting + 1, ..mounted.place };
        let shown = match mounted.shown.take() {
            Some(shown) => self.update_or_replace(shown, view, place),
            None => self.create(view, place),
        };
        self.tree.mounted[id].shown = Some(shown);
    }

    pub(super) fn unmount(&mut self, id: MountId) {
        self.tree.call(self.rl, [id], Hook::WillUnmount);
        let Some(mut mounted) = self.tree.mounted.remove(id) else { return };
        self.tree.needs_commit = true;
        if let Some(shown) = mounted.shown.take() {
            self.discard(shown);
        }
        let name = mounted.name.clone();
        call_quietly(self.rl, name.site("drop"), format_args!("drop {name}"), || {
            drop(mounted);
            Ok(())
        });
    }
}
