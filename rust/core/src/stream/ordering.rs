//! Two ways to keep threads in stream order: waiting for a turn, and leaving work for another's.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How often a sleeping thread asks whether the run has stopped.
const POLL: Duration = Duration::from_millis(20);

/// A mutex whose holder can wait for a change.
struct Watched<T> {
    state: Mutex<T>,
    changed: Condvar,
    /// Both counts change only under the lock. Waking nobody would still cost a system call.
    changes: AtomicU64,
    sleepers: AtomicU64,
    /// How long to wait awake. Waking a thread can cost as much as a block's work.
    spins: u32,
}

impl<T> Watched<T> {
    fn new(state: T, spins: u32) -> Self {
        let (changes, sleepers) = (AtomicU64::new(0), AtomicU64::new(0));
        Self { state: Mutex::new(state), changed: Condvar::new(), changes, sleepers, spins }
    }

    /// Locks the state once it is `ready`. `None` if the run stops first.
    fn lock_when(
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

    fn announce(&self, state: MutexGuard<T>) {
        self.changes.fetch_add(1, Relaxed);
        let has_sleepers = self.sleepers.load(Relaxed) > 0;
        drop(state);
        if has_sleepers {
            self.changed.notify_all();
        }
    }
}

/// State that threads visit one at a time, in ticket order.
pub struct Turn<T>(Watched<(u64, T)>);

impl<T> Turn<T> {
    pub fn new(state: T, spins: u32) -> Self {
        Self(Watched::new((0, state), spins))
    }

    /// Runs `visit` once all lower tickets have had their turn. `None` if the run stops first.
    pub fn take<R>(
        &self,
        ticket: u64,
        stopped: impl Fn() -> bool,
        visit: impl FnOnce(&mut T) -> R,
    ) -> Option<R> {
        let mut state = self.0.lock_when(|state| state.0 == ticket, stopped)?;
        let result = visit(&mut state.1);
        state.0 += 1;
        self.0.announce(state);
        Some(result)
    }

    pub fn into_inner(self) -> T {
        self.0.state.into_inner().unwrap_or_else(PoisonError::into_inner).1
    }
}

/// Reusable items of work that are finished in ticket order, by whichever thread gets there.
///
/// A thread that is ahead leaves its item and takes another, so a fast core is not held to a slow one's pace.
pub struct ReorderBuffer<T>(Watched<Queue<T>>);

struct Queue<T> {
    next: u64,
    /// Each item goes with the thread that last filled it, in whose cache it lies.
    waiting: BTreeMap<u64, (usize, T)>,
    spare: Vec<(usize, T)>,
    unmade: usize,
}

impl<T> ReorderBuffer<T> {
    pub fn new(most: usize, spins: u32) -> Self {
        Self(Watched::new(
            Queue { next: 0, waiting: BTreeMap::new(), spare: Vec::new(), unmade: most },
            spins,
        ))
    }

    /// A used item, or leave to make a new one. `None` if the run stops first.
    pub fn take(&self, thread: usize, stopped: impl Fn() -> bool) -> Option<Option<T>> {
        let mut queue =
            self.0.lock_when(|queue| queue.unmade > 0 || !queue.spare.is_empty(), stopped)?;
        Some(match queue.spare.iter().rposition(|(owner, _)| *owner == thread) {
            Some(own) => Some(queue.spare.remove(own).1),
            None if queue.unmade == 0 => queue.spare.pop().map(|(_, item)| item),
            None => {
                queue.unmade -= 1;
                None
            }
        })
    }

    /// Leaves an item, then finishes all whose turn has come.
    pub fn leave(
        &self,
        thread: usize,
        ticket: u64,
        item: T,
        mut finish: impl FnMut(&mut T),
    ) -> Option<()> {
        let lock = || self.0.lock_when(|_| true, || false);
        let mut queue = lock()?;
        queue.waiting.insert(ticket, (thread, item));
        loop {
            let next = queue.next;
            let Some((owner, mut item)) = queue.waiting.remove(&next) else { return Some(()) };
            drop(queue);
            finish(&mut item);
            queue = lock()?;
            queue.next += 1;
            queue.spare.push((owner, item));
            self.0.announce(queue);
            queue = lock()?;
        }
    }
}
