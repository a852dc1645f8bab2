//! Moves out each trace with the velocities at its own place.

use serde::Deserialize;

use crate::codec::Samples;
use crate::conditioning::batch::Batch;
use crate::conditioning::correction::{Corrector, Direction, Moveout};
use crate::conditioning::sinc::Resampler;
use crate::conditioning::step::{Buffers, Step};
use crate::conditioning::traveltime::Column;
use crate::error::Result;
use crate::field::{Axis, Field, FieldPlan, Sampled};
use crate::stream::{Endpoint, TraceMut};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MoveoutPlan {
    velocity: FieldPlan,
    /// Vs/Vp, for P-S moveout.
    ratio: Option<FieldPlan>,
    stretch: Option<f64>,
    direction: Direction,
}

pub struct MoveoutStep<'a> {
    plan: &'a MoveoutPlan,
    interval_ms: f64,
    velocity: Field<'a>,
    ratio: Option<Field<'a>>,
}

#[derive(Default)]
pub struct MoveoutBuffers {
    velocities: Sampled,
    ratios: Sampled,
    column: Column,
    corrector: Corrector,
    resampler: Resampler,
}

impl<'a> MoveoutStep<'a> {
    pub fn new(plan: &'a MoveoutPlan, interval_ms: f64, files: &'a [Endpoint]) -> Self {
        let ratio = plan.ratio.as_ref().map(|ratio| Field::new(ratio, files));
        Self { plan, interval_ms, velocity: Field::new(&plan.velocity, files), ratio }
    }

    pub fn move_out(&self, trace: &mut TraceMut, buffers: &mut MoveoutBuffers) -> Result<()> {
        let MoveoutBuffers { velocities, ratios, column, corrector, resampler } = buffers;
        let axis = Axis::of(trace, self.interval_ms);
        column.set_axis(axis);
        if self.velocity.update(velocities, trace.station, axis)? {
            column.set_velocities(&velocities.values);
        }
        if let Some(ratio) = &self.ratio
            && ratio.update(ratios, trace.station, axis)?
        {
            column.set_ratios(&ratios.values);
        }
        resampler.load(Samples::native(trace.samples));
        let moveout =
            Moveout { column, stretch: self.plan.stretch, direction: self.plan.direction };
        corrector.move_out(trace.correction, moveout, resampler, trace.samples);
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
