//! What a render returns.

use std::any::{Any, TypeId};
use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use ahash::RandomState;
use indexmap::IndexSet;
use runelope::unwind::resume;
use runelope::{JobResult, Outcome, RunLoop, Site};
use runelope_render::{Read, Write};

use crate::dom::Listener;
use crate::error::{Error, MOST_NESTING};
use crate::event::Event;
use crate::key::Key;
use crate::node_ref::NodeRef;
use crate::requests::Mount;

pub(crate) type Text = Cow<'static, str>;

/// A description of one node: an [`Element`], text or a component.
///
/// Strings convert into text, which is never markup. `None` converts into the default view, which is
/// empty. That holds the place of a child that is not shown now, so its unkeyed siblings keep theirs.
///
/// ```
/// # use runelope_mimbl::{Element, View};
/// let text: View = "plain text".into();
/// let element: View = Element::new("b").child(text).into();
/// ```
#[derive(Default)]
#[must_use = "a view shows only if a render returns it"]
pub struct View {
    pub(crate) key: Option<Key>,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Text(Text),
    Element(Box<Element>),
    Component(Source),
}

impl Default for Content {
    fn default() -> Self {
        Self::Text("".into())
    }
}

/// Where a view's component comes from.
pub(crate) enum Source {
    /// A managed or functional one, which the tick makes.
    Recipe(Recipe),
    Independent(Rc<dyn Instance>),
}

type Construct = fn(Box<dyn Any>, &'static Location<'static>) -> Rc<dyn Instance>;

pub(crate) struct Recipe {
    pub(crate) kind: TypeId,
    pub(crate) name: fn() -> &'static str,
    pub(crate) location: &'static Location<'static>,
    pub(crate) has_hooks: bool,
    pub(crate) props: Box<dyn Any>,
    pub(crate) construct: Construct,
}

/// A component with its type erased.
pub(crate) trait Instance: Any {
    fn name(&self) -> &'static str;
    /// Where it was made, which is the line that its methods are blamed on.
    fn location(&self) -> &'static Location<'static>;
    fn mount(&self) -> &RefCell<Option<Mount>>;
    fn hook(&self, rl: &RunLoop, hook: Hook<'_>, loan: &mut Option<Loan>) -> JobResult;
    fn render(&self, rl: &RunLoop, loan: &mut Option<Loan>) -> JobResult<View>;
    fn take_back(&self, state: Box<dyn Any>);
    fn has_props(&self, props: &dyn Any) -> JobResult<bool>;
    fn should_update(&self, rl: &RunLoop, props: &dyn Any) -> JobResult<bool>;
    fn set_props(&self, props: Box<dyn Any>) -> JobResult;
}

/// A component's state, which goes back when this is dropped. Unlike a borrow, it can be kept outside
/// the pass that uses it, where a failure in a browser does not lose it.
pub(crate) struct Loan {
    owner: Rc<dyn Instance>,
    state: Option<Box<dyn Any>>,
}

impl Loan {
    pub(crate) fn new(owner: Rc<dyn Instance>, state: Box<dyn Any>) -> Self {
        Self { owner, state: Some(state) }
    }

    pub(crate) fn state<S: 'static>(&mut self) -> &mut S {
        let state = self.state.as_mut().and_then(|state| state.downcast_mut());
        state.unwrap_or_else(|| unreachable!("only its owner uses a loan"))
    }
}

impl Drop for Loan {
    fn drop(&mut self) {
        if let Some(state) = self.state.take() {
            self.owner.take_back(state);
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Hook<'a> {
    WillMount,
    BeforeUpdate(&'a Read),
    AfterUpdate(&'a Write),
    WillUnmount,
}

impl Hook<'_> {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::WillMount => "will_mount",
            Self::BeforeUpdate(_) => "before_update",
            Self::AfterUpdate(_) => "after_update",
            Self::WillUnmount => "will_unmount",
        }
    }
}

impl View {
    /// Gives this view an identity among its siblings. When they are reordered its nodes move, and
    /// its components keep their state. Siblings with no key are matched in order.
    pub fn key(self, key: impl Into<Key>) -> Self {
        Self { key: Some(key.into()), ..self }
    }

    /// Whether it only holds a place, as `None` does.
    pub(crate) fn is_hole(&self) -> bool {
        matches!(&self.content, Content::Text(text) if text.is_empty())
    }

    /// Checks a whole view before any of it is used, so that a bad one changes nothing.
    pub(crate) fn check(&self, nesting: usize) -> Result<(), Error> {
        if nesting > MOST_NESTING {
            return Err(Error::TooDeep);
        }
        let Content::Element(element) = &self.content else { return Ok(()) };
        let mut names = element.attributes.iter().map(|(name, _)| *name).chain([element.tag]);
        if let Some(bad) = names.find(|name| !is_name(name)) {
            return Err(Error::BadName(bad));
        }
        if element.tag.eq_ignore_ascii_case("script") && !element.children.0.is_empty() {
            return Err(Error::ScriptText);
        }
        let mut keys = IndexSet::<&Key, RandomState>::default();
        for child in &element.children.0 {
            if let Some(repeated) = child.key.as_ref().filter(|key| !keys.insert(key)) {
                return Err(Error::DuplicateKey(repeated.clone()));
            }
            child.check(nesting + 1)?;
        }
        Ok(())
    }
}

fn is_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_:.".contains(&byte))
}

impl From<&'static str> for View {
    fn from(text: &'static str) -> Self {
        Self { key: None, content: Content::Text(text.into()) }
    }
}

impl From<String> for View {
    fn from(text: String) -> Self {
        Self { key: None, content: Content::Text(text.into()) }
    }
}

impl From<Element> for View {
    fn from(element: Element) -> Self {
        Self { key: None, content: Content::Element(Box::new(element)) }
    }
}

impl<V: Into<Self>> From<Option<V>> for View {
    fn from(view: Option<V>) -> Self {
        view.map(Into::into).unwrap_or_default()
    }
}

impl fmt::Debug for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut view = f.debug_struct("View");
        match &self.content {
            Content::Text(text) => view.field("text", text),
            Content::Element(element) => view.field("element", element),
            Content::Component(Source::Recipe(recipe)) => view.field("component", &(recipe.name)()),
            Content::Component(Source::Independent(instance)) => {
                view.field("component", &instance.name())
            }
        };
        view.field("key", &self.key).finish()
    }
}

/// An element of a [`View`].
///
/// ```
/// # use runelope_mimbl::Element;
/// let button = Element::new("button")
///     .attr("class", "primary")
///     .on("click", |_, _| println!("clicked"))
///     .child("Save");
/// ```
#[must_use = "a view shows only if a render returns it"]
pub struct Element {
    pub(crate) tag: &'static str,
    pub(crate) attributes: Vec<(&'static str, Text)>,
    pub(crate) listeners: Vec<(&'static str, Listener)>,
    pub(crate) value: Option<Text>,
    pub(crate) checked: Option<bool>,
    pub(crate) node_ref: Option<NodeRef>,
    pub(crate) children: Children,
}

/// Drops without recursion, since a view that is refused for its depth must still be dropped.
#[derive(Default)]
pub(crate) struct Children(pub(crate) Vec<View>);

impl Drop for Children {
    fn drop(&mut self) {
        while let Some(mut child) = self.0.pop() {
            if let Content::Element(element) = &mut child.content {
                self.0.append(&mut element.children.0);
            }
        }
    }
}

impl Element {
    /// An empty element. An `svg` and all that is in it are SVG, up to any `foreignObject`, and a
    /// `math` is MathML.
    pub fn new(tag: &'static str) -> Self {
        Self {
            tag,
            attributes: Vec::new(),
            listeners: Vec::new(),
            value: None,
            checked: None,
            node_ref: None,
            children: Children::default(),
        }
    }

    /// Sets an attribute. For what a control holds now, use [`value`](Self::value) and
    /// [`checked`](Self::checked).
    pub fn attr(mut self, name: &'static str, value: impl Into<Cow<'static, str>>) -> Self {
        self.attributes.retain(|(set, _)| *set != name);
        self.attributes.push((name, value.into()));
        self
    }

    /// Sets a control's live value. Each render restores it, whatever the user has typed, and so
    /// does the tick after an `input` or `change` of it that a listener heard. While the user is
    /// [composing](Event::is_composing) text in it, that waits for the composition to end.
    pub fn value(self, value: impl Into<Cow<'static, str>>) -> Self {
        Self { value: Some(value.into()), ..self }
    }

    /// Sets whether a control is checked. It is restored as a [`value`](Self::value) is, and also
    /// after a `click`.
    pub fn checked(self, checked: bool) -> Self {
        Self { checked: Some(checked), ..self }
    }

    /// Sets the listener for one type of event. It runs inside a loop.
    #[track_caller]
    pub fn on<R: Outcome>(
        mut self,
        event: &'static str,
        listener: impl Fn(&RunLoop, &Event) -> R + 'static,
    ) -> Self {
        self.listeners.retain(|(set, _)| *set != event);
        let body = Site::body("listener", Location::caller()).named(event);
        let blamed = move |rl: &RunLoop, event: &Event| {
            rl.time(&body, || listener(rl, event).into_result())
                .unwrap_or_else(|panic| resume(panic))
        };
        self.listeners.push((event, Rc::new(blamed)));
        self
    }

    /// Points a [`NodeRef`] at this element.
    pub fn bind(self, node_ref: &NodeRef) -> Self {
        Self { node_ref: Some(node_ref.clone()), ..self }
    }

    /// Appends a child.
    pub fn child(mut self, child: impl Into<View>) -> Self {
        self.children.0.push(child.into());
        self
    }

    /// Appends children.
    pub fn children(mut self, children: impl IntoIterator<Item: Into<View>>) -> Self {
        self.children.0.extend(children.into_iter().map(Into::into));
        self
    }

    /// See [`View::key`].
    pub fn key(self, key: impl Into<Key>) -> View {
        View::from(self).key(key)
    }
}

impl fmt::Debug for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Element")
            .field("tag", &self.tag)
            .field("attributes", &self.attributes)
            .field("children", &self.children.0.len())
            .finish_non_exhaustive()
    }
}
