//! What a browser's page does when it is hidden or left. Only `runelope-web` needs these.

use std::time::Duration;

use super::Finishing;
use super::steps::Purpose;
use crate::RunLoop;
use crate::failure::failures::Failures;

impl RunLoop {
    /// Flushes the windows at once, and leaves long idle work to its slices. It is for a page that
    /// has been hidden, which may be killed or may go on.
    #[doc(hidden)]
    #[track_caller]
    pub fn save_for_hiding(&self) {
        let mut finishing = Finishing::with(self.into(), Duration::ZERO, Purpose::Hiding);
        finishing.take_steps(false);
        // A window may have left its save to an idle job.
        if let Some(give_slice) = self.pace().slices.give.get() {
            finishing.keep_panic(|| Failures::resume_first(self, Ok(()), give_slice(self)));
            finishing.take_steps(false);
        }
        Failures::resume_first(self, Ok(()), finishing.panic.take());
    }
}
