//! What a browser's page does when it is hidden or left. Only `runelope-web` needs these.

use std::time::Duration;

use super::Finishing;
use super::steps::Purpose;
use crate::RunLoop;
use crate::job::info::Role;
use crate::run_loop::Failures;

impl RunLoop {
    /// Flushes the windows at once, and leaves long idle work to its slices. It is for a page that
    /// has been hidden, which may be killed or may go on.
    #[doc(hidden)]
    #[track_caller]
    pub fn save_for_hiding(&self) {
        let mut finishing = Finishing::with(self.into(), Duration::ZERO, Purpose::Hiding);
        finishing.take_steps(false);
        // A window may have left its save to an idle job.
        if let Some(give_slice) = self.slices().give.get() {
            finishing.keep_panic(|| Failures::resume_first(self, Ok(()), give_slice(self)));
            finishing.take_steps(false);
        }
        Failures::resume_first(self, Ok(()), finishing.panic.take());
    }

    /// [`finish`](Self::finish) with no wait. Nobody would read its list, so the error handler is
    /// told of the futures and tasks that are left. They stay, since the page may be brought back.
    #[doc(hidden)]
    #[track_caller]
    pub fn finish_for_leaving(&self) {
        let mut finishing = Finishing::new(self, Duration::ZERO);
        finishing.take_steps(false);
        let mut left = finishing.steps.tracker.work_left(self);
        left.retain(|job| self.engine().pending_role(job.id) == Some(Role::Future));
        if !left.is_empty() {
            // In a loop, so that what the handler schedules is done before the page goes.
            let report =
                |rl: &Self| left.into_iter().for_each(|job| rl.failures().report_cut_off(rl, job));
            finishing.keep_panic(|| self.run(report));
            // The handler may save through a debounce.
            finishing.keep_panic(|| self.save_for_hiding());
        }
        Failures::resume_first(self, Ok(()), finishing.panic.take());
    }
}
