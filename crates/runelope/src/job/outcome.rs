//! What a job may return.

/// The result of a job that can fail. `?` works on any error inside such a job.
///
/// ```
/// # use runelope::{JobResult, RunLoop};
/// # let rl = runelope::TestLoop::new();
/// fn load(_: &RunLoop) -> JobResult {
///     println!("{} rows", "40".parse::<u32>()?);
///     Ok(())
/// }
/// rl.next(load);
/// ```
pub type JobResult<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// What a job may return: `()` or a [`JobResult`].
///
/// There is one error type, so that a closure which ends in `Ok(())` needs no annotation. The
/// trait is sealed.
///
/// ```
/// # use runelope::{JobResult, Outcome, RunLoop};
/// # let rl = runelope::TestLoop::new();
/// fn soon<R: Outcome>(rl: &RunLoop, job: impl FnOnce(&RunLoop) -> R + 'static) {
///     rl.next(job);
/// }
/// soon(&rl, |_| ());
/// soon(&rl, |_| -> JobResult { Ok(()) });
/// ```
///
/// A function with another error type, such as anyhow's, becomes a job by way of `?`:
///
/// ```
/// # use runelope::RunLoop;
/// # let rl = runelope::TestLoop::new();
/// fn save(_: &RunLoop) -> std::io::Result<()> {
///     Ok(())
/// }
/// rl.next(|rl| Ok(save(rl)?));
/// ```
#[diagnostic::on_unimplemented(
    message = "a job returns `()` or `JobResult`, not `{Self}`",
    note = "end the job with `;`, or write `fallible()?; Ok(())`",
    note = "`?` converts any error, so wrap a method that returns another `Result`, such as \
            anyhow's: `|state, cx| Ok(state.method(cx)?)`",
    note = "in place of `bail!(..)` or `ensure!(..)`, write `return Err(anyhow!(..).into())`"
)]
pub trait Outcome: sealed::Sealed + 'static {
    /// The outcome as a result, for an adapter whose callbacks may return the same.
    #[expect(clippy::missing_errors_doc, reason = "it is the job's own error")]
    fn into_result(self) -> JobResult;
}

impl Outcome for () {
    #[inline]
    fn into_result(self) -> JobResult {
        Ok(())
    }
}

impl Outcome for JobResult {
    #[inline]
    fn into_result(self) -> JobResult {
        self
    }
}

/// `!`, the type of `|_| todo!()`.
impl Outcome for sealed::Never {
    fn into_result(self) -> JobResult {
        self
    }
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for () {}
    impl Sealed for super::JobResult {}
    impl Sealed for Never {}

    /// Stable Rust can name `!` only as a function's output.
    pub(super) type Never = <fn() -> ! as Returns>::Output;

    pub trait Returns {
        type Output;
    }

    impl<T> Returns for fn() -> T {
        type Output = T;
    }
}
