//! Cuts a stream of blocks into records, and keeps count of what goes by.

use std::collections::HashSet;

use serde::Serialize;

use super::block::{Block, Piece};
use super::input::{Grouping, InputPlan, Status};
use super::stage::StageReport;
use crate::error::{Error, Result};
use crate::grid::Admission;
use crate::placing::Bins;
use crate::word::Key;

/// Keys remembered to notice unsorted input. The bound keeps memory flat.
const REMEMBERED_KEYS: usize = 100_000;
const REMEMBERED_CODES: usize = 16;

/// Follows the position in the current record, a trace at a time.
#[derive(Default)]
pub struct Boundaries {
    key: Key,
    /// Traces of the current record so far.
    pub length: u64,
}

impl Boundaries {
    /// Whether this trace, the next in the stream, starts a record.
    #[inline(always)]
    pub fn starts(&mut self, grouping: &Grouping, index: u64, header: &[u8]) -> bool {
        let ended = match grouping {
            Grouping::Size(size) => self.length == *size,
            _ => {
                let key = grouping.key(index, header);
                std::mem::replace(&mut self.key, key) != key
            }
        };
        self.length = if ended { 1 } else { self.length + 1 };
        self.length == 1
    }
}

/// Counts over the selected records.
#[derive(Debug, Default, Serialize)]
pub struct InputReport {
    pub traces: u64,
    pub dead: u64,
    pub auxiliary: u64,
    pub records: u64,
    pub shortest: Option<u64>,
    pub longest: u64,
    /// One past the index of the last record seen, selected or not.
    pub records_seen: u64,
    /// The first trace whose key had been seen in an earlier record, and the key.
    pub returned_key: Option<(u64, [f64; 4])>,
    /// The first odd scalar: its trace, which watched word, and its value.
    pub odd_scalar: Option<(u64, usize, f64)>,
    /// The values of the code word among live traces.
    pub codes: Vec<f64>,
    pub salvaged: Option<Error>,
    pub conditioning: StageReport,
    /// For each of the plan's edits, the rows that named a trace that was read, selected or not.
    pub matched_edits: Vec<serde_bytes::ByteBuf>,
}

pub struct RecordFinder<'a> {
    plan: &'a InputPlan,
    boundaries: Boundaries,
    open: Option<Piece>,
    seen: HashSet<Key>,
    admission: Option<Admission>,
    pub counts: InputReport,
    pub ended: bool,
}

impl<'a> RecordFinder<'a> {
    pub fn new(plan: &'a InputPlan) -> Self {
        let counts = InputReport { records_seen: plan.first_record, ..InputReport::default() };
        Self {
            plan,
            boundaries: Boundaries::default(),
            open: None,
            seen: HashSet::new(),
            admission: plan.bins().and_then(|bins| bins.max_gap).map(Admission::unbounded),
            counts,
            ended: false,
        }
    }

    /// Fills `block.pieces`.
    pub fn cut(&mut self, block: &mut Block) -> Result<()> {
        let plan = self.plan;
        for place in 0..block.len() {
            if self.boundaries.starts(&plan.grouping, block.index(place), block.header(place)) {
                self.close(block, place);
                if self.ended {
                    return Ok(());
                }
                self.open(block, place);
            }
            if plan.records.contains(self.counts.records_seen - 1) {
                self.inspect(block, place)?;
            }
        }
        let full = matches!(plan.grouping, Grouping::Size(size) if size == self.boundaries.length);
        if full {
            self.close(block, block.len());
        }
        match block.fault.take() {
            _ if self.ended => {}
            Some(cut @ Error::CutShort { .. }) if plan.salvage => self.finish(block, Some(cut))?,
            Some(fault) => return Err(fault),
            None if block.is_last => self.finish(block, None)?,
            None => self.suspend(block),
        }
        Ok(())
    }

    fn open(&mut self, block: &Block, place: usize) {
        let record = self.counts.records_seen;
        self.counts.records_seen += 1;
        self.open = Some(Piece { record, position: 0, places: place..place, closes: false });
        let keyed = matches!(self.plan.grouping, Grouping::Key(_));
        if keyed && self.counts.returned_key.is_none() {
            let key = self.boundaries.key;
            let returned = match self.seen.len() < REMEMBERED_KEYS {
                true => !self.seen.insert(key),
                false => self.seen.contains(&key),
            };
            self.counts.returned_key = returned.then(|| (block.index(place), key.values()));
        }
    }

    fn close(&mut self, block: &mut Block, end: usize) {
        let Some(mut piece) = self.open.take() else { return };
        (piece.places.end, piece.closes) = (end, true);
        self.ended = piece.record + 1 >= self.plan.records.end();
        if self.plan.records.contains(piece.record) {
            let (counts, length) = (&mut self.counts, piece.end_position());
            counts.records += 1;
            counts.shortest = Some(counts.shortest.map_or(length, |shortest| shortest.min(length)));
            counts.longest = counts.longest.max(length);
            block.pieces.push(piece);
        }
    }

    /// Hands out what the block holds of a record that goes on in the next.
    fn suspend(&mut self, block: &mut Block) {
        let Some(open) = &mut self.open else { return };
        let piece = Piece { places: open.places.start..block.len(), ..open.clone() };
        (open.position, open.places) = (piece.end_position(), 0..0);
        if self.plan.records.contains(piece.record) {
            block.pieces.push(piece);
        }
    }

    fn finish(&mut self, block: &mut Block, mut cut: Option<Error>) -> Result<()> {
        if let Some(open) = self.open.as_ref().filter(|_| self.plan.whole_records) {
            let short = Error::ShortRecord {
                file: self.plan.file,
                record: open.record,
                traces: self.boundaries.length,
            };
            if !self.plan.salvage {
                return Err(short);
            }
            cut.get_or_insert(short);
        }
        self.counts.salvaged = cut;
        self.close(block, block.len());
        self.ended = true;
        Ok(())
    }

    #[inline]
    fn refuse_outlier(&mut self, block: &Block, place: usize) -> Result<()> {
        let (Some(admission), Some(placing), Some(bins)) =
            (&mut self.admission, &self.plan.placing, self.plan.bins())
        else {
            return Ok(());
        };
        let (trace, header) = (block.index(place), block.header(place));
        Bins::admit(admission, trace, bins.cell_of(header), || placing.ends(trace, header))
    }

    #[inline]
    fn inspect(&mut self, block: &Block, place: usize) -> Result<()> {
        self.counts.traces += 1;
        match block.status(place) {
            Status::Dead => self.counts.dead += 1,
            Status::Auxiliary => self.counts.auxiliary += 1,
            Status::Live => {
                if self.plan.same_start && self.plan.start_word.is_some() {
                    block.trace(place).expect_start(self.plan.start_time)?;
                }
                self.refuse_outlier(block, place)?;
                if let Some(word) = &self.plan.code_word {
                    let (code, codes) = (word.raw(block.header(place)), &mut self.counts.codes);
                    if codes.first() != Some(&code)
                        && codes.len() < REMEMBERED_CODES
                        && !codes.contains(&code)
                    {
                        codes.push(code);
                    }
                }
                for (which, word) in self.plan.watched.iter().enumerate() {
                    let scale = word.scale(block.header(place));
                    if !scale.is_power_of_ten() {
                        self.counts.odd_scalar.get_or_insert((block.index(place), which, scale.0));
                    }
                }
            }
        }
        Ok(())
    }
}
