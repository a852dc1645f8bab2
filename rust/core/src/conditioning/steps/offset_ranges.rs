//! Gives each trace to the stacks of the ranges that hold the size of its offset.

use crate::conditioning::step::Step;
use crate::stream::{Stretch, TraceMut};

/// Each runs from its first number up to, and not including, its second.
pub struct OffsetRanges<'a>(pub &'a [(f64, f64)]);

impl Step for OffsetRanges<'_> {
    fn read_header(&self, trace: &mut TraceMut) -> bool {
        let (size, count) = (trace.correction.offset.abs(), trace.samples.len());
        let holding = (0..self.0.len()).filter(|&n| (self.0[n].0..self.0[n].1).contains(&size));
        trace.stretches.extend(holding.map(|range| Stretch { range, samples: 0..count }));
        !trace.stretches.is_empty()
    }
}
