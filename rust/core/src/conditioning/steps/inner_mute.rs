//! Zeroes what arrives after ground roll or the air wave sets in. It goes by recorded time.

use serde::Deserialize;

use super::mute::{MutePlan, MuteTimes};
use crate::conditioning::batch::Batch;
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::stream::TraceMut;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Onset {
    Velocity(f64),
    Times(Box<MutePlan>),
}

pub struct InnerMute<'a> {
    onset_ms: Box<dyn Fn(&TraceMut) -> f64 + Sync + 'a>,
    interval_ms: f64,
}

impl<'a> InnerMute<'a> {
    pub fn new(onset: &'a Onset, interval_ms: f64) -> Self {
        let onset_ms: Box<dyn Fn(&TraceMut) -> f64 + Sync> = match onset {
            Onset::Velocity(velocity) => {
                Box::new(move |trace| 1000.0 * trace.correction.offset.abs() / velocity)
            }
            Onset::Times(plan) => {
                let times = MuteTimes::new(plan);
                Box::new(move |trace| times.of(trace))
            }
        };
        Self { onset_ms, interval_ms }
    }

    /// How many of the first samples stay.
    fn kept(&self, trace: &TraceMut) -> usize {
        let onset_ms = (self.onset_ms)(trace) - trace.correction.trigger_ms;
        ((onset_ms - trace.start_ms) / self.interval_ms + 1.0 + 1e-6) as usize
    }
}

impl Step for InnerMute<'_> {
    /// Whether any time after the first sample is left.
    fn read_header(&self, trace: &mut TraceMut) -> bool {
        self.kept(trace) > 1
    }

    fn apply(&self, batch: &mut Batch, _: &mut Buffers) -> Result<()> {
        for trace in batch.traces() {
            let kept = self.kept(trace).min(trace.samples.len());
            trace.samples[kept..].fill(0.0);
        }
        Ok(())
    }
}
