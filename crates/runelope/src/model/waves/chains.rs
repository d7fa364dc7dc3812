//! Keeping a long line of observers from counting as a runaway.
//!
//! A job is one further along the chain than the job that scheduled it, and the chain has a limit.
//! But a change that reaches each observer once must end, however far it goes. So when one
//! observer's call leads to another's, the chain grows only if that other one has been called, or
//! was made, since the change began.
//!
//! Nor does a second change that goes down the same line make it a cycle. So the first call of an
//! observer that has had one counts as the beginning of another change. Only once a change has come
//! back to where it began does each of its calls count.

use super::calls::CallNumber;
use super::network::Network;
use crate::model::graph::NodeId;

/// The call with which a change began.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    number: CallNumber,
    /// The chain of the job that asked for it.
    chain: u32,
    /// Whether the change has come back to that call's observer, and is still going round.
    is_on_cycle: bool,
}

/// What last happened to an observer.
#[derive(Clone, Copy)]
pub(super) enum History {
    Made { newest_call: CallNumber, chain: u32 },
    Called { number: CallNumber, origin: Origin },
}

impl Network {
    /// Notes an observer's newest call, and gives the chain that it is to follow on from. `chain` is
    /// the running job's, and `caller` is the observer whose call that job is.
    pub(super) fn chain_before_call(
        &mut self,
        observer: NodeId,
        caller: Option<NodeId>,
        chain: u32,
    ) -> u32 {
        let number = self.calls.newest();
        let new_origin = Origin { number, chain, is_on_cycle: false };
        let origin = match caller.and_then(|caller| Some(self.get_observer_node(caller)?.history)) {
            Some(History::Called { origin, .. }) => origin,
            _ => new_origin,
        };
        let history = &mut self.observer_node(observer).history;
        let (origin, chain) = match *history {
            History::Called { number: last, .. } if last >= origin.number => {
                let is_on_cycle = origin.is_on_cycle || last == origin.number;
                (if is_on_cycle { Origin { is_on_cycle, ..origin } } else { new_origin }, chain)
            }
            History::Made { newest_call, chain } if newest_call >= origin.number => (origin, chain),
            _ => (Origin { is_on_cycle: false, ..origin }, origin.chain),
        };
        *history = History::Called { number, origin };
        chain
    }
}
