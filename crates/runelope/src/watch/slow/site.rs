//! Naming the code that is about to run, without allocating.

use std::borrow::Cow;
use std::fmt::Display;

use crate::job::info::Caller;
use crate::{JobKind, Queue};

/// Some of a user's code, and the line that it is blamed on. Only the adapters need this.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    pub(super) kind: Kind,
    pub(super) label: Label<'a>,
    /// The user's line.
    pub location: Caller,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Job(JobKind, Queue),
    /// The closure of a call such as `run` or `update`, or a hook.
    Body(&'static str),
    /// A part of a job. The word, such as `draw`, goes before its label.
    Part(&'static str),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Label<'a> {
    None,
    Fixed(&'static str),
    /// There may be no end of these, so they do not tell places apart.
    Made(&'a str),
}

impl<'a> Site<'a> {
    /// The closure of the call with this name.
    pub fn body(call: &'static str, location: Caller) -> Self {
        Self { kind: Kind::Body(call), label: Label::None, location }
    }

    /// A component's method.
    pub fn method(name: &'static str, location: Caller) -> Self {
        Self { kind: Kind::Part(name), label: Label::None, location }
    }

    pub(crate) fn attempt(label: &'a str, location: Caller) -> Self {
        Self { kind: Kind::Part(""), label: Label::Made(label), location }
    }

    pub(super) fn job(kind: JobKind, queue: Queue, location: Caller) -> Self {
        Self { kind: Kind::Job(kind, queue), label: Label::None, location }
    }

    /// The same, under a name.
    #[must_use]
    pub fn named(self, name: &'static str) -> Self {
        Self { label: Label::Fixed(name), ..self }
    }

    /// [`named`](Self::named), with a label that may have been formatted.
    #[must_use]
    pub fn labelled(self, label: Option<&'a Cow<'static, str>>) -> Self {
        match label {
            Some(Cow::Borrowed(label)) => self.named(label),
            Some(Cow::Owned(label)) => Self { label: Label::Made(label), ..self },
            None => self,
        }
    }

    /// What a failure here is labelled as.
    pub(crate) fn name(&self) -> Cow<'static, str> {
        match (self.label, self.kind) {
            (Label::Fixed(label), _) | (Label::None, Kind::Body(label) | Kind::Part(label)) => {
                label.into()
            }
            (Label::Made(label), _) => label.to_owned().into(),
            (Label::None, Kind::Job(..)) => "job".into(),
        }
    }
}
