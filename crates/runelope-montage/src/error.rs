//! What a tree refuses.

use runelope_render::MissingQueue;

/// A call that a [`Tree`](crate::Tree) refused, or a frame that it cut short.
///
/// ```
/// # use runelope_montage::{Error, Tree};
/// # let rl = runelope::TestLoop::new();
/// let tree = Tree::new(&rl, ())?;
/// assert!(matches!(tree.remove(tree.root()), Err(Error::Root)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The run loop lacks `render`, `afterRender` or `destroy`.
    #[error(transparent)]
    MissingQueue(#[from] MissingQueue),
    /// The id's component was removed, or is another tree's.
    #[error("the component was removed, or is another tree's; use `detach` to keep one for later")]
    Stale,
    /// The component of this name would have become its own ancestor.
    #[error("cannot attach `{0}` beneath itself; choose a parent outside its subtree")]
    BeneathItself(String),
    /// The root cannot be attached, detached or removed.
    #[error("the root stays where it is; attach, detach or remove its children")]
    Root,
    /// The component of this name is inside one of its own methods.
    #[error("`{0}` is inside one of its own methods; use `self` there, or schedule the change")]
    Busy(String),
    /// The component of this name is not of the type that was asked for.
    #[error("`{0}` is of another type; ask for the type that it was created with")]
    WrongType(String),
    /// A frame kept finding new components to draw. This is the last one that it found.
    #[error(
        "a `will_draw` cascade reached its limit at `{0}`, and its last marks wait for the next \
         `needs_draw`; end the cascade, or go on with it from `did_draw`"
    )]
    Cascade(String),
}
