use futures::channel::mpsc::{UnboundedSender, unbounded};
use runelope::TestLoop;
use runelope_explore::explore;

use super::*;

fn finder(test: &TestLoop) -> Model<Finder> {
    Finder::new(test, &Model::new(test, History::default()), |_, _| Ok(()))
}

fn walk(finder: &Model<Finder>, count: usize) {
    let files = (0..count).map(|n| File::new(format!("src/File{n}.rs").into())).collect();
    finder.update(|finder, cx| finder.add(cx, Walked::Found(files)));
    finder.update(|finder, cx| finder.add(cx, Walked::Ended));
}

fn send(finder: &Model<Finder>, input: Input) {
    finder.update(|finder, cx| finder.handle(cx, input));
}

fn retype_in_mid_search(test: &TestLoop) {
    let finder = finder(test);
    walk(&finder, CHUNK * 3);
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

/// Gives the keyboard, and what the user will choose.
fn listen(finder: &Model<Finder>) -> (UnboundedSender<Input>, oneshot::Receiver<Choice>) {
    let (keyboard, keys) = unbounded();
    finder.update(|_, cx| _ = cx.input(keys, Finder::handle));
    (keyboard, finder.try_update(|finder, _| finder.next_choice()).unwrap())
}

#[test]
fn enter_takes_the_best_match_for_what_was_just_typed() {
    explore(50, |test| {
        let finder = finder(test);
        walk(&finder, CHUNK * 3);
        let (keyboard, choice) = listen(&finder);
        for input in "FILE5999".chars().map(Input::Type).chain([Input::Take(Choice::Print)]) {
            test.advance_with_frames(TYPING - Duration::from_millis(1));
            keyboard.unbounded_send(input).unwrap();
        }
        assert_eq!(test.run_until(choice), Ok(Choice::Print("src/File5999.rs".into())));
    });
}

#[test]
fn keys_that_come_before_the_files_choose_once_there_is_a_match() {
    let test = TestLoop::new();
    let finder = finder(&test);
    let (keyboard, choice) = listen(&finder);
    for input in [Input::Type('7'), Input::Take(Choice::Edit)] {
        keyboard.unbounded_send(input).unwrap();
    }
    test.turn();
    walk(&finder, 10);
    assert_eq!(test.run_until(choice), Ok(Choice::Edit("src/File7.rs".into())));
}

#[test]
fn the_spinner_turns_during_the_walk_and_quitting_does_not_hurry_it() {
    let test = TestLoop::new();
    let finder = finder(&test);
    test.advance_with_frames(SPIN * 3 + SPIN / 2);
    assert!(test.finish(Duration::from_secs(2)).is_empty());
    walk(&finder, 1);
    test.advance_with_frames(SPIN * 10);
    assert_eq!(finder.read(|finder| finder.state.spins), Ok(3));
}
