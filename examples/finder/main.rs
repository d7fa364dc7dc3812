//! A file finder: `cargo run --example finder -- DIR`. Type to search, and Enter prints the path.
//!
//! One thread walks the folder and another reads keys. Both post to the run loop, where `finder.rs`
//! debounces the typing, throttles the progress, and paints at most once a frame.

mod finder;
mod matching;
mod screen;
mod walk;

use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::rc::Rc;
use std::{env, fs, thread};

use ratatui::crossterm::event;
use runelope::{JobResult, PostError, Queue, Remote, RunLoop};

use crate::finder::{Finder, Input};
use crate::screen::Screen;

thread_local! {
    /// A posted job must be `Send`, so it cannot hold the finder, and finds it here.
    static FINDER: RefCell<Option<Rc<Finder>>> = const { RefCell::new(None) };
}

/// Waits while the inbox is full. `None` once the run loop has stopped.
fn send(remote: &Remote, input: Input) -> Option<()> {
    let mut job = move |rl: &RunLoop| {
        FINDER.with_borrow(|finder| finder.as_ref().map(|finder| finder.handle(rl, input)));
    };
    loop {
        match remote.post(Queue::ACTIONS, job) {
            Err(PostError::Full(returned)) if remote.wait_for_room() => job = returned,
            posted => return posted.ok(),
        }
    }
}

fn read_keys(remote: &Remote) -> Option<()> {
    while let Ok(event) = event::read() {
        screen::input_for(event).map_or(Some(()), |input| send(remote, input))?;
    }
    send(remote, Input::Quit)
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
    let screen = RefCell::new(Screen::open()?);
    let finder = Finder::new(&rl, move |rl, state| {
        Ok(screen.borrow_mut().paint(state, rl.counters().jobs)?)
    });
    FINDER.set(Some(finder.clone()));

    let (keys, files, folder) =
        (rl.remote().label("key"), rl.remote().label("files"), root.clone());
    thread::spawn(move || read_keys(&keys));
    thread::spawn(move || walk::walk(&folder, |input| send(&files, input)));
    rl.run_until_stopped();
    FINDER.take();
    Ok(finder.state.take().chosen.map(|path| root.join(path)))
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let found = match &arguments[..] {
        [] => find(".".into()),
        [root] if root != "--help" => find(root.into()),
        _ => Err("usage: cargo run --example finder -- [DIR]".into()),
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
