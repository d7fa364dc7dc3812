use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use insta::assert_snapshot;
use runelope::{Model, TestLoop};
use runelope_explore::explore;

use super::*;

const fn ms(millis: u64) -> Duration {
    Duration::from_millis(millis)
}

struct Editor {
    notes: Model<Notes>,
    writes: Arc<Mutex<Vec<String>>>,
    tries: Arc<AtomicU32>,
}

impl Editor {
    /// On a disk whose first writes fail.
    fn new(test: &TestLoop, failures: u32) -> Self {
        let (writes, tries) = (Arc::<Mutex<Vec<_>>>::default(), Arc::<AtomicU32>::default());
        let (written, tried) = (writes.clone(), tries.clone());
        let disk: Disk = Arc::new(move |bytes| {
            if tried.fetch_add(1, Ordering::Relaxed) < failures {
                return Err(io::Error::other("the disk is full"));
            }
            written.lock().unwrap().push(String::from_utf8(bytes.into()).unwrap());
            Ok(None)
        });
        Self { notes: Model::new(test, Notes::new(Document::default(), disk)), writes, tries }
    }

    fn press(&self, key: char) {
        self.notes.update(move |notes, cx| {
            notes.text.push(key);
            notes.edited(cx);
        });
    }

    fn search(&self, query: &'static str) {
        self.notes.update(move |notes, cx| {
            notes.query = query.into();
            notes.search(cx);
        });
    }

    /// Gives how much work was left.
    fn quit(&self, limit: Duration) -> usize {
        self.notes.update(Notes::prepare_to_quit);
        self.notes.finish(limit).len()
    }

    fn tries(&self) -> u32 {
        self.tries.load(Ordering::Relaxed)
    }

    fn writes(&self) -> Vec<String> {
        self.writes.lock().unwrap().clone()
    }

    fn status(&self) -> Status {
        self.notes.read(Notes::status).unwrap()
    }
}

#[test]
fn a_burst_of_keys_is_one_write() {
    let test = TestLoop::new();
    let editor = Editor::new(&test, 0);
    test.run(|_| "abc".chars().for_each(|key| editor.press(key)));
    assert_eq!(editor.status(), Status::Saving);
    test.settle();
    assert_eq!((editor.status(), editor.writes()), (Status::Saved, vec!["abc".into()]));
    assert_snapshot!(test.trace(), @r#"
    loop run at 0ms
    loop timers at 250ms
      actions "save" (debounce, merged 2)
      actions "write" (future)
    loop inbox at 250ms
      actions "disk" (blocking work)
    loop inbox at 250ms
      actions "write" (future)
    "#);
}

#[test]
fn steady_typing_is_saved_every_two_seconds_and_ctrl_s_at_once() {
    let test = TestLoop::new();
    let editor = Editor::new(&test, 0);
    for _ in 0..45 {
        editor.press('x');
        test.advance(ms(100));
    }
    editor.notes.update(Notes::save);
    test.settle();
    assert_eq!(editor.writes().iter().map(String::len).collect::<Vec<_>>(), [20, 40, 45]);
    assert_eq!(test.now(), ms(4500));
}

#[test]
fn a_failed_save_says_why_and_is_tried_again() {
    let test = TestLoop::new();
    let editor = Editor::new(&test, 1);
    editor.press('a');
    test.advance(ms(500));
    assert_eq!(editor.status().to_string(), "Not saved, and trying again: the disk is full");
    test.settle();
    assert_eq!((editor.status(), editor.writes()), (Status::Saved, vec!["a".into()]));
    assert_snapshot!(test.trace(), @r#"
    loop join at 0ms
    loop timers at 250ms
      actions "save" (debounce)
      actions "write" (future)
    loop inbox at 250ms
      actions "disk" (blocking work)
    loop inbox at 250ms
      actions "write" (future)
    loop timers at 1250ms
      actions "retry" (timer)
      actions "write" (future)
    loop inbox at 1250ms
      actions "disk" (blocking work)
    loop inbox at 1250ms
      actions "write" (future)
    "#);
}

#[test]
fn quitting_on_a_dead_disk_ends_and_hands_the_text_over() {
    let test = TestLoop::new();
    let editor = Editor::new(&test, u32::MAX);
    editor.press('a');
    editor.quit(ms(10_000));
    assert_eq!(editor.tries(), 4);
    assert_eq!(
        editor.notes.read(Notes::unsaved),
        Ok(Some(("the disk is full".into(), b"a".into())))
    );
}

#[test]
fn quitting_outlasts_a_few_failures_also_when_a_retry_was_waiting() {
    for (before_quitting, failures) in [(ms(0), 3), (ms(500), 4)] {
        let test = TestLoop::new();
        let editor = Editor::new(&test, failures);
        editor.press('a');
        test.advance(before_quitting);
        assert_eq!(editor.quit(ms(10_000)), 0);
        assert_eq!((editor.status(), editor.writes()), (Status::Saved, vec!["a".into()]));
    }
}

#[test]
fn quitting_with_nothing_to_save_writes_nothing() {
    let test = TestLoop::new();
    let editor = Editor::new(&test, 0);
    assert_eq!((editor.quit(ms(10_000)), editor.tries()), (0, 0));
}

#[test]
fn failed_saves_share_one_retry() {
    let test = TestLoop::new();
    let editor = Editor::new(&test, u32::MAX);
    test.run(|_| {
        editor.notes.update(Notes::save);
        editor.notes.update(Notes::save);
    });
    test.advance(ms(3500));
    assert_eq!(editor.tries(), 2 + 3);
}

#[test]
fn on_any_host_saves_are_in_order_the_status_is_true_and_quitting_loses_nothing() {
    for failures in [0, 2] {
        explore(200, |test| {
            let (editor, mut typed) = (Editor::new(test, failures), String::new());
            for (key, pause) in "abcdef".chars().zip([100, 260, 0, 1300, 251, 0]) {
                editor.press(key);
                typed.push(key);
                if key == 'c' {
                    editor.notes.update(Notes::save);
                }
                test.advance(ms(pause));
                assert!(editor.status() != Status::Saved || editor.writes().last() == Some(&typed));
            }
            assert_eq!(editor.quit(ms(600_000)), 0);
            assert!(editor.writes().is_sorted());
            assert_eq!((editor.status(), editor.writes().pop()), (Status::Saved, Some(typed)));
        });
    }
}

#[test]
fn on_any_host_the_count_is_that_of_the_last_query_and_text() {
    explore(200, |test| {
        let editor = Editor::new(test, 0);
        "Banana".chars().for_each(|key| editor.press(key));
        for query in ["a", "", "b", "N"] {
            editor.search(query);
            test.advance(ms(20));
        }
        editor.press('n');
        test.settle();
        assert_eq!(editor.notes.read(|notes| notes.matches), Ok(Some(3)));
    });
}
