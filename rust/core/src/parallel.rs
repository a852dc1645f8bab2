//! Shares one heavy piece of an ordered step among threads, which would otherwise wait for it.

use std::sync::{Mutex, PoisonError};

use crate::error::Result;

/// Calls `work` on each part, on up to `threads` threads. Parts must not depend on each other.
pub fn for_each<T: Send>(
    parts: impl Iterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) -> Result<()> + Sync,
) -> Result<()> {
    let parts = Mutex::new(parts);
    let next = || parts.lock().unwrap_or_else(PoisonError::into_inner).next();
    let serve = || std::iter::from_fn(next).try_for_each(&work);
    std::thread::scope(|scope| {
        // Fewer threads give the same result, so one that cannot start is no failure.
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, serve).ok();
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        helpers.into_iter().fold(serve(), |outcome, helper| {
            outcome.and(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })
}
