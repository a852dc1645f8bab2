//! A zero-phase filter of four corners, with sine-squared slopes.
//!
//! It is a convolution in float64: in float32, the rounding of a loud first break would be as large
//! as the reflections.

use std::f64::consts::PI;

use crate::conditioning::batch::Batch;
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::kernels::{Convolution, SIGNALS};
use crate::simd::{keep_lanes, vectorised};

pub struct Trapezoid(Convolution<f64>);

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { libm::sin(PI * x) / (PI * x) }
}

/// The response to a spike of a filter that passes all up to `full`, and nothing from `none` on.
fn low_pass(full: f64, none: f64, lag: f64) -> f64 {
    let slope = (none - full) * lag;
    (full + none) * sinc((full + none) * lag) * PI / 4.0 * (sinc(slope + 0.5) + sinc(slope - 0.5))
}

impl Trapezoid {
    /// The corners are in cycles a sample.
    pub fn new([a, b, c, d]: [f64; 4], samples: usize) -> Self {
        let response = |lag: isize| low_pass(c, d, lag as f64) - low_pass(a, b, lag as f64);
        Self(Convolution::new(samples, 1 - samples as isize..samples as isize, response))
    }
}

impl Step for Trapezoid {
    fn apply(&self, batch: &mut Batch, buffers: &mut Buffers) -> Result<()> {
        let (traces, space) = (batch.side_by_side(), buffers.get());
        for part in 0..traces.count.div_ceil(SIGNALS) {
            let signals = traces.rows.iter().map(
                #[inline(always)]
                |row| row.0.as_chunks::<SIGNALS>().0[part].map(f64::from),
            );
            let filtered = self.0.apply(signals, space);
            vectorised!(for (row, point) in traces.rows.iter_mut().zip(filtered) {
                keep_lanes();
                row.0.as_chunks_mut::<SIGNALS>().0[part] = point.re.map(|value| value as f32);
            });
        }
        traces.restore_mutes();
        Ok(())
    }
}
