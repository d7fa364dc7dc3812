//! All that it takes to use a model in a Leptos component.

use std::time::Duration;

use leptos::prelude::*;
use runelope::RunLoop;
use runelope::model::{Model, Watch};

const SAVE_WITHIN: Duration = Duration::from_secs(5);

/// Gives the component a model until it is unmounted, and a signal that follows part of its state.
/// Leptos wants `Send` of what it stores, which `StoredValue::new_local` stands in for.
pub(crate) fn use_model<S, T: Send + Sync + 'static>(
    rl: &RunLoop,
    model: Model<S>,
    select: fn(&S) -> T,
) -> ReadSignal<T> {
    let (value, set_value) = signal(model.read(select).expect("a new model is free"));
    let source = model.downgrade();
    let show = move |_: &RunLoop| _ = source.read(select).map(|new| set_value.try_set(new));
    let watch = Watch::new(rl.label("signal"), show);
    let _ = watch.read(&model, |_| ());
    let owned = StoredValue::new_local(Some((model, watch)));
    let take = move || owned.try_update_value(Option::take).flatten();
    on_cleanup(move || {
        if let Some((model, _)) = take() {
            model.close(SAVE_WITHIN);
        }
    });
    value
}
