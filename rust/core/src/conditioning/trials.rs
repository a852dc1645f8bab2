//! How well one gather stacks after each of several trial moveouts.

use super::correction::{Corrector, Direction, Moveout};
use super::farrow::Quartics;
use super::sinc::Interpolator;
use super::traveltime::Column;
use crate::codec::Samples;
use crate::simd::vectorised;
use crate::stream::Correction;

pub struct Trials {
    traces: Vec<(Quartics, Correction)>,
    stretch: Option<f64>,
    corrector: Corrector,
    moved: Vec<f32>,
}

#[inline(always)]
fn add_moments([sums, counts, squares]: [&mut [f32]; 3], values: &[f32]) {
    for (((sum, count), square), &value) in sums.iter_mut().zip(counts).zip(squares).zip(values) {
        *sum += value;
        *count += if value != 0.0 { 1.0 } else { 0.0 };
        *square += value * value;
    }
}

impl Trials {
    pub fn new<'a>(
        traces: impl Iterator<Item = (&'a [f32], Correction)>,
        stretch: Option<f64>,
    ) -> Self {
        let load = |(values, correction)| {
            let mut trace = Quartics::default();
            trace.load(Samples::native(values));
            (trace, correction)
        };
        let traces = traces.map(load).collect();
        Self { traces, stretch, corrector: Corrector::default(), moved: Vec::new() }
    }

    /// Writes three rows: the sum of the moved traces, their live count, and the sum of their squares.
    pub fn moments(&mut self, column: &Column, out: &mut [f32]) {
        let moveout = Moveout { column, stretch: self.stretch, direction: Direction::Forward };
        self.moved.resize(column.axis.samples, 0.0);
        out.fill(0.0);
        let (sums, rest) = out.split_at_mut(self.moved.len());
        let (counts, squares) = rest.split_at_mut(self.moved.len());
        for (trace, correction) in &self.traces {
            self.corrector.move_out(*correction, moveout, trace, &mut self.moved);
            vectorised!(add_moments([&mut *sums, &mut *counts, &mut *squares], &self.moved));
        }
    }
}
