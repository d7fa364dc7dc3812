//! One change after which many formulas read other models than before.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use runelope::TestLoop;
use runelope::model::{Model, Watch, WeakModel};

use crate::support::{Log, set, test_with};

/// For each cell, the cells that it reads.
type Formulas = Vec<Vec<usize>>;

/// Each cell is one more than the sum of those that it reads, up to a cap.
struct Sheet {
    formulas: Model<Formulas>,
    cells: Vec<Model<usize>>,
    reads: Rc<Cell<usize>>,
}

impl Sheet {
    fn new(test: &TestLoop, size: usize, cap: usize) -> Self {
        let (formulas, reads) = (Model::new(test, vec![Vec::new(); size]), Rc::new(Cell::new(0)));
        let all = Rc::new(OnceCell::<Vec<WeakModel<usize>>>::new());
        let cell = |index: usize| {
            let (formulas, all, reads) = (formulas.downgrade(), all.clone(), reads.clone());
            let add_up = move |watch: &Watch| {
                let mut sum = 1;
                for source in
                    watch.read(&formulas, |formulas: &Formulas| formulas[index].clone())?
                {
                    reads.update(|reads| reads + 1);
                    sum = (sum + watch.read(&all.get().unwrap()[source], |value| *value)?)
                        % 1_000_003;
                }
                Ok(sum.min(cap))
            };
            Model::derive(test, add_up).unwrap()
        };
        let cells: Vec<_> = (0..size).map(cell).collect();
        all.get_or_init(|| cells.iter().map(Model::downgrade).collect());
        Self { formulas, cells, reads }
    }

    /// Gives the number of reads that it took.
    fn load(&self, mut formulas: Formulas) -> usize {
        formulas.resize(self.cells.len(), Vec::new());
        set(&self.formulas, formulas);
        self.reads.take()
    }

    fn value(&self, cell: usize) -> usize {
        self.cells[cell].read(|value| *value).unwrap()
    }
}

fn each_reads_the_one_above(order: &[usize]) -> Formulas {
    let mut formulas = vec![Vec::new(); order.len()];
    order.windows(2).for_each(|pair| formulas[pair[1]].push(pair[0]));
    formulas
}

fn ring(size: usize) -> Formulas {
    (1..=size).map(|next| vec![next % size]).collect()
}

#[test]
fn running_balances_are_right_after_each_sort_in_a_few_reads_a_row() {
    const ROWS: usize = 400;
    let test = TestLoop::new();
    let sheet = Sheet::new(&test, ROWS, usize::MAX);
    let keys: [fn(usize) -> usize; 5] = [
        |row| row,
        |row| row * 7919 % 401,
        |row| ROWS - row,
        |row| row % 2 * ROWS + row,
        |row| row ^ 1,
    ];
    for key in keys {
        let mut order: Vec<usize> = (0..ROWS).collect();
        order.sort_by_key(|&row| key(row));
        let reads = sheet.load(each_reads_the_one_above(&order));
        assert!(reads <= 3 * ROWS, "{reads}");
        assert!(order.iter().map(|&row| sheet.value(row)).eq(1..=ROWS));
    }
}

#[test]
fn a_total_at_the_end_of_a_line_takes_a_few_reads_a_link_and_meets_no_limit() {
    const TOTALLED: usize = 500;
    for depth in [63, 64, 65, 70, 200] {
        let test = test_with(|builder| builder.max_chain(50));
        let sheet = Sheet::new(&test, depth + TOTALLED, usize::MAX);
        let mut formulas: Formulas = (1..depth).map(|next| vec![next]).collect();
        formulas.push((depth..depth + TOTALLED).collect());
        let reads = sheet.load(formulas);
        assert!(reads <= 3 * (depth + TOTALLED), "{reads} at {depth}");
        assert_eq!(sheet.value(0), depth + TOTALLED);
    }
}

#[test]
fn a_line_of_totals_takes_a_few_reads_a_link() {
    const LINE: usize = 200;
    const EACH: usize = 10;
    let test = TestLoop::new();
    let sheet = Sheet::new(&test, LINE * (EACH + 1), usize::MAX);
    let own = |cell| LINE + cell * EACH..LINE + (cell + 1) * EACH;
    let reads = sheet
        .load((0..LINE).map(|cell| own(cell).chain((cell + 1..LINE).take(1)).collect()).collect());
    assert!(reads <= 4 * LINE * (EACH + 1), "{reads}");
    assert_eq!(sheet.value(0), LINE * (EACH + 1));
}

#[test]
fn a_ring_that_runs_away_is_stopped_near_the_chain_limit() {
    for size in [10, 64, 65, 400] {
        let test = test_with(|builder| builder.max_chain(1000));
        let failures = Log::of_failures(&test);
        Sheet::new(&test, size, usize::MAX).load(ring(size));
        assert!(test.counters().jobs <= 1000 + 3 * size as u64, "{size}: {:?}", test.counters());
        assert_eq!(failures.take().len(), 1);
    }
}

#[test]
fn a_long_ring_that_comes_to_rest_does_so() {
    let test = TestLoop::new();
    let sheet = Sheet::new(&test, 200, 700);
    sheet.load(ring(200));
    assert!((0..200).all(|cell| sheet.value(cell) == 700));
}

#[test]
fn a_two_way_ring_that_runs_away_takes_no_more_than_the_chain_limit_for_each_cell() {
    for size in [60, 70, 100] {
        let test = test_with(|builder| builder.max_chain(100));
        let _failures = Log::of_failures(&test);
        let neighbours = |cell| vec![(cell + 1) % size, (cell + size - 1) % size];
        Sheet::new(&test, size, usize::MAX).load((0..size).map(neighbours).collect());
        assert!(test.counters().jobs <= 110 * size as u64, "{size}: {:?}", test.counters());
    }
}
