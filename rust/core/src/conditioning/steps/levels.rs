//! Puts at the top of each trace the rms of its live samples in each of a few windows.

use crate::conditioning::batch::Batch;
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::simd::vectorised;

/// Sums that are kept apart, so that they fill a vector.
const SUMS: usize = 16;

pub struct Levels<'a> {
    /// They rise, so no level is written over samples that are still to be read.
    pub edges: &'a [usize],
}

/// Returns 0 if no sample is live. NaN and infinity count as mutes.
#[inline(always)]
fn live_rms(samples: &[f32]) -> f32 {
    let (mut energies, mut counts) = ([0.0_f64; SUMS], [0.0_f32; SUMS]);
    let (whole, rest) = samples.as_chunks::<SUMS>();
    let last = std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0.0));
    for values in whole.iter().chain([&last]) {
        for (at, &value) in values.iter().enumerate() {
            let value = if value.is_finite() { value } else { 0.0 };
            energies[at] += f64::from(value) * f64::from(value);
            counts[at] += if value != 0.0 { 1.0 } else { 0.0 };
        }
    }
    (energies.iter().sum::<f64>() / f64::from(counts.iter().sum::<f32>().max(1.0))).sqrt() as f32
}

impl Step for Levels<'_> {
    fn apply(&self, batch: &mut Batch, _: &mut Buffers) -> Result<()> {
        for trace in batch.traces() {
            for (window, edges) in self.edges.windows(2).enumerate() {
                trace.samples[window] = vectorised!(live_rms(&trace.samples[edges[0]..edges[1]]));
            }
        }
        Ok(())
    }
}
