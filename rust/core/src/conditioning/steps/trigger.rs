//! Marks the shifts so far as errors of the trigger.

use crate::conditioning::step::Step;
use crate::stream::TraceMut;

pub struct Trigger;

impl Step for Trigger {
    fn read_header(&self, trace: &mut TraceMut) -> bool {
        trace.correction.trigger_ms = trace.correction.shift_ms;
        true
    }
}
