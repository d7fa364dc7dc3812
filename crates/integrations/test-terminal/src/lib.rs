//! A real terminal with a program in it, and a folder for that program's files.

use std::fs;
use std::io::{Read, Write};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

pub use portable_pty::CommandBuilder;
use portable_pty::{Child, MasterPty, PtySize, native_pty_system};
pub use rustix::process::Signal;
use rustix::process::{Pid, kill_process};
pub use tempfile::TempDir;

/// Only so that a test which would hang fails.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Tty {
    /// The program runs here.
    pub folder: TempDir,
    program: Box<dyn Child + Send + Sync>,
    terminal: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    printed: mpsc::Receiver<Vec<u8>>,
    screen: vt100::Parser,
}

impl Tty {
    pub fn start(folder: TempDir, mut command: CommandBuilder) -> Self {
        let pty = native_pty_system().openpty(PtySize::default()).unwrap();
        command.cwd(folder.path());
        let program = pty.slave.spawn_command(command).unwrap();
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
        Self { folder, program, terminal: pty.master, keys, printed, screen }
    }

    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&vt100::Screen) -> bool) {
        let end = Instant::now() + PATIENCE;
        while !holds(self.screen.screen()) {
            match self.printed.recv_timeout(end.saturating_duration_since(Instant::now())) {
                Ok(bytes) if Instant::now() < end => self.screen.process(&bytes),
                _ => panic!("no {what} in:\n{}", self.screen.screen().contents()),
            }
        }
    }

    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(text, |screen| screen.contents().contains(text));
    }

    pub fn wait_for_line(&mut self, line: &str) {
        self.wait_until(line, |screen| screen.contents().lines().any(|it| it.trim_end() == line));
    }

    pub fn press(&mut self, keys: &str) {
        self.keys.write_all(keys.as_bytes()).unwrap();
    }

    pub fn write(&self, path: &str, text: &str) {
        fs::write(self.folder.path().join(path), text).unwrap();
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.folder.path().join(path)).unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        let program = Pid::from_raw(self.program.process_id().unwrap() as i32).unwrap();
        kill_process(program, signal).unwrap();
    }

    /// Waits for the program to end, checks that it has restored the terminal, and gives its exit code.
    pub fn wait_for_the_end(&mut self) -> u32 {
        self.wait_until("normal screen", |screen| !screen.alternate_screen());
        let code = self.program.wait().unwrap().exit_code();
        let modes = format!("{:?}", self.terminal.get_termios().unwrap().local_flags);
        assert!(modes.contains("ICANON"), "it is still in raw mode: {modes}");
        code
    }
}

impl Drop for Tty {
    fn drop(&mut self) {
        _ = self.program.kill();
    }
}
