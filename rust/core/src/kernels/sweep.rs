//! The inner loops: byte swap, widening, sum and live count in one pass over the samples.
//!
//! Several traces go through a loop together, which spares loads and stores of the sums. They are
//! still added one after the other, so how traces are grouped never changes a result.

use super::method::Row;
use crate::codec::load;
use crate::simd::{by_order, prefetch};

/// The most traces that go through a loop together. More would not leave their addresses in registers.
pub(super) const TOGETHER: usize = 6;
/// Samples in a cache line, and in the widest vector.
const LANES: usize = 16;
/// How many cache lines ahead to fetch. The processor's own guess stops at each page.
const AHEAD: usize = 5;
const SUMS_AHEAD: usize = 8;

/// `L` samples of each of `N` traces.
type Tile<'a, const N: usize, const L: usize> = [&'a [u32; L]; N];

pub(super) trait Sweep: Sized {
    /// Takes in the `index`th run of `L` samples.
    fn step<const SWAP: bool, const N: usize, const L: usize>(
        &mut self,
        index: usize,
        tile: Tile<N, L>,
        weights: [f64; N],
    );

    fn over(self, rows: &[Row]) {
        #[inline(always)]
        fn in_groups<const SWAP: bool>(mut sweep: impl Sweep, rows: &[Row]) {
            let (groups, rest) = rows.as_chunks::<TOGETHER>();
            let (pairs, last) = rest.as_chunks::<2>();
            for group in groups {
                run::<SWAP, TOGETHER>(&mut sweep, group);
            }
            for pair in pairs {
                run::<SWAP, 2>(&mut sweep, pair);
            }
            if let [row] = *last {
                run::<SWAP, 1>(&mut sweep, &[row]);
            }
        }
        by_order!(rows.first().is_some_and(|row| row.samples.swapped), in_groups(self, rows));
    }
}

#[inline(always)]
fn run<const SWAP: bool, const N: usize>(sweep: &mut impl Sweep, rows: &[Row; N]) {
    let done = run_from::<SWAP, N, LANES>(sweep, rows, 0);
    let done = run_from::<SWAP, N, 4>(sweep, rows, done);
    run_from::<SWAP, N, 1>(sweep, rows, done);
}

/// Takes runs of `L` samples from sample `start` on, and returns where they end.
#[inline(always)]
fn run_from<const SWAP: bool, const N: usize, const L: usize>(
    sweep: &mut impl Sweep,
    rows: &[Row; N],
    start: usize,
) -> usize {
    let count = rows[0].samples.words.len() / L;
    let (mut runs, mut weights): ([&[[u32; L]]; N], _) = ([&[]; N], [0.0; N]);
    for n in 0..N {
        // Cut to one known length, so that the loop needs no bounds checks.
        (runs[n], weights[n]) = (&rows[n].samples.words.as_chunks().0[..count], rows[n].weight);
    }
    for index in start / L..count {
        let mut tile = [&runs[0][index]; N];
        for n in 0..N {
            tile[n] = &runs[n][index];
            if L == LANES {
                prefetch(runs[n], index + AHEAD);
            }
        }
        sweep.step::<SWAP, N, L>(index, tile, weights);
    }
    count * L
}

#[inline(always)]
fn lanes<T, const L: usize>(values: &mut [T], index: usize) -> &mut [T; L] {
    &mut values.as_chunks_mut().0[index]
}

#[inline(always)]
fn add_and_count<const SWAP: bool, const SQUARE: bool, const L: usize>(
    mut sums: [f64; L],
    mut counts: [u32; L],
    tile: &[&[u32; L]],
) -> ([f64; L], [u32; L]) {
    for words in tile {
        for lane in 0..L {
            counts[lane] = counts[lane].wrapping_add(u32::from(load::<SWAP>(words[lane]) != 0.0));
        }
        for lane in 0..L {
            let sample = f64::from(load::<SWAP>(words[lane]));
            sums[lane] += if SQUARE { sample * sample } else { sample };
        }
    }
    (sums, counts)
}

/// Sums a, or a^2, and counts live samples.
pub(super) struct Counted<'a, const SQUARE: bool>(pub &'a mut [f64], pub &'a mut [u32]);

impl<const SQUARE: bool> Sweep for Counted<'_, SQUARE> {
    #[inline(always)]
    fn step<const SWAP: bool, const N: usize, const L: usize>(
        &mut self,
        index: usize,
        tile: Tile<N, L>,
        _: [f64; N],
    ) {
        // Where traces come one or two at a time, the sums have left the cache.
        if N < TOGETHER && L == LANES {
            prefetch(self.0, L * (index + SUMS_AHEAD));
            prefetch(self.0, L * (index + SUMS_AHEAD) + L / 2);
            prefetch(self.1, L * (index + SUMS_AHEAD));
        }
        let (sums, counts) = (lanes(self.0, index), lanes(self.1, index));
        (*sums, *counts) = add_and_count::<SWAP, SQUARE, L>(*sums, *counts, &tile);
    }
}

struct Mean<'a>(&'a mut [f32]);

impl Sweep for Mean<'_> {
    #[inline(always)]
    fn step<const SWAP: bool, const N: usize, const L: usize>(
        &mut self,
        index: usize,
        tile: Tile<N, L>,
        _: [f64; N],
    ) {
        let mut means = [0.0; L];
        if N == 2 {
            // Float32 rounds one sum as float64 would, and halving it is exact unless it overflowed.
            for (lane, mean) in means.iter_mut().enumerate() {
                let (a, b) = (load::<SWAP>(tile[0][lane]), load::<SWAP>(tile[N - 1][lane]));
                let sum = a + b + 0.0;
                let half = if sum.abs() <= f32::MAX { sum * 0.5 } else { a * 0.5 + b * 0.5 };
                *mean = if (a != 0.0) & (b != 0.0) { half } else { sum };
            }
        } else {
            let (sums, counts) = add_and_count::<SWAP, false, L>([0.0; L], [0; L], &tile);
            for lane in 0..L {
                means[lane] = (sums[lane] / f64::from(counts[lane].max(1) as i32)) as f32;
            }
        }
        *lanes(self.0, index) = means;
    }
}

/// Writes the mean over live samples with no stored sums, if there are just a few traces.
pub(super) fn mean_of_few(rows: &[Row], out: &mut [f32]) -> bool {
    #[inline(always)]
    fn mean<const SWAP: bool>(mut mean: Mean, rows: &[Row]) -> bool {
        match *rows {
            [a, b] => run::<SWAP, 2>(&mut mean, &[a, b]),
            [a, b, c] => run::<SWAP, 3>(&mut mean, &[a, b, c]),
            [a, b, c, d] => run::<SWAP, 4>(&mut mean, &[a, b, c, d]),
            _ => return false,
        }
        true
    }
    by_order!(rows.first().is_some_and(|row| row.samples.swapped), mean(Mean(out), rows))
}

/// Sums the first `PLANES` of w*a, w over live samples, and w*a^2.
struct Moments<'a, const PLANES: usize, const WEIGHTED: bool>([&'a mut [f64]; PLANES]);

impl<const PLANES: usize, const WEIGHTED: bool> Sweep for Moments<'_, PLANES, WEIGHTED> {
    #[inline(always)]
    fn step<const SWAP: bool, const N: usize, const L: usize>(
        &mut self,
        index: usize,
        tile: Tile<N, L>,
        weights: [f64; N],
    ) {
        let mut sums = [[0.0; L]; 3];
        for (sums, plane) in sums.iter_mut().zip(&mut self.0) {
            *sums = *lanes(plane, index);
        }
        let [first, live, second] = &mut sums;
        for (words, weight) in tile.iter().zip(weights) {
            let weight = if WEIGHTED { weight } else { 1.0 };
            for lane in 0..L {
                let sample = f64::from(load::<SWAP>(words[lane]));
                first[lane] += weight * sample;
                live[lane] = if sample != 0.0 { live[lane] + weight } else { live[lane] };
                second[lane] += weight * sample * sample;
            }
        }
        for (sums, plane) in sums.iter().zip(&mut self.0) {
            *lanes(plane, index) = *sums;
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
