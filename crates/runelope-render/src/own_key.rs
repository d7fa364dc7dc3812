//! Keys that are one component's alone.

use std::hash::Hash;

use runelope::model::label_of;
use runelope::{RunLoop, Scheduler, ScopeId};

/// A key that no app can name.
#[derive(PartialEq, Eq, Hash)]
struct OwnKey<K>(ScopeId, K);

/// A call in a component's scope, and its key. As on a model, a key that is a string is the label.
#[doc(hidden)]
pub fn with_own_key<K: Hash + Eq + 'static>(
    rl: &RunLoop,
    scope: ScopeId,
    key: K,
) -> (Scheduler<'_>, impl Hash + Eq + use<K>) {
    let call = match label_of(&key) {
        Some(label) => rl.within(scope).label(label),
        None => rl.within(scope),
    };
    (call, OwnKey(scope, key))
}
