//! Cases of the kind `loop`.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::{Rc, Weak};
use std::time::Duration;

use runelope::{
    Edge, Error, ErrorKind, Flush, JobId, Moment, Queue, RunLoop, Scheduler, TestLoop, Window,
};
use serde::{Deserialize, Deserializer};

use crate::{Log, fail_as_planned, is_planned};

#[derive(Deserialize)]
pub(crate) struct Case {
    queues: Vec<QueueName>,
    #[serde(with = "FlushName")]
    flush: Flush,
    #[serde(default)]
    strict: bool,
    steps: Vec<Step>,
}

#[derive(Deserialize)]
#[serde(remote = "Flush", rename_all = "snake_case")]
enum FlushName {
    Rescan,
    Batch,
}

#[derive(Deserialize)]
#[serde(remote = "Edge", rename_all = "snake_case")]
enum EdgeName {
    Leading,
    Trailing,
    Both,
}

struct QueueName(Queue);

impl<'de> Deserialize<'de> for QueueName {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let name = String::deserialize(deserializer)?;
        let standard = Queue::EMBER.into_iter().find(|queue| queue.name() == name);
        Ok(Self(standard.unwrap_or_else(|| Queue::new(name.leak()))))
    }
}

#[derive(Deserialize)]
struct Step {
    #[serde(flatten)]
    op: Op,
    #[serde(default)]
    job: String,
    #[serde(default, rename = "do", deserialize_with = "shared")]
    steps: Rc<[Step]>,
    #[serde(default)]
    fail: bool,
}

fn shared<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Rc<[Step]>, D::Error> {
    Vec::deserialize(deserializer).map(Rc::from)
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
enum Op {
    Run,
    Join,
    BeginEnd,
    Schedule { queue: QueueName },
    ScheduleOnce { queue: QueueName, key: String },
    Once { key: String },
    Later { ms: u64 },
    Next,
    Debounce(Rate),
    Throttle(Rate),
    Cancel,
    CancelTimers,
    Sync,
    Mark { name: String },
    Turn,
    Advance { ms: u64 },
}

#[derive(Deserialize)]
struct Rate {
    key: String,
    ms: u64,
    #[serde(with = "EdgeName")]
    edge: Edge,
    max_wait: Option<u64>,
}

impl Rate {
    fn window(&self) -> Window {
        let max_wait = self.max_wait.map_or(Duration::MAX, Duration::from_millis);
        Window::new(Duration::from_millis(self.ms)).edge(self.edge).max_wait(max_wait)
    }
}

struct Player {
    this: Weak<Self>,
    test: TestLoop,
    log: Log,
    ids: RefCell<HashMap<String, JobId>>,
}

pub(crate) fn play(case: Case, log: &Log) -> Result<(), Error> {
    let queues = case.queues.iter().map(|name| name.0);
    let test = TestLoop::from_builder(
        RunLoop::builder().queues(queues).flush(case.flush).strict(case.strict),
    )?;
    for (moment, line) in [(Moment::Begin, "begin"), (Moment::End, "end")] {
        let log = log.clone();
        test.on(moment, move |_| log.push(line));
    }
    let errors = log.clone();
    test.on_error(move |_, failure| match &failure.label {
        Some(job) if is_planned(failure) => errors.push(format!("error {job}")),
        _ => errors.push(format!("unplanned: {failure}")),
    });
    let log = log.clone();
    let player =
        Rc::new_cyclic(|this| Player { this: this.clone(), test, log, ids: RefCell::default() });
    player.perform(&case.steps);
    Ok(())
}

impl Player {
    fn perform(&self, steps: &[Step]) {
        for step in steps {
            match self.call(step) {
                Ok(Some(id)) => _ = self.ids.borrow_mut().insert(step.job.clone(), id),
                Ok(None) => {}
                Err(error) => self.log.push(match error.kind() {
                    ErrorKind::NoOpenLoop => format!("rejected {} autorun", step.job),
                    ErrorKind::UnknownQueue => format!("rejected {} unknown_queue", step.job),
                    _ => format!("unplanned: {error}"),
                }),
            }
        }
    }

    fn call(&self, step: &Step) -> Result<Option<JobId>, Error> {
        let (rl, job) = (self.labelled(step), self.job(step));
        let id = match &step.op {
            Op::Schedule { queue } => rl.try_schedule(queue.0, job)?,
            Op::ScheduleOnce { queue, key } => rl.try_schedule_once(queue.0, key.clone(), job)?,
            Op::Once { key } => rl.try_once(key.clone(), job)?,
            Op::Later { ms } => rl.later(Duration::from_millis(*ms), job),
            Op::Next => rl.next(job),
            Op::Debounce(rate) => rl.debounce(rate.key.clone(), rate.window(), job),
            Op::Throttle(rate) => rl.throttle(rate.key.clone(), rate.window(), job),
            _ => {
                self.control(step);
                return Ok(None);
            }
        };
        Ok(Some(id))
    }

    /// The steps that make no job.
    fn control(&self, step: &Step) {
        let test = &self.test;
        match &step.op {
            Op::Run => test.run(|_| self.perform(&step.steps)),
            Op::Join => test.join(|_| self.perform(&step.steps)),
            Op::BeginEnd => {
                let open = test.begin();
                self.perform(&step.steps);
                open.end();
            }
            Op::Cancel => {
                let id = self.ids.borrow().get(&step.job).copied().unwrap_or_default();
                self.log.push(format!("cancel {} {}", step.job, test.cancel(id)));
            }
            Op::CancelTimers => test.cancel_timers(),
            Op::Sync => test.sync(),
            Op::Mark { name } => self.log.push(format!("mark {name}")),
            Op::Turn => test.turn(),
            Op::Advance { ms } => test.advance(Duration::from_millis(*ms)),
            _ => unreachable!("`call` plays the steps that make a job"),
        }
    }

    fn labelled(&self, step: &Step) -> Scheduler<'_> {
        self.test.label(step.job.clone())
    }

    fn job(&self, step: &Step) -> impl FnOnce(&RunLoop) + use<> {
        let (player, name, steps, fail) =
            (self.this.clone(), step.job.clone(), step.steps.clone(), step.fail);
        move |rl| {
            let player = player.upgrade().expect("the player owns the run loop");
            player.log.push(format!("{name} @{}", rl.now().as_millis()));
            player.perform(&steps);
            if fail {
                fail_as_planned();
            }
        }
    }
}
