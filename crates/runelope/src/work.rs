//! Closures with their types erased, without an allocation for each.
//!
//! Closures of one type share a slab. A burst of them lies side by side in memory, a warm run loop
//! does not call the allocator at all, and the engine handles only small tickets.

use std::any::{Any, TypeId};
use std::cell::{OnceCell, RefCell};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use crate::failure::{Panic, catch};
use crate::outcome::{JobResult, Outcome};
use crate::slab::{Slab, Slot};

/// Larger closures are boxed, which bounds the size of a page.
const LARGEST_POOLED: usize = 128;

const BUCKETS: u32 = 128;

/// The number of the pool of closures that run more than once: the first in the first bucket.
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

trait Pool<Cx>: Any {
    fn run(&self, slot: Slot, cx: &Cx) -> JobResult;
    fn discard(&self, slot: Slot);
    fn shrink(&self);
}

struct OncePool<F>(RefCell<Slab<F>>);

impl<Cx, R: Outcome, F: FnOnce(&Cx) -> R + 'static> Pool<Cx> for OncePool<F> {
    fn run(&self, slot: Slot, cx: &Cx) -> JobResult {
        let closure = self.0.borrow_mut().remove(slot);
        closure(cx).into_result()
    }

    fn discard(&self, slot: Slot) {
        let closure = self.0.borrow_mut().remove(slot);
        drop(closure);
    }

    fn shrink(&self) {
        self.0.borrow_mut().shrink();
    }
}

pub(crate) type Repeated<Cx> = Rc<dyn Fn(&Cx) -> JobResult>;

struct RepeatedPool<Cx>(RefCell<Slab<Repeated<Cx>>>);

impl<Cx: 'static> Pool<Cx> for RepeatedPool<Cx> {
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

/// The closures of a run loop, each of which is handed a `&Cx`.
///
/// The pools are in a hash table that is only ever added to, so a running closure needs no borrow of
/// it and no count on its pool. A pool's number is its bucket plus `BUCKETS` for each pool before it.
pub(crate) struct Closures<Cx> {
    buckets: [Chain<Cx>; BUCKETS as usize],
}

type Chain<Cx> = OnceCell<Link<Cx>>;

struct Link<Cx> {
    pool: Box<dyn Pool<Cx>>,
    next: Box<Chain<Cx>>,
}

impl<Cx: 'static> Link<Cx> {
    #[inline]
    fn pool_as<P: 'static>(&self) -> Option<&P> {
        (&*self.pool as &dyn Any).downcast_ref()
    }
}

impl<Cx: 'static> Closures<Cx> {
    pub(crate) fn new() -> Self {
        let closures = Self { buckets: [const { OnceCell::new() }; BUCKETS as usize] };
        let repeated = || -> Box<dyn Pool<Cx>> { Box::new(RepeatedPool(RefCell::default())) };
        closures.find_or_add(REPEATED, TypeId::of::<RepeatedPool<Cx>>(), repeated);
        closures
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
        let kind = TypeId::of::<OncePool<F>>();
        let bucket = bucket_of(kind);
        let first = self.buckets[bucket as usize].get().and_then(Link::pool_as::<OncePool<F>>);
        let (number, pool) = first.map(|pool| (bucket, pool)).unwrap_or_else(|| {
            let number =
                self.find_or_add(bucket, kind, || Box::new(OncePool::<F>(RefCell::default())));
            (number, self.link(number).pool_as().unwrap_or_else(|| misfiled()))
        });
        Work { pool: number, slot: pool.0.borrow_mut().insert(closure) }
    }

    #[inline(never)]
    fn find_or_add(&self, bucket: u32, kind: TypeId, new: fn() -> Box<dyn Pool<Cx>>) -> u32 {
        let (mut number, mut chain) = (bucket, &self.buckets[bucket as usize]);
        loop {
            let link = chain.get_or_init(|| Link { pool: new(), next: Box::default() });
            if (&*link.pool as &dyn Any).type_id() == kind {
                return number;
            }
            (number, chain) = (number + BUCKETS, &link.next);
        }
    }

    #[inline]
    fn link(&self, number: u32) -> &Link<Cx> {
        let first = self.buckets[(number % BUCKETS) as usize].get();
        let link = (0..number / BUCKETS).fold(first, |link, _| link?.next.get());
        link.unwrap_or_else(|| misfiled())
    }

    pub(crate) fn store_repeated(&self, closure: Repeated<Cx>) -> Work {
        let pool = self.link(REPEATED).pool_as::<RepeatedPool<Cx>>().unwrap_or_else(|| misfiled());
        Work { pool: REPEATED, slot: pool.0.borrow_mut().insert(closure) }
    }

    /// Puts a closure in the place of a stored one of the same type, which it returns. That is
    /// what nearly every merge is. A closure of another type comes back as the error.
    #[inline]
    pub(crate) fn swap<F: 'static>(&self, work: Work, closure: F) -> Result<F, F> {
        match self.link(work.pool).pool_as::<OncePool<F>>() {
            Some(pool) => Ok(std::mem::replace(&mut pool.0.borrow_mut()[work.slot], closure)),
            None => Err(closure),
        }
    }

    #[inline(always)]
    pub(crate) fn run(&self, work: Work, cx: &Cx) -> Result<JobResult, Panic> {
        let pool = &*self.link(work.pool).pool;
        catch(move || pool.run(work.slot, cx))
    }

    pub(crate) fn discard(&self, work: Work) {
        self.link(work.pool).pool.discard(work.slot);
    }

    pub(crate) fn shrink(&self) {
        for bucket in &self.buckets {
            std::iter::successors(bucket.get(), |link| link.next.get())
                .for_each(|link| link.pool.shrink());
        }
    }
}

#[cold]
fn misfiled() -> ! {
    unreachable!("a pool's number leads to that pool")
}

/// The optimiser reduces this to a constant.
#[inline]
fn bucket_of(kind: TypeId) -> u32 {
    let mut hasher = TypeIdHasher(0);
    kind.hash(&mut hasher);
    hasher.finish() as u32 % BUCKETS
}

/// A `TypeId` is a hash already.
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

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    fn store<const HIGH: u32, const LOW: u32>(closures: &Closures<Cell<u32>>) -> Work {
        closures.store(|ran| ran.set(HIGH * 16 + LOW))
    }

    #[test]
    fn more_types_than_buckets_each_find_their_own_pool() {
        macro_rules! grid {
            ($($n:literal)*) => { grid!(@ [$($n)*] $($n)*) };
            (@ $row:tt $($high:literal)*) => { [$(grid!(# $high $row)),*] };
            (# $high:literal [$($low:literal)*]) => { [$(store::<$high, $low> as fn(&_) -> _),*] };
        }
        let (closures, ran) = (Closures::new(), Cell::new(0_u32));
        let stores = grid!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        let works: Vec<Work> = stores.as_flattened().iter().map(|store| store(&closures)).collect();
        for (expected, work) in (0..).zip(works) {
            closures.run(work, &ran).unwrap().unwrap();
            assert_eq!(ran.get(), expected);
        }
    }
}
