//! A slider and a text box, bound to one value through `sync` and drawn by the draw cycle.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use runelope::{JobResult, Queue, RunLoop, TestLoop};
use runelope_montage::{Component, ComponentId, Context, Read, Tree, Write};

/// An element: one line of a screen.
struct Line {
    columns: usize,
    text: RefCell<String>,
}

impl Line {
    fn new(columns: usize) -> Self {
        Self { columns, text: RefCell::default() }
    }

    fn width(&self, _: &Read) -> usize {
        self.columns
    }

    fn show(&self, _: &Write, text: String) {
        self.text.replace(text);
    }
}

struct Slider {
    percent: Rc<Cell<usize>>,
    track: usize,
}

impl Component<Line> for Slider {
    fn will_draw(&mut self, cx: &Context<Line>, read: &Read) -> JobResult {
        self.track = cx.element().width(read);
        Ok(())
    }

    fn draw(&mut self, cx: &Context<Line>, write: &Write) -> JobResult {
        let left = self.track * self.percent.get() / 100;
        cx.element().show(write, format!("{}O{}", "=".repeat(left), "-".repeat(self.track - left)));
        Ok(())
    }
}

struct TextBox {
    percent: Rc<Cell<usize>>,
}

impl Component<Line> for TextBox {
    fn draw(&mut self, cx: &Context<Line>, write: &Write) -> JobResult {
        cx.element().show(write, format!("[{:>3}]", self.percent.get()));
        Ok(())
    }
}

struct Form {
    tree: Tree<Line>,
    percent: Rc<Cell<usize>>,
    controls: [ComponentId; 2],
}

impl Form {
    fn new(rl: &RunLoop) -> JobResult<Rc<Self>> {
        let (tree, percent) = (Tree::new(rl, Line::new(0))?, Rc::new(Cell::new(0)));
        let controls = [
            tree.create("slider", Line::new(20), Slider { percent: percent.clone(), track: 0 }),
            tree.create("text box", Line::new(5), TextBox { percent: percent.clone() }),
        ];
        controls.iter().try_for_each(|&control| tree.attach(control, tree.root()))?;
        Ok(Rc::new(Self { tree, percent, controls }))
    }

    /// What either control does with its input. The binding runs once however often this is called.
    fn set(self: &Rc<Self>, rl: &RunLoop, percent: usize) {
        let form = self.clone();
        rl.label("bind percent").schedule_once(Queue::SYNC, "percent", move |_| {
            form.percent.set(percent.min(100));
            form.controls.iter().try_for_each(|&control| form.tree.needs_draw(control))?;
            Ok(())
        });
    }

    fn screen(&self) -> JobResult<String> {
        let [slider, text_box] = self.controls.map(|control| self.tree.element(control));
        Ok(format!("{} {}", slider?.text.borrow(), text_box?.text.borrow()))
    }
}

fn play() -> JobResult<String> {
    let test = TestLoop::new();
    let form = Form::new(&test)?;
    let mut report = String::new();
    for (title, inputs) in
        [("The first frame", &[][..]), ("Drag to 30", &[10, 20, 30]), ("Type 250", &[250])]
    {
        if !inputs.is_empty() {
            test.run(|rl| inputs.iter().for_each(|&percent| form.set(rl, percent)));
        }
        test.frame();
        report += &format!("# {title}\n{}\n{}\n\n", test.take_trace(), form.screen()?);
        test.advance(std::time::Duration::from_millis(16));
    }
    Ok(report)
}

fn main() -> JobResult {
    print!("{}", play()?);
    Ok(())
}

#[test]
fn both_controls_follow_the_value() {
    insta::assert_snapshot!(play().unwrap());
}
