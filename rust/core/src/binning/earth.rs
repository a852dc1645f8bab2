//! Reflector depth and Vs/Vp under a trace, from constants, picks or a dataset of velocities.

use std::sync::Arc;

use serde::Deserialize;

use super::shares::Nodes;
use super::snell::Squares;
use crate::error::Result;
use crate::field::{Axis, Blend, Cache, Field, FieldPlan, Function};
use crate::geometry::Station;
use crate::simd::vectorised;
use crate::stream::Endpoint;

/// A function of a field, and its values at each sample if the reflector is not one.
struct Known {
    function: Function,
    samples: Vec<f64>,
}

/// A field under one trace: its first function, and the share of the way to each other one.
struct Blended(Arc<Known>, Vec<(Arc<Known>, f64)>);

impl Blended {
    fn new(field: &Field, blend: Blend, axis: Axis, cache: &mut Cache<Arc<Known>>) -> Result<Self> {
        let mut known = |index| {
            let make = || {
                let (function, mut samples) =
                    (field.function(index)?.into_owned(), vec![0.0; axis.samples]);
                function.sample(axis.start, axis.interval, &mut samples, |value| value);
                Ok(Arc::new(Known { function, samples }))
            };
            cache.get(index, 8 * axis.samples.max(4096), make).cloned()
        };
        let first = known(blend[0].0)?;
        let others = blend[1..].iter().filter(|(_, share)| *share > 0.0);
        let others = others.map(|&(index, share)| Ok((known(index)?, share)));
        Ok(Self(first, others.collect::<Result<_>>()?))
    }

    fn at(&self, time: f64) -> f64 {
        let first = self.0.function.at(time);
        self.1
            .iter()
            .fold(first, |sum, (other, share)| sum + share * (other.function.at(time) - first))
    }

    fn sample(&self, out: &mut Vec<f64>) {
        out.clone_from(&self.0.samples);
        for (other, share) in &self.1 {
            vectorised!(add_share(out, *share, &self.0.samples, &other.samples));
        }
    }

    /// The times at which the values may change slope.
    fn corners(&self) -> impl Iterator<Item = f64> {
        let all = self.1.iter().map(|(known, _)| known).chain([&self.0]);
        all.flat_map(|known| known.function.times()).copied()
    }
}

#[inline(always)]
fn add_share(out: &mut [f64], share: f64, first: &[f64], other: &[f64]) {
    for (out, (first, other)) in out.iter_mut().zip(first.iter().zip(other)) {
        *out += share * (other - first);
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

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EarthPlan {
    reflector: Reflector,
    ratio: FieldPlan,
    velocity: Option<FieldPlan>,
}

pub struct Earth<'a> {
    reflector: Reflector,
    /// It has no samples where there is one reflector.
    axis: Axis,
    ratio: Field<'a>,
    velocity: Option<Field<'a>>,
}

/// The reflectors under one position: one in all, or one for each sample.
#[derive(Default)]
pub struct Column {
    made_of: Option<(Blend, Option<Blend>)>,
    known: [Cache<Arc<Known>>; 2],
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

impl<'a> Earth<'a> {
    pub fn new(plan: &'a EarthPlan, samples: usize, files: &'a [Endpoint]) -> Self {
        let axis = match plan.reflector {
            Reflector::EverySample(start, interval) => Axis { start, interval, samples },
            _ => Axis { start: 0.0, interval: 1.0, samples: 0 },
        };
        let velocity = plan.velocity.as_ref().map(|velocity| Field::new(velocity, files));
        Self { reflector: plan.reflector, axis, ratio: Field::new(&plan.ratio, files), velocity }
    }

    pub fn is_depth_variant(&self) -> bool {
        matches!(self.reflector, Reflector::EverySample(..))
    }

    /// Makes `column` describe the earth under a trace, unless it already does.
    pub fn update(&self, column: &mut Column, station: Station) -> Result<()> {
        let velocity = self.velocity.as_ref().map(|field| (field, field.blend_at(station)));
        let made_of = (self.ratio.blend_at(station), velocity.map(|(_, blend)| blend));
        if column.made_of.replace(made_of) == Some(made_of) {
            return Ok(());
        }
        let ([ratios, velocities], axis) = (&mut column.known, self.axis);
        let ratio = Blended::new(&self.ratio, made_of.0, axis, ratios)?;
        let velocity = velocity.map(|(field, blend)| Blended::new(field, blend, axis, velocities));
        match velocity.transpose()? {
            Some(velocity) if self.is_depth_variant() => {
                ratio.sample(&mut column.ratios);
                velocity.sample(&mut column.depths);
                vectorised!(to_depths(&mut column.depths, &column.ratios, axis));
                let corners = ratio.corners().chain(velocity.corners()).chain([0.0]);
                column.derive(corners.map(|time| (time - axis.start) / axis.interval));
            }
            velocity => {
                let (depth, ratio) = self.reflector(|time| ratio.at(time), velocity.as_ref());
                (column.depths, column.ratios) = (vec![depth], vec![ratio]);
            }
        }
        Ok(())
    }

    /// The depth of the one reflector, and Vs/Vp down to it.
    fn reflector(&self, ratio: impl Fn(f64) -> f64, velocity: Option<&Blended>) -> (f64, f64) {
        let depth_of =
            |time| depth_at(time, velocity.map_or(0.0, |velocity| velocity.at(time)), ratio(time));
        match self.reflector {
            Reflector::Depth(depth) if velocity.is_none() => (depth, ratio(0.0)),
            Reflector::Depth(depth) => (depth, ratio(time_of(depth, depth_of))),
            Reflector::Time(time) | Reflector::EverySample(time, _) => {
                (depth_of(time), ratio(time))
            }
        }
    }
}

/// Turns each sample's velocity into its depth.
#[inline(always)]
fn to_depths(velocities: &mut [f64], ratios: &[f64], axis: Axis) {
    for ((depth, &ratio), index) in velocities.iter_mut().zip(ratios).zip(0..) {
        *depth = depth_at(axis.start + f64::from(index) * axis.interval, *depth, ratio);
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
