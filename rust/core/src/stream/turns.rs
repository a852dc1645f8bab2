//! Values that threads change in stream order, each value by itself.
//!
//! The ordered step only hands out turns. So two blocks can be at work at once, on different values.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::clock::Doing;
use crate::error::{Error, Result};

/// Whether the run has failed or been cancelled, so that a turn may never come.
pub type Stopped<'a> = &'a dyn Fn() -> bool;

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

struct OwnTurn<T> {
    shared: Arc<Shared<T>>,
    number: u64,
}

/// One block's turns, each with what the block has to do at it.
pub struct Turns<T, Task>(Vec<(Task, OwnTurn<T>)>);

impl<T: Default> InTurns<T> {
    /// Once every turn has been taken.
    pub fn into_inner(self) -> T {
        std::mem::take(&mut self.shared.value.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl<T> OwnTurn<T> {
    fn has_come(&self) -> bool {
        self.shared.next.load(Ordering::Acquire) == self.number
    }

    fn take<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let result = change(&mut self.shared.value.lock().unwrap_or_else(PoisonError::into_inner));
        self.shared.next.store(self.number + 1, Ordering::Release);
        result
    }
}

impl<T, Task> Default for Turns<T, Task> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T, Task> Turns<T, Task> {
    pub fn book(&mut self, value: &mut InTurns<T>, task: Task) {
        self.0
            .push((task, OwnTurn { shared: Arc::clone(&value.shared), number: value.handed_out }));
        value.handed_out += 1;
    }

    /// Gives up some turns. Nothing may wait for a later one at their values.
    pub fn retain(&mut self, keeps: impl Fn(&Task) -> bool) {
        self.0.retain(|(task, _)| keeps(task));
    }

    /// Takes them all, first those that have come. The failure is that of the first that was booked.
    pub fn take(
        &mut self,
        stopped: Stopped,
        mut change: impl FnMut(&mut T, &Task) -> Result<()>,
    ) -> Result<()> {
        let (mut failures, mut later) = (Vec::new(), Vec::new());
        let mut take = |(number, (task, turn)): (usize, (Task, OwnTurn<T>))| {
            failures
                .extend(turn.take(|value| change(value, &task)).err().map(|error| (number, error)));
        };
        for (number, (task, turn)) in self.0.drain(..).enumerate() {
            match turn.has_come() {
                true => take((number, (task, turn))),
                false => later.push((number, (task, turn))),
            }
        }
        for (number, (task, turn)) in later {
            while !turn.has_come() {
                if stopped() {
                    return Err(Error::Cancelled);
                }
                Doing::Waiting.during(std::thread::yield_now);
            }
            take((number, (task, turn)));
        }
        failures
            .into_iter()
            .min_by_key(|(number, _)| *number)
            .map_or(Ok(()), |(_, error)| Err(error))
    }
}
