//! The outer mute, which follows any moveout.

use serde::Deserialize;

use crate::conditioning::step::Step;
use crate::field::{Field, FieldPlan};
use crate::stream::{NO_FILES, TraceMut};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MutePlan {
    /// Functions of the offset, whose values are ms.
    times: FieldPlan,
    /// Whether they go by the offset's sign, as well as its size.
    is_signed: bool,
}

pub struct MuteTimes<'a> {
    times: Field<'a>,
    is_signed: bool,
}

impl<'a> MuteTimes<'a> {
    pub fn new(plan: &'a MutePlan) -> Self {
        Self { times: Field::new(&plan.times, &NO_FILES), is_signed: plan.is_signed }
    }

    pub fn of(&self, trace: &TraceMut) -> f64 {
        let offset = trace.correction.offset;
        self.times.picked_at(trace.station, if self.is_signed { offset } else { offset.abs() })
    }
}

pub struct Mute<'a> {
    pub times: MuteTimes<'a>,
    pub interval_ms: f64,
}

impl Step for Mute<'_> {
    /// Whether any sample is left.
    fn read_header(&self, trace: &mut TraceMut) -> bool {
        let time_ms = self.times.of(trace);
        trace.correction.mute_ms = Some(time_ms);
        time_ms <= trace.start_ms + (trace.samples.len() - 1) as f64 * self.interval_ms
    }
}
