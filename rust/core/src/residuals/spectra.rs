//! Part of a trace's spectrum, as runs of real parts that are each followed by their imaginary parts.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex;
use rustfft::{Fft, FftPlanner};
use serde::Deserialize;

use crate::codec::Samples;
use crate::simd::{keep_lanes, nearest, vectorised};

pub const LANES: usize = 16;
/// The real and the imaginary parts at some frequencies.
pub type Run = [[f32; LANES]; 2];

/// The same in half the room. A spectrum has a power of 1, so no part is larger than that.
pub type Packed = [[i16; LANES]; 2];
const PACKED_ONE: f32 = 32_000.0;

/// A factor for each frequency.
pub type Weights = Vec<[f32; LANES]>;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Band {
    /// The transform's length.
    size: usize,
    /// The frequencies that are kept.
    first: usize,
    count: usize,
}

impl Band {
    #[cfg(test)]
    pub fn new(size: usize, first: usize, count: usize) -> Self {
        Self { size, first, count }
    }

    pub fn runs(self) -> usize {
        self.count.div_ceil(LANES)
    }

    /// In cycles a sample.
    pub fn frequency(self, index: usize) -> f64 {
        (self.first + index) as f64 / self.size as f64
    }

    /// Returns a function of the frequency's index, and 0 beyond the band.
    pub fn weights(self, weight: impl Fn(usize) -> f64) -> Weights {
        let within = |index| if index < self.count { weight(index) as f32 } else { 0.0 };
        (0..self.runs()).map(|run| std::array::from_fn(|n| within(run * LANES + n))).collect()
    }

    /// Returns the factors of each of these shifts in turn.
    pub fn delays(self, shifts: &[f64]) -> Vec<Run> {
        let mut delays = vec![Run::default(); shifts.len() * self.runs()];
        let each = delays.chunks_mut(self.runs()).zip(shifts);
        each.for_each(|(delays, &shift)| self.delay(shift, delays));
        delays
    }

    /// Writes the factors that make a trace later by some samples.
    #[inline(always)]
    pub fn delay(self, samples: f64, out: &mut [Run]) {
        let turn = |cycles: f64| {
            let (sine, cosine) = libm::sincos(-TAU * cycles * samples);
            Complex::new(cosine, sine)
        };
        let (step, mut factor) = (turn(1.0 / self.size as f64), Complex::new(1.0, 0.0));
        let mut within = [[0.0; LANES]; 2];
        let [reals, imaginaries] = &mut within;
        for (real, imaginary) in reals.iter_mut().zip(imaginaries) {
            (*real, *imaginary) = (factor.re as f32, factor.im as f32);
            factor *= step;
        }
        let mut start = turn(self.frequency(0));
        for run in out {
            *run = product(&within, &[[start.re as f32; LANES], [start.im as f32; LANES]]);
            start *= factor;
        }
    }
}

#[inline(always)]
pub fn unpacked([reals, imaginaries]: &Packed) -> Run {
    let mut out = [[0.0; LANES]; 2];
    for n in 0..LANES {
        out[0][n] = f32::from(reals[n]) * (1.0 / PACKED_ONE);
        out[1][n] = f32::from(imaginaries[n]) * (1.0 / PACKED_ONE);
    }
    out
}

#[inline(always)]
pub fn product([a, b]: &Run, [c, d]: &Run) -> Run {
    let mut out = [[0.0; LANES]; 2];
    for n in 0..LANES {
        (out[0][n], out[1][n]) = (a[n] * c[n] - b[n] * d[n], a[n] * d[n] + b[n] * c[n]);
    }
    out
}

/// The sum of the products of their parts: the real part of one times the other's conjugate.
#[inline(always)]
pub fn dot(one: &[Run], other: &[Run]) -> f64 {
    let mut sums = [0.0; LANES];
    for ([a, b], [c, d]) in one.iter().zip(other) {
        keep_lanes();
        (0..LANES).for_each(|n| sums[n] += a[n] * c[n] + b[n] * d[n]);
    }
    sums.iter().sum::<f32>().into()
}

/// The same, with a weight on each frequency.
#[inline(always)]
pub fn weighted_dot(one: &[Run], other: &[Run], weights: &Weights) -> f64 {
    let mut sums = [0.0; LANES];
    for (([a, b], [c, d]), weights) in one.iter().zip(other).zip(weights) {
        keep_lanes();
        (0..LANES).for_each(|n| sums[n] += weights[n] * (a[n] * c[n] + b[n] * d[n]));
    }
    sums.iter().sum::<f32>().into()
}

#[inline(always)]
pub fn add(sums: &mut [Run], weight: f32, values: &[Run]) {
    let values = values.as_flattened().as_flattened();
    let sums = sums.as_flattened_mut().as_flattened_mut();
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
}

#[inline(always)]
pub fn plus(mut sums: Run, weight: f32, values: Run) -> Run {
    for n in 0..LANES {
        sums[0][n] += weight * values[0][n];
        sums[1][n] += weight * values[1][n];
    }
    sums
}

#[inline(always)]
pub fn multiply(values: &mut [Run], factors: &[Run]) {
    for (value, factor) in values.iter_mut().zip(factors) {
        keep_lanes();
        *value = product(value, factor);
    }
}

/// Adds the pilot times the trace's conjugate to the cross spectrum, and its square to `chance`.
#[inline(always)]
pub fn correlate(cross: &mut [Run], chance: &mut [[f32; LANES]], pilot: &[Run], trace: &[Run]) {
    for ((cross, chance), ([a, b], [c, d])) in
        cross.iter_mut().zip(chance).zip(pilot.iter().zip(trace))
    {
        keep_lanes();
        let (mut sums, mut squares) = (*cross, *chance);
        for n in 0..LANES {
            let (re, im) = (a[n] * c[n] + b[n] * d[n], b[n] * c[n] - a[n] * d[n]);
            (sums[0][n], sums[1][n]) = (sums[0][n] + re, sums[1][n] + im);
            squares[n] += re * re + im * im;
        }
        (*cross, *chance) = (sums, squares);
    }
}

/// Takes pairs of samples as complex numbers, and parts their spectra only within the band.
pub struct Transform {
    band: Band,
    fft: Arc<dyn Fft<f32>>,
    pairs: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
    /// What delays the odd samples by one.
    twiddles: Vec<Run>,
    spectrum: Vec<Run>,
}

impl Transform {
    pub fn new(band: Band) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(band.size / 2);
        let [pairs, scratch] =
            [fft.len(), fft.get_inplace_scratch_len()].map(|len| vec![Complex::ZERO; len]);
        let spectrum = vec![Run::default(); band.runs()];
        Self { band, fft, pairs, scratch, twiddles: band.delays(&[1.0]), spectrum }
    }

    /// Appends the spectrum of the trace times the `gains`, with a power of 1: a loud trace counts no more.
    /// False, with nothing appended, if it has no power or holds NaN.
    pub fn append(&mut self, trace: Samples, gains: &[f32], out: &mut Vec<Packed>) -> bool {
        let (window, padding) =
            bytemuck::cast_slice_mut(&mut self.pairs).split_at_mut(trace.words.len());
        trace.copy_to(window);
        padding.fill(0.0);
        vectorised!(window.iter_mut().zip(gains).for_each(|(value, gain)| *value *= gain));
        self.fft.process_with_scratch(&mut self.pairs, &mut self.scratch);
        let scale = (f64::from(PACKED_ONE) / vectorised!(self.part_band()).sqrt()) as f32;
        if scale.is_normal() {
            let start = out.len();
            out.resize(start + self.band.runs(), Packed::default());
            let packed = out[start..].as_flattened_mut().as_flattened_mut();
            let pairs = packed.iter_mut().zip(self.spectrum.as_flattened().as_flattened());
            vectorised!(pairs.for_each(|(to, value)| *to = nearest(value * scale).1 as i16));
        }
        scale.is_normal()
    }

    /// Finds the `spectrum` from that of the `pairs`, and returns its power.
    #[inline(always)]
    fn part_band(&mut self) -> f64 {
        let Band { first, count, .. } = self.band;
        let mirrored = &self.pairs[self.pairs.len() + 1 - first - count..][..count];
        let parts = self.pairs[first..][..count].chunks(LANES).zip(mirrored.rchunks(LANES));
        let mut powers = [0.0; LANES];
        let runs = self.spectrum.iter_mut().zip(&self.twiddles);
        for ((run, twiddles), (own, mirrored)) in runs.zip(parts) {
            let (mut even, mut odd) = (Run::default(), Run::default());
            for (n, (a, b)) in (0..LANES).zip(own.iter().zip(mirrored.iter().rev())) {
                (even[0][n], even[1][n], odd[0][n], odd[1][n]) =
                    (a.re + b.re, a.im - b.im, a.im + b.im, b.re - a.re);
            }
            *run = product(&odd, twiddles);
            for n in 0..LANES {
                (run[0][n], run[1][n]) = (run[0][n] + even[0][n], run[1][n] + even[1][n]);
                powers[n] += f64::from(run[0][n]).powi(2) + f64::from(run[1][n]).powi(2);
            }
        }
        powers.iter().sum()
    }
}
