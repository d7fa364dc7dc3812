//! What a tick refuses.

use runelope_render::MissingQueue;

use crate::key::Key;

/// How deep elements and components may nest, which bounds the recursion of a render.
pub(crate) const MOST_NESTING: usize = 256;

/// Misuse. All but the first reach the run loop's error handler, under the component's name.
///
/// ```
/// # use runelope::{Queue, RunLoop};
/// # use runelope_mimbl::{Error, MemoryDom, Ui};
/// let rl = RunLoop::builder().queues([Queue::ACTIONS]).build()?;
/// assert!(matches!(Ui::new(&rl, MemoryDom::new()), Err(Error::MissingQueue(_))));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The run loop lacks `render` or `afterRender`.
    #[error(transparent)]
    MissingQueue(#[from] MissingQueue),
    /// Two children of one element have this key.
    #[error("two siblings have the key `{0}`; give each child of an element its own")]
    DuplicateKey(Key),
    /// This is not a valid name for a tag or an attribute.
    #[error(
        "`{0}` is not a tag or attribute name; start with a letter, then use letters, digits and `-_:.`"
    )]
    BadName(&'static str),
    /// Elements and components nest more than 256 deep.
    #[error("views nest more than {MOST_NESTING} deep; end the recursion, or flatten the view")]
    TooDeep,
    /// An independent component is in two places at once.
    #[error("it is mounted in another place already; unmount it there, or make a second one")]
    AlreadyMounted,
    /// A tick ran while the component was inside one of its own methods.
    #[error("the component is inside one of its own methods; do not give a frame from there")]
    Busy,
    /// A `script` element was given children, which a browser would run.
    #[error(
        "text inside a `script` element would run as code; use a `pre` to show it, or `src` to load a script"
    )]
    ScriptText,
}
