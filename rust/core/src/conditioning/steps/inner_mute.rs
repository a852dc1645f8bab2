//! Zeroes what arrives after ground roll or the air wave sets in. It goes by recorded time.

use serde::Deserialize;

use crate::conditioning::batch::Batch;
use crate::conditioning::step::{Buffers, Step};
use crate::error::Result;
use crate::field::Table;
use crate::stream::TraceMut;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Onset {
    Velocity(f64),
    /// Against the size of the offset.
    Times(Table),
}

pub struct InnerMute<'a> {
    pub onset: &'a Onset,
    pub interval_ms: f64,
}

impl InnerMute<'_> {
    /// How many of the first samples stay.
    fn kept(&self, trace: &TraceMut) -> usize {
        let distance = trace.correction.offset.abs();
        let onset_ms = match self.onset {
            Onset::Velocity(velocity) => 1000.0 * distance / velocity,
            Onset::Times(times) => times.at(distance),
        };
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
