//! Conditions the live traces of a block where they lie, in the parallel step.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::field::{Axis, Field, FieldCache, FieldPlan};
use super::moveout::{Moveout, mute_before};
use super::sinc::Resampler;
use super::traveltime::Column;
use crate::binning::Line;
use crate::codec::Samples;
use crate::error::Result;
use crate::geometry::{Coordinate, Offset, Point, Station};
use crate::picks::Table;
use crate::stream::{Block, Endpoint, Stage, StageWorker};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ConditioningPlan {
    offset: Offset,
    /// In ms.
    interval: f64,
    /// Negate the traces whose receiver lies behind their source along this line.
    flip_line: Option<Vec<Point>>,
    moveout: Option<MoveoutPlan>,
    /// In place of all else, shift every trace so that it starts at this time.
    common_start: Option<f64>,
    /// The time before which samples are zeroed, against the size of the offset.
    mute: Option<Table>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct MoveoutPlan {
    velocity: FieldPlan,
    /// Vs/Vp, for P-S moveout.
    ratio: Option<FieldPlan>,
    /// The one or two numbers at which functions are found. None if nothing varies.
    key: Vec<Coordinate>,
    stretch: Option<f64>,
    inverse: bool,
}

/// Counts of live traces: all, those with an offset, and those among the functions.
#[derive(Debug, Default, Serialize)]
pub struct ConditioningReport {
    traces: AtomicU64,
    with_offset: AtomicU64,
    among_functions: AtomicU64,
}

pub struct Conditioning<'a> {
    plan: &'a ConditioningPlan,
    line: Option<Line>,
    velocity: Option<Field<'a>>,
    ratio: Option<Field<'a>>,
    pub report: ConditioningReport,
}

impl<'a> Conditioning<'a> {
    pub fn new(plan: &'a ConditioningPlan, files: &'a [Endpoint]) -> Self {
        let (moveout, field) = (plan.moveout.as_ref(), |plan| Field::new(plan, files));
        Self {
            plan,
            line: plan.flip_line.as_deref().map(Line::new),
            velocity: moveout.map(|moveout| field(&moveout.velocity)),
            ratio: moveout.and_then(|moveout| moveout.ratio.as_ref().map(field)),
            report: ConditioningReport::default(),
        }
    }

    pub fn conditioner(&'a self) -> Conditioner<'a> {
        Conditioner { shared: self, buffers: Buffers::default() }
    }

    fn key(&self, station: Station) -> [f64; 2] {
        let words = self.plan.moveout.as_ref().map_or(&[][..], |moveout| &moveout.key);
        [0, 1].map(|index| words.get(index).map_or(0.0, |word| word.at(station)))
    }
}

impl Stage for Conditioning<'_> {
    fn worker(&self) -> Box<dyn StageWorker + '_> {
        Box::new(self.conditioner())
    }
}

#[derive(Default)]
struct Buffers {
    velocities: FieldCache,
    ratios: FieldCache,
    column: Column,
    moveout: Moveout,
    trace: Resampler,
}

/// One thread's share of the conditioning.
pub struct Conditioner<'a> {
    shared: &'a Conditioning<'a>,
    buffers: Buffers,
}

impl Conditioner<'_> {
    /// Moves out `samples`, which are in the other byte order if `swapped`, or undoes that.
    fn move_out(
        &mut self,
        (station, offset, start): (Station, f64, f64),
        is_inverse: bool,
        swapped: bool,
        samples: &mut [f32],
    ) -> Result<()> {
        let (shared, Buffers { velocities, ratios, column, moveout, trace, .. }) =
            (self.shared, &mut self.buffers);
        let Some((plan, velocity)) = shared.plan.moveout.as_ref().zip(shared.velocity.as_ref())
        else {
            return Ok(());
        };
        let (key, interval) = (shared.key(station), shared.plan.interval);
        let axis = Axis { start, interval, samples: samples.len() };
        column.set_axis(start / interval, samples.len());
        if velocity.update(velocities, key, axis)? {
            column.set_velocities(&velocities.values, interval);
        }
        if let Some(ratio) = &shared.ratio
            && ratio.update(ratios, key, axis)?
        {
            column.set_ratios(&ratios.values);
        }
        trace.load(Samples { words: bytemuck::cast_slice(samples), swapped });
        moveout.apply((column, offset), plan.stretch, is_inverse, trace, samples);
        Ok(())
    }

    /// Undoes the moveout of a stack, with the velocities at `header`.
    pub fn restore(
        &mut self,
        header: &[u8],
        offset: f64,
        start: f64,
        stack: &mut [f32],
    ) -> Result<()> {
        self.move_out(
            (Station { header, record: 0, position: 0 }, offset, start),
            true,
            false,
            stack,
        )
    }

    fn is_trailing(&mut self, station: Station) -> bool {
        let (Some(line), Offset::Ends(ends)) = (&self.shared.line, &self.shared.plan.offset) else {
            return false;
        };
        let [source, receiver] = ends.at(station).map(|end| line.locate(end)[0]);
        receiver < source
    }
}

impl StageWorker for Conditioner<'_> {
    fn apply(&mut self, block: &mut Block) -> Result<()> {
        let (shared, plan) = (self.shared, self.shared.plan);
        if let Some(common) = plan.common_start {
            let Buffers { moveout, trace, .. } = &mut self.buffers;
            return block.rewrite(true, true, |_, start, swapped, samples| {
                trace.load(Samples { words: bytemuck::cast_slice(samples), swapped });
                moveout.shift((start - common) / plan.interval, trace, samples);
                Ok(())
            });
        }
        let (mut traces, mut with_offset, mut among_functions) = (0, 0, 0);
        let is_inverse = plan.moveout.as_ref().is_some_and(|moveout| moveout.inverse);
        block.rewrite(false, plan.moveout.is_some(), |station, start, swapped, samples| {
            let (offset, key) = (plan.offset.at(station), shared.key(station));
            let fields = [&shared.velocity, &shared.ratio];
            traces += 1;
            with_offset += u64::from(offset != 0.0);
            among_functions +=
                u64::from(fields.into_iter().flatten().all(|field| field.covers(key)));
            if self.is_trailing(station) {
                let sign = if swapped { 0x80 } else { 0x8000_0000 };
                bytemuck::cast_slice_mut::<_, u32>(samples)
                    .iter_mut()
                    .for_each(|word| *word ^= sign);
            }
            self.move_out((station, offset, start), is_inverse, swapped, samples)?;
            if let Some(mute) = &plan.mute {
                mute_before(mute.at(offset.abs()), start, plan.interval, samples);
            }
            Ok(())
        })?;
        shared.report.traces.fetch_add(traces, Relaxed);
        shared.report.with_offset.fetch_add(with_offset, Relaxed);
        shared.report.among_functions.fetch_add(among_functions, Relaxed);
        Ok(())
    }
}
