//! A mutex on which threads wait for a change, awake at first.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How often a sleeping thread asks whether the run has stopped.
const POLL: Duration = Duration::from_millis(20);

pub struct Watched<T> {
    state: Mutex<T>,
    changed: Condvar,
    /// Both counts change only under the lock. Waking nobody would still cost a system call.
    changes: AtomicU64,
    sleepers: AtomicU64,
    /// How long to wait awake. Waking a thread can cost as much as a block's work.
    spins: u32,
}

impl<T> Watched<T> {
    pub fn new(state: T, spins: u32) -> Self {
        let (changes, sleepers) = (AtomicU64::new(0), AtomicU64::new(0));
        Self { state: Mutex::new(state), changed: Condvar::new(), changes, sleepers, spins }
    }

    /// Locks the state once it is `ready`. `None` if the run stops first.
    pub fn lock_when(
        &self,
        ready: impl Fn(&T) -> bool,
        stopped: impl Fn() -> bool,
    ) -> Option<MutexGuard<'_, T>> {
        let mut spins = 0..self.spins;
        while !spins.is_empty() {
            let seen = self.changes.load(Relaxed);
            if let Some(state) = self.state.try_lock().ok().filter(|state| ready(state)) {
                return (!stopped()).then_some(state);
            }
            spins
                .by_ref()
                .take(50)
                .take_while(|_| self.changes.load(Relaxed) == seen)
                .for_each(|_| std::hint::spin_loop());
        }
        let mut state = self.state.lock().ok()?;
        while !ready(&state) && !stopped() {
            self.sleepers.fetch_add(1, Relaxed);
            state = self.changed.wait_timeout(state, POLL).ok()?.0;
            self.sleepers.fetch_sub(1, Relaxed);
        }
        (!stopped()).then_some(state)
    }

    pub fn announce(&self, state: MutexGuard<T>) {
        self.changes.fetch_add(1, Relaxed);
        let has_sleepers = self.sleepers.load(Relaxed) > 0;
        drop(state);
        if has_sleepers {
            self.changed.notify_all();
        }
    }

    pub fn into_inner(self) -> T {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
