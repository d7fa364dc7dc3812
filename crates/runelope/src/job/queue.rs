//! Queue names, and the ordered list of them that a run loop is built with.

use std::fmt;

use crate::job::error::{Error, ErrorKind};

const STANDARD_NAMES: [&str; 6] =
    ["sync", "actions", "routerTransitions", "render", "afterRender", "destroy"];

/// The name of a queue. Two queues with the same name are the same queue.
///
/// ```
/// # use runelope::{Queue, RunLoop};
/// const AUDIO: Queue = Queue::new("audio");
/// let rl = RunLoop::builder().queues([Queue::ACTIONS, AUDIO, Queue::RENDER]).build()?;
/// rl.run(|rl| rl.schedule(AUDIO, |_| println!("beep")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Queue {
    name: &'static str,
    /// Its index in `STANDARD_NAMES`, so that the usual queues are found without comparing text.
    /// Any other has one past the end.
    standard: u8,
}

impl Queue {
    /// Bindings: values that must agree before anything acts on them.
    pub const SYNC: Self = Self::new("sync");
    /// General work. The default queue of both presets.
    pub const ACTIONS: Self = Self::new("actions");
    /// Route changes. Only [`Queue::EMBER`] has it.
    pub const ROUTER_TRANSITIONS: Self = Self::new("routerTransitions");
    /// Painting.
    pub const RENDER: Self = Self::new("render");
    /// Work that needs the painted result, such as measuring and scrolling.
    pub const AFTER_RENDER: Self = Self::new("afterRender");
    /// Teardown, once nothing else can need what is torn down.
    pub const DESTROY: Self = Self::new("destroy");

    /// The queues that a run loop has unless it is given others.
    pub const DEFAULTS: [Self; 5] =
        [Self::SYNC, Self::ACTIONS, Self::RENDER, Self::AFTER_RENDER, Self::DESTROY];

    /// Ember's queues: the defaults, with `routerTransitions` after `actions`.
    pub const EMBER: [Self; 6] = [
        Self::SYNC,
        Self::ACTIONS,
        Self::ROUTER_TRANSITIONS,
        Self::RENDER,
        Self::AFTER_RENDER,
        Self::DESTROY,
    ];

    /// Names a queue, for [`Builder::queues`](crate::Builder::queues).
    pub const fn new(name: &'static str) -> Self {
        let mut index = 0;
        while index < STANDARD_NAMES.len() {
            if same_bytes(name.as_bytes(), STANDARD_NAMES[index].as_bytes()) {
                return Self { name, standard: index as u8 };
            }
            index += 1;
        }
        Self { name, standard: index as u8 }
    }

    /// The queue's name.
    pub const fn name(self) -> &'static str {
        self.name
    }
}

/// `==` on slices is not yet `const`.
const fn same_bytes(left: &[u8], right: &[u8]) -> bool {
    match (left, right) {
        ([], []) => true,
        ([a, left @ ..], [b, right @ ..]) => *a == *b && same_bytes(left, right),
        _ => false,
    }
}

impl fmt::Display for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

impl fmt::Debug for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Queue").field(&self.name).finish()
    }
}

/// A queue's position in its run loop's list.
pub(crate) type QueueIndex = u16;

/// A checked list of queues.
#[derive(Clone, Debug)]
pub(crate) struct QueueList {
    queues: Box<[Queue]>,
    standard: [Option<QueueIndex>; STANDARD_NAMES.len()],
    default: QueueIndex,
}

impl QueueList {
    pub(crate) fn new(queues: Vec<Queue>, default: Queue) -> Result<Self, Error> {
        if queues.is_empty() {
            let message = "the list of queues is empty; give `Builder::queues` at least one";
            return Err(Error::new(ErrorKind::Config, message.into()));
        }
        if queues.len() > QueueIndex::MAX.into() {
            let message = "there are over 65,535 queues; give `Builder::queues` fewer";
            return Err(Error::new(ErrorKind::Config, message.into()));
        }
        let mut standard = [None; STANDARD_NAMES.len()];
        for (index, queue) in queues.iter().enumerate() {
            if queues[..index].contains(queue) {
                let message = format!("the queue `{queue}` is listed twice; name each queue once");
                return Err(Error::new(ErrorKind::Config, message));
            }
            if let Some(place) = standard.get_mut(usize::from(queue.standard)) {
                *place = Some(index as QueueIndex);
            }
        }
        let mut list = Self { queues: queues.into(), standard, default: 0 };
        list.default = list.index_of(default).ok_or_else(|| {
            let message = format!(
                "the default queue `{default}` is not in the list; \
                 give `Builder::default_queue` one of {list}"
            );
            Error::new(ErrorKind::Config, message)
        })?;
        Ok(list)
    }

    #[inline]
    pub(crate) fn index_of(&self, queue: Queue) -> Option<QueueIndex> {
        match self.standard.get(usize::from(queue.standard)) {
            Some(&index) => index,
            None => self.search(queue),
        }
    }

    #[inline(never)]
    fn search(&self, queue: Queue) -> Option<QueueIndex> {
        self.queues.iter().position(|&known| known == queue).map(|index| index as QueueIndex)
    }

    #[inline]
    pub(crate) fn require(&self, queue: Queue) -> Result<QueueIndex, Error> {
        self.index_of(queue).ok_or_else(|| self.unknown(queue))
    }

    #[cold]
    pub(crate) fn unknown(&self, queue: Queue) -> Error {
        let message = format!(
            "there is no queue named `{queue}`; use one of {self}, or add it with `Builder::queues`"
        );
        Error::new(ErrorKind::UnknownQueue, message)
    }

    pub(crate) fn get(&self, index: QueueIndex) -> Queue {
        self.queues[usize::from(index)]
    }

    pub(crate) fn len(&self) -> QueueIndex {
        self.queues.len() as QueueIndex
    }

    pub(crate) fn default(&self) -> QueueIndex {
        self.default
    }

    /// The queue that observers are called on: `sync`, or else the first.
    pub(crate) fn for_observers(&self) -> QueueIndex {
        self.index_of(Queue::SYNC).unwrap_or(0)
    }

    pub(crate) fn as_slice(&self) -> &[Queue] {
        &self.queues
    }
}

impl fmt::Display for QueueList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, queue) in self.queues.iter().enumerate() {
            write!(f, "{}`{queue}`", if index == 0 { "" } else { ", " })?;
        }
        Ok(())
    }
}
