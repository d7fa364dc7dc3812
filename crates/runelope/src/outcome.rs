//! What a job may return.

/// The result of a job that can fail. `?` works on any error inside such a job.
pub type JobResult<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// What a job may return: `()` or a [`JobResult`].
///
/// There is one error type, so that a closure which ends in `Ok(())` needs no annotation. The
/// trait is sealed.
#[diagnostic::on_unimplemented(
    message = "a job returns `()` or `JobResult`, not `{Self}`",
    note = "end the job with `;`, or write `fallible()?; Ok(())`"
)]
pub trait Outcome: sealed::IntoResult + 'static {}

impl Outcome for () {}
impl Outcome for JobResult {}
impl Outcome for sealed::Never {}

pub(crate) mod sealed {
    use super::JobResult;

    pub trait IntoResult {
        fn into_result(self) -> JobResult;
    }

    impl IntoResult for () {
        #[inline]
        fn into_result(self) -> JobResult {
            Ok(())
        }
    }

    impl IntoResult for JobResult {
        #[inline]
        fn into_result(self) -> JobResult {
            self
        }
    }

    /// `!`, the type of `|_| todo!()`, which stable Rust can name only as a function's output.
    pub(crate) type Never = <fn() -> ! as Returns>::Output;

    pub trait Returns {
        type Output;
    }

    impl<T> Returns for fn() -> T {
        type Output = T;
    }

    impl IntoResult for Never {
        fn into_result(self) -> JobResult {
            self
        }
    }
}
