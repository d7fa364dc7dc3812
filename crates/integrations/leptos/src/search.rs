//! The search box's logic, which knows nothing of Leptos.

use std::time::Duration;

use runelope::model::Context;
use runelope::task::Policy;

const FRUIT: [&str; 6] = ["apple", "banana", "blackberry", "blueberry", "cherry", "plum"];
const SEARCH_TAKES: Duration = Duration::from_millis(150);
const SAVE_AFTER: Duration = Duration::from_secs(60);

pub(crate) struct Search {
    pub(crate) results: Vec<&'static str>,
    /// Stores the query, for the next visit.
    pub(crate) save: fn(&str),
}

impl Search {
    pub(crate) fn on_input(cx: &Context<Self>, query: String) {
        let saved = query.clone();
        cx.debounce("save", SAVE_AFTER, move |search, _| (search.save)(&saved));
        cx.perform("search", Policy::RESTART, async move |this, rl| {
            rl.delay(SEARCH_TAKES).await;
            this.update(move |search, cx| {
                search.results = FRUIT.into_iter().filter(|fruit| fruit.contains(&query)).collect();
                cx.notify();
            });
        });
    }
}
