//! The sums of one bin.

use std::ops::Range;

use crate::codec::{Samples, load};
use crate::error::{Result, zeroed};
use crate::kernels::{Row, add_moments};
use crate::simd::{Aligned, by_order, prefetch, vectorised};

/// Wide vectors do not pay for themselves on a shorter stretch.
const SHORT: usize = 8;

/// A stretch of a trace. Each sample has its own weight, or else weight 1.
pub struct Part<'a> {
    pub trace: Samples<'a>,
    pub samples: Range<usize>,
    pub weights: Option<&'a [f64]>,
}

/// The fold at a time is the total of three kinds of weight. A bin makes room for those it gets.
pub struct Bin<N> {
    sums: Aligned<f64>,
    /// Of whole traces.
    weight: f64,
    /// Of stretches with weight 1, as the change from one sample to the next.
    steps: Vec<i32>,
    /// Of stretches with a weight for each sample.
    weights: Vec<f64>,
    /// The caller's.
    pub notes: N,
}

#[inline(always)]
fn add_part<const SWAP: bool>(sums: &mut [f64], steps: &mut [i32], fold: &mut [f64], part: &Part) {
    let Range { start, end } = part.samples;
    let cells = sums[start..end].iter_mut().zip(&part.trace.words[start..end]);
    if let Some(weights) = part.weights {
        for (((sum, &word), fold), weight) in cells.zip(&mut fold[start..end]).zip(weights) {
            *sum += weight * f64::from(load::<SWAP>(word));
            *fold += weight;
        }
    } else {
        for (sum, &word) in cells {
            *sum += f64::from(load::<SWAP>(word));
        }
        steps[start] += 1;
        steps[end] -= 1;
    }
}

impl<N> Bin<N> {
    pub(super) fn new(samples: usize, notes: N) -> Result<Self> {
        Ok(Self {
            sums: Aligned::zeroed(samples)?,
            weight: 0.0,
            steps: Vec::new(),
            weights: Vec::new(),
            notes,
        })
    }

    pub(super) fn clear(&mut self) {
        self.sums.fill(0.0);
        self.steps.fill(0);
        self.weights.fill(0.0);
        self.weight = 0.0;
    }

    /// Adds whole traces, in order.
    pub fn add_traces(&mut self, rows: &[Row]) {
        add_moments([&mut *self.sums], rows);
        rows.iter().for_each(|row| self.weight += row.weight);
    }

    /// Starts fetching what a stretch will be added to.
    #[inline]
    pub fn prefetch(&self, samples: &Range<usize>) {
        (samples.start..samples.end.min(samples.start + 32))
            .step_by(8)
            .for_each(|at| prefetch(&self.sums, at));
        prefetch(&self.sums, samples.end - 1);
        prefetch(&self.steps, samples.start);
        prefetch(&self.steps, samples.end);
        prefetch(std::slice::from_ref(&self.notes), 0);
    }

    #[inline]
    pub fn add_part(&mut self, part: &Part) -> Result<()> {
        if self.steps.is_empty() {
            self.steps = zeroed(self.sums.len() + 1)?;
        }
        if part.weights.is_some() && self.weights.is_empty() {
            self.weights = zeroed(self.sums.len())?;
        }
        let (sums, steps, fold) = (&mut *self.sums, &mut *self.steps, &mut *self.weights);
        match (part.samples.len() < SHORT, part.trace.swapped) {
            (true, true) => add_part::<true>(sums, steps, fold, part),
            (true, false) => add_part::<false>(sums, steps, fold, part),
            (false, swapped) => by_order!(swapped, add_part(sums, steps, fold, part)),
        }
        Ok(())
    }

    /// Writes the stack, and the fold if `fold` has room for it.
    pub fn finish(&self, stack: &mut [f32], fold: &mut [f32]) {
        if self.steps.is_empty() {
            fold.fill(self.weight as f32);
            return vectorised!(for (out, sum) in stack.iter_mut().zip(&*self.sums) {
                *out = (sum / self.weight) as f32;
            });
        }
        let mut totals =
            if self.weights.is_empty() { vec![0.0; self.sums.len()] } else { self.weights.clone() };
        let mut stretches = 0;
        for (total, step) in totals.iter_mut().zip(&self.steps) {
            stretches += step;
            *total += self.weight + f64::from(stretches);
        }
        vectorised!({
            for ((out, sum), &total) in stack.iter_mut().zip(&*self.sums).zip(&totals) {
                *out = if total > 0.0 { (sum / total) as f32 } else { 0.0 };
            }
            fold.iter_mut().zip(&totals).for_each(|(fold, &total)| *fold = total as f32);
        });
    }
}
