//! Puts traces that start at different times on one axis.

use crate::conditioning::step::Step;
use crate::stream::TraceMut;

pub struct Align {
    pub start_ms: f64,
}

impl Step for Align {
    fn read_header(&self, trace: &mut TraceMut) -> bool {
        trace.correction.shift_ms += trace.start_ms - self.start_ms;
        true
    }
}
