//! Keeping a long line of observers from counting as a runaway.
//!
//! A job is one further along the chain than the job that scheduled it, and the chain has a limit.
//! But a change that reaches each observer once must end, however far it goes. So when one
//! observer's call leads to another's, the chain grows only if that other one has been called, or
//! was made, since the change began.

use super::state::{CallNumber, State};
use crate::model::graph::NodeId;

/// The call with which a change began: one that no observer asked for.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    number: CallNumber,
    /// The chain of the job that asked for it.
    chain: u32,
}

/// What last happened to an observer.
#[derive(Clone, Copy)]
pub(super) enum History {
    Made { newest_call: CallNumber, chain: u32 },
    Called { number: CallNumber, origin: Origin },
}

impl State {
    /// Notes an observer's newest call, and gives the chain that it is to follow on from. `chain` is
    /// the running job's, and `caller` is the observer whose call that job is.
    pub(super) fn chain_before_call(
        &mut self,
        observer: NodeId,
        caller: Option<NodeId>,
        chain: u32,
    ) -> u32 {
        let number = self.newest_call;
        let origin = match caller.and_then(|caller| Some(self.get_observer_node(caller)?.history)) {
            Some(History::Called { origin, .. }) => origin,
            _ => Origin { number, chain },
        };
        let history = &mut self.observer_node(observer).history;
        match std::mem::replace(history, History::Called { number, origin }) {
            History::Called { number, .. } if number >= origin.number => chain,
            History::Made { newest_call, chain } if newest_call >= origin.number => chain,
            _ => origin.chain,
        }
    }
}
