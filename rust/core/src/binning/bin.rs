//! The sums of one bin.

use std::ops::Range;

use crate::codec::load;
use crate::error::{Result, zeroed};
use crate::kernels::{Row, add_moments};
use crate::simd::{Aligned, prefetch, vectorised};

/// A stretch is added in runs of this many samples. Most take just one, so the loop is easy to predict.
const RUN: usize = 8;
const LONG_RUN: usize = 32;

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
    pub header: N,
}

impl<N> Bin<N> {
    pub(super) fn new(samples: usize, header: N) -> Result<Self> {
        Ok(Self {
            sums: Aligned::zeroed(samples)?,
            weight: 0.0,
            steps: Vec::new(),
            weights: Vec::new(),
            header,
        })
    }

    pub(super) fn clear(&mut self) {
        self.sums.fill(0.0);
        self.steps.fill(0);
        self.weights.fill(0.0);
        self.weight = 0.0;
    }

    /// Adds whole traces, in order. Under `live_fold` their mutes stay out of the fold.
    pub fn add_traces(&mut self, rows: &[Row], live_fold: bool) -> Result<()> {
        if !live_fold {
            add_moments([&mut *self.sums], rows);
            rows.iter().for_each(|row| self.weight += row.weight);
            return Ok(());
        }
        if self.weights.is_empty() {
            self.weights = zeroed(self.sums.len())?;
        }
        add_moments([&mut *self.sums, &mut self.weights], rows);
        Ok(())
    }

    /// Adds a stretch of a trace with weight 1.
    #[inline(always)]
    pub fn add_stretch<const SWAP: bool>(
        &mut self,
        words: &[u32],
        stretch: &Range<usize>,
    ) -> Result<()> {
        if self.steps.is_empty() {
            self.steps = zeroed(words.len() + 1)?;
        }
        self.steps[stretch.start] += 1;
        self.steps[stretch.end] -= 1;
        let (sums, mut at) = (&mut self.sums[..words.len()], stretch.start);
        for (sums, words) in sums[stretch.clone()]
            .as_chunks_mut::<LONG_RUN>()
            .0
            .iter_mut()
            .zip(words[at..].as_chunks::<LONG_RUN>().0)
        {
            (0..LONG_RUN).step_by(8).for_each(|lane| prefetch(sums, LONG_RUN + lane));
            (0..LONG_RUN).step_by(16).for_each(|lane| prefetch(words, 4 * LONG_RUN + lane));
            let mut run = *sums;
            for lane in 0..LONG_RUN {
                run[lane] += f64::from(load::<SWAP>(words[lane]));
            }
            (*sums, at) = (run, at + LONG_RUN);
        }
        while at < stretch.end {
            let (Some(sums), Some(&words)) =
                (sums[at..].first_chunk_mut::<RUN>(), words[at..].first_chunk::<RUN>())
            else {
                break;
            };
            let (wanted, mut run) = ((stretch.end - at) as i32, *sums);
            for lane in 0..RUN {
                let keep = -i32::from((lane as i32) < wanted) as u32;
                run[lane] += f64::from(load::<SWAP>(words[lane] & keep));
            }
            (*sums, at) = (run, at + RUN);
        }
        (at..stretch.end).for_each(|at| sums[at] += f64::from(load::<SWAP>(words[at])));
        Ok(())
    }

    /// Adds a stretch of a trace with a weight for each of its samples.
    #[inline(always)]
    pub fn add_weighted<const SWAP: bool>(
        &mut self,
        words: &[u32],
        stretch: &Range<usize>,
        weights: &[f64],
    ) -> Result<()> {
        if self.weights.is_empty() {
            self.weights = zeroed(words.len())?;
        }
        let cells = self.sums[stretch.clone()].iter_mut().zip(&mut self.weights[stretch.clone()]);
        for ((sum, fold), (&word, weight)) in cells.zip(words[stretch.clone()].iter().zip(weights))
        {
            *sum += weight * f64::from(load::<SWAP>(word));
            *fold += weight;
        }
        Ok(())
    }

    /// Writes the stack, and the fold if `fold` has room for it.
    pub fn finish(&self, stack: &mut [f32], fold: &mut [f32]) {
        if self.steps.is_empty() && self.weights.is_empty() {
            fold.fill(self.weight as f32);
            return vectorised!(for (out, sum) in stack.iter_mut().zip(&*self.sums) {
                *out = (sum / self.weight) as f32;
            });
        }
        let mut totals =
            if self.weights.is_empty() { vec![0.0; self.sums.len()] } else { self.weights.clone() };
        let (mut steps, mut stretches) = (self.steps.iter(), 0);
        for total in &mut totals {
            stretches += steps.next().unwrap_or(&0);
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
