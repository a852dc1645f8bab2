//! Reflector depth and Vs/Vp at a position along the line, from constants or picks.

use serde::Deserialize;

use super::shares::Nodes;
use super::snell::Squares;
use crate::picks::{Function, blend, bracket};
use crate::simd::vectorised;

/// Functions in order of position. A constant is one function with one pick.
#[derive(Debug, Clone, Deserialize)]
struct Field(Vec<Function>);

impl Field {
    fn column(&self, position: f64) -> impl Fn(f64) -> f64 {
        let (left, right, share) = bracket(&self.0, |function| function.position, position);
        move |time| blend(self.0[left].at(time), self.0[right].at(time), share)
    }

    /// The values at each sample's time. `sampled` keeps the two functions around the last position.
    fn sample(
        &self,
        position: f64,
        (start, step): (f64, f64),
        sampled: &mut Sampled,
        out: &mut [f64],
    ) {
        let (left, right, share) = bracket(&self.0, |function| function.position, position);
        for (index, (held, values)) in [left, right].into_iter().zip(&mut *sampled) {
            if held.replace(index) != Some(index) {
                values.resize(out.len(), 0.0);
                self.0[index].sample(start, step, values, |value| value);
            }
        }
        vectorised!(for (out, (&left, &right)) in
            out.iter_mut().zip(sampled[0].1.iter().zip(&sampled[1].1))
        {
            *out = blend(left, right, share);
        });
    }

    /// The times at which the values under a position may change slope.
    fn corners(&self, position: f64) -> impl Iterator<Item = f64> {
        let (left, right, _) = bracket(&self.0, |function| function.position, position);
        self.0[left].times().iter().chain(self.0[right].times()).copied()
    }

    /// Positions beyond the end functions all give the same values.
    fn clamp(&self, position: f64) -> f64 {
        position.clamp(self.0[0].position, self.0[self.0.len() - 1].position)
    }
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Reflector {
    Depth(f64),
    Time(f64),
    /// One for each sample: the first sample's time, and the interval.
    EverySample(f64, f64),
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EarthPlan {
    reflector: Reflector,
    ratio: Field,
    velocity: Option<Field>,
}

type Sampled = [(Option<usize>, Vec<f64>); 2];

/// The reflectors under one position: one in all, or one for each sample.
#[derive(Default)]
pub struct Column {
    key: Option<(f64, Option<f64>)>,
    sampled: [Sampled; 2],
    pub depths: Vec<f64>,
    pub ratios: Vec<f64>,
    pub squares: Squares,
    pub nodes: Nodes,
    /// Neither falls with time, so a conversion point only moves back towards the source.
    pub only_recedes: bool,
}

impl Column {
    /// Works out the rest from the depths and ratios, which are smooth but at these samples.
    pub(super) fn derive(&mut self, corners: impl Iterator<Item = f64>) {
        self.squares.set(&self.depths, &self.ratios);
        self.nodes.set(&self.depths, &self.ratios, corners);
        let rises = |values: &[f64]| {
            values.iter().zip(&values[1..]).fold(true, |all, (a, b)| all & (a <= b))
        };
        self.only_recedes = vectorised!(rises(&self.depths) && rises(&self.ratios));
    }
}

impl EarthPlan {
    pub fn is_depth_variant(&self) -> bool {
        matches!(self.reflector, Reflector::EverySample(..))
    }

    /// Makes `column` describe `position`, unless it already does.
    pub fn update(&self, column: &mut Column, position: f64, samples: usize) {
        let key = Some((
            self.ratio.clamp(position),
            self.velocity.as_ref().map(|field| field.clamp(position)),
        ));
        if std::mem::replace(&mut column.key, key) == key {
            return;
        }
        if let (Reflector::EverySample(start, step), Some(velocity)) =
            (self.reflector, &self.velocity)
        {
            column.ratios.resize(samples, 0.0);
            column.depths.resize(samples, 0.0);
            self.ratio.sample(position, (start, step), &mut column.sampled[0], &mut column.ratios);
            velocity.sample(position, (start, step), &mut column.sampled[1], &mut column.depths);
            vectorised!(for ((depth, &ratio), index) in
                column.depths.iter_mut().zip(&column.ratios).zip(0..)
            {
                *depth = depth_at(start + f64::from(index) * step, *depth, ratio);
            });
            let corners = self.ratio.corners(position).chain(velocity.corners(position));
            column.derive(corners.chain([0.0]).map(|time| (time - start) / step));
        } else {
            let (depth, ratio) = self.reflector(position);
            (column.depths, column.ratios) = (vec![depth], vec![ratio]);
        }
    }

    /// The depth of the one reflector, and Vs/Vp down to it.
    fn reflector(&self, position: f64) -> (f64, f64) {
        let ratio = self.ratio.column(position);
        let velocity = self.velocity.as_ref().map(|field| field.column(position));
        let depth_of = |time| {
            depth_at(time, velocity.as_ref().map_or(0.0, |velocity| velocity(time)), ratio(time))
        };
        match self.reflector {
            Reflector::Depth(depth) if velocity.is_none() => (depth, ratio(0.0)),
            Reflector::Depth(depth) => (depth, ratio(time_of(depth, depth_of))),
            Reflector::Time(time) | Reflector::EverySample(time, _) => {
                (depth_of(time), ratio(time))
            }
        }
    }
}

#[inline(always)]
fn depth_at(time: f64, velocity: f64, ratio: f64) -> f64 {
    time.max(0.0) / 1000.0 * velocity * ratio / (1.0 + ratio)
}

/// The time at which `depth_at` reaches `depth`, by bisection.
fn time_of(depth: f64, depth_at: impl Fn(f64) -> f64) -> f64 {
    let (mut early, mut late) = (0.0, 64.0_f64);
    while depth_at(late) < depth && late.is_finite() {
        (early, late) = (late, 2.0 * late);
    }
    for _ in 0..52 {
        let middle = (early + late) / 2.0;
        *(if depth_at(middle) < depth { &mut early } else { &mut late }) = middle;
    }
    late
}
