//! What a frame of each adapter costs, marking included.

use runelope::{JobResult, TestLoop};
use runelope_mimbl::{self as mimbl, Element, Independent, MemoryDom, Ui, View};
use runelope_montage::{self as montage, ComponentId, Tree, Write};

use crate::measure::in_turn;
use crate::ours::on_virtual_time;
use crate::workload::{add, take_sum, timed};

struct Part;

impl montage::Component<()> for Part {
    fn draw(&mut self, _: &montage::Context<()>, _: &Write) -> JobResult {
        add(1);
        Ok(())
    }
}

struct Row(u64);

impl mimbl::Component for Row {
    type Props = ();

    fn render(&mut self, _: &mimbl::Context<Self>) -> JobResult<View> {
        add(1);
        self.0 += 1;
        Ok(Element::new("li").child(if self.0.is_multiple_of(2) { "even" } else { "odd" }).into())
    }
}

struct List(Vec<Independent<Row>>);

impl mimbl::Component for List {
    type Props = ();

    fn render(&mut self, _: &mimbl::Context<Self>) -> JobResult<View> {
        Ok(Element::new("ul").children(&self.0).into())
    }
}

/// Nanoseconds for a frame in which `marked` of `parts`, evenly spread, are marked.
fn frame<T>(test: &TestLoop, parts: &[T], marked: usize, mark: impl Fn(&T)) -> f64 {
    let frames = (1000 / marked).max(1);
    take_sum();
    let took = timed(|| {
        for _ in 0..frames {
            parts.iter().step_by(parts.len() / marked).for_each(&mark);
            test.frame();
        }
    });
    assert_eq!(take_sum(), (frames * marked) as u64, "the wrong components were visited");
    took.as_nanos() as f64 / frames as f64
}

/// One list of that many rows, drawn once. Gives the cost of a frame by how many are marked.
fn draw_cycle(size: usize) -> JobResult<impl Fn(usize) -> f64> {
    let test = on_virtual_time();
    let tree = Tree::new(&test, ())?;
    let list = tree.create("list", (), Part);
    tree.attach(list, tree.root())?;
    let rows: Vec<ComponentId> = (0..size).map(|_| tree.create("row", (), Part)).collect();
    rows.iter().try_for_each(|&row| tree.attach(row, list))?;
    test.settle();
    Ok(move |marked| frame(&test, &rows, marked, |&row| _ = tree.needs_draw(row)))
}

fn tick(size: usize) -> JobResult<impl Fn(usize) -> f64> {
    let (test, dom) = (on_virtual_time(), MemoryDom::new());
    let ui = Ui::new(&test, dom.clone())?;
    let rows: Vec<_> = (0..size).map(|_| Independent::new(Row(0), ())).collect();
    ui.mount(&Independent::new(List(rows.clone()), ()), dom.body());
    test.settle();
    Ok(move |marked| {
        let _mounted = &ui;
        frame(&test, &rows, marked, |row| row.link().update_me())
    })
}

pub(crate) fn report() -> JobResult {
    let (small, large, few, many) =
        (draw_cycle(1000)?, draw_cycle(100_000)?, tick(100)?, tick(10_000)?);
    let [in_small, in_large, of_few, of_many] =
        in_turn([&|| small(100), &|| large(100), &|| few(1), &|| many(1)]);
    let [full_cycle, full_tick] = in_turn([&|| large(100_000) / 1e5, &|| many(10_000) / 1e4]);
    println!("\n| Frame | ns |\n|---|--:|");
    for (what, nanos) in [
        ("Draw cycle, 100 marked of 1,000", in_small),
        ("Draw cycle, 100 marked of 100,000", in_large),
        ("Draw cycle, all 100,000 marked, for each component", full_cycle),
        ("Tick, 1 row of 100", of_few),
        ("Tick, 1 row of 10,000", of_many),
        ("Tick, all 10,000 rows, for each component", full_tick),
    ] {
        println!("| {what} | {nanos:.0} |");
    }
    Ok(())
}
