//! Shares one heavy piece of an ordered step among threads, while the others wait for it.

use std::cell::Cell;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::clock::Doing;
use crate::error::Result;

thread_local! {
    /// Set during a pipeline's ordered step.
    static HELPERS: Cell<Option<Arc<Helpers>>> = const { Cell::new(None) };
}

/// Threads that last as long as a pipeline, since starting some for each block would take as long
/// as its work. They start when they are first needed.
#[derive(Default)]
pub struct Helpers(OnceLock<Option<ThreadPool>>);

impl Helpers {
    /// Runs the ordered step, in which `for_each` calls on these.
    pub fn lend<R>(self: &Arc<Self>, step: impl FnOnce() -> R) -> R {
        HELPERS.set(Some(Arc::clone(self)));
        let result = step();
        HELPERS.set(None);
        result
    }

    /// Runs the task on this thread, and on so many others.
    fn share(&self, others: usize, task: impl Fn() + Sync) {
        match self.0.get_or_init(|| ThreadPoolBuilder::new().num_threads(others).build().ok()) {
            Some(pool) => pool.in_place_scope(|scope| {
                (0..others).for_each(|_| scope.spawn(|_| task()));
                task();
            }),
            None => task(),
        }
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
    // Fewer threads give the same result, so one that cannot start is no failure.
    // The helpers are taken out, since they serve one task at a time and `work` may call this again.
    Doing::Waiting.during(|| match HELPERS.take() {
        Some(helpers) => {
            helpers.share(threads - 1, task);
            HELPERS.set(Some(helpers));
        }
        None => std::thread::scope(|scope| {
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
