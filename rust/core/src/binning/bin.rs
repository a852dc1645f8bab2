//! The sums of one bin.

use std::ops::Range;

use crate::codec::load;
use crate::error::{Result, zeroed};
use crate::kernels::{Row, add_moments};
use crate::simd::{Aligned, keep_lanes, prefetch, vectorised};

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

    /// Starts fetching what a stretch from this sample will change.
    #[inline(always)]
    pub fn prefetch(&self, sample: usize) {
        prefetch(&self.sums, sample);
        prefetch(&self.sums, sample + RUN - 1);
        if self.weights.is_empty() {
            prefetch(&self.steps, sample);
        } else {
            prefetch(&self.weights, sample);
        }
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

    /// Adds a stretch whose samples are split between two bins. `parts` go to the `UPPER` one.
    #[inline(always)]
    pub fn add_split<const SWAP: bool, const UPPER: bool>(
        &mut self,
        words: &[u32],
        stretch: &Range<usize>,
        parts: &[f64],
    ) -> Result<()> {
        if self.weights.is_empty() {
            self.weights = zeroed(words.len())?;
        }
        let weight = |part: f64| if UPPER { part } else { 1.0 - part };
        let (sums, folds) = (&mut self.sums[stretch.clone()], &mut self.weights[stretch.clone()]);
        let (words, parts) = (&words[stretch.clone()], &parts[..stretch.len()]);
        let cells = sums.as_chunks_mut::<4>().0.iter_mut().zip(folds.as_chunks_mut::<4>().0);
        for ((sums, folds), (&words, &parts)) in
            cells.zip(words.as_chunks::<4>().0.iter().zip(parts.as_chunks::<4>().0))
        {
            keep_lanes();
            let (mut new_sums, mut new_folds) = (*sums, *folds);
            for lane in 0..4 {
                new_sums[lane] += weight(parts[lane]) * f64::from(load::<SWAP>(words[lane]));
                new_folds[lane] += weight(parts[lane]);
            }
            (*sums, *folds) = (new_sums, new_folds);
        }
        for at in stretch.len() / 4 * 4..stretch.len() {
            keep_lanes();
            sums[at] += weight(parts[at]) * f64::from(load::<SWAP>(words[at]));
            folds[at] += weight(parts[at]);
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
