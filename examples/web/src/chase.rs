//! Three dots that share each frame. The draw cycle moves the first, the tick has the second follow
//! it, and `measure` and `mutate` have the third follow the second.

use std::f64::consts::TAU;
use std::time::Duration;

use runelope::{JobResult, Queue, RunLoop};
use runelope_mimbl::{self as mimbl, Element, Independent, Ui, View, WebDom};
use runelope_montage::{self as montage, Tree};
use runelope_render::{Layout, Read, Write};
use runelope_web::{Dispatcher, DomElement, DomTree, Handler, JsException};

use crate::page::{document, element};

const LAP: Duration = Duration::from_secs(2);

/// A third of the way from one dot to another.
fn toward(follower: &str, leader: &str, _: &Read) -> String {
    let left = |id| element(id).map_or(0, |dot| dot.offset_left());
    format!("{}px", (2 * left(follower) + left(leader)) / 3)
}

#[derive(Default)]
struct Leader {
    laps: f64,
    travel: i32,
}

impl montage::Component<DomElement> for Leader {
    fn will_draw(&mut self, cx: &montage::Context<DomElement>, read: &Read) -> JobResult {
        self.travel = cx.tree().element(cx.tree().root())?.offset_width(read)
            - cx.element().offset_width(read);
        Ok(())
    }

    fn draw(&mut self, cx: &montage::Context<DomElement>, write: &Write) -> JobResult {
        let left = f64::from(self.travel) * (1.0 - (self.laps * TAU).cos()) / 2.0;
        Ok(cx.element().set_style(write, "left", &format!("{left:.0}px"))?)
    }
}

struct Follower(String);

impl mimbl::Component for Follower {
    type Props = ();

    fn before_update(&mut self, _: &mimbl::Context<Self>, read: &Read) -> JobResult {
        self.0 = toward("second", "first", read);
        Ok(())
    }

    fn render(&mut self, _: &mimbl::Context<Self>) -> JobResult<View> {
        Ok(Element::new("i").attr("id", "second").attr("style", format!("left: {}", self.0)).into())
    }
}

fn follow(rl: &RunLoop, read: &Read) -> JobResult {
    let (dot, left) = (element("third")?, toward("third", "second", read));
    rl.label("move third").mutate(move |_, _| {
        Ok(dot.style().set_property("left", &left).map_err(JsException::from)?)
    });
    Ok(())
}

pub(crate) fn start(
    rl: &RunLoop,
    events: &Dispatcher,
) -> JobResult<(Tree<DomElement>, Ui<WebDom>, Handler)> {
    let track = element("track")?;
    let (tree, ui) =
        (Tree::on_element(rl, &track)?, Ui::new(rl, WebDom::new(&document()?, events))?);
    let leader = tree.create_on("first", &element("first")?, Leader::default());
    tree.attach_to_dom_parent(leader)?;
    let follower = Independent::new(Follower(String::new()), ());
    ui.mount(&follower, track.into());

    let (weak, follower) = (tree.downgrade(), follower.link());
    let handler = events.on(&*element("chase")?, "click", move |rl, _| {
        let (tree, follower, started) = (weak.clone(), follower.clone(), rl.now());
        rl.label("chase").spawn(Queue::ACTIONS, async move |rl| {
            let mut laps = 0.0;
            while laps < 1.25 {
                laps = (rl.next_frame().await - started).div_duration_f64(LAP);
                let Some(tree) = tree.upgrade() else { break };
                tree.with(leader, |leader: &mut Leader| leader.laps = laps.min(1.0))?;
                tree.needs_draw(leader)?;
                follower.update_me();
                rl.label("find second").measure_once("third", follow);
            }
            Ok(())
        });
    });
    Ok((tree, ui, handler))
}
