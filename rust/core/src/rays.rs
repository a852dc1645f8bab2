//! P-S rays that bend, through the flat layers that P-P stacking velocities and Vs/Vp define.
//!
//! Times are ms. A ray is found for the reflector at the foot of each layer, and the times and
//! conversion points between those are interpolated.

use std::ops::Range;

use serde::Deserialize;

use crate::field::{Axis, Blended};
use crate::simd::{Vector, vectorised, with_narrow_vectors};

/// How a reflection's time grows with offset.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Law {
    /// P-P waves, from the stacking velocity.
    Hyperbola,
    /// P-S waves, from the average P velocity and Vs/Vp.
    StraightRays,
    /// P-S waves, from the P-P stacking velocity and Vs/Vp.
    BentRays,
}

/// Reflectors that are solved side by side.
const LANES: usize = 8;
/// Layers enough for times to a tenth of a ms, and for conversion points to a metre or two.
pub const FOR_TIMES: usize = 48;
pub const FOR_POINTS: usize = 24;
/// A layer that Dix's formula makes slower than this share of the stacking velocity gets that.
const SLOWEST_LAYER: f64 = 0.3;
/// The P leg's least and greatest share of a layer's time: Vs/Vp of about 0.02, and of 1.
const P_SHARES: (f64, f64) = (0.02, 0.5);
/// A ray that lands within this share of the offset is near enough to be corrected from.
const NEAR: f32 = 0.04;
const MOST_STEPS: usize = 12;

type Each<T> = [T; FOR_TIMES];

/// The P leg, then the S leg, in one layer.
#[derive(Clone, Copy, Default)]
struct Layer {
    thickness: f32,
    /// In lengths a ms.
    velocities: [f32; 2],
    times: [f32; 2],
}

pub struct Layers {
    count: usize,
    layers: Each<Layer>,
    /// At each layer's foot: the vertical time, and the depth.
    times: Each<f64>,
    depths: Each<f64>,
    /// Down to each foot: the fastest P velocity, and how far a ray goes for a small slope in that.
    fastest: Each<f32>,
    reaches: Each<f32>,
    /// The P velocity at the foot itself, which no ray that gets there may outrun.
    turning: Each<f32>,
}

/// What one offset's ray to each foot gives.
struct Arrivals {
    delays: Each<f32>,
    /// How far the conversion point lies on the way to the receiver.
    shares: Each<f32>,
    /// In ms a length.
    slownesses: Each<f32>,
}

/// Sums over the layers, for a ray with a trial slope in the fastest of them.
#[derive(Default)]
struct Sums {
    /// For each leg: the distance over the slope, and its change with the slope.
    spans: [[f32; LANES]; 2],
    changes: [[f32; LANES]; 2],
    intercepts: [f32; LANES],
}

/// Rays to the feet of the last `LANES` of these layers.
struct Summing<'a> {
    layers: &'a [Layer],
    slopes: [f32; LANES],
    /// Of the fastest velocity above each foot.
    inverses: [f32; LANES],
}

impl pulp::WithSimd for Summing<'_> {
    type Output = Sums;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) -> Sums {
        /// From the right place on, 1 for each foot that lies below a layer.
        const BELOW: [[f32; LANES]; 2] = [[0.0; LANES], [1.0; LANES]];
        let (mut out, first) = (Sums::default(), self.layers.len() - LANES);
        for lane in (0..LANES).step_by(S::F32_LANES) {
            let lanes = lane..lane + S::F32_LANES;
            let load = |values: &[f32]| {
                Vector(
                    simd,
                    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[lanes.clone()])),
                )
            };
            let all = |value: f32| Vector(simd, simd.splat_f32s(value));
            let (slopes, inverses, one) = (load(&self.slopes), load(&self.inverses), all(1.0));
            let (mut spans, mut changes, mut intercepts) = ([all(0.0); 2], [all(0.0); 2], all(0.0));
            for (index, layer) in self.layers.iter().enumerate() {
                let is_below = load(&BELOW.as_flattened()[LANES - index.saturating_sub(first)..]);
                for leg in 0..2 {
                    let share = is_below * inverses * all(layer.velocities[leg]);
                    let bend = Vector(simd, simd.abs_f32s((one - share * share).1));
                    let square = one + bend * (slopes * slopes);
                    let root = Vector(simd, simd.sqrt_f32s(square.1));
                    let inverse = one / root;
                    let span = all(layer.thickness) * share * inverse;
                    spans[leg] = spans[leg] + span;
                    changes[leg] = changes[leg] + span * (inverse * inverse);
                    intercepts = intercepts + is_below * all(layer.times[leg]) * root;
                }
            }
            let store = |out: &mut [f32; LANES], sum: Vector<S>| {
                out[lanes.clone()].copy_from_slice(bytemuck::cast_slice(&[sum.1]));
            };
            for leg in 0..2 {
                store(&mut out.spans[leg], spans[leg]);
                store(&mut out.changes[leg], changes[leg]);
            }
            store(&mut out.intercepts, intercepts);
        }
        out
    }
}

/// Thin at the top, where rays bend most for their length.
fn foot_times(count: usize, end_ms: f64) -> Each<f64> {
    std::array::from_fn(|foot| {
        let share = (foot + 1) as f64 / count as f64;
        end_ms * share * share.sqrt()
    })
}

/// Moves the nearest foot onto a time at which the velocities jump. The last foot stays.
fn snap(feet: &mut [f64], time: f64) {
    let after = feet.partition_point(|&foot| foot < time);
    if after == feet.len() || time < feet[0] / 4.0 {
        return;
    }
    let is_before = after > 0 && time - feet[after - 1] < feet[after] - time;
    let nearest = if is_before || after + 1 == feet.len() { after - 1 } else { after };
    if feet[nearest + 1] - time > 1e-3 {
        feet[nearest] = time;
    }
}

impl Layers {
    /// `count` is a multiple of eight, up to `FOR_TIMES`.
    pub fn new(velocity: &Blended, ratio: &Blended, end_ms: f64, count: usize) -> Self {
        let mut times = foot_times(count, end_ms.max(1e-6));
        let mut pp_times = [0.0; FOR_TIMES];
        let to_pp = |times: &[f64], out: &mut [f64]| {
            ratio.at_each(times, out);
            let mut latest = 0.0_f64;
            for (out, time) in out.iter_mut().zip(times) {
                latest = latest.max(2.0 * time * *out / (1.0 + *out));
                *out = latest;
            }
        };
        ratio.bends().for_each(|time| snap(&mut times[..count], time));
        to_pp(&times[..count], &mut pp_times[..count]);
        let unsnapped = times;
        for bend in velocity.bends() {
            let after = pp_times[..count].partition_point(|&time| time < bend);
            if (1..count).contains(&after) {
                let way = (bend - pp_times[after - 1]) / (pp_times[after] - pp_times[after - 1]);
                let time = crate::field::blend(unsnapped[after - 1], unsnapped[after], way);
                snap(&mut times[..count], time);
            }
        }
        to_pp(&times[..count], &mut pp_times[..count]);
        let mut stacking = [0.0; FOR_TIMES];
        velocity.at_each(&pp_times[..count], &mut stacking[..count]);
        Self::by_dix(count, times, &pp_times, &stacking)
    }

    fn by_dix(count: usize, times: Each<f64>, pp_times: &Each<f64>, stacking: &Each<f64>) -> Self {
        let mut found = Self {
            count,
            layers: [Layer::default(); FOR_TIMES],
            times,
            depths: [0.0; FOR_TIMES],
            fastest: [0.0; FOR_TIMES],
            reaches: [0.0; FOR_TIMES],
            turning: [0.0; FOR_TIMES],
        };
        let (mut time, mut pp_time, mut moment, mut depth) = (0.0, 0.0, 0.0, 0.0);
        let (mut fastest, mut reach, mut above, mut rise) = (0.0_f64, 0.0, f64::MAX, 0.0_f64);
        for foot in 0..count {
            let (step, pp_step) = (times[foot] - time, pp_times[foot] - pp_time);
            let rms = stacking[foot] / 1000.0;
            let square = (rms * rms * pp_times[foot] - moment) / pp_step;
            let vp = if pp_step > 0.0 { square.sqrt().max(SLOWEST_LAYER * rms) } else { rms };
            let down = (pp_step / 2.0).clamp(P_SHARES.0 * step, P_SHARES.1 * step);
            let (thickness, up) = (vp * down, step - down);
            found.layers[foot] = Layer {
                thickness: thickness as f32,
                velocities: [vp as f32, (thickness / up) as f32],
                times: [down as f32, up as f32],
            };
            (time, pp_time, moment) = (times[foot], pp_times[foot], rms * rms * pp_times[foot]);
            (depth, fastest) = (depth + thickness, fastest.max(vp));
            reach += thickness * (vp + thickness / up);
            (found.depths[foot], found.fastest[foot]) = (depth, fastest as f32);
            found.reaches[foot] = (reach / fastest) as f32;
            // A rise that goes on from layer to layer is a gradient, and one that does not a step.
            let gradient = std::mem::replace(&mut rise, vp - above).min(vp - above);
            found.turning[foot] =
                if gradient > 1e-4 * vp { (vp + gradient / 2.0) as f32 } else { 0.0 };
            above = vp;
        }
        found
    }

    fn sums(&self, first: usize, slopes: [f32; LANES], inverses: [f32; LANES]) -> Sums {
        with_narrow_vectors(Summing { layers: &self.layers[..first + LANES], slopes, inverses })
    }

    /// The distance is concave in the slope, so Newton's steps from below never overshoot.
    #[inline(always)]
    fn solve(&self, offset: f32, first: usize, out: &mut Arrivals) {
        let inverses: [f32; LANES] = std::array::from_fn(|lane| 1.0 / self.fastest[first + lane]);
        let mut slopes = std::array::from_fn(|lane| offset / self.reaches[first + lane]);
        for step in 1.. {
            let Sums { spans, changes, intercepts } = self.sums(first, slopes, inverses);
            let misses: [f32; LANES] =
                std::array::from_fn(|n| offset - slopes[n] * (spans[0][n] + spans[1][n]));
            let moves: [f32; LANES] =
                std::array::from_fn(|n| misses[n] / (changes[0][n] + changes[1][n]));
            if step < MOST_STEPS && misses.iter().any(|miss| miss.abs() > NEAR * offset) {
                (0..LANES).for_each(|lane| slopes[lane] += moves[lane]);
                continue;
            }
            for (lane, foot) in (first..first + LANES).enumerate() {
                let [slope, better] = [slopes[lane], slopes[lane] + moves[lane]];
                let secant = (1.0 + slope * slope).sqrt();
                let slowness = slope / secant * inverses[lane];
                out.slownesses[foot] = better / (1.0 + better * better).sqrt() * inverses[lane];
                // The time is stationary in the slowness, so what is left of the miss adds little.
                let rest = misses[lane] * (out.slownesses[foot] - slowness) / 2.0;
                let early = intercepts[lane] / secant - self.times[foot] as f32;
                out.delays[foot] = early + slowness * offset + rest;
                let reach = slope * spans[0][lane] + moves[lane] * changes[0][lane];
                out.shares[foot] = reach / offset;
            }
            return;
        }
    }

    fn arrivals(&self, offset: f32) -> Arrivals {
        let zeros = [0.0; FOR_TIMES];
        let mut out = Arrivals { delays: zeros, shares: zeros, slownesses: zeros };
        vectorised!(for first in (0..self.count).step_by(LANES) {
            self.solve(offset, first, &mut out);
        });
        out
    }

    /// For each layer in turn: its samples, the way through it at the first, and the step in that.
    fn stretches(&self, axis: Axis) -> impl Iterator<Item = (Range<usize>, f32, f32)> {
        let mut start = 0;
        (0..self.count).map(move |foot| {
            let top = if foot == 0 { 0.0 } else { self.times[foot - 1] };
            let below = ((self.times[foot] - axis.start) / axis.interval + 1.0 + 1e-6) as usize;
            let end = if foot + 1 == self.count {
                axis.samples
            } else {
                below.clamp(start, axis.samples)
            };
            let (span, first) = (self.times[foot] - top, std::mem::replace(&mut start, end));
            let way = (axis.start + first as f64 * axis.interval - top) / span;
            (first..end, way as f32, (axis.interval / span) as f32)
        })
    }

    /// Writes t - t0 in samples, for an axis that starts at time 0 or later. NaN where no ray goes.
    pub fn delays(&self, offset: f32, axis: Axis, out: &mut [f32]) {
        if offset == 0.0 {
            return out.fill(0.0);
        }
        let (rays, scale) = (self.arrivals(offset), (1.0 / axis.interval) as f32);
        let mut top = offset / self.layers[0].velocities[0];
        vectorised!(for (foot, (samples, way, step)) in self.stretches(axis).enumerate() {
            let (layer, slowness, bottom) =
                (self.layers[foot], rays.slownesses[foot], rays.delays[foot]);
            let cosine =
                |leg: usize| (1.0 - (slowness * layer.velocities[leg]).powi(2)).abs().sqrt();
            // A parabola through both ends, with the slope that the ray has at the foot.
            let slope = layer.times[0] * (cosine(0) - 1.0) + layer.times[1] * (cosine(1) - 1.0);
            let parabola = [bottom, slope, top - bottom + slope].map(|term| term * scale);
            let is_reached = slowness * self.turning[foot] < 1.0;
            fill(
                &mut out[samples],
                if is_reached { parabola } else { [f32::NAN; 3] },
                way - 1.0,
                step,
            );
            top = bottom;
        });
    }

    /// Writes the square of the sine of the P leg's angle at each sample's reflector.
    pub fn sine_squares(&self, offset: f32, axis: Axis, out: &mut [f32]) {
        if offset == 0.0 {
            return out.fill(0.0);
        }
        let (rays, mut top) = (self.arrivals(offset), 1.0 / self.layers[0].velocities[0]);
        vectorised!(for (foot, (samples, way, step)) in self.stretches(axis).enumerate() {
            let (velocity, bottom) = (self.layers[foot].velocities[0], rays.slownesses[foot]);
            let (level, rise) = (top * velocity, (bottom - top) * velocity);
            fill(&mut out[samples], [level * level, 2.0 * level * rise, rise * rise], way, step);
            top = bottom;
        });
    }

    /// How far the conversion point lies on the way to the receiver. For each layer: its samples,
    /// that share at the first of them, and its change from one to the next.
    pub fn share_lines(
        &self,
        offset: f64,
        axis: Axis,
    ) -> impl Iterator<Item = (Range<usize>, f64, f64)> {
        let (rays, mut above) = (self.arrivals(offset as f32), 1.0);
        // Before time 0 the point stays at the receiver.
        let first = ((-axis.start / axis.interval).ceil() as usize).min(axis.samples);
        let lines = rays.shares.into_iter().zip(self.stretches(axis)).map(
            move |(bottom, (samples, way, step))| {
                let top = std::mem::replace(&mut above, bottom);
                let start = samples.start.max(first).min(samples.end);
                let way = f64::from(way) + f64::from(step) * (start - samples.start) as f64;
                let rise = f64::from(bottom - top);
                (start..samples.end, f64::from(top) + rise * way, rise * f64::from(step))
            },
        );
        std::iter::once((0..first, 1.0, 0.0)).chain(lines)
    }

    /// Writes that share for each sample.
    pub fn shares(&self, offset: f64, axis: Axis, out: &mut [f64]) {
        for (samples, first, step) in self.share_lines(offset, axis) {
            vectorised!(ramp(&mut out[samples], first, step));
        }
    }

    /// The same at the last foot.
    pub fn last_share(&self, offset: f64) -> f64 {
        let zeros = [0.0; FOR_TIMES];
        let mut out = Arrivals { delays: zeros, shares: zeros, slownesses: zeros };
        vectorised!(self.solve(offset as f32, self.count - LANES, &mut out));
        out.shares[self.count - 1].into()
    }

    /// The vertical time down to a depth, if the layers reach it.
    pub fn time_at(&self, depth: f64) -> Option<f64> {
        let foot = self.depths[..self.count].iter().position(|&own| own >= depth)?;
        let layer = self.layers[foot];
        let rate = f64::from((layer.times[0] + layer.times[1]) / layer.thickness);
        Some(self.times[foot] - (self.depths[foot] - depth) * rate)
    }
}

#[inline(always)]
fn ramp(out: &mut [f64], first: f64, step: f64) {
    out.iter_mut().zip(0..).for_each(|(out, index)| *out = first + step * f64::from(index));
}

#[inline(always)]
fn fill(out: &mut [f32], [level, slope, curve]: [f32; 3], first: f32, step: f32) {
    for (out, index) in out.iter_mut().zip(0..) {
        let way = first + step * index as f32;
        *out = level + way * (slope + way * curve);
    }
}
