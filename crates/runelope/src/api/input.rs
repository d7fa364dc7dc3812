//! A person's events, and the way out of the run loop.

use futures_core::Stream;

use crate::futures::Until;
use crate::model::Context;
use crate::{JobId, Outcome, RunLoop};

/// # Running until the user quits
impl RunLoop {
    /// Runs and sleeps until a future has ended and its loop is flushed, and gives its value.
    ///
    /// It stops nothing and closes nothing. So the app may then call [`finish`](Self::finish), and
    /// go back in if that has left something undone. The future is polled before any item of
    /// [input](Context::input), and once it has ended, no item is read until this has returned.
    ///
    /// ```
    /// # use std::time::Duration;
    /// # use runelope::RunLoop;
    /// let rl = RunLoop::new();
    /// let (choose, choice) = futures::channel::oneshot::channel();
    /// rl.later(Duration::from_millis(1), |_| _ = choose.send("quit"));
    /// assert_eq!(rl.run_until(choice), Ok("quit"));
    /// assert!(rl.finish(Duration::from_secs(2)).is_empty());
    /// ```
    ///
    /// # Panics
    ///
    /// If the future panics or is cancelled, if the run loop is [stopped](crate::Remote::stop), and
    /// as [`run_until_idle`](Self::run_until_idle) does.
    #[doc(alias("block_on"))]
    #[track_caller]
    pub fn run_until<T: 'static>(&self, future: impl IntoFuture<Output = T> + 'static) -> T {
        let until = Until::start(self, future);
        self.block_until(&|_| until.is_over());
        until.end()
    }
}

/// # Input
impl<S> Context<'_, S> {
    /// Hands a person's events to `handler`, so that each has had its effects before the next is read.
    ///
    /// Use this for keys and clicks, and [`stream`](Self::stream) for a server's messages. Each
    /// item is a job on the default queue. Before the next is read, that queue and the earlier ones
    /// are emptied, and the futures that this started or woke are polled. So pasted keys do what
    /// typed ones would, and the later queues run once for them all.
    ///
    /// ```
    /// # use runelope::{Model, Queue, TestLoop};
    /// # let rl = TestLoop::new();
    /// #[derive(Default)]
    /// struct Prompt { is_open: bool, text: String }
    ///
    /// let pasted = futures::stream::iter("/serde".chars());
    /// let prompt = Model::build(&rl, |cx| {
    ///     cx.input(pasted, |prompt: &mut Prompt, cx, key| match key {
    ///         '/' => _ = cx.schedule(Queue::ACTIONS, |prompt, _| prompt.is_open = true),
    ///         _ if prompt.is_open => prompt.text.push(key),
    ///         _ => {}
    ///     });
    ///     Prompt::default()
    /// });
    /// rl.settle();
    /// assert_eq!(prompt.read(|prompt| prompt.text.clone()), Ok("serde".into()));
    /// ```
    ///
    /// Input goes ahead of due timers and of other threads' posts. Waiting for it is
    /// [background](Self::background) work. An item is taken from the stream only to be handled at
    /// once, so none is taken during [`finish`](RunLoop::finish), while the model is
    /// [closing](crate::Model::close), or after [`stop`](crate::Remote::stop). The stream is dropped
    /// with the model, or when the id is cancelled.
    #[doc(alias("events", "keys"))]
    #[track_caller]
    pub fn input<T: 'static, R: Outcome>(
        &self,
        events: impl Stream<Item = T> + 'static,
        handler: impl Fn(&mut S, &Context<S>, T) -> R + 'static,
    ) -> JobId {
        self.call().start_input(events, self.handler(handler))
    }
}
