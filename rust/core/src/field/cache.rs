//! What one thread keeps of the functions that it has met.

use crate::error::Result;

const CACHE_BYTES: usize = 2 << 20;

/// A function's index chooses its slot.
pub struct Cache<T>(Vec<Option<(usize, T)>>);

impl<T> Default for Cache<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Cache<T> {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// `bytes` is about what one entry takes.
    pub fn get(
        &mut self,
        index: usize,
        bytes: usize,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<&T> {
        if self.0.is_empty() {
            self.0.resize_with((CACHE_BYTES / bytes).max(2) | 1, || None);
        }
        let slots = self.0.len();
        let slot = &mut self.0[index % slots];
        let entry = match slot.take() {
            Some(entry) if entry.0 == index => entry,
            _ => (index, make()?),
        };
        Ok(&slot.insert(entry).1)
    }
}
