//! A slider and a text box, bound to one value through `sync` and drawn by the draw cycle.

use std::cell::RefCell;

use runelope::model::{self, Model};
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

#[derive(Default)]
struct Slider {
    percent: usize,
    track: usize,
}

impl Component<Line> for Slider {
    fn will_draw(&mut self, cx: &Context<Line>, read: &Read) -> JobResult {
        self.track = cx.element().width(read);
        Ok(())
    }

    fn draw(&mut self, cx: &Context<Line>, write: &Write) -> JobResult {
        let left = self.track * self.percent / 100;
        cx.element().show(write, format!("{}O{}", "=".repeat(left), "-".repeat(self.track - left)));
        Ok(())
    }
}

#[derive(Default)]
struct TextBox {
    percent: usize,
}

impl Component<Line> for TextBox {
    fn draw(&mut self, cx: &Context<Line>, write: &Write) -> JobResult {
        cx.element().show(write, format!("[{:>3}]", self.percent));
        Ok(())
    }
}

struct Form {
    tree: Tree<Line>,
    slider: ComponentId,
    text_box: ComponentId,
}

impl Form {
    fn new(rl: &RunLoop) -> JobResult<Model<Self>> {
        let tree = Tree::new(rl, Line::new(0))?;
        let slider = tree.create("slider", Line::new(20), Slider::default());
        let text_box = tree.create("text box", Line::new(5), TextBox::default());
        tree.attach(slider, tree.root())?;
        tree.attach(text_box, tree.root())?;
        Ok(Model::new(rl, Self { tree, slider, text_box }))
    }

    /// What either control does with its input. The binding runs once however often this is called.
    fn set(&mut self, cx: &model::Context<Self>, percent: usize) {
        cx.schedule_once(Queue::SYNC, "bind percent", move |form, _| form.bind(percent.min(100)));
    }

    fn bind(&self, percent: usize) -> JobResult {
        self.tree.with(self.slider, |slider: &mut Slider| slider.percent = percent)?;
        self.tree.with(self.text_box, |text_box: &mut TextBox| text_box.percent = percent)?;
        self.tree.needs_draw(self.slider)?;
        Ok(self.tree.needs_draw(self.text_box)?)
    }

    fn screen(&self) -> JobResult<String> {
        let [slider, text_box] =
            [self.slider, self.text_box].map(|control| self.tree.element(control));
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
            test.run(|_| inputs.iter().for_each(|&n| form.update(move |form, cx| form.set(cx, n))));
        }
        test.frame();
        report += &format!("# {title}\n{}\n{}\n\n", test.take_trace(), form.read(Form::screen)??);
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
