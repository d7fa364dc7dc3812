//! The finder's logic, which knows no terminal and no disk.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use runelope::{Edge, JobId, JobResult, Queue, RunLoop, Scope, Window};

use crate::matching::{Rank, rank};

const TYPING: Duration = Duration::from_millis(60);
const PROGRESS: Window = Window::new(Duration::from_millis(100)).edge(Edge::Both);
/// How many files one job searches, so that keys and paints get in between.
const SLICE: usize = 2000;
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
    frame: JobId,
}

#[derive(Default)]
pub(crate) struct Search {
    query: String,
    /// Replacing the search drops this, which cancels what is left of it.
    scope: Option<Scope>,
    slice: JobId,
    searched: usize,
    pub(crate) matches: usize,
    /// The best matches, as indices of `files`.
    pub(crate) best: Vec<(Rank, usize)>,
}

type Painter = dyn Fn(&RunLoop, &State) -> JobResult;

pub(crate) struct Finder {
    pub(crate) state: RefCell<State>,
    painter: Box<Painter>,
}

impl Finder {
    pub(crate) fn new(
        rl: &RunLoop,
        painter: impl Fn(&RunLoop, &State) -> JobResult + 'static,
    ) -> Rc<Self> {
        let search = Search { scope: Some(rl.scope()), ..Search::default() };
        let state = RefCell::new(State { search, ..State::default() });
        let finder = Rc::new(Self { state, painter: Box::new(painter) });
        finder.needs_paint(rl);
        finder
    }

    pub(crate) fn handle(self: &Rc<Self>, rl: &RunLoop, input: Input) {
        self.state.borrow_mut().events += 1;
        match input {
            Input::Found(files) => {
                self.state.borrow_mut().files.extend(files);
                self.continue_search(rl);
                self.show_progress(rl);
            }
            Input::Unreadable => self.state.borrow_mut().unreadable += 1,
            Input::WalkEnded => {
                self.state.borrow_mut().walk_ended = true;
                self.show_progress(rl);
            }
            Input::Type(letter) => self.edit(rl, |typed| typed.push(letter)),
            Input::Backspace => self.edit(rl, |typed| _ = typed.pop()),
            Input::Clear => self.edit(rl, String::clear),
            Input::Move(by) => {
                // The move is among the results for what has been typed.
                rl.flush_debounce("query");
                let state = &mut *self.state.borrow_mut();
                let last = state.search.best.len().saturating_sub(1);
                state.selected = state.selected.saturating_add_signed(by).min(last);
                self.paint_later(rl, state);
            }
            Input::Resize => self.needs_paint(rl),
            Input::Accept => self.accept(rl),
            Input::Quit => rl.remote().stop(),
        }
    }

    fn edit(self: &Rc<Self>, rl: &RunLoop, edit: impl FnOnce(&mut String)) {
        edit(&mut self.state.borrow_mut().typed);
        rl.label("query").debounce("query", TYPING, self.job(Self::start_search));
        self.needs_paint(rl);
    }

    fn start_search(self: &Rc<Self>, rl: &RunLoop) {
        let mut state = self.state.borrow_mut();
        state.search = Search {
            query: state.typed.to_lowercase(),
            scope: Some(rl.scope()),
            ..Search::default()
        };
        state.selected = 0;
        drop(state);
        self.search_slice(rl);
    }

    fn continue_search(self: &Rc<Self>, rl: &RunLoop) {
        let search = &mut self.state.borrow_mut().search;
        if let Some(scope) = search.scope.as_ref().filter(|_| !rl.is_pending(search.slice)) {
            search.slice = rl.within(scope).label("search").next(self.job(Self::search_slice));
        }
    }

    fn search_slice(self: &Rc<Self>, rl: &RunLoop) {
        if self.state.borrow_mut().search_more(SLICE) {
            self.continue_search(rl);
            self.show_progress(rl);
        } else if self.state.borrow().walk_ended {
            self.needs_paint(rl);
        } else {
            self.show_progress(rl);
        }
    }

    fn accept(self: &Rc<Self>, rl: &RunLoop) {
        rl.flush_debounce("query");
        let state = &mut *self.state.borrow_mut();
        // A row that the user moved to is the one that they mean. Otherwise they mean the best.
        if state.selected == 0 {
            state.search_more(usize::MAX);
        }
        state.chosen =
            state.search.best.get(state.selected).map(|&(_, file)| state.files[file].path.clone());
        if state.chosen.is_some() {
            rl.remote().stop();
        }
    }

    fn show_progress(self: &Rc<Self>, rl: &RunLoop) {
        rl.label("progress").throttle("progress", PROGRESS, self.job(Self::needs_paint));
    }

    fn needs_paint(self: &Rc<Self>, rl: &RunLoop) {
        self.paint_later(rl, &mut self.state.borrow_mut());
    }

    fn paint_later(self: &Rc<Self>, rl: &RunLoop, state: &mut State) {
        if !rl.is_pending(state.frame) {
            let finder = self.clone();
            state.frame = rl.request_frame(|rl, _| {
                rl.label("paint").schedule(Queue::RENDER, move |rl| {
                    finder.state.borrow_mut().paints += 1;
                    (finder.painter)(rl, &finder.state.borrow())
                });
            });
        }
    }

    fn job(self: &Rc<Self>, method: fn(&Rc<Self>, &RunLoop)) -> impl FnOnce(&RunLoop) + use<> {
        let finder = self.clone();
        move |rl| method(&finder, rl)
    }
}

impl State {
    /// True if there are files left to search.
    fn search_more(&mut self, most: usize) -> bool {
        let Search { query, searched, matches, best, .. } = &mut self.search;
        let known = best.len();
        let slice = self.files.iter().enumerate().skip(*searched).take(most);
        *searched += slice.len();
        best.extend(
            slice.filter_map(|(index, file)| Some((rank(&file.lower_case, query)?, index))),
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

    use super::*;

    fn found(count: usize) -> Input {
        Input::Found((0..count).map(|n| File::new(format!("src/File{n}.rs").into())).collect())
    }

    #[test]
    fn typing_is_debounced_and_a_new_query_cancels_the_old_search() {
        let test = TestLoop::new();
        let finder = Finder::new(&test, |_, _| Ok(()));
        let input = |input| test.run(|rl| finder.handle(rl, input));
        input(found(SLICE * 3));
        input(Input::WalkEnded);
        test.settle();
        test.advance(Duration::from_secs(1));
        test.take_trace();

        input(Input::Type('f'));
        input(Input::Type('4'));
        test.clock().spend(TYPING);
        test.step();
        input(Input::Type('2'));
        input(Input::Move(1));
        test.settle();
        insta::assert_snapshot!(test.trace());
        let state = finder.state.borrow();
        assert_eq!((state.search.searched, state.selected), (SLICE * 3, 1));
    }

    #[test]
    fn enter_takes_the_best_match_for_what_was_just_typed() {
        let test = TestLoop::new();
        let finder = Finder::new(&test, |_, _| Ok(()));
        let inputs = [found(SLICE * 3)].into_iter().chain("FILE5999".chars().map(Input::Type));
        test.run(|rl| inputs.chain([Input::Accept]).for_each(|input| finder.handle(rl, input)));
        test.turn();
        assert_eq!(finder.state.borrow().chosen, Some("src/File5999.rs".into()));
        assert!(test.is_stopped());
    }
}
