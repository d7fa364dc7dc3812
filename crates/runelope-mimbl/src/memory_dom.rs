//! A DOM in memory, for tests.

mod events;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::{self, Write as _};
use std::iter::successors;
use std::rc::{Rc, Weak};

use runelope::{JobResult, RunLoop, WeakRunLoop};
use runelope_render::{Read, Write};
use slotmap::{DefaultKey, SlotMap};

use crate::dom::{Dom, Listener, Rect};
use crate::event::Event;

const VOID_TAGS: [&str; 13] = [
    "area", "base", "br", "col", "embed", "hr", "img", "input", "link", "meta", "source", "track",
    "wbr",
];

/// A [`Dom`] in memory, which prints as escaped HTML for snapshots. Clones are the same DOM.
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_mimbl::{Component, Context, Independent, MemoryDom, Ui, View};
/// # struct Counter(u32);
/// # impl Component for Counter {
/// #     type Props = ();
/// #     fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
/// #         Ok(self.0.to_string().into())
/// #     }
/// # }
/// # let rl = runelope::TestLoop::new();
/// let dom = MemoryDom::new();
/// let ui = Ui::new(&rl, dom.clone())?;
/// ui.mount(&Independent::new(Counter(7), ()), dom.body());
/// rl.frame();
/// assert_eq!(dom.html(), "7");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct MemoryDom(Rc<RefCell<Document>>);

/// A node of a [`MemoryDom`]. It stays equal to itself when it moves.
///
/// ```
/// # let dom = runelope_mimbl::MemoryDom::new();
/// let body = dom.body();
/// assert_eq!(dom.scroll_position(body), 0.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoryNode(DefaultKey);

type WeakListener = Weak<dyn Fn(&RunLoop, &Event) -> JobResult>;

struct Document {
    nodes: SlotMap<DefaultKey, Node>,
    body: DefaultKey,
    focused: Option<DefaultKey>,
    composing: Option<DefaultKey>,
    insertions: u64,
    rl: WeakRunLoop,
}

#[derive(Default)]
struct Node {
    /// `None` for text.
    tag: Option<String>,
    text: String,
    attributes: BTreeMap<String, String>,
    value: Option<String>,
    checked: bool,
    listeners: Vec<(&'static str, WeakListener)>,
    rect: Rect,
    scroll_top: f64,
    /// `None` until a test sets it.
    scroll_height: Option<f64>,
    parent: Option<DefaultKey>,
    previous: Option<DefaultKey>,
    next: Option<DefaultKey>,
    first: Option<DefaultKey>,
    last: Option<DefaultKey>,
}

impl MemoryDom {
    /// A DOM with an empty body.
    pub fn new() -> Self {
        let mut nodes = SlotMap::new();
        let body = nodes.insert(Node { tag: Some("body".into()), ..Node::default() });
        Self(Rc::new(RefCell::new(Document {
            nodes,
            body,
            focused: None,
            composing: None,
            insertions: 0,
            rl: WeakRunLoop::default(),
        })))
    }

    /// The element to mount on.
    pub fn body(&self) -> MemoryNode {
        MemoryNode(self.0.borrow().body)
    }

    /// What the body holds, with attributes in order of name, and then any live `value` and
    /// `checked`.
    pub fn html(&self) -> String {
        let (document, mut html) = (self.0.borrow(), String::new());
        document.children(document.body).for_each(|child| document.print(child, &mut html));
        html
    }

    /// The first element with this `id` attribute.
    pub fn find(&self, id: &str) -> Option<MemoryNode> {
        let document = self.0.borrow();
        let has_id = |&key: &DefaultKey| {
            document.nodes[key].attributes.get("id").is_some_and(|own| own == id)
        };
        document.subtree(document.body).into_iter().find(has_id).map(MemoryNode)
    }

    /// Sets what measuring a node gives. Nothing is laid out, so it is empty until then.
    pub fn set_rect(&self, node: MemoryNode, rect: Rect) {
        let _removed = self.change(node, |node| node.rect = rect);
    }

    /// Sets the height of a node's content. Until then that is the height of its
    /// [box](Self::set_rect), and it can be scrolled to any position.
    pub fn set_scroll_height(&self, node: MemoryNode, height: f64) {
        let _removed = self.change(node, |node| node.scroll_height = Some(height));
    }

    /// How far a node is scrolled down.
    pub fn scroll_position(&self, node: MemoryNode) -> f64 {
        self.0.borrow().nodes.get(node.0).map_or(0.0, |node| node.scroll_top)
    }

    /// Scrolls a node down, as a user would, but no further than its content goes.
    pub fn set_scroll_position(&self, node: MemoryNode, top: f64) {
        let _removed = self.change(node, |node| {
            let furthest = node.scroll_height.map_or(f64::MAX, |height| height - node.rect.height);
            node.scroll_top = top.min(furthest).max(0.0);
        });
    }

    /// The node that was last given the focus, unless it has been removed.
    pub fn focused(&self) -> Option<MemoryNode> {
        let document = self.0.borrow();
        document.focused.filter(|&key| document.nodes.contains_key(key)).map(MemoryNode)
    }

    /// How many times a node has been inserted or moved.
    pub fn insertions(&self) -> u64 {
        self.0.borrow().insertions
    }

    fn change(&self, node: MemoryNode, change: impl FnOnce(&mut Node)) -> JobResult {
        self.0.borrow_mut().nodes.get_mut(node.0).map(change).ok_or_else(|| REMOVED.into())
    }
}

const REMOVED: &str = "the node has been removed from the DOM; mount on one that is still in it";

impl Document {
    fn children(&self, parent: DefaultKey) -> impl Iterator<Item = DefaultKey> {
        successors(self.nodes[parent].first, |&child| self.nodes[child].next)
    }

    /// In document order.
    fn subtree(&self, top: DefaultKey) -> Vec<DefaultKey> {
        let (mut found, mut stack) = (Vec::new(), vec![top]);
        while let Some(key) = stack.pop() {
            found.push(key);
            stack.extend(successors(self.nodes[key].last, |&child| self.nodes[child].previous));
        }
        found
    }

    /// Makes two nodes neighbours. `None` stands for either end of the parent's children.
    fn join(&mut self, parent: DefaultKey, left: Option<DefaultKey>, right: Option<DefaultKey>) {
        match left {
            Some(left) => self.nodes[left].next = right,
            None => self.nodes[parent].first = right,
        }
        match right {
            Some(right) => self.nodes[right].previous = left,
            None => self.nodes[parent].last = left,
        }
    }

    fn unlink(&mut self, key: DefaultKey) -> JobResult {
        let Node { parent, previous, next, .. } = *self.nodes.get(key).ok_or(REMOVED)?;
        if let Some(parent) = parent {
            self.join(parent, previous, next);
        }
        Ok(())
    }

    fn print(&self, key: DefaultKey, html: &mut String) {
        let node = &self.nodes[key];
        let Some(tag) = &node.tag else { return html.push_str(&escape(&node.text)) };
        let _ = write!(html, "<{tag}");
        let attributes = node.attributes.iter().map(|(name, value)| (name.as_str(), value));
        for (name, value) in attributes.chain(node.value.as_ref().map(|value| ("value", value))) {
            let _ = write!(html, " {name}=\"{}\"", escape(value));
        }
        html.push_str(if node.checked { " checked>" } else { ">" });
        self.children(key).for_each(|child| self.print(child, html));
        if !VOID_TAGS.contains(&tag.as_str()) {
            let _ = write!(html, "</{tag}>");
        }
    }
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl Dom for MemoryDom {
    type Node = MemoryNode;
    type Listening = Listener;

    fn start(&self, rl: &RunLoop) {
        self.0.borrow_mut().rl = rl.downgrade();
    }

    fn create_element(&self, _: &Write, tag: &str) -> JobResult<MemoryNode> {
        Ok(MemoryNode(
            self.0.borrow_mut().nodes.insert(Node { tag: Some(tag.into()), ..Node::default() }),
        ))
    }

    fn create_text(&self, _: &Write, text: &str) -> JobResult<MemoryNode> {
        Ok(MemoryNode(
            self.0.borrow_mut().nodes.insert(Node { text: text.into(), ..Node::default() }),
        ))
    }

    fn set_text(&self, _: &Write, node: &MemoryNode, text: &str) -> JobResult {
        self.change(*node, |node| node.text = text.into())
    }

    fn set_attribute(
        &self,
        _: &Write,
        node: &MemoryNode,
        name: &str,
        value: Option<&str>,
    ) -> JobResult {
        self.change(*node, |node| match value {
            Some(value) => drop(node.attributes.insert(name.into(), value.into())),
            None => drop(node.attributes.remove(name)),
        })
    }

    fn set_value(&self, _: &Write, node: &MemoryNode, value: Option<&str>) -> JobResult {
        self.change(*node, |node| node.value = value.map(String::from))
    }

    fn set_checked(&self, _: &Write, node: &MemoryNode, checked: bool) -> JobResult {
        self.change(*node, |node| node.checked = checked)
    }

    fn insert(
        &self,
        _: &Write,
        parent: &MemoryNode,
        node: &MemoryNode,
        before: Option<&MemoryNode>,
    ) -> JobResult {
        let mut document = self.0.borrow_mut();
        let (parent, node, right) = (parent.0, node.0, before.map(|before| before.0));
        let known = |key| document.nodes.get(key).ok_or(REMOVED);
        known(parent)?;
        if let Some(right) = right.map(known).transpose()?
            && right.parent != Some(parent)
        {
            return Err("`before` is not a child of `parent`; pass one that is".into());
        }
        document.unlink(node)?;
        let left =
            right.map_or(document.nodes[parent].last, |right| document.nodes[right].previous);
        document.nodes[node].parent = Some(parent);
        document.join(parent, left, Some(node));
        document.join(parent, Some(node), right);
        document.insertions += 1;
        Ok(())
    }

    fn remove(&self, _: &Write, node: &MemoryNode) -> JobResult {
        let mut document = self.0.borrow_mut();
        document.unlink(node.0)?;
        document.subtree(node.0).into_iter().for_each(|key| drop(document.nodes.remove(key)));
        Ok(())
    }

    fn listen(
        &self,
        _: &Write,
        node: &MemoryNode,
        event: &'static str,
        listener: Listener,
    ) -> JobResult<Listener> {
        self.change(*node, |node| {
            node.listeners.retain(|(_, listener)| listener.strong_count() > 0);
            node.listeners.push((event, Rc::downgrade(&listener)));
        })?;
        Ok(listener)
    }

    fn is_target(&self, node: &MemoryNode, event: &Event) -> bool {
        event.course.target.get() == Some(node.0)
    }

    fn is_composing(&self, node: &MemoryNode) -> bool {
        self.0.borrow().composing == Some(node.0)
    }

    fn measure(&self, _: &Read, node: &MemoryNode) -> Rect {
        self.0.borrow().nodes.get(node.0).map(|node| node.rect).unwrap_or_default()
    }

    fn scroll_top(&self, _: &Read, node: &MemoryNode) -> f64 {
        self.scroll_position(*node)
    }

    fn scroll_height(&self, _: &Read, node: &MemoryNode) -> f64 {
        let height = |node: &Node| node.scroll_height.unwrap_or(node.rect.height);
        self.0.borrow().nodes.get(node.0).map_or(0.0, height)
    }

    fn scroll_to(&self, _: &Write, node: &MemoryNode, top: f64) {
        self.set_scroll_position(*node, top);
    }

    fn focus(&self, _: &Write, node: &MemoryNode) {
        self.move_focus(*node);
    }
}

impl Default for MemoryDom {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for MemoryDom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MemoryDom").field(&self.html()).finish()
    }
}
