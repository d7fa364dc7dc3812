//! The real engine, as a subject.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use runelope::{
    Cause, Error, Flush, JobId, Keep, Moment, Queue, RunLoop, Scope, ScopeId, TestLoop, Window,
};

use super::player::{Closure, Id, Log, Subject};
use super::program::{Call, HostStep, KeyAct, Settings};

pub(crate) struct Engine {
    test: TestLoop,
    ids: RefCell<Vec<JobId>>,
    scopes: [(Cell<Option<Scope>>, Cell<ScopeId>); 2],
}

const QUEUES: [Queue; 5] = Queue::DEFAULTS;

fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

thread_local!(static POSTED: RefCell<Vec<Option<Closure>>> = RefCell::default());

/// Stands for a closure in a post, which must be `Send`.
struct Posted(usize);

impl Posted {
    fn new(closure: Closure) -> Self {
        POSTED.with_borrow_mut(|posted| posted.push(Some(closure)));
        Self(POSTED.with_borrow(Vec::len) - 1)
    }

    fn take(&self) -> Option<Closure> {
        POSTED.with_borrow_mut(|posted| posted[self.0].take())
    }
}

impl Drop for Posted {
    fn drop(&mut self) {
        self.take();
    }
}

impl Engine {
    pub(crate) fn new(settings: Settings, log: Log) -> Self {
        POSTED.take();
        let builder = RunLoop::builder()
            .flush(if settings.batch { Flush::Batch } else { Flush::Rescan })
            .strict(settings.strict)
            .preempt(settings.preempt)
            .max_chain(settings.max_chain)
            .max_jobs_per_flush(settings.max_jobs);
        let test = TestLoop::from_builder(
            settings
                .budget
                .map(ms)
                .into_iter()
                .fold(builder, |builder, budget| builder.budget(budget)),
        )
        .unwrap();
        test.record(if settings.traced { Keep::Newest(8) } else { Keep::Nothing });
        for (moment, line) in [(Moment::Begin, "begin"), (Moment::End, "end")] {
            let log = log.clone();
            test.on(moment, move |_| log.borrow_mut().push(line.into()));
        }
        test.on_error(move |_, failure| {
            if !matches!(failure.cause, Cause::Refused(_)) {
                log.borrow_mut().push(failure.cause.to_string());
            }
        });
        let scopes = [test.scope(), test.scope()].map(|scope| {
            let id = scope.id();
            (Cell::new(Some(scope)), Cell::new(id))
        });
        Self { test, ids: RefCell::new(vec![JobId::default()]), scopes }
    }

    fn call(
        &self,
        call: Call,
        scope: Option<ScopeId>,
        mut closure: Closure,
    ) -> Result<JobId, Error> {
        let rl = scope.into_iter().fold(self.test.label("job"), |rl, scope| rl.within(scope));
        Ok(match call {
            Call::Plain(queue) => {
                self.test.join(|rl| rl.schedule(QUEUES[queue], move |_| closure()))
            }
            Call::Schedule { queue, key: None } => {
                rl.try_schedule(QUEUES[queue], move |_| closure())?
            }
            Call::Schedule { queue: 1, key: Some(key) } => rl.try_once(key, move |_| closure())?,
            // The engine finds a key of one of std's plain types by another path.
            Call::Schedule { queue, key: Some(key) } => {
                rl.try_schedule_once(QUEUES[queue], Some(key), move |_| closure())?
            }
            Call::Later(delay) => rl.later(ms(delay), move |_| closure()),
            Call::Every(period) => rl.every(ms(period), move |_| closure()),
            Call::Window { throttle, key, wait, edge, max_wait } => {
                let window = Window::new(ms(wait)).edge(edge).max_wait(ms(max_wait));
                if throttle {
                    rl.throttle(key, window, move |_| closure())
                } else {
                    rl.debounce(key, window, move |_| closure())
                }
            }
            Call::Frame => rl.request_frame(move |_, _| closure()),
            Call::Post(queue) => {
                let remote = scope
                    .into_iter()
                    .fold(self.test.remote(), |remote, scope| remote.within(scope));
                let posted = Posted::new(closure);
                remote.post(QUEUES[queue], move |_| posted.take().unwrap()()).unwrap();
                JobId::default()
            }
            Call::Spawn { queue, delay } => rl.spawn(QUEUES[queue], async move |rl| {
                rl.delay(ms(delay)).await;
                closure()
            }),
        })
    }

    fn job(&self, id: Id) -> JobId {
        self.ids.borrow()[id]
    }
}

impl Subject for Engine {
    fn run(&self, body: &dyn Fn()) {
        self.test.run(|_| body());
    }

    fn join(&self, body: &dyn Fn()) {
        self.test.join(|_| body());
    }

    fn begin_end(&self, body: &dyn Fn()) {
        let open = self.test.begin();
        body();
        open.end();
    }

    fn submit(&self, call: Call, scope: Option<usize>, closure: Closure) -> Result<Id, String> {
        let scope = scope.map(|scope| self.scopes[scope].1.get());
        let id = self.call(call, scope, closure).map_err(|error| format!("{:?}", error.kind()))?;
        let mut ids = self.ids.borrow_mut();
        if !ids.contains(&id) {
            ids.push(id);
        }
        Ok(ids.iter().position(|&known| known == id).unwrap())
    }

    fn cancel(&self, id: Id) -> bool {
        self.test.cancel(self.job(id))
    }

    fn is_pending(&self, id: Id) -> bool {
        self.test.is_pending(self.job(id))
    }

    fn on_key(&self, act: KeyAct, throttle: bool, key: u8) -> bool {
        match (act, throttle) {
            (KeyAct::Flush, true) => self.test.flush_throttle(key),
            (KeyAct::Flush, false) => self.test.flush_debounce(key),
            (KeyAct::Cancel, true) => self.test.cancel_throttle(key),
            (KeyAct::Cancel, false) => self.test.cancel_debounce(key),
            (KeyAct::Ask, true) => self.test.is_throttle_pending(key),
            (KeyAct::Ask, false) => self.test.is_debounce_pending(key),
        }
    }

    fn cancel_timers(&self) {
        self.test.cancel_timers();
    }

    fn sync(&self) {
        self.test.sync();
    }

    fn end_scope(&self, scope: usize, renew: bool) {
        let (owner, id) = &self.scopes[scope];
        owner.set(renew.then(|| self.test.scope()).inspect(|new| id.set(new.id())));
    }

    fn spend(&self, millis: u64) {
        self.test.clock().spend(ms(millis));
    }

    fn host(&self, step: HostStep) {
        match step {
            HostStep::Turn => self.test.turn(),
            HostStep::Step => _ = self.test.step(),
            HostStep::Advance(millis) => self.test.advance(ms(millis)),
            HostStep::Frame => self.test.drive(runelope::Wake::Frame(self.test.now())),
        }
    }

    fn now(&self) -> u64 {
        self.test.now().as_millis() as u64
    }

    fn pending(&self) -> usize {
        let pending = self.test.pending();
        assert_eq!(self.test.is_idle(), pending.is_empty(), "{pending:?}");
        pending.len()
    }
}
