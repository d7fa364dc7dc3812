//! Making, updating and discarding one node.

use std::mem;

use super::{Node, Place, Reconciler, Shape, ShownElement};
use crate::commit::Patch;
use crate::dom::NodeId;
use crate::view::{Content, Element, View};

impl Reconciler<'_> {
    pub(super) fn patch(&mut self, node: NodeId, patch: Patch) {
        self.tree.patches.push((node, patch));
    }

    /// Every view is exactly one DOM node. A component's is that of what it shows.
    pub(super) fn dom_node(&self, node: &Node) -> NodeId {
        match &node.shape {
            Shape::Text(id, _) => *id,
            Shape::Element(element) => element.id,
            Shape::Component(id) => match &self.tree.mounted[*id].shown {
                Some(shown) => self.dom_node(shown),
                None => unreachable!("a mounted child always shows something"),
            },
        }
    }

    /// The caller inserts the node.
    pub(super) fn create(&mut self, view: View, place: Place) -> Node {
        let shape = match view.content {
            Content::Text(text) => {
                let id = self.tree.new_node();
                self.patch(id, Patch::CreateText(text.clone()));
                Shape::Text(id, text)
            }
            Content::Element(element) => {
                let id = self.tree.new_node();
                self.patch(id, Patch::CreateElement(element.tag, place.namespace.of(element.tag)));
                let mut shown =
                    Box::new(ShownElement { id, tag: element.tag, ..ShownElement::default() });
                self.update_element(&mut shown, element, place);
                Shape::Element(shown)
            }
            Content::Component(source) => {
                Shape::Component(self.mount(source, view.key.clone(), place))
            }
        };
        Node { key: view.key, shape }
    }

    pub(super) fn can_become(&self, node: &Node, view: &View) -> bool {
        node.key == view.key
            && match (&node.shape, &view.content) {
                (Shape::Text(..), Content::Text(_)) => true,
                (Shape::Element(shown), Content::Element(element)) => shown.tag == element.tag,
                (Shape::Component(id), Content::Component(source)) => {
                    self.is_same_component(*id, source)
                }
                _ => false,
            }
    }

    pub(super) fn update(&mut self, node: &mut Node, view: View, place: Place) {
        match (&mut node.shape, view.content) {
            (Shape::Text(_, shown), Content::Text(text)) if *shown == text => {}
            (Shape::Text(id, shown), Content::Text(text)) => {
                self.patch(*id, Patch::SetText(text.clone()));
                *shown = text;
            }
            (Shape::Element(shown), Content::Element(element)) => {
                self.update_element(shown, element, place)
            }
            (Shape::Component(id), Content::Component(source)) => self.revisit(*id, source),
            _ => unreachable!("`can_become` was asked first"),
        }
    }

    pub(super) fn update_or_replace(&mut self, mut node: Node, view: View, place: Place) -> Node {
        if self.can_become(&node, &view) {
            self.update(&mut node, view, place);
            return node;
        }
        // The old components go first, but the old DOM node stays to mark the place.
        let old = self.dom_node(&node);
        let start = self.tree.patches.len();
        self.discard(node);
        let forgets = self.tree.patches.split_off(start);
        let new = self.create(view, place);
        self.patch(self.dom_node(&new), Patch::Insert { parent: place.parent, before: Some(old) });
        self.patch(old, Patch::Remove);
        self.tree.patches.extend(forgets);
        new
    }

    fn update_element(
        &mut self,
        shown: &mut ShownElement,
        mut element: Box<Element>,
        place: Place,
    ) {
        self.update_markup(shown, &mut element);
        let namespace = place.namespace.inside(shown.tag);
        let inside = Place { parent: shown.id, namespace, nesting: place.nesting + 1, ..place };
        self.update_children(&mut shown.children, mem::take(&mut element.children.0), inside);
        // After the children, because a `select` needs its options first.
        self.update_live_state(shown, &mut element);
    }

    fn update_markup(&mut self, shown: &mut ShownElement, element: &mut Element) {
        let id = shown.id;
        let old = mem::replace(&mut shown.attributes, mem::take(&mut element.attributes));
        for (name, _) in &old {
            if shown.attributes.iter().all(|(kept, _)| kept != name) {
                self.patch(id, Patch::SetAttribute(name, None));
            }
        }
        for (name, value) in shown.attributes.iter().filter(|attribute| !old.contains(attribute)) {
            self.patch(id, Patch::SetAttribute(name, Some(value.clone())));
        }

        for event in shown.events.drain(..) {
            if element.listeners.iter().all(|(kept, _)| *kept != event) {
                self.patch(id, Patch::SetListener(event, None));
            }
        }
        for (event, listener) in element.listeners.drain(..) {
            shown.events.push(event);
            self.patch(id, Patch::SetListener(event, Some(listener)));
        }
    }

    /// These are sent whether or not the view changed, because the user may have changed them.
    fn update_live_state(&mut self, shown: &mut ShownElement, element: &mut Element) {
        let is_or_was = |was: &mut bool, is: bool| mem::replace(was, is) || is;
        if is_or_was(&mut shown.has_value, element.value.is_some()) {
            self.patch(shown.id, Patch::SetValue(element.value.take()));
        }
        if is_or_was(&mut shown.has_checked, element.checked.is_some()) {
            self.patch(shown.id, Patch::SetChecked(element.checked));
        }
        if is_or_was(&mut shown.is_bound, element.node_ref.is_some()) {
            self.patch(shown.id, Patch::Bind(element.node_ref.take()));
        }
    }

    /// Unmounts a node's components, parents first. The caller removes its DOM node.
    pub(super) fn discard(&mut self, node: Node) {
        match node.shape {
            Shape::Text(id, _) => self.patch(id, Patch::Forget),
            Shape::Element(element) => {
                element.children.into_iter().for_each(|child| self.discard(child));
                self.patch(element.id, Patch::Forget);
            }
            Shape::Component(id) => self.unmount(id),
        }
    }
}
