//! Storage with stable indices, in pages.
//!
//! A slab in one `Vec` can hold twice the memory that it uses, never gives any back, and scatters
//! neighbours as its free list is shuffled. Pages have none of these faults.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::{Index, IndexMut};

/// A value's index in a slab.
pub(crate) type Slot = u32;

/// Every slot is below this.
pub(crate) const MOST_SLOTS: Slot = 1 << 31;

const PAGE: u32 = u64::BITS;

pub(crate) struct Slab<T> {
    pages: Vec<Page<T>>,
    /// The pages that have a vacant slot. The lowest is filled first, so that a burst is written and
    /// read in the order of memory, and the high pages drain.
    roomy: BinaryHeap<Reverse<u32>>,
}

struct Page<T> {
    /// One bit for each vacant slot.
    vacant: u64,
    /// `None` once an empty page has given its memory back.
    values: Option<Box<[Option<T>; PAGE as usize]>>,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self { pages: Vec::new(), roomy: BinaryHeap::new() }
    }
}

impl<T> Slab<T> {
    #[inline]
    pub(crate) fn insert(&mut self, value: T) -> Slot {
        let (slot, vacancy) = self.claim();
        // Forgetting the `None` spares a check for a value to drop.
        std::mem::forget(vacancy.replace(value));
        slot
    }

    #[inline]
    fn claim(&mut self) -> (Slot, &mut Option<T>) {
        let number = match self.roomy.peek() {
            Some(&Reverse(number)) => number,
            None => self.add_page(),
        };
        let page = &mut self.pages[number as usize];
        let offset = page.vacant.trailing_zeros() % PAGE;
        page.vacant &= page.vacant - 1;
        if page.vacant == 0 {
            Self::note_full(&mut self.roomy);
        }
        let values = page.values.get_or_insert_with(Self::empty_values);
        (number * PAGE + offset, &mut values[offset as usize])
    }

    #[cold]
    fn note_full(roomy: &mut BinaryHeap<Reverse<u32>>) {
        roomy.pop();
    }

    #[cold]
    fn add_page(&mut self) -> u32 {
        let number = self.pages.len() as u32;
        assert!(number < MOST_SLOTS / PAGE, "more than two billion jobs are waiting");
        self.pages.push(Page { vacant: u64::MAX, values: None });
        self.note_room(number);
        number
    }

    #[cold]
    fn empty_values() -> Box<[Option<T>; PAGE as usize]> {
        let values: Box<[Option<T>]> = (0..PAGE).map(|_| None).collect();
        values.try_into().unwrap_or_else(|_| unreachable!("a page has `PAGE` slots"))
    }

    #[inline]
    pub(crate) fn remove(&mut self, slot: Slot) -> T {
        let page = &mut self.pages[(slot / PAGE) as usize];
        let value = page.values.as_mut().and_then(|values| values[(slot % PAGE) as usize].take());
        let was_full = page.vacant == 0;
        page.vacant |= 1 << (slot % PAGE);
        if was_full {
            self.note_room(slot / PAGE);
        }
        value.unwrap_or_else(|| vacant())
    }

    #[cold]
    fn note_room(&mut self, page: u32) {
        self.roomy.push(Reverse(page));
    }

    #[inline]
    pub(crate) fn get(&self, slot: Slot) -> Option<&T> {
        self.pages.get((slot / PAGE) as usize)?.values.as_ref()?[(slot % PAGE) as usize].as_ref()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Slot, &T)> {
        let slots = 0..self.pages.len() as u32 * PAGE;
        slots.filter_map(|slot| Some((slot, self.get(slot)?)))
    }

    /// Frees the empty pages.
    pub(crate) fn shrink(&mut self) {
        while self.pages.pop_if(|page| page.vacant == u64::MAX).is_some() {}
        self.roomy.retain(|&Reverse(number)| (number as usize) < self.pages.len());
        for page in self.pages.iter_mut().filter(|page| page.vacant == u64::MAX) {
            page.values = None;
        }
        self.pages.shrink_to_fit();
        self.roomy.shrink_to_fit();
    }
}

#[cold]
fn vacant() -> ! {
    unreachable!("a slot was used after its value was removed")
}

impl<T> Index<Slot> for Slab<T> {
    type Output = T;

    #[inline]
    fn index(&self, slot: Slot) -> &T {
        self.get(slot).unwrap_or_else(|| vacant())
    }
}

impl<T> IndexMut<Slot> for Slab<T> {
    #[inline]
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        let page = self.pages.get_mut((slot / PAGE) as usize);
        let value = page.and_then(|page| page.values.as_mut()?[(slot % PAGE) as usize].as_mut());
        value.unwrap_or_else(|| vacant())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shrinking_keeps_the_live_values_and_frees_the_other_pages() {
        let mut slab = Slab::default();
        let slots: Vec<Slot> = (0..1000).map(|n| slab.insert(n)).collect();
        for &slot in slots.iter().filter(|&&slot| slot != 500) {
            assert_eq!(slab.remove(slot), slot);
        }
        slab.shrink();
        assert_eq!(slab.iter().collect::<Vec<_>>(), [(500, &500)]);
        assert_eq!(slab.pages.iter().filter(|page| page.values.is_some()).count(), 1);
        assert_eq!(slab.insert(7), 0);
    }
}
