//! How to read an input: its frames, its checks and its records.

use serde::Deserialize;

use crate::codec::{Encoding, Order};
use crate::error::{Error, Result};
use crate::word::{Match, Word};

/// First-sample times closer than this, in ms, are the same.
const TIME_TOLERANCE: f64 = 1e-4;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Status {
    Live,
    Dead,
    Auxiliary,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Grouping {
    Size(u64),
    /// A record is a run of equal values of these words.
    Key(Vec<Word>),
}

/// Positions from `.0` up to, and not including, `.1`.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Span(pub u64, pub Option<u64>);

impl Span {
    pub fn end(self) -> u64 {
        self.1.unwrap_or(u64::MAX)
    }

    #[inline]
    pub fn contains(self, position: u64) -> bool {
        (self.0..self.end()).contains(&position)
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct InputPlan {
    pub file: usize,
    /// The byte position of the first trace in a regular file; `None` for a pipe.
    pub start: Option<u64>,
    /// The traces to read. A pipe may be read to its end.
    pub first_trace: u64,
    pub end_trace: Option<u64>,
    /// All that precedes a trace's samples. Word offsets count from its start.
    pub header_bytes: usize,
    pub samples: usize,
    pub encoding: Encoding,
    pub order: Order,
    /// Overrides, written into each header as it is read.
    pub patches: Vec<(Word, f64)>,
    /// What every trace must satisfy.
    pub checks: Vec<Match>,
    pub dead: Vec<Match>,
    pub auxiliary: Vec<Match>,
    /// Scaled words whose scalar is reported if it is no power of ten.
    pub watched: Vec<Word>,
    pub start_word: Option<Word>,
    /// The first-sample time: of every trace without `start_word`, and required under `same_start`.
    pub start_time: f64,
    pub same_start: bool,
    pub grouping: Grouping,
    /// The index of the record at `first_trace`.
    pub first_record: u64,
    pub records: Span,
    /// Whether a short last record means that the input was cut.
    pub whole_records: bool,
    pub salvage: bool,
    pub mute_non_finite: bool,
}

impl InputPlan {
    #[inline]
    pub fn trace_bytes(&self) -> usize {
        self.header_bytes + self.samples * self.encoding.width()
    }

    #[inline(always)]
    pub fn status(&self, header: &[u8]) -> Status {
        for (tests, status) in [(&self.dead, Status::Dead), (&self.auxiliary, Status::Auxiliary)] {
            for test in tests {
                if test.holds(header) {
                    return status;
                }
            }
        }
        Status::Live
    }

    #[inline]
    pub(super) fn start_of(&self, header: &[u8]) -> f64 {
        self.start_word.as_ref().map_or(self.start_time, |word| word.value(header))
    }

    #[inline]
    pub(super) fn compare_start(&self, trace: u64, value: f64, expected: f64) -> Result<()> {
        if (value - expected).abs() > TIME_TOLERANCE {
            return Err(Error::StartTime { file: self.file, trace, value, expected });
        }
        Ok(())
    }

    pub(super) fn patch(&self, header: &mut [u8]) {
        for (word, value) in &self.patches {
            word.store(header, *value);
        }
    }
}
