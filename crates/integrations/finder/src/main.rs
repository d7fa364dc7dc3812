//! A file finder: `finder DIR`. Type to search, and Enter prints the path.
//!
//! One thread walks the folder and another reads keys. Both post to the run loop, where `finder.rs`
//! debounces the typing, throttles the progress, and paints at most once a frame.

mod finder;
mod matching;
mod screen;
mod walk;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs, thread};

use ratatui::crossterm::event;
use runelope::{JobResult, Queue, RunLoop, Sender};

use crate::finder::{Finder, Input};
use crate::screen::Screen;

fn read_keys(keys: &Sender<Input>) -> Option<()> {
    while let Ok(event) = event::read() {
        screen::input_for(event).map_or(Ok(()), |input| keys.send(input)).ok()?;
    }
    keys.send(Input::Quit).ok()
}

fn find(root: PathBuf) -> JobResult<Option<PathBuf>> {
    if let Err(error) = fs::read_dir(&root) {
        return Err(format!("cannot read the folder `{}`: {error}", root.display()).into());
    }
    if !io::stderr().is_terminal() {
        return Err("standard error is not a terminal; run the finder in one".into());
    }
    let rl = RunLoop::builder().strict(true).inbox_capacity(16).build()?;
    // Only painting can fail, and then the terminal is gone.
    rl.on_error(|rl, _| rl.remote().stop());
    let mut screen = Screen::open()?;
    let finder = Finder::new(&rl, move |rl, state| Ok(screen.paint(state, rl.counters().jobs)?));
    let channel =
        |label| finder.try_update(|_, cx| cx.label(label).channel(Queue::ACTIONS, Finder::handle));
    let (keys, files, folder) = (channel("key")?, channel("files")?, root.clone());
    thread::spawn(move || read_keys(&keys));
    thread::spawn(move || walk::walk(&folder, |input| files.send(input).ok()));
    rl.run_until_stopped();

    Ok(finder.read(|finder| finder.state.chosen.as_ref().map(|path| root.join(path)))?)
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let found = match &arguments[..] {
        [] => find(".".into()),
        [root] if root != "--help" => find(root.into()),
        _ => Err("usage: finder [DIR]".into()),
    };
    let print = |path: PathBuf| {
        io::stdout().write_all(&[path.as_os_str().as_encoded_bytes(), b"\n"].concat())
    };
    match found.and_then(|path| Ok(path.map(print).transpose()?)) {
        Ok(Some(())) => ExitCode::SUCCESS,
        Ok(None) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("finder: {error}");
            ExitCode::from(2)
        }
    }
}
