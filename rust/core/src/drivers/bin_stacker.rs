//! Adds admitted traces to the moving window, and writes the bins that leave it.

use std::ops::RangeInclusive;

use crate::binning::{Bin, BinWindow, Cell, Extent, Fold, Placer, Share, Weight};
use crate::error::Result;
use crate::header::HeaderSources;
use crate::kernels::Row;
use crate::output::{Batch, OutputReport, Sink};
use crate::simd::by_order;
use crate::stream::{Block, Trace};

/// How many stretches ahead to fetch. Each lies in another bin, which the processor cannot guess.
const AHEAD: usize = 8;

/// Of the traces in a bin: the first one's header, index and start time, and their count.
#[derive(Default)]
struct BinHeader {
    bytes: Vec<u8>,
    first: u64,
    start_time: f64,
    traces: u64,
    /// A trace that comes back to a bin counts once.
    last: u64,
}

impl BinHeader {
    #[inline(always)]
    fn count(&mut self, trace: &Trace, is_first: bool) {
        if is_first {
            trace.header.clone_into(&mut self.bytes);
            (self.first, self.start_time, self.traces) = (trace.index, trace.start_time, 0);
        }
        self.traces += u64::from(is_first || self.last != trace.index);
        self.last = trace.index;
    }
}

/// Writes finished bins.
struct BinWriter<'a> {
    placer: &'a Placer<'a>,
    first_crossline: i64,
    batch: Batch<'a>,
    sink: Sink<'a>,
    stack: Vec<f32>,
    fold: Vec<f32>,
    folds: Option<(u64, u64)>,
}

impl BinWriter<'_> {
    fn write(&mut self, cell: Cell, bin: Option<&Bin<BinHeader>>) -> Result<()> {
        let sources = match bin {
            Some(bin) => {
                bin.finish(&mut self.stack, &mut self.fold);
                let BinHeader { first: index, traces: live, ref bytes, .. } = bin.header;
                let (least, most) = self.folds.unwrap_or((live, live));
                self.folds = Some((least.min(live), most.max(live)));
                HeaderSources { index, live, first: Some(bytes), ..HeaderSources::default() }
            }
            None => {
                self.stack.fill(0.0);
                self.fold.fill(0.0);
                HeaderSources::default()
            }
        };
        let [x, y] = self.placer.centre(cell);
        let sources = HeaderSources { given: &[cell[0] as f64, cell[1] as f64, x, y], ..sources };
        self.batch.push(&sources, &[&self.stack, &self.fold], cell[1] == self.first_crossline)?;
        self.sink.write(&mut self.batch)
    }
}

/// Adds whole traces of one cell, which are in stream order.
fn add_traces(
    shares: &[Share],
    block: &Block,
    fold: Fold,
    window: &mut BinWindow<BinHeader>,
) -> Result<()> {
    let (bin, is_new) = window.bin(shares[0].cell)?;
    let mut rows = Vec::with_capacity(shares.len());
    for share in shares {
        let trace = block.trace(share.trace);
        bin.header.count(&trace, is_new && rows.is_empty());
        trace.expect_start(bin.header.start_time)?;
        if let Weight::Whole(weight) = share.weight {
            rows.push(Row { samples: trace.samples(), weight });
        }
    }
    bin.add_traces(&rows, fold)
}

/// Adds the stretches of one trace.
#[inline(always)]
fn add_stretches<const SWAP: bool>(
    shares: &[Share],
    places: &[f64],
    trace: &Trace,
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

pub struct BinStacker<'a> {
    /// The inline bins that this job writes.
    inlines: RangeInclusive<i64>,
    window: BinWindow<BinHeader>,
    fold: Fold,
    writer: BinWriter<'a>,
}

impl<'a> BinStacker<'a> {
    /// Without `inlines`, the output starts at the lowest bin that gets a trace.
    pub fn new(
        placer: &'a Placer,
        crosslines: (i64, i64),
        inlines: Option<(i64, i64)>,
        fold: Fold,
        sink: Sink<'a>,
    ) -> Self {
        let (samples, batch, first_crossline) =
            (sink.plan.samples, Batch::new(sink.plan), crosslines.0);
        let (stack, counts) = (vec![0.0; samples], vec![0.0; samples]);
        let (first, last) = inlines.unzip();
        Self {
            inlines: first.unwrap_or(i64::MIN)..=last.unwrap_or(i64::MAX),
            window: BinWindow::new(samples, crosslines.0..=crosslines.1, first),
            fold,
            writer: BinWriter {
                placer,
                first_crossline,
                batch,
                sink,
                stack,
                fold: counts,
                folds: None,
            },
        }
    }

    fn flush(&mut self, end: i64) -> Result<()> {
        self.window.flush(end, |cell, bin| self.writer.write(cell, bin))
    }

    /// Adds a block's shares: stretches in stream order, whole traces in cell order. Either way, each
    /// complete bin goes out before a new one takes memory.
    pub fn add(
        &mut self,
        block: &Block,
        shares: &[Share],
        places: &[f64],
        floors: &[Option<i64>],
        last_floor: i64,
    ) -> Result<()> {
        if self.writer.placer.is_depth_variant() {
            for shares in shares.chunk_by(|a, b| a.trace == b.trace) {
                let trace = &block.trace(shares[0].trace);
                self.flush(floors[shares[0].trace].unwrap_or(last_floor).min(shares[0].cell[0]))?;
                by_order!(
                    trace.samples().swapped,
                    add_stretches(
                        shares,
                        places,
                        trace,
                        self.fold,
                        &self.inlines,
                        &mut self.window
                    )
                )?;
            }
        } else {
            for shares in shares.chunk_by(|a, b| a.cell == b.cell) {
                self.flush(last_floor.min(shares[0].cell[0]))?;
                add_traces(shares, block, self.fold, &mut self.window)?;
            }
        }
        Ok(())
    }

    /// Writes the bins up to `last`. Returns the report, and the least and greatest fold.
    pub fn finish(mut self, last: Option<i64>) -> Result<(OutputReport, Option<(u64, u64)>)> {
        if let Some(last) = last {
            self.flush(last + 1)?;
        }
        Ok((self.writer.sink.finish()?, self.writer.folds))
    }
}
