//! ccpstk's bins in tiles of a few inline bins. Threads add to different tiles at once.

use std::ops::{Range, RangeInclusive};

use crate::binning::{Bin, BinWindow, Fold, Placement, RangeSums, Share, Weight};
use crate::error::Result;
use crate::grid::Extent;
use crate::kernels::Row;
use crate::simd::by_order;
use crate::stream::{Block, Stretch, Trace};

/// How many stretches ahead to fetch. Each lies in another bin, which the processor cannot guess.
const AHEAD: usize = 8;
/// The inline bins of a tile that takes stretches, as a power of 2. One for whole traces has one.
const WIDE: u32 = 4;

/// Made by the first block that adds to it.
pub type Tile = Option<BinWindow<BinHeader>>;
/// A tile's number, and some shares that reach it: stretches of one trace, or whole traces of a cell.
pub type Visit = (i64, Range<usize>);

/// Of the traces in a bin: the first one's header, index and start time, and their count.
#[derive(Default)]
pub struct BinHeader {
    pub bytes: Vec<u8>,
    pub first: u64,
    start_time: f64,
    pub traces: u64,
    /// A trace that comes back to a bin counts once.
    last: u64,
    pub ranges: RangeSums,
}

impl BinHeader {
    #[inline(always)]
    fn count(&mut self, trace: &Trace, is_first: bool) {
        if is_first {
            trace.header.clone_into(&mut self.bytes);
            self.ranges.clear();
            (self.first, self.start_time, self.traces) = (trace.index, trace.start_time, 0);
        }
        self.traces += u64::from(is_first || self.last != trace.index);
        self.last = trace.index;
    }
}

/// Adds whole traces of one cell, which are in stream order.
fn add_traces<'a>(
    shares: impl Iterator<Item = &'a Share>,
    block: &Block,
    fold: Fold,
    window: &mut BinWindow<BinHeader>,
) -> Result<()> {
    let (mut shares, mut rows) = (shares.peekable(), Vec::new());
    let Some(first) = shares.peek() else { return Ok(()) };
    let (bin, is_new) = window.bin(first.cell)?;
    for share in shares {
        let trace = block.trace(share.trace);
        bin.header.count(&trace, is_new && rows.is_empty());
        trace.expect_start(bin.header.start_time)?;
        if let Weight::Whole(weight) = share.weight {
            rows.push(Row { samples: trace.samples(), weight });
            let ranged = (trace.samples(), block.stretches_of(share.trace));
            bin.header.ranges.add(ranged, &(0..usize::MAX), |_| weight, fold)?;
        }
    }
    bin.add_traces(&rows, fold)
}

/// Adds the stretches of one trace.
#[inline(always)]
fn add_stretches<const SWAP: bool>(
    shares: &[Share],
    places: &[f64],
    (trace, stretches): (&Trace, &[Stretch]),
    fold: Fold,
    inlines: &RangeInclusive<i64>,
    window: &mut BinWindow<BinHeader>,
) -> Result<()> {
    let words = trace.samples().words;
    for (index, share) in shares.iter().enumerate() {
        if let Some(later) = shares.get(index + AHEAD) {
            window.prefetch(later.cell, later.samples.start);
            if let Weight::Split(_) = later.weight {
                window.prefetch(later.extent().1, later.samples.start);
            }
        }
        let Extent([lower, crossline], [upper, _]) = share.extent();
        for inline in lower.max(*inlines.start())..upper.min(*inlines.end()) + 1 {
            let (bin, is_new) = window.bin([inline, crossline])?;
            bin.header.count(trace, is_new);
            if !stretches.is_empty() {
                let weight = |at: usize| match share.weight {
                    Weight::One => 1.0,
                    Weight::Whole(weight) => weight,
                    Weight::Split(first) => 1.0 - (places[first + at] - (inline - 1) as f64).abs(),
                };
                bin.header.ranges.add(
                    (trace.samples(), stretches),
                    &share.samples,
                    weight,
                    fold,
                )?;
            }
            match share.weight {
                Weight::One => bin.add_stretch::<SWAP>(words, &share.samples)?,
                Weight::Split(_) => {}
                Weight::Whole(weight) => {
                    bin.add_traces(&[Row { samples: trace.samples(), weight }], fold)?;
                }
            }
        }
        if let Weight::Split(first) = share.weight
            && let Some(pair) = window.pair(share.cell)?
        {
            let places = (&places[first..], (lower - 1) as f64);
            Bin::add_split::<SWAP>(pair, words, &share.samples, places)?;
        }
    }
    Ok(())
}

pub struct Tiling {
    pub samples: usize,
    pub crosslines: RangeInclusive<i64>,
    /// The inline bins that this job writes.
    pub inlines: RangeInclusive<i64>,
    pub fold: Fold,
    pub has_stretches: bool,
}

impl Tiling {
    fn bits(&self) -> u32 {
        if self.has_stretches { WIDE } else { 0 }
    }

    pub fn number(&self, inline: i64) -> i64 {
        inline >> self.bits()
    }

    /// Those of a tile that this job writes.
    pub fn inlines_of(&self, number: i64) -> RangeInclusive<i64> {
        let first = number << self.bits();
        first.max(*self.inlines.start())
            ..=(first + ((1 << self.bits()) - 1)).min(*self.inlines.end())
    }

    /// Lists the visits by tile, and for each tile in stream order.
    pub fn find_visits(&self, shares: &mut [Share], visits: &mut Vec<Visit>) {
        if !self.has_stretches {
            shares.sort_by_key(|share| share.cell);
        }
        let tiles = |share: &Share| self.number(share.cell[0])..=self.number(share.extent().1[0]);
        let tile = |share: &Share| {
            (tiles(share), if self.has_stretches { share.trace as i64 } else { share.cell[1] })
        };
        let mut start = 0;
        while let Some(own) = shares.get(start).map(tile) {
            let end = start
                + 1
                + shares[start + 1..].iter().take_while(|share| tile(share) == own).count();
            let written = own.0.filter(|&tile| !self.inlines_of(tile).is_empty());
            visits.extend(written.map(|tile| (tile, start..end)));
            start = end;
        }
        visits.sort_by_key(|visit| visit.0);
    }

    /// Adds the admitted traces of some visits to their one tile.
    pub fn add(
        &self,
        tile: &mut Tile,
        visits: &[Visit],
        block: &Block,
        placement: &Placement,
        is_admitted: &[bool],
    ) -> Result<()> {
        let inlines = self.inlines_of(visits[0].0);
        let window = tile.get_or_insert_with(|| {
            BinWindow::new(self.samples, self.crosslines.clone(), Some(*inlines.start()))
        });
        for (_, shares) in visits {
            let shares = &placement.shares[shares.clone()];
            if !self.has_stretches {
                add_traces(
                    shares.iter().filter(|share| is_admitted[share.trace]),
                    block,
                    self.fold,
                    window,
                )?;
            } else if is_admitted[shares[0].trace] {
                let trace = &block.trace(shares[0].trace);
                let ranged = (trace, block.stretches_of(shares[0].trace));
                by_order!(
                    trace.samples().swapped,
                    add_stretches(shares, &placement.places, ranged, self.fold, &inlines, window)
                )?;
            }
        }
        Ok(())
    }
}
