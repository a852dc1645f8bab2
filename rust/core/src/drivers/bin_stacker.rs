//! Adds admitted traces to the moving window, and writes the bins that leave it.

use serde::Deserialize;

use super::Context;
use crate::binning::{Bin, BinWindow, Cell, Extent, Placer, Share, Weight};
use crate::error::Result;
use crate::header::Origins;
use crate::kernels::Row;
use crate::simd::by_order;
use crate::stream::{Batch, Block, OutputPlan, OutputReport, Sink, Trace};

#[derive(Debug, Deserialize)]
pub struct Destination {
    output: OutputPlan,
    crosslines: (i64, i64),
    /// Write exactly these inline bins, ends included, as one job of several.
    pub inlines: Option<(i64, i64)>,
}

/// Of the traces in a bin: the first one's header, index and start time, and their count.
#[derive(Default)]
struct Notes {
    header: Vec<u8>,
    first: u64,
    start_time: f64,
    traces: u64,
    /// A trace that comes back to a bin counts once.
    last: u64,
}

impl Notes {
    #[inline(always)]
    fn count(&mut self, trace: &Trace, is_first: bool) {
        if is_first {
            trace.header.clone_into(&mut self.header);
            (self.first, self.start_time, self.traces) = (trace.index, trace.start_time, 0);
        }
        self.traces += u64::from(is_first || self.last != trace.index);
        self.last = trace.index;
    }
}

/// Writes finished bins.
struct Outlet<'a> {
    placer: &'a Placer<'a>,
    destination: &'a Destination,
    batch: Batch<'a>,
    sink: Sink<'a>,
    stack: Vec<f32>,
    fold: Vec<f32>,
    folds: Option<(u64, u64)>,
}

impl Outlet<'_> {
    fn write(&mut self, cell: Cell, bin: Option<&Bin<Notes>>) -> Result<()> {
        let origins = match bin {
            Some(bin) => {
                bin.finish(&mut self.stack, &mut self.fold);
                let live = bin.notes.traces;
                self.folds = Some(
                    self.folds
                        .map_or((live, live), |(least, most)| (least.min(live), most.max(live))),
                );
                Origins {
                    index: bin.notes.first,
                    live,
                    first: Some(&bin.notes.header),
                    ..Origins::default()
                }
            }
            None => {
                self.stack.fill(0.0);
                self.fold.fill(0.0);
                Origins::default()
            }
        };
        let [x, y] = self.placer.centre(cell);
        let origins = Origins { given: &[cell[0] as f64, cell[1] as f64, x, y], ..origins };
        self.batch.push(
            &origins,
            &[&self.stack, &self.fold],
            cell[1] == self.destination.crosslines.0,
        )?;
        self.sink.write(&mut self.batch)
    }
}

/// Adds whole traces of one cell, which are in stream order.
fn add_traces(shares: &[Share], block: &Block, window: &mut BinWindow<Notes>) -> Result<()> {
    let (bin, is_new) = window.bin(shares[0].cell)?;
    let mut rows = Vec::with_capacity(shares.len());
    for share in shares {
        let trace = block.trace(share.trace);
        bin.notes.count(&trace, is_new && rows.is_empty());
        trace.expect_start(bin.notes.start_time)?;
        if let Weight::Whole(weight) = share.weight {
            rows.push(Row { samples: trace.samples(), weight });
        }
    }
    bin.add_traces(&rows);
    Ok(())
}

/// Adds the stretches of one trace.
#[inline(always)]
fn add_stretches<const SWAP: bool>(
    shares: &[Share],
    weights: &[f64],
    trace: &Trace,
    window: &mut BinWindow<Notes>,
) -> Result<()> {
    let words = trace.samples().words;
    for share in shares {
        let (bin, is_new) = window.bin(share.cell)?;
        bin.notes.count(trace, is_new);
        match share.weight {
            Weight::One => bin.add_stretch::<SWAP>(words, &share.samples)?,
            Weight::Varying(start) => {
                bin.add_weighted::<SWAP>(words, &share.samples, &weights[start..])?
            }
            Weight::Whole(weight) => bin.add_traces(&[Row { samples: trace.samples(), weight }]),
        }
    }
    Ok(())
}

pub struct BinStacker<'a> {
    window: BinWindow<Notes>,
    outlet: Outlet<'a>,
}

impl<'a> BinStacker<'a> {
    pub fn new(placer: &'a Placer<'a>, destination: &'a Destination, context: Context<'a>) -> Self {
        let (output, samples) = (&destination.output, destination.output.samples);
        let crosslines = destination.crosslines.0..=destination.crosslines.1;
        let window =
            BinWindow::new(samples, crosslines, destination.inlines.map(|inlines| inlines.0));
        let (batch, sink) =
            (Batch::new(output), Sink::new(output, context.endpoints, context.control));
        let (stack, fold) = (vec![0.0; samples], vec![0.0; samples]);
        Self {
            window,
            outlet: Outlet { placer, destination, batch, sink, stack, fold, folds: None },
        }
    }

    fn flush(&mut self, end: i64) -> Result<()> {
        self.window.flush(end, |cell, bin| self.outlet.write(cell, bin))
    }

    /// Adds a block's shares: stretches in stream order, whole traces in cell order. Either way, each
    /// complete bin goes out before a new one takes memory.
    pub fn add(
        &mut self,
        block: &Block,
        shares: &[Share],
        weights: &[f64],
        floors: &[Option<i64>],
        last_floor: i64,
    ) -> Result<()> {
        if self.outlet.placer.is_depth_variant() {
            for shares in shares.chunk_by(|a, b| a.trace == b.trace) {
                let trace = &block.trace(shares[0].trace);
                self.flush(floors[shares[0].trace].unwrap_or(last_floor).min(shares[0].cell[0]))?;
                by_order!(
                    trace.samples().swapped,
                    add_stretches(shares, weights, trace, &mut self.window)
                )?;
            }
        } else {
            for shares in shares.chunk_by(|a, b| a.cell == b.cell) {
                self.flush(last_floor.min(shares[0].cell[0]))?;
                add_traces(shares, block, &mut self.window)?;
            }
        }
        Ok(())
    }

    /// Writes the remaining bins. Returns the report, and the least and greatest fold.
    pub fn finish(
        mut self,
        received: Option<Extent>,
    ) -> Result<(OutputReport, Option<(u64, u64)>)> {
        let inlines = self.outlet.destination.inlines;
        if let Some(last) = inlines.map(|inlines| inlines.1).or(received.map(|cells| cells.1[0])) {
            self.flush(last + 1)?;
        }
        Ok((self.outlet.sink.finish()?, self.outlet.folds))
    }
}
