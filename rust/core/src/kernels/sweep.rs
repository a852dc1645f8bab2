//! The inner loops: byte swap, widening, sum and live count in one pass over the samples.
//!
//! Up to four traces go through a loop together, which spares loads and stores of the sums. They
//! are still added one after the other, so how traces are grouped never changes a result.

use super::method::Row;
use crate::codec::load;
use crate::simd::{prefetch, vectorised};

/// Samples in a cache line, and in the widest vector.
const LANES: usize = 16;
/// How many samples ahead to fetch. The processor's own guess stops at each page.
const AHEAD: usize = 128;

pub(super) trait Sweep: Sized {
    /// Takes in `L` samples of `N` traces, from sample `at` on.
    fn step<const N: usize, const L: usize>(
        &mut self,
        at: usize,
        rows: &[[f32; L]; N],
        weights: [f64; N],
    );

    fn over(mut self, rows: &[Row]) {
        let (fours, rest) = rows.as_chunks::<4>();
        let (twos, ones) = rest.as_chunks::<2>();
        fours.iter().for_each(|rows| self.together(rows));
        twos.iter().for_each(|rows| self.together(rows));
        ones.iter().for_each(|row| self.together(&[*row]));
    }

    fn together<const N: usize>(&mut self, rows: &[Row; N]) {
        let (words, weights) = (rows.map(|row| row.samples.words), rows.map(|row| row.weight));
        if rows[0].samples.swapped {
            vectorised!(run::<true, N>(self, words, weights));
        } else {
            vectorised!(run::<false, N>(self, words, weights));
        }
    }
}

#[inline(always)]
fn run<const SWAP: bool, const N: usize>(
    sweep: &mut impl Sweep,
    mut rows: [&[u32]; N],
    weights: [f64; N],
) {
    let len = rows[0].len();
    for row in &mut rows {
        *row = &row[..len];
    }
    let (wide, narrow) = (len - len % LANES, len - len % 4);
    for at in (0..wide).step_by(LANES) {
        rows.iter().for_each(|row| prefetch(row, at + AHEAD));
        sweep.step(at, &tile::<SWAP, N, LANES>(&rows, at), weights);
    }
    for at in (wide..narrow).step_by(4) {
        sweep.step(at, &tile::<SWAP, N, 4>(&rows, at), weights);
    }
    for at in narrow..len {
        sweep.step(at, &tile::<SWAP, N, 1>(&rows, at), weights);
    }
}

#[inline(always)]
fn tile<const SWAP: bool, const N: usize, const L: usize>(
    rows: &[&[u32]; N],
    at: usize,
) -> [[f32; L]; N] {
    let mut tile = [[0.0; L]; N];
    for (values, row) in tile.iter_mut().zip(rows) {
        for (value, &word) in values.iter_mut().zip(&row[at..at + L]) {
            *value = load::<SWAP>(word);
        }
    }
    tile
}

/// A copy of `L` values, which the compiler can keep in registers.
#[inline(always)]
fn lanes<T: Copy + Default, const L: usize>(values: &[T], at: usize) -> [T; L] {
    let mut lanes = [T::default(); L];
    lanes.copy_from_slice(&values[at..at + L]);
    lanes
}

#[inline(always)]
fn add_and_count<const SQUARE: bool, const L: usize>(
    sums: &mut [f64; L],
    counts: &mut [u32; L],
    rows: &[[f32; L]],
) {
    for row in rows {
        for lane in 0..L {
            counts[lane] = counts[lane].wrapping_add(u32::from(row[lane] != 0.0));
        }
        for lane in 0..L {
            let sample = f64::from(row[lane]);
            sums[lane] += if SQUARE { sample * sample } else { sample };
        }
    }
}

/// Sums a, or a^2, and counts live samples.
pub(super) struct Counted<'a, const SQUARE: bool>(pub &'a mut [f64], pub &'a mut [u32]);

impl<const SQUARE: bool> Sweep for Counted<'_, SQUARE> {
    #[inline(always)]
    fn step<const N: usize, const L: usize>(
        &mut self,
        at: usize,
        rows: &[[f32; L]; N],
        _: [f64; N],
    ) {
        let (mut sums, mut counts) = (lanes(self.0, at), lanes(self.1, at));
        add_and_count::<SQUARE, L>(&mut sums, &mut counts, rows);
        self.0[at..at + L].copy_from_slice(&sums);
        self.1[at..at + L].copy_from_slice(&counts);
    }
}

/// Writes the mean over live samples of just the traces that go through together.
pub(super) struct Mean<'a>(pub &'a mut [f32]);

impl Sweep for Mean<'_> {
    #[inline(always)]
    fn step<const N: usize, const L: usize>(
        &mut self,
        at: usize,
        rows: &[[f32; L]; N],
        _: [f64; N],
    ) {
        let mut means = [0.0; L];
        if N == 2 {
            // Float32 rounds one sum as float64 would, and halving it is exact unless it overflowed.
            for (lane, mean) in means.iter_mut().enumerate() {
                let (a, b) = (rows[0][lane], rows[N - 1][lane]);
                let sum = a + b + 0.0;
                let half = if sum.abs() <= f32::MAX { sum * 0.5 } else { a * 0.5 + b * 0.5 };
                *mean = if (a != 0.0) & (b != 0.0) { half } else { sum };
            }
        } else {
            let (mut sums, mut counts) = ([0.0; L], [0; L]);
            add_and_count::<false, L>(&mut sums, &mut counts, rows);
            for lane in 0..L {
                means[lane] = (sums[lane] / f64::from(counts[lane].max(1) as i32)) as f32;
            }
        }
        self.0[at..at + L].copy_from_slice(&means);
    }
}

/// Sums the first `PLANES` of w*a, w over live samples, and w*a^2.
struct Moments<'a, const PLANES: usize, const WEIGHTED: bool>([&'a mut [f64]; PLANES]);

impl<const PLANES: usize, const WEIGHTED: bool> Sweep for Moments<'_, PLANES, WEIGHTED> {
    #[inline(always)]
    fn step<const N: usize, const L: usize>(
        &mut self,
        at: usize,
        rows: &[[f32; L]; N],
        weights: [f64; N],
    ) {
        let mut sums = [[0.0; L]; 3];
        for (sums, plane) in sums.iter_mut().zip(&self.0) {
            *sums = lanes(plane, at);
        }
        let [first, live, second] = &mut sums;
        for (row, weight) in rows.iter().zip(weights) {
            let weight = if WEIGHTED { weight } else { 1.0 };
            for lane in 0..L {
                let sample = f64::from(row[lane]);
                first[lane] += weight * sample;
                live[lane] = if sample != 0.0 { live[lane] + weight } else { live[lane] };
                second[lane] += weight * sample * sample;
            }
        }
        for (sums, plane) in sums.iter().zip(&mut self.0) {
            plane[at..at + L].copy_from_slice(sums);
        }
    }
}

/// Adds to the first `PLANES` of: w*a, w over live samples, and w*a^2.
pub(crate) fn add_moments<const PLANES: usize>(planes: [&mut [f64]; PLANES], rows: &[Row]) {
    if rows.iter().all(|row| row.weight == 1.0) {
        Moments::<PLANES, false>(planes).over(rows);
    } else {
        Moments::<PLANES, true>(planes).over(rows);
    }
}
