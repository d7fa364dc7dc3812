//! What the model knows.

use std::collections::BTreeMap;

use super::windows::Window;
use crate::against_reference::player::{Closure, Id};

const SYNC: usize = 0;
const ACTIONS: usize = 1;

#[derive(Default)]
pub(super) struct State {
    pub(super) now: u64,
    pub(super) items: BTreeMap<Id, Item>,
    pub(super) loops: Vec<Loop>,
    pub(super) posts: Vec<Item>,
    pub(super) published: Vec<Id>,
    pub(super) scopes: [usize; 2],
    dead_scopes: Vec<usize>,
    pub(super) chains: Vec<u32>,
    pub(super) joins: usize,
    /// `Some` during a flush.
    pub(super) allowance: Option<usize>,
    counter: usize,
}

#[derive(Default)]
pub(super) struct Loop {
    pub(super) waiting: bool,
    pub(super) paused: Option<usize>,
    pub(super) source: Option<Source>,
    /// The newest item that the host gave it.
    pub(super) filled: Id,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Timers,
    Inbox,
}

pub(super) struct Item {
    pub(super) kind: Kind,
    pub(super) scope: Option<usize>,
    pub(super) closure: Option<Closure>,
    pub(super) place: Place,
    pub(super) queue: usize,
    pub(super) chain: u32,
    pub(super) key: Option<Key>,
    pub(super) window: Option<Window>,
    /// For a call that has left its window and has not started: its key, and that window.
    pub(super) released: Option<(Key, Window)>,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Once,
    Every { start: u64, period: u64 },
    Future { delay: u64 },
    Awaited { future: Id },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Queued { level: usize, order: usize, taken: bool },
    Timer { due: u64, order: usize },
    Frame,
    Woken,
    Parked,
    Running,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Key {
    Once(usize, u8),
    Debounce(u8),
    Throttle(u8),
}

impl Key {
    pub(super) fn window(throttle: bool, key: u8) -> Self {
        if throttle { Self::Throttle(key) } else { Self::Debounce(key) }
    }
}

impl Item {
    pub(super) fn new(kind: Kind, scope: Option<usize>, closure: Option<Closure>) -> Self {
        Self {
            kind,
            scope,
            closure,
            place: Place::Parked,
            queue: ACTIONS,
            chain: 1,
            key: None,
            window: None,
            released: None,
        }
    }

    pub(super) fn is_pending(&self) -> bool {
        self.closure.is_some() || !matches!(self.kind, Kind::Once)
    }
}

impl State {
    pub(super) fn new() -> Self {
        Self { published: vec![0], scopes: [1, 2], counter: 2, ..Self::default() }
    }

    pub(super) fn count(&mut self) -> usize {
        self.counter += 1;
        self.counter
    }

    pub(super) fn publish(&mut self, id: Id) -> Id {
        if !self.published.contains(&id) {
            self.published.push(id);
        }
        self.published.iter().position(|&known| known == id).unwrap()
    }

    pub(super) fn top(&mut self) -> &mut Loop {
        self.loops.last_mut().unwrap()
    }

    pub(super) fn item(&mut self, id: Id) -> &mut Item {
        self.items.get_mut(&id).unwrap()
    }

    pub(super) fn ids(&self, wanted: impl Fn(&Item) -> bool) -> Vec<Id> {
        self.items.iter().filter(|(_, item)| wanted(item)).map(|(&id, _)| id).collect()
    }

    pub(super) fn chain(&self) -> u32 {
        self.chains.last().copied().unwrap_or(0)
    }

    pub(super) fn add(&mut self, item: Item) -> Id {
        let id = self.count();
        self.items.insert(id, item);
        id
    }

    /// A future and what it awaits go together.
    pub(super) fn remove(&mut self, id: Id) -> bool {
        self.items.retain(|_, item| !matches!(item.kind, Kind::Awaited { future } if future == id));
        let removed = self.items.remove(&id);
        if let Some(Kind::Awaited { future }) = removed.as_ref().map(|item| item.kind) {
            self.items.remove(&future);
        }
        removed.is_some_and(|item| item.window.is_none_or(|window| !window.cooling))
    }

    pub(super) fn merge(&mut self, id: Id, newer: Item) -> Id {
        (self.item(id).closure, self.item(id).scope) = (newer.closure, newer.scope);
        id
    }

    pub(super) fn enqueue(&mut self, id: Id, chain: u32) {
        let place = Place::Queued { level: self.loops.len(), order: self.count(), taken: false };
        (self.item(id).place, self.item(id).chain) = (place, chain);
    }

    pub(super) fn arm(&mut self, id: Id, due: u64) {
        self.item(id).place = Place::Timer { due, order: self.count() };
    }

    /// The innermost loop's jobs.
    pub(super) fn queued(&self) -> impl Iterator<Item = (Id, &Item)> {
        let here = |item: &Item| matches!(item.place, Place::Queued { level, .. } if level == self.loops.len());
        self.items.iter().filter(move |(_, item)| here(item)).map(|(&id, item)| (id, item))
    }

    pub(super) fn next_job(&mut self, only_sync: bool, batch: bool) -> Option<Id> {
        let rank = |item: &Item| match item.place {
            Place::Queued { order, taken, .. } => (!taken, item.queue, order),
            _ => unreachable!(),
        };
        let candidates = self.queued().filter(|(_, item)| !only_sync || item.queue == SYNC);
        let ((untaken, queue, _), id) = candidates.map(|(id, item)| (rank(item), id)).min()?;
        if batch && untaken && !only_sync {
            let batch: Vec<Id> =
                self.queued().filter(|(_, item)| item.queue == queue).map(|(id, _)| id).collect();
            for id in batch {
                let item = self.item(id);
                item.key = None;
                if let Place::Queued { taken, .. } = &mut item.place {
                    *taken = true;
                }
            }
        }
        Some(id)
    }

    /// Deadline, order and id.
    fn earliest_timer(&self) -> Option<(u64, usize, Id)> {
        let timer = |(&id, item): (&Id, &Item)| match item.place {
            Place::Timer { due, order } if item.is_pending() => Some((due, order, id)),
            _ => None,
        };
        self.items.iter().filter_map(timer).min()
    }

    pub(super) fn next_wake(&self) -> Option<u64> {
        let woken = self.items.values().any(|item| item.place == Place::Woken);
        let at_once = woken || !self.loops.is_empty() || !self.posts.is_empty();
        if at_once { Some(0) } else { self.earliest_timer().map(|(due, ..)| due) }
    }

    /// Whether the host may open a loop for timers, or for posts.
    pub(super) fn may_open(&self, source: Source, preempt: bool) -> bool {
        let holds_older = |item: (&Id, &Item)| match item.1.place {
            Place::Queued { level, .. } => {
                let open = &self.loops[level - 1];
                open.source == Some(source) && *item.0 <= open.filled
            }
            _ => false,
        };
        let paused = self.loops.iter().any(|open| open.paused.is_some());
        !paused || (preempt && self.loops.len() < 8 && !self.items.iter().any(holds_older))
    }

    /// Opens a loop for them, if any is due.
    pub(super) fn queue_due_timers(&mut self) -> bool {
        self.lapse();
        let due = |state: &Self| state.earliest_timer().filter(|&(due, ..)| due <= state.now);
        if due(self).is_none() {
            return false;
        }
        let filled = self.count();
        self.loops.push(Loop { source: Some(Source::Timers), filled, ..Loop::default() });
        while let Some((_, _, id)) = due(self) {
            self.release(id, true);
            self.enqueue(id, 1);
        }
        true
    }

    pub(super) fn is_alive(&self, scope: Option<usize>) -> bool {
        scope.is_none_or(|scope| !self.dead_scopes.contains(&scope))
    }

    pub(super) fn end_scope(&mut self, index: usize, renew: bool) {
        let scope = self.scopes[index];
        self.dead_scopes.push(scope);
        self.items.retain(|_, item| item.scope != Some(scope));
        if renew {
            self.scopes[index] = self.count();
        }
    }
}
