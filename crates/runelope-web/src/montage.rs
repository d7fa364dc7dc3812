//! DOM elements for the draw cycle.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::fmt;
use std::iter::successors;
use std::rc::Rc;

use runelope::RunLoop;
use runelope_montage::{Component, ComponentId, Error, Read, Tree, Write};
use web_sys::{DomRect, Element, HtmlElement};

use crate::element_map::{ElementMap, Entry};
use crate::js_error::JsException;
use crate::style;

thread_local! {
    static COMPONENTS: Rc<ElementMap<ComponentId>> = ElementMap::new();
}

/// A component's element. Reading its layout needs a [`Read`], and changing it a [`Write`].
///
/// ```compile_fail,E0308
/// # use {runelope_montage::Write, runelope_web::DomElement};
/// fn draw(element: &DomElement, write: &Write) {
///     element.offset_width(write);
/// }
/// ```
pub struct DomElement {
    element: HtmlElement,
    component: OnceCell<Entry<ComponentId>>,
}

#[expect(clippy::missing_errors_doc, reason = "each fails as the DOM method that it names does")]
impl DomElement {
    /// `offsetWidth`.
    pub fn offset_width(&self, _: &Read) -> i32 {
        self.element.offset_width()
    }

    /// `offsetHeight`.
    pub fn offset_height(&self, _: &Read) -> i32 {
        self.element.offset_height()
    }

    /// `getBoundingClientRect`.
    pub fn bounding_client_rect(&self, _: &Read) -> DomRect {
        self.element.get_bounding_client_rect()
    }

    /// The element itself, for any other read.
    pub fn read(&self, _: &Read) -> &HtmlElement {
        &self.element
    }

    /// `style.setProperty`.
    pub fn set_style(&self, _: &Write, property: &str, value: &str) -> Result<(), JsException> {
        Ok(self.element.style().set_property(property, value)?)
    }

    /// [`set_style_px`](crate::set_style_px), which is quicker than formatting a length.
    pub fn set_style_px(&self, _: &Write, property: &'static str, pixels: impl Into<f64>) {
        style::set_style_px(&self.element, property, pixels);
    }

    /// `setAttribute`. A `style` applies even under a strict Content-Security-Policy.
    pub fn set_attribute(&self, _: &Write, name: &str, value: &str) -> Result<(), JsException> {
        style::set_attribute(&self.element, name, Some(value))
    }

    /// `classList.toggle`.
    pub fn set_class(&self, _: &Write, class: &str, present: bool) -> Result<(), JsException> {
        Ok(self.element.class_list().toggle_with_force(class, present).map(drop)?)
    }

    /// `textContent`. The text is never markup.
    pub fn set_text(&self, _: &Write, text: &str) {
        self.element.set_text_content(Some(text));
    }

    /// The element itself, for any other write. Nothing stops a read through it, so keep to writes.
    pub fn write(&self, _: &Write) -> &HtmlElement {
        &self.element
    }

    fn new(element: &HtmlElement) -> Self {
        Self { element: element.clone(), component: OnceCell::new() }
    }
}

impl fmt::Debug for DomElement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DomElement").field(&self.element).finish()
    }
}

/// What a [`Tree`] of [`DomElement`]s can do besides. The trait is sealed.
///
/// ```no_run
/// # use runelope::{JobResult, RunLoop};
/// # use runelope_web::{DomElement, DomTree};
/// # use web_sys::HtmlElement;
/// fn start(rl: &RunLoop, app: &HtmlElement) -> JobResult<runelope_montage::Tree<DomElement>> {
///     Ok(DomTree::on_element(rl, app)?)
/// }
/// ```
pub trait DomTree: sealed::Sealed + Sized {
    /// [`Tree::new`], with this element as the root's.
    ///
    /// # Errors
    ///
    /// As for [`Tree::new`].
    fn on_element(rl: &RunLoop, root: &HtmlElement) -> Result<Self, Error>;

    /// [`Tree::create`], on this element.
    fn create_on(
        &self,
        name: impl Into<Cow<'static, str>>,
        element: &HtmlElement,
        component: impl Component<DomElement>,
    ) -> ComponentId;

    /// The component that was created on this element, or the root if it is the root's.
    fn component_of(&self, element: &Element) -> Option<ComponentId>;

    /// [`Tree::attach`], to the nearest component whose element is above this one's in the DOM.
    /// False, with nothing changed, if there is none.
    ///
    /// # Errors
    ///
    /// As for [`Tree::attach`].
    fn attach_to_dom_parent(&self, id: ComponentId) -> Result<bool, Error>;
}

impl DomTree for Tree<DomElement> {
    #[track_caller]
    fn on_element(rl: &RunLoop, root: &HtmlElement) -> Result<Self, Error> {
        Self::new(rl, DomElement::new(root)).inspect(|tree| register(tree, tree.root()))
    }

    #[track_caller]
    fn create_on(
        &self,
        name: impl Into<Cow<'static, str>>,
        element: &HtmlElement,
        component: impl Component<DomElement>,
    ) -> ComponentId {
        let id = self.create(name, DomElement::new(element), component);
        register(self, id);
        id
    }

    fn component_of(&self, element: &Element) -> Option<ComponentId> {
        let of_every_tree = COMPONENTS.with(|components| components.get(element));
        of_every_tree
            .iter()
            .filter_map(|id| Some(*id.upgrade()?))
            .rfind(|&id| self.element(id).is_ok())
    }

    fn attach_to_dom_parent(&self, id: ComponentId) -> Result<bool, Error> {
        let mut above = successors(self.element(id)?.element.parent_element(), |element| {
            element.parent_element()
        });
        let parent = above.find_map(|element| self.component_of(&element));
        Ok(parent.map(|parent| self.attach(id, parent)).transpose()?.is_some())
    }
}

fn register(tree: &Tree<DomElement>, id: ComponentId) {
    if let Ok(own) = tree.element(id) {
        own.component
            .get_or_init(|| COMPONENTS.with(|components| components.insert(&own.element, id)));
    }
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for super::Tree<super::DomElement> {}
}
