//! The diversity stack: each sample is weighted by the inverse of its trace's local power.

use std::ops::Range;

use super::method::{Accumulator, Method, Needs, Row, Scratch, derive_and_add, ratio, room, split};
use super::window::sum_windows;
use crate::codec::load;
use crate::simd::{by_order, vectorised};

/// Float32 holds the power of a window, and its inverse, if all live samples lie within these.
const MODERATE: Range<f32> = 1e-17..1e15;
/// In place of the weights of a trace that needs float64.
const EXTREME: f32 = -1.0;

pub struct Diversity {
    pub half_window: usize,
}

/// Writes the squares. Returns the count of live samples, if all are moderate.
#[inline(always)]
fn square<const SWAP: bool>(words: &[u32], squares: &mut [f32]) -> Option<usize> {
    let (mut least, mut most, mut live) = (u32::MAX, 0, 0);
    for (square, &word) in squares.iter_mut().zip(words) {
        let size = load::<SWAP>(word).abs();
        *square = size * size;
        // Taking 1 off wraps a mute round to the top.
        (least, most) = (least.min(size.to_bits().wrapping_sub(1)), most.max(size.to_bits()));
        live += u32::from(size != 0.0);
    }
    (least >= MODERATE.start.to_bits() && most < MODERATE.end.to_bits()).then_some(live as usize)
}

/// Turns energies into weights, where the live samples are one run.
#[inline(always)]
fn weigh_run(energies: &mut [f32], half: i32) {
    let last = energies.len() as i32 - 1;
    for (energy, index) in energies.iter_mut().zip(0..) {
        *energy = (half.min(index) + half.min(last - index) + 1) as f32 / *energy;
    }
}

#[inline(always)]
fn add_weighted<const SWAP: bool>([sums, totals]: [&mut [f64]; 2], words: &[u32], weights: &[f32]) {
    for ((sum, total), (&word, &weight)) in
        sums.iter_mut().zip(totals).zip(words.iter().zip(weights))
    {
        *sum += f64::from(weight) * f64::from(load::<SWAP>(word));
        *total += f64::from(weight);
    }
}

impl Diversity {
    fn weigh(&self, row: &Row, weights: &mut [f32], scratch: &mut Scratch) {
        let samples = row.samples;
        let Some(live) = by_order!(samples.swapped, square(samples.words, weights)) else {
            return weights[0] = EXTREME;
        };
        let (run, spare) = (samples.live_range().unwrap_or(0..0), &mut scratch.spare_singles);
        let (words, weights) = (&samples.words[run.clone()], &mut weights[run]);
        sum_windows(weights, self.half_window, spare);
        if live == words.len() {
            return vectorised!(weigh_run(weights, self.half_window.min(live) as i32));
        }
        let counts = room(&mut scratch.singles, words.len());
        vectorised!(for (count, &word) in counts.iter_mut().zip(words) {
            *count = f32::from(samples.is_live(word));
        });
        sum_windows(counts, self.half_window, spare);
        vectorised!(for ((weight, count), &word) in weights.iter_mut().zip(&*counts).zip(words) {
            *weight = if samples.is_live(word) { count / *weight } else { 0.0 };
        });
    }

    fn add_extreme(&self, [sums, weights]: [&mut [f64]; 2], row: &Row, scratch: &mut Scratch) {
        let values = room(&mut scratch.singles, sums.len());
        let [energy, live] = split(room(&mut scratch.doubles, 2 * sums.len()), sums.len());
        row.samples.copy_to(values);
        vectorised!(
            for ((energy, live), &value) in energy.iter_mut().zip(&mut *live).zip(&*values) {
                *energy = f64::from(value) * f64::from(value);
                *live = if value != 0.0 { 1.0 } else { 0.0 };
            }
        );
        sum_windows(energy, self.half_window, &mut scratch.spare);
        sum_windows(live, self.half_window, &mut scratch.spare);
        let cells = sums.iter_mut().zip(weights).zip(&*values).zip(energy.iter().zip(&*live));
        vectorised!(for (((sum, total), &value), (energy, live)) in cells {
            let weight = if value != 0.0 { live / energy } else { 0.0 };
            *sum += weight * f64::from(value);
            *total += weight;
        });
    }
}

impl Method for Diversity {
    fn needs(&self) -> Needs {
        Needs { planes: 2, derived: 1, ..Needs::default() }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], scratch: &mut Scratch) {
        derive_and_add::<1>(self, state, rows, scratch);
    }

    fn derive(&self, rows: &[Row], mut out: &mut [f32], scratch: &mut Scratch) {
        for row in rows {
            self.weigh(
                row,
                out.split_off_mut(..row.samples.words.len()).unwrap_or_default(),
                scratch,
            );
        }
    }

    fn add_derived(
        &self,
        state: &mut Accumulator,
        rows: &[Row],
        weights: &[&[f32]],
        scratch: &mut Scratch,
    ) {
        for (row, weights) in rows.iter().zip(weights) {
            let planes = split(&mut state.planes, state.samples);
            if weights[0] == EXTREME {
                self.add_extreme(planes, row, scratch);
            } else {
                by_order!(row.samples.swapped, add_weighted(planes, row.samples.words, weights));
            }
        }
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], _: &mut Scratch) {
        vectorised!(for ((out, &sum), &weight) in
            out.iter_mut().zip(state.plane(0)).zip(state.plane(1))
        {
            *out = ratio(sum, weight) as f32;
        });
    }
}
