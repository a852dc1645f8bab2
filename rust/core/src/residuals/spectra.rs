//! Part of a trace's spectrum, as runs of real parts that are each followed by their imaginary parts.

use std::f64::consts::TAU;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};
use serde::Deserialize;

use crate::codec::Samples;

pub const LANES: usize = 16;
/// The real and the imaginary parts at some frequencies.
pub type Run = [[f32; LANES]; 2];

/// The share of the window at each end over which a trace fades.
const FADE: usize = 20;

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
    pub fn runs(self) -> usize {
        self.count.div_ceil(LANES)
    }

    /// The floats in a spectrum.
    pub fn width(self) -> usize {
        2 * LANES * self.runs()
    }

    /// In cycles a sample.
    pub fn frequency(self, index: usize) -> f64 {
        (self.first + index) as f64 / self.size as f64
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
        crate::simd::keep_lanes();
        (0..LANES).for_each(|n| sums[n] += a[n] * c[n] + b[n] * d[n]);
    }
    sums.iter().sum::<f32>().into()
}

pub struct Transform {
    band: Band,
    fft: Arc<dyn RealToComplex<f32>>,
    samples: Vec<f32>,
    spectrum: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
}

impl Transform {
    pub fn new(band: Band) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(band.size);
        let (samples, spectrum) = (fft.make_input_vec(), fft.make_output_vec());
        Self { band, samples, spectrum, scratch: fft.make_scratch_vec(), fft }
    }

    /// Appends the trace's spectrum with a power of 1, so that a loud trace counts no more than others.
    /// False, with nothing appended, if it has no power or holds NaN.
    pub fn append(&mut self, trace: Samples, out: &mut Vec<f32>) -> bool {
        let (window, padding) = self.samples.split_at_mut(trace.words.len());
        trace.copy_to(window);
        padding.fill(0.0);
        let (fade, last) = (window.len() / FADE, window.len() - 1);
        for at in 0..fade {
            let weight = (at + 1) as f32 / (fade + 1) as f32;
            (window[at], window[last - at]) = (window[at] * weight, window[last - at] * weight);
        }
        let done =
            self.fft.process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch);
        let kept = &self.spectrum[self.band.first..][..self.band.count];
        let power: f64 =
            kept.iter().map(|z| Complex::new(f64::from(z.re), z.im.into()).norm_sqr()).sum();
        let scale = (1.0 / power.sqrt()) as f32;
        if done.is_err() || !scale.is_normal() {
            return false;
        }
        for values in kept.chunks(LANES) {
            let mut run = [[0.0; LANES]; 2];
            for (lane, value) in values.iter().enumerate() {
                (run[0][lane], run[1][lane]) = (value.re * scale, value.im * scale);
            }
            out.extend(run.as_flattened());
        }
        true
    }
}
