//! The list of steps. Each is one file, and knows no other.

mod align;
mod flip;
mod moveout;
mod mute;
mod shift;

use serde::Deserialize;

pub use moveout::{MoveoutBuffers, MoveoutPlan, MoveoutStep};

use super::step::Step;
use crate::field::Table;
use crate::stream::Endpoint;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum StepPlan {
    Flip(Option<Box<flip::AlongLine>>),
    /// Shifts every trace so that it starts at this time.
    Align(f64),
    /// The time before which samples are zeroed, against the size of the offset.
    Mute(Table),
    /// These two carry out the corrections that the steps before them call for.
    Moveout(Box<MoveoutPlan>),
    Shift,
}

impl StepPlan {
    pub fn step<'a>(
        &'a self,
        interval_ms: f64,
        _samples: usize,
        files: &'a [Endpoint],
    ) -> Box<dyn Step + 'a> {
        match self {
            Self::Flip(line) => Box::new(flip::Flip::new(line.as_deref())),
            Self::Align(start_ms) => Box::new(align::Align { start_ms: *start_ms }),
            Self::Mute(times) => Box::new(mute::Mute { times }),
            Self::Moveout(plan) => Box::new(MoveoutStep::new(plan, interval_ms, files)),
            Self::Shift => Box::new(shift::Shift { interval_ms }),
        }
    }
}
