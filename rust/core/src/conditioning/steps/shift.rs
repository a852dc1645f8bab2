//! Carries out shifts and mutes where there is no moveout to go with them.

use crate::conditioning::batch::Batch;
use crate::conditioning::correction::Corrector;
use crate::conditioning::sinc::Resampler;
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::field::Axis;

pub struct Shift {
    pub interval_ms: f64,
}

impl Step for Shift {
    fn apply(&self, batch: &mut Batch, buffers: &mut Buffers) -> Result<()> {
        let (corrector, resampler) = buffers.get::<(Corrector, Resampler)>();
        for trace in batch.traces() {
            let axis = Axis::of(trace, self.interval_ms);
            corrector.shift(trace.correction, axis, resampler, trace.samples);
        }
        Ok(())
    }
}
