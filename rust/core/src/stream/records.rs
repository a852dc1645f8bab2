//! Cuts a stream of blocks into records, and keeps count of what goes by.

use std::collections::HashSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::block::{Block, Status};
use super::reader::InputPlan;
use crate::error::{Error, Result};
use crate::word::{Key, Word};

/// Keys remembered to notice unsorted input. The bound keeps memory flat.
const REMEMBERED_KEYS: usize = 100_000;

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

/// The part of a record that lies in one block. Each record's last piece closes it, and may be empty.
#[derive(Debug, Clone)]
pub struct Piece {
    pub record: u64,
    /// The position in the record of the piece's first trace.
    pub position: u64,
    pub places: Range<usize>,
    pub closes: bool,
}

impl Piece {
    pub fn end_position(&self) -> u64 {
        self.position + self.places.len() as u64
    }

    pub fn position_of(&self, place: usize) -> u64 {
        self.position + (place - self.places.start) as u64
    }

    /// The places of the traces whose position in the record lies in `span`.
    pub fn select(&self, span: Span) -> Range<usize> {
        let place = |position: u64| {
            self.places.start
                + (position.clamp(self.position, self.end_position()) - self.position) as usize
        };
        place(span.0)..place(span.end())
    }
}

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
    pub fn starts(&mut self, grouping: &Grouping, header: &[u8]) -> bool {
        let ended = match grouping {
            Grouping::Size(size) => self.length == *size,
            Grouping::Key(words) => {
                let key = Key::of(words, header);
                std::mem::replace(&mut self.key, key) != key
            }
        };
        self.length = if ended { 1 } else { self.length + 1 };
        self.length == 1
    }
}

/// Counts over the selected records.
#[derive(Debug, Default, Serialize)]
pub struct Tally {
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
    pub salvaged: Option<Error>,
}

pub struct Recorder<'a> {
    plan: &'a InputPlan,
    boundaries: Boundaries,
    open: Option<Piece>,
    seen: HashSet<Key>,
    pub tally: Tally,
    pub ended: bool,
}

impl<'a> Recorder<'a> {
    pub fn new(plan: &'a InputPlan) -> Self {
        let tally = Tally { records_seen: plan.first_record, ..Tally::default() };
        Self {
            plan,
            boundaries: Boundaries::default(),
            open: None,
            seen: HashSet::new(),
            tally,
            ended: false,
        }
    }

    /// Fills `block.pieces`.
    pub fn cut(&mut self, block: &mut Block) -> Result<()> {
        let plan = self.plan;
        for place in 0..block.len() {
            if self.boundaries.starts(&plan.grouping, block.header(place)) {
                self.close(block, place);
                if self.ended {
                    return Ok(());
                }
                self.open(block, place);
            }
            if plan.records.contains(self.tally.records_seen - 1) {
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
        let record = self.tally.records_seen;
        self.tally.records_seen += 1;
        self.open = Some(Piece { record, position: 0, places: place..place, closes: false });
        let keyed = matches!(self.plan.grouping, Grouping::Key(_));
        if keyed && self.tally.returned_key.is_none() {
            let key = self.boundaries.key;
            let returned = match self.seen.len() < REMEMBERED_KEYS {
                true => !self.seen.insert(key),
                false => self.seen.contains(&key),
            };
            self.tally.returned_key = returned.then(|| (block.first + place as u64, key.values()));
        }
    }

    fn close(&mut self, block: &mut Block, end: usize) {
        let Some(mut piece) = self.open.take() else { return };
        (piece.places.end, piece.closes) = (end, true);
        self.ended = piece.record + 1 >= self.plan.records.end();
        if self.plan.records.contains(piece.record) {
            let (tally, length) = (&mut self.tally, piece.end_position());
            tally.records += 1;
            tally.shortest = Some(tally.shortest.map_or(length, |shortest| shortest.min(length)));
            tally.longest = tally.longest.max(length);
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
        self.tally.salvaged = cut;
        self.close(block, block.len());
        self.ended = true;
        Ok(())
    }

    #[inline]
    fn inspect(&mut self, block: &Block, place: usize) -> Result<()> {
        self.tally.traces += 1;
        match block.status(place) {
            Status::Dead => self.tally.dead += 1,
            Status::Auxiliary => self.tally.auxiliary += 1,
            Status::Live => {
                if self.plan.same_start && self.plan.start_word.is_some() {
                    block.trace(place).expect_start(self.plan.start_time)?;
                }
                for (which, word) in self.plan.watched.iter().enumerate() {
                    let scale = word.scale(block.header(place));
                    if !scale.is_power_of_ten() {
                        self.tally.odd_scalar.get_or_insert((
                            block.first + place as u64,
                            which,
                            scale.0,
                        ));
                    }
                }
            }
        }
        Ok(())
    }
}
