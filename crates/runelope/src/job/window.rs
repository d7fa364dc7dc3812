//! The settings of a debounce or throttle window.

use std::time::Duration;

/// Which calls in a window run.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::{Edge, Window};
/// # let rl = runelope::TestLoop::new();
/// let first_click_only = Window::new(Duration::from_millis(500)).edge(Edge::Leading);
/// (0..2).for_each(|_| _ = rl.debounce("buy", first_click_only, |_| println!("bought")));
/// rl.settle();
/// assert_eq!(rl.counters().jobs, 1);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edge {
    /// The call that opens the window runs at once, and later ones are dropped.
    Leading,
    /// The last call runs when the window ends.
    Trailing,
    /// The opening call runs at once, and the last of any later calls when the window ends.
    Both,
}

/// How long a debounce or throttle window lasts, and which of its calls run.
///
/// A bare [`Duration`] converts into one with the default edge: trailing for
/// [`debounce`](crate::RunLoop::debounce), leading for [`throttle`](crate::RunLoop::throttle).
/// The call that opens a window sets its edge and its `max_wait`.
///
/// ```
/// # use std::time::Duration;
/// # use runelope::Window;
/// # let rl = runelope::TestLoop::new();
/// let autosave = Window::new(Duration::from_secs(1)).max_wait(Duration::from_secs(10));
/// rl.debounce("save", autosave, |_| println!("saved"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "pass the window to `debounce` or `throttle`"]
pub struct Window {
    pub(crate) wait: Duration,
    pub(crate) edge: Option<Edge>,
    pub(crate) max_wait: Duration,
}

impl Window {
    /// A window that lasts for `wait`.
    pub const fn new(wait: Duration) -> Self {
        Self { wait, edge: None, max_wait: Duration::MAX }
    }

    /// Chooses which calls run.
    pub const fn edge(self, edge: Edge) -> Self {
        Self { edge: Some(edge), ..self }
    }

    /// Ends a debounce window this long after it opened, however often it is called. A throttle
    /// window never moves, and ignores this.
    pub const fn max_wait(self, max_wait: Duration) -> Self {
        Self { max_wait, ..self }
    }
}

impl From<Duration> for Window {
    fn from(wait: Duration) -> Self {
        Self::new(wait)
    }
}
