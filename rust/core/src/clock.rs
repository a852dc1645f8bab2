//! Adds up the process's serial and parallel work, which shows how many cores a job could use.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

#[derive(Clone, Copy)]
pub enum Doing {
    /// What only one thread can do at a time.
    Serial,
    Parallel,
    Waiting,
}

static NANOSECONDS: [AtomicU64; 3] = [const { AtomicU64::new(0) }; 3];

thread_local! {
    static SINCE: Cell<Option<(Doing, Instant)>> = const { Cell::new(None) };
}

fn change_to(doing: Doing) -> Doing {
    let now = Instant::now();
    let Some((before, since)) = SINCE.replace(Some((doing, now))) else { return Doing::Waiting };
    NANOSECONDS[before as usize].fetch_add((now - since).as_nanos() as u64, Relaxed);
    before
}

impl Doing {
    /// Counts the time of `work` as this, but for what it counts as something else.
    pub fn during<R>(self, work: impl FnOnce() -> R) -> R {
        let before = change_to(self);
        let result = work();
        change_to(before);
        result
    }
}

/// Serial and parallel, over all threads and all jobs so far.
pub fn seconds_spent() -> [f64; 2] {
    [Doing::Serial, Doing::Parallel]
        .map(|doing| NANOSECONDS[doing as usize].load(Relaxed) as f64 / 1e9)
}
