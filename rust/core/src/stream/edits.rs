//! Marks killed traces dead as they are read, so that every pass and every count agrees on them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Deserialize;
use serde_bytes::ByteBuf;

use crate::geometry::Station;
use crate::lookup::Lookup;

/// Rows whose value is 0 kill. The others are only watched, to tell whether they name any trace.
#[derive(Debug, Clone, Deserialize)]
#[serde(from = "Lookup")]
pub struct Edits {
    lookup: Lookup,
    matched: Arc<[AtomicBool]>,
}

impl From<Lookup> for Edits {
    fn from(lookup: Lookup) -> Self {
        Self { matched: (0..lookup.row_count()).map(|_| AtomicBool::default()).collect(), lookup }
    }
}

impl Edits {
    /// Tells whether a row kills the trace, and notes every row that names it.
    pub fn kill(&self, header: &[u8]) -> bool {
        let mut is_killed = false;
        self.lookup.for_each_row(Station::of(header), |row| {
            // Threads that only read a flag do not take its cache line from each other.
            if !self.matched[row.index].load(Ordering::Relaxed) {
                self.matched[row.index].store(true, Ordering::Relaxed);
            }
            is_killed |= row.value == 0.0;
        });
        is_killed
    }

    /// Returns a bit for each row, from the lowest, which is set if the row has named a trace.
    pub fn matched(&self) -> ByteBuf {
        let byte = |flags: &[AtomicBool]| {
            flags.iter().rfold(0, |bits, flag| bits << 1 | u8::from(flag.load(Ordering::Relaxed)))
        };
        ByteBuf::from(self.matched.chunks(8).map(byte).collect::<Vec<_>>())
    }
}
