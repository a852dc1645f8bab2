//! Multiplies each sample by a power of its time in seconds.

use crate::conditioning::batch::Batch;
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::field::Axis;
use crate::kernels::raise;
use crate::simd::vectorised;

/// A time within this many samples of 0 is 0.
const ROUNDING: f64 = 1e-6;

pub struct TimePower {
    pub power: f64,
    pub interval_ms: f64,
}

/// For the samples after time 0.
#[derive(Default)]
struct Gains {
    axis: Axis,
    values: Vec<f32>,
}

impl TimePower {
    fn gains(&self, axis: Axis) -> Vec<f32> {
        let times = (0..axis.samples).map(|sample| axis.start + sample as f64 * axis.interval);
        let seconds =
            times.filter(|&time| time > ROUNDING * axis.interval).map(|time| time / 1000.0);
        let mut gains: Vec<f64> =
            seconds.map(|time| if self.power < 0.0 { 1.0 / time } else { time }).collect();
        match self.power == 0.0 {
            true => gains.fill(1.0),
            false => vectorised!(raise(&mut gains, self.power.abs())),
        }
        gains.into_iter().map(|gain| (gain as f32).min(f32::MAX)).collect()
    }
}

impl Step for TimePower {
    fn apply(&self, batch: &mut Batch, buffers: &mut Buffers) -> Result<()> {
        let gains = buffers.get::<Gains>();
        for trace in batch.traces() {
            let axis = Axis::of(trace, self.interval_ms);
            if gains.axis != axis {
                *gains = Gains { axis, values: self.gains(axis) };
            }
            let (early, late) = trace.samples.split_at_mut(axis.samples - gains.values.len());
            early.fill(0.0);
            vectorised!(
                late.iter_mut().zip(&gains.values).for_each(|(value, gain)| *value *= gain)
            );
        }
        Ok(())
    }
}
