//! Stacks one gather after moveout with each of several constant velocities.

use serde::Deserialize;

use super::correction::{Corrector, Direction, Moveout};
use super::farrow::{LEAST_READINGS, Quartics};
use super::sinc::{Interpolator, Resampler};
use super::traveltime::Column;
use crate::codec::Samples;
use crate::error::Result;
use crate::field::Axis;
use crate::kernels::{Accumulator, Method, Row, Scratch};
use crate::parallel;
use crate::stream::Correction;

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
}

/// Traces of one gather before moveout, each with its correction.
#[derive(Clone, Copy)]
pub struct Unmoved<'a> {
    pub rows: &'a [Row<'a>],
    pub corrections: &'a [Correction],
    pub start_ms: f64,
}

/// Traces of one gather that wait to be scanned, so that its sums are not fetched for each alone.
#[derive(Default)]
pub struct Backlog {
    traces: Vec<(Vec<f32>, f64)>,
    corrections: Vec<Correction>,
}

impl Backlog {
    const MOST: usize = 8 * TOGETHER;

    pub fn most_bytes(samples: usize) -> usize {
        Self::MOST * Accumulator::held_bytes(samples)
    }

    pub fn is_full(&self) -> bool {
        self.traces.len() == Self::MOST
    }

    pub fn push(&mut self, row: Row, correction: Correction) {
        let mut values = vec![0.0; row.samples.words.len()];
        row.samples.copy_to(&mut values);
        self.traces.push((values, row.weight));
        self.corrections.push(correction);
    }

    pub fn traces(&self) -> (Vec<Row<'_>>, &[Correction]) {
        let rows = self.traces.iter();
        let rows =
            rows.map(|(values, weight)| Row { samples: Samples::native(values), weight: *weight });
        (rows.collect(), &self.corrections)
    }
}

impl Scan {
    /// Adds the traces to the sums of each velocity.
    pub fn add(
        &self,
        method: &dyn Method,
        sums: &mut [Accumulator],
        traces: Unmoved,
        threads: usize,
    ) -> Result<()> {
        let Some(first) = traces.rows.first() else { return Ok(()) };
        let work = traces.rows.len() * first.samples.words.len() * sums.len();
        let threads = threads.min(1 + work / LEAST_SHARED);
        let share = sums.len().div_ceil(threads);
        let shares = sums.chunks_mut(share).zip(self.velocities.chunks(share));
        parallel::for_each(shares, threads, |(sums, velocities)| {
            match self.velocities.len() < LEAST_READINGS {
                true => self.add_at::<Resampler>(velocities, method, sums, traces),
                false => self.add_at::<Quartics>(velocities, method, sums, traces),
            }
        })
    }

    fn add_at<Trace: Interpolator>(
        &self,
        velocities: &[f64],
        method: &dyn Method,
        sums: &mut [Accumulator],
        traces: Unmoved,
    ) -> Result<()> {
        let samples = traces.rows[0].samples.words.len();
        let (mut column, mut corrector, mut scratch) =
            (Column::default(), Corrector::default(), Scratch::default());
        let mut loaded: [Trace; TOGETHER] = Default::default();
        let mut moved = vec![0.0; traces.rows.len().min(TOGETHER) * samples];
        column.set_axis(Axis { start: traces.start_ms, interval: self.interval, samples });
        for (rows, corrections) in
            traces.rows.chunks(TOGETHER).zip(traces.corrections.chunks(TOGETHER))
        {
            loaded.iter_mut().zip(rows).for_each(|(trace, row)| trace.load(row.samples));
            for (sums, &velocity) in sums.iter_mut().zip(velocities) {
                column.set_velocities(&[velocity as f32]);
                let moveout = Moveout {
                    column: &column,
                    stretch: self.stretch,
                    direction: Direction::Forward,
                };
                for ((out, trace), &correction) in
                    moved.chunks_mut(samples).zip(&loaded).zip(corrections)
                {
                    corrector.move_out(correction, moveout, trace, out);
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
    }
}
