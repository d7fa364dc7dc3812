//! What makes a derived model's reads differ from any other watch's: they give only final values.

use std::cell::Cell;

use super::Unavailable;
use super::graph::NodeId;
use super::waves::{Readiness, Waves};

/// How a formula's run is going.
#[derive(Default)]
pub(super) struct Formula {
    /// False in the first run, which cannot be put off, because the model needs a value.
    has_value: Cell<bool>,
    must_run_again: Cell<bool>,
    stops_for_depth: Cell<u32>,
}

impl Formula {
    /// Begins any run but the first.
    pub(super) fn begin_again(&self) {
        self.has_value.set(true);
        self.must_run_again.set(false);
    }

    /// Ends a run. True if it must run again.
    pub(super) fn end(&self) -> bool {
        if !self.must_run_again() {
            self.stops_for_depth.set(0);
        }
        self.must_run_again()
    }

    /// How often a source had no room on the stack, since it last ran to its end.
    pub(super) fn stops_for_depth(&self) -> u32 {
        self.stops_for_depth.get()
    }

    /// Whether its last run met a source that was not ready.
    pub(super) fn must_run_again(&self) -> bool {
        self.must_run_again.get()
    }

    /// Brings a source up to date before it is read. If that cannot be done, the run must not go on.
    #[inline]
    pub(super) fn prepare(
        &self,
        waves: &Waves,
        source: NodeId,
        reader: NodeId,
    ) -> Result<(), Unavailable> {
        if !waves.is_unsettled(source) {
            return Ok(());
        }
        let readiness = waves.bring_up_to_date(source, reader);
        if readiness == Readiness::Ready || !self.has_value.get() {
            return Ok(());
        }
        self.must_run_again.set(true);
        if readiness == Readiness::TooDeep {
            self.stops_for_depth.update(|stops| stops + 1);
        }
        if readiness == Readiness::ClosesCycle { Ok(()) } else { Err(Unavailable::Busy) }
    }

    /// A busy model may never notify, so the formula cannot wait for that.
    pub(super) fn note_busy_source(&self) {
        self.must_run_again.set(true);
    }
}
