//! Starting a command, and reaching every process that it starts.

use std::ffi::OsString;
use std::process::{ExitStatus, Stdio};
use std::{fmt, io};

use anyhow::{Result, bail};
pub(crate) use rustix::process::Signal;
use rustix::process::{Pid, kill_process_group, test_kill_process_group};
use tokio::io::AsyncRead;
use tokio::net::unix::pipe;
use tokio::process::Child;

/// All that a test has to fake.
pub(crate) trait Command: Clone + 'static {
    /// Gives its processes, and their standard output and error as one stream.
    fn start(&self) -> io::Result<(impl Processes, impl AsyncRead + Unpin)>;
}

/// A command's first process, and all that it starts.
pub(crate) trait Processes {
    /// Waits for the first. It may be called again.
    async fn wait(&mut self) -> io::Result<ExitStatus>;

    fn signal(&mut self, signal: Signal);

    fn are_any_left(&mut self) -> bool;
}

#[derive(Clone)]
pub(crate) struct RealCommand {
    program: OsString,
    arguments: Vec<OsString>,
}

impl RealCommand {
    pub(crate) fn find(program: &OsString, arguments: &[OsString]) -> Result<Self> {
        if which::which(program).is_err() {
            bail!(
                "cannot find a program `{}` to run; check its name and your PATH, or for a line \
                 of shell, use `-- sh -c 'LINE'`",
                program.display()
            );
        }
        Ok(Self { program: program.clone(), arguments: arguments.into() })
    }
}

impl fmt::Display for RealCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.program.display())?;
        self.arguments.iter().try_for_each(|argument| write!(f, " {}", argument.display()))
    }
}

impl Command for RealCommand {
    fn start(&self) -> io::Result<(impl Processes, impl AsyncRead + Unpin)> {
        let (reader, writer) = io::pipe()?;
        let output = pipe::Receiver::from_owned_fd(reader.into())?;
        let first = tokio::process::Command::new(&self.program)
            .args(&self.arguments)
            .stdin(Stdio::null())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .process_group(0)
            .spawn()?;
        let id = first.id().and_then(|id| Pid::from_raw(id.try_into().ok()?));
        Ok((Group { first, id }, output))
    }
}

struct Group {
    first: Child,
    /// `None` once the group has gone, since its number may then be given to another.
    id: Option<Pid>,
}

impl Processes for Group {
    async fn wait(&mut self) -> io::Result<ExitStatus> {
        self.first.wait().await
    }

    fn signal(&mut self, signal: Signal) {
        self.id = self.id.filter(|&id| kill_process_group(id, signal).is_ok());
        // One that reads the terminal is suspended, and hears no signal until it goes on.
        if let Some(id) = self.id {
            _ = kill_process_group(id, Signal::CONT);
        }
    }

    fn are_any_left(&mut self) -> bool {
        self.id = self.id.filter(|&id| test_kill_process_group(id).is_ok());
        self.id.is_some()
    }
}

/// Even a panic leaves no child behind.
impl Drop for Group {
    fn drop(&mut self) {
        self.signal(Signal::KILL);
    }
}
