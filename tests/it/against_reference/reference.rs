//! The rules, written as plainly as can be: one map of everything, searched for every question.

mod state;
mod windows;

use std::cell::{RefCell, RefMut};
use std::panic::{AssertUnwindSafe, catch_unwind};

use self::state::{Item, Key, Kind, Loop, Place, Source, State};
use super::player::{Closure, Id, Log, Subject};
use super::program::{Call, HostStep, KeyAct, Settings};

pub(crate) struct Reference {
    settings: Settings,
    log: Log,
    state: RefCell<State>,
}

impl Reference {
    pub(crate) fn new(settings: Settings, log: Log) -> Self {
        Self { settings, log, state: RefCell::new(State::new()) }
    }

    fn state(&self) -> RefMut<'_, State> {
        self.state.borrow_mut()
    }

    fn note(&self, line: &str) {
        self.log.borrow_mut().push(line.into());
    }

    fn open(&self, open: Loop) {
        self.state().loops.push(open);
        self.note("begin");
    }

    /// Runs the innermost loop's jobs. False if it paused.
    fn run_jobs(&self, only_sync: bool, pause_at: Option<u64>) -> bool {
        let mut state = self.state();
        let (was_waiting, left) = (std::mem::take(&mut state.top().waiting), state.top().paused);
        let outermost = state.allowance.is_none();
        if outermost {
            state.allowance = Some(left.filter(|_| !only_sync).unwrap_or(self.settings.max_jobs));
        }
        state.top().paused = left.filter(|_| only_sync);
        let mut paused = false;
        while !paused && let Some(id) = state.next_job(only_sync, self.settings.batch) {
            drop(state);
            self.execute(id);
            state = self.state();
            paused =
                pause_at.is_some_and(|time| state.now >= time) && state.queued().next().is_some();
        }
        if paused {
            state.top().paused = state.allowance;
        }
        state.top().waiting = paused || (only_sync && was_waiting);
        state.allowance = state.allowance.filter(|_| !outermost);
        !paused
    }

    fn flush(&self, pause_at: Option<u64>) {
        if self.run_jobs(false, pause_at) {
            self.note("end");
            self.state().loops.pop();
        }
    }

    fn execute(&self, id: Id) {
        let mut state = self.state();
        state.note_start(id);
        let Item { kind, scope, chain, .. } = state.items[&id];
        let owner = match kind {
            Kind::Future { delay } => {
                let due = state.now + delay;
                let timer = state.add(Item::new(Kind::Awaited { future: id }, scope, None));
                state.arm(timer, due);
                return state.item(id).place = Place::Parked;
            }
            Kind::Awaited { future } => {
                state.items.remove(&id);
                future
            }
            _ => id,
        };
        let item = state.item(owner);
        let mut closure = item.closure.take().unwrap();
        (item.place, item.key) = (Place::Running, None);
        if matches!(kind, Kind::Once) {
            state.items.remove(&id);
        }
        state.chains.push(chain);
        drop(state);
        match catch_unwind(AssertUnwindSafe(&mut closure)) {
            Ok(Ok(())) => {}
            Ok(Err(_)) => self.note("failed: planned"),
            Err(_) => self.note("panicked: planned"),
        }
        let mut state = self.state();
        state.chains.pop();
        match kind {
            Kind::Every { start, period } if state.items.contains_key(&id) => {
                let due =
                    (1..).map(|tick| start + tick * period).find(|&due| due > state.now).unwrap();
                state.item(id).closure = Some(closure);
                state.arm(id, due);
            }
            _ => drop(state.items.remove(&owner)),
        }
    }

    fn schedule(&self, queue: usize, key: Option<Key>, item: Item) -> Result<Id, String> {
        let mut state = self.state();
        if state.loops.last().is_none_or(|open| open.waiting)
            && self.settings.strict
            && state.joins == 0
        {
            return Err("NoOpenLoop".into());
        }
        if state.loops.is_empty() {
            drop(state);
            self.open(Loop { waiting: true, ..Loop::default() });
            state = self.state();
        }
        let twin =
            state.queued().find(|(_, twin)| key.is_some() && twin.key == key).map(|(id, _)| id);
        if let Some(id) = twin {
            return Ok(state.merge(id, item));
        }
        let chain = state.chain() + 1;
        if chain > self.settings.max_chain {
            return Err("ChainLimit".into());
        }
        if let Some(left) = &mut state.allowance {
            *left = left.checked_sub(1).ok_or("FlushLimit")?;
        }
        let id = state.add(Item { key, queue, ..item });
        state.enqueue(id, chain);
        Ok(id)
    }

    fn run_now(&self, id: Id) {
        self.join(&|| {
            let chain = self.state().chain() + 1;
            self.state().release(id, false);
            self.state().item(id).chain = chain;
            self.execute(id);
        });
    }

    fn drive(&self, step: HostStep) {
        let pause_at = self.settings.budget.map(|budget| self.now() + budget);
        let mut resumed = None;
        loop {
            let state = self.state();
            let depth = state.loops.len();
            let Some(open) = state.loops.last() else { break };
            resumed = if open.paused.is_some() { open.source } else { resumed };
            drop(state);
            self.flush(pause_at);
            if self.state().loops.len() == depth {
                break;
            }
        }
        let timers = matches!(step, HostStep::Step);
        if !timers || resumed == Some(Source::Timers) {
            self.deliver(pause_at);
        }
        if timers {
            let own_pause = self.pause_for(Source::Timers, pause_at);
            if let Some(pause_at) = own_pause.filter(|_| self.state().queue_due_timers()) {
                self.note("begin");
                self.flush(pause_at);
            }
            self.deliver(pause_at);
        }
        let requests = self.state().ids(|item| item.place == Place::Frame);
        if matches!(step, HostStep::Frame) && !requests.is_empty() {
            self.open(Loop::default());
            requests.into_iter().for_each(|id| self.state().enqueue(id, 1));
            self.flush(None);
        }
    }

    /// When a new loop of the host's is to pause, if it may open at all.
    fn pause_for(&self, source: Source, pause_at: Option<u64>) -> Option<Option<u64>> {
        let state = self.state();
        let fresh = self.settings.budget.map(|budget| state.now + budget);
        let pause_at = if state.loops.is_empty() { pause_at } else { fresh };
        state.may_open(source, self.settings.preempt).then_some(pause_at)
    }

    fn deliver(&self, pause_at: Option<u64>) {
        let Some(pause_at) = self.pause_for(Source::Inbox, pause_at) else { return };
        let mut state = self.state();
        let woken = state.ids(|item| item.place == Place::Woken);
        if state.posts.is_empty() && woken.is_empty() {
            return;
        }
        state.loops.push(Loop { source: Some(Source::Inbox), ..Loop::default() });
        let mut posts = std::mem::take(&mut state.posts);
        posts.retain(|post| state.is_alive(post.scope));
        let posts: Vec<Id> = posts.into_iter().map(|post| state.add(post)).collect();
        posts.into_iter().chain(woken).for_each(|id| state.enqueue(id, 1));
        state.top().filled = state.count();
        drop(state);
        self.note("begin");
        self.flush(pause_at);
    }

    fn accept(&self, call: Call, item: Item) -> Result<Id, String> {
        let (now, in_loop) = (self.now(), self.state().loops.iter().any(|open| !open.waiting));
        let timer = |item, due| {
            let id = self.state().add(item);
            self.state().arm(id, due);
            id
        };
        let joined = |queue, item| {
            let (item, id) = (RefCell::new(Some(item)), RefCell::new(0));
            self.join(&|| {
                _ = id.replace(self.schedule(queue, None, item.take().unwrap()).unwrap_or(0))
            });
            id.take()
        };
        Ok(match call {
            Call::Plain(queue) => joined(queue, Item { scope: None, ..item }),
            Call::Post(queue) => {
                self.state().posts.push(Item { queue, ..item });
                0
            }
            _ if !self.state().is_alive(item.scope) => 0,
            Call::Schedule { queue, key } => {
                self.schedule(queue, key.map(|key| Key::Once(queue, key)), item)?
            }
            Call::Later(delay) => timer(item, now + delay),
            Call::Every(period) => {
                timer(Item { kind: Kind::Every { start: now, period }, ..item }, now + period)
            }
            Call::Window { throttle, key, wait, edge, max_wait } => {
                let key = Key::window(throttle, key);
                let (id, leading) = self.state().limit_rate(key, (wait, edge, max_wait), item);
                if let Some(call) = leading {
                    self.run_now(call);
                }
                id
            }
            Call::Frame => self.state().add(Item { place: Place::Frame, ..item }),
            Call::Spawn { queue, delay } => {
                let future =
                    Item { kind: Kind::Future { delay }, queue, place: Place::Woken, ..item };
                if in_loop { joined(queue, future) } else { self.state().add(future) }
            }
        })
    }
}

impl Subject for Reference {
    fn run(&self, body: &dyn Fn()) {
        let adopted =
            self.state().loops.last_mut().is_some_and(|open| std::mem::take(&mut open.waiting));
        if !adopted {
            self.open(Loop::default());
        }
        body();
        self.flush(None);
    }

    fn join(&self, body: &dyn Fn()) {
        if self.state().loops.is_empty() {
            return self.run(body);
        }
        self.state().joins += 1;
        body();
        self.state().joins -= 1;
    }

    fn begin_end(&self, body: &dyn Fn()) {
        self.run(body);
    }

    fn submit(&self, call: Call, scope: Option<usize>, closure: Closure) -> Result<Id, String> {
        let scope = scope.map(|scope| self.state().scopes[scope]);
        let id = self.accept(call, Item::new(Kind::Once, scope, Some(closure)))?;
        Ok(self.state().publish(id))
    }

    fn cancel(&self, id: Id) -> bool {
        let mut state = self.state();
        let id = state.published[id];
        state.lapse();
        state.remove(id)
    }

    fn is_pending(&self, id: Id) -> bool {
        let state = self.state();
        state.items.get(&state.published[id]).is_some_and(Item::is_pending)
    }

    fn on_key(&self, act: KeyAct, throttle: bool, key: u8) -> bool {
        let mut state = self.state();
        let work = state.work_of(Key::window(throttle, key));
        let newest = work.iter().rfind(|id| state.items[id].is_pending());
        match act {
            KeyAct::Ask => newest.is_some(),
            KeyAct::Cancel => work.iter().filter(|&&id| state.remove(id)).count() > 0,
            KeyAct::Flush => {
                drop(state);
                newest.map(|&id| self.run_now(id)).is_some()
            }
        }
    }

    fn cancel_timers(&self) {
        let mut state = self.state();
        for id in state.ids(|_| true) {
            let Some(&Item { place, kind, .. }) = state.items.get(&id) else { continue };
            match (place, kind) {
                (Place::Timer { .. }, _) | (Place::Running, Kind::Every { .. }) => {
                    _ = state.remove(id)
                }
                (_, Kind::Every { .. }) => state.item(id).kind = Kind::Once,
                _ => {}
            }
        }
    }

    fn sync(&self) {
        if !self.state().loops.is_empty() {
            self.run_jobs(true, None);
        }
    }

    fn end_scope(&self, scope: usize, renew: bool) {
        self.state().end_scope(scope, renew);
    }

    fn spend(&self, millis: u64) {
        self.state().now += millis;
    }

    fn host(&self, step: HostStep) {
        let HostStep::Advance(millis) = step else { return self.drive(step) };
        let end = self.now() + millis;
        loop {
            let mut state = self.state();
            let next = state.next_wake().filter(|&wake| wake <= end.max(state.now));
            state.now = state.now.max(next.unwrap_or(end));
            drop(state);
            match next {
                Some(_) => self.drive(HostStep::Step),
                None => return,
            }
        }
    }

    fn now(&self) -> u64 {
        self.state().now
    }

    fn pending(&self) -> usize {
        let state = self.state();
        state.ids(Item::is_pending).len() + state.posts.len()
    }
}
