use std::time::Duration;

use runelope::TestLoop;
use runelope_explore::{Explorer, delay_in};
use runelope_mimbl::{Event, MemoryDom, Ui};

use super::{App, Drafts, Server};

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

struct User<'a> {
    test: &'a TestLoop,
    dom: MemoryDom,
    _app: (App, Ui<MemoryDom>),
}

impl<'a> User<'a> {
    fn new(test: &'a TestLoop) -> Self {
        let server = Server::new(|rl| delay_in(rl, ms(20)..ms(400)));
        let (app, dom) = (App::new(test, server, Drafts::default()).unwrap(), MemoryDom::new());
        let ui = Ui::new(test, dom.clone()).unwrap();
        ui.mount(&app.page(), dom.body());
        test.settle();
        Self { test, dom, _app: (app, ui) }
    }

    fn fire(&self, id: &str, name: &'static str, text: &str) {
        let mut event = Event::new(name);
        (event.value, event.key) = (text.into(), text.into());
        self.dom.dispatch(self.test, self.dom.find(id).unwrap(), &event);
        self.test.frame();
    }

    fn click(&self, id: &str) {
        self.fire(id, "click", "");
    }

    fn say(&self, text: &str) {
        self.fire("draft", "input", text);
        self.fire("draft", "keydown", "Enter");
    }

    fn lines(&self, start: &str) -> Vec<String> {
        let html = self.dom.html();
        let lines = html.split("<li>").skip(1).filter_map(|rest| rest.split('<').next());
        lines.filter(|line| line.starts_with(start)).map(String::from).collect()
    }
}

#[test]
fn the_enter_that_ends_a_composition_sends_nothing() {
    let test = TestLoop::new();
    let user = User::new(&test);
    user.fire("draft", "input", "日本");
    let mut accept = Event::new("keydown");
    (accept.key, accept.is_composing) = ("Enter".into(), true);
    user.dom.dispatch(&test, user.dom.find("draft").unwrap(), &accept);
    test.frame();
    assert!(user.dom.html().contains(r#"value="日本""#));
    user.fire("draft", "keydown", "Enter");
    assert!(!user.dom.html().contains(r#"value="日本""#));
}

#[test]
fn a_message_is_sent_drawn_and_scrolled_to() {
    let test = TestLoop::new();
    let user = User::new(&test);
    user.say("hello");
    test.take_trace();
    test.advance_with_frames(ms(100));
    assert!(user.dom.html().contains("echo is typing"));
    insta::assert_snapshot!(test.trace());
}

#[test]
fn what_comes_to_a_room_that_is_not_shown_is_unread() {
    let test = TestLoop::new();
    let user = User::new(&test);
    user.click("rust");
    user.click("burst");
    test.settle();
    assert!(user.dom.html().contains(">100 unread<"));
    user.click("general");
    assert!(user.dom.html().contains(">0 unread<") && user.lines("news").len() == 100);
}

#[test]
fn under_any_timing_leaving_loses_neither_a_message_nor_the_draft() {
    Explorer::new(300).max_delay(ms(200)).run(|test| {
        let user = User::new(test);
        ["one", "two", "three", "four"].into_iter().for_each(|text| user.say(text));
        user.fire("draft", "input", "unsent");
        user.click("leave");
        user.click("general");
        test.settle();
        assert_eq!(user.lines("you"), ["you: one", "you: two", "you: three", "you: four"]);
        assert!(user.dom.html().contains(r#"value="unsent""#));
    });
}

#[test]
fn under_any_timing_the_newest_search_is_the_one_shown() {
    Explorer::new(100).max_delay(ms(200)).run(|test| {
        let user = User::new(test);
        user.click("burst");
        for query in ["news", "news 1", "news 10"] {
            test.advance_with_frames(ms(250));
            user.fire("search", "input", query);
        }
        test.settle();
        assert_eq!(user.lines(""), ["news 10", "news 100"]);
    });
}

#[test]
fn a_message_that_is_sent_after_coming_back_follows_those_that_were_still_unsent() {
    Explorer::new(50).max_delay(ms(50)).run(|test| {
        let user = User::new(test);
        ["1", "2", "3", "4", "5"].into_iter().for_each(|text| user.say(text));
        user.click("leave");
        user.click("general");
        user.say("6");
        test.settle();
        assert_eq!(user.lines("you").concat().replace("you: ", ""), "123456");
    });
}

#[test]
fn a_search_shows_a_match_that_comes_meanwhile_and_sending_a_message_ends_it() {
    let test = TestLoop::new();
    let user = User::new(&test);
    user.fire("search", "input", "news 7");
    test.settle();
    user.click("burst");
    test.settle();
    assert_eq!(user.lines("").len(), 11);
    user.say("hello");
    test.settle();
    assert_eq!(user.lines("you"), ["you: hello"]);
}

#[test]
fn under_any_timing_a_reply_that_comes_along_with_a_search_result_is_shown_once() {
    Explorer::new(100).max_delay(ms(400)).run(|test| {
        let user = User::new(test);
        user.say("hello");
        test.advance_with_frames(ms(1000));
        user.fire("search", "input", "hello");
        test.settle();
        assert_eq!(user.lines(""), ["you: hello", "echo: hello"]);
    });
}
