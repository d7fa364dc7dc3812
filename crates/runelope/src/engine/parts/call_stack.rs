//! The jobs that are running, each inside the last.

use crate::job::id::Slot;

#[derive(Default)]
pub(crate) struct CallStack {
    /// Each job, with what `chain` was before it.
    jobs: Vec<(Slot, u32)>,
    chain: u32,
}

impl CallStack {
    pub(crate) fn push(&mut self, slot: Slot, chain: u32) {
        self.jobs.push((slot, std::mem::replace(&mut self.chain, chain)));
    }

    pub(crate) fn pop(&mut self) {
        self.chain = self.jobs.pop().map_or(0, |(_, outer_chain)| outer_chain);
    }

    /// The length of the chain that ends in the innermost job.
    pub(crate) fn chain(&self) -> u32 {
        self.chain
    }

    pub(crate) fn set_chain(&mut self, chain: u32) {
        self.chain = chain;
    }

    pub(crate) fn innermost(&self) -> Option<Slot> {
        self.iter().next_back()
    }

    /// Outermost first.
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = Slot> {
        self.jobs.iter().map(|&(slot, _)| slot)
    }

    pub(crate) fn len(&self) -> usize {
        self.jobs.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chain_is_the_outer_jobs_again_once_the_inner_has_ended() {
        let mut stack = CallStack::default();
        stack.push(1, 40);
        stack.push(2, 1);
        assert_eq!((stack.chain(), stack.innermost()), (1, Some(2)));
        stack.pop();
        assert_eq!((stack.chain(), stack.innermost()), (40, Some(1)));
    }
}
