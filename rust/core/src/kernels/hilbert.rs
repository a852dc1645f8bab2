//! The Hilbert transform over exactly a trace's length, with no slow lengths.
//!
//! It is a circular convolution, and so a linear one folded once. That has twice the trace's
//! length, but a twist by a quarter turn over the transform (the right-angle convolution) brings its
//! second half out in the imaginary part. So the transform need only be as long as the trace.

use std::f64::consts::PI;

use super::convolution::{Convolution, Factor, LANES, Point, unit};
use super::method::room;
use crate::simd::{keep_lanes, vectorised};

pub(super) struct Hilbert {
    convolution: Convolution,
    twist: Vec<Factor>,
}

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
fn sum(first: [f32; LANES], second: [f32; LANES]) -> [f32; LANES] {
    keep_lanes();
    std::array::from_fn(|lane| first[lane] + second[lane])
}

impl Hilbert {
    pub fn new(len: usize) -> Self {
        let size = len.next_power_of_two();
        let twist: Vec<_> = (0..size).map(|n| unit(PI / 2.0 * n as f64 / size as f64)).collect();
        let twisted = |lag: usize| {
            let response = spike_response(lag, len) as f32;
            twist[lag].map(|part| part * response)
        };
        let mut filter: Vec<_> = (0..len).map(twisted).collect();
        filter.resize(size, [0.0; 2]);
        Self { convolution: Convolution::new(&filter), twist }
    }

    /// Replaces each lane of `traces` by its transform.
    pub fn apply(&self, traces: &mut [[f32; LANES]], space: &mut Vec<Point>) {
        let (len, size) = (traces.len(), self.twist.len());
        let points = room(space, size);
        vectorised!(for ((point, values), &[cosine, sine]) in
            points.iter_mut().zip(&*traces).zip(&self.twist)
        {
            keep_lanes();
            *point = Point { re: values.map(|x| x * cosine), im: values.map(|x| x * sine) };
        });
        points[len..].fill(Point::default());
        self.convolution.apply(points, &self.twist);
        // The linear convolution is the real parts and then the imaginary ones. Its second `len`
        // values fold onto its first.
        let (early, late) = traces.split_at_mut(size - len);
        for (out, (first, second)) in early.iter_mut().zip(points.iter().zip(&points[len..])) {
            *out = sum(first.re, second.re);
        }
        for (out, (first, second)) in late.iter_mut().zip(points[size - len..].iter().zip(&*points))
        {
            *out = sum(first.re, second.im);
        }
    }
}
