//! The labels of observers' jobs, which are made of the names of types.

use std::any::type_name;
use std::collections::BTreeSet;

use parking_lot::Mutex;

/// Only this much of `type_name` is steady enough for a snapshot.
pub(super) fn short_name<T>() -> &'static str {
    let path = type_name::<T>().split('<').next().unwrap_or_default();
    path.rsplit("::").next().unwrap_or(path)
}

/// Each call of an observer copies its label, which must then not allocate. These are made of the
/// names of types, so there are only so many.
pub(super) fn intern(label: String) -> &'static str {
    static LABELS: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut labels = LABELS.lock();
    labels.get(label.as_str()).copied().unwrap_or_else(|| {
        let label = &*label.leak();
        labels.insert(label);
        label
    })
}
