//! The app's logic, which knows no terminal and no disk.

use std::path::PathBuf;
use std::process::ExitStatus;
use std::time::Duration;

use runelope::model::{Context, Model};
use runelope::task::Policy;
use runelope::{JobResult, Queue, RunLoop, Window};
use tokio::sync::oneshot;

use crate::output::Output;
use crate::process::Command;
use crate::run::{self, GRACE};

/// An editor's save is several changes, and a checkout is thousands. A file that never stops
/// changing must not put the run off for ever.
const CHANGES: Window = Window::new(Duration::from_millis(100)).max_wait(Duration::from_secs(2));

pub(crate) enum Input {
    Changed(PathBuf),
    CannotWatch(String),
    Restart,
    Stop,
    /// By this many lines, towards the newest.
    Scroll(isize),
    Resize,
    Quit,
}

#[derive(Default)]
pub(crate) enum Status {
    #[default]
    Running,
    Stopping,
    Stopped,
    Ended(ExitStatus),
    Failed(String),
}

#[derive(Default)]
pub(crate) struct State {
    pub(crate) runs: u32,
    pub(crate) status: Status,
    /// The last change before this run was asked for.
    pub(crate) cause: Option<PathBuf>,
    pub(crate) watch_error: Option<String>,
    pub(crate) output: Output,
}

pub(crate) struct App<C> {
    pub(crate) state: State,
    command: C,
    painter: Box<dyn FnMut(&State) -> JobResult>,
    quit: Option<oneshot::Sender<()>>,
}

impl<C: Command> App<C> {
    pub(crate) fn new(
        rl: &RunLoop,
        command: C,
        painter: impl FnMut(&State) -> JobResult + 'static,
    ) -> Model<Self> {
        let painter = Box::new(painter);
        Model::new(rl, Self { state: State::default(), command, painter, quit: None })
    }

    pub(crate) fn until_quit(&mut self) -> oneshot::Receiver<()> {
        let (quit, has_quit) = oneshot::channel();
        self.quit = Some(quit);
        has_quit
    }

    pub(crate) fn on(&mut self, cx: &Context<Self>, input: Input) {
        match input {
            Input::Changed(path) => {
                cx.debounce("changes", CHANGES, |app, cx| app.restart(cx, Some(path)));
                return;
            }
            Input::CannotWatch(why) => self.state.watch_error = Some(why),
            Input::Restart => self.restart(cx, None),
            Input::Stop => self.stop(cx),
            Input::Scroll(lines) => self.state.output.scroll(lines),
            Input::Resize => {}
            Input::Quit => {
                self.stop(cx);
                self.quit.take().map(|quit| quit.send(()));
            }
        }
        self.paint_now(cx);
    }

    /// The new run starts only when the old one has stopped its command.
    fn restart(&mut self, cx: &Context<Self>, cause: Option<PathBuf>) {
        self.stop(cx);
        let command = self.command.clone();
        cx.perform("run", Policy::RESTART.grace(GRACE), async move |this, rl| {
            this.update(|app, cx| app.begin_run(cx, cause));
            let show = |bytes: Vec<u8>| this.update(move |app, cx| app.add_output(cx, &bytes));
            let status = match run::run(rl, &command, show).await {
                Ok(Some(status)) => Status::Ended(status),
                Ok(None) => Status::Stopped,
                Err(error) => Status::Failed(error.to_string()),
            };
            this.update(|app, cx| app.set_status(cx, status));
        });
    }

    /// The changes that are waiting go too, since they were made before this was asked for.
    fn stop(&mut self, cx: &Context<Self>) {
        cx.cancel_debounce("changes");
        cx.cancel_tasks("run");
        if self.state.runs > 0 && matches!(self.state.status, Status::Running) {
            self.set_status(cx, Status::Stopping);
        }
    }

    fn begin_run(&mut self, cx: &Context<Self>, cause: Option<PathBuf>) {
        self.state.runs += 1;
        self.state.cause = cause;
        self.state.output = Output::default();
        self.set_status(cx, Status::Running);
    }

    fn set_status(&mut self, cx: &Context<Self>, status: Status) {
        self.state.status = status;
        self.paint_now(cx);
    }

    /// However fast output comes, it is painted once a frame.
    fn add_output(&mut self, cx: &Context<Self>, bytes: &[u8]) {
        self.state.output.push(bytes);
        cx.request_frame_once("output", |app, cx, _| app.paint_now(cx));
    }

    fn paint_now(&self, cx: &Context<Self>) {
        cx.schedule_once(Queue::RENDER, "paint", |app, _| (app.painter)(&app.state));
    }
}
