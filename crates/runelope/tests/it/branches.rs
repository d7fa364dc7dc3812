//! Formulas that read a source for the first time, in the middle of a wave.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use runelope::model::{Context, Model, Unavailable, Watch, WeakModel};
use runelope::{Flush, RunLoop, TestLoop};

use crate::support::{Log, copy_of, keep_equal, log_changes, set, test_with};

fn get<T: Copy>(watch: &Watch, model: &WeakModel<T>) -> Result<T, Unavailable> {
    watch.read(model, |value| *value)
}

fn value_of<T: Copy>(model: &WeakModel<T>) -> T {
    model.read(|value| *value).unwrap()
}

/// `if open { source } else { 0 }`
fn when(rl: &RunLoop, open: &WeakModel<bool>, source: &WeakModel<u32>) -> Model<u32> {
    let (open, source) = (open.clone(), source.clone());
    Model::derive(rl, move |watch| if get(watch, &open)? { get(watch, &source) } else { Ok(0) })
        .unwrap()
}

struct List {
    rows: Model<Vec<u32>>,
    last: Model<usize>,
}

impl List {
    fn new(rl: &RunLoop) -> Self {
        let rows = Model::new(rl, vec![1, 2, 3]);
        let source = rows.downgrade();
        let last = Model::derive(rl, move |watch| watch.read(&source, |rows| rows.len() - 1));
        Self { rows, last: last.unwrap() }
    }

    /// It unwraps, so that a read which was refused would show.
    fn last_row_if(&self, rl: &RunLoop, open: &WeakModel<bool>) -> Model<u32> {
        let (open, rows, last) = (open.clone(), self.rows.downgrade(), self.last.downgrade());
        let last_row = move |watch: &Watch| match get(watch, &open)? {
            true => watch.read(&rows, |rows| rows[get(watch, &last).unwrap()]),
            false => Ok(0),
        };
        Model::derive(rl, last_row).unwrap()
    }
}

#[test]
fn a_new_branch_reads_an_index_that_fits_its_list() {
    for flush in [Flush::Rescan, Flush::Batch] {
        let test = test_with(|builder| builder.flush(flush));
        let (list, open) = (List::new(&test), Model::new(&test, false));
        let shown = list.last_row_if(&test, &open);
        test.run(|_| {
            set(&open, true);
            set(&list.rows, vec![7]);
        });
        assert_eq!((value_of(&shown), test.counters().jobs), (7, 2));
    }
}

#[test]
fn a_formula_that_is_made_in_mid_wave_starts_from_final_values() {
    let test = TestLoop::new();
    let (list, open) = (List::new(&test), Model::new(&test, true));
    test.run(|rl| {
        set(&list.rows, vec![7]);
        assert_eq!(value_of(&list.last_row_if(rl, &open)), 7);
    });
}

#[test]
fn a_formula_that_is_made_below_a_busy_model_catches_up() {
    let test = TestLoop::new();
    let source = Model::new(&test, 0);
    let copy = copy_of(&test, &source);
    let line = source.try_update(|value, cx| {
        *value = 5;
        cx.notify();
        let mut line = vec![copy_of(&test, &copy)];
        while line.len() < 10_000 {
            line.push(copy_of(&test, &line[line.len() - 1]));
        }
        line
    });
    assert_eq!(value_of(&line.unwrap()[9999]), 5);
}

#[test]
fn a_new_source_below_a_cycle_is_read_once_that_has_come_to_rest() {
    let (test, seen) = (TestLoop::new(), Log::default());
    let [field, value] = [0, 0].map(|n| Model::new(&test, n));
    keep_equal(&field, &value);
    let (open, copy) = (Model::new(&test, false), copy_of(&test, &value));
    let shown = when(&test, &open, &copy);
    let _observer = log_changes(&test, &shown, &seen);
    set(&field, 1);
    test.run(|_| {
        set(&open, true);
        set(&field, 2);
    });
    assert_eq!(seen.take(), ["2"]);
}

#[test]
fn ten_thousand_formulas_that_each_turn_to_the_next_fit_on_the_stack() {
    const ROWS: usize = 10_001;
    let test = TestLoop::new();
    let opens: Vec<_> = (0..ROWS).map(|_| Model::new(&test, false)).collect();
    let mut line = vec![Model::new(&test, 7)];
    for (index, open) in opens.iter().enumerate() {
        line.push(when(&test, open, &line[index]));
    }
    test.run(|_| opens.iter().rev().for_each(|open| set(open, true)));
    assert_eq!(value_of(&line[ROWS]), 7);
    assert!(test.counters().jobs <= 2 * ROWS as u64);
}

#[test]
fn two_formulas_that_swap_which_reads_which_see_only_final_values() {
    let (test, reads) = (TestLoop::new(), Log::default());
    let input = Model::new(&test, (true, 10));
    let handles: Rc<OnceCell<[WeakModel<u32>; 2]>> = Rc::default();
    let pair = [true, false].map(|leads_if| {
        let (input, handles, reads) = (input.downgrade(), handles.clone(), reads.clone());
        let formula = move |watch: &Watch| {
            let (mode, value) = get(watch, &input)?;
            let Some(pair) = handles.get().filter(|_| mode != leads_if) else { return Ok(value) };
            let other = get(watch, &pair[usize::from(leads_if)]).unwrap();
            reads.push(other);
            Ok(other + 1)
        };
        Model::derive(&test, formula).unwrap()
    });
    handles.set(pair.each_ref().map(Model::downgrade)).unwrap();
    for next in [(true, 20), (false, 30), (true, 40)] {
        set(&input, next);
    }
    assert_eq!(reads.take(), ["20", "30", "40"]);
    assert_eq!(pair.each_ref().map(|model| value_of(model)), [40, 41]);
}

#[test]
fn a_long_line_that_turns_round_reads_only_final_values_in_two_runs_a_row() {
    const ROWS: u32 = 300;
    let (test, stale_reads) = (TestLoop::new(), Rc::new(Cell::new(0)));
    let is_reversed = Model::new(&test, false);
    let handles: Rc<RefCell<Vec<WeakModel<u32>>>> = Rc::default();
    let mut line = Vec::new();
    for row in 0..ROWS {
        let (is_reversed, rows) = (is_reversed.downgrade(), handles.clone());
        let stale_reads = stale_reads.clone();
        let rows_before = Model::derive(&test, move |watch| {
            let (neighbour, expected) = match get(watch, &is_reversed)? {
                true => (row + 1, ROWS - 1 - row),
                false => (row.wrapping_sub(1), row),
            };
            let Some(neighbour) = rows.borrow().get(neighbour as usize).cloned() else {
                return Ok(0);
            };
            let count = get(watch, &neighbour)? + 1;
            stale_reads.update(|reads| reads + u32::from(count != expected));
            Ok(count)
        });
        line.push(rows_before.unwrap());
        handles.borrow_mut().push(line[row as usize].downgrade());
    }
    for (reversed, first) in [(true, ROWS - 1), (false, 0), (true, ROWS - 1)] {
        let jobs = test.counters().jobs;
        set(&is_reversed, reversed);
        assert_eq!((value_of(&line[0]), stale_reads.get()), (first, 0));
        assert!(test.counters().jobs - jobs <= 2 * u64::from(ROWS));
    }
}

#[test]
fn a_new_branch_that_closes_a_cycle_runs_until_that_stops_changing() {
    let test = TestLoop::new();
    let (limit, handle) = (Model::new(&test, 0), Rc::new(OnceCell::new()));
    let (source, echo) = (limit.downgrade(), handle.clone());
    let count = Model::derive(&test, move |watch| {
        let heard = echo.get().map_or(0, |echo| get(watch, echo).unwrap());
        Ok(get(watch, &source)?.min(heard + 1))
    });
    let count = count.unwrap();
    let echo = copy_of(&test, &count);
    handle.set(echo.downgrade()).unwrap();
    set(&limit, 5);
    assert_eq!([value_of(&count), value_of(&echo)], [5, 5]);
}

#[test]
fn a_new_branch_that_meets_a_busy_model_runs_again_once_that_is_free() {
    for is_direct in [true, false] {
        let (test, seen) = (TestLoop::new(), Log::default());
        let (open, source) = (Model::new(&test, false), Model::new(&test, 1));
        let copy = copy_of(&test, &source);
        let shown = when(&test, &open, if is_direct { &source } else { &copy });
        let _observer = log_changes(&test, &shown, &seen);
        let opener = open.downgrade();
        source.update(move |value, cx| {
            *value = 2;
            set(&opener, true);
            if !is_direct {
                cx.notify();
            }
            cx.run_loop().sync();
        });
        assert_eq!(seen.take(), ["2"]);
    }
}

#[test]
fn a_formula_that_makes_do_without_a_busy_model_runs_again_too() {
    let test = TestLoop::new();
    let source = Model::new(&test, 4);
    let made = source.try_update(|_, cx| {
        let source = cx.model();
        Model::derive(&test, move |watch| Ok(get(watch, &source).unwrap_or(0))).unwrap()
    });
    assert_eq!(value_of(&made.unwrap()), 4);
}

#[test]
fn a_formula_that_reads_its_own_model_is_refused_and_does_not_wait_for_it() {
    let (test, answer) = (TestLoop::new(), Rc::new(Cell::new(Ok(0))));
    let (source, handle) = (Model::new(&test, 0), Rc::new(OnceCell::new()));
    let (input, own, noted) = (source.downgrade(), handle.clone(), answer.clone());
    let copy = Model::derive(&test, move |watch| {
        if let Some(own) = own.get() {
            noted.set(get(watch, own));
        }
        get(watch, &input)
    });
    let copy = copy.unwrap();
    handle.set(copy.downgrade()).unwrap();
    set(&source, 3);
    assert_eq!((value_of(&copy), answer.get()), (3, Err(Unavailable::Busy)));
}

#[test]
fn a_new_branch_in_a_nested_run_leaves_the_outer_loops_jobs_waiting() {
    let (test, seen) = (TestLoop::new(), Log::default());
    let (open, source) = (Model::new(&test, false), Model::new(&test, 1));
    let copy = copy_of(&test, &source);
    let shown = when(&test, &open, &copy);
    let _observer = log_changes(&test, &shown, &seen);
    test.run(|rl| {
        set(&source, 2);
        rl.run(|_| set(&open, true));
        assert_eq!(value_of(&copy), 1);
    });
    assert_eq!(seen.take(), ["2"]);
}

#[test]
fn a_source_may_drop_its_reader_or_be_dropped_while_it_is_computed_on_demand() {
    for victim in 0..2 {
        let test = TestLoop::new();
        let (open, input) = (Model::new(&test, false), Model::new(&test, 0));
        let owners = Rc::new(Cell::new(Vec::new()));
        let (source, doomed) = (input.downgrade(), Rc::downgrade(&owners));
        let copy = Model::derive(&test, move |watch| {
            let owners = doomed.upgrade().unwrap();
            let mut models: Vec<Model<u32>> = owners.take();
            if !models.is_empty() {
                drop(models.remove(victim));
            }
            owners.set(models);
            get(watch, &source)
        });
        let copy = copy.unwrap();
        let shown = when(&test, &open, &copy);
        owners.set(vec![copy, shown]);
        test.run(|_| {
            set(&open, true);
            set(&input, 5);
        });
        assert_eq!((value_of(&owners.take()[0]), test.is_idle()), ([0, 5][victim], true));
    }
}

#[test]
fn a_runaway_upstream_of_a_new_source_meets_the_chain_limit() {
    let test = test_with(|builder| builder.max_chain(20));
    let failures = Log::of_failures(&test);
    let (open, [left, right]) = (Model::new(&test, false), [0, 0].map(|n| Model::new(&test, n)));
    for (model, other) in [(&left, &right), (&right, &left)] {
        let outbid = |own: &mut u32, cx: &Context<u32>, other: &u32| {
            *own = other + 1;
            cx.notify();
        };
        model.try_update(|_, cx| cx.observe(other, outbid)).unwrap();
    }
    let shown = when(&test, &open, &right);
    test.run(|_| {
        set(&open, true);
        set(&left, 1);
    });
    assert_eq!((value_of(&shown), failures.take().len()), (value_of(&right), 1));
}

#[test]
fn a_source_that_fails_on_demand_takes_no_reader_with_it() {
    let test = TestLoop::new();
    let failures = Log::of_failures(&test);
    let (open, divisor) = (Model::new(&test, false), Model::new(&test, 2));
    let source = divisor.downgrade();
    let quotient = Model::derive(&test, move |watch| Ok(12 / get(watch, &source)?)).unwrap();
    let shown = when(&test, &open, &quotient);
    test.run(|_| {
        set(&open, true);
        set(&divisor, 0);
    });
    assert_eq!((value_of(&shown), failures.take().len()), (6, 1));
}
