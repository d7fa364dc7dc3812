//! The finder's logic, which knows no terminal and no disk.

use std::path::PathBuf;
use std::time::Duration;

use runelope::model::{Context, Model};
use runelope::{Edge, JobId, JobResult, Queue, RunLoop, Window};

use crate::matching::{Rank, rank};

const TYPING: Duration = Duration::from_millis(60);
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

pub(crate) enum Input {
    Found(Vec<File>),
    Unreadable,
    WalkEnded,
    Type(char),
    Backspace,
    Clear,
    Move(isize),
    Resize,
    Accept,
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
    pub(crate) chosen: Option<PathBuf>,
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
}

impl Finder {
    pub(crate) fn new(
        rl: &RunLoop,
        painter: impl FnMut(&RunLoop, &State) -> JobResult + 'static,
    ) -> Model<Self> {
        let finder = Model::new(rl, Self { state: State::default(), painter: Box::new(painter) });
        finder.update(Self::needs_paint);
        finder
    }

    pub(crate) fn handle(&mut self, cx: &Context<Self>, input: Input) {
        self.state.events += 1;
        match input {
            Input::Found(files) => {
                self.state.files.extend(files);
                self.continue_search(cx);
                self.show_progress(cx);
            }
            Input::Unreadable => self.state.unreadable += 1,
            Input::WalkEnded => {
                self.state.walk_ended = true;
                self.show_progress(cx);
            }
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
            Input::Accept => self.accept(cx),
            Input::Quit => cx.run_loop().remote().stop(),
        }
    }

    fn edit(&mut self, cx: &Context<Self>, edit: impl FnOnce(&mut String)) {
        edit(&mut self.state.typed);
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

    fn accept(&mut self, cx: &Context<Self>) {
        self.catch_up_with_typing(cx);
        let state = &mut self.state;
        // A row that the user moved to is the one that they mean. Otherwise they mean the best.
        if state.selected == 0 {
            state.search_more(usize::MAX);
        }
        state.chosen =
            state.search.best.get(state.selected).map(|&(_, file)| state.files[file].path.clone());
        if state.chosen.is_some() {
            cx.run_loop().remote().stop();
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
mod tests {
    use runelope::TestLoop;
    use runelope_explore::explore;

    use super::*;

    fn found(count: usize) -> Input {
        Input::Found((0..count).map(|n| File::new(format!("src/File{n}.rs").into())).collect())
    }

    fn send(finder: &Model<Finder>, input: Input) {
        finder.update(|finder, cx| finder.handle(cx, input));
    }

    fn retype_in_mid_search(test: &TestLoop) {
        let finder = Finder::new(test, |_, _| Ok(()));
        send(&finder, found(CHUNK * 3));
        send(&finder, Input::WalkEnded);
        test.settle();
        test.advance(Duration::from_secs(1));
        test.take_trace();

        send(&finder, Input::Type('f'));
        send(&finder, Input::Type('4'));
        test.clock().spend(TYPING);
        test.step();
        send(&finder, Input::Type('2'));
        send(&finder, Input::Move(1));
        test.settle();
        let seen = finder.read(|finder| (finder.state.search.searched, finder.state.selected));
        assert_eq!(seen, Ok((CHUNK * 3, 1)));
    }

    #[test]
    fn typing_is_debounced_and_a_new_query_cancels_the_old_search() {
        let one_job_a_slice = RunLoop::builder().idle_slice(Duration::ZERO);
        let test = TestLoop::from_builder(one_job_a_slice).unwrap();
        retype_in_mid_search(&test);
        insta::assert_snapshot!(test.trace());
        explore(50, retype_in_mid_search);
    }

    #[test]
    fn enter_takes_the_best_match_for_what_was_just_typed() {
        explore(50, |test| {
            let finder = Finder::new(test, |_, _| Ok(()));
            send(&finder, found(CHUNK * 3));
            for input in "FILE5999".chars().map(Input::Type).chain([Input::Accept]) {
                test.advance_with_frames(TYPING - Duration::from_millis(1));
                send(&finder, input);
            }
            test.turn();
            let chosen = finder.read(|finder| finder.state.chosen.clone());
            assert_eq!((chosen, test.is_stopped()), (Ok(Some("src/File5999.rs".into())), true));
        });
    }
}
