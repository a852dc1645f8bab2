//! The phase-weighted stack of Schimmel and Paulssen (1997).

use super::convolution::SIGNALS;
use super::hilbert::Hilbert;
use super::method::{Accumulator, Method, Needs, Row, Scratch, derive_and_add, ratio, room, split};
use super::power::raise;
use super::sweep::{Counted, Sweep, TOGETHER, add_moments};
use crate::codec::{Samples, load};
use crate::simd::{by_order, vectorised};

pub struct PhaseWeighted {
    power: f64,
    samples: usize,
    hilbert: Hilbert,
}

impl PhaseWeighted {
    pub fn new(power: f64, samples: usize) -> Self {
        Self { power, samples, hilbert: Hilbert::new(samples) }
    }
}

/// Copies a trace, times the power of two that brings its peak near 2^30. Neither its transform
/// nor the squares of its quiet samples then leave the range of float32.
#[inline(always)]
fn normalise<const SWAP: bool>(words: &[u32], out: &mut [f32]) {
    let magnitude = |&word: &u32| load::<SWAP>(word).to_bits() & 0x7fff_ffff;
    let exponent = words.iter().map(magnitude).fold(0, u32::max) >> 23;
    let factor = f32::from_bits((284 - exponent).min(254) << 23);
    for (out, &word) in out.iter_mut().zip(words) {
        *out = load::<SWAP>(word) * factor;
    }
}

/// Turns values and their quadratures into the cosine and sine of their phase, or 0 for a mute.
#[inline(always)]
fn to_phasors<const SWAP: bool>(words: &[u32], cosines: &mut [f32], sines: &mut [f32]) {
    for ((cosine, sine), &word) in cosines.iter_mut().zip(sines).zip(words) {
        let square = *cosine * *cosine + *sine * *sine + f32::MIN_POSITIVE;
        let unit = if load::<SWAP>(word) != 0.0 { 1.0 / square.sqrt() } else { 0.0 };
        (*cosine, *sine) = (*cosine * unit, *sine * unit);
    }
}

fn interleave(traces: [&[f32]; SIGNALS], out: &mut [[f32; SIGNALS]]) {
    let traces = traces.map(|trace| &trace[..out.len()]);
    for (time, out) in out.iter_mut().enumerate() {
        *out = traces.map(|trace| trace[time]);
    }
}

impl Method for PhaseWeighted {
    fn needs(&self) -> Needs {
        Needs { planes: 3, counts: true, holds: false, derived: 2 }
    }

    fn add(&self, state: &mut Accumulator, rows: &[Row], scratch: &mut Scratch) {
        derive_and_add::<SIGNALS>(self, state, rows, scratch);
    }

    fn derive(&self, rows: &[Row], out: &mut [f32], scratch: &mut Scratch) {
        let len = self.samples;
        let (side_by_side, _) =
            room(&mut scratch.singles, SIGNALS * len).as_chunks_mut::<SIGNALS>();
        for (rows, out) in rows.chunks(SIGNALS).zip(out.chunks_mut(SIGNALS * 2 * len)) {
            for (row, out) in rows.iter().zip(out.chunks_mut(2 * len)) {
                by_order!(row.samples.swapped, normalise(row.samples.words, out));
            }
            let traces =
                std::array::from_fn(|lane| &out[lane.min(rows.len() - 1) * 2 * len..][..len]);
            interleave(traces, side_by_side);
            self.hilbert.apply(side_by_side, &mut scratch.transform);
            for (lane, (row, out)) in rows.iter().zip(out.chunks_mut(2 * len)).enumerate() {
                let (cosines, sines) = out.split_at_mut(len);
                sines
                    .iter_mut()
                    .zip(&*side_by_side)
                    .for_each(|(sine, lanes)| *sine = lanes[lane % SIGNALS]);
                by_order!(row.samples.swapped, to_phasors(row.samples.words, cosines, sines));
            }
        }
    }

    fn add_derived(
        &self,
        state: &mut Accumulator,
        rows: &[Row],
        phasors: &[&[f32]],
        _: &mut Scratch,
    ) {
        let [sums, cosines, sines] = split(&mut state.planes, self.samples);
        Counted::<false>(sums, &mut state.counts).over(rows);
        for (plane, start) in [(cosines, 0), (sines, self.samples)] {
            for phasors in phasors.chunks(TOGETHER) {
                let mut parts = [rows[0]; TOGETHER];
                for (part, values) in parts.iter_mut().zip(phasors) {
                    *part = Row {
                        samples: Samples::native(&values[start..][..self.samples]),
                        weight: 1.0,
                    };
                }
                add_moments([&mut *plane], &parts[..phasors.len()]);
            }
        }
    }

    fn finish(&self, state: &Accumulator, out: &mut [f32], scratch: &mut Scratch) {
        let weights = room(&mut scratch.doubles, self.samples);
        let phasors = state.plane(1).iter().zip(state.plane(2));
        vectorised!(for ((weight, (cosine, sine)), &count) in
            weights.iter_mut().zip(phasors).zip(&*state.counts)
        {
            // Rounding may leave unit vectors a little long, which a high power would magnify.
            let square = ratio(cosine * cosine + sine * sine, f64::from(count) * f64::from(count));
            *weight = if square > 1.0 || count == 1 && square > 0.5 { 1.0 } else { square };
        });
        if self.power == 0.0 {
            weights.fill(1.0);
        } else if self.power != 2.0 {
            vectorised!(raise(weights, self.power / 2.0));
        }
        let means = state.plane(0).iter().zip(&*state.counts);
        vectorised!(
            for ((out, (&sum, &count)), weight) in out.iter_mut().zip(means).zip(&*weights) {
                *out = (ratio(sum, count.into()) * weight) as f32;
            }
        );
    }
}
