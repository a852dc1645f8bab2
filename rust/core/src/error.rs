//! Failures as a kind and a position. The Python layer puts them into words.

use serde::Serialize;

use crate::role::Role;

pub type Result<T> = std::result::Result<T, Error>;

/// Traces and records count from 0.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Error {
    Cancelled,
    Read {
        file: Role,
        trace: Option<u64>,
        errno: Option<i32>,
    },
    Write {
        file: Role,
        errno: Option<i32>,
    },
    Spool {
        errno: Option<i32>,
    },
    OutOfMemory,
    /// Held gathers outgrew the plan's limit.
    MemoryLimit {
        trace: u64,
    },
    CutShort {
        file: Role,
        trace: u64,
        bytes: usize,
    },
    /// A ragged trace at this byte position has only `bytes` of the `needed`.
    RaggedEnd {
        trace: u64,
        position: u64,
        bytes: u64,
        needed: u64,
    },
    /// No header of its channel set lies at this byte position, where a listed trace should start.
    Headless {
        file: Role,
        trace: u64,
        position: u64,
    },
    /// A word that must be the same in every trace is not.
    Check {
        file: Role,
        trace: u64,
        check: usize,
        value: f64,
    },
    ShortRecord {
        file: Role,
        record: u64,
        traces: u64,
    },
    StartTime {
        file: Role,
        trace: u64,
        value: f64,
        expected: f64,
    },
    Overflow {
        word: String,
        trace: u64,
        value: f64,
    },
    /// The record that ends, or goes on, at `trace` has `traces`, and its first repeat `expected`.
    UnequalRepeats {
        trace: u64,
        record: u64,
        traces: Option<u64>,
        expected: u64,
    },
    /// `trace` is the record's last.
    Indivisible {
        trace: u64,
        record: u64,
        traces: u64,
    },
    /// The output was promised records of at most `limit` traces.
    LongRecord {
        record: u64,
        limit: u64,
    },
    /// The record ends after `traces` traces in `file`, and goes on in the other input.
    UnequalRecords {
        file: Role,
        record: u64,
        traces: u64,
    },
    /// The second input holds `found` traces (or more, unless `exact`) and `needed` are called for.
    UnequalLengths {
        needed: u64,
        found: u64,
        exact: bool,
    },
    Outlier {
        trace: u64,
        ends: [[f64; 2]; 2],
        cell: [i64; 2],
        seen: Option<[[i64; 2]; 2]>,
    },
    /// A sample lies outside the bounds that an inspection sets.
    OutOfBounds {
        trace: u64,
        sample: usize,
        value: f64,
    },
    /// The tables give a live trace no position.
    Unplaced {
        trace: u64,
        lacking: Lacking,
        shot: f64,
        channel: f64,
        station: Option<[f64; 2]>,
    },
    /// The input's word at this byte position cannot hold a position or a bin number.
    Misfit {
        trace: u64,
        position: usize,
        value: f64,
    },
    NoCoordinates {
        traces: u64,
    },
}

/// The table that has no row for a trace.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Lacking {
    Source,
    Relation,
    Receiver,
}

impl Error {
    pub(crate) fn read(file: Role, error: std::io::Error) -> Self {
        Self::Read { file, trace: None, errno: error.raw_os_error() }
    }

    pub(crate) fn write(file: Role, error: std::io::Error) -> Self {
        Self::Write { file, errno: error.raw_os_error() }
    }

    pub(crate) fn spool(error: std::io::Error) -> Self {
        Self::Spool { errno: error.raw_os_error() }
    }
}

thread_local!(static MAY_LACK: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// Whether this thread is asking for memory that it can do without.
pub fn may_lack_memory() -> bool {
    MAY_LACK.get()
}

/// Makes room for exactly so many `more`. Running out of memory is an error and not an abort.
pub(crate) fn reserve<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    MAY_LACK.set(true);
    let outcome = values.try_reserve_exact(more);
    MAY_LACK.set(false);
    outcome.map_err(|_| Error::OutOfMemory)
}

/// Like `vec![T::default(); len]`, but running out of memory is an error and not an abort.
pub(crate) fn zeroed<T: Clone + Default>(len: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    reserve(&mut values, len)?;
    values.resize(len, T::default());
    Ok(values)
}
