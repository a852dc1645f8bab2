//! Moves out each trace with the velocities at its own place.

use serde::Deserialize;

use crate::codec::Samples;
use crate::conditioning::angles::AngleRanges;
use crate::conditioning::batch::Batch;
use crate::conditioning::correction::{Corrector, Direction, Moveout};
use crate::conditioning::sinc::{Interpolator, Resampler};
use crate::conditioning::step::{Buffers, Step};
use crate::conditioning::traveltime::Column;
use crate::error::Result;
use crate::field::{Axis, Blend, Blended, Field, FieldPlan, KnownFunctions, Sampled};
use crate::rays::Law;
use crate::stream::{Endpoints, TraceMut};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MoveoutPlan {
    velocity: FieldPlan,
    /// Vs/Vp, for P-S moveout.
    ratio: Option<FieldPlan>,
    law: Law,
    stretch: Option<f64>,
    direction: Direction,
    /// Ranges of the angle of incidence, in degrees, that get stacks of their own.
    angles: Vec<(f64, f64)>,
}

pub struct MoveoutStep<'a> {
    plan: &'a MoveoutPlan,
    interval_ms: f64,
    velocity: Field<'a>,
    ratio: Option<Field<'a>>,
    angles: AngleRanges,
}

#[derive(Default)]
pub struct MoveoutBuffers {
    velocities: Sampled,
    ratios: Sampled,
    /// For bent rays: the functions met so far, and those that the layers are made of.
    known: [KnownFunctions; 2],
    layers_of: Option<(Axis, [Blend; 2])>,
    column: Column,
    corrector: Corrector,
    resampler: Resampler,
    sine_squares: Vec<f32>,
    members: Vec<u32>,
}

impl<'a> MoveoutStep<'a> {
    pub fn new(plan: &'a MoveoutPlan, interval_ms: f64, files: &'a Endpoints) -> Self {
        let ratio = plan.ratio.as_ref().map(|ratio| Field::new(ratio, files));
        let (velocity, angles) =
            (Field::new(&plan.velocity, files), AngleRanges::new(&plan.angles));
        Self { plan, interval_ms, velocity, ratio, angles }
    }

    /// Makes the buffers' column that of a trace.
    fn find_column(&self, trace: &TraceMut, buffers: &mut MoveoutBuffers) -> Result<()> {
        let MoveoutBuffers { velocities, ratios, known, layers_of, column, .. } = buffers;
        let axis = Axis::of(trace, self.interval_ms);
        column.set_axis(axis);
        if let (Law::BentRays, Some(ratio)) = (self.plan.law, &self.ratio) {
            let blends = [&self.velocity, ratio].map(|field| field.blend_at(trace.station));
            if layers_of.replace((axis, blends)) != Some((axis, blends)) {
                let velocity =
                    Blended::new(&self.velocity, blends[0], Axis::default(), &mut known[0])?;
                let ratio = Blended::new(ratio, blends[1], Axis::default(), &mut known[1])?;
                column.set_layers(&velocity, &ratio);
            }
            return Ok(());
        }
        if self.velocity.update(velocities, trace.station, axis)? {
            column.set_velocities(&velocities.values);
        }
        if let Some(ratio) = &self.ratio
            && ratio.update(ratios, trace.station, axis)?
        {
            column.set_ratios(&ratios.values);
        }
        Ok(())
    }

    pub fn move_out(&self, trace: &mut TraceMut, buffers: &mut MoveoutBuffers) -> Result<()> {
        self.find_column(trace, buffers)?;
        let MoveoutBuffers { column, corrector, resampler, sine_squares, members, .. } = buffers;
        resampler.load(Samples::native(trace.samples));
        let moveout =
            Moveout { column, stretch: self.plan.stretch, direction: self.plan.direction };
        corrector.move_out(trace.correction, moveout, resampler, trace.samples);
        if !self.angles.is_empty() && !column.is_empty() {
            sine_squares.resize(column.len(), 0.0);
            column.sine_squares(trace.correction.offset, sine_squares);
            let later = (trace.correction.to_datum_ms / self.interval_ms).round() as i32 as isize;
            let place = (column.first as isize + later, trace.samples.len());
            self.angles.cut(sine_squares, place, members, &mut trace.stretches);
        }
        Ok(())
    }
}

impl Step for MoveoutStep<'_> {
    fn read_header(&self, trace: &mut TraceMut) -> bool {
        self.ratio.iter().chain([&self.velocity]).all(|field| field.covers(trace.station))
    }

    fn apply(&self, batch: &mut Batch, buffers: &mut Buffers) -> Result<()> {
        batch.traces().iter_mut().try_for_each(|trace| self.move_out(trace, buffers.get()))
    }
}
