//! Reaching a rendered element from a hook.

use std::any::Any;
use std::cell::RefCell;
use std::fmt;
use std::rc::{Rc, Weak};

use runelope_render::{Read, Write};

use crate::dom::{Dom, Rect};

/// Refers to the element that it was [bound](crate::Element::bind) to, from the commit that makes
/// that element until the one that removes it.
///
/// Layout can be read in the Before phase,
///
/// ```
/// # use {runelope::JobResult, runelope_mimbl::*};
/// struct Chart { frame: NodeRef, width: f64 }
///
/// impl Component for Chart {
///     type Props = ();
///
///     fn before_update(&mut self, _: &Context<Self>, read: &Read) -> JobResult {
///         self.width = self.frame.measure(read).unwrap_or_default().width;
///         Ok(())
///     }
///
///     fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
///         Ok(Element::new("figure").bind(&self.frame).into())
///     }
/// }
/// ```
///
/// but not in the After phase,
///
/// ```compile_fail,E0308
/// # use runelope_mimbl::*;
/// fn measure_late<C: Component>(link: Link<C>, frame: NodeRef) {
///     link.call_me(After, "measure", move |_, _, write| drop(frame.measure(write)));
/// }
/// ```
///
/// and nothing can be written in the Before phase.
///
/// ```compile_fail,E0308
/// # use runelope_mimbl::*;
/// fn focus_early<C: Component>(link: Link<C>, input: NodeRef) {
///     link.call_me(Before, "focus", move |_, _, read| input.focus(read));
/// }
/// ```
#[derive(Clone, Default)]
pub struct NodeRef(Rc<RefCell<Option<Weak<dyn Target>>>>);

/// A node, with the type of its `Dom` erased.
pub(crate) trait Target {
    fn measure(&self, read: &Read) -> Rect;
    fn scroll_top(&self, read: &Read) -> f64;
    fn scroll_height(&self, read: &Read) -> f64;
    fn scroll_to(&self, write: &Write, top: f64);
    fn focus(&self, write: &Write);
    fn node(&self) -> &dyn Any;
}

impl<D: Dom> Target for (Rc<D>, D::Node) {
    fn measure(&self, read: &Read) -> Rect {
        self.0.measure(read, &self.1)
    }

    fn scroll_top(&self, read: &Read) -> f64 {
        self.0.scroll_top(read, &self.1)
    }

    fn scroll_height(&self, read: &Read) -> f64 {
        self.0.scroll_height(read, &self.1)
    }

    fn scroll_to(&self, write: &Write, top: f64) {
        self.0.scroll_to(write, &self.1, top);
    }

    fn focus(&self, write: &Write) {
        self.0.focus(write, &self.1);
    }

    fn node(&self) -> &dyn Any {
        &self.1
    }
}

impl NodeRef {
    /// The element's box, if there is an element.
    pub fn measure(&self, read: &Read) -> Option<Rect> {
        self.target().map(|target| target.measure(read))
    }

    /// How far the element is scrolled down, or zero if there is no element.
    pub fn scroll_top(&self, read: &Read) -> f64 {
        self.target().map_or(0.0, |target| target.scroll_top(read))
    }

    /// The height of the element's content, with the part that is scrolled out of view, or zero if
    /// there is no element.
    pub fn scroll_height(&self, read: &Read) -> f64 {
        self.target().map_or(0.0, |target| target.scroll_height(read))
    }

    /// Scrolls the element down to `top`, or as far as it goes, if there is an element.
    pub fn scroll_to(&self, write: &Write, top: f64) {
        if let Some(target) = self.target() {
            target.scroll_to(write, top);
        }
    }

    /// Gives the element the focus, if there is an element.
    pub fn focus(&self, write: &Write) {
        if let Some(target) = self.target() {
            target.focus(write);
        }
    }

    /// The back end's own node, if there is one and it is an `N`. No capability guards what is done
    /// with it.
    pub fn node<N: Clone + 'static>(&self) -> Option<N> {
        self.target()?.node().downcast_ref().cloned()
    }

    pub(crate) fn point_at(&self, target: &Rc<dyn Target>) {
        self.0.replace(Some(Rc::downgrade(target)));
    }

    pub(crate) fn points_at(&self, target: &Rc<dyn Target>) -> bool {
        self.target().is_some_and(|own| Rc::ptr_eq(&own, target))
    }

    fn target(&self) -> Option<Rc<dyn Target>> {
        self.0.borrow().as_ref()?.upgrade()
    }
}

impl fmt::Debug for NodeRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NodeRef").field("bound", &self.target().is_some()).finish()
    }
}
