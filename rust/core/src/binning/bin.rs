//! The sums of one bin.

use std::ops::Range;

use serde::Deserialize;

use crate::codec::load;
use crate::error::{Result, zeroed};
use crate::kernels::{Row, add_moments};
use crate::simd::{Aligned, keep_lanes, prefetch, vectorised};

/// A stretch is added in runs of this many samples. Most take just one, so the loop is easy to predict.
const RUN: usize = 8;
const LONG_RUN: usize = 32;

/// What each sample of a bin is divided by.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fold {
    /// The weight of all that reached it.
    Traces,
    /// The weight of its live samples, so that mutes do not dilute it.
    LiveSamples,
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
    pub header: N,
}

/// Adds runs of `L` samples to the lower sums and weights, then the upper. Returns where they end.
#[inline(always)]
fn split_from<const SWAP: bool, const L: usize>(
    planes: [&mut [f64]; 4],
    words: &[u32],
    (places, centre): (&[f64], f64),
    start: usize,
) -> usize {
    let (count, [a, b, c, d]) = (words.len() / L, planes);
    let (words, places) = (words.as_chunks::<L>().0, &places.as_chunks::<L>().0[..count]);
    let (a, b) = (&mut a.as_chunks_mut::<L>().0[..count], &mut b.as_chunks_mut::<L>().0[..count]);
    let (c, d) = (&mut c.as_chunks_mut::<L>().0[..count], &mut d.as_chunks_mut::<L>().0[..count]);
    for at in start / L..count {
        keep_lanes();
        if L == RUN {
            [&*a, b, c, d, places].into_iter().for_each(|plane| prefetch(plane, at + 4));
            prefetch(words, at + 8);
        }
        let mut run = [a[at], b[at], c[at], d[at]];
        for lane in 0..L {
            let (sample, part) =
                (f64::from(load::<SWAP>(words[at][lane])), places[at][lane] - centre);
            run[0][lane] += (1.0 - part) * sample;
            run[1][lane] += 1.0 - part;
            run[2][lane] += part * sample;
            run[3][lane] += part;
        }
        [a[at], b[at], c[at], d[at]] = run;
    }
    count * L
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

    /// Adds whole traces, in order.
    pub fn add_traces(&mut self, rows: &[Row], fold: Fold) -> Result<()> {
        if fold == Fold::Traces {
            add_moments([&mut *self.sums], rows);
            rows.iter().for_each(|row| self.weight += row.weight);
            return Ok(());
        }
        add_moments(self.weighted(&(0..self.sums.len()))?, rows);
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

    /// The sums and the weights over a stretch.
    #[inline(always)]
    fn weighted(&mut self, stretch: &Range<usize>) -> Result<[&mut [f64]; 2]> {
        if self.weights.is_empty() {
            self.weights = zeroed(self.sums.len())?;
        }
        Ok([&mut self.sums[stretch.clone()], &mut self.weights[stretch.clone()]])
    }

    /// Splits a stretch between two bins, by how far its `places` lie past the lower one's `centre`.
    #[inline(always)]
    pub fn add_split<const SWAP: bool>(
        [lower, upper]: [&mut Self; 2],
        words: &[u32],
        stretch: &Range<usize>,
        (places, centre): (&[f64], f64),
    ) -> Result<()> {
        let ([a, b], [c, d]) = (lower.weighted(stretch)?, upper.weighted(stretch)?);
        let (words, places) = (&words[stretch.clone()], &places[stretch.clone()]);
        let done = split_from::<SWAP, RUN>([a, b, c, d], words, (places, centre), 0);
        let done = split_from::<SWAP, 4>([a, b, c, d], words, (places, centre), done);
        split_from::<SWAP, 1>([a, b, c, d], words, (places, centre), done);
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
