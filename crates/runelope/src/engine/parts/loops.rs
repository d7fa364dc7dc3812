//! The stack of open loops, and who is to flush each.

use crate::job::queue::QueueIndex;
use crate::job::reason::Reason;

/// A loop's position in the stack, outermost first.
pub(crate) type Level = usize;

/// Names a loop that may have closed since.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LoopId {
    pub(crate) level: Level,
    number: u64,
}

pub(crate) struct Loop {
    pub(crate) reason: Reason,
    /// Every job that was scheduled while it was open has a serial above this.
    pub(crate) serial_at_opening: u64,
    /// No job that the host put into it has a serial above this.
    pub(crate) serial_when_filled: u64,
    /// How many jobs were running when it opened.
    pub(crate) jobs_outside: usize,
    /// The queue from which its last batch was taken.
    pub(crate) batch: QueueIndex,
    number: u64,
    /// How many flushes of it are on the call stack. `sync` makes more than one.
    flushes: u32,
    /// No caller will flush it: it is an autorun, a paused flush or an abandoned `begin`.
    left_to_host: bool,
    /// If its flush is paused, how many more jobs that may schedule.
    paused_with: Option<usize>,
}

impl Loop {
    pub(crate) fn waits_for_host(&self) -> bool {
        self.left_to_host && self.flushes == 0
    }

    pub(crate) fn is_flushing(&self) -> bool {
        self.flushes > 0
    }

    pub(crate) fn is_paused(&self) -> bool {
        self.paused_with.is_some()
    }
}

#[derive(Default)]
pub(crate) struct Loops {
    stack: Vec<Loop>,
    /// Whether the innermost loop is open, and not waiting for the host. Every job asks this.
    innermost_has_caller: bool,
    opened: u64,
    /// How many of them are paused.
    paused: usize,
    /// How many `join` bodies are running in a loop that they did not open.
    joins: usize,
    /// How many flushes of part of a loop, such as `sync`, are on the call stack.
    partial_flushes: usize,
}

impl Loops {
    #[inline]
    pub(crate) fn open(&mut self, reason: Reason, serial: u64, jobs_outside: usize) -> LoopId {
        self.opened += 1;
        self.stack.push(Loop {
            reason,
            serial_at_opening: serial,
            serial_when_filled: serial,
            jobs_outside,
            batch: 0,
            number: self.opened,
            flushes: 0,
            left_to_host: false,
            paused_with: None,
        });
        self.innermost_has_caller = true;
        LoopId { level: self.stack.len() - 1, number: self.opened }
    }

    pub(crate) fn close_innermost(&mut self) {
        self.stack.pop();
        self.note_change();
    }

    fn change(&mut self, level: Level, change: impl FnOnce(&mut Loop)) {
        change(&mut self.stack[level]);
        self.note_change();
    }

    fn note_change(&mut self) {
        self.innermost_has_caller = self.stack.last().is_some_and(|open| !open.waits_for_host());
    }

    pub(crate) fn innermost_has_caller(&self) -> bool {
        self.innermost_has_caller
    }

    /// Outermost first.
    pub(crate) fn all(&self) -> &[Loop] {
        &self.stack
    }

    pub(crate) fn get_mut(&mut self, level: Level) -> &mut Loop {
        &mut self.stack[level]
    }

    pub(crate) fn innermost(&self) -> Option<LoopId> {
        Some(LoopId { number: self.stack.last()?.number, level: self.stack.len() - 1 })
    }

    /// Loops are numbered from 1, so this is 0 if none is open.
    #[cfg(feature = "futures")]
    pub(crate) fn outermost_number(&self) -> u64 {
        self.stack.first().map_or(0, |open| open.number)
    }

    /// The innermost loop, if it is waiting for the host.
    pub(crate) fn waiting(&self) -> Option<LoopId> {
        self.innermost().filter(|_| !self.innermost_has_caller)
    }

    pub(crate) fn is_open(&self, id: LoopId) -> bool {
        self.stack.get(id.level).is_some_and(|open| open.number == id.number)
    }

    /// Whether some caller has a loop open, as opposed to the host.
    pub(crate) fn is_in_loop(&self) -> bool {
        self.innermost_has_caller || self.stack.iter().any(|open| !open.waits_for_host())
    }

    pub(crate) fn has_paused(&self) -> bool {
        self.paused > 0
    }

    /// How many loops enclose what happens now. One that is paused and waiting does not.
    pub(crate) fn depth(&self) -> usize {
        if self.paused == 0 { self.stack.len() } else { self.depth_without_paused() }
    }

    #[cold]
    #[inline(never)]
    fn depth_without_paused(&self) -> usize {
        self.stack.iter().filter(|open| !(open.is_paused() && open.waits_for_host())).count()
    }

    pub(crate) fn leave_to_host(&mut self, level: Level) {
        self.change(level, |open| open.left_to_host = true);
    }

    pub(crate) fn take_from_host(&mut self, level: Level) {
        self.change(level, |open| open.left_to_host = false);
    }

    pub(crate) fn begin_flush(&mut self, level: Level) {
        self.change(level, |open| open.flushes += 1);
    }

    pub(crate) fn end_flush(&mut self, level: Level) {
        self.change(level, |open| open.flushes -= 1);
    }

    pub(crate) fn begin_partial_flush(&mut self, level: Level) {
        self.begin_flush(level);
        self.partial_flushes += 1;
    }

    pub(crate) fn end_partial_flush(&mut self, level: Level) {
        self.end_flush(level);
        self.partial_flushes -= 1;
    }

    /// A partial flush recurses as a loop does, so it counts too.
    pub(crate) fn nesting(&self) -> usize {
        self.stack.len() + self.partial_flushes
    }

    pub(crate) fn begin_join(&mut self) {
        self.joins += 1;
    }

    pub(crate) fn end_join(&mut self) {
        self.joins -= 1;
    }

    pub(crate) fn is_joined(&self) -> bool {
        self.joins > 0
    }

    pub(crate) fn pause(&mut self, level: Level, allowance: usize) {
        self.leave_to_host(level);
        self.stack[level].paused_with = Some(allowance);
        self.paused += 1;
    }

    /// Gives the allowance that it paused with, if it did.
    #[inline]
    pub(crate) fn resume(&mut self, level: Level) -> Option<usize> {
        let open = &mut self.stack[level];
        open.left_to_host = false;
        let allowance = open.paused_with.take().inspect(|_| self.paused -= 1);
        self.note_change();
        allowance
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_paused_loop_waits_for_the_host_and_encloses_nothing() {
        let mut loops = Loops::default();
        let id = loops.open(Reason::Timers, 0, 0);
        loops.pause(id.level, 7);
        assert_eq!((loops.waiting(), loops.depth(), loops.is_in_loop()), (Some(id), 0, false));
        assert_eq!((loops.resume(id.level), loops.waiting(), loops.depth()), (Some(7), None, 1));
    }

    #[test]
    fn a_later_loop_at_the_same_level_is_another_loop() {
        let mut loops = Loops::default();
        let old = loops.open(Reason::Run, 0, 0);
        loops.close_innermost();
        let new = loops.open(Reason::Run, 0, 0);
        assert!(loops.is_open(new) && !loops.is_open(old));
    }
}
