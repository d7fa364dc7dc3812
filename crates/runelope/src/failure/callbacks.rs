//! Failures in the calls that plain JavaScript makes.
//!
//! What is thrown to JavaScript reaches no error handler, takes some of wasm's stack for good, and
//! stalls the executor that made the call. So a call that owes its caller no value does not throw.

use super::unwind::{has_barrier, is_behind_barrier, resume_or};
use super::{Panic, catch, resume};
use crate::WeakRunLoop;
use crate::job::info::Caller;

impl WeakRunLoop {
    /// Calls `f`. If it fails in a browser, and no job is there to fail with it, the error handler
    /// is told under `label`, and this gives `None`. Only the adapters need this.
    #[doc(hidden)]
    #[inline]
    pub fn call_back<R>(
        &self,
        label: &'static str,
        location: Caller,
        f: impl FnOnce() -> R,
    ) -> Option<R> {
        if !has_barrier() {
            return Some(f());
        }
        catch(f).map_err(|panic| self.fail_callback(label, location, panic)).ok()
    }

    #[cold]
    fn fail_callback(&self, label: &'static str, location: Caller, panic: Panic) {
        let Some(rl) = self.with(|rl| rl.downgrade()) else { resume(panic) };
        let report = move |panic| {
            rl.with(|rl| rl.failures().report_panic(rl, label, location, panic));
        };
        if is_behind_barrier() {
            // It is the failure of the job that made the call, as on any host, if it gets that far.
            resume_or(panic, report);
        }
        report(panic);
    }
}
