//! The Hilbert transform over exactly a trace's length, with no slow lengths.
//!
//! It is a circular convolution, and so a linear one folded once.

use std::f64::consts::PI;

use super::convolution::{Convolution, Point, SIGNALS};
use crate::simd::keep_lanes;

pub(super) struct Hilbert(Convolution<f32>);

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
fn sum(first: [f32; SIGNALS], second: [f32; SIGNALS]) -> [f32; SIGNALS] {
    keep_lanes();
    std::array::from_fn(|lane| first[lane] + second[lane])
}

impl Hilbert {
    pub fn new(len: usize) -> Self {
        Self(Convolution::new(len, 0..len as isize, |lag| spike_response(lag as usize, len)))
    }

    /// Replaces each lane of `traces` by its transform.
    pub fn apply(&self, traces: &mut [[f32; SIGNALS]], space: &mut Vec<Point<f32>>) {
        let points = self.0.apply(traces.iter().copied(), space);
        // The linear convolution's second `len` values fold onto its first.
        let (len, size) = (traces.len(), points.len());
        let (early, late) = traces.split_at_mut(size - len);
        for (out, (first, second)) in early.iter_mut().zip(points.iter().zip(&points[len..])) {
            *out = sum(first.re, second.re);
        }
        for (out, (first, second)) in late.iter_mut().zip(points[size - len..].iter().zip(points)) {
            *out = sum(first.re, second.im);
        }
    }
}
