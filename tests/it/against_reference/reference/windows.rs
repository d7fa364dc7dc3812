//! The rules of debounce and throttle.

use runelope::Edge;

use super::state::{Item, Key, Kind, Place, State};
use crate::against_reference::player::Id;

#[derive(Clone, Copy)]
pub(super) struct Window {
    edge: Edge,
    /// Not a window, but the wait after a trailing throttle's run.
    pub(super) cooling: bool,
    wait: u64,
    max_wait: u64,
    opened: u64,
    /// A wait after the last call.
    quiet_at: u64,
}

impl State {
    fn window(&self, key: Key) -> Option<Id> {
        self.ids(|item| item.key == Some(key)).pop()
    }

    /// A key's released call and its window, oldest first.
    pub(super) fn work_of(&mut self, key: Key) -> Vec<Id> {
        self.lapse();
        let mut ids = self.ids(|item| item.released.is_some_and(|(of, _)| of == key));
        ids.extend(self.window(key));
        ids
    }

    /// A window with nothing left to run closes when it is due.
    pub(super) fn lapse(&mut self) {
        let now = self.now;
        self.items.retain(|_, item| {
            item.is_pending() || !matches!(item.place, Place::Timer { due, .. } if due <= now)
        });
    }

    fn add_window(&mut self, key: Key, window: Window, item: Item) -> Id {
        let id = self.add(Item { key: Some(key), window: Some(window), ..item });
        self.arm_window(id);
        id
    }

    fn arm_window(&mut self, id: Id) {
        let Window { opened, max_wait, quiet_at, .. } = self.items[&id].window.unwrap();
        self.arm(id, quiet_at.min(opened.saturating_add(max_wait)));
    }

    fn drop_released(&mut self, key: Key) {
        self.items.retain(|_, item| item.released.is_none_or(|(of, _)| of != key));
    }

    /// Gives the window's id, and the call if it is to run at once.
    pub(super) fn limit_rate(
        &mut self,
        key: Key,
        (wait, edge, max_wait): (u64, Edge, u64),
        mut item: Item,
    ) -> (Id, Option<Id>) {
        self.lapse();
        let (now, debounce) = (self.now, matches!(key, Key::Debounce(_)));
        let max_wait = if debounce { max_wait } else { u64::MAX };
        let mut new =
            Window { edge, cooling: false, wait, max_wait, opened: now, quiet_at: now + wait };
        let mut leads = edge != Edge::Trailing;
        if let Some(id) = self.window(key) {
            let open = self.item(id).window.as_mut().unwrap();
            if !open.cooling {
                let edge = open.edge;
                if debounce {
                    open.quiet_at = now + wait;
                    self.arm_window(id);
                }
                return (if edge == Edge::Leading { id } else { self.merge(id, item) }, None);
            }
            if std::mem::take(&mut leads) {
                (new.edge, new.quiet_at) = (Edge::Both, open.quiet_at);
            }
            self.items.remove(&id);
        }
        let leading = leads.then(|| Item::new(Kind::Once, item.scope, item.closure.take()));
        let id = self.add_window(key, new, item);
        let leading = leading.map(|call| {
            self.drop_released(key);
            self.add(Item { released: Some((key, new)), ..call })
        });
        (id, leading)
    }

    /// Takes a call out of its window, if it is in one.
    pub(super) fn release(&mut self, id: Id, was_due: bool) {
        let (now, item) = (self.now, self.item(id));
        let (Some(key), Some(window)) = (item.key.take(), item.window.take()) else { return };
        let next = Item::new(Kind::Once, item.scope, None);
        self.drop_released(key);
        self.item(id).released = Some((key, window));
        match key {
            Key::Throttle(_) => self.follow_run(key, window, next),
            _ if window.edge == Edge::Both && was_due && window.quiet_at > now => {
                self.add_window(key, Window { opened: now, ..window }, next);
            }
            _ => {}
        }
    }

    fn follow_run(&mut self, key: Key, window: Window, item: Item) {
        let (cooling, quiet_at) = (window.edge == Edge::Trailing, self.now + window.wait);
        self.add_window(key, Window { cooling, quiet_at, ..window }, item);
    }

    /// A throttle's next run is a whole wait after this one's start.
    pub(super) fn note_start(&mut self, id: Id) {
        let Some((key, window)) = self.item(id).released.take() else { return };
        self.lapse();
        let now = self.now;
        match (key, self.window(key)) {
            (Key::Throttle(_), None) => {
                self.follow_run(key, window, Item::new(Kind::Once, self.items[&id].scope, None));
            }
            (Key::Throttle(_), Some(id)) => {
                let open = self.item(id).window.as_mut().unwrap();
                if now + open.wait > open.quiet_at {
                    open.quiet_at = now + open.wait;
                    self.arm_window(id);
                }
            }
            _ => {}
        }
    }
}
