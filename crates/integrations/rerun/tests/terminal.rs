//! The real program in a real terminal, with real files and processes.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, process, thread};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

const RERUN: &str = env!("CARGO_BIN_EXE_rerun");
/// Only so that a test which would hang fails.
const PATIENCE: Duration = Duration::from_secs(60);

struct Tty {
    /// The command runs here, and `watched` is inside it.
    folder: TempDir,
    rerun: Box<dyn Child + Send + Sync>,
    _terminal: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    printed: mpsc::Receiver<Vec<u8>>,
    screen: vt100::Parser,
}

impl Tty {
    fn start(script: &str) -> Self {
        let folder = TempDir::new().unwrap();
        fs::create_dir_all(folder.path().join("watched/build")).unwrap();
        fs::write(folder.path().join("watched/.gitignore"), "build/\n").unwrap();
        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        let mut command = CommandBuilder::new(RERUN);
        command.args(["watched", "--", "sh", "-c", script]);
        command.cwd(folder.path());
        let rerun = pty.slave.spawn_command(command).unwrap();
        let (mut reader, (sender, printed)) =
            (pty.master.try_clone_reader().unwrap(), mpsc::channel());
        thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = reader.read(&mut bytes) {
                _ = sender.send(bytes[..count].to_vec());
            }
        });
        let keys = pty.master.take_writer().unwrap();
        let screen = vt100::Parser::default();
        Self { folder, rerun, _terminal: pty.master, keys, printed, screen }
    }

    fn wait_until(&mut self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) {
        let end = Instant::now() + PATIENCE;
        while !holds(self.screen.screen()) {
            match self.printed.recv_timeout(end.saturating_duration_since(Instant::now())) {
                Ok(bytes) if Instant::now() < end => self.screen.process(&bytes),
                _ => panic!("no {what} in:\n{}", self.screen.screen().contents()),
            }
        }
    }

    fn wait_for(&mut self, text: &str) {
        self.wait_until(text, |screen| screen.contents().contains(text));
    }

    fn wait_for_line(&mut self, line: &str) {
        self.wait_until(line, |screen| screen.contents().lines().any(|it| it.trim_end() == line));
    }

    fn press(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
    }

    fn write(&self, path: &str, text: &str) {
        fs::write(self.folder.path().join(path), text).unwrap();
    }

    fn read(&self, path: &str) -> String {
        fs::read_to_string(self.folder.path().join(path)).unwrap()
    }

    fn expect_a_clean_end(&mut self) {
        self.wait_until("normal screen", |screen| !screen.alternate_screen());
        assert!(self.rerun.wait().unwrap().success());
    }
}

impl Drop for Tty {
    fn drop(&mut self) {
        _ = self.rerun.kill();
    }
}

fn is_running(pid: &str) -> bool {
    let listed = process::Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap();
    !matches!(listed.stdout.trim_ascii().first(), None | Some(b'Z'))
}

#[test]
fn a_change_runs_it_again_and_its_own_build_and_reads_do_not() {
    let mut tty = Tty::start("date > watched/build/out; cat watched/a.txt");
    tty.wait_for("run 1 failed, exit status: 1");
    tty.wait_for("No such file");
    tty.write("watched/a.txt", "the new text");
    tty.wait_for("run 2 succeeded · a.txt changed");
    tty.wait_for_line("the new text");
    tty.press("r");
    tty.wait_for("run 3 succeeded · sh -c");
    tty.press("q");
    tty.expect_a_clean_end();
}

#[test]
fn each_run_finds_the_lock_of_the_last_one_free() {
    let mut tty = Tty::start(
        "mkdir lock || echo clash >> log; trap 'sleep 0.05; rmdir lock; exit' TERM; \
         echo start >> log; echo ready $(($(wc -l < log))); while :; do sleep 0.02; done",
    );
    for run in 1..=10 {
        tty.wait_for_line(&format!("ready {run}"));
        tty.press(if run < 10 { "r" } else { "\x03" });
    }
    tty.expect_a_clean_end();
    assert_eq!(tty.read("log"), "start\n".repeat(10));
    assert!(!tty.folder.path().join("lock").exists());
}

#[test]
fn a_command_that_waits_for_the_terminal_still_gets_to_clean_up() {
    let mut tty = Tty::start(
        "trap 'echo done > log; exit' TERM; \
         (until ps -o stat= -p $$ | grep -q T; do sleep 0.01; done; echo suspended) & kill -STOP $$",
    );
    tty.wait_for_line("suspended");
    tty.press("q");
    tty.expect_a_clean_end();
    assert_eq!(tty.read("log"), "done\n");
}

#[test]
fn it_says_when_its_folder_has_gone() {
    let remove = |path: &Path| fs::remove_dir_all(path).unwrap();
    let rename = |path: &Path| fs::rename(path, path.with_file_name("old")).unwrap();
    for lose in [remove, rename] {
        let mut tty = Tty::start("true");
        tty.wait_for("run 1 succeeded");
        lose(&tty.folder.path().join("watched"));
        tty.wait_for("the folder has gone");
        tty.wait_for("succeeded · . changed");
    }
}

#[test]
fn keys_are_answered_during_a_flood() {
    let mut tty = Tty::start("yes");
    tty.wait_for_line("y");
    tty.press("\x1b[A");
    tty.wait_for("more below");
    tty.press("s");
    tty.wait_for("run 1 stopped");
    tty.press("q");
    tty.expect_a_clean_end();
}

#[test]
fn no_way_of_quitting_leaves_a_child_behind() {
    for signal in [None, Some(Signal::TERM), Some(Signal::HUP), Some(Signal::INT)] {
        let mut tty =
            Tty::start("trap '' TERM; sleep 600 > /dev/null & echo $$ $! > pids; echo up; wait");
        tty.wait_for_line("up");
        let pids = tty.read("pids");
        assert_eq!(pids.split_whitespace().filter(|pid| is_running(pid)).count(), 2);
        let rerun = Pid::from_raw(tty.rerun.process_id().unwrap() as i32).unwrap();
        match signal {
            Some(signal) => kill_process(rerun, signal).unwrap(),
            None => tty.press("q"),
        }
        tty.expect_a_clean_end();
        assert!(!pids.split_whitespace().any(is_running));
    }
}

#[test]
fn a_mistake_gets_an_error_that_names_it() {
    let here = Path::new(env!("CARGO_MANIFEST_DIR"));
    for (arguments, error) in [
        ("nowhere -- true", "cannot watch the folder `nowhere`: No such file"),
        ("Cargo.toml -- true", "cannot watch the folder `Cargo.toml`: Not a directory"),
        ("src -- no-such-program", "cannot find a program `no-such-program`"),
        ("src --", "usage: rerun DIR -- COMMAND"),
        ("src true", "usage: rerun DIR -- COMMAND"),
        ("src -- true", "standard output is not a terminal"),
    ] {
        let mut rerun = process::Command::new(RERUN);
        let ended = rerun.args(arguments.split(' ')).current_dir(here).output().unwrap();
        let printed = String::from_utf8(ended.stderr).unwrap();
        assert!(ended.status.code() == Some(2) && printed.contains(error), "{printed}");
    }
}
