//! Stacks one gather after moveout with each of several constant velocities.

use serde::Deserialize;

use super::moveout::{Moveout, mute_before};
use super::sinc::Resampler;
use super::traveltime::Column;
use crate::codec::Samples;
use crate::error::Result;
use crate::kernels::{Accumulator, Method, Row, Scratch};
use crate::parallel;
use crate::picks::Table;

/// Traces that stay in the cache while every velocity is tried on them.
const TOGETHER: usize = 12;
/// Less work than this, in output samples, is not worth another thread.
const LEAST_SHARED: usize = 1 << 19;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scan {
    pub velocities: Vec<f64>,
    interval: f64,
    stretch: Option<f64>,
    mute: Option<Table>,
}

impl Scan {
    /// Adds the rows, which start at `start_ms`, to the sums of each velocity.
    pub fn add(
        &self,
        method: &dyn Method,
        sums: &mut [Accumulator],
        (rows, offsets): (&[Row], &[f64]),
        start_ms: f64,
        threads: usize,
    ) -> Result<()> {
        let Some(samples) = rows.first().map(|row| row.samples.words.len()) else { return Ok(()) };
        let threads = threads.min(1 + rows.len() * samples * sums.len() / LEAST_SHARED);
        let share = sums.len().div_ceil(threads);
        parallel::for_each(
            sums.chunks_mut(share).zip(self.velocities.chunks(share)),
            threads,
            |(sums, velocities)| {
                let (mut column, mut moveout, mut scratch) =
                    (Column::default(), Moveout::default(), Scratch::default());
                let mut traces: [Resampler; TOGETHER] = Default::default();
                let mut moved = vec![0.0; rows.len().min(TOGETHER) * samples];
                column.set_axis(start_ms / self.interval, samples);
                for (rows, offsets) in rows.chunks(TOGETHER).zip(offsets.chunks(TOGETHER)) {
                    traces.iter_mut().zip(rows).for_each(|(trace, row)| trace.load(row.samples));
                    for (sums, &velocity) in sums.iter_mut().zip(velocities) {
                        column.set_velocities(&[velocity as f32], self.interval);
                        for ((out, trace), &offset) in
                            moved.chunks_mut(samples).zip(&traces).zip(offsets)
                        {
                            moveout.apply((&column, offset), self.stretch, false, trace, out);
                            if let Some(mute) = &self.mute {
                                mute_before(mute.at(offset.abs()), start_ms, self.interval, out);
                            }
                        }
                        let moved_row = |(row, values): (&Row, _)| Row {
                            samples: Samples::native(values),
                            weight: row.weight,
                        };
                        let rows: Vec<Row> =
                            rows.iter().zip(moved.chunks(samples)).map(moved_row).collect();
                        sums.add(method, &rows, &mut scratch)?;
                    }
                }
                Ok(())
            },
        )
    }
}
