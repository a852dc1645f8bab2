//! A bin's sums for ranges of offset or angle.

use std::ops::Range;

use super::bin::Fold;
use crate::codec::{Samples, load};
use crate::error::{Result, zeroed};
use crate::simd::by_order;
use crate::stream::Stretch;

/// For each range that has had a trace: the sum at each time, and then the weight.
#[derive(Default)]
pub struct RangeSums(Vec<Vec<f64>>);

#[inline(always)]
fn add<const SWAP: bool>(
    (sums, weights): (&mut [f64], &mut [f64]),
    (words, first): (&[u32], usize),
    weight: &impl Fn(usize) -> f64,
    counts_mutes: bool,
) {
    for (at, ((sum, total), &word)) in (first..).zip(sums.iter_mut().zip(weights).zip(words)) {
        let (sample, weight) = (f64::from(load::<SWAP>(word)), weight(at));
        *sum += weight * sample;
        *total += if counts_mutes | (sample != 0.0) { weight } else { 0.0 };
    }
}

impl RangeSums {
    pub fn clear(&mut self) {
        self.0.iter_mut().for_each(|sums| sums.fill(0.0));
    }

    /// Adds those of a trace's `stretches` that lie `within` the samples that reach the bin.
    #[inline(always)]
    pub fn add(
        &mut self,
        (trace, stretches): (Samples, &[Stretch]),
        within: &Range<usize>,
        weight: impl Fn(usize) -> f64,
        fold: Fold,
    ) -> Result<()> {
        for Stretch { range, samples } in stretches {
            let shared = samples.start.max(within.start)..samples.end.min(within.end);
            if shared.is_empty() {
                continue;
            }
            self.0.resize(self.0.len().max(range + 1), Vec::new());
            if self.0[*range].is_empty() {
                self.0[*range] = zeroed(2 * trace.words.len())?;
            }
            let (sums, weights) = self.0[*range].split_at_mut(trace.words.len());
            let planes = (&mut sums[shared.clone()], &mut weights[shared.clone()]);
            let words = (&trace.words[shared.clone()], shared.start);
            by_order!(trace.swapped, add(planes, words, &weight, fold == Fold::Traces));
        }
        Ok(())
    }

    pub fn finish(&self, range: usize, out: &mut [f32]) {
        out.fill(0.0);
        let own = self.0.get(range).map_or(&[][..], Vec::as_slice);
        for ((out, sum), &weight) in out.iter_mut().zip(own).zip(&own[own.len() / 2..]) {
            *out = if weight > 0.0 { (sum / weight) as f32 } else { 0.0 };
        }
    }
}
