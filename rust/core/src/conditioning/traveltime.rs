//! How much later than at zero offset each reflection arrives.
//!
//! Times count in samples, and lengths in the distance that a P wave covers in one sample.

use crate::field::{Axis, Blended};
use crate::rays::{FOR_TIMES, Layers};
use crate::simd::vectorised;

/// Up to this time, float32 gives t - t0 to a thousandth of a sample. Later, the delay is written
/// without a subtraction, at the price of a division.
const PRECISE_UNTIL: f32 = 8192.0;

/// The velocities under one trace, for each of its samples from time 0 on.
#[derive(Default)]
pub struct Column {
    /// The first sample that is not before time 0.
    pub first: usize,
    pub axis: Axis,
    times: Vec<f32>,
    /// Samples for each unit of distance.
    slownesses: Vec<f32>,
    /// For P-S waves: Vs/Vp, the P leg's least share of the offset, the depth, and the most that
    /// the S leg can cover.
    ratios: Vec<f32>,
    shares: Vec<f32>,
    depths: Vec<f32>,
    reaches: Vec<f32>,
    /// In place of all the velocities, where rays bend.
    layers: Option<Box<Layers>>,
}

impl Column {
    /// Velocities must be set again after a change.
    pub fn set_axis(&mut self, axis: Axis) {
        if std::mem::replace(&mut self.axis, axis) != axis {
            let (start, samples) = (axis.start / axis.interval, axis.samples);
            self.first = ((-start - 1e-6).ceil() as usize).min(samples);
            self.times =
                (self.first..samples).map(|i| (start + i as f64).max(0.0) as f32).collect();
            self.slownesses.resize(self.times.len(), 0.0);
        }
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn is_empty(&self) -> bool {
        self.times.is_empty()
    }

    /// One for each sample of the trace, or one for all.
    pub fn set_velocities(&mut self, velocities: &[f32]) {
        let rate = (1000.0 / self.axis.interval) as f32;
        match *velocities {
            [velocity] => self.slownesses.fill(rate / velocity),
            _ => vectorised!(for (slowness, velocity) in
                self.slownesses.iter_mut().zip(&velocities[self.first..])
            {
                *slowness = rate / velocity;
            }),
        }
    }

    /// Makes the waves P-S. One for each sample of the trace.
    pub fn set_ratios(&mut self, ratios: &[f32]) {
        ratios[self.first..].clone_into(&mut self.ratios);
        let count = self.times.len();
        let [shares, depths, reaches] = [&mut self.shares, &mut self.depths, &mut self.reaches]
            .map(|values| {
                values.resize(count, 0.0);
                &mut values[..count]
            });
        let (times, ratios) = (&self.times[..count], &self.ratios[..count]);
        vectorised!(for i in 0..count {
            shares[i] = 1.0 / (1.0 + ratios[i]);
            depths[i] = times[i] * ratios[i] * shares[i];
            let bend = 1.0 - ratios[i] * ratios[i];
            reaches[i] = if bend > 0.0 { ratios[i] * depths[i] / bend.sqrt() } else { f32::MAX };
        });
    }

    /// Makes the waves P-S, with bent rays. The velocities are the P-P stacking velocities.
    pub fn set_layers(&mut self, velocity: &Blended, ratio: &Blended) {
        let end_ms = self.axis.start + (self.axis.samples - 1) as f64 * self.axis.interval;
        self.layers = Some(Box::new(Layers::new(velocity, ratio, end_ms, FOR_TIMES)));
    }

    /// Writes t - t0 for each sample from `first` on.
    pub fn delays(&self, offset: f64, out: &mut [f32]) {
        let offset = offset.abs() as f32;
        if let Some(layers) = &self.layers {
            let start = self.axis.start + self.first as f64 * self.axis.interval;
            return layers.delays(offset, Axis { start, samples: out.len(), ..self.axis }, out);
        }
        if !self.ratios.is_empty() {
            return vectorised!(self.converted_delays(offset, out));
        }
        match self.times.last().is_none_or(|&last| last <= PRECISE_UNTIL) {
            true => vectorised!(hyperbola::<true>(offset, &self.times, &self.slownesses, out)),
            false => vectorised!(hyperbola::<false>(offset, &self.times, &self.slownesses, out)),
        }
    }

    /// Writes the square of the sine of the P wave's angle of incidence, likewise.
    pub fn sine_squares(&self, offset: f64, out: &mut [f32]) {
        let offset = offset.abs() as f32;
        if let Some(layers) = &self.layers {
            let start = self.axis.start + self.first as f64 * self.axis.interval;
            return layers.sine_squares(
                offset,
                Axis { start, samples: out.len(), ..self.axis },
                out,
            );
        }
        if self.ratios.is_empty() {
            return vectorised!(walden(offset, &self.times, &self.slownesses, out));
        }
        for (i, out) in out.iter_mut().enumerate() {
            let (length, depth, ratio) =
                (offset * self.slownesses[i], self.depths[i], self.ratios[i]);
            let guess = (length * self.shares[i]).max(length - self.reaches[i]);
            let near = refined(refined(guess, length, depth, ratio), length, depth, ratio);
            *out = near * near / (near * near + depth * depth);
        }
    }

    /// One Newton step brings the conversion point near, and the time is stationary there.
    #[inline(always)]
    fn converted_delays(&self, offset: f32, out: &mut [f32]) {
        // Short loops overlap their roots and divisions better than one long one.
        const TILE: usize = 256;
        let (mut downs, mut ups) = ([0.0; TILE], [0.0; TILE]);
        for (tile, out) in out.chunks_mut(TILE).enumerate() {
            let (count, skip) = (out.len().min(TILE), tile * TILE);
            let [slownesses, ratios, shares, depths, reaches] =
                [&self.slownesses, &self.ratios, &self.shares, &self.depths, &self.reaches]
                    .map(|all| &all[skip..skip + count]);
            for i in 0..count {
                let length = offset * slownesses[i];
                let (deep, shallow) = (length * shares[i], length - reaches[i]);
                out[i] = refined(
                    if deep > shallow { deep } else { shallow },
                    length,
                    depths[i],
                    ratios[i],
                );
            }
            for i in 0..count {
                let (near, far, square) =
                    (out[i], offset * slownesses[i] - out[i], depths[i] * depths[i]);
                (downs[i], ups[i]) = ((near * near + square).sqrt(), (far * far + square).sqrt());
            }
            for i in 0..count {
                let legs = [out[i], offset * slownesses[i] - out[i]];
                out[i] = least_delay(legs, [downs[i], ups[i]], depths[i], ratios[i]);
            }
        }
    }
}

#[inline(always)]
fn hyperbola<const SUBTRACT: bool>(
    offset: f32,
    times: &[f32],
    slownesses: &[f32],
    out: &mut [f32],
) {
    for ((out, &time), slowness) in out.iter_mut().zip(times).zip(slownesses) {
        let square = (offset * slowness) * (offset * slowness);
        let slant = (square + time * time).sqrt();
        *out = if SUBTRACT { slant - time } else { square / at_least_tiny(slant + time) };
    }
}

/// The sine is x v_interval / (t v_rms^2) (Walden, 1991), with Dix's interval velocity from the
/// sample before.
#[inline(always)]
fn walden(offset: f32, times: &[f32], slownesses: &[f32], out: &mut [f32]) {
    let square = |time: f32, slowness: f32, earlier: f32| {
        let (length, interval) = (offset * slowness, slowness - 2.0 * time * (slowness - earlier));
        length * offset * interval / (time * time + length * length)
    };
    out[0] = square(times[0], slownesses[0], slownesses[0]);
    for (out, ((&time, &slowness), &earlier)) in
        out[1..].iter_mut().zip(times[1..].iter().zip(&slownesses[1..]).zip(slownesses))
    {
        *out = square(time, slowness, earlier);
    }
}

/// The delay along two legs that cover `near` and `far`, less t'^2 / 2t'' for the best legs' gain.
#[inline(always)]
fn least_delay([near, far]: [f32; 2], [down, up]: [f32; 2], depth: f32, ratio: f32) -> f32 {
    let (above, below) = (at_least_tiny(down + depth), at_least_tiny(ratio * (up + depth)));
    let delay = (near * near * below + far * far * above) / (above * below);
    let miss = ratio * near * up - far * down;
    let curvature = 2.0 * ratio * depth * depth * (ratio * up * up * up + down * down * down);
    let gain = miss * miss * (down * up) / curvature;
    // At the surface the quotient is only rounding error.
    if gain < 0.1 * depth { delay - gain } else { delay }
}

#[inline(always)]
fn at_least_tiny(value: f32) -> f32 {
    if value > 1e-15 { value } else { 1e-15 }
}

/// One of the Newton steps of `binning::snell`.
#[inline(always)]
fn refined(distance: f32, offset: f32, depth: f32, ratio: f32) -> f32 {
    let square = depth * depth + (1.0 - ratio * ratio) * distance * distance;
    let slant = square.sqrt();
    let excess = ((distance - offset) * slant + ratio * distance * depth) * square;
    distance - excess / at_least_tiny(square * slant + ratio * depth * depth * depth)
}
