//! A virtual screen with a window manager, and the apps on it.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, bail, ensure};

use crate::shell::{self, command};

const PATIENCE: Duration = Duration::from_secs(30);
const IDLE_FOR: Duration = Duration::from_secs(3);
const MOST_IDLE_PERCENT: f64 = 2.0;
/// Linux counts processor time in hundredths of a second.
const TICK: Duration = Duration::from_millis(10);

/// Asks until there is an answer, since another process works in real time.
pub(super) fn wait_for<T>(what: &str, mut ask: impl FnMut() -> Option<T>) -> Result<T> {
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        if let Some(answer) = ask() {
            return Ok(answer);
        }
        thread::sleep(TICK);
    }
    bail!("waited {PATIENCE:?} for {what}")
}

/// Ends when it is dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(super) struct Screen {
    display: String,
    processes: Vec<Process>,
}

pub(super) struct App<'a> {
    screen: &'a Screen,
    process: Process,
    window: String,
}

impl Screen {
    pub(super) fn start() -> Result<Self> {
        let mut xvfb = command("Xvfb", "-displayfd 1 -screen 0 1024x768x24 -nolisten tcp -noreset");
        let mut xvfb = Process(xvfb.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?);
        let mut number = String::new();
        BufReader::new(xvfb.0.stdout.as_mut().context("Xvfb has no output")?)
            .read_line(&mut number)?;
        ensure!(!number.is_empty(), "Xvfb did not start");
        let mut screen = Self { display: format!(":{}", number.trim()), processes: vec![xvfb] };
        let openbox =
            screen.command("openbox", "").stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        screen.processes.insert(0, Process(openbox));
        wait_for("the window manager", || screen.ask("wmctrl", "-m").ok())?;
        Ok(screen)
    }

    pub(super) fn command(&self, program: impl AsRef<Path>, words: &str) -> Command {
        let mut command = command(program, words);
        command.env("DISPLAY", &self.display).env_remove("WAYLAND_DISPLAY");
        command
    }

    fn ask(&self, program: &str, words: &str) -> Result<String> {
        let output = self.command(program, words).output()?;
        ensure!(output.status.success(), "`{program} {words}` failed");
        Ok(String::from_utf8(output.stdout)?.trim().into())
    }

    /// Starts an app, and waits until its window has the focus.
    pub(super) fn open(&self, app: &mut Command) -> Result<App<'_>> {
        let process = Process(app.stderr(Stdio::piped()).spawn()?);
        let window = wait_for("a window with the focus", || {
            // Not the window manager's active window, which may be an old one's id, used again.
            let window = self.ask("xdotool", "getwindowfocus").ok()?;
            let owner = self.ask("xdotool", &format!("getwindowpid {window}")).ok()?;
            (owner == process.0.id().to_string()).then_some(window)
        })?;
        Ok(App { screen: self, process, window })
    }
}

impl App<'_> {
    /// Runs xdotool, with `WINDOW` standing for the app's.
    pub(super) fn act(&self, words: &str) -> Result<String> {
        self.screen.ask("xdotool", &words.replace("WINDOW", &self.window))
    }

    /// Holds the app still while `events` happen, so that it finds them all waiting.
    pub(super) fn in_a_burst(&self, events: impl FnOnce() -> Result<String>) -> Result<()> {
        self.signal("STOP")?;
        let happened = events();
        self.signal("CONT").and(happened.map(drop))
    }

    pub(super) fn signal(&self, name: &str) -> Result<()> {
        shell::run(command("sh", "-c").arg(format!("kill -{name} {}", self.process.0.id())))
    }

    /// Closes the window as its button does. Gives how the process ended, and its standard error.
    pub(super) fn close(self) -> Result<(ExitStatus, String)> {
        self.screen.ask("wmctrl", &format!("-i -c {}", self.window))?;
        self.wait_for_end()
    }

    pub(super) fn wait_for_end(mut self) -> Result<(ExitStatus, String)> {
        let status = wait_for("the process to end", || self.process.0.try_wait().ok().flatten())?;
        let mut errors = String::new();
        self.process
            .0
            .stderr
            .take()
            .context("it has no standard error")?
            .read_to_string(&mut errors)?;
        Ok((status, errors))
    }

    pub(super) fn close_cleanly(self) -> Result<()> {
        let (status, errors) = self.close()?;
        ensure!(status.success(), "it ended with {status}: {errors}");
        Ok(())
    }

    fn processor_time(&self) -> Result<Duration> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.process.0.id()))?;
        let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace();
        let user_and_system = fields.skip(11).take(2).map(str::parse::<u32>);
        Ok(TICK * user_and_system.sum::<Result<u32, _>>()?)
    }

    pub(super) fn ensure_idle(&self) -> Result<()> {
        // Long enough for the last repaint, and for the toolkit's own fades.
        thread::sleep(Duration::from_secs(1));
        let before = self.processor_time()?;
        thread::sleep(IDLE_FOR);
        let percent = (self.processor_time()? - before).div_duration_f64(IDLE_FOR) * 100.0;
        println!("      idle, it takes {percent:.1}% of a core");
        ensure!(percent < MOST_IDLE_PERCENT, "that is not under {MOST_IDLE_PERCENT}%");
        Ok(())
    }
}
