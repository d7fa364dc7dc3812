//! What stands between the DOM and a view's listeners. It keeps events out of a commit.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use runelope::{JobResult, RunLoop};
use runelope_render::attempt_quietly;

use crate::controls::Controls;
use crate::dom::{Dom, Listener, NodeId};
use crate::event::Event;

const FOCUS_EVENTS: [&str; 4] = ["focus", "blur", "focusin", "focusout"];

/// Each render makes new closures. Swapping them here spares the DOM a change for each.
pub(crate) type Current = Rc<RefCell<Listener>>;

pub(crate) struct Switchboard<D: Dom> {
    controls: Rc<Controls<D>>,
    /// `Some` during a commit.
    postponed: RefCell<Option<Vec<Postponed>>>,
}

type Postponed = (Weak<RefCell<Listener>>, Event);

impl<D: Dom> Switchboard<D> {
    pub(crate) fn new(controls: Rc<Controls<D>>) -> Rc<Self> {
        Rc::new(Self { controls, postponed: RefCell::default() })
    }

    /// What the DOM is to call, for a listener on this node.
    pub(crate) fn relay(self: &Rc<Self>, node: NodeId, current: &Current) -> Listener {
        let (board, current) = (Rc::downgrade(self), Rc::downgrade(current));
        Rc::new(move |rl, event| {
            board.upgrade().map_or(Ok(()), |board| board.hear(rl, node, &current, event))
        })
    }

    fn hear(
        &self,
        rl: &RunLoop,
        node: NodeId,
        current: &Weak<RefCell<Listener>>,
        event: &Event,
    ) -> JobResult {
        if let Some(postponed) = &mut *self.postponed.borrow_mut() {
            // Only some browsers tell of the focus that a removal or a move takes away.
            if !FOCUS_EVENTS.contains(&&*event.name) {
                postponed.push((current.clone(), event.clone()));
            }
            return Ok(());
        }
        self.controls.note_strays(node, event);
        call(rl, current, event)
    }

    pub(crate) fn begin_commit(&self) {
        self.postponed.replace(Some(Vec::new()));
    }

    /// Passes on the events that the commit caused, to the listeners that it left.
    pub(crate) fn end_commit(&self, rl: &RunLoop) {
        for (current, event) in self.postponed.take().into_iter().flatten() {
            attempt_quietly(rl, format_args!("on {}", event.name), || call(rl, &current, &event));
        }
    }
}

fn call(rl: &RunLoop, current: &Weak<RefCell<Listener>>, event: &Event) -> JobResult {
    let listener = current.upgrade().map(|current| current.borrow().clone());
    listener.map_or(Ok(()), |listener| listener(rl, event))
}
