//! Rust values, found by DOM element.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use js_sys::{Object, WeakMap};
use slotmap::{DefaultKey, Key, KeyData, SlotMap};
use wasm_bindgen::JsValue;

/// Any number of values for each element. The elements themselves are left untouched.
pub(crate) struct ElementMap<T> {
    /// From an element to the key of its list, as a `BigInt`.
    keys: WeakMap,
    lists: RefCell<SlotMap<DefaultKey, Vec<Rc<T>>>>,
}

/// Keeps one value in its map until it is dropped.
pub(crate) struct Entry<T> {
    map: Weak<ElementMap<T>>,
    element: Object,
    value: Weak<T>,
}

impl<T> ElementMap<T> {
    pub(crate) fn new() -> Rc<Self> {
        Rc::new(Self { keys: WeakMap::new(), lists: RefCell::default() })
    }

    fn key(&self, element: &Object) -> Option<DefaultKey> {
        let bits = u64::try_from(self.keys.get(element)).ok()?;
        Some(KeyData::from_ffi(bits).into())
    }

    pub(crate) fn insert(self: &Rc<Self>, element: &Object, value: T) -> Entry<T> {
        let mut lists = self.lists.borrow_mut();
        let key = self.key(element).unwrap_or_else(|| {
            let key = lists.insert(Vec::new());
            self.keys.set(element, &JsValue::from(key.data().as_ffi()));
            key
        });
        let value = Rc::new(value);
        let entry = Entry {
            map: Rc::downgrade(self),
            element: element.clone(),
            value: Rc::downgrade(&value),
        };
        lists[key].push(value);
        entry
    }

    /// Oldest first. They are weak, so that one which is removed meanwhile can be passed over.
    pub(crate) fn get(&self, element: &Object) -> Vec<Weak<T>> {
        let lists = self.lists.borrow();
        self.key(element)
            .map(|key| lists[key].iter().map(Rc::downgrade).collect())
            .unwrap_or_default()
    }

    fn remove(&self, element: &Object, value: &Weak<T>) -> Option<Rc<T>> {
        let (key, mut lists) = (self.key(element)?, self.lists.borrow_mut());
        let index = lists[key].iter().position(|held| Rc::as_ptr(held) == value.as_ptr())?;
        let removed = lists[key].remove(index);
        if lists[key].is_empty() {
            lists.remove(key);
            self.keys.delete(element);
        }
        Some(removed)
    }
}

impl<T> Drop for Entry<T> {
    fn drop(&mut self) {
        drop(self.map.upgrade().and_then(|map| map.remove(&self.element, &self.value)));
    }
}
