//! The least or greatest live sample at each time.

use super::method::{Accumulator, Method, Needs, Row, Scratch};
use super::order::flip;
use crate::codec::{Samples, load};
use crate::simd::by_order;

/// `sign` is 1 for the maximum and -1 for the minimum. The one plane is 0 until a live sample comes.
pub struct Extreme {
    pub sign: f64,
}

/// NaN and infinity stay once met, as they would in a sum.
#[inline(always)]
fn further(best: f64, sample: f64, sign: f64) -> f64 {
    let better = sample != 0.0 && (best == 0.0 || sign * sample > sign * best);
    let winner = if better { sample } else { best };
    if (best + sample).is_finite() { winner } else { best + sample }
}

impl Method for Extreme {
    fn needs(&self) -> Needs {
        Needs { planes: 1, ..Needs::default() }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], _: &mut Scratch) {
        #[inline(always)]
        fn add<const SWAP: bool>(best: &mut [f64], words: &[u32], sign: f64) {
            for (best, &word) in best.iter_mut().zip(words) {
                *best = further(*best, load::<SWAP>(word).into(), sign);
            }
        }
        for row in rows {
            by_order!(row.samples.swapped, add(&mut state.planes, row.samples.words, self.sign));
        }
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], _: &mut Scratch) {
        out.iter_mut().zip(&*state.planes).for_each(|(out, &best)| *out = best as f32);
    }

    fn merge(&self, state: &mut Accumulator, other: &Accumulator) {
        state
            .planes
            .iter_mut()
            .zip(&*other.planes)
            .for_each(|(best, &more)| *best = further(*best, more, self.sign));
    }
}

/// The least and greatest finite value, and whether all are finite.
pub(crate) fn finite_range(samples: Samples) -> (Option<(f64, f64)>, bool) {
    // Integers in the order of the floats: their minimum vectorises, and a float's does not.
    #[inline(always)]
    fn ends<const SWAP: bool>(words: &[u32], keeps: impl Fn(f32) -> bool) -> [f32; 2] {
        let (mut least, mut most) = (i32::MAX, i32::MIN);
        for value in words.iter().map(|&word| load::<SWAP>(word)) {
            let rank = flip(value.to_bits() as i32);
            least = least.min(if keeps(value) { rank } else { i32::MAX });
            most = most.max(if keeps(value) { rank } else { i32::MIN });
        }
        [least, most].map(|rank| f32::from_bits(flip(rank) as u32))
    }
    let mut found = by_order!(samples.swapped, ends(samples.words, |_| true));
    let all_finite = found.iter().all(|end| end.is_finite());
    if !all_finite {
        found = by_order!(samples.swapped, ends(samples.words, f32::is_finite));
    }
    ((found[0] <= found[1]).then(|| (found[0].into(), found[1].into())), all_finite)
}
