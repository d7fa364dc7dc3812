//! State that the calls with one key share, for as long as any of them holds it.

use std::any::Any;
use std::cell::RefCell;
use std::hash::Hash;
use std::ops::Deref;
use std::rc::{Rc, Weak};

use hashbrown::HashTable;

use crate::RunLoop;

pub(crate) struct Keyed<V> {
    value: V,
    key: Box<dyn Any>,
    hash: u64,
    table: Rc<Table<V>>,
}

struct Table<V> {
    entries: RefCell<HashTable<(u64, Weak<Keyed<V>>)>>,
}

impl<V: 'static> Table<V> {
    fn of(rl: &RunLoop) -> Rc<Self> {
        rl.local(|| Self { entries: RefCell::default() })
    }

    fn find<K: Eq + 'static>(&self, hash: u64, key: &K) -> Option<Rc<Keyed<V>>> {
        // A key's `Eq` may call back in, so the table is not borrowed while it runs.
        let candidates: Vec<_> = self
            .entries
            .borrow()
            .iter_hash(hash)
            .filter_map(|(_, entry)| entry.upgrade())
            .collect();
        candidates.into_iter().find(|entry| entry.key.downcast_ref() == Some(key))
    }
}

impl<V: 'static> Keyed<V> {
    #[cfg(feature = "futures")]
    pub(crate) fn find<K: Hash + Eq + 'static>(rl: &RunLoop, key: &K) -> Option<Rc<Self>> {
        Table::of(rl).find(rl.shared.hasher.hash_one(key), key)
    }

    pub(crate) fn find_or<K: Hash + Eq + 'static>(
        rl: &RunLoop,
        key: K,
        make: impl FnOnce() -> V,
    ) -> Rc<Self> {
        let table = Table::of(rl);
        let hash = rl.shared.hasher.hash_one(&key);
        table.find(hash, &key).unwrap_or_else(|| {
            let made =
                Rc::new(Self { value: make(), key: Box::new(key), hash, table: table.clone() });
            table
                .entries
                .borrow_mut()
                .insert_unique(hash, (hash, Rc::downgrade(&made)), |entry| entry.0);
            made
        })
    }
}

impl<V> Deref for Keyed<V> {
    type Target = V;

    fn deref(&self) -> &V {
        &self.value
    }
}

impl<V> Drop for Keyed<V> {
    fn drop(&mut self) {
        let mut entries = self.table.entries.borrow_mut();
        if let Ok(own) =
            entries.find_entry(self.hash, |(_, entry)| std::ptr::eq(entry.as_ptr(), self))
        {
            own.remove();
        }
    }
}
