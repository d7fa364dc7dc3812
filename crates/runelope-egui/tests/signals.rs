//! Real signals, sent to an app with no window that runs in a process of its own.

#![cfg(unix)]

use std::io::{BufRead, BufReader, Lines};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};
use std::{env, thread};

use egui::{Context, RawInput, ViewportCommand, ViewportId};
use runelope_egui::EguiLoop;
use signal_hook::consts::{SIGHUP, SIGINT, SIGKILL, SIGTERM};

const UNLESS_HUNG: Duration = Duration::from_secs(30);
/// Long enough for a signal to count as a repeat, and then to go unanswered.
const INSISTENTLY: Duration = Duration::from_secs(3);

#[derive(Clone, Copy)]
enum Behaviour {
    /// It hangs while it holds egui's lock.
    Stuck,
    /// It says when it is asked to close, and goes on.
    Refusing,
}

fn run_app(behaviour: Behaviour) -> ! {
    let (ctx, (asked, repaints)) = (Context::default(), mpsc::channel());
    ctx.set_request_repaint_callback(move |_| _ = asked.send(()));
    let rl = EguiLoop::new(&ctx);
    rl.close_on_signals().unwrap();
    match behaviour {
        Behaviour::Stuck => ctx.input(|_| {
            println!("\nready");
            thread::sleep(UNLESS_HUNG * 2);
        }),
        Behaviour::Refusing => {
            println!("\nready");
            refuse_to_close(&ctx, &rl, &repaints);
        }
    }
    panic!("the test has left the app running");
}

fn refuse_to_close(ctx: &Context, rl: &EguiLoop, repaints: &Receiver<()>) {
    loop {
        let mut output = ctx.run_ui(RawInput::default(), |_| rl.logic());
        output.textures_delta.clear();
        if output.viewport_output[&ViewportId::ROOT].commands.contains(&ViewportCommand::Close) {
            println!("asked to close");
        }
        if repaints.recv_timeout(UNLESS_HUNG).is_err() {
            return;
        }
    }
}

struct App {
    process: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl App {
    /// Runs the calling test again in a new process, where this call is the app.
    fn start(behaviour: Behaviour, shell_setup: &str) -> Self {
        if env::var_os("IS_THE_APP").is_some() {
            run_app(behaviour);
        }
        let mut process = Command::new("sh")
            .args(["-c", &format!("{shell_setup}\nexec \"$@\""), "sh"])
            .arg(env::current_exe().unwrap())
            .args(["--exact", thread::current().name().unwrap(), "--nocapture"])
            .env("IS_THE_APP", "yes")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let mut app = Self { process, lines };
        app.wait_for_line("ready");
        app
    }

    fn wait_for_line(&mut self, text: &str) {
        assert!(self.lines.any(|line| line.unwrap() == text), "it never said {text:?}");
    }

    fn send(&self, signal: i32) {
        let kill = format!("kill -{signal} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Sends a signal again and again, for that long or until the app ends.
    fn keep_sending(&mut self, signal: i32, time: Duration) {
        let started = Instant::now();
        while started.elapsed() < time && self.process.try_wait().unwrap().is_none() {
            self.send(signal);
            thread::sleep(Duration::from_millis(100));
        }
    }

    /// The signal that ended it, which is SIGKILL if it was still running.
    fn end(&mut self) -> Option<i32> {
        self.process.kill().unwrap();
        self.process.wait().unwrap().signal()
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.end();
    }
}

#[test]
fn a_signal_asks_the_window_to_close_also_when_another_is_ignored() {
    let mut app = App::start(Behaviour::Refusing, "trap '' HUP");
    app.send(SIGTERM);
    app.wait_for_line("asked to close");
}

#[test]
fn a_repeated_signal_ends_an_app_that_is_stuck() {
    let mut app = App::start(Behaviour::Stuck, "");
    app.keep_sending(SIGTERM, UNLESS_HUNG);
    assert_eq!(app.end(), Some(SIGTERM));
}

#[test]
fn a_repeated_signal_does_not_end_an_app_that_answers() {
    let mut app = App::start(Behaviour::Refusing, "");
    app.keep_sending(SIGTERM, INSISTENTLY);
    assert_eq!(app.end(), Some(SIGKILL));
}

#[test]
fn hangups_and_a_mix_of_signals_do_not_cut_a_long_save_short() {
    let mut app = App::start(Behaviour::Stuck, "");
    app.send(SIGTERM);
    app.keep_sending(SIGHUP, INSISTENTLY);
    app.send(SIGINT);
    app.keep_sending(SIGHUP, INSISTENTLY);
    assert_eq!(app.end(), Some(SIGKILL));
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let mut app = App::start(Behaviour::Refusing, "trap '' HUP INT");
    app.keep_sending(SIGHUP, INSISTENTLY / 3);
    app.keep_sending(SIGINT, INSISTENTLY / 3);
    assert_eq!(app.end(), Some(SIGKILL));
    assert_eq!(app.lines.next().map(Result::unwrap), None);
}

#[test]
fn a_second_call_is_an_error() {
    let ctx = Context::default();
    EguiLoop::new(&ctx).close_on_signals().unwrap();
    EguiLoop::new(&ctx).close_on_signals().unwrap_err();
}
