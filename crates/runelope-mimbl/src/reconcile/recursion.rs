//! Ending a recursion that is too deep, at the cost of as few other branches as can be.
//!
//! A component that shows two of itself reaches the limit by more paths than could ever be tried. So
//! only the first few paths are free. After those, a branch that reaches the limit is given up as a
//! whole, back to where it left the last free path; and after many, the rest of the recursion is.

use std::any::TypeId;

const FREE_PATHS: u32 = 16;
const MOST_PATHS: u32 = 256;

#[derive(Default)]
pub(super) struct Recursion {
    /// The types of the components that are being rendered, outermost first.
    rendering: Vec<TypeId>,
    runaways: Vec<Runaway>,
}

/// A type that has recursed to the limit, and has not yet unwound.
struct Runaway {
    kind: TypeId,
    paths: u32,
    /// How much of `rendering` is on the last free path.
    free: usize,
    barred: bool,
}

impl Recursion {
    /// Whether new components of this type are to show nothing.
    pub(super) fn bars(&self, kind: TypeId) -> bool {
        self.runaways.iter().any(|runaway| runaway.kind == kind && runaway.barred)
    }

    /// Notes a view that was too deep. True if that is news, since one recursion is one error.
    pub(super) fn reach_limit(&mut self, kind: TypeId) -> bool {
        let depth = self.rendering.len();
        let Some(runaway) = self.runaways.iter_mut().find(|runaway| runaway.kind == kind) else {
            if self.rendering.contains(&kind) {
                self.runaways.push(Runaway { kind, paths: 0, free: depth, barred: false });
            }
            return true;
        };
        if depth > runaway.free {
            runaway.paths += 1;
            runaway.barred = runaway.paths > FREE_PATHS;
            if !runaway.barred {
                runaway.free = depth;
            }
        }
        false
    }

    pub(super) fn enter(&mut self, kind: TypeId) {
        self.rendering.push(kind);
    }

    pub(super) fn leave(&mut self) {
        self.rendering.pop();
        let rendering = &self.rendering;
        self.runaways.retain_mut(|runaway| {
            runaway.free = runaway.free.min(rendering.len());
            runaway.barred &= rendering.len() > runaway.free || runaway.paths >= MOST_PATHS;
            rendering.contains(&runaway.kind)
        });
    }
}
