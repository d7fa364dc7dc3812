//! "Mark all completed" in a todo list: first naively, then through the run loop.

mod list;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs};

use runelope::model::{Context, Model};
use runelope::{JobId, Queue, RunLoop, TestLoop, Trace};

use crate::list::{List, Work};

const AN_HOUR: Duration = Duration::from_secs(3600);
const USAGE: &str = "usage: cargo run --example todo -- [ITEMS] [--timeline FILE]

  ITEMS             how many items the list has, from 1 to 10000 (default 5)
  --timeline FILE   also draw the trace: as a page, or for Perfetto if FILE ends in .json";

/// Each change does all that it causes, on the spot.
fn complete_naively(list: &mut List, cx: &Context<List>, item: usize, reminder: JobId) {
    list.completed[item] = true;
    list.recount(cx);
    list.paint(cx);
    list.measure(cx);
    list.tear_down_row(cx);
    cx.cancel(reminder);
    list.save(cx);
}

/// Each change says what it causes, and the run loop orders that and merges the repeats.
fn complete(list: &mut List, cx: &Context<List>, item: usize, reminder: JobId) {
    list.completed[item] = true;
    cx.debounce("save", Duration::from_millis(300), List::save);
    cx.schedule_once(Queue::AFTER_RENDER, "measure", List::measure);
    cx.schedule_once(Queue::RENDER, "paint", List::paint);
    cx.schedule_once(Queue::SYNC, "recount", List::recount);
    cx.label(format!("row {item}")).schedule(Queue::DESTROY, move |list, cx| {
        list.tear_down_row(cx);
        cx.cancel(reminder);
    });
}

type Complete = fn(&mut List, &Context<List>, usize, JobId);

fn mark_all(rl: &TestLoop, items: usize, complete: Complete) -> Work {
    let list = Model::new(rl, List::new(items));
    let remind = |item| move |_: &RunLoop| println!("item {item} is still to do");
    let reminders: Vec<JobId> =
        (0..items).map(|item| rl.label("reminder").later(AN_HOUR, remind(item))).collect();
    rl.run(|_| {
        list.update(move |_, cx| {
            cx.once("mark all completed", move |list, cx| {
                (0..items).for_each(|item| complete(list, cx, item, reminders[item]));
            });
        })
    });
    rl.settle();
    list.read(|list| list.work).unwrap_or_default()
}

/// On a virtual clock, so that the save needs no real wait.
fn compare(items: usize) -> (String, Trace) {
    let (naive, rl) = (mark_all(&TestLoop::new(), items, complete_naively), TestLoop::new());
    (report(items, naive, mark_all(&rl, items, complete), &rl.trace()), rl.take_trace())
}

fn report(items: usize, naive: Work, queued: Work, trace: &Trace) -> String {
    let mut text = format!("Mark all completed, with {items} in the list\n\n");
    text += &format!("{:16}{:>10}{:>10}\n", "", "naive", "run loop");
    for (name, naive, queued) in [
        ("recounts", naive.recounts, queued.recounts),
        ("paints", naive.paints, queued.paints),
        ("rows painted", naive.rows_painted, queued.rows_painted),
        ("measurements", naive.measurements, queued.measurements),
        ("rows torn down", naive.rows_torn_down, queued.rows_torn_down),
        ("saves", naive.saves, queued.saves),
    ] {
        text += &format!("{name:16}{naive:>10}{queued:>10}\n");
    }
    let trace = trace.to_string();
    let mut lines: Vec<String> = trace.lines().map(String::from).collect();
    if lines.len() > 40 {
        let middle = 13..lines.len() - 4;
        lines.splice(middle.clone(), [format!("  ... {} more lines", middle.len())]);
    }
    format!("{text}\n{}", lines.join("\n"))
}

fn parse(
    arguments: impl IntoIterator<Item = OsString>,
) -> Result<(usize, Option<PathBuf>), String> {
    let (mut arguments, mut items, mut timeline) = (arguments.into_iter(), None, None);
    while let Some(argument) = arguments.next() {
        match argument.to_string_lossy().parse() {
            Ok(count @ 1..=10_000) if items.is_none() => items = Some(count),
            _ if argument == "--timeline" => {
                timeline = Some(arguments.next().ok_or("`--timeline` needs a file")?.into())
            }
            _ => return Err(format!("cannot use `{}`", argument.display())),
        }
    }
    Ok((items.unwrap_or(5), timeline))
}

fn play() -> Result<(), String> {
    let (items, timeline) =
        parse(env::args_os().skip(1)).map_err(|problem| format!("{problem}\n{USAGE}"))?;
    let (report, trace) = compare(items);
    println!("{report}");
    if let Some(file) = timeline {
        let for_perfetto = file.extension().is_some_and(|extension| extension == "json");
        let draw =
            if for_perfetto { runelope_timeline::chrome_json } else { runelope_timeline::html };
        fs::write(&file, draw(&trace))
            .map_err(|error| format!("cannot write {}: {error}", file.display()))?;
        println!("\nThe timeline is in {}", file.display());
    }
    Ok(())
}

fn main() -> ExitCode {
    play()
        .inspect_err(|problem| eprintln!("{problem}"))
        .map_or(ExitCode::from(2), |()| ExitCode::SUCCESS)
}

#[test]
fn the_run_loop_does_each_thing_once() {
    insta::assert_snapshot!(compare(3).0);
}

#[test]
fn bad_counts_are_refused() {
    for bad in ["0", "-1", "10001", "many", "2 3", "--timeline"] {
        assert!(parse(bad.split(' ').map(OsString::from)).is_err(), "{bad}");
    }
}

#[test]
fn it_does_each_thing_once_on_any_host() {
    let punctual = mark_all(&TestLoop::new(), 3, complete);
    runelope_explore::explore(200, |test| assert_eq!(mark_all(test, 3, complete), punctual));
}
