//! Each contender runs in a process of its own, so that none pays for another's garbage or gains
//! from its warm heap. A worker is sent a number of calls, and answers `NANOSECONDS SUM`.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, bail, ensure};

use crate::workload::{Workload, take_sum};
use crate::{ours, peers};

pub(crate) const BACKBURNER: &str = "backburner";
pub(crate) const FOLDER: &str = env!("CARGO_MANIFEST_DIR");

/// The worker's side.
pub(crate) fn serve(contender: &str, workload: &str) -> Result<()> {
    let set_up = match contender {
        "runelope" => ours::set_up,
        "no subscriber" | "untraced" => |_| ours::set_up(Workload::Event),
        "plain calls" | "untimed" => |_| ours::set_up(Workload::App),
        "model jobs" => |_| ours::set_up(Workload::Model),
        "memos" => peers::memos,
        "every span" => ours::with_every_span,
        "stakker" => peers::stakker,
        "async-executor" => peers::async_executor,
        "tokio mpsc" => peers::tokio_channel,
        "std mpsc" => peers::std_channel,
        "bare" => peers::bare,
        "calloop" => peers::calloop,
        "localpool" => peers::local_pool,
        "localset" => peers::local_set,
        "delayqueue" => peers::delay_queue,
        _ => bail!("there is no contender named `{contender}`"),
    };
    let mut sample = set_up(Workload::named(workload)?);
    for calls in io::stdin().lines() {
        let took = sample(calls?.parse()?);
        println!("{} {}", took.as_nanos(), take_sum());
    }
    Ok(())
}

pub(crate) struct Worker {
    workload: Workload,
    process: Child,
    answers: BufReader<ChildStdout>,
}

impl Worker {
    pub(crate) fn start(contender: &str, workload: Workload) -> Result<Self> {
        let mut command = Command::new(if contender == BACKBURNER {
            "node".into()
        } else {
            std::env::current_exe()?
        });
        command.args(if contender == BACKBURNER {
            vec!["backburner.mjs"]
        } else {
            vec!["--worker", contender]
        });
        let mut process = command
            .arg(workload.name())
            .current_dir(FOLDER)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let answers = BufReader::new(process.stdout.take().context("the worker has no output")?);
        Ok(Self { workload, process, answers })
    }

    /// Nanoseconds a call.
    pub(crate) fn sample(&mut self, calls: u64) -> Result<f64> {
        let questions = self.process.stdin.as_mut().context("the worker has no input")?;
        questions.write_all(format!("{calls}\n").as_bytes())?;
        let mut answer = String::new();
        self.answers.read_line(&mut answer)?;
        let (nanos, sum) =
            answer.trim().split_once(' ').context("the worker ended without an answer")?;
        ensure!(
            sum.parse() == Ok(self.workload.expected_sum(calls)),
            "the wrong jobs ran: the sum is {sum}"
        );
        Ok(nanos.parse::<f64>()? / calls as f64)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.process.wait();
    }
}
