//! A model whose value is computed from others.

use std::cell::RefCell;
use std::panic::Location;
use std::rc::Rc;

use super::cell::ModelCell;
use super::formula::Formula;
use super::labels::{intern, short_name};
use super::stale::warn_if_stale;
use super::{Model, Unavailable, Watch};
use crate::failure::{catch, holding, resume};
use crate::job::info::Caller;
use crate::{RunLoop, Site};

impl<T: PartialEq> Model<T> {
    /// A model whose value is computed from other models: at once, and again when any that `compute`
    /// last read through the [`Watch`] has notified.
    ///
    /// It is computed once a wave, from final values, and notifies only if the result differs. If
    /// `compute` panics or gives an error, as when a source is gone, the model keeps its last value,
    /// and still follows what it followed before.
    ///
    /// That happens on the `sync` queue. Until then a plain [`read`](super::WeakModel::read) gives
    /// the old value, so observe the derived model, or call [`sync`](RunLoop::sync) first.
    ///
    /// A source that `compute` reads for the first time is brought up to date before the read
    /// returns. That cannot be done if the source, or a model upstream of it, is in the middle of a
    /// call, if the change is an outer loop's, or if 64 observers are already running inside one
    /// another. The read then gives [`Unavailable::Busy`], which `compute` should pass on with `?`,
    /// and it runs again as soon as it can. Only the very first call cannot wait: it reads a source
    /// that is out of date as it stands, and runs again if that changes.
    ///
    /// ```
    /// # use runelope::{Model, TestLoop};
    /// # let rl = TestLoop::new();
    /// let (inbox, seen) = (Model::new(&rl, vec!["hello", "again"]), Model::new(&rl, 0));
    /// let (messages, marks) = (inbox.downgrade(), seen.downgrade());
    /// let unread = Model::derive(&rl, move |watch| {
    ///     let seen = watch.read(&marks, |seen| *seen)?;
    ///     watch.read(&messages, |messages| messages.len() - seen)
    /// })?;
    /// seen.update(|seen, cx| {
    ///     *seen = 1;
    ///     cx.notify();
    /// });
    /// assert_eq!(unread.read(|count| *count)?, 1);
    /// # Ok::<(), runelope::model::Unavailable>(())
    /// ```
    ///
    /// A value that can be an error is a `Result` inside the formula's own. Those who follow the
    /// model then hear of the error as they would of any other value.
    ///
    /// ```
    /// # use runelope::{Model, TestLoop};
    /// # let rl = TestLoop::new();
    /// let field = Model::new(&rl, "42");
    /// let text = field.downgrade();
    /// let age = Model::derive(&rl, move |watch| watch.read(&text, |text| text.parse::<u8>()))?;
    /// assert_eq!(age.read(Result::clone)?, Ok(42));
    /// field.update(|text, cx| {
    ///     *text = "forty";
    ///     cx.notify();
    /// });
    /// assert!(age.read(Result::is_err)?);
    /// # Ok::<(), runelope::model::Unavailable>(())
    /// ```
    ///
    /// A value with its own idea of "equal" is a newtype. When a result is equal to the old value,
    /// the model keeps the old one, and does not notify.
    ///
    /// ```
    /// # use runelope::{Model, TestLoop};
    /// # let rl = TestLoop::new();
    /// struct Query(String);
    ///
    /// impl PartialEq for Query {
    ///     fn eq(&self, other: &Self) -> bool {
    ///         self.0.eq_ignore_ascii_case(&other.0)
    ///     }
    /// }
    ///
    /// let field = Model::new(&rl, "rust");
    /// let text = field.downgrade();
    /// let query = Model::derive(&rl, move |watch| watch.read(&text, |it| Query(it.to_string())))?;
    /// field.update(|text, cx| {
    ///     *text = "Rust";
    ///     cx.notify();
    /// });
    /// assert_eq!(query.read(|query| query.0.clone())?, "rust");
    /// # Ok::<(), runelope::model::Unavailable>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the first call of `compute` gives one.
    #[track_caller]
    pub fn derive(
        rl: &RunLoop,
        compute: impl FnMut(&Watch) -> Result<T, Unavailable> + 'static,
    ) -> Result<Self, Unavailable> {
        let model = Self::in_scope(rl, rl.scope(), None);
        let (compute, this) = (Rc::new(RefCell::new(compute)), model.downgrade());
        let (first, location) = (compute.clone(), Location::caller());
        let again = move |rl: &RunLoop, watch: &Watch| {
            let Some(cell) = this.upgrade() else { return Ok(()) };
            recompute(&cell, rl, watch, location, &mut |watch| {
                holding(compute.borrow_mut(), |compute| compute(watch))
            });
            Ok(())
        };
        let core = &model.cell.core;
        let options = rl.within(core.scope).label(intern(format!("derive {}", short_name::<T>())));
        let formula = Some(Formula::default());
        let watch = Watch::changing(core.node.get(), formula, options, Box::new(again));
        let body = Site::body("derive", location);
        rl.time_body(&body, || model.cell.build(rl, |_| first.borrow_mut()(&watch)))?;
        if watch.formula().must_run_again() {
            rl.join(|rl| watch.call_back_soon(rl, location));
        }
        if rl.engine().is_strict() {
            core.check_read.set(Some(warn_if_stale));
        }
        core.kept.borrow_mut().push(Box::new(watch));
        Ok(model)
    }
}

fn recompute<T: PartialEq + 'static>(
    cell: &Rc<ModelCell<T>>,
    rl: &RunLoop,
    watch: &Watch,
    location: Caller,
    compute: &mut dyn FnMut(&Watch) -> Result<T, Unavailable>,
) {
    // With the state lent, so that a `compute` which flushes cannot be called inside itself.
    let _never_busy = cell.lend(rl, |value, _| {
        watch.formula().begin_again();
        watch.clear();
        let computed = catch(|| compute(watch));
        let must_run_again = watch.formula().end();
        if must_run_again {
            watch.call_back_soon(rl, location);
        } else if !matches!(computed, Ok(Ok(_))) {
            watch.undo_clear();
        }
        if let Ok(computed) = computed.unwrap_or_else(|panic| resume(panic))
            && !must_run_again
            && computed != *value
        {
            *value = computed;
            cell.core.notify(rl, location);
        }
    });
}
