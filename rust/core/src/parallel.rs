//! Shares one heavy piece of an ordered step among threads, which would otherwise wait for it.

use std::cell::Cell;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon_core::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

use crate::clock::Doing;
use crate::error::{Result, reserve};
use crate::watched::Watched;

thread_local! {
    /// Set during a pipeline's ordered step.
    static POOL: Cell<Option<Arc<Pool>>> = const { Cell::new(None) };
}

/// A thread's stack, and the 128 MB that glibc maps to set up its heap.
const ADDRESSES_FOR_A_THREAD: usize = 144 << 20;

/// Tells whether so many threads can safely start. glibc aborts one that finds no heap.
fn has_room_for(threads: usize) -> bool {
    let mut untouched = Vec::<u8>::new();
    let has_room = reserve(&mut untouched, threads.saturating_mul(ADDRESSES_FOR_A_THREAD)).is_ok();
    std::hint::black_box(untouched);
    has_room
}

/// Calls `serve` on up to so many threads at once, each with its number.
pub fn on_threads(mut threads: usize, serve: impl Fn(usize) + Sync) {
    while threads > 1 && !has_room_for(threads) {
        threads /= 2;
    }
    let on_each = |pool: &ThreadPool| pool.broadcast(|thread| serve(thread.index()));
    let builder = ThreadPoolBuilder::new().num_threads(threads);
    // Fewer threads give the same result, so one that cannot start is no failure.
    if threads <= 1 || builder.build_scoped(ThreadBuilder::run, on_each).is_err() {
        serve(0);
    }
}

/// The threads of `on_threads`. One that must wait for a free block helps with the ordered step.
///
/// Other threads would compete with these for the cores, and wake too late to help.
pub struct Pool(Watched<State>);

struct State {
    free_blocks: usize,
    helpers_wanted: usize,
}

impl Pool {
    pub fn new(free_blocks: usize, spins: u32) -> Arc<Self> {
        Arc::new(Self(Watched::new(State { free_blocks, helpers_wanted: 0 }, spins)))
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        if let Some(mut state) = self.0.lock_when(|_| true, || false) {
            change(&mut state);
            self.0.announce(state);
        }
    }

    /// `None` if the run stops first.
    pub fn claim_block(&self, stopped: impl Fn() -> bool) -> Option<()> {
        loop {
            let is_needed = |state: &State| state.free_blocks > 0 || state.helpers_wanted > 0;
            let mut state = self.0.lock_when(is_needed, &stopped)?;
            if state.free_blocks > 0 {
                state.free_blocks -= 1;
                return Some(());
            }
            state.helpers_wanted -= 1;
            drop(state);
            rayon_core::yield_now();
        }
    }

    pub fn free_block(&self) {
        self.change(|state| state.free_blocks += 1);
    }

    /// Runs the ordered step, in which `for_each` calls on this pool.
    pub fn lend<R>(self: &Arc<Self>, step: impl FnOnce() -> R) -> R {
        POOL.set(Some(Arc::clone(self)));
        let result = step();
        POOL.set(None);
        result
    }

    /// Runs the task on this thread, and on up to so many others as they come free.
    fn share(&self, others: usize, task: impl Fn() + Sync) {
        if rayon_core::current_thread_index().is_none() {
            return task();
        }
        rayon_core::in_place_scope(|scope| {
            (0..others).for_each(|_| scope.spawn(|_| task()));
            self.change(|state| state.helpers_wanted = others);
            task();
            self.change(|state| state.helpers_wanted = 0);
        });
    }
}

/// Calls `work` on each part, on several `threads` if there are. Parts must not depend on each other.
pub fn for_each<T: Send>(
    mut parts: impl Iterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) -> Result<()> + Sync,
) -> Result<()> {
    if threads <= 1 {
        return parts.try_for_each(work);
    }
    let (parts, failure) = (Mutex::new(parts), OnceLock::new());
    let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
    let task = || {
        if let Err(error) = Doing::Parallel.during(|| std::iter::from_fn(next).try_for_each(&work))
        {
            failure.get_or_init(|| error);
        }
    };
    // The pool is taken out, since it serves one task at a time and `work` may call this again.
    Doing::Waiting.during(|| match POOL.take() {
        Some(pool) => {
            pool.share(threads - 1, task);
            POOL.set(Some(pool));
        }
        None => std::thread::scope(|scope| {
            // A thread that cannot start leaves its parts to the others.
            (1..threads).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, task)));
            task();
        }),
    });
    failure.into_inner().map_or(Ok(()), Err)
}

/// The same for work that cannot fail.
pub fn each<T: Send>(
    parts: impl Iterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) + Sync,
) {
    drop(for_each(parts, threads, |part| {
        work(part);
        Ok(())
    }));
}

/// The size of part in which `threads` should take `count` things. A helper may come late.
pub fn part_size(count: usize, threads: usize) -> usize {
    const PARTS_FOR_A_THREAD: usize = 4;
    count.div_ceil(if threads > 1 { PARTS_FOR_A_THREAD * threads } else { 1 }).max(1)
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn a_thread_that_waits_for_a_block_helps_and_its_panic_fails_the_step() {
        let (pool, both_at_work) = (Pool::new(0, 0), Barrier::new(2));
        let work = |_| {
            both_at_work.wait();
            assert_eq!(rayon_core::current_thread_index(), Some(0), "the helper's part fails");
            Ok(())
        };
        on_threads(2, |thread| {
            if thread == 1 {
                return pool.claim_block(|| false).unwrap();
            }
            let step = catch_unwind(AssertUnwindSafe(|| pool.lend(|| for_each(0..2, 2, work))));
            pool.free_block();
            assert!(step.is_err(), "the step went on with a part undone");
        });
    }
}
