//! What is done to the traces of each block between decoding and the driver.

use serde::Serialize;

use super::block::Block;
use super::reader::Parts;
use crate::error::Result;

pub trait Stage: Sync {
    /// One for each thread.
    fn worker(&self) -> Box<dyn StageWorker + '_>;
}

pub trait StageWorker {
    /// A block of headers alone is only counted.
    fn apply(&mut self, block: &mut Block, parts: Parts) -> Result<()>;

    fn report(&self) -> &StageReport;
}

/// What is still to be done to a trace's times. It all takes one interpolation.
#[derive(Debug, Clone, Copy, Default)]
pub struct Correction {
    pub offset: f64,
    /// Makes the trace later.
    pub shift_ms: f64,
    /// The part of that which mends a false time zero, and so counts in recorded time too.
    pub trigger_ms: f64,
    /// Makes it later once more, after any moveout and mute.
    pub to_datum_ms: f64,
    /// Zeroes what is earlier than this, after any moveout.
    pub mute_ms: Option<f64>,
}

impl Correction {
    /// The offset, the shift and the mute time, as the analyses in Python hold them.
    pub fn row(&self) -> [f64; 3] {
        [self.offset, self.shift_ms, self.mute_ms.unwrap_or(f64::MIN)]
    }
}

/// Samples of a trace that go into the stack of one range of offsets or angles.
#[derive(Debug, Clone, PartialEq)]
pub struct Stretch {
    pub range: usize,
    pub samples: std::ops::Range<usize>,
}

/// Counts of live traces. They rest on headers alone, so any one whole pass gives them.
#[derive(Debug, Default, Serialize)]
pub struct StageReport {
    pub traces: u64,
    pub with_offset: u64,
    /// For each step, those that it serves.
    pub served: Vec<u64>,
}

impl StageReport {
    pub(super) fn add(&mut self, other: &Self) {
        self.traces += other.traces;
        self.with_offset += other.with_offset;
        self.served.resize(other.served.len(), 0);
        self.served.iter_mut().zip(&other.served).for_each(|(sum, more)| *sum += more);
    }
}
