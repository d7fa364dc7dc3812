//! "Mark all completed" in a todo list: first naively, then through the run loop.

mod list;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::rc::Rc;
use std::time::Duration;
use std::{env, fs};

use runelope::{Queue, RunLoop, Scope, TestLoop, Trace};

use crate::list::{List, Work};

const USAGE: &str = "usage: cargo run --example todo -- [ITEMS] [--timeline FILE]

  ITEMS             how many items the list has, from 1 to 10000 (default 5)
  --timeline FILE   also draw the trace: as a page, or for Perfetto if FILE ends in .json";

/// Each change does all that it causes, on the spot.
fn complete_naively(list: &List, item: usize) {
    list.complete(item);
    list.recount();
    list.paint();
    list.measure();
    list.tear_down_row();
    list.save();
}

/// Each change says what it causes, and the run loop orders that and merges the repeats.
fn complete(rl: &RunLoop, list: &Rc<List>, item: usize, row: Scope) {
    let with_list = |step: fn(&List)| {
        let list = list.clone();
        move |_: &RunLoop| step(&list)
    };
    list.complete(item);
    rl.label("save").debounce("save", Duration::from_millis(300), with_list(List::save));
    rl.label("measure").schedule_once(Queue::AFTER_RENDER, "list", with_list(List::measure));
    rl.label("paint").schedule_once(Queue::RENDER, "list", with_list(List::paint));
    rl.label("recount").schedule_once(Queue::SYNC, "remaining", with_list(List::recount));

    let list = list.clone();
    rl.label(format!("row {item}")).schedule(Queue::DESTROY, move |_| {
        list.tear_down_row();
        drop(row);
    });
}

/// A row on screen. Its reminder goes when it does.
fn show_row(rl: &RunLoop, item: usize) -> Scope {
    let row = rl.scope();
    let remind = move |_: &RunLoop| println!("item {item} is still to do");
    rl.within(&row).label("reminder").later(Duration::from_secs(3600), remind);
    row
}

fn mark_all_naively(items: usize) -> Work {
    let list = List::new(items);
    (0..items).for_each(|item| complete_naively(&list, item));
    list.work()
}

fn mark_all(items: usize) -> (Work, Trace) {
    // On a virtual clock, so that the save needs no real wait.
    let rl = TestLoop::new();
    let list = Rc::new(List::new(items));
    let rows: Vec<Scope> = (0..items).map(|item| show_row(&rl, item)).collect();
    let clicked = list.clone();
    rl.run(|rl| {
        rl.label("mark all completed").schedule(Queue::ACTIONS, move |rl| {
            rows.into_iter().enumerate().for_each(|(item, row)| complete(rl, &clicked, item, row));
        });
    });
    rl.settle();
    (list.work(), rl.take_trace())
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
    let (work, trace) = mark_all(items);
    println!("{}", report(items, mark_all_naively(items), work, &trace));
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
    let (work, trace) = mark_all(3);
    insta::assert_snapshot!(report(3, mark_all_naively(3), work, &trace));
}

#[test]
fn bad_counts_are_refused() {
    for bad in ["0", "-1", "10001", "many", "2 3", "--timeline"] {
        assert!(parse(bad.split(' ').map(OsString::from)).is_err(), "{bad}");
    }
}
