//! Closures with their types erased, without an allocation for each.
//!
//! Closures of one type share a slab. A burst of them lies side by side in memory, a warm run loop
//! does not call the allocator at all, and the engine handles only small tickets.

use std::any::{Any, TypeId};
use std::cell::{Ref, RefCell};
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::rc::Rc;

use crate::failure::{Panic, catch};
use crate::outcome::{JobResult, Outcome};
use crate::slab::{Slab, Slot};

/// Larger closures are boxed, which bounds the size of a page.
const LARGEST_POOLED: usize = 128;

/// The number of the pool of closures that run more than once.
const REPEATED: u32 = 0;

/// The ticket for a stored closure. Whoever holds it must see that it is run or discarded.
#[derive(Clone, Copy)]
#[must_use]
pub(crate) struct Work {
    pool: u32,
    slot: Slot,
}

impl Work {
    /// Whether the closure is still there after a run, and so must be discarded in the end.
    #[inline]
    pub(crate) fn is_repeated(self) -> bool {
        self.pool == REPEATED
    }
}

trait Pool<Cx> {
    fn run(&self, slot: Slot, cx: &Cx) -> JobResult;
    fn discard(&self, slot: Slot);
    fn shrink(&self);
}

struct OncePool<F> {
    number: u32,
    closures: RefCell<Slab<F>>,
}

impl<Cx, R: Outcome, F: FnOnce(&Cx) -> R> Pool<Cx> for OncePool<F> {
    fn run(&self, slot: Slot, cx: &Cx) -> JobResult {
        let closure = self.closures.borrow_mut().remove(slot);
        closure(cx).into_result()
    }

    fn discard(&self, slot: Slot) {
        let closure = self.closures.borrow_mut().remove(slot);
        drop(closure);
    }

    fn shrink(&self) {
        self.closures.borrow_mut().shrink();
    }
}

pub(crate) type Repeated<Cx> = Rc<dyn Fn(&Cx) -> JobResult>;

struct RepeatedPool<Cx>(RefCell<Slab<Repeated<Cx>>>);

impl<Cx> Pool<Cx> for RepeatedPool<Cx> {
    fn run(&self, slot: Slot, cx: &Cx) -> JobResult {
        let closure = self.0.borrow()[slot].clone();
        closure(cx)
    }

    fn discard(&self, slot: Slot) {
        let closure = self.0.borrow_mut().remove(slot);
        drop(closure);
    }

    fn shrink(&self) {
        self.0.borrow_mut().shrink();
    }
}

/// One pool, as `Any` to put a closure in it, and as `Pool` for all else.
type Views<Cx> = (Rc<dyn Any>, Rc<dyn Pool<Cx>>);
type NewPool<Cx> = fn(u32) -> Views<Cx>;

/// The closures of a run loop, each of which is handed a `&Cx`.
pub(crate) struct Closures<Cx> {
    by_type: RefCell<HashMap<TypeId, Rc<dyn Any>, BuildHasherDefault<TypeIdHasher>>>,
    by_number: RefCell<Vec<Views<Cx>>>,
    repeated: Rc<RepeatedPool<Cx>>,
}

impl<Cx: 'static> Closures<Cx> {
    pub(crate) fn new() -> Self {
        let repeated = Rc::new(RepeatedPool(RefCell::default()));
        Self {
            by_type: RefCell::default(),
            by_number: RefCell::new(vec![(repeated.clone(), repeated.clone())]),
            repeated,
        }
    }

    #[inline]
    pub(crate) fn store<R: Outcome, F: FnOnce(&Cx) -> R + 'static>(&self, closure: F) -> Work {
        if const { size_of::<F>() <= LARGEST_POOLED } {
            self.store_in_pool(closure)
        } else {
            self.store_in_pool(Box::new(closure) as Box<dyn FnOnce(&Cx) -> R>)
        }
    }

    #[inline]
    fn store_in_pool<R: Outcome, F: FnOnce(&Cx) -> R + 'static>(&self, closure: F) -> Work {
        let pool = self.pool_for(TypeId::of::<F>(), |number| {
            let pool = Rc::new(OncePool::<F> { number, closures: RefCell::default() });
            (pool.clone(), pool)
        });
        let Some(pool) = pool.downcast_ref::<OncePool<F>>() else {
            unreachable!("a pool is filed under the type that it holds")
        };
        Work { pool: pool.number, slot: pool.closures.borrow_mut().insert(closure) }
    }

    #[inline]
    fn pool_for(&self, closure: TypeId, new: NewPool<Cx>) -> Ref<'_, dyn Any> {
        let found =
            Ref::filter_map(self.by_type.borrow(), |pools| Some(&**pools.get(&closure)?)).ok();
        found.unwrap_or_else(|| self.add_pool(closure, new))
    }

    #[cold]
    fn add_pool(&self, closure: TypeId, new: NewPool<Cx>) -> Ref<'_, dyn Any> {
        let mut by_number = self.by_number.borrow_mut();
        let (any, pool) = new(by_number.len() as u32);
        by_number.push((any.clone(), pool));
        self.by_type.borrow_mut().insert(closure, any);
        Ref::map(self.by_type.borrow(), |pools| &*pools[&closure])
    }

    pub(crate) fn store_repeated(&self, closure: Repeated<Cx>) -> Work {
        Work { pool: REPEATED, slot: self.repeated.0.borrow_mut().insert(closure) }
    }

    /// Puts a closure in the place of a stored one of the same type, which it returns. That is
    /// what nearly every merge is. A closure of another type comes back as the error.
    #[inline]
    pub(crate) fn swap<F: 'static>(&self, work: Work, closure: F) -> Result<F, F> {
        match self.by_number.borrow()[work.pool as usize].0.downcast_ref::<OncePool<F>>() {
            Some(pool) => {
                Ok(std::mem::replace(&mut pool.closures.borrow_mut()[work.slot], closure))
            }
            None => Err(closure),
        }
    }

    #[inline(always)]
    pub(crate) fn run(&self, work: Work, cx: &Cx) -> Result<JobResult, Panic> {
        let pool = self.pool_of(work);
        let pool = &*pool;
        catch(move || pool.run(work.slot, cx))
    }

    pub(crate) fn discard(&self, work: Work) {
        self.pool_of(work).discard(work.slot);
    }

    #[inline]
    fn pool_of(&self, work: Work) -> Rc<dyn Pool<Cx>> {
        self.by_number.borrow()[work.pool as usize].1.clone()
    }

    pub(crate) fn shrink(&self) {
        self.by_number.borrow().iter().for_each(|(_, pool)| pool.shrink());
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
