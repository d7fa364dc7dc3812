//! The app on a virtual clock, with a fake command that is written with tokio's own timers.

use std::cell::{Cell, RefCell};
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::pin::Pin;
use std::process::ExitStatus;
use std::rc::Rc;
use std::task::{Context, Poll};
use std::time::Duration;

use insta::assert_snapshot;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use runelope::{Model, Occasion, Queue, TestClock, TestLoop};
use runelope_explore::{Explorer, delay_in};
use tokio::io::{AsyncRead, ReadBuf};
use tokio::time::{Instant, sleep_until};

use crate::app::{App, Input, State};
use crate::process::{Command, Processes, Signal};
use crate::{run, screen};

const HOUR: Duration = Duration::from_secs(3600);

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

/// A command that holds a lock while it lives.
#[derive(Clone)]
struct Fake {
    lasts: Duration,
    takes_to_end: Duration,
    says: &'static [u8],
    /// If so, it says that over and over, and each time costs the run loop a millisecond.
    floods: bool,
    clock: TestClock,
    locked_until: Rc<Cell<Option<Instant>>>,
}

struct Running(Fake);

impl Command for Fake {
    fn start(&self) -> io::Result<(impl Processes, impl AsyncRead + Unpin)> {
        assert!(!Running(self.clone()).are_any_left(), "the old run still holds the lock");
        self.locked_until.set(Some(Instant::now() + self.lasts));
        Ok((Running(self.clone()), Running(self.clone())))
    }
}

impl Processes for Running {
    async fn wait(&mut self) -> io::Result<ExitStatus> {
        sleep_until(self.0.locked_until.get().unwrap()).await;
        Ok(ExitStatus::from_raw(0))
    }

    fn signal(&mut self, signal: Signal) {
        let takes = if signal == Signal::KILL { ms(0) } else { self.0.takes_to_end };
        self.0.locked_until.update(|end| end.min(Some(Instant::now() + takes)));
    }

    fn are_any_left(&mut self) -> bool {
        self.0.locked_until.get() > Some(Instant::now())
    }
}

impl AsyncRead for Running {
    fn poll_read(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let (now, later) = self.0.says.split_at(self.0.says.len().min(buffer.remaining()));
        buffer.put_slice(now);
        if self.0.floods && self.are_any_left() {
            self.0.clock.spend(ms(1));
        } else {
            self.0.says = later;
        }
        Poll::Ready(Ok(()))
    }
}

fn server(test: &TestLoop) -> Fake {
    runelope_tokio::attach_to_test(test);
    Fake {
        lasts: HOUR,
        takes_to_end: ms(30),
        says: b"listening\n",
        floods: false,
        clock: test.clock(),
        locked_until: Rc::default(),
    }
}

fn start(test: &TestLoop, command: &Fake) -> Model<App<Fake>> {
    let app = App::new(test, command.clone(), |_| Ok(()));
    app.update(|app, cx| app.on(cx, Input::Restart));
    app
}

fn give(app: &Model<App<Fake>>, input: Input) {
    app.update(|app, cx| app.on(cx, input));
}

fn change(app: &Model<App<Fake>>, path: &str) {
    give(app, Input::Changed(path.into()));
}

fn picture(state: &State) -> String {
    let mut terminal = Terminal::new(TestBackend::new(44, 7)).unwrap();
    terminal.draw(|frame| screen::draw(frame, "make", state)).unwrap();
    terminal.backend().to_string()
}

fn shown(app: &Model<App<Fake>>) -> String {
    app.read(|app| picture(&app.state)).unwrap()
}

#[test]
fn three_changes_are_one_run_which_waits_for_the_old_one() {
    let test = TestLoop::new();
    let app = start(&test, &server(&test));
    test.advance(ms(500));
    test.take_trace();
    for path in ["a.c", "b.c", "c.c"] {
        change(&app, path);
        test.advance(ms(40));
    }
    test.advance(ms(500));
    assert_snapshot!(test.trace());
    assert_snapshot!(shown(&app));
}

#[test]
fn a_command_that_will_not_end_is_killed_also_on_quitting() {
    let test = TestLoop::new();
    let command = Fake { takes_to_end: HOUR, ..server(&test) };
    let app = start(&test, &command);
    change(&app, "too late.c");
    drop(app);
    assert!(test.finish(run::GRACE).is_empty());
    assert_eq!(test.now(), run::TIME_TO_END);
}

#[test]
fn a_key_is_painted_within_a_slice_of_a_flood_and_the_flood_once_a_frame() {
    let test = TestLoop::new();
    let command = Fake { floods: true, ..server(&test) };
    let (paints, rl) = (Rc::new(RefCell::new(Vec::new())), test.downgrade());
    let noted = paints.clone();
    let app = App::new(&test, command, move |state| {
        noted.borrow_mut().push((rl.with(|rl| rl.now()).unwrap(), state.output.scrolled()));
        Ok(())
    });
    give(&app, Input::Restart);
    test.advance_with_frames(ms(1000));
    assert!((50..70).contains(&paints.take().len()));

    let keys = app.try_update(|_, cx| cx.channel(Queue::ACTIONS, App::on)).unwrap();
    let pressed = test.now();
    assert!(keys.send(Input::Scroll(-1)).is_ok());
    test.advance_with_frames(ms(100));
    let (painted, _) = paints.take().into_iter().find(|&(_, scrolled)| scrolled > 0).unwrap();
    assert!(painted - pressed <= ms(5));
}

#[test]
fn a_slow_terminal_loses_none_of_a_commands_last_words() {
    let test = TestLoop::new();
    let says = format!("{}the error\n", "a warning\n".repeat(6000)).leak().as_bytes();
    let command = Fake { lasts: ms(1), says, ..server(&test) };
    test.set_timing(|occasion| if matches!(occasion, Occasion::Job(_)) { ms(300) } else { ms(0) });
    let app = start(&test, &command);
    test.settle();
    assert!(shown(&app).contains("the error"), "{}", shown(&app));
}

#[test]
fn whatever_the_timing_runs_never_overlap_and_the_last_change_gets_one() {
    Explorer::new(200).max_delay(ms(300)).run(|test| {
        let (lasts, takes_to_end) = (delay_in(test, ms(5)..ms(900)), delay_in(test, ms(0)..HOUR));
        let command = Fake { lasts, takes_to_end, ..server(test) };
        let app = start(test, &command);
        for input in [Input::Changed("a.c".into()), Input::Restart, Input::Stop, Input::Restart] {
            test.advance(delay_in(test, ms(0)..ms(250)));
            give(&app, input);
        }
        change(&app, "last.c");
        test.settle();
        assert!(shown(&app).contains("succeeded · last.c changed"), "{}", shown(&app));
    });
}

#[test]
fn output_is_shown_as_plain_wrapped_text_however_it_is_cut_up() {
    let text = "old\n\x1b[31mréd\x1b[0m\tcell\r\n10%\r99%\nbell\x07 and words that are too many for one row of it\nopen";
    for size in [1, 2, 1000] {
        let mut state = State::default();
        text.as_bytes().chunks(size).for_each(|chunk| state.output.push(chunk));
        insta::allow_duplicates!(assert_snapshot!("plain_text", picture(&state)));
    }
}

#[test]
fn endless_output_is_bounded_and_a_reader_keeps_their_place() {
    let mut state = State::default();
    (0..50_000).for_each(|number| state.output.push(format!("{number}\n").as_bytes()));
    state.output.scroll(-10);
    (0..1000).for_each(|_| state.output.push(&[b'x'; 4096]));
    assert_eq!(state.output.upwards().next().unwrap(), "49989");
    state.output.scroll(isize::MAX);
    assert_eq!(state.output.upwards().count(), 10_000);
}
