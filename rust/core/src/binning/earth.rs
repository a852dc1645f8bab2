//! Reflector depth and Vs/Vp under a trace, from constants, picks or a dataset of velocities.

use serde::Deserialize;

use super::snell::Squares;
use super::ways::Nodes;
use crate::error::Result;
use crate::field::{Axis, Blend, Blended, Field, FieldPlan, KnownFunctions};
use crate::geometry::Station;
use crate::rays::{FOR_POINTS, Law, Layers};
use crate::simd::vectorised;
use crate::stream::Endpoints;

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
    law: Law,
}

pub struct Earth<'a> {
    reflector: Reflector,
    law: Law,
    /// It has no samples where there is one reflector.
    pub axis: Axis,
    ratio: Field<'a>,
    velocity: Option<Field<'a>>,
}

/// The reflectors under one position: one in all, or one for each sample.
#[derive(Default)]
pub struct Column {
    made_of: Option<(Blend, Option<Blend>)>,
    known: [KnownFunctions; 2],
    /// Where rays bend, these end at the one reflector or the last sample, and the rest is unused.
    pub layers: Option<Layers>,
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
    pub fn new(plan: &'a EarthPlan, samples: usize, files: &'a Endpoints) -> Self {
        let axis = match plan.reflector {
            Reflector::EverySample(start, interval) => Axis { start, interval, samples },
            _ => Axis { start: 0.0, interval: 1.0, samples: 0 },
        };
        let velocity = plan.velocity.as_ref().map(|velocity| Field::new(velocity, files));
        let ratio = Field::new(&plan.ratio, files);
        Self { reflector: plan.reflector, law: plan.law, axis, ratio, velocity }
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
        let ([ratios, velocities], axis) = (
            &mut column.known,
            if self.law == Law::BentRays { Axis::default() } else { self.axis },
        );
        let ratio = Blended::new(&self.ratio, made_of.0, axis, ratios)?;
        let velocity = velocity.map(|(field, blend)| Blended::new(field, blend, axis, velocities));
        match velocity.transpose()? {
            Some(velocity) if self.law == Law::BentRays => {
                column.layers = Some(self.layers(&velocity, &ratio));
            }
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

    fn layers(&self, velocity: &Blended, ratio: &Blended) -> Layers {
        let down_to = |time| Layers::new(velocity, ratio, time, FOR_POINTS);
        down_to(match self.reflector {
            Reflector::Time(time) => time,
            Reflector::EverySample(start, step) => start + (self.axis.samples - 1) as f64 * step,
            Reflector::Depth(depth) => {
                let mut ends = std::iter::successors(Some(256.0), |end| Some(4.0 * end)).take(32);
                ends.find_map(|end| down_to(end).time_at(depth)).unwrap_or(f32::MAX.into())
            }
        })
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
