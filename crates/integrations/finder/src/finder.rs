//! The finder's logic, which knows no terminal and no disk.

use std::path::PathBuf;
use std::time::Duration;

use runelope::model::{Context, Model, WeakModel};
use runelope::{Edge, JobId, JobResult, Queue, RunLoop, Window};
use tokio::sync::oneshot;

use crate::history::History;
use crate::matching::{Rank, rank};

const TYPING: Duration = Duration::from_millis(60);
const SPIN: Duration = Duration::from_millis(100);
const PROGRESS: Window = Window::new(Duration::from_millis(100)).edge(Edge::Both);
/// How many files one idle job searches. Keys and paints get in between the jobs.
const CHUNK: usize = 2000;
const MOST_SHOWN: usize = 1000;

pub(crate) struct File {
    pub(crate) path: PathBuf,
    lower_case: String,
}

impl File {
    pub(crate) fn new(path: PathBuf) -> Self {
        Self { lower_case: path.to_string_lossy().to_lowercase(), path }
    }
}

/// News from the thread that walks the folder.
pub(crate) enum Walked {
    Found(Vec<File>),
    Unreadable,
    Ended,
}

pub(crate) enum Input {
    Type(char),
    Backspace,
    Clear,
    Move(isize),
    Resize,
    /// Makes a choice of the selected match.
    Take(fn(PathBuf) -> Choice),
    Suspend,
    Quit,
}

/// What the user wants, for which the finder must give up the terminal.
#[derive(Debug, PartialEq)]
pub(crate) enum Choice {
    Print(PathBuf),
    Edit(PathBuf),
    Suspend,
    Quit,
}

#[derive(Default)]
pub(crate) struct State {
    pub(crate) files: Vec<File>,
    pub(crate) unreadable: usize,
    pub(crate) walk_ended: bool,
    pub(crate) typed: String,
    pub(crate) search: Search,
    pub(crate) selected: usize,
    pub(crate) notice: Option<String>,
    pub(crate) spins: usize,
    pub(crate) events: u64,
    pub(crate) paints: u64,
}

#[derive(Default)]
pub(crate) struct Search {
    query: String,
    job: JobId,
    searched: usize,
    pub(crate) matches: usize,
    /// The best matches, as indices of `files`.
    pub(crate) best: Vec<(Rank, usize)>,
}

type Painter = dyn FnMut(&RunLoop, &State) -> JobResult;

pub(crate) struct Finder {
    pub(crate) state: State,
    painter: Box<Painter>,
    history: WeakModel<History>,
    spinner: JobId,
    choice: Option<oneshot::Sender<Choice>>,
    /// A choice that was asked for before the walk had found any match.
    early_choice: Option<fn(PathBuf) -> Choice>,
}

impl Finder {
    pub(crate) fn new(
        rl: &RunLoop,
        history: &WeakModel<History>,
        painter: impl FnMut(&RunLoop, &State) -> JobResult + 'static,
    ) -> Model<Self> {
        let typed = history.read(|history| history.query.clone()).unwrap_or_default();
        let search = Search { query: typed.to_lowercase(), ..Search::default() };
        Model::build(rl, |cx: &Context<Self>| {
            // Not a throttle that calls itself, which `finish` would hurry through thousands of paints.
            let spinner = cx.background().label("spin").every(SPIN, |finder, cx| {
                finder.state.spins += 1;
                finder.needs_paint(cx);
            });
            Self {
                state: State { typed, search, ..State::default() },
                painter: Box::new(painter),
                history: history.clone(),
                spinner,
                choice: None,
                early_choice: None,
            }
        })
    }

    pub(crate) fn next_choice(&mut self) -> oneshot::Receiver<Choice> {
        let (choice, chosen) = oneshot::channel();
        self.choice = Some(choice);
        chosen
    }

    pub(crate) fn add(&mut self, cx: &Context<Self>, news: Walked) {
        match news {
            Walked::Found(files) => {
                self.state.files.extend(files);
                self.continue_search(cx);
            }
            Walked::Unreadable => self.state.unreadable += 1,
            Walked::Ended => {
                self.state.walk_ended = true;
                cx.cancel(self.spinner);
            }
        }
        self.show_progress(cx);
        if let Some(choice) = self.early_choice.take() {
            self.take_match(cx, choice);
        }
    }

    pub(crate) fn handle(&mut self, cx: &Context<Self>, input: Input) {
        self.state.events += 1;
        match input {
            Input::Type(letter) => self.edit(cx, |typed| typed.push(letter)),
            Input::Backspace => self.edit(cx, |typed| _ = typed.pop()),
            Input::Clear => self.edit(cx, String::clear),
            Input::Move(by) => {
                self.catch_up_with_typing(cx);
                let last = self.state.search.best.len().saturating_sub(1);
                self.state.selected = self.state.selected.saturating_add_signed(by).min(last);
                self.needs_paint(cx);
            }
            Input::Resize => self.needs_paint(cx),
            Input::Take(choice) => self.take_match(cx, choice),
            Input::Suspend => self.choose(Choice::Suspend),
            Input::Quit => self.choose(Choice::Quit),
        }
    }

    fn edit(&mut self, cx: &Context<Self>, edit: impl FnOnce(&mut String)) {
        edit(&mut self.state.typed);
        self.early_choice = None;
        let typed = self.state.typed.clone();
        self.history.update(|history, cx| history.remember(cx, typed));
        cx.debounce("query", TYPING, Self::start_search);
        self.needs_paint(cx);
    }

    /// A flushed job would wait for this call to return, and its results are needed now.
    fn catch_up_with_typing(&mut self, cx: &Context<Self>) {
        if cx.cancel_debounce("query") {
            self.start_search(cx);
        }
    }

    fn start_search(&mut self, cx: &Context<Self>) {
        cx.cancel(self.state.search.job);
        self.state.search = Search { query: self.state.typed.to_lowercase(), ..Search::default() };
        self.state.selected = 0;
        self.search_chunk(cx);
    }

    fn continue_search(&mut self, cx: &Context<Self>) {
        if !cx.run_loop().is_pending(self.state.search.job) {
            self.state.search.job = cx.label("search").schedule_idle(Self::search_chunk);
        }
    }

    fn search_chunk(&mut self, cx: &Context<Self>) {
        if self.state.search_more(CHUNK) {
            self.continue_search(cx);
        } else if self.state.walk_ended {
            return self.needs_paint(cx);
        }
        self.show_progress(cx);
    }

    fn take_match(&mut self, cx: &Context<Self>, choice: fn(PathBuf) -> Choice) {
        self.catch_up_with_typing(cx);
        let state = &mut self.state;
        // A row that the user moved to is the one that they mean. Otherwise they mean the best.
        if state.selected == 0 {
            state.search_more(usize::MAX);
        }
        let selected = state.search.best.get(state.selected);
        match selected.map(|&(_, file)| state.files[file].path.clone()) {
            Some(path) => self.choose(choice(path)),
            None => self.early_choice = (!state.walk_ended).then_some(choice),
        }
    }

    fn choose(&mut self, choice: Choice) {
        if let Some(waiting) = self.choice.take() {
            _ = waiting.send(choice);
        }
    }

    fn show_progress(&mut self, cx: &Context<Self>) {
        cx.throttle("progress", PROGRESS, Self::needs_paint);
    }

    fn needs_paint(&mut self, cx: &Context<Self>) {
        cx.request_frame_once("frame", |_, cx, _| {
            _ = cx.schedule_once(Queue::RENDER, "paint", Self::paint)
        });
    }

    fn paint(&mut self, cx: &Context<Self>) -> JobResult {
        self.state.paints += 1;
        (self.painter)(cx.run_loop(), &self.state)
    }
}

impl State {
    /// True if there are files left to search.
    fn search_more(&mut self, most: usize) -> bool {
        let Search { query, searched, matches, best, .. } = &mut self.search;
        let known = best.len();
        let chunk = self.files.iter().enumerate().skip(*searched).take(most);
        *searched += chunk.len();
        best.extend(
            chunk.filter_map(|(index, file)| Some((rank(&file.lower_case, query)?, index))),
        );
        *matches += best.len() - known;
        best.sort_by_key(|&(rank, index)| (rank, &self.files[index].lower_case));
        best.truncate(MOST_SHOWN);
        *searched < self.files.len()
    }
}

#[cfg(test)]
mod tests;
