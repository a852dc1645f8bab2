//! Values that threads change in stream order, each value by itself.
//!
//! The ordered step only hands out turns. So two blocks can be at work at once, on different values.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

#[derive(Default)]
struct Shared<T> {
    /// The turn that may be taken now.
    next: AtomicU64,
    value: Mutex<T>,
}

#[derive(Default)]
pub struct InTurns<T> {
    shared: Arc<Shared<T>>,
    handed_out: u64,
}

pub struct OwnTurn<T> {
    shared: Arc<Shared<T>>,
    number: u64,
}

impl<T: Default> InTurns<T> {
    pub fn next_turn(&mut self) -> OwnTurn<T> {
        self.handed_out += 1;
        OwnTurn { shared: Arc::clone(&self.shared), number: self.handed_out - 1 }
    }

    /// Once every turn has been taken.
    pub fn into_inner(self) -> T {
        std::mem::take(&mut self.shared.value.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl<T> OwnTurn<T> {
    pub fn has_come(&self) -> bool {
        self.shared.next.load(Ordering::Acquire) == self.number
    }

    /// Call it once, when the turn has come.
    pub fn take<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let result = change(&mut self.shared.value.lock().unwrap_or_else(PoisonError::into_inner));
        self.shared.next.store(self.number + 1, Ordering::Release);
        result
    }
}
