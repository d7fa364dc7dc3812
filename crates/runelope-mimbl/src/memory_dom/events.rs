//! Events, as a browser would deliver them.

use std::iter::successors;
use std::panic::Location;

use runelope::RunLoop;

use super::{MemoryDom, MemoryNode, Node};
use crate::dom::Listener;
use crate::event::{ENDS_OF_COMPOSITION, Event};

/// The types that a browser fires at elements with `bubbles` unset.
const NOT_BUBBLING: &str = "abort beforetoggle blur cancel canplay canplaythrough close command \
    contextlost contextrestored cuechange durationchange emptied encrypted ended error focus invalid \
    load loadeddata loadedmetadata loadstart mouseenter mouseleave pause play playing pointerenter \
    pointerleave progress ratechange resize scroll scrollend seeked seeking stalled suspend \
    timeupdate toggle volumechange waiting";

/// What a browser keeps from a control that is disabled, and from all that is inside one.
const CLICKS: [&str; 5] = ["click", "dblclick", "auxclick", "mousedown", "mouseup"];
const CONTROLS: [&str; 4] = ["button", "input", "select", "textarea"];

impl MemoryDom {
    /// Fires an event at a node, in one loop. It bubbles to the body until a listener stops it,
    /// unless it is of a type that a browser does not bubble, such as `focus` or `play`. As in a
    /// browser, a click on a disabled control reaches no listener.
    ///
    /// A `compositionstart`, or an `input` that [is composing](Event::is_composing), starts a
    /// composition in the node. That lasts until a `compositionend`, or until the focus leaves.
    #[track_caller]
    pub fn dispatch(&self, rl: &RunLoop, node: MemoryNode, event: &Event) {
        if CLICKS.contains(&&*event.name) && self.is_in_disabled_control(node) {
            return;
        }
        if event.name == "compositionstart" || (event.name == "input" && event.is_composing) {
            self.0.borrow_mut().composing = Some(node.0);
        } else if ENDS_OF_COMPOSITION.contains(&&*event.name) {
            self.0.borrow_mut().composing = None;
        }
        let (path, course) = (self.listeners_on_path(node, &event.name), &event.course);
        course.prevented.set(false);
        course.stopped.set(false);
        course.target.set(Some(node.0));
        let location = Location::caller();
        rl.join(|rl| {
            for listeners in path.into_iter().take_while(|_| !course.stopped.get()) {
                for listener in listeners {
                    rl.attempt_at(location, format_args!("on {}", event.name), || {
                        listener(rl, event)
                    });
                }
            }
        });
    }

    fn is_in_disabled_control(&self, target: MemoryNode) -> bool {
        let nodes = &self.0.borrow().nodes;
        let is_any = |node: &Node, tags: &[&str]| {
            node.tag.as_ref().is_some_and(|tag| tags.iter().any(|it| tag.eq_ignore_ascii_case(it)))
        };
        let path = successors(nodes.get(target.0), |node| nodes.get(node.parent?));
        // A `fieldset` disables the controls in it, but not those in its `legend`.
        path.skip_while(|node| !is_any(node, &CONTROLS))
            .take_while(|node| !is_any(node, &["legend"]))
            .filter(|node| is_any(node, &CONTROLS) || is_any(node, &["fieldset"]))
            .any(|node| node.attributes.contains_key("disabled"))
    }

    fn listeners_on_path(&self, target: MemoryNode, name: &str) -> Vec<Vec<Listener>> {
        let nodes = &self.0.borrow().nodes;
        let bubbles = NOT_BUBBLING.split_whitespace().all(|known| known != name);
        let path =
            successors(nodes.get(target.0), |node| nodes.get(node.parent.filter(|_| bubbles)?));
        path.map(|node| {
            let listeners = node.listeners.iter().filter(|(event, _)| *event == name);
            listeners.filter_map(|(_, listener)| listener.upgrade()).collect()
        })
        .collect()
    }

    pub(super) fn move_focus(&self, to: MemoryNode) {
        let from = self.focused();
        if from == Some(to) {
            return;
        }
        self.0.borrow_mut().focused = Some(to.0);
        self.0.borrow_mut().composing = None;
        let rl = self.0.borrow().rl.clone();
        for (node, name) in
            [(from, "blur"), (from, "focusout"), (Some(to), "focus"), (Some(to), "focusin")]
        {
            let Some(node) = node.filter(|&node| {
                self.listeners_on_path(node, name).iter().any(|heard| !heard.is_empty())
            }) else {
                continue;
            };
            let mut event = Event::new(name);
            if let Some(control) = self.0.borrow().nodes.get(node.0) {
                (event.value, event.checked) =
                    (control.value.clone().unwrap_or_default(), control.checked);
            }
            rl.with(|rl| self.dispatch(rl, node, &event));
        }
    }
}
