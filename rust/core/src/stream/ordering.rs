//! Two ways to keep threads in stream order: waiting for a turn, and leaving work for another's.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use crate::parallel::Pool;
use crate::watched::Watched;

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
        self.0.into_inner().1
    }
}

/// Reusable items of work that are finished in ticket order, by whichever thread gets there.
///
/// A thread that is ahead leaves its item and takes another, so a fast core is not held to a slow one's pace.
pub struct ReorderBuffer<T> {
    queue: Mutex<Queue<T>>,
    pool: Arc<Pool>,
}

struct Queue<T> {
    next: u64,
    /// Each item goes with the thread that last filled it, in whose cache it lies.
    waiting: BTreeMap<u64, (usize, T)>,
    spare: Vec<(usize, T)>,
    unmade: usize,
}

impl<T> ReorderBuffer<T> {
    pub fn new(most: usize, spins: u32) -> Self {
        let queue = Queue { next: 0, waiting: BTreeMap::new(), spare: Vec::new(), unmade: most };
        Self { queue: Mutex::new(queue), pool: Pool::new(most, spins) }
    }

    /// A used item, or leave to make a new one. `None` if the run stops first.
    pub fn take(&self, thread: usize, stopped: impl Fn() -> bool) -> Option<Option<T>> {
        self.pool.claim_block(stopped)?;
        let mut queue = self.queue.lock().ok()?;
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
        let lock = || self.queue.lock().ok();
        let mut queue = lock()?;
        queue.waiting.insert(ticket, (thread, item));
        loop {
            let next = queue.next;
            let Some((owner, mut item)) = queue.waiting.remove(&next) else { return Some(()) };
            drop(queue);
            self.pool.lend(|| finish(&mut item));
            queue = lock()?;
            queue.next += 1;
            queue.spare.push((owner, item));
            drop(queue);
            self.pool.free_block();
            queue = lock()?;
        }
    }
}
