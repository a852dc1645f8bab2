//! The inner loops: byte swap, widening, sum and live count in one pass over the samples.
//!
//! Up to four traces go through a loop together, which spares loads and stores of the sums. They
//! are still added one after the other, so how traces are grouped never changes a result.

use super::method::Row;
use crate::codec::{Samples, load};
use crate::simd::{by_order, vectorised};

pub(super) trait Sweep {
    fn run<const SWAP: bool, const N: usize>(&mut self, rows: [&[u32]; N], weights: [f64; N]);

    fn over(mut self, rows: &[Row])
    where
        Self: Sized,
    {
        let (fours, rest) = rows.as_chunks::<4>();
        let (twos, ones) = rest.as_chunks::<2>();
        fours.iter().for_each(|rows| group(&mut self, rows));
        twos.iter().for_each(|rows| group(&mut self, rows));
        ones.iter().for_each(|row| group(&mut self, &[*row]));
    }
}

fn group<S: Sweep, const N: usize>(sweep: &mut S, rows: &[Row; N]) {
    let (words, weights) = (rows.map(|row| row.samples.words), rows.map(|row| row.weight));
    if rows[0].samples.swapped {
        vectorised!(sweep.run::<true, N>(words, weights));
    } else {
        vectorised!(sweep.run::<false, N>(words, weights));
    }
}

/// Cuts rows to one known length, which lets the compiler drop bounds checks.
#[inline(always)]
fn cut<const N: usize>(mut rows: [&[u32]; N], len: usize) -> [&[u32]; N] {
    for row in &mut rows {
        *row = &row[..len];
    }
    rows
}

/// Sums a.
pub(super) struct Total<'a>(pub &'a mut [f64]);

impl Sweep for Total<'_> {
    #[inline(always)]
    fn run<const SWAP: bool, const N: usize>(&mut self, rows: [&[u32]; N], _: [f64; N]) {
        let sums = &mut *self.0;
        let rows = cut(rows, sums.len());
        for i in 0..sums.len() {
            let mut sum = sums[i];
            for row in rows {
                sum += f64::from(load::<SWAP>(row[i]));
            }
            sums[i] = sum;
        }
    }
}

/// Sums a, or a^2, and counts live samples.
pub(super) struct Counted<'a, const SQUARE: bool>(pub &'a mut [f64], pub &'a mut [u32]);

impl<const SQUARE: bool> Sweep for Counted<'_, SQUARE> {
    #[inline(always)]
    fn run<const SWAP: bool, const N: usize>(&mut self, rows: [&[u32]; N], _: [f64; N]) {
        let len = self.0.len();
        let (sums, counts, rows) = (&mut *self.0, &mut self.1[..len], cut(rows, len));
        for i in 0..len {
            let (mut sum, mut count) = (sums[i], counts[i]);
            for row in rows {
                let sample = load::<SWAP>(row[i]);
                let wide = f64::from(sample);
                sum += if SQUARE { wide * wide } else { wide };
                count = count.wrapping_add(u32::from(sample != 0.0));
            }
            (sums[i], counts[i]) = (sum, count);
        }
    }
}

/// Sums the first `PLANES` of w*a, w over live samples, and w*a^2.
pub(super) struct Moments<'a, const PLANES: usize>(pub [&'a mut [f64]; PLANES]);

impl<const PLANES: usize> Sweep for Moments<'_, PLANES> {
    #[inline(always)]
    fn run<const SWAP: bool, const N: usize>(&mut self, rows: [&[u32]; N], weights: [f64; N]) {
        let len = self.0[0].len();
        let rows = cut(rows, len);
        let mut planes = self.0.each_mut().map(|plane| &mut plane[..len]);
        for i in 0..len {
            let mut sums = [0.0; 3];
            for (sum, plane) in sums.iter_mut().zip(&planes) {
                *sum = plane[i];
            }
            for (row, weight) in rows.iter().zip(weights) {
                let sample = f64::from(load::<SWAP>(row[i]));
                sums[0] += weight * sample;
                sums[1] = if sample != 0.0 { sums[1] + weight } else { sums[1] };
                sums[2] += weight * sample * sample;
            }
            for (sum, plane) in sums.iter().zip(&mut planes) {
                plane[i] = *sum;
            }
        }
    }
}

/// Adds w*a for rows as long as `sums`.
pub(crate) fn add_weighted(sums: &mut [f64], rows: &[Row]) {
    if rows.iter().all(|row| row.weight == 1.0) {
        Total(sums).over(rows)
    } else {
        Moments([sums]).over(rows)
    }
}

/// Adds w*a to `sums` and w to `fold`, with a weight for each sample or else 1.
pub(crate) fn add_weighted_samples(
    sums: &mut [f64],
    fold: &mut [f64],
    samples: Samples,
    weights: Option<&[f64]>,
) {
    #[inline(always)]
    fn add<const SWAP: bool>(
        sums: &mut [f64],
        fold: &mut [f64],
        words: &[u32],
        weights: Option<&[f64]>,
    ) {
        let cells = sums.iter_mut().zip(fold).zip(words);
        match weights {
            None => {
                for ((sum, fold), &word) in cells {
                    *sum += f64::from(load::<SWAP>(word));
                    *fold += 1.0;
                }
            }
            Some(weights) => {
                for (((sum, fold), &word), weight) in cells.zip(weights) {
                    *sum += weight * f64::from(load::<SWAP>(word));
                    *fold += weight;
                }
            }
        }
    }
    by_order!(samples.swapped, add(sums, fold, samples.words, weights));
}
