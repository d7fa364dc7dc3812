//! One change after which many formulas read other models than before.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use runelope::RunLoop;
use runelope::model::{Model, Watch, WeakModel};

use super::{Cost, cost_of};

/// For each cell, the cells that it adds up.
type Formulas = Vec<Vec<usize>>;

/// Each cell is one more than the sum of those that its formula names.
struct Sheet {
    formulas: Model<Formulas>,
    cells: Vec<Model<u64>>,
}

impl Sheet {
    fn new(rl: &RunLoop, size: usize) -> Self {
        let formulas = Model::new(rl, vec![Vec::new(); size]);
        let all = Rc::new(OnceCell::<Vec<WeakModel<u64>>>::new());
        let cell = |index: usize| {
            let (formulas, all) = (formulas.downgrade(), all.clone());
            let add_up = move |watch: &Watch| {
                let mut sum = 1;
                for source in watch.read(&formulas, |formulas| formulas[index].clone())? {
                    sum += watch.read(&all.get().expect("all are made")[source], |value| *value)?;
                }
                Ok(sum)
            };
            Model::derive(rl, add_up).expect("an empty formula reads no cell")
        };
        let cells: Vec<_> = (0..size).map(cell).collect();
        all.get_or_init(|| cells.iter().map(Model::downgrade).collect());
        Self { formulas, cells }
    }

    fn load(&self, loaded: Formulas) {
        self.formulas.update(move |formulas, cx| {
            *formulas = loaded;
            cx.notify();
        });
    }

    fn value(&self, cell: usize) -> usize {
        self.cells[cell].read(|value| *value as usize).expect("the cell is free")
    }
}

/// Has each row read the one above it in this order.
fn running_balances(order: &[usize]) -> Formulas {
    let mut formulas = vec![Vec::new(); order.len()];
    for pair in order.windows(2) {
        formulas[pair[1]].push(pair[0]);
    }
    formulas
}

pub(super) fn sort_running_balances(size: usize) -> Cost {
    let rl = RunLoop::new();
    let (sheet, mut order) = (Sheet::new(&rl, size), (0..size).collect::<Vec<_>>());
    sheet.load(running_balances(&order));
    order.sort_by_key(|&row| (row as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
    let cost = cost_of(&rl, || sheet.load(running_balances(&order)));
    assert_eq!(sheet.value(order[size - 1]), size);
    cost
}

pub(super) fn load_a_deep_total(size: usize) -> Cost {
    const DEPTH: usize = 70;
    let rl = RunLoop::new();
    let sheet = Sheet::new(&rl, DEPTH + size);
    let mut formulas: Formulas = (1..DEPTH).map(|next| vec![next]).collect();
    formulas.push((DEPTH..DEPTH + size).collect());
    formulas.resize(DEPTH + size, Vec::new());
    let cost = cost_of(&rl, || sheet.load(formulas));
    assert_eq!(sheet.value(0), DEPTH + size);
    cost
}

pub(super) fn load_a_ring(size: usize) -> Cost {
    let (rl, failures) = (RunLoop::new(), Rc::new(Cell::new(0)));
    let heard = failures.clone();
    rl.on_error(move |_, _| heard.update(|count| count + 1));
    let sheet = Sheet::new(&rl, size);
    let cost = cost_of(&rl, || sheet.load((1..=size).map(|next| vec![next % size]).collect()));
    assert!(failures.get() > 0, "the ring never comes to rest");
    cost
}
