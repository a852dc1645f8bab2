//! Moves to the top of each trace the strip in which its first arrival is expected.

use crate::arrivals::Cutter;
use crate::conditioning::batch::Batch;
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::field::Axis;

pub struct Strip<'a> {
    pub cutter: Cutter<'a>,
    pub interval_ms: f64,
}

impl Step for Strip<'_> {
    fn apply(&self, batch: &mut Batch, buffers: &mut Buffers) -> Result<()> {
        let strip = buffers.get::<Vec<f32>>();
        strip.resize(self.cutter.length(), 0.0);
        for trace in batch.traces() {
            let axis = Axis::of(trace, self.interval_ms);
            self.cutter.cut(trace.samples, axis, &mut trace.correction, strip);
            trace.samples[..strip.len()].copy_from_slice(strip);
        }
        Ok(())
    }
}
