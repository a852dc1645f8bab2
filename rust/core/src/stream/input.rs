//! How to read an input: its frames, its checks and its records.

use serde::Deserialize;

use super::edits::Edits;
use super::excerpt::Excerpt;
use super::files::Part;
use super::form::Form;
use crate::codec::{Encoding, Order};
use crate::error::{Error, Result};
use crate::placing::{Bins, Fault, Placing};
use crate::role::Role;
use crate::word::{Key, Match, Within, Word};

/// First-sample times closer than this, in ms, are the same.
const TIME_TOLERANCE: f64 = 1e-4;
const DEAD_STATIC: f64 = 30000.0;
/// No static is this long.
const LONG_MS: f64 = 3000.0;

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
    /// A record is what the selection leaves of each run of this many traces.
    Slots(u64),
    /// The index of each record's first trace, as where a record is a file.
    Starts(Vec<u64>),
}

impl Grouping {
    /// What the traces of a record share, unless records are told by counting.
    #[inline(always)]
    pub fn key(&self, index: u64, header: &[u8]) -> Key {
        match self {
            Self::Size(_) => Key::default(),
            Self::Key(words) => Key::of(words, header),
            Self::Slots(size) => Key::number(index / size),
            Self::Starts(firsts) => Key::number(firsts.partition_point(|&at| at <= index) as u64),
        }
    }
}

/// The factor that a weighting word calls for, after which the word is 0. A power beyond float32's
/// range is junk, and stays where it is.
pub(super) fn take_weight(word: Word, header: &mut [u8]) -> Option<f32> {
    let power = Some(word.raw(header)).filter(|power| *power != 0.0 && power.abs() <= 64.0)?;
    word.store(header, 0.0);
    Some(f32::from_bits(((127.0 - power) as u32) << 23))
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
    pub file: Role,
    /// The regular files that hold the traces, in order. A pipe has none.
    pub parts: Vec<Part>,
    pub forms: Vec<Form>,
    /// For converting a form: the bytes of the length word, and the numbers in the header after it.
    pub lead: usize,
    pub numbers: Vec<(usize, usize)>,
    /// The traces to read. A pipe may be read to its end.
    pub first_trace: u64,
    pub end_trace: Option<u64>,
    /// All that precedes a trace's samples. Word offsets count from its start.
    pub header_bytes: usize,
    pub samples: usize,
    /// What is kept of those samples once they are decoded, if not all. Only analyses take one.
    pub excerpt: Option<Excerpt>,
    pub encoding: Encoding,
    pub order: Order,
    /// Holds N where the samples count in units of 2^-N. It is applied, and then set to 0.
    pub weight_word: Option<Word>,
    /// A trace that fails one of these is dropped, as if it were not in the input.
    pub select: Vec<Within>,
    /// The word whose values among live traces are reported.
    pub code_word: Option<Word>,
    /// Overrides, written into each header as it is read.
    pub patches: Vec<(Word, f64)>,
    /// What every trace must satisfy.
    pub checks: Vec<Match>,
    pub placing: Option<Box<Placing>>,
    pub edits: Vec<Edits>,
    /// The word and the value that mark a killed trace dead.
    pub kill_mark: (Word, f64),
    /// The file that gives the order of its traces, if they are not read as they lie.
    pub listed_in: Option<Role>,
    pub dead: Vec<Match>,
    /// A static that marks a dead trace as it is stored, unless its scalar makes it a likely one.
    pub dead_static: Option<Word>,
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
    /// Whether a 0 between live samples is a measurement, and not a mute.
    pub inner_zeros_count: bool,
}

impl InputPlan {
    #[inline]
    pub fn trace_bytes(&self) -> usize {
        self.header_bytes + self.samples * self.encoding.width()
    }

    /// The samples of a decoded trace.
    #[inline]
    pub fn kept_samples(&self) -> usize {
        self.excerpt.map_or(self.samples, |excerpt| excerpt.samples)
    }

    #[inline(always)]
    pub fn status(&self, header: &[u8]) -> Status {
        let is_mark =
            |word: &Word| word.raw(header) == DEAD_STATIC && word.value(header) >= LONG_MS;
        if self.dead_static.as_ref().is_some_and(is_mark) {
            return Status::Dead;
        }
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
    pub fn bins(&self) -> Option<&Bins> {
        self.placing.as_ref()?.bins.as_ref()
    }

    #[inline]
    pub fn selects(&self, header: &[u8]) -> bool {
        self.select.iter().all(|test| test.holds(header))
    }

    #[inline]
    pub fn start_of(&self, header: &[u8]) -> f64 {
        let delay_ms = self.excerpt.map_or(0.0, |excerpt| excerpt.delay_ms);
        self.start_word.as_ref().map_or(self.start_time, |word| word.value(header) + delay_ms)
    }

    #[inline]
    pub(super) fn compare_start(&self, trace: u64, value: f64, expected: f64) -> Result<()> {
        if (value - expected).abs() > TIME_TOLERANCE {
            return Err(Error::StartTime { file: self.file, trace, value, expected });
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn check(&self, trace: u64, header: &[u8]) -> Result<()> {
        match self.checks.iter().position(|check| !check.holds(header)) {
            Some(check) => Err(Error::Check {
                file: self.file,
                trace,
                check,
                value: self.checks[check].0.value(header),
            }),
            None => Ok(()),
        }
    }

    /// Gives a header its positions and its edits, and tells whether those have killed the trace.
    #[inline]
    pub(super) fn place_and_edit(&self, trace: u64, header: &mut [u8]) -> Result<bool> {
        let placed = self.placing.as_ref().map_or(Ok(()), |placing| placing.apply(trace, header));
        let kills = self.edits.iter().filter(|edits| edits.kill(header)).count();
        let is_killed = kills > 0 && self.status(header) == Status::Live;
        if is_killed {
            self.kill_mark.0.store(header, self.kill_mark.1);
        }
        placed.or_else(|fault| self.excuse(fault, trace, header)).map(|()| is_killed)
    }

    /// Only a live trace that is wanted must have a position, and one that its words can hold.
    fn excuse(&self, fault: Fault, trace: u64, header: &[u8]) -> Result<()> {
        let Some(placing) = &self.placing else { return Ok(()) };
        let is_wanted = match fault {
            Fault::Unplaced(_) => placing.needed.iter().all(|test| test.holds(header)),
            Fault::Misfit(_) => self.selects(header),
        };
        if is_wanted && self.status(header) == Status::Live { Err(fault.at(trace)) } else { Ok(()) }
    }

    /// Makes a stored header what a job would see. Faults are left for the job to find.
    pub fn preview(&self, trace: u64, header: &mut [u8]) {
        self.patch(header);
        drop(self.place_and_edit(trace, header));
    }

    pub(super) fn patch(&self, header: &mut [u8]) {
        for (word, value) in &self.patches {
            word.store(header, word.scale(header).remove(*value).round());
        }
    }
}
