//! What components have asked for.
//!
//! A request is for this tick exactly if the tick has not yet taken the list that it goes onto:
//! the `before` functions are taken as Before starts, the updates as it ends, and the `after`
//! functions as After starts. That is the whole this-tick/next-tick table.

use std::cell::{Cell, OnceCell, RefCell};
use std::fmt;
use std::rc::{Rc, Weak};

use ahash::RandomState;
use indexmap::{IndexMap, IndexSet};
use runelope::model::Watch;
use runelope::{JobResult, RunLoop, ScopeId};
use runelope_render::{Frames, Read, Write};

use crate::key::Key;

slotmap::new_key_type! {
    /// Names one mounting of a component.
    pub struct MountId;
}

/// A mounted component's link to its node.
#[derive(Clone)]
pub(crate) struct Mount {
    pub(crate) requests: Weak<Requests>,
    pub(crate) id: MountId,
    pub(crate) scope: ScopeId,
    /// The models that its last render watched.
    pub(crate) watch: OnceCell<Rc<Watch>>,
}

/// When [`call_me`](crate::Link::call_me) calls: [`Before`] or [`After`]. The trait is sealed.
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_mimbl::{After, Component, Context, Independent, Phase, View};
/// # struct Counter(u32);
/// # impl Component for Counter {
/// #     type Props = ();
/// #     fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
/// #         Ok(self.0.to_string().into())
/// #     }
/// # }
/// fn log_in(phase: impl Phase, counter: &Independent<Counter>) {
///     counter.link().call_me(phase, "log", |counter, _, _| println!("{}", counter.0));
/// }
/// log_in(After, &Independent::new(Counter(0), ()));
/// ```
pub trait Phase: Copy + fmt::Debug + sealed::Phase<Self::Access> {
    /// The capability that the function is lent.
    type Access: 'static;
}

/// The first phase of a tick, in which layout can be read.
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_mimbl::{Before, Component, Context, Independent, View};
/// # struct Counter(u32);
/// # impl Component for Counter {
/// #     type Props = ();
/// #     fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
/// #         Ok(self.0.to_string().into())
/// #     }
/// # }
/// let counter = Independent::new(Counter(0), ());
/// counter.link().call_me(Before, "measure", |_, _, _read| println!("before the commit"));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Before;

/// The last phase of a tick, in which the DOM can be written to, and layout cannot be read.
///
/// ```
/// # use runelope::JobResult;
/// # use runelope_mimbl::{After, Component, Context, Independent, View};
/// # struct Counter(u32);
/// # impl Component for Counter {
/// #     type Props = ();
/// #     fn render(&mut self, _: &Context<Self>) -> JobResult<View> {
/// #         Ok(self.0.to_string().into())
/// #     }
/// # }
/// let counter = Independent::new(Counter(0), ());
/// counter.link().call_me(After, "focus", |_, _, _write| println!("after the commit"));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct After;

impl Phase for Before {
    type Access = Read;
}

impl Phase for After {
    type Access = Write;
}

type Function<A> = Box<dyn FnOnce(&RunLoop, &A) -> JobResult>;
pub(crate) type Functions<A> = IndexMap<(MountId, Key), Function<A>, RandomState>;

pub(crate) mod sealed {
    use super::{After, Before, Functions, Read, RefCell, Write};

    /// The functions that wait for each phase.
    #[derive(Default)]
    #[expect(missing_debug_implementations, reason = "it is public only to seal a trait")]
    pub struct Calls {
        pub(crate) before: RefCell<Functions<Read>>,
        pub(crate) after: RefCell<Functions<Write>>,
    }

    pub trait Phase<A> {
        const NAME: &str;
        fn functions(calls: &Calls) -> &RefCell<Functions<A>>;
    }

    impl Phase<Read> for Before {
        const NAME: &str = "before";
        fn functions(calls: &Calls) -> &RefCell<Functions<Read>> {
            &calls.before
        }
    }

    impl Phase<Write> for After {
        const NAME: &str = "after";
        fn functions(calls: &Calls) -> &RefCell<Functions<Write>> {
            &calls.after
        }
    }
}

pub(crate) struct Requests {
    pub(crate) frames: Frames,
    pub(crate) updates: RefCell<IndexSet<MountId, RandomState>>,
    pub(crate) calls: sealed::Calls,
    pub(crate) ticking: Cell<bool>,
    /// Whether any of the updates is not background work.
    pub(crate) awaits_updates: Cell<bool>,
    /// Whether a person's event has asked for the next tick, which may then run early.
    pub(crate) is_for_real_input: Cell<bool>,
    is_handling_real_input: Box<dyn Fn() -> bool>,
    begin_tick: Rc<dyn Fn(&RunLoop)>,
}

impl Requests {
    pub(crate) fn new(
        frames: Frames,
        is_handling_real_input: Box<dyn Fn() -> bool>,
        begin_tick: Rc<dyn Fn(&RunLoop)>,
    ) -> Self {
        Self {
            frames,
            updates: RefCell::default(),
            calls: sealed::Calls::default(),
            ticking: Cell::new(false),
            awaits_updates: Cell::new(false),
            is_for_real_input: Cell::new(false),
            is_handling_real_input,
            begin_tick,
        }
    }

    pub(crate) fn update(&self, id: MountId) {
        self.updates.borrow_mut().insert(id);
        self.awaits_updates.set(true);
        self.need_tick();
    }

    pub(crate) fn update_in_background(&self, id: MountId) {
        self.updates.borrow_mut().insert(id);
        self.need_background_tick();
    }

    /// A repeat keeps its place, and the newer function replaces the older.
    pub(crate) fn call<P: Phase>(&self, id: MountId, key: Key, function: Function<P::Access>) {
        let older = P::functions(&self.calls).borrow_mut().insert((id, key), function);
        self.need_tick();
        drop(older);
    }

    /// Whether anything waits that is not background work.
    pub(crate) fn is_awaited(&self) -> bool {
        let sealed::Calls { before, after } = &self.calls;
        self.awaits_updates.get() || !before.borrow().is_empty() || !after.borrow().is_empty()
    }

    /// A tick that is under way asks for the next when it ends, if anything is left.
    pub(crate) fn need_tick(&self) {
        if !self.ticking.get() {
            self.is_for_real_input.update(|is| is || (self.is_handling_real_input)());
            let begin_tick = self.begin_tick.clone();
            self.frames.request("tick", move |rl, _| begin_tick(rl));
        }
    }

    pub(crate) fn need_background_tick(&self) {
        if !self.ticking.get() {
            let begin_tick = self.begin_tick.clone();
            self.frames.request_in_background("tick", move |rl, _| begin_tick(rl));
        }
    }
}
