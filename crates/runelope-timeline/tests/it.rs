//! The two formats, as data. `cargo xtask web test` looks at the page in Chromium.

use std::time::Duration;

use runelope::{Keep, Queue, TestLoop};
use runelope_timeline::{chrome_json, html};
use serde_json::{Value, json};

const HOSTILE: &str = "</script><!--<img src=x>";

fn played(keep: Keep) -> TestLoop {
    let test = TestLoop::new();
    test.record(keep);
    test.on_error(|_, _| ());
    let clock = test.clock();
    test.label("save").later(Duration::from_millis(5), move |rl| {
        clock.spend(Duration::from_millis(2));
        (0..3).for_each(|_| {
            _ = rl.label(HOSTILE).schedule_once(Queue::RENDER, 1, |_| Err("no".into()))
        });
        rl.cancel(rl.label("doomed").schedule(Queue::DESTROY, |_| ()));
    });
    test.settle();
    test
}

fn events(test: &TestLoop, phase: &str) -> Vec<Value> {
    let trace: Value = serde_json::from_str(&chrome_json(&test.trace())).unwrap();
    trace["traceEvents"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|event| event["ph"] == phase)
        .cloned()
        .collect()
}

#[test]
fn slices_have_a_length_a_track_their_true_times_and_their_cause() {
    let test = played(Keep::Everything);
    let slices = events(&test, "X");
    let summary =
        slices.iter().map(|slice| json!([slice["name"], slice["tid"], slice["ts"], slice["dur"]]));
    let expected = json!([
        ["loop timers", 2, 5000, 2003],
        ["save", 4, 5001, 2000],
        ["cancelled doomed", 7, 7000, 1],
        [format!("{HOSTILE} (merged 2)"), 5, 7001, 2],
        ["failed: no", 5, 7002, 1],
    ]);
    assert_eq!(summary.collect::<Value>(), expected);
    assert_eq!(slices[1]["args"]["duration_ms"], 2.0);
    let paint = &slices[3]["args"];
    assert_eq!(
        (&paint["duration_ms"], &paint["scheduled_by"], &paint["failures"]),
        (&json!(0.0), &json!("save"), &json!(["failed: no"]))
    );
    assert!(paint["place"].as_str().unwrap().contains("it.rs:"));
    assert_eq!(
        [events(&test, "s")[0]["ts"].clone(), events(&test, "f")[0]["ts"].clone()],
        [5001, 7001]
    );
}

#[test]
fn a_job_with_no_label_is_named_by_its_place() {
    let test = TestLoop::new();
    let line = line!() + 1;
    test.next(|rl| _ = rl.label("paint").schedule(Queue::RENDER, |_| ()));
    test.settle();
    assert_eq!(
        events(&test, "X")[2]["args"]["scheduled_by"],
        format!("timer at {}:{line}", file!())
    );
}

#[test]
fn a_label_cannot_leave_the_pages_data() {
    let page = html(&played(Keep::Everything).trace());
    assert!(!page.contains("<img") && !page.contains("<!--") && !page.contains("http"));
    let data = page.split_once("id=\"data\">").unwrap().1.split_once("</script>").unwrap().0;
    assert_eq!(serde_json::from_str::<Value>(data).unwrap()["spans"][3]["name"], HOSTILE);
}

#[test]
fn a_trace_that_starts_or_ends_anywhere_gives_whole_slices() {
    let slices: Vec<usize> =
        (0..16).map(|newest| events(&played(Keep::Newest(newest)), "X").len()).collect();
    assert!(slices.is_sorted() && (slices[0], slices[15]) == (0, 5), "{slices:?}");
    let test = TestLoop::new();
    test.run(|_| assert_eq!(events(&test, "X")[0]["dur"], 1));
}
