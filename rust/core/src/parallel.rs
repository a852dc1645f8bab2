//! Shares one heavy piece of an ordered step among threads, which would otherwise wait for it.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

use crate::clock::Doing;
use crate::error::Result;
use crate::watched::Watched;

/// Takes parts until none is left. Any number of threads may call it.
type Task<'a> = &'a (dyn Fn() + Sync);

thread_local! {
    /// Set during a pipeline's ordered step.
    static POOL: Cell<Option<Arc<Pool>>> = const { Cell::new(None) };
}

/// A pipeline's threads. One that must wait for a free block helps with the ordered step meanwhile.
///
/// Starting threads for that would take as long as a block's work.
pub struct Pool {
    state: Watched<State>,
    task: RwLock<Option<Task<'static>>>,
}

struct State {
    free_blocks: usize,
    has_parts: bool,
}

/// Takes a pool's task away, once every helper has left it.
struct Withdrawal<'a>(&'a Pool);

impl Drop for Withdrawal<'_> {
    fn drop(&mut self) {
        self.0.change(|state| state.has_parts = false);
        *self.0.task.write().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

impl Pool {
    pub fn new(free_blocks: usize, spins: u32) -> Arc<Self> {
        let state = Watched::new(State { free_blocks, has_parts: false }, spins);
        Arc::new(Self { state, task: RwLock::new(None) })
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        if let Some(mut state) = self.state.lock_when(|_| true, || false) {
            change(&mut state);
            self.state.announce(state);
        }
    }

    /// `None` if the run stops first.
    pub fn claim_block(&self, stopped: impl Fn() -> bool) -> Option<()> {
        loop {
            let is_needed = |state: &State| state.free_blocks > 0 || state.has_parts;
            let mut state = self.state.lock_when(is_needed, &stopped)?;
            if state.free_blocks > 0 {
                state.free_blocks -= 1;
                return Some(());
            }
            drop(state);
            let posted = self.task.read().ok()?;
            if let Some(task) = *posted {
                task();
                self.change(|state| state.has_parts = false);
            }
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

    #[allow(unsafe_code)]
    fn share(&self, task: Task) {
        let _withdrawal = Withdrawal(self);
        // SAFETY: helpers use the task only under the read lock, and the withdrawal clears it under
        // the write lock before this returns or unwinds. So no use outlives the borrow.
        let shared = unsafe { std::mem::transmute::<Task<'_>, Task<'static>>(task) };
        *self.task.write().unwrap_or_else(PoisonError::into_inner) = Some(shared);
        self.change(|state| state.has_parts = true);
        task();
    }
}

struct PanicWatch<'a>(&'a AtomicBool);

impl Drop for PanicWatch<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(std::thread::panicking(), Relaxed);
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
    let has_panicked = AtomicBool::new(false);
    let task = || {
        let _watch = PanicWatch(&has_panicked);
        if let Err(error) = Doing::Parallel.during(|| std::iter::from_fn(next).try_for_each(&work))
        {
            failure.get_or_init(|| error);
        }
    };
    // The pool is taken out, since it serves one task at a time and `work` may call this again.
    Doing::Waiting.during(|| match POOL.take() {
        Some(pool) => {
            pool.share(&task);
            POOL.set(Some(pool));
        }
        None => std::thread::scope(|scope| {
            // Fewer threads give the same result, so one that cannot start is no failure.
            (1..threads).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, task)));
            task();
        }),
    });
    // A pool's helper unwinds on its own thread, and leaves its part undone.
    assert!(!has_panicked.into_inner(), "a helping thread panicked");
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
