//! Puts off the part of a datum's shift that lies below the smoothed surface until after moveout.

use serde::Deserialize;

use crate::conditioning::step::Step;
use crate::field::{Field, FieldPlan};
use crate::stream::{NO_FILES, TraceMut};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FloatingPlan {
    /// The shift in ms from the surface to the datum, as a constant function at each place.
    shifts: FieldPlan,
    /// If not, traces stay in the surface's time, as they must for velocities to be picked.
    reaches_datum: bool,
}

pub struct Floating<'a> {
    shifts: Field<'a>,
    reaches_datum: bool,
}

impl<'a> Floating<'a> {
    pub fn new(plan: &'a FloatingPlan) -> Self {
        Self { shifts: Field::new(&plan.shifts, &NO_FILES), reaches_datum: plan.reaches_datum }
    }
}

impl Step for Floating<'_> {
    fn read_header(&self, trace: &mut TraceMut) -> bool {
        let shift_ms = self.shifts.picked_at(trace.station, 0.0);
        trace.correction.shift_ms -= shift_ms;
        trace.correction.to_datum_ms = if self.reaches_datum { shift_ms } else { 0.0 };
        true
    }
}
