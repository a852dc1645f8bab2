//! State that threads visit one at a time, in ticket order.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

/// How often a sleeping thread asks whether the run has stopped.
const POLL: Duration = Duration::from_millis(20);

pub struct Turn<T> {
    now: AtomicU64,
    state: Mutex<T>,
    changed: Condvar,
    /// Changed only under the lock. Waking nobody would still cost a system call.
    sleepers: AtomicU64,
    /// How long to wait awake. Waking a thread can cost as much as a block's work.
    spins: u32,
}

impl<T> Turn<T> {
    pub fn new(state: T, spins: u32) -> Self {
        Self {
            now: AtomicU64::new(0),
            state: Mutex::new(state),
            changed: Condvar::new(),
            sleepers: AtomicU64::new(0),
            spins,
        }
    }

    /// Runs `visit` once all lower tickets have had their turn. `None` if the run stops first.
    pub fn take<R>(
        &self,
        ticket: u64,
        stopped: impl Fn() -> bool,
        visit: impl FnOnce(&mut T) -> R,
    ) -> Option<R> {
        let due = || self.now.load(Ordering::Acquire) == ticket;
        for _ in (0..self.spins).take_while(|_| !due()) {
            std::hint::spin_loop();
        }
        let mut state = self.state.lock().ok()?;
        while !due() && !stopped() {
            self.sleepers.fetch_add(1, Ordering::Relaxed);
            state = self.changed.wait_timeout(state, POLL).ok()?.0;
            self.sleepers.fetch_sub(1, Ordering::Relaxed);
        }
        if stopped() {
            return None;
        }
        let result = visit(&mut state);
        let has_sleepers = self.sleepers.load(Ordering::Relaxed) > 0;
        self.now.store(ticket + 1, Ordering::Release);
        drop(state);
        if has_sleepers {
            self.changed.notify_all();
        }
        Some(result)
    }

    pub fn into_inner(self) -> T {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
