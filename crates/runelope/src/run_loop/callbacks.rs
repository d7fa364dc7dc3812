//! Failures in the calls that plain JavaScript makes.
//!
//! What is thrown to JavaScript reaches no error handler, takes some of wasm's stack for good, and
//! stalls the executor that made the call. So in a browser, a call that owes its caller no value does
//! not throw. That goes inside a job too, where there is no telling whether JavaScript is in between.

use super::Failures;
use crate::events::slow::Site;
use crate::failure::unwind::has_barrier;
use crate::failure::{Panic, catch, resume};
use crate::{RunLoop, WeakRunLoop};

impl WeakRunLoop {
    /// Calls `f`. If it fails in a browser, the error handler is told under the name of `body`, and
    /// this gives `None`. Only the adapters need this.
    #[doc(hidden)]
    #[inline]
    pub fn call_back<R>(&self, body: &Site<'_>, f: impl FnOnce() -> R) -> Option<R> {
        if !has_barrier() {
            return Some(f());
        }
        catch(f).map_err(|panic| self.fail_callback(body, panic)).ok()
    }

    /// [`call_back`](Self::call_back), for a body that opens no loop, and is blamed for its own time.
    #[doc(hidden)]
    pub fn call_back_timed(&self, body: &Site<'_>, f: impl FnOnce()) {
        let mut f = Some(f);
        let mut call = || f.take().map(|f| f());
        self.call_back(body, || self.with(|rl| rl.time_body(body, &mut call)).unwrap_or_else(call));
    }

    #[cold]
    fn fail_callback(&self, body: &Site<'_>, panic: Panic) {
        let mut panic = Some(panic);
        self.with(|rl| panic.take().map(|panic| report(rl, body, panic)));
        if let Some(panic) = panic {
            resume(panic);
        }
    }
}

fn report(rl: &RunLoop, body: &Site<'_>, panic: Panic) {
    let report = |rl: &RunLoop| rl.failures().report_panic(rl, body.name(), body.location(), panic);
    if !rl.hooks().has_error_handler() {
        return report(rl);
    }
    // A handler may schedule, which a strict run loop allows only in a loop.
    if let Err(panic) = catch(|| rl.join(report)) {
        Failures::log(rl, panic);
    }
}
