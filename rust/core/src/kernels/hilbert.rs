//! The Hilbert transform over exactly a trace's length, at one speed for any length.
//!
//! It is a circular convolution, and so a linear one folded once. That has twice the trace's
//! length, but a twist by a quarter turn over the transform (the right-angle convolution) brings its
//! second half out in the imaginary part. So the transform need only be as long as the trace.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex;
use rustfft::num_traits::Zero;
use rustfft::{Fft, FftPlannerScalar};
use wide::f32x4;

use super::lanes::{LANES, Lanes};
use super::method::room;

pub(super) struct Hilbert {
    fft: Arc<dyn Fft<Lanes>>,
    twist: Vec<Complex<f32>>,
    response: Vec<Complex<f32>>,
}

#[derive(Default)]
pub(super) struct Space([Vec<Complex<Lanes>>; 3]);

/// The transform of a unit spike, `lag` samples after it.
fn spike_response(lag: usize, len: usize) -> f64 {
    let angle = PI * lag as f64 / len as f64;
    let value = match (len % 2, lag % 2) {
        (0, 0) => 0.0,
        (0, _) => 2.0 / libm::tan(angle),
        (_, 0) => -libm::tan(angle / 2.0),
        _ => 1.0 / libm::tan(angle / 2.0),
    };
    value / len as f64
}

#[inline(always)]
fn spread(value: Complex<f32>) -> Complex<Lanes> {
    Complex::new(Lanes(f32x4::splat(value.re)), Lanes(f32x4::splat(value.im)))
}

impl Hilbert {
    pub fn new(len: usize) -> Self {
        let quick_sizes = [1, 3, 5].map(|odd| odd * len.div_ceil(odd).next_power_of_two());
        let size = quick_sizes.into_iter().min().unwrap_or(len);
        let turn = |index: usize| {
            let (sine, cosine) = libm::sincos(PI / 2.0 * index as f64 / size as f64);
            Complex::new(cosine, sine)
        };
        let mut response: Vec<_> =
            (0..len).map(|lag| turn(lag) * spike_response(lag, len) / size as f64).collect();
        response.resize(size, Complex::ZERO);
        FftPlannerScalar::new().plan_fft_forward(size).process(&mut response);
        let single = |value: Complex<f64>| Complex::new(value.re as f32, value.im as f32);
        Self {
            fft: FftPlannerScalar::new().plan_fft_forward(size),
            twist: (0..size).map(turn).map(single).collect(),
            response: response.into_iter().map(single).collect(),
        }
    }

    /// Replaces each lane of `traces` by its transform.
    pub fn apply(&self, traces: &mut [[f32; LANES]], space: &mut Space) {
        let (len, size, [signal, spectrum, spare]) = (traces.len(), self.twist.len(), &mut space.0);
        let (signal, spectrum) = (room(signal, size), room(spectrum, size));
        let spare = room(spare, self.fft.get_outofplace_scratch_len());
        for ((out, &values), &twist) in signal.iter_mut().zip(&*traces).zip(&self.twist) {
            *out = spread(twist) * Lanes(values.into());
        }
        signal[len..].fill(Complex::zero());
        self.fft.process_outofplace_with_scratch(signal, spectrum, spare);
        // Between two conjugations, the forward transform is the inverse.
        for (term, &response) in spectrum.iter_mut().zip(&self.response) {
            *term = (*term * spread(response)).conj();
        }
        self.fft.process_outofplace_with_scratch(spectrum, signal, spare);
        let untwisted = |(term, &twist): (&Complex<Lanes>, _)| term * spread(twist);
        let terms = signal.iter().zip(&self.twist).map(untwisted);
        // The linear convolution is the real parts and then the imaginary ones. Its second `len`
        // values fold onto its first.
        for (out, term) in traces.iter_mut().zip(terms.clone().skip(len)) {
            *out = term.re.0.to_array();
        }
        for (index, term) in terms.take(len).enumerate() {
            if let Some(folded) = traces.get_mut(index + size - len) {
                *folded = (-term.im.0).to_array();
            }
            traces[index] = (f32x4::from(traces[index]) + term.re.0).to_array();
        }
    }
}
