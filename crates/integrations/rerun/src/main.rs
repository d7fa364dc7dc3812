//! `rerun DIR -- COMMAND`: runs a command, and runs it again whenever something in a folder changes.
//!
//! `app.rs` batches the changes and restarts the command, and `run.rs` is one run of it, from its
//! start to its clean-up. Changes come from a thread, and output through tokio.

#[cfg(not(unix))]
compile_error!("rerun stops a command through its process group, which only Unix has");

mod app;
mod changes;
mod output;
mod process;
mod run;
mod screen;
#[path = "../../finder/src/terminal.rs"]
#[expect(dead_code, reason = "rerun opens no editor")]
mod terminal;
#[cfg(test)]
mod tests;

use std::env;
use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context as _, Result, anyhow, ensure};
use runelope::{Queue, RunLoop};

use crate::app::{App, Input};
use crate::changes::Folder;
use crate::process::RealCommand;
use crate::terminal::Terminal;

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
    let terminal = Terminal::new(&rl, io::stdout()).context("cannot use the terminal")?;
    let (screen, title) = (terminal.clone(), command.to_string());
    let app = App::new(&rl, command, move |state| {
        screen.paint(|frame| screen::draw(frame, &title, state))
    });
    let changes = app.try_update(|_, cx| cx.label("change").channel(Queue::ACTIONS, App::on))?;
    let _watcher = folder.watch(move |input| _ = changes.send(input))?;
    let quit = app.try_update(|app, cx| {
        app.on(cx, Input::Restart);
        app.until_quit()
    })?;
    let shown = terminal.show(&rl, &app, screen::on_event, quit);

    // Dropping the app cancels its run, which then has its grace to stop the command.
    drop(app);
    let left = rl.finish(run::GRACE);
    shown.map_err(|error| anyhow!("cannot use the terminal: {error}"))?;
    ensure!(!terminal.has_failed(), "it quit because of the failure above");
    ensure!(left.is_empty(), "the command could not be stopped");
    Ok(())
}
