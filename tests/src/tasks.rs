//! Cases of the kind `tasks`.

use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::time::Duration;

use runelope::task::Policy;
use runelope::{JobId, RunLoop};
use serde::Deserialize;

use crate::{Log, test_loop};

const KEY: &str = "task";

#[derive(Deserialize)]
pub(crate) struct Case {
    policy: PolicyName,
    limit: NonZeroUsize,
    steps: Vec<Step>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum PolicyName {
    Restart,
    Enqueue,
    Drop,
    KeepLatest,
}

#[derive(Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
enum Step {
    Perform { job: String, ms: u64 },
    Cancel { job: String },
    CancelAll,
    Advance { ms: u64 },
}

pub(crate) fn play(case: Case, log: &Log) {
    let policy = match case.policy {
        PolicyName::Restart => Policy::RESTART,
        PolicyName::Enqueue => Policy::ENQUEUE,
        PolicyName::Drop => Policy::DROP,
        PolicyName::KeepLatest => Policy::KEEP_LATEST,
    };
    let (test, policy) = (test_loop(log), policy.limit(case.limit.get()));
    let mut ids: HashMap<String, JobId> = HashMap::new();
    for step in case.steps {
        match step {
            Step::Perform { job, ms } => {
                let (log, name) = (log.clone(), job.clone());
                let task = test.perform(KEY, policy, async move |rl: &RunLoop| {
                    log.push(format!("start {name} @{}", rl.now().as_millis()));
                    rl.delay(Duration::from_millis(ms)).await;
                    log.push(format!("done {name} @{}", rl.now().as_millis()));
                });
                ids.insert(job, task.id());
            }
            Step::Cancel { job } => _ = ids.get(&job).map(|&id| test.cancel(id)),
            Step::CancelAll => _ = test.cancel_tasks(KEY),
            Step::Advance { ms } => test.advance(Duration::from_millis(ms)),
        }
        test.advance(Duration::ZERO);
        let counts = test.task_counts(KEY);
        log.push(format!("running {} waiting {}", counts.running, counts.waiting));
    }
}
