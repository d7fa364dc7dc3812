//! Naming the code that is about to run, without allocating.

use std::borrow::Cow;
use std::fmt::Display;
use std::panic::Location;
use std::ptr;

use crate::job::info::{Caller, Role};
use crate::job::queue::QueueIndex;

/// Some of a user's code, and the line that it is blamed on. Only the adapters need this.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    pub(super) key: Key,
    /// There may be no end of formatted labels, so they do not tell places apart.
    pub(super) formatted_label: Option<&'a str>,
}

/// An adapter's call of a component. It prints as its label in traces.
pub trait Callback: Display {
    /// What to blame for it.
    fn site(&self) -> Site<'_>;
}

impl<C: Callback> Callback for &C {
    fn site(&self) -> Site<'_> {
        C::site(self)
    }
}

/// What tells one place from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub(super) location: Caller,
    pub(super) kind: Kind,
    /// Empty if it has none, or a formatted one.
    pub(super) label: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Job(Role, QueueIndex),
    /// The closure of the call with this name, such as `run`, or a hook.
    Body(&'static str),
    /// A part of a job. The word, such as `draw`, goes before its label.
    Part(&'static str),
}

impl Key {
    /// A quick `==`, which may miss a twin at another address.
    #[inline]
    pub(super) fn is(&self, other: &Self) -> bool {
        ptr::eq(self.location, other.location)
            && ptr::eq(self.label, other.label)
            && self.kind == other.kind
    }
}

impl Default for Key {
    fn default() -> Self {
        Self { location: Location::caller(), kind: Kind::Part(""), label: "" }
    }
}

impl<'a> Site<'a> {
    #[inline]
    fn new(kind: Kind, location: Caller) -> Self {
        Self { key: Key { location, kind, label: "" }, formatted_label: None }
    }

    /// The closure of the call with this name.
    #[inline]
    pub fn body(call: &'static str, location: Caller) -> Self {
        Self::new(Kind::Body(call), location)
    }

    /// A component's method.
    #[inline]
    pub fn method(name: &'static str, location: Caller) -> Self {
        Self::new(Kind::Part(name), location)
    }

    pub(super) fn attempt(label: &'a str, location: Caller) -> Self {
        Self { formatted_label: Some(label), ..Self::method("", location) }
    }

    #[inline]
    pub(super) fn job(role: Role, queue: QueueIndex, location: Caller) -> Self {
        Self::new(Kind::Job(role, queue), location)
    }

    /// The same, under a name.
    #[must_use]
    #[inline]
    pub fn named(self, label: &'static str) -> Self {
        Self { key: Key { label, ..self.key }, ..self }
    }

    /// [`named`](Self::named), with a label that may have been formatted.
    #[must_use]
    #[inline]
    pub fn labelled(self, label: Option<&'a Cow<'static, str>>) -> Self {
        match label {
            Some(Cow::Borrowed(label)) => self.named(label),
            Some(Cow::Owned(label)) => Self { formatted_label: Some(label), ..self },
            None => self,
        }
    }

    /// The user's line.
    pub fn location(&self) -> Caller {
        self.key.location
    }

    /// Its label, or else the name of its call or method.
    pub(crate) fn name(&self) -> Cow<'static, str> {
        match (self.own_label(), self.key.kind) {
            (Some(label), _) => label,
            (None, Kind::Body(name) | Kind::Part(name)) => name.into(),
            (None, Kind::Job(..)) => "job".into(),
        }
    }

    pub(super) fn own_label(&self) -> Option<Cow<'static, str>> {
        match (self.key.label, self.formatted_label) {
            (_, Some(label)) => Some(label.to_owned().into()),
            ("", None) => None,
            (label, None) => Some(label.into()),
        }
    }
}

/// A [`Site`] that is kept.
#[derive(Default)]
pub(super) struct KeptSite {
    key: Key,
    formatted_label: String,
}

impl KeptSite {
    #[inline]
    pub(super) fn set(&mut self, site: &Site<'_>) {
        self.key = site.key;
        self.formatted_label.clear();
        if let Some(label) = site.formatted_label {
            self.formatted_label.push_str(label);
        }
    }

    #[inline]
    pub(super) fn get(&self) -> Site<'_> {
        Site {
            key: self.key,
            formatted_label: Some(&*self.formatted_label).filter(|label| !label.is_empty()),
        }
    }
}
