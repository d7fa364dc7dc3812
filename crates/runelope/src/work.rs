//! Closures with their types erased, without an allocation for each.
//!
//! Closures of one type share a slab. A burst of them lies side by side in memory, and a warm run
//! loop does not call the allocator at all.

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::rc::Rc;

use crate::outcome::{JobResult, Outcome};
use crate::slab::{Slab, Slot};

/// Larger closures are boxed, which bounds the size of a page.
const LARGEST_POOLED: usize = 128;

/// A job's closure, which is handed a `&Cx`.
pub(crate) enum Work<Cx> {
    Once(Pooled<Cx>),
    /// A repeating timer's or a future's.
    Repeated(Rc<dyn Fn(&Cx) -> JobResult>),
}

impl<Cx> Work<Cx> {
    #[inline]
    pub(crate) fn run(self, cx: &Cx) -> JobResult {
        match self {
            Self::Once(mut closure) => match closure.pool.take() {
                Some(pool) => pool.run(closure.slot, cx),
                None => unreachable!("only running takes a closure's pool"),
            },
            Self::Repeated(closure) => closure(cx),
        }
    }

    /// The closure for one run. One that runs again also stays in `work`.
    #[inline]
    pub(crate) fn check_out(work: &mut Option<Self>) -> Option<Self> {
        match work {
            Some(Self::Repeated(closure)) => Some(Self::Repeated(closure.clone())),
            _ => work.take(),
        }
    }
}

/// Owns one closure in a pool.
pub(crate) struct Pooled<Cx> {
    pool: Option<Rc<dyn Pool<Cx>>>,
    slot: Slot,
}

impl<Cx> Drop for Pooled<Cx> {
    #[inline]
    fn drop(&mut self) {
        if let Some(pool) = &self.pool {
            pool.discard(self.slot);
        }
    }
}

trait Pool<Cx> {
    fn run(&self, slot: Slot, cx: &Cx) -> JobResult;
    fn discard(&self, slot: Slot);
    fn shrink(&self);
}

impl<Cx, F, R> Pool<Cx> for RefCell<Slab<F>>
where
    F: FnOnce(&Cx) -> R + 'static,
    R: Outcome,
{
    fn run(&self, slot: Slot, cx: &Cx) -> JobResult {
        let closure = self.borrow_mut().remove(slot);
        closure(cx).into_result()
    }

    fn discard(&self, slot: Slot) {
        let closure = self.borrow_mut().remove(slot);
        drop(closure);
    }

    fn shrink(&self) {
        self.borrow_mut().shrink();
    }
}

/// One pool, as `Any` to store a closure in it and as `Pool` to shrink it.
type Views<Cx> = (Rc<dyn Any>, Rc<dyn Pool<Cx>>);

/// One pool for each type of closure.
pub(crate) struct Pools<Cx>(RefCell<HashMap<TypeId, Views<Cx>, BuildHasherDefault<TypeIdHasher>>>);

impl<Cx: 'static> Pools<Cx> {
    pub(crate) fn new() -> Self {
        Self(RefCell::default())
    }

    #[inline]
    pub(crate) fn store<F, R>(&self, closure: F) -> Work<Cx>
    where
        F: FnOnce(&Cx) -> R + 'static,
        R: Outcome,
    {
        if const { size_of::<F>() <= LARGEST_POOLED } {
            self.pool(closure)
        } else {
            self.pool(Box::new(closure) as Box<dyn FnOnce(&Cx) -> R>)
        }
    }

    #[inline]
    fn pool<F, R>(&self, closure: F) -> Work<Cx>
    where
        F: FnOnce(&Cx) -> R + 'static,
        R: Outcome,
    {
        let pool = self.find(TypeId::of::<F>(), || {
            let pool = Rc::new(RefCell::new(Slab::<F>::default()));
            (pool.clone(), pool)
        });
        let Ok(pool) = pool.downcast::<RefCell<Slab<F>>>() else {
            unreachable!("a pool is filed under the type that it holds")
        };
        let slot = pool.borrow_mut().insert(closure);
        Work::Once(Pooled { pool: Some(pool), slot })
    }

    fn find(&self, closure: TypeId, new: fn() -> Views<Cx>) -> Rc<dyn Any> {
        self.0.borrow_mut().entry(closure).or_insert_with(new).0.clone()
    }

    pub(crate) fn shrink(&self) {
        self.0.borrow().values().for_each(|(_, pool)| pool.shrink());
    }
}

/// A `TypeId` is a hash already.
#[derive(Default)]
struct TypeIdHasher(u64);

impl Hasher for TypeIdHasher {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    #[inline]
    fn write_u64(&mut self, hash: u64) {
        self.0 ^= hash;
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
