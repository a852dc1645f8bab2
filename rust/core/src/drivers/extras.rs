//! What goes with a gather's stack: the stacks of its ranges of offset or angle, and its velocities.

use serde::Deserialize;

use crate::error::Result;
use crate::field::{Axis, Field, FieldPlan, Sampled};
use crate::geometry::Station;
use crate::kernels::{Accumulator, Method, Row, Scratch};
use crate::stream::{Endpoints, Stretch};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ExtrasPlan {
    /// The chain says which stretches of each trace go into each of them.
    pub ranges: usize,
    /// They follow the ranges among the outputs.
    velocities: Option<(FieldPlan, Axis)>,
}

pub struct Extras<'a> {
    velocities: Option<(Field<'a>, Axis)>,
}

/// One thread's traces for the extra files.
#[derive(Default)]
pub struct ExtraTraces {
    pub traces: Vec<Vec<f32>>,
    sampled: Sampled,
}

/// Adds each row's stretches to the sums of their ranges.
pub fn add_to_ranges<'a>(
    sums: &mut [Accumulator],
    rows: impl Iterator<Item = (&'a Row<'a>, &'a Vec<Stretch>)> + Clone,
    method: &dyn Method,
    scratch: &mut Scratch,
) -> Result<()> {
    // Whole traces are added several at a time, which is quicker.
    let mut whole = Vec::new();
    for (range, sums) in sums.iter_mut().enumerate() {
        for (&row, stretches) in rows.clone() {
            for stretch in stretches.iter().filter(|stretch| stretch.range == range) {
                if stretch.samples.len() == row.samples.words.len() {
                    whole.push(row);
                    continue;
                }
                flush(&mut whole, sums, method, scratch)?;
                sums.add_stretch(method, row, stretch.samples.clone(), scratch)?;
            }
        }
        flush(&mut whole, sums, method, scratch)?;
    }
    Ok(())
}

fn flush(
    rows: &mut Vec<Row>,
    sums: &mut Accumulator,
    method: &dyn Method,
    scratch: &mut Scratch,
) -> Result<()> {
    let outcome = if rows.is_empty() { Ok(()) } else { sums.add(method, rows, scratch) };
    rows.clear();
    outcome
}

impl<'a> Extras<'a> {
    pub fn new(plan: &'a ExtrasPlan, files: &'a Endpoints) -> Self {
        let field = |(plan, axis): &'a (_, Axis)| (Field::new(plan, files), *axis);
        Self { velocities: plan.velocities.as_ref().map(field) }
    }

    /// Puts the velocities under a header after the ranges' traces. A dead gather has no start time.
    pub fn find_velocities(
        &self,
        header: &[u8],
        start_ms: Option<f64>,
        out: &mut ExtraTraces,
    ) -> Result<()> {
        let Some(((field, axis), trace)) = self.velocities.as_ref().zip(out.traces.last_mut())
        else {
            return Ok(());
        };
        let axis = Axis { start: start_ms.unwrap_or(axis.start), ..*axis };
        field.update(&mut out.sampled, Station::of(header), axis)?;
        trace.clone_from(&out.sampled.values);
        Ok(())
    }
}

impl ExtraTraces {
    pub fn new(plan: &ExtrasPlan, samples: usize) -> Self {
        let count = plan.ranges + usize::from(plan.velocities.is_some());
        Self { traces: vec![vec![0.0; samples]; count], sampled: Sampled::default() }
    }
}
