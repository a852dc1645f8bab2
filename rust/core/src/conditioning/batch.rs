//! A few traces that go through the steps together, while they are in the cache.

use super::lanes::Lanes;
use crate::stream::TraceMut;

/// A step asks for the traces one by one or side by side. They are rearranged only if the step
/// before had them the other way.
pub struct Batch<'b, 't> {
    traces: &'b mut [TraceMut<'t>],
    lanes: &'b mut Lanes,
    is_side_by_side: bool,
}

impl<'b, 't> Batch<'b, 't> {
    pub fn new(traces: &'b mut [TraceMut<'t>], lanes: &'b mut Lanes) -> Self {
        Self { traces, lanes, is_side_by_side: false }
    }

    pub fn traces(&mut self) -> &mut [TraceMut<'t>] {
        if std::mem::take(&mut self.is_side_by_side) {
            self.lanes.store(self.traces);
        }
        self.traces
    }

    pub fn side_by_side(&mut self) -> &mut Lanes {
        if !std::mem::replace(&mut self.is_side_by_side, true) {
            self.lanes.load(self.traces);
        }
        self.lanes
    }

    /// Leaves the results where the traces lie.
    pub fn finish(mut self) {
        self.traces();
    }
}
