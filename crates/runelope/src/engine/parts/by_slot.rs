//! A value for some of the jobs, found by slot.

use crate::job::id::Slot;

/// How much room to add to a full vector. Doubling would make a waiting job cost twice its size.
pub(super) fn growth(len: usize) -> usize {
    // On wasm, growing always copies, and asking the browser for more memory is slow.
    let share = if cfg!(target_family = "wasm") { 2 } else { 12 };
    (len / share).max(16)
}

/// Makes a vector long enough to have this index.
#[cold]
pub(super) fn extend_to<T>(values: &mut Vec<T>, index: usize, filler: impl FnMut() -> T) {
    let len = index + growth(index);
    values.reserve_exact(len - values.len());
    values.resize_with(len, filler);
}

/// Keeps what few jobs have out of the record that all have. Unused, it takes no memory.
pub(crate) struct BySlot<T>(Vec<Option<T>>);

impl<T> Default for BySlot<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> BySlot<T> {
    pub(crate) fn get(&self, slot: Slot) -> Option<&T> {
        self.0.get(slot as usize)?.as_ref()
    }

    pub(crate) fn get_mut(&mut self, slot: Slot) -> Option<&mut T> {
        self.0.get_mut(slot as usize)?.as_mut()
    }

    pub(crate) fn insert(&mut self, slot: Slot, value: T) {
        *self.place(slot) = Some(value);
    }

    pub(crate) fn get_or_default(&mut self, slot: Slot) -> &mut T
    where
        T: Default,
    {
        self.place(slot).get_or_insert_default()
    }

    fn place(&mut self, slot: Slot) -> &mut Option<T> {
        if slot as usize >= self.0.len() {
            extend_to(&mut self.0, slot as usize, || None);
        }
        &mut self.0[slot as usize]
    }

    pub(crate) fn remove(&mut self, slot: Slot) -> Option<T> {
        self.0.get_mut(slot as usize)?.take()
    }

    pub(crate) fn shrink(&mut self) {
        self.0.truncate(self.0.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        self.0.shrink_to_fit();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shrinking_keeps_what_is_there() {
        let mut names = BySlot::default();
        names.insert(3, "three");
        names.insert(900, "nine hundred");
        assert_eq!((names.remove(900), names.remove(901)), (Some("nine hundred"), None));
        names.shrink();
        assert_eq!((names.get(3), names.0.capacity()), (Some(&"three"), 4));
    }
}
