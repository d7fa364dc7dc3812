//! Schedules that put one choice alone at an extreme.
//!
//! Many races need one thing to be slow while a dozen others are quick, which dice seldom give.

use std::collections::BTreeMap;

use crate::schedule::{Kind, Place, Schedule};

/// Each choice that a run met, with the most that it could have been.
pub(crate) type Choices = BTreeMap<Place, u32>;

/// The test's own draws come first, since a real server varies more than a real host.
pub(crate) fn of(choices: &Choices, frame_rate: Option<u32>) -> impl Iterator<Item = Schedule> {
    let (draws, hosts): (Choices, Choices) =
        choices.iter().partition(|((kind, _), _)| *kind == Kind::Drawn);
    let alone_at_most = |choices: Choices| choices.into_iter().map(|it| Choices::from([it]));
    // With two draws or fewer, these would repeat the runs before them.
    let others = if draws.len() > 2 { draws.clone() } else { Choices::new() };
    let alone_at_least = others.clone().into_keys().map(move |quick| {
        let mut amounts = others.clone();
        amounts.remove(&quick);
        amounts
    });
    let amounts = alone_at_most(draws).chain(alone_at_least).chain(alone_at_most(hosts));
    amounts.map(move |amounts| Schedule { frame_rate, amounts })
}
