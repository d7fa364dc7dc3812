//! All that is about the terminal: taking it, reading its keys, and giving it back however the app ends.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::Poll;
use std::time::Duration;
use std::{panic, thread};

use crossterm::event::{self, Event, EventStream};
use crossterm::{cursor, execute, terminal};
use futures::{Stream, StreamExt, stream};
use parking_lot::Mutex;
use ratatui::Frame;
use ratatui::backend::CrosstermBackend;
use runelope::model::{Context, WeakModel};
use runelope::{JobResult, Queue, RunLoop};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Signal, kill_current_process_group};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::Notify;

const AT_ONCE: Option<&Timespec> = Some(&Timespec { tv_sec: 0, tv_nsec: 0 });
/// With `use-dev-tty`, crossterm reads nothing unless it is given some time.
const TIME_TO_READ: Duration = Duration::from_micros(200);

type Screen = ratatui::Terminal<CrosstermBackend<BufWriter<File>>>;

// A panic hook can reach nothing but statics.
/// The terminal, while the app's screen is showing on it.
static SHOWING: Mutex<Option<File>> = Mutex::new(None);
static HAS_FAILED: AtomicBool = AtomicBool::new(false);
static MUST_QUIT: Notify = Notify::const_new();

pub(crate) struct Terminal {
    tty: File,
    screen: RefCell<Option<Screen>>,
}

impl Terminal {
    /// From now on a failure, a signal or a hang-up ends [`show`](Self::show).
    pub(crate) fn new(rl: &RunLoop, output: impl AsFd) -> io::Result<Rc<Self>> {
        let tty = File::from(output.as_fd().try_clone_to_owned()?);
        let print_panic = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            give_up();
            print_panic(panic);
        }));
        rl.on_error(|_, failure| {
            give_up();
            _ = writeln!(io::stderr(), "{failure:#}");
        });
        runelope_tokio::attach(rl);
        rl.run(|rl| rl.background().spawn(Queue::ACTIONS, async |_| quit_on_a_signal().await));
        let watched = tty.try_clone()?;
        thread::spawn(move || {
            while !has_hung_up(&watched, None) {}
            MUST_QUIT.notify_one();
        });
        Ok(Rc::new(Self { tty, screen: RefCell::default() }))
    }

    /// Shows the app and hands it the keys, until `choice` comes. Gives `None` if it must quit first.
    pub(crate) fn show<S, T: 'static>(
        &self,
        rl: &RunLoop,
        app: &WeakModel<S>,
        on_event: fn(&mut S, &Context<S>, Event),
        choice: impl Future<Output = T> + 'static,
    ) -> JobResult<Option<T>> {
        if has_hung_up(&self.tty, AT_ONCE) {
            return Ok(None);
        }
        let events = self.events()?;
        let (width, height) = self.take_screen().inspect_err(|_| restore())?;
        let input = app.try_update(|app, cx| {
            on_event(app, cx, Event::Resize(width, height));
            cx.label("key").input(events, move |app, cx, event| {
                on_event(app, cx, event?);
                Ok(())
            })
        });
        let input = input.inspect_err(|_| restore())?;
        let choice = rl.run_until(async {
            tokio::select! {
                biased;
                () = MUST_QUIT.notified() => None,
                // Only while the app is showing, since a Ctrl-C in the editor is sent to it too.
                Ok(()) = either_signal(SignalKind::interrupt(), SignalKind::quit()) => None,
                choice = choice => Some(choice),
            }
        });
        // This drops the stream, whose thread would otherwise take keys from the next program.
        rl.cancel(input);
        restore();
        Ok(choice)
    }

    /// Draws nothing unless the app's screen is showing, so a late paint cannot cover a message.
    pub(crate) fn paint(&self, draw: impl FnOnce(&mut Frame)) -> JobResult {
        let mut screen = self.screen.borrow_mut();
        let Some(screen) = screen.as_mut().filter(|_| SHOWING.lock().is_some()) else {
            return Ok(());
        };
        match screen.draw(draw) {
            Err(error) if !has_hung_up(&self.tty, AT_ONCE) => Err(error.into()),
            _ => Ok(()),
        }
    }

    /// Whether a job or a thread has failed. Its message has been printed.
    pub(crate) fn has_failed(&self) -> bool {
        HAS_FAILED.load(Ordering::Relaxed)
    }

    /// Runs `$EDITOR` on a file. Call it between two `show`s.
    pub(crate) fn edit(&self, file: &Path) -> io::Result<ExitStatus> {
        let mut shell = Command::new("sh");
        shell.args(["-c", r#"${EDITOR:-vi} "$1""#, "sh"]).arg(file);
        shell.stdout(self.tty.try_clone()?).status()
    }

    /// Does what Ctrl-Z does outside raw mode, and returns after `fg`. Call it between two `show`s.
    pub(crate) fn suspend(&self) -> io::Result<()> {
        Ok(kill_current_process_group(Signal::TSTP)?)
    }

    fn take_screen(&self) -> io::Result<(u16, u16)> {
        let backend = CrosstermBackend::new(BufWriter::new(self.tty.try_clone()?));
        self.screen.replace(Some(Screen::new(backend)?));
        *SHOWING.lock() = Some(self.tty.try_clone()?);
        terminal::enable_raw_mode()?;
        execute!(&self.tty, terminal::EnterAlternateScreen)?;
        terminal::size()
    }

    fn events(&self) -> io::Result<impl Stream<Item = io::Result<Event>> + use<>> {
        let (tty, mut events, mut is_in_burst) = (self.tty.try_clone()?, EventStream::new(), false);
        Ok(stream::poll_fn(move |cx| {
            // crossterm reads a terminal that has hung up again and again, and never returns.
            if has_hung_up(&tty, AT_ONCE) {
                return Poll::Ready(None);
            }
            // Its stream would be pending after each key of a paste, and each would be painted.
            if is_in_burst && event::poll(TIME_TO_READ)? {
                return Poll::Ready(Some(event::read()));
            }
            let next = events.poll_next_unpin(cx);
            is_in_burst = next.is_ready();
            next
        }))
    }
}

/// The terminal may have gone, and then there is nothing to put right.
fn restore() {
    if let Some(mut tty) = SHOWING.lock().take() {
        _ = execute!(tty, terminal::LeaveAlternateScreen, cursor::Show);
        _ = terminal::disable_raw_mode();
    }
}

/// Makes room for a failure's message, and has the app quit, which runs its waiting saves.
fn give_up() {
    restore();
    HAS_FAILED.store(true, Ordering::Relaxed);
    MUST_QUIT.notify_one();
}

fn has_hung_up(tty: &File, wait: Option<&Timespec>) -> bool {
    poll(&mut [PollFd::new(tty, PollFlags::empty())], wait) == Ok(1)
}

/// Waits for the first of two signals, counting from when it is first polled.
async fn either_signal(one: SignalKind, other: SignalKind) -> io::Result<()> {
    let (mut one, mut other) = (signal(one)?, signal(other)?);
    tokio::select! {
        _ = one.recv() => Ok(()),
        _ = other.recv() => Ok(()),
    }
}

async fn quit_on_a_signal() -> JobResult {
    loop {
        either_signal(SignalKind::terminate(), SignalKind::hangup()).await?;
        MUST_QUIT.notify_one();
    }
}
