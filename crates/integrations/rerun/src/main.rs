//! `rerun DIR -- COMMAND`: runs a command, and runs it again whenever something in a folder changes.
//!
//! `app.rs` batches the changes and restarts the command, and `run.rs` is one run of it, from its
//! start to its clean-up. Keys and changes come from threads, and output and signals through tokio.

#[cfg(not(unix))]
compile_error!("rerun stops a command through its process group, which only Unix has");

mod app;
mod changes;
mod output;
mod process;
mod run;
mod screen;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;
use std::{env, thread};

use anyhow::{Context as _, Result, anyhow, bail, ensure};
use ratatui::crossterm::event;
use runelope::model::{Model, WeakModel};
use runelope::{JobResult, Queue, RunLoop, Sender};
use tokio::signal::unix::{SignalKind, signal};

use crate::app::{App, Input};
use crate::changes::Folder;
use crate::process::RealCommand;
use crate::screen::Screen;

const USAGE: &str = "usage: rerun DIR -- COMMAND [ARGUMENT]...

Runs COMMAND, and runs it again whenever something in DIR changes. Changes to
.git, and to what DIR's .gitignore lists, do not count.";

fn main() -> ExitCode {
    let arguments: Vec<OsString> = env::args_os().skip(1).collect();
    let ended = match &arguments[..] {
        [folder, dashes, program, arguments @ ..] if dashes == "--" => {
            rerun(folder.as_ref(), program, arguments)
        }
        [flag] if flag == "--help" || flag == "-h" => {
            println!("{USAGE}");
            Ok(())
        }
        _ => Err(anyhow!(USAGE)),
    };
    match ended {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("rerun: {error:#}");
            ExitCode::from(2)
        }
    }
}

fn rerun(folder: &Path, program: &OsString, arguments: &[OsString]) -> Result<()> {
    let (folder, command) = (Folder::open(folder)?, RealCommand::find(program, arguments)?);
    ensure!(io::stdout().is_terminal(), "standard output is not a terminal; run rerun in one");

    let rl = RunLoop::builder().strict(true).build()?;
    runelope_tokio::attach(&rl);
    // It keeps the first failure, to print once the terminal is itself again.
    let failure = Model::new(&rl, None::<String>);
    let first = failure.downgrade();
    rl.on_error(move |rl, failure| {
        let text = format!("{failure:#}");
        first.update(|first, _| _ = first.get_or_insert(text));
        rl.remote().stop();
    });

    let mut screen = Screen::open(command.to_string()).context("cannot use the terminal")?;
    let app = App::new(&rl, command, move |state| Ok(screen.paint(state)?));
    let channel = |label| app.try_update(|_, cx| cx.label(label).channel(Queue::ACTIONS, App::on));
    let (keys, changes) = (channel("key")?, channel("change")?);
    let _watcher = folder.watch(move |input| _ = changes.send(input))?;
    thread::spawn(move || read_keys(&keys));
    app.update(|app, cx| {
        cx.background().spawn(Queue::ACTIONS, async |this, _| quit_on_a_signal(this).await);
        app.on(cx, Input::Restart);
    });
    rl.run_until_stopped();

    // Dropping the app cancels its run, which then has its grace to stop the command.
    drop(app);
    let left = rl.finish(run::GRACE);
    if let Some(failure) = failure.read(Clone::clone)? {
        bail!(failure);
    }
    ensure!(left.is_empty(), "the command could not be stopped");
    Ok(())
}

fn read_keys(keys: &Sender<Input>) -> Option<()> {
    while let Ok(event) = event::read() {
        if let Some(input) = screen::input_for(&event) {
            keys.send(input).ok()?;
        }
    }
    keys.send(Input::Quit).ok()
}

async fn quit_on_a_signal(app: &WeakModel<App<RealCommand>>) -> JobResult {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut hangup = signal(SignalKind::hangup())?;
    let mut quit = signal(SignalKind::quit())?;
    tokio::select! {
        _ = interrupt.recv() => {}
        _ = terminate.recv() => {}
        _ = hangup.recv() => {}
        _ = quit.recv() => {}
    }
    app.update(|app, cx| app.on(cx, Input::Quit));
    Ok(())
}
