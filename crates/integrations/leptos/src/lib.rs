//! A search box in Leptos whose logic is a runelope model. `cargo xtask web leptos` serves it.
//!
//! Leptos renders in a microtask of its own, which comes later than the run loop's `afterRender`
//! queue. To reach what it has rendered, use a Leptos `Effect`, or `runelope-render`'s `after_draw`,
//! which runs in the next frame.

mod glue;
mod search;

use leptos::prelude::*;
use runelope::{Model, WeakRunLoop};
use runelope_web::WebLoop;
use wasm_bindgen::prelude::wasm_bindgen;

use crate::glue::use_model;
use crate::search::Search;

fn save(query: &str) {
    if let Ok(Some(storage)) = window().local_storage() {
        let _full = storage.set_item("query", query);
    }
}

#[component]
fn SearchBox(rl: StoredValue<WeakRunLoop, LocalStorage>) -> impl IntoView {
    rl.get_value().with(|rl| {
        let model = Model::new(rl, Search { results: Vec::new(), save });
        let search = model.downgrade();
        let results = use_model(rl, model, |search| search.results.clone());
        let on_input = move |event| {
            let query = event_target_value(&event);
            search.update(|_, cx| Search::on_input(cx, query));
        };
        let rows = move || {
            results.get().into_iter().map(|fruit| view! { <li>{fruit}</li> }).collect_view()
        };
        view! {
            <input id="query" placeholder="A fruit" on:input=on_input />
            <ul>{rows}</ul>
        }
    })
}

/// Mounts the app on the page's body.
#[wasm_bindgen]
pub fn start() {
    mount_to_body(|| {
        let owner = WebLoop::new();
        owner.finish_when_hidden();
        let rl = StoredValue::new_local(owner.downgrade());
        StoredValue::new_local(owner);
        let is_shown = RwSignal::new(true);
        view! {
            <p><button id="toggle" on:click=move |_| is_shown.set(!is_shown.get())>"Show or hide"</button></p>
            <Show when=move || is_shown.get()><SearchBox rl /></Show>
        }
    });
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::time::Duration;

    use runelope::TestLoop;

    use super::*;

    thread_local!(static SAVED: RefCell<Vec<String>> = RefCell::default());

    #[test]
    fn the_signal_follows_the_newest_search_and_unmounting_keeps_the_save() {
        let (test, component) = (TestLoop::new(), Owner::new());
        let save = |query: &str| SAVED.with_borrow_mut(|saved| saved.push(query.into()));
        let model = Model::new(&test, Search { results: Vec::new(), save });
        let search = model.downgrade();
        let results = component.with(|| use_model(&test, model, |search| search.results.clone()));
        for query in ["b", "ber"] {
            search.update(move |_, cx| Search::on_input(cx, query.into()));
        }
        test.advance(Duration::from_secs(1));
        assert_eq!(results.get_untracked(), ["blackberry", "blueberry"]);
        assert!(SAVED.take().is_empty());

        component.cleanup();
        test.settle();
        assert_eq!((SAVED.take(), test.now().as_secs()), (vec!["ber".into()], 1));
        assert!(search.read(|_| ()).is_err());
    }
}
