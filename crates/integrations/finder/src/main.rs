//! A file finder: `finder DIR`. Type to search, and Enter prints the path.
//!
//! `terminal.rs` is the file to copy into an app of your own. `finder.rs` is the app, `view.rs` draws
//! it, and a thread walks the folder.

#[cfg(not(unix))]
compile_error!("the finder uses signals and job control, which only Unix has");

mod finder;
mod history;
mod matching;
mod terminal;
mod view;
mod walk;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs, thread};

use runelope::{JobResult, Model, Queue, RunLoop};

use crate::finder::{Choice, Finder};
use crate::history::History;
use crate::terminal::Terminal;

const USAGE: &str = "usage: finder [DIR]

Type to search. Enter prints the path, Ctrl-E opens it in $EDITOR, and Esc quits.
If FINDER_HISTORY names a file, the last search is kept there.";
const TIME_TO_SAVE: Duration = Duration::from_secs(2);

fn find(root: &Path) -> JobResult<Option<PathBuf>> {
    if let Err(error) = fs::read_dir(root) {
        return Err(format!("cannot read the folder `{}`: {error}", root.display()).into());
    }
    if !io::stderr().is_terminal() {
        return Err("standard error is not a terminal; run the finder in one".into());
    }
    let rl = RunLoop::builder().strict(true).inbox_capacity(16).build()?;
    let history = Model::new(&rl, History::in_file(env::var_os("FINDER_HISTORY"))?);
    // It draws on standard error, so that standard output holds only the chosen path.
    let terminal = Terminal::new(&rl, io::stderr())?;
    let screen = terminal.clone();
    let finder = Finder::new(&rl, &history, move |rl, state| {
        screen.paint(|frame| view::draw(frame, state, rl.counters().jobs))
    });
    let files =
        finder.try_update(|_, cx| cx.label("files").channel(Queue::ACTIONS, Finder::add))?;
    let folder = root.to_owned();
    thread::spawn(move || walk::walk(&folder, |news| files.send(news).ok()));

    let chosen = choose(&rl, &terminal, &finder, &history, root);
    // The search and the walk end with the finder. What must be saved is in another model.
    drop(finder);
    if let Some(job) = rl.finish(TIME_TO_SAVE).first() {
        return Err(format!("this was not done in time: {job}").into());
    }
    if terminal.has_failed() { Err("it quit because of the failure above".into()) } else { chosen }
}

/// Shows the finder, and shows it again after the editor or the shell has had the terminal.
fn choose(
    rl: &RunLoop,
    terminal: &Terminal,
    finder: &Model<Finder>,
    history: &Model<History>,
    root: &Path,
) -> JobResult<Option<PathBuf>> {
    loop {
        let choice = finder.try_update(|finder, _| finder.next_choice())?;
        match terminal.show(rl, finder, view::on_event, choice)?.transpose()? {
            None | Some(Choice::Quit) => return Ok(None),
            Some(Choice::Print(path)) => return Ok(Some(root.join(path))),
            Some(Choice::Suspend) => {
                // It may be killed while it is stopped. What is left is listed when it quits.
                _ = history.finish(TIME_TO_SAVE);
                terminal.suspend()?;
            }
            Some(Choice::Edit(path)) => {
                let status = terminal.edit(&root.join(path))?;
                let notice = (!status.success()).then(|| format!("$EDITOR failed, {status}"));
                finder.update(|finder, _| finder.state.notice = notice);
            }
        }
    }
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let found = match &arguments[..] {
        [] => find(".".as_ref()),
        [root] if root != "--help" => find(root.as_ref()),
        _ => Err(USAGE.into()),
    };
    let print = |path: PathBuf| {
        io::stdout().write_all(&[path.as_os_str().as_encoded_bytes(), b"\n"].concat())
    };
    match found.and_then(|path| Ok(path.map(print).transpose()?)) {
        Ok(Some(())) => ExitCode::SUCCESS,
        Ok(None) => ExitCode::FAILURE,
        Err(error) => {
            _ = writeln!(io::stderr(), "finder: {error}");
            ExitCode::from(2)
        }
    }
}
