//! A few traces that go through the steps together, while they are in the cache.

use crate::stream::TraceMut;

pub const BATCH: usize = 16;

pub struct Batch<'b, 't> {
    traces: &'b mut [TraceMut<'t>],
}

impl<'b, 't> Batch<'b, 't> {
    pub fn new(traces: &'b mut [TraceMut<'t>]) -> Self {
        Self { traces }
    }

    pub fn traces(&mut self) -> &mut [TraceMut<'t>] {
        self.traces
    }
}
